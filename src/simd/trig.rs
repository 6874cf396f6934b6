//! Sine, cosine and arctangent without branches, in degrees or radians.
//!
//! Degrees are never turned into radians: they are reduced exactly by multiples of 90 and have
//! polynomials of their own. Each sine and cosine is good to about 1.3e-16.

use super::coefficients::*;
use super::lanes::Lanes;
use std::f64::consts::{FRAC_PI_2, PI};

/// A unit of angle.
pub trait Unit: Copy {
    /// Radians per unit.
    const RADIANS: f64;
    /// A right angle, short enough that its small multiples are exact.
    const RIGHT: f64;
    /// What `RIGHT` lacks of a true right angle.
    const RIGHT_REST: f64;
    /// The largest longitude that is reduced exactly.
    const MAX_LONGITUDE: f64;
    const SIN: [f64; 7];
    const COS: [f64; 7];
    const ATAN: [f64; 11];
}

/// What users give and get.
#[derive(Clone, Copy, Debug)]
pub struct Degrees;

impl Unit for Degrees {
    const RADIANS: f64 = PI / 180.0;
    const RIGHT: f64 = 90.0;
    const RIGHT_REST: f64 = 0.0;
    const MAX_LONGITUDE: f64 = 1e10;
    const SIN: [f64; 7] = SIN_DEGREES;
    const COS: [f64; 7] = COS_DEGREES;
    const ATAN: [f64; 11] = ATAN_DEGREES;
}

/// What PROJ gives and gets.
#[derive(Clone, Copy, Debug)]
pub struct Radians;

impl Unit for Radians {
    const RADIANS: f64 = 1.0;
    const RIGHT: f64 = FRAC_PI_2;
    const RIGHT_REST: f64 = 6.123233995736766e-17;
    // The double nearest π/2 ends in three zero bits, so ten multiples are exact. PROJ passes
    // at most 10 radians less the origin's longitude.
    const MAX_LONGITUDE: f64 = 16.4;
    const SIN: [f64; 7] = SIN_RADIANS;
    const COS: [f64; 7] = COS_RADIANS;
    const ATAN: [f64; 11] = ATAN_RADIANS;
}

/// The meridian that longitudes are counted from, between ±180°. It is split so that taking it
/// from a longitude, or adding it back, rounds only once, and at the size of the result.
#[derive(Clone, Copy, Debug, Default)]
pub struct Meridian {
    /// A whole number of degrees.
    pub whole: f64,
    /// At most half a degree.
    pub rest: f64,
}

impl Meridian {
    pub fn longitude(self) -> f64 {
        self.whole + self.rest
    }
}

/// Sine and cosine of a latitude. One past a pole counts as the pole.
#[inline(always)]
pub fn sincos_latitude<U: Unit, L: Lanes>(lat: L) -> (L, L) {
    let size = lat.abs();
    let mut colatitude = lat.splat(U::RIGHT) - size;
    if U::RIGHT_REST != 0.0 {
        colatitude = colatitude + U::RIGHT_REST;
    }
    let high = size.gt(U::RIGHT / 2.0);
    let (sin, cos) = sincos_octant::<U, L>(size.min(colatitude).max(0.0));
    (sin.replace(high, cos).flip_sign(lat), cos.replace(high, sin))
}

/// Sine and cosine of `lon - origin`, for `lon` up to [`Unit::MAX_LONGITUDE`].
#[inline(always)]
pub fn sincos_longitude<U: Unit, L: Lanes>(lon: L, origin: Meridian) -> (L, L) {
    // Adding 1.5 × 2⁵² rounds to an integer, and leaves it in the lowest bits.
    const ROUNDER: f64 = 6755399441055744.0;
    let bits = (lon - origin.longitude()).mul_add(1.0 / U::RIGHT, ROUNDER);
    let quadrants = bits - ROUNDER;
    let mut reduced = lon - quadrants.mul_add(U::RIGHT, origin.whole);
    reduced = if U::RIGHT_REST == 0.0 {
        reduced - origin.rest
    } else {
        reduced - quadrants.mul_add(U::RIGHT_REST, origin.rest)
    };
    let (sin, cos) = sincos_octant::<U, L>(reduced);
    let odd = bits.is_odd();
    (sin.replace(odd, cos).flip_sign(bits.bit_as_sign(1)), cos.replace(odd, sin).flip_sign((bits + 1.0).bit_as_sign(1)))
}

#[inline(always)]
fn sincos_octant<U: Unit, L: Lanes>(x: L) -> (L, L) {
    let square = x * x;
    (x.mul_add(U::RADIANS, x * polynomial(square, U::SIN)), square.mul_add(polynomial(square, U::COS), 1.0))
}

/// The latitude of a direction: `atan2(up, out)` for `out ≥ 0`, not both zero.
#[inline(always)]
pub fn latitude_of<U: Unit, L: Lanes>(up: L, out: L) -> L {
    let (coarse, tangent) = reduce::<U, L>(up.abs(), out);
    let slope = polynomial(tangent * tangent, U::ATAN);
    let size = if U::RIGHT_REST == 0.0 {
        tangent.mul_add(slope, coarse)
    } else {
        coarse + tangent.mul_add(slope, coarse * (U::RIGHT_REST / U::RIGHT))
    };
    size.flip_sign(up)
}

/// The longitude of a direction: `origin + atan2(east, out)`, between ±180°.
#[inline(always)]
pub fn longitude_of<U: Unit, L: Lanes>(east: L, out: L, origin: Meridian) -> L {
    let (coarse, tangent) = reduce::<U, L>(east.abs(), out.abs());
    let behind = out.lt(0.0);
    let coarse = coarse.replace(behind, east.splat(2.0 * U::RIGHT) - coarse).flip_sign(east);
    let signed = tangent.replace(behind, -tangent).flip_sign(east);
    let slope = polynomial(tangent * tangent, U::ATAN);
    let fine = if U::RIGHT_REST == 0.0 {
        signed.mul_add(slope, origin.rest)
    } else {
        signed.mul_add(slope, coarse.mul_add(U::RIGHT_REST / U::RIGHT, origin.rest))
    };
    // Wrap the exact part and add again, so that the answer is rounded once.
    let coarse = coarse + origin.whole;
    let unwrapped = coarse + fine;
    let wrapped = (coarse - (4.0 * U::RIGHT).copysign(origin.longitude())) + fine;
    unwrapped.replace(unwrapped.abs().gt(2.0 * U::RIGHT), wrapped)
}

/// Splits `atan2(y, x)` in the first quadrant into 0°, 45° or 90° and the tangent of the rest,
/// with one division.
#[inline(always)]
fn reduce<U: Unit, L: Lanes>(y: L, x: L) -> (L, L) {
    const TAN_22_5: f64 = std::f64::consts::SQRT_2 - 1.0;
    let (low, high) = (y.le(x * TAN_22_5), x.lt(y * TAN_22_5));
    let numerator = (y - x).replace(low, y).replace(high, -x);
    let denominator = (y + x).replace(low | high, y.max(x));
    let coarse = y.splat(U::RIGHT / 2.0).replace(low, 0.0).replace(high, U::RIGHT);
    (coarse, numerator / denominator)
}

/// Horner's rule on the even and the odd terms side by side, which halves its latency. The
/// constant term comes last, as it carries the accuracy. `N` is odd.
#[inline(always)]
fn polynomial<L: Lanes, const N: usize>(x: L, terms: [f64; N]) -> L {
    let square = x * x;
    let (mut even, mut odd) = (x.splat(terms[N - 1]), x.splat(terms[N - 2]));
    for i in (1..N / 2).rev() {
        even = even.mul_add(square, terms[2 * i]);
        odd = odd.mul_add(square, terms[2 * i - 1]);
    }
    even.mul_add(x, odd).mul_add(x, terms[0])
}
