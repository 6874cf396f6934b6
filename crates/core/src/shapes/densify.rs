//! How many vertices a curve needs.
//!
//! A chord strays from its curve by at most an eighth of the curve's second derivative. That has
//! a bound in closed form, so edges are divided evenly, with no search and a guarantee.

use super::LonLat;
use super::memory::refusal;
use crate::error::Error;
use crate::projection::Projection;
use std::cell::Cell;

/// The tolerance, in radii: by default, and at the least.
pub const DEFAULT_TOLERANCE: f64 = 1.0 / 8000.0;
pub const MIN_TOLERANCE: f64 = 1e-10;

/// No piece is longer, in degrees, so that even a ring smaller than the tolerance keeps an area.
pub const MAX_PIECE: f64 = 15.0;

/// The most vertices that may be added to one geometry. It bounds the memory that a few bytes
/// of input can claim.
const MAX_ADDED: usize = 5_000_000;

/// The tolerance for one geometry, and the count of the vertices added for it.
pub struct Resolution {
    /// In radii.
    pub tolerance: f64,
    /// A bound on the second derivative along a meridian, in radii.
    meridian_bend: f64,
    /// What a step in latitude counts for in the bounds: more than 1 if it is geocentric.
    pub stretch: f64,
    /// A length on the map that is only rounding error.
    pub noise: f64,
    limit: Cell<usize>,
    added: Cell<usize>,
}

impl Resolution {
    pub fn new(projection: &Projection, tolerance: Option<f64>) -> Result<Self, Error> {
        let radius = projection.view.radius.high;
        let least = MIN_TOLERANCE * radius;
        if let Some(tolerance) = tolerance.filter(|tolerance| !(least..f64::INFINITY).contains(tolerance)) {
            return Err(refusal(format_args!(
                "the tolerance is {tolerance:?}; it must be at least {least:.2e} map units"
            )));
        }
        // √(ρ² + ρ′²), with ρ ≤ 1/√(1 − e²) and |ρ′| ≤ 1.5 e² ρ/√(1 − e²).
        let e2 = projection.view.parameters.e2.high;
        let rho = 1.0 / (1.0 - e2).sqrt();
        Ok(Self {
            tolerance: tolerance.map_or(DEFAULT_TOLERANCE, |tolerance| tolerance / radius),
            meridian_bend: rho * (1.5 * e2 * rho).hypot(1.0),
            // With s = 1/(1 − e²), the geodetic latitude's derivatives are at most s and s² − 1.
            stretch: (2.0 / projection.view.parameters.tangent_ratio().high.powi(2) - 1.0).sqrt(),
            noise: 1e-11 * radius,
            limit: Cell::new(MAX_ADDED),
            added: Cell::new(0),
        })
    }

    /// Into how many equal pieces to divide an edge.
    pub fn pieces(&self, from: LonLat, to: LonLat) -> usize {
        let (lon, lat) = ((to[0] - from[0]).abs(), (to[1] - from[1]).abs() * self.stretch);
        let bend = (self.meridian_bend * lat * (lat + 2.0 * lon) + lon * lon).to_radians().to_radians();
        if bend <= 8.0 * self.tolerance && lon.max(lat) <= MAX_PIECE {
            return 1;
        }
        (bend / (8.0 * self.tolerance)).sqrt().max(lon.max(lat) / MAX_PIECE).ceil() as usize
    }

    /// By how much at most this ellipsoid scales a distance, or a bend, on the unit sphere of the
    /// same longitudes and latitudes.
    pub fn scale(&self) -> f64 {
        self.meridian_bend * self.stretch * self.stretch
    }

    /// With another limit on the added vertices.
    pub fn with_limit(self, limit: usize) -> Self {
        Self { limit: Cell::new(limit), ..self }
    }

    /// For two approximations, one after the other.
    pub fn halved(self) -> Self {
        Self { tolerance: self.tolerance / 2.0, ..self }
    }

    /// Whether a straight edge that spans so many degrees, where the cosine of the latitude is at
    /// most `cos_lat`, is within the tolerance of the geodesic. Only its sideways bend counts.
    pub fn is_near_geodesic(&self, lon: f64, lat: f64, cos_lat: f64) -> bool {
        let bend = self.meridian_bend * self.stretch * lon * (lon * cos_lat + 2.0 * lat);
        bend.to_radians().to_radians() <= 7.0 * self.tolerance
    }

    /// Into how many to divide the horizon: a multiple of 4, so that its axes end at vertices.
    pub fn horizon_pieces(&self) -> usize {
        4 * self.pieces([0.0, 0.0], [90.0, 0.0])
    }

    /// Raises the limit for an input that has many vertices of its own, to three times at the most.
    pub fn allow(&self, vertices: usize) {
        self.limit.set((self.limit.get() + vertices).min(3 * MAX_ADDED));
    }

    /// Counts vertices against the limit.
    pub fn spend(&self, vertices: usize) -> Result<(), Error> {
        if vertices <= self.limit.get() - self.added.get() {
            self.added.set(self.added.get() + vertices);
            return Ok(());
        }
        let millions = (self.limit.get() / 100_000) as f64 / 10.0;
        Err(refusal(format_args!(
            "the geometry needs more than the limit of {millions} million added vertices; raise the tolerance"
        )))
    }
}

/// The place `share` of the way along an edge. A coordinate that does not change stays exact.
pub fn lerp(from: LonLat, to: LonLat, share: f64) -> LonLat {
    [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * share)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A shape that reaches the ceiling takes too long for a test.
    #[test]
    fn an_allowance_raises_the_limit_up_to_a_ceiling() {
        for (allowance, limit, named) in [(1_200_000, 6_200_000, "6.2 million"), (1 << 30, 15_000_000, "15 million")] {
            let resolution = Resolution::new(&Projection::new("+proj=ortho").unwrap(), None).unwrap();
            resolution.allow(allowance);
            resolution.spend(limit).unwrap();
            assert!(resolution.spend(1).unwrap_err().to_string().contains(named));
        }
    }
}
