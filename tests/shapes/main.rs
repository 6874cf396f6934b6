//! Shapes cut at the horizon, judged by GEOS and by sampling.

mod edges;
mod geos;
mod heights;
mod layers;
mod limits;
mod lines;
mod memory;
mod natural_earth;
mod polygons;
mod region;
mod sources;
mod wkb;

use ellortho::Projection;
use ellortho::geo_types::Polygon;
use region::Region;
use support::{Mapper, Point, points};

/// The hard views, then seeded ones, as (latitude, longitude).
fn views(random: usize) -> Vec<(f64, f64)> {
    let rng = &mut fastrand::Rng::with_seed(16);
    support::cases::views().into_iter().chain((0..random).map(|_| points::origin(rng))).collect()
}

fn view((lat0, lon0): (f64, f64), extra: &str) -> Projection {
    Projection::new(&format!("+proj=ortho +ellps=WGS84 +lat_0={lat0} +lon_0={lon0} {extra}")).unwrap()
}

fn disc_area(projection: &Projection) -> f64 {
    let horizon = projection.horizon();
    std::f64::consts::PI * horizon.semi_major * horizon.semi_minor
}

/// Random points of the disc are inside `output` exactly when their inverse is inside `input`,
/// unless they are within `tolerance` of an edge of it, or of the horizon.
fn assert_same_region(
    projection: &Projection,
    input: &Region,
    output: &[Polygon],
    tolerance: f64,
    samples: usize,
    label: &str,
) {
    let (rng, horizon) = (&mut fastrand::Rng::with_seed(17), projection.horizon());
    let output = Region::new(output, horizon.semi_major / 200.0, tolerance);
    let mut on_disc = |_| {
        let share = rng.f64().sqrt() * (1.0 - tolerance / horizon.semi_minor);
        let [x, y] = horizon.point(360.0 * rng.f64());
        [horizon.center[0] + (x - horizon.center[0]) * share, horizon.center[1] + (y - horizon.center[1]) * share, 0.0]
    };
    let images: Vec<Point> = (0..samples).map(&mut on_disc).collect();
    let mut judged = 0;
    for (image, [lon, lat, _]) in images.iter().zip(projection.back(&images)) {
        let expected = [-360.0, 0.0, 360.0].iter().any(|turn| input.holds(lon + turn, lat) == Some(true));
        if let Some(found) = output.holds(image[0], image[1]) {
            assert_eq!(found, expected, "{label}: at {lon} {lat}");
            judged += 1;
        }
    }
    assert!(judged > samples * 3 / 4, "{label}");
}
