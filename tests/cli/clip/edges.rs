//! `--edges`, `--inside`, and the warning without them.

use super::*;
use std::f64::consts::PI;

#[test]
fn a_shape_drawn_for_the_globe_gets_a_warning_or_its_true_course() {
    let line = r#"{"type":"Feature","id":"ferry","geometry":{"type":"LineString","coordinates":[[179,10],[-179,10]]}}"#;
    let run = |options: &str| ellortho().words("clip +proj=ortho +ellps=WGS84 +lon_0=180").words(options).outcome(line);
    let warning = run("").stderr;
    assert!(warning.contains(r#"feature 1 (id "ferry")"#) && warning.contains("--edges"), "{warning}");
    assert_eq!(run("--edges straight").stderr, "");
    assert!((measure(&run("--edges shortest").stdout)[1] - 219_300.0).abs() < 100.0);
    assert!(ellortho().args(["draw", ORTHO]).outcome(line).stderr.contains("--edges"));

    let world = r#"{"type":"Polygon","coordinates":[[[-180,-90],[180,-90],[180,90],[-180,90],[-180,-90]]]}"#;
    assert!(!ellortho().args(["clip", ORTHO]).outcome(world).stderr.contains("--edges"));
}

#[test]
fn natural_earth_does_not_look_drawn_for_the_globe() {
    for layer in ["land", "ocean", "admin_0_boundary_lines_land", "rivers_lake_centerlines"] {
        let outcome = ellortho().args(["clip", ORTHO, &LAND.replace("land", layer)]).outcome("");
        assert!(outcome.code == Some(0) && !outcome.stderr.contains("--edges"), "{layer}: {}", outcome.stderr);
    }
}

#[test]
fn a_ring_round_a_pole_has_the_inside_that_is_asked_for() {
    let ring = r#"{"type":"Polygon","coordinates":[[[0,70],[90,70],[180,70],[-90,70],[0,70]]]}"#;
    let cap = PI * 70f64.to_radians().cos().powi(2);
    for (options, area) in [("", cap), ("--inside left", cap), ("--inside right", PI - cap)] {
        let map = ellortho().words("clip +proj=ortho +R=1 +lat_0=90 --edges shortest").words(options).feed(ring);
        assert!((measure(&map)[0] - area).abs() < 1e-3, "{options}");
    }
}

#[test]
fn a_geodesic_passes_where_geodsolve_says() {
    let flight = r#"{"type":"LineString","coordinates":[[-73.78,40.64],[139.78,35.55]]}"#;
    // The view is from GeodSolve's midpoint, so the line runs through (0, 0).
    let options = "clip +proj=ortho +ellps=WGS84 +lon_0=-153.574495 +lat_0=69.722089 --edges geodesic --tolerance 1";
    let map = features(&ellortho().words(options).feed(flight));
    let line: Vec<[f64; 2]> = from_value(map[0]["geometry"]["coordinates"].clone()).unwrap();
    let [a, b] = *line.windows(2).find(|edge| edge[0][0] * edge[1][0] <= 0.0).unwrap() else { unreachable!() };
    assert!((a[0] * b[1] - a[1] * b[0]).abs() / (a[0] - b[0]).hypot(a[1] - b[1]) < 1.2);
}
