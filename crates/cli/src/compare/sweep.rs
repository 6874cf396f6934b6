//! The built-in points: over the globe, and packed where projections go wrong.

use super::judge::Point;
use std::f64::consts::{FRAC_PI_2, PI};

const PER_REGION: usize = 20_000;

/// The same points on every run. In 3D they get heights, from 10 km down to 2,000 km up.
pub fn places([lon0, lat0]: [f64; 2], is_3d: bool) -> Vec<Point> {
    let mut places = Vec::new();
    for index in 0..PER_REGION {
        let share = (index as f64 + 0.5) / PER_REGION as f64;
        // From 1e-2 to 1e-9 rad.
        let near = 10f64.powf(-2.0 - 7.0 * share);
        // The golden angle spreads any number of points evenly.
        let azimuth = index as f64 * PI * (3.0 - 5f64.sqrt());
        let height = if is_3d { (index % 202) as f64 * 1e4 - 1e4 } else { 0.0 };
        let regions = [
            (lat0, share.acos()),
            (lat0, (2.0 * share - 1.0).acos()),
            (lat0, FRAC_PI_2 - near),
            (lat0, FRAC_PI_2 + near),
            (lat0, near),
            (90.0, near),
            (-90.0, near),
        ];
        for (center, distance) in regions {
            let [lon, lat] = offset(center, distance, azimuth);
            places.push([(lon0 + lon + 540.0) % 360.0 - 180.0, lat, height]);
        }
    }
    places.extend([lat0, 90.0, -90.0].map(|lat| [lon0, lat, 0.0]));
    places
}

/// The place so many radians from latitude `center` on the prime meridian.
fn offset(center: f64, distance: f64, azimuth: f64) -> [f64; 2] {
    let (sin_center, cos_center) = center.to_radians().sin_cos();
    let (east, north, depth) = (distance.sin() * azimuth.sin(), distance.sin() * azimuth.cos(), distance.cos());
    let (out, up) = (depth * cos_center - north * sin_center, depth * sin_center + north * cos_center);
    [east.atan2(out), up.atan2(out.hypot(east))].map(f64::to_degrees)
}
