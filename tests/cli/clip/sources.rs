//! Inputs in other CRSs.

use super::*;
use std::f64::consts::PI;

fn member(crs: &str) -> String {
    format!(r#""crs":{{"type":"name","properties":{{"name":"{crs}"}}}}"#)
}

fn shape(crs: &str, kind: &str, coordinates: Value) -> String {
    format!(r#"{{{},"type":"{kind}","coordinates":{coordinates}}}"#, member(crs))
}

fn square([left, low, right, high]: [f64; 4]) -> Value {
    json!([[left, low], [right, low], [right, high], [left, high], [left, low]])
}

#[test]
fn a_crs_means_what_proj_says_wherever_it_stands() {
    let sources = [
        ("EPSG:4807", [1.0, 52.0]),
        ("urn:ogc:def:crs:EPSG::4806", [1.0, 42.0]),
        ("EPSG:5070", [10.0, 2e6]),
        ("http://www.opengis.net/def/crs/EPSG/0/3995", [10.0, 20.0]),
        ("ESRI:54009", [10.0, 20.0]),
        ("EPSG:20033", [39.0, 21.0]),
        ("EPSG:31467", [3.5e6, 5.5e6]),
        ("+proj=laea +lat_0=52 +ellps=GRS80", [10.0, 20.0]),
        ("+proj=lcc +lat_1=40 +lat_2=60 +lat_0=50 +ellps=GRS80", [10.0, 20.0]),
    ];
    let view = "+proj=ortho +datum=WGS84 +lat_0=55 +lon_0=-20";
    for (crs, [x, y]) in sources {
        let mut peer = stock("gdaltransform");
        let expected = peer
            .args(["-s_srs", &crs.replace("http://www.opengis.net/def/crs/EPSG/0/", "EPSG:"), "-t_srs", view])
            .points(&[[x, y, 0.0]])[0];
        // PROJ has several ways from these to WGS 84, up to a metre apart, and GDAL takes another.
        let limit = if ["EPSG:5070", "EPSG:31467"].contains(&crs) { 2.0 } else { 1e-3 };
        let (crs, at) = (member(crs), format!(r#""type":"Point","coordinates":[{x},{y}]"#));
        let texts = [
            format!(r#"{{{crs},"features":[{{{at}}}]}}"#),
            format!(r#"{{"features":[{{{at}}}],{crs}}}"#),
            format!(r#"{{"type":"Feature","geometry":{{{at},{crs}}}}}"#),
        ];
        for feature in features(&ellortho().args(["clip", view]).feed(texts.join("\n"))).chunks(1) {
            assert!(map_distance(point(feature), expected) < limit, "{crs}: {feature:?} {expected:?}");
        }
    }
}

#[test]
fn a_crs_at_the_end_of_a_long_text_is_found_in_a_file_and_refused_in_a_pipe() {
    let text = format!(r#"{{"features":[{AT_ORIGIN}{}],{}}}"#, " ".repeat(5 << 20), member("EPSG:3857"));
    let folder = Folder::with(&[("late.json", &text)]);
    assert!(point(&features(&folder.clip("late.json").stdout))[1] < -5e6);
    assert_refused(&clip(&text), "came too late");
    assert_eq!(clip(text.replace("3857", "4326")).code, Some(0));
}

#[test]
fn edges_are_straight_in_the_sources_crs() {
    // On a unit sphere, a view of its own orthographic plane changes nothing.
    let polygons = [
        // Round a pole, with a hole round it too; across 180°; through a pole; and with a corner on it.
        ("+lat_0=90", json!([square([-0.5, -0.4, 0.3, 0.6]), square([-0.1, -0.1, 0.1, 0.1])]), 0.76),
        ("+lat_0=-60 +lon_0=170", json!([square([-0.3, -0.7, 0.4, 0.3])]), 0.7),
        ("+lat_0=10 +lon_0=180", json!([square([-0.5, -0.5, 0.5, 0.5])]), 1.0),
        ("+lat_0=90", json!([square([0.0, -0.5, 0.5, 0.5])]), 0.5),
        ("+lat_0=-90", json!([square([0.0, 0.0, 0.5, 0.5])]), 0.25),
    ];
    for (view, rings, area) in polygons {
        let view = format!("+proj=ortho +R=1 {view}");
        let map = ellortho().args(["clip", &view, "--tolerance", "1e-6"]).feed(shape(&view, "Polygon", rings.clone()));
        assert!((measure(&map)[0] - area).abs() < 1e-5, "{view}: {:?}", measure(&map));
        assert_eq!(
            features(&map)[0]["geometry"]["coordinates"].as_array().unwrap().len(),
            rings.as_array().unwrap().len()
        );

        // Three times round, and then over the middle.
        let ring = rings[0].as_array().unwrap();
        let line = json!([&ring[..4], &ring[..4], ring, &ring[2..3]].concat());
        let length = measure(&shape("EPSG:3857", "LineString", line.clone()))[1];
        let map = ellortho().args(["clip", &view, "--tolerance", "1e-6"]).feed(shape(&view, "LineString", line));
        assert!((measure(&map)[1] - length).abs() < 1e-4, "{view}: {:?} {length}", measure(&map));
    }
}

#[test]
fn a_ring_may_hold_most_of_the_globe() {
    let ellipse = |a: f64, b: f64| {
        json!([(0..=720)
            .map(|step| (f64::from(step % 720) * PI / 360.0).sin_cos())
            .map(|(sin, cos)| [a * cos, b * sin])
            .collect::<Vec<_>>()])
    };
    let root = 2f64.sqrt() * (1.0 - 1e-12);
    let worlds = [
        ("+proj=eqc +R=1", json!([square([-PI, -PI / 2.0, PI, PI / 2.0])])),
        ("+proj=merc +R=1 +lon_0=150", json!([square([-PI, -6.0, PI, 6.0])])),
        ("+proj=moll +R=1", ellipse(2.0 * root, root)),
        ("+proj=aeqd +R=1 +lat_0=20", ellipse(3.0, 3.0)),
        ("+proj=laea +R=1 +lat_0=90", ellipse(1.99, 1.99)),
    ];
    for (crs, rings) in worlds {
        let map = ellortho().words("clip +proj=ortho +R=1 +lat_0=40 +lon_0=30").feed(shape(crs, "Polygon", rings));
        assert!((measure(&map)[0] - PI).abs() < 2e-3, "{crs}: {:?}", measure(&map));
    }
}

#[test]
fn natural_earth_is_the_same_from_any_crs() {
    let folder = Folder::with(&[]);
    // Its pole is a rounding error past 90°, which new versions of PROJ refuse.
    folder.stock("ogr2ogr", &format!("-lco COORDINATE_PRECISION=9 rounded.geojson {LAND}"));
    for (crs, lat) in [("EPSG:3031", -90), ("EPSG:4087", -60), ("ESRI:54009", -60), ("ESRI:54030", 50)] {
        folder.stock("ogr2ogr", &format!("-overwrite land.gpkg rounded.geojson -segmentize 0.2 -t_srs {crs}"));
        let view = format!("clip +proj=ortho +ellps=WGS84 +lat_0={lat} +lon_0=170");
        let [ours, expected] = ["land.gpkg", LAND].map(|name| measure(&folder.ellortho(&view).arg(name).text())[0]);
        assert!((ours / expected - 1.0).abs() < 1e-3, "{crs}: {ours} {expected}");
    }
}

/// Its edges along 180° have become chords through both poles.
#[test]
fn an_ocean_whose_vertices_alone_were_converted_is_refused_with_that_cause() {
    let folder = Folder::with(&[]);
    let ocean = LAND.replace("land", "ocean");
    for name in ["ocean.gpkg", "ocean.shp"] {
        folder.stock("ogr2ogr", &format!("-t_srs ESRI:54032 -nlt PROMOTE_TO_MULTI {name} {ocean}"));
        assert_refused(&folder.clip(name), "a ring winds twice or more around the poles");
    }
}
