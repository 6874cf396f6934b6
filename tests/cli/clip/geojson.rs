//! GeoJSON in and out.

use super::*;

#[test]
fn clip_keeps_properties_and_ids_and_counts_what_is_hidden() {
    let properties = r#"{"z":12345678901234567890123,"a":[1.10,{"é":"\"]}"}]}"#;
    let input = format!(
        r#"{{"features":[
        {{"geometry":{{"coordinates":[5,55,9],"type":"Point"}},"id":"a","bbox":[5,55,5,55],"properties":{properties},"note":1,"type":"Feature"}},
        {{"type":"Feature","id":2,"geometry":{{"type":"Point","coordinates":[-175,-55]}}}},
        {{"type":"Feature","id":3,"geometry":null}},
        {{"type":"Feature","id":4,"geometry":{{"type":"LineString","coordinates":[[5,55],[5,55]]}}}}
        ],"type":"FeatureCollection"}}"#
    );
    let outcome = clip(input);
    assert!(
        outcome.code == Some(0) && outcome.stdout.contains(properties) && !outcome.stdout.contains("bbox"),
        "{outcome:?}"
    );
    let found: Vec<_> = features(&outcome.stdout)
        .iter()
        .map(|feature| json!([feature["id"], feature["note"], feature["geometry"]["coordinates"]]))
        .collect();
    assert_eq!(found, [json!(["a", 1, [0, 0]]), json!([3, null, null]), json!([4, null, null])]);
    assert!(
        outcome.stderr.contains("dropped 1 wholly hidden")
            && outcome.stderr.contains("feature 4 (id 4): the line is a single point")
    );
}

#[test]
fn natural_earth_goes_through_the_pipe_and_stays_valid() {
    let folder = tempfile::tempdir().unwrap();
    let package = folder.path().join("land.gpkg");
    let outcome = clip(earth::geojson("110m", "land"));
    stock("ogr2ogr").arg(&package).words("/vsistdin/?buffer_limit=-1 -nln land").feed(&outcome.stdout);
    let query = "SELECT COUNT(*) || ' of them, invalid: ' || SUM(NOT ST_IsValid(geom)) FROM land";
    let report = stock("ogrinfo").args(["-q", "-sql", query]).arg(&package).text();
    assert!(report.contains(&format!("= {} of them, invalid: 0", features(&outcome.stdout).len())), "{report}");
    assert!(features(&outcome.stdout).len() > 50);
}

#[test]
fn geojson_reads_the_same_however_it_was_saved() {
    let feature = format!(r#"{{"type":"Feature","properties":null,"geometry":{AT_ORIGIN}}}"#);
    let expected = clip(format!(r#"{{"type":"FeatureCollection","features":[{feature},{feature}]}}"#)).stdout;
    assert_eq!(features(&expected).len(), 2);
    let sequence = format!("\u{feff}\x1e{feature}\r\n\x1e{}\r\n", AT_ORIGIN.to_uppercase());
    let utf16: Vec<u8> = sequence.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for input in [sequence.into_bytes(), utf16, format!("{feature}\n\n{AT_ORIGIN}").into()] {
        assert_eq!(clip(input).stdout, expected);
    }
    assert_eq!(features(&clip(r#"{"type":"FeatureCollection","features":[]}"#).stdout), [] as [Value; 0]);
}

#[test]
fn bad_geojson_is_refused_with_the_cause() {
    let with_crs = |name: &str| {
        format!(r#"{{"crs":{{"type":"name","properties":{{"name":"{name}"}}}},"features":[{AT_ORIGIN}]}}"#)
    };
    let cases = [
        (String::new(), "empty"),
        (format!(r#"{{"features":[{AT_ORIGIN},"#), "truncated"),
        (format!("{AT_ORIGIN}]"), "not valid JSON"),
        ("some words\n".into(), "it is not GeoJSON"),
        ("[1]".into(), "a GeoJSON object"),
        (
            format!(r#"{{"features":[{AT_ORIGIN},{}]}}"#, AT_ORIGIN.replace("5,55", "500000,4e6")),
            "feature 2: the point 500000.0 4000000.0 is not",
        ),
        (AT_ORIGIN.replace("5,55", "5"), "only one number"),
        (AT_ORIGIN.replace("Point", "Polygon"), "nested wrongly"),
        (AT_ORIGIN.replace("Point", "Circle"), "\"Circle\" is not a type"),
        (format!(r#"{{"type":"Feature","properties":{}"#, "[".repeat(10 << 20)), "limit of 100"),
        (format!("{AT_ORIGIN}\n\n{{\"properties\":{}", "[".repeat(200)), "limit of 100 at line 3 column 114"),
        (with_crs("EPSG:1"), "its CRS, EPSG:1, cannot be converted"),
        (with_crs("foo"), "its CRS, foo, cannot be converted"),
        (with_crs("EPSG:4978"), "neither geographic nor projected"),
    ];
    for (input, cause) in cases {
        let outcome = clip(input);
        assert!(outcome.code == Some(1) && outcome.stderr.contains(cause), "{cause}: {}", outcome.stderr);
    }
    assert!(clip(b"{\"properties\":{\"name\":\"K\xf8ge\"}}").stderr.contains("UTF-8"));
    for name in ["urn:ogc:def:crs:EPSG::4326", ""] {
        assert_eq!(point(&features(&clip(with_crs(name)).stdout)), [0.0; 3]);
    }
    for (options, cause) in [
        ("clip --tolerance 0", "tolerance"),
        ("clip +axis=neu", "+axis"),
        ("graticule --step 0", "step"),
        ("draw --colors \"/>", "colour"),
        ("draw --colors notacolour", "colour"),
        ("clip --inside left", "--edges"),
        ("clip --layer roads", "no input has a layer roads"),
    ] {
        let outcome = ellortho().words(options).arg(ORTHO).outcome(AT_ORIGIN);
        assert!(outcome.code != Some(0) && outcome.stdout.is_empty() && outcome.stderr.contains(cause), "{outcome:?}");
    }
}

#[test]
fn a_foreign_member_never_stands_in_for_the_true_one() {
    let (real, foreign) = (format!(r#""geometry":{AT_ORIGIN}"#), r#""Geometry":{"type":"Point","coordinates":[6,50]}"#);
    let others = r#""coordinates":"here","Type":"river","CRS":1,"crs":"EPSG:4326","type":"Feature""#;
    for members in [format!("{real},{foreign},{others}"), format!("{others},{foreign},{real}")] {
        let feature = &features(&clip(format!("{{{members}}}")).stdout)[0];
        assert_eq!(feature["geometry"]["coordinates"], json!([0, 0]));
        let kept = json!([feature["Geometry"]["coordinates"], feature["coordinates"], feature["Type"]]);
        assert_eq!(kept, json!([[6, 50], "here", "river"]));
    }
    let null = clip(format!(r#"{{"type":"Feature","geometry":null,{foreign}}}"#));
    assert_eq!(features(&null.stdout)[0]["geometry"], Value::Null);
    let shouted = clip(format!(r#"{{"TYPE":"FeatureCollection","Features":[{{"Type":"Feature",{foreign}}}]}}"#));
    assert_eq!(features(&shouted.stdout)[0]["geometry"]["type"], "Point");
}

#[test]
fn an_empty_geometry_is_not_called_hidden() {
    let outcome = clip(r#"{"type":"Point","coordinates":[]}"#);
    assert_eq!(outcome.stderr, "ellortho: kept 0 features; dropped 1 empty\n");
}
