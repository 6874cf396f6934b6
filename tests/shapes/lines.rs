//! Lines and points.

use crate::region::Region;
use crate::{view, views};
use ellortho::Projection;
use ellortho::geo_types::{Geometry, LineString, MultiPoint, Polygon};
use support::{Mapper, Point, points};

fn pieces(projection: &Projection, path: &[[f64; 2]], tolerance: Option<f64>) -> Vec<LineString> {
    match projection.clip(&LineString::from(path.to_vec()).into(), tolerance).unwrap() {
        None => Vec::new(),
        Some(Geometry::LineString(line)) => vec![line],
        Some(Geometry::MultiLineString(lines)) => lines.0,
        other => panic!("{other:?}"),
    }
}

#[test]
fn every_visible_point_of_an_edge_is_within_the_tolerance() {
    let rng = &mut fastrand::Rng::with_seed(20);
    for (index, origin) in views(150).into_iter().enumerate() {
        let (projection, tolerance) = (view(origin, ["", "+f=0.5", "+f=0.9"][index % 3]), [2e4, 30.0][index % 2]);
        let [from, to] = [(); 2].map(|()| points::origin(rng)).map(|(lat, lon)| [lon, lat]);
        let found = pieces(&projection, &[from, to], Some(tolerance));
        // Each piece and the way back, as a ring: the region then knows its edges.
        let there_and_back =
            |line: &LineString| Polygon::new(line.coords().chain(line.coords().rev()).copied().collect(), Vec::new());
        let edges = Region::new(&found.iter().map(there_and_back).collect::<Vec<_>>(), 1e5, tolerance);
        let along = |step| [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * f64::from(step) / 999.0);
        let places: Vec<Point> = (0..1000).map(along).map(|[lon, lat]| [lon, lat, 0.0]).collect();
        let images = projection.there(&places);
        assert!(
            images.iter().all(|image| image[0].is_infinite() || edges.holds(image[0], image[1]).is_none()),
            "{origin:?}"
        );
        assert_eq!(
            found.len(),
            images.split(|image| image[0].is_infinite()).filter(|run| !run.is_empty()).count(),
            "{origin:?}"
        );
    }
}

#[test]
fn a_parallel_is_cut_at_its_vanishing_points() {
    let projection = view((40.0, 10.0), "");
    for lat in [-49.999, -20.0, 0.0, 49.0] {
        let found = pieces(&projection, &[[-170.0, lat], [190.0, lat]], None);
        let ends = [found[0].0[0], *found[0].0.last().unwrap()];
        for (end, expected) in ends.iter().zip(projection.vanishing_points(lat).unwrap().points) {
            assert!(
                found.len() == 1 && (end.x - expected.x).hypot(end.y - expected.y) < 1e-4,
                "{lat}: {end:?} {expected:?}"
            );
        }
    }
}

#[test]
fn a_line_along_the_horizon_stays_and_one_that_touches_it_goes() {
    let (polar, equatorial) = (view((90.0, 0.0), ""), view((0.0, 90.0), ""));
    assert_eq!(pieces(&polar, &[[-180.0, 0.0], [180.0, 0.0]], None).len(), 1);
    assert_eq!(pieces(&equatorial, &[[180.0, -90.0], [180.0, 90.0]], None).len(), 1);
    assert_eq!(pieces(&polar, &[[0.0, -10.0], [5.0, 0.0], [10.0, -10.0]], None).len(), 0);
    assert_eq!(pieces(&polar, &[[0.0, 10.0], [5.0, 0.0], [10.0, 10.0]], None).len(), 1);
}

#[test]
fn hidden_points_are_dropped_even_in_3d() {
    let projection = Projection::new("+proj=ortho +R=2 +mode=3d").unwrap();
    let clip = |places: Vec<[f64; 2]>| projection.clip(&MultiPoint::from(places).into(), None).unwrap();
    assert_eq!(
        clip(vec![[90.0, 0.0], [91.0, 0.0], [360.0, 0.0]]),
        Some(MultiPoint::from(vec![[2.0, 0.0], [0.0, 0.0]]).into())
    );
    assert_eq!(clip(vec![[91.0, 0.0]]), None);
}
