//! Known answers and clips that need nothing but Rust, so that `scripts/cross` can run them anywhere.

use ellortho_core::geo_types::{Geometry, LineString, Polygon, Rect};
use ellortho_core::{ClipOptions, Edges, Projection, SimdPath};
use std::f64::consts::PI;

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2])
}

#[test]
fn known_answers_hold_alone_and_in_a_batch_on_every_path() {
    let rows: Vec<_> = include_str!("../../../tests/cases/known.tsv").lines().skip(1).collect();
    assert!(rows.len() > 10);
    for (row, path) in rows.iter().flat_map(|row| SimdPath::available().map(move |path| (row, path))) {
        let cells: Vec<_> = row.split('\t').collect();
        let [place, image] = [1, 4].map(|first| [0, 1, 2].map(|axis| cells[first + axis].parse::<f64>().unwrap()));
        let projection = Projection::new(cells[0]).unwrap().with_simd(path).unwrap();
        // 10 nm on the Earth's surface.
        let limit = 1e-8 * (projection.ellipsoid().semi_major + place[2].max(0.0)) / 6.37e6;

        let [mut x, mut y, mut z] = place.map(|value| [value; 99]);
        assert_eq!(projection.forward(&mut x, &mut y, Some(&mut z)), 0, "{row}");
        assert!((0..99).all(|index| distance([x[index], y[index], z[index]], image) <= limit), "{path}: {row}");

        let [mut x, mut y, mut z] = image.map(|value| [value; 99]);
        assert_eq!(projection.inverse(&mut x, &mut y, Some(&mut z)), 0, "{row}");
        let answer = projection.inverse_point_3d(image).unwrap();
        assert!((0..99).all(|index| [x[index], y[index], z[index]] == answer), "{path}: {row}");
        assert!((answer[1] - place[1]).abs() < 1e-7, "{path}: {row}");
        assert!(distance(projection.forward_point_3d(answer).unwrap(), image) <= limit, "{path}: {row}");
    }
}

/// The area on the map of a unit sphere.
fn clipped_area(view: &str, shape: impl Into<Geometry>, edges: Edges) -> f64 {
    let projection = Projection::new(&format!("+proj=ortho +R=1 {view}")).unwrap();
    let options = ClipOptions::default().tolerance(1e-6).edges(edges);
    let Some(Geometry::Polygon(polygon)) = projection.clip_with(&shape.into(), options).unwrap() else {
        panic!("{view}: not one polygon");
    };
    polygon.exterior().lines().map(|edge| edge.determinant() / 2.0).sum()
}

#[test]
fn clips_have_the_areas_of_their_closed_forms() {
    let world = Rect::new((-180.0, -90.0), (180.0, 90.0));
    let north = Rect::new((-180.0, 0.0), (180.0, 90.0));
    let ring = |corners: &[[f64; 2]]| Polygon::new(LineString::from(corners.to_vec()), Vec::new());
    let cap = ring(&[[0.0, 60.0], [120.0, 60.0], [-120.0, 60.0]]);
    let octant = ring(&[[0.0, 0.0], [90.0, 0.0], [45.0, 90.0]]);
    for (found, expected) in [
        (clipped_area("+lat_0=55 +lon_0=170", world, Edges::Straight), PI),
        (clipped_area("+lat_0=30", north, Edges::Straight), 0.75 * PI),
        (clipped_area("+lat_0=90", cap, Edges::Shortest), 0.25 * PI),
        (clipped_area("+lat_0=45 +lon_0=45", octant, Edges::Geodesic), PI / 4.0 * (1.0 + 0.5f64.sqrt())),
    ] {
        assert!((found - expected).abs() < 1e-5, "{found} is not {expected}");
    }
}
