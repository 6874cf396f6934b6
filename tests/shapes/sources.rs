//! Shapes from another CRS, through the Rust API. `tests/doors` has the CRSs of PROJ's database.

use ellortho::geo_types::{Geometry, Point, Rect};
use ellortho::{ClipOptions, Projection, SourceCrs};

/// The unit sphere's northern half, projected from its centre, so that straight edges are great circles.
struct Gnomonic;

impl SourceCrs for Gnomonic {
    fn to_degrees(&self, points: &mut [[f64; 2]]) {
        points
            .iter_mut()
            .for_each(|at| *at = [at[1].atan2(at[0]), 1f64.atan2(at[0].hypot(at[1]))].map(f64::to_degrees));
    }

    fn to_source(&self, points: &mut [[f64; 2]]) {
        for point in points {
            let [lon, lat] = point.map(f64::to_radians);
            *point = [lon.cos() / lat.tan(), lon.sin() / lat.tan()];
        }
    }
}

fn from_the_pole() -> Projection {
    Projection::new("+proj=ortho +R=1 +lat_0=90").unwrap()
}

#[test]
fn a_square_around_the_pole_keeps_its_straight_edges() {
    let (square, options) = (Rect::new((-1.0, -1.0), (1.0, 1.0)).into(), ClipOptions::default().tolerance(1e-7));
    let Some(Geometry::Polygon(seen)) = from_the_pole().clip_from(&square, &Gnomonic, options).unwrap() else {
        panic!("it is one polygon");
    };
    let area: f64 = seen.exterior().lines().map(|edge| edge.determinant() / 2.0).sum();
    // A face of a cube, from its centre: four times the view factor of a rectangle from below a corner.
    let expected = 4.0 * 0.5f64.sqrt() * 0.5f64.sqrt().atan();
    assert!((area - expected).abs() < 1e-6, "{area} for {expected}");
}

#[test]
fn many_keep_their_order_on_any_threads_and_a_bad_one_fails_alone() {
    let mut points: Vec<Geometry> = (0..500).map(|step| Point::new(0.0, f64::from(step) / 100.0).into()).collect();
    points[7] = Point::new(f64::NAN, 0.0).into();
    for threads in [0, 1, 5] {
        let results = from_the_pole().clip_many(&points, Some(&Gnomonic), ClipOptions::default(), threads).unwrap();
        assert_eq!(results.len(), points.len());
        for (step, result) in results.into_iter().enumerate() {
            match result {
                Ok(Some(Geometry::Point(at))) => assert!((at.x() - (step as f64 / 100.0).atan().sin()).abs() < 1e-14),
                other => assert!(step == 7 && other.is_err()),
            }
        }
    }
}
