//! The world's land and ocean, from many views.

use crate::geos::Geos;
use crate::region::{Region, polygons, rings};
use crate::{assert_same_region, disc_area, view, views};
use ellortho::geo_types::{LineString, MultiPolygon, Polygon};
use serde_json::{Value, from_str, from_value};
use support::{Mapper, Point, earth};

pub fn features(scale: &str, layer: &str) -> Vec<MultiPolygon> {
    let read = |feature: &Value| {
        let coordinates = feature["geometry"].get("coordinates")?.clone();
        let parts = if feature["geometry"]["type"] == "Polygon" { vec![coordinates].into() } else { coordinates };
        let parts: Vec<Vec<Vec<[f64; 2]>>> = from_value(parts).unwrap();
        let polygon = |mut rings: Vec<Vec<[f64; 2]>>| {
            Polygon::new(rings.remove(0).into(), rings.into_iter().map(LineString::from).collect())
        };
        Some(parts.into_iter().map(polygon).collect())
    };
    let document: Value = from_str(&earth::geojson(scale, layer)).unwrap();
    let features: Vec<_> = document["features"].as_array().unwrap().iter().filter_map(read).collect();
    assert!(!features.is_empty(), "{scale} {layer}");
    features
}

/// `slack` is how far land plus ocean may be from filling the disc.
fn check(scale: &str, random_views: usize, slack: f64) {
    let layers = ["land", "ocean"].map(|layer| {
        let features = features(scale, layer);
        let all: Vec<Polygon> = features.iter().flatten().cloned().collect();
        (layer, features, Region::new(&all, 0.1, 0.0))
    });
    let mut worst = 0f64;
    for origin in views(random_views) {
        let projection = view(origin, "");
        // Finer than the default, so that the chords of the horizon take little from the area.
        let tolerance = 10.0;
        let mut area = 0.0;
        for (layer, features, region) in &layers {
            let mut output = Vec::new();
            for (number, feature) in features.iter().enumerate() {
                let label = format!("{scale} {layer} {number} from {origin:?}");
                let parts = polygons(projection.clip(&feature.clone().into(), Some(tolerance)).unwrap());
                let geos = Geos::from_polygons(&parts);
                assert_eq!(geos.flaw(), None, "{label}");
                area += geos.area();
                if parts.is_empty() {
                    let vertices: Vec<Point> =
                        feature.iter().flat_map(rings).flatten().map(|at| [at.x, at.y, 0.0]).collect();
                    let in_view = projection.there(&vertices).iter().zip(&vertices).any(|(image, vertex)| {
                        image[0].is_finite() && projection.distortion(vertex[0], vertex[1]).unwrap().areal_scale > 1e-9
                    });
                    assert!(!in_view, "{label} is lost");
                }
                output.extend(parts);
            }
            assert_same_region(
                &projection,
                region,
                &output,
                tolerance,
                2000,
                &format!("{scale} {layer} from {origin:?}"),
            );
        }
        let gap = (area / disc_area(&projection) - 1.0).abs();
        assert!(gap < slack, "{scale} from {origin:?}: {gap}");
        worst = worst.max(gap);
    }
    println!("at {scale}, land plus ocean is within {worst:.1e} of the disc");
}

#[test]
fn at_110m() {
    check("110m", 200, 1e-5);
}

#[test]
fn at_10m() {
    check("10m", 4, 1e-4);
}

#[test]
fn the_default_tolerance_gives_valid_shapes_that_fill_the_disc() {
    let features = [features("110m", "land"), features("110m", "ocean")].concat();
    for origin in views(200) {
        let projection = view(origin, "");
        let mut area = 0.0;
        for feature in &features {
            let output = Geos::from_polygons(&polygons(projection.clip(&feature.clone().into(), None).unwrap()));
            assert_eq!(output.flaw(), None, "{origin:?}");
            area += output.area();
        }
        // The chords of the horizon take up to 4/3 of the tolerance.
        assert!((area / disc_area(&projection) - 1.0).abs() < 2e-4, "{origin:?}");
    }
}
