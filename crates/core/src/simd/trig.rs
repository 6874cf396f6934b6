//! Sine, cosine and arctangent without branches, in degrees or radians.
//!
//! Degrees are never turned into radians. An angle is split exactly into a step of a small table
//! and a remainder, which has polynomials of its own in each unit. Sines and cosines are good to
//! about 1.2e-16, and exact at multiples of 90°.

use super::coefficients::*;
use super::lanes::Lanes;
use super::polynomial::polynomial;
use super::register::Tables;
use std::f64::consts::{FRAC_PI_2, PI};

static LATITUDES: Tables = Tables::new(SIN_LAT_STEPS, COS_LAT_STEPS);
static LONGITUDES: Tables = Tables::new(SIN_LON_STEPS, COS_LON_STEPS);

/// Adding 1.5 × 2⁵² rounds to an integer, and leaves it in the lowest bits.
const ROUNDER: f64 = 6755399441055744.0;

/// The spacing of a table, and what fills the gaps.
pub struct Steps<const SIN: usize, const COS: usize> {
    /// Short enough that its multiples are exact.
    step: f64,
    /// What `step` lacks.
    rest: f64,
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
    const ATAN: [f64; 11];
}

/// What users give and get.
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
    const ATAN: [f64; 11] = ATAN_DEGREES;
}

/// What the double nearest π/2 lacks.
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
    /// The same as an angle, in short steps.
    whole: f64,
    /// At most half a step.
    rest: f64,
    /// What brings back a longitude that the origin has pushed past ±180°.
    turn: f64,
}

impl Meridian {
    /// At `longitude + excess`, where `excess` is what a double could not hold.
    pub fn new<U: Unit>(longitude: f64, excess: f64) -> Self {
        let Steps { step, rest, .. } = U::LONGITUDE;
        let steps = (longitude / step).round();
        let (whole, turn) = (steps * step, (16.0 * step).copysign(longitude));
        Self { longitude, steps, whole, rest: (longitude - whole) - steps * rest + excess, turn }
    }
}

/// An angle as a step of a table, in the lowest bits of `index`, and what is left.
#[derive(Clone, Copy)]
pub struct Split<L> {
    index: L,
    remainder: L,
}

impl<L: Lanes> Split<L> {
    /// The size of a latitude. One past a pole counts as the pole.
    #[inline(always)]
    pub fn latitude<U: Unit>(lat: L) -> Self {
        let size = lat.abs().min(U::RIGHT);
        let index = size.mul_add(1.0 / U::LATITUDE.step, ROUNDER);
        Self { index, remainder: U::LATITUDE.remainder(size, index - ROUNDER) }
    }

    /// `lon - origin`, for `lon` up to [`Unit::MAX_LONGITUDE`].
    #[inline(always)]
    pub fn longitude<U: Unit>(lon: L, origin: Meridian) -> Self {
        // The origin's whole steps only shift the index.
        let rounder = ROUNDER - origin.steps;
        let index = (lon - origin.rest).mul_add(1.0 / (U::LONGITUDE.step + U::LONGITUDE.rest), rounder);
        Self { index, remainder: U::LONGITUDE.remainder(lon, index - rounder) - origin.rest }
    }

    /// Sine and cosine of a latitude's size.
    #[inline(always)]
    pub fn sincos_latitude<U: Unit>(&self) -> (L, L) {
        U::LATITUDE.advance::<U, L>(self.index.look_up(&LATITUDES), self.remainder)
    }

    /// Sine and cosine of a longitude.
    #[inline(always)]
    pub fn sincos_longitude<U: Unit>(&self) -> (L, L) {
        U::LONGITUDE.advance::<U, L>(self.index.look_up(&LONGITUDES), self.remainder)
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

/// A longitude and a latitude, each as `coarse + atan(tangent)`.
#[derive(Clone, Copy)]
pub struct Direction<L> {
    coarse: [L; 2],
    tangent: [L; 2],
}

impl<L: Lanes> Direction<L> {
    /// Of (out, east, up), where `out` is towards `origin` and `from_axis` is the length of (out, east).
    #[inline(always)]
    pub fn of<U: Unit>([out, east, up]: [L; 3], from_axis: L, origin: Meridian) -> Self {
        // Never 0/0, not even on the axis: the host may trap invalid operations.
        let (lon, lat) = (Octant::of::<U>(east.abs(), out.abs().max(1e-100)), Octant::of::<U>(up.abs(), from_axis));
        let (lon_rise, lat_rise) = (lon.rise.flip_sign(out).flip_sign(east), lat.rise.flip_sign(up));
        let tangent = if U::ONE_BY_ONE {
            [lon_rise / lon.run, lat_rise / lat.run]
        } else {
            // The divider is what limits a batch, so one division serves both.
            let inverse = out.splat(1.0) / (lon.run * lat.run);
            [lon_rise * lat.run * inverse, lat_rise * lon.run * inverse]
        };
        let right = out.splat(4.0 * U::LONGITUDE.step);
        let from_origin = (right - (right - lon.coarse).flip_sign(out)).flip_sign(east);
        Self { coarse: [from_origin + origin.whole, lat.coarse.flip_sign(up)], tangent }
    }

    /// The longitude, between ±180°, and the latitude.
    #[inline(always)]
    pub fn angles<U: Unit>(&self, origin: Meridian) -> [L; 2] {
        let Steps { step, rest, .. } = U::LONGITUDE;
        let (lon_series, lat_series) =
            (arctangent_series::<U, L>(self.tangent[0]), arctangent_series::<U, L>(self.tangent[1]));
        let Self { coarse: [lon, lat], tangent } = *self;
        let fine = tangent[0].mul_add(lon_series, origin.rest);
        // Wrap the exact part and add again, so that the answer is rounded once at its full size.
        let past = with_coarse::<U, L>(lon, fine).abs().gt(2.0 * U::RIGHT + U::OVERSHOOT);
        let lon = with_coarse::<U, L>(lon - lon.splat(origin.turn).only(past), fine);
        if rest == 0.0 {
            [lon, tangent[1].mul_add(lat_series, lat)]
        } else {
            [lon, lat + tangent[1].mul_add(lat_series, lat * (rest / step))]
        }
    }
}

/// `fine` plus the angle that `coarse`, a multiple of the longitude table's short step, stands for.
#[inline(always)]
fn with_coarse<U: Unit, L: Lanes>(coarse: L, fine: L) -> L {
    let Steps { step, rest, .. } = U::LONGITUDE;
    if rest == 0.0 { coarse + fine } else { coarse + coarse.mul_add(rest / step, fine) }
}

/// An angle of the first quadrant as `coarse + atan(rise / run)`, with `coarse` 0°, 45° or 90°
/// as multiples of the longitude table's short step.
struct Octant<L> {
    coarse: L,
    rise: L,
    run: L,
}

impl<L: Lanes> Octant<L> {
    /// Of `atan2(y, x)`.
    #[inline(always)]
    fn of<U: Unit>(y: L, x: L) -> Self {
        const TAN_22_5: f64 = std::f64::consts::SQRT_2 - 1.0;
        // All that `x` waits for is a comparison, as it may be the last to arrive.
        let (above, below) = (x.lt(y * (1.0 / TAN_22_5)), x.gt(y * TAN_22_5));
        let half = x.splat(2.0 * U::LONGITUDE.step);
        Self {
            coarse: half.only(above) + half.only(!below),
            rise: y.only(below) - x.only(above),
            run: x.only(below) + y.only(above),
        }
    }
}

/// `atan(tangent) / tangent`, within 22.5°.
#[inline(always)]
fn arctangent_series<U: Unit, L: Lanes>(tangent: L) -> L {
    polynomial(tangent * tangent, U::ATAN, U::ONE_BY_ONE)
}
