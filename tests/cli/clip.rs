//! `ellortho clip`, `graticule` and `draw`.

use ellortho::Projection;
use roxmltree::{Document, Node};
use serde_json::{Value, from_str, from_value, json};
use support::shell::{Outcome, Run, ellortho, stock};
use support::*;

const ORTHO: &str = "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5";
const AT_ORIGIN: &str = r#"{"type":"Point","coordinates":[5,55]}"#;

fn clip(input: impl AsRef<[u8]>) -> Outcome {
    ellortho().args(["clip", ORTHO]).outcome(input)
}

fn features(collection: &str) -> Vec<Value> {
    from_str::<Value>(collection).unwrap()["features"].as_array().unwrap().clone()
}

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
fn stock_gdal_puts_the_output_back_where_it_came_from() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("map.geojson");
    let point = r#"{"type":"GeometryCollection","geometries":[{"type":"MultiPoint","coordinates":[[20,40]]}]}"#;
    let frames = [
        "",
        "+ellps=WGS84 +x_0=5e5 +units=us-ft",
        "+datum=WGS84 +origin=geocentric +mode=3d",
        "+k=0.5 +y_0=1e6 +units=km +origin=geocentric",
        "+pm=paris",
        "+alpha=30 +k=0.5",
    ];
    for frame in frames {
        let outcome =
            ellortho().words(&format!("clip +proj=ortho +lat_0=55 +lon_0=5 {frame} -o")).arg(&file).outcome(point);
        // Only the azimuth needs more than this PROJ, and the command says so.
        assert_eq!(outcome.stderr.contains("PROJ 9.5"), frame.contains("alpha"));
        let mut ogr2ogr = if frame.contains("alpha") { shell::preloaded("ogr2ogr") } else { stock("ogr2ogr") };
        let back = ogr2ogr.words("-f GeoJSON -t_srs OGC:CRS84 /vsistdout/").arg(&file).text();
        let [lon, lat]: [f64; 2] =
            from_value(features(&back)[0]["geometry"]["geometries"][0]["coordinates"][0].clone()).unwrap();
        assert!(ground_distance([lon, lat, 0.0], [20.0, 40.0, 0.0]) < 1e-6, "{frame}: {lon} {lat}");
        assert!(stock("ogrinfo").words("-so -al").arg(&file).text().contains("rtho"));
    }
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
        ("lon,lat\n".into(), "not valid JSON"),
        ("[1]".into(), "a GeoJSON object"),
        (
            format!(r#"{{"features":[{AT_ORIGIN},{}]}}"#, AT_ORIGIN.replace("5,55", "500000,4e6")),
            "feature 2: the point 500000.0 4000000.0 is not",
        ),
        (AT_ORIGIN.replace("5,55", "5"), "only one number"),
        (AT_ORIGIN.replace("Point", "Polygon"), "nested wrongly"),
        (AT_ORIGIN.replace("Point", "Circle"), "\"Circle\" is not a type"),
        (format!(r#"{{"type":"Feature","properties":{}"#, "[".repeat(10 << 20)), "limit of 100"),
        (with_crs("urn:ogc:def:crs:EPSG::3857"), "not in degrees"),
        (clip(AT_ORIGIN).stdout, "not in degrees"),
    ];
    for (input, cause) in cases {
        let outcome = clip(input);
        assert!(outcome.code == Some(1) && outcome.stderr.contains(cause), "{cause}: {}", outcome.stderr);
    }
    assert!(clip(b"{\"properties\":{\"name\":\"K\xf8ge\"}}").stderr.contains("UTF-8"));
    assert_eq!(clip(with_crs("urn:ogc:def:crs:EPSG::4326")).code, Some(0));
    for (options, cause) in [
        ("clip --tolerance 0", "tolerance"),
        ("clip +axis=neu", "+axis"),
        ("graticule --step 0", "step"),
        ("draw --colors \"/>", "colour"),
    ] {
        let outcome = ellortho().words(options).arg(ORTHO).outcome(AT_ORIGIN);
        assert!(outcome.code != Some(0) && outcome.stdout.is_empty() && outcome.stderr.contains(cause), "{outcome:?}");
    }
}

#[test]
fn the_graticule_ends_exactly_at_the_vanishing_points() {
    for (lat0, lon0) in cases::views() {
        let definition = format!("+proj=ortho +ellps=WGS84 +lat_0={lat0} +lon_0={lon0} +x_0=1000");
        let projection = Projection::new(&definition).unwrap();
        let mut parallels = Vec::new();
        for feature in features(&ellortho().args(["graticule", "--step", "10", &definition]).text()) {
            let line: Vec<[f64; 2]> = from_value(feature["geometry"]["coordinates"].clone()).unwrap();
            let (degrees, ends) = (feature["properties"]["degrees"].as_f64().unwrap(), [line[0], line[line.len() - 1]]);
            let places = projection.back(&line.iter().map(|&[x, y]| [x, y, 0.0]).collect::<Vec<_>>());
            if feature["properties"]["kind"] == "parallel" {
                parallels.push(degrees);
                let vanishing: Vec<_> = projection
                    .vanishing_points(degrees)
                    .unwrap()
                    .points
                    .iter()
                    .map(|point| [point.x, point.y])
                    .collect();
                assert!(
                    if vanishing.len() == 2 { vanishing == ends } else { ends[0] == ends[1] },
                    "{definition}: {degrees}"
                );
                assert!(places.iter().all(|place| (place[1] - degrees).abs() < 1e-5));
            } else {
                assert!(
                    places.iter().all(|place| ground_distance(*place, [degrees, place[1], 0.0]) < 1.0),
                    "{definition}: {degrees}"
                );
                // Each end is a pole, or on the horizon.
                for [_, lat, _] in [places[0], places[places.len() - 1]] {
                    let cosine = lat.to_radians().sin() * lat0.to_radians().sin()
                        + lat.to_radians().cos() * lat0.to_radians().cos() * (degrees - lon0).to_radians().cos();
                    assert!(lat.abs() > 89.99999 || cosine.abs() < 1e-7, "{definition}: {degrees}");
                }
            }
        }
        let expected = (-8..=8)
            .map(|step| f64::from(step) * 10.0)
            .filter(|lat| (lat - lat0).abs() < 90.0 || (*lat == 0.0 && lat0.abs() == 90.0));
        assert_eq!(parallels, expected.collect::<Vec<_>>(), "{definition}");
    }
}

fn group<'a>(document: &'a Document, id: &str) -> Vec<Node<'a, 'a>> {
    let group = document.descendants().find(|node| node.attribute("id") == Some(id)).unwrap();
    group.children().filter(|node| node.is_element() && !node.has_tag_name("title")).collect()
}

#[test]
fn the_globe_is_drawn_with_true_arcs_and_text_stays_text() {
    let title = "</title><script>&\"'\u{1}";
    let options =
        "draw +proj=ortho +R=1 +lat_0=30 --size 1000 --step 30 --tissot --vanishing-points --colors tan --title";
    let svg = ellortho().words(options).arg(title).feed(earth::geojson("110m", "land"));
    let document = Document::parse(&svg).unwrap();
    assert_eq!(
        document.descendants().find(|node| node.has_tag_name("text")).unwrap().text(),
        Some("</title><script>&\"' ")
    );
    assert!(group(&document, "layer-1").len() > 40 && svg.contains("fill=\"tan\""));

    // Parallels at −30°, 0°, 30° and 60°, and twelve meridians. The radius is 480 pixels.
    let arcs: Vec<_> = group(&document, "graticule").iter().map(|path| path.attribute("d").unwrap()).collect();
    assert_eq!(arcs.len(), 16);
    // The equator, from the west through the south to the east.
    let quarter = |end| format!("A480.000 240.000 0.0000 0 0 {end}");
    assert_eq!(arcs[1], format!("M20.000 500.000{}{}", quarter("500.000 740.000"), quarter("980.000 500.000")));
    assert_eq!(group(&document, "horizon")[0].attribute("d").unwrap().matches("A480.000 480.000").count(), 4);

    let number = |node: &Node, name| node.attribute(name).unwrap().parse::<f64>().unwrap();
    let radius = |node: &Node| (number(node, "cx") - 500.0).hypot(number(node, "cy") - 500.0) / 480.0;
    let (dots, ellipses) = (group(&document, "vanishing-points"), group(&document, "tissot"));
    assert!(dots.len() == 8 && dots.iter().all(|dot| (radius(dot) - 1.0).abs() < 1e-4));
    assert!(
        ellipses.len() > 20
            && ellipses
                .iter()
                .all(|node| ((number(node, "ry") / number(node, "rx")).hypot(radius(node)) - 1.0).abs() < 1e-3)
    );
}
