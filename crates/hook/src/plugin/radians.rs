//! Angles as PROJ gives and gets them, with its limits.

use ellortho_core::simd::trig::{ATAN_RADIANS, LATITUDE_RADIANS, LONGITUDE_RADIANS, Steps, Unit};

#[derive(Clone, Copy, Debug)]
pub struct Radians;

impl Unit for Radians {
    const RADIANS: f64 = 1.0;
    const RIGHT: f64 = std::f64::consts::FRAC_PI_2;
    /// PROJ's own, so that 180° keeps its sign on a round trip.
    const OVERSHOOT: f64 = 1e-12;
    const MAX_LONGITUDE: f64 = 1e6;
    const ONE_BY_ONE: bool = true;
    const LATITUDE: Steps<4, 3> = LATITUDE_RADIANS;
    const LONGITUDE: Steps<5, 5> = LONGITUDE_RADIANS;
    const ATAN: [f64; 6] = ATAN_RADIANS;
}
