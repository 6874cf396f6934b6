//! Seeded points, in degrees.

use super::Point;
use fastrand::Rng;
use std::f64::consts::{FRAC_PI_2, TAU};

pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

/// The place `distance` radians from the origin, in any direction.
fn around(rng: &mut Rng, lat0: f64, lon0: f64, distance: f64) -> Point {
    let (sin_azimuth, cos_azimuth) = between(rng, 0.0, TAU).sin_cos();
    let ((sin, cos), (sin0, cos0)) = (distance.sin_cos(), lat0.to_radians().sin_cos());
    let (out, east, up) =
        (cos * cos0 - sin * cos_azimuth * sin0, sin * sin_azimuth, cos * sin0 + sin * cos_azimuth * cos0);
    let lon = lon0 + east.atan2(out).to_degrees();
    [lon - 360.0 * (lon / 360.0).round(), up.atan2(out.hypot(east)).to_degrees(), 0.0]
}

/// Evenly over the visible half.
pub fn visible(lat0: f64, lon0: f64, count: usize) -> Vec<Point> {
    let rng = &mut Rng::with_seed(1);
    let mut one = |_| {
        let distance = rng.f64().acos();
        around(rng, lat0, lon0, distance)
    };
    (0..count).map(&mut one).collect()
}

/// Evenly over the globe.
pub fn anywhere(count: usize) -> Vec<Point> {
    let rng = &mut Rng::with_seed(2);
    (0..count).map(|_| [between(rng, -180.0, 180.0), between(rng, -1.0, 1.0).asin().to_degrees(), 0.0]).collect()
}

/// A fifth each over the visible half and within 1e-2 to 1e-9 rad of a pole and of the origin;
/// two fifths as near the horizon. Some at the poles are hidden.
pub fn hard(lat0: f64, lon0: f64, count: usize) -> Vec<Point> {
    let rng = &mut Rng::with_seed(3);
    let mut points = visible(lat0, lon0, count / 5);
    for _ in 0..count / 5 {
        let mut near = || 10f64.powf(between(rng, -9.0, -2.0));
        let pole = if lat0 == 0.0 && points.len() % 8 < 4 { -90.0 } else { 90f64.copysign(lat0) };
        let packs = [(lat0, near()), (pole, near()), (lat0, FRAC_PI_2 - near()), (lat0, FRAC_PI_2 - near())];
        points.extend(packs.map(|(center, distance)| around(rng, center, lon0, distance)));
    }
    points
}

/// Exactly on the horizon of a polar view, or of an equatorial one.
pub fn on_horizon(lat0: f64, lon0: f64, count: usize) -> Vec<Point> {
    let rng = &mut Rng::with_seed(4);
    let whole = (-180..=180).map(f64::from);
    let angles = whole.chain((0..count).map(|_| between(rng, -180.0, 180.0)));
    if lat0 == 0.0 {
        angles.flat_map(|angle| [-90.0, 90.0].map(|side| [lon0 + side, angle / 2.0, 0.0])).collect()
    } else {
        angles.map(|lon| [lon, 0.0, 0.0]).collect()
    }
}

/// An origin anywhere, as (latitude, longitude).
pub fn origin(rng: &mut Rng) -> (f64, f64) {
    (between(rng, -1.0, 1.0).asin().to_degrees(), between(rng, -180.0, 180.0))
}
