//! Units of angle, and sine and cosine without branches.
//!
//! Degrees are never turned into radians. An angle is split exactly into a step of a small table
//! and a remainder, which has polynomials of its own in each unit. Sines and cosines are good to
//! about 1.2e-16, and exact at multiples of 90°.

use super::coefficients::*;
use super::lanes::Lanes;
use super::polynomial::polynomial;
use super::tables::{Key, Tables};
use std::f64::consts::{FRAC_PI_2, PI};

static LATITUDES: Tables = Tables::new(SIN_LAT_STEPS, COS_LAT_STEPS);
static LONGITUDES: Tables = Tables::new(SIN_LON_STEPS, COS_LON_STEPS);

/// Adding 1.5 × 2⁵² rounds to an integer, and leaves it in the lowest bits.
const ROUNDER: f64 = 6755399441055744.0;

/// The spacing of a table, and the polynomials for the remainder.
pub struct Steps<const SIN: usize, const COS: usize> {
    /// Short enough that its multiples are exact.
    pub(super) step: f64,
    /// The true spacing less `step`.
    pub(super) rest: f64,
    sin: [f64; SIN],
    cos: [f64; COS],
}

/// A unit of angle.
pub trait Unit: Copy {
    /// Radians per unit.
    const RADIANS: f64;
    /// A right angle.
    const RIGHT: f64;
    /// How far past ±180° a longitude may come back before it is wrapped.
    const OVERSHOOT: f64;
    /// The largest longitude that is taken.
    const MAX_LONGITUDE: f64;
    /// Whether points in this unit come one by one, so that latency counts and not throughput.
    const ONE_BY_ONE: bool;
    const LATITUDE: Steps<4, 3>;
    const LONGITUDE: Steps<5, 5>;
    /// Plain terms for points that come one by one, and else as `ATAN_DEGREES`.
    const ATAN: [f64; 6];
}

/// The unit of the public API.
#[derive(Clone, Copy, Debug)]
pub struct Degrees;

impl Unit for Degrees {
    const RADIANS: f64 = PI / 180.0;
    const RIGHT: f64 = 90.0;
    const OVERSHOOT: f64 = 0.0;
    const MAX_LONGITUDE: f64 = 1e10;
    const ONE_BY_ONE: bool = false;
    const LATITUDE: Steps<4, 3> = Steps { step: 6.0, rest: 0.0, sin: SIN_LAT_DEGREES, cos: COS_LAT_DEGREES };
    const LONGITUDE: Steps<5, 5> = Steps { step: 22.5, rest: 0.0, sin: SIN_LON_DEGREES, cos: COS_LON_DEGREES };
    const ATAN: [f64; 6] = ATAN_DEGREES;
}

/// π/2 less its nearest double.
pub const RIGHT_REST: f64 = 6.123233995736766e-17;

/// The tables' steps and the arctangent's series for a [`Unit`] of radians.
pub const LATITUDE_RADIANS: Steps<4, 3> = Steps::in_radians(15.0, SIN_LAT_RADIANS, COS_LAT_RADIANS);
pub const LONGITUDE_RADIANS: Steps<5, 5> = Steps::in_radians(4.0, SIN_LON_RADIANS, COS_LON_RADIANS);
pub use super::coefficients::ATAN_RADIANS;

/// The meridian that longitudes are counted from, between ±180°. It is split so that taking it
/// from a longitude, or adding it back, does not round at the size of the longitude.
#[derive(Clone, Copy, Debug)]
pub struct Meridian {
    pub longitude: f64,
    /// A whole number of the longitude table's steps.
    steps: f64,
    /// At most half a step.
    rest: f64,
    /// The same two parts for the way back, the first as an angle in short steps.
    pub(super) coarse: f64,
    pub(super) fine: f64,
    /// What brings back a longitude that the origin has pushed past ±180°.
    pub(super) turn: f64,
}

impl Meridian {
    /// At `longitude + excess`, where `excess` is what a double could not hold.
    pub fn new<U: Unit>(longitude: f64, excess: f64) -> Self {
        let Steps { step, rest, .. } = U::LONGITUDE;
        let steps = (longitude / step).round();
        let (whole, turn) = (steps * step, (16.0 * step).copysign(longitude));
        let rest = (longitude - whole) - steps * rest + excess;
        // A bearing of 90° leaves a trace of 2⁻¹²⁰, which would show at longitude 0. It is lost beside this.
        let shift = if steps.abs() == 4.0 && rest == 0.0 { 256.0 * f64::EPSILON } else { 0.0 };
        Self { longitude, steps, rest, coarse: whole - shift, fine: rest + shift, turn }
    }
}

/// An angle after range reduction: the key of a table entry, and the remainder.
#[derive(Clone, Copy)]
pub struct ReducedAngle<L> {
    index: L,
    remainder: L,
}

impl<L: Lanes> ReducedAngle<L> {
    /// The absolute value of a latitude. One past a pole counts as the pole.
    #[inline(always)]
    pub fn latitude<U: Unit>(lat: L) -> Self {
        let size = lat.abs().min(U::RIGHT);
        let index = size.mul_add(1.0 / U::LATITUDE.step, ROUNDER);
        Self { index: index.step_key(), remainder: U::LATITUDE.remainder(size, index - ROUNDER) }
    }

    /// `lon - origin`, for `lon` up to [`Unit::MAX_LONGITUDE`].
    #[inline(always)]
    pub fn longitude<U: Unit>(lon: L, origin: Meridian) -> Self {
        // The origin's whole steps only shift the index.
        let rounder = ROUNDER - origin.steps;
        let index = (lon - origin.rest).mul_add(1.0 / (U::LONGITUDE.step + U::LONGITUDE.rest), rounder);
        Self { index: index.step_key(), remainder: U::LONGITUDE.remainder(lon, index - rounder) - origin.rest }
    }

    /// Sine and cosine of a latitude's absolute value.
    #[inline(always)]
    pub fn sincos_latitude<U: Unit>(&self) -> (L, L) {
        U::LATITUDE.advance::<U, L>(self.index.look_up(Key::Step, &LATITUDES), self.remainder)
    }

    /// Sine and cosine of a longitude.
    #[inline(always)]
    pub fn sincos_longitude<U: Unit>(&self) -> (L, L) {
        U::LONGITUDE.advance::<U, L>(self.index.look_up(Key::Step, &LONGITUDES), self.remainder)
    }
}

impl<const SIN: usize, const COS: usize> Steps<SIN, COS> {
    /// Steps of a right angle over `parts`. Those of a float's length have 2²⁹ exact multiples.
    const fn in_radians(parts: f64, sin: [f64; SIN], cos: [f64; COS]) -> Self {
        let step = (FRAC_PI_2 / parts) as f32 as f64;
        Self { step, rest: (FRAC_PI_2 - step * parts + RIGHT_REST) / parts, sin, cos }
    }

    #[inline(always)]
    fn remainder<L: Lanes>(&self, angle: L, steps: L) -> L {
        let remainder = steps.mul_add(-self.step, angle);
        if self.rest == 0.0 { remainder } else { remainder - steps * self.rest }
    }

    /// Turns a table's sine and cosine on by a small `angle`.
    #[inline(always)]
    fn advance<U: Unit, L: Lanes>(&self, [sin, cos]: [L; 2], angle: L) -> (L, L) {
        let square = angle * angle;
        // The sine of the angle, and its cosine less 1, each over the angle.
        let along = polynomial(square, self.sin, U::ONE_BY_ONE);
        let inward = polynomial(square, self.cos, U::ONE_BY_ONE) * angle;
        (sin.mul_add(inward, cos * along).mul_add(angle, sin), (-sin).mul_add(along, cos * inward).mul_add(angle, cos))
    }
}
