//! The longitude and the latitude of a vector: two arctangents without branches.
//!
//! The ratio of two components, read roughly from their bits, picks one of 16 tabulated angles
//! (bearings). The vector is rotated back by it, and a short polynomial gives the remainder.

use super::coefficients::{BEARINGS, TAN_BEARINGS};
use super::lanes::Lanes;
use super::polynomial::polynomial;
use super::tables::{Key, Tables};
use super::trig::{Meridian, Steps, Unit};

/// A vector, and the keys of the bearings that lie near its longitude and its latitude.
#[derive(Clone, Copy)]
pub struct Normal<L> {
    /// Towards the origin's meridian.
    pub out: L,
    pub east: L,
    pub up: L,
    /// The length of (out, east).
    pub from_axis: L,
    keys: L,
}

impl<L: Lanes> Normal<L> {
    /// The keys come from squares, which have no signs and do not wait for the root.
    #[inline(always)]
    pub fn new([out, east, up]: [L; 3]) -> Self {
        let east_squared = east * east;
        let across_squared = out.mul_add(out, east_squared);
        let keys = L::ratio_keys([east_squared, up * up], [out * out, across_squared]);
        Self { out, east, up, from_axis: across_squared.sqrt(), keys }
    }

    /// Rotates the vector back by each bearing, which leaves a remainder below 6°.
    #[inline(always)]
    pub fn direction<U: Unit>(&self, origin: Meridian) -> PartialAngles<L> {
        // Never 0/0, not even on the axis: the host may trap invalid operations.
        const MIN_RUN: f64 = 1e-200;
        let Self { out, east, up, from_axis, .. } = *self;
        let right = out.splat(4.0 * U::LONGITUDE.step);
        let [slope, short_of_right] = self.keys.look_up(Key::FirstRatio, const { &bearings::<U>(true) });
        let quadrant = east.flip_sign(out);
        let lon = right.flip_sign(east) - short_of_right.flip_sign(quadrant) + origin.coarse;
        let [lon_run, lon_rise] = rotate_clockwise([out, east], slope.flip_sign(quadrant));
        let [slope, lat] = self.keys.look_up(Key::SecondRatio, const { &bearings::<U>(false) });
        let lat = lat.flip_sign(up);
        let [lat_run, lat_rise] = rotate_clockwise([from_axis, up], slope.flip_sign(up));
        let tangent = if U::ONE_BY_ONE {
            [lon_rise / (lon_run + out.splat(MIN_RUN).flip_sign(out)), lat_rise / lat_run]
        } else {
            // The divider is what limits a batch, so one division serves both, and scales them for the series.
            let inverse = out.splat(U::ATAN[0]) / lon_run.mul_add(lat_run, MIN_RUN);
            [lon_rise * lat_run * inverse, lat_rise * lon_run * inverse]
        };
        PartialAngles { coarse: [lon, lat], tangent }
    }
}

/// The tangents of the bearings, and the bearings in `U`, or what they lack of a right angle.
/// They count in the longitude table's short steps, so that sums with those are exact.
const fn bearings<U: Unit>(from_right: bool) -> Tables {
    let (mut angles, mut index) = (BEARINGS, 0);
    while index < 16 {
        angles[index] = (if from_right { 90.0 - angles[index] } else { angles[index] }) / 22.5 * U::LONGITUDE.step;
        index += 1;
    }
    Tables::new(TAN_BEARINGS, angles)
}

/// Rotates (x, y) clockwise by the angle whose tangent is `slope`. It grows longer.
#[inline(always)]
fn rotate_clockwise<L: Lanes>([x, y]: [L; 2], slope: L) -> [L; 2] {
    [y.mul_add(slope, x), (-x).mul_add(slope, y)]
}

/// A longitude and a latitude, each as `coarse` and the tangent of the rest. In a batch that is scaled.
#[derive(Clone, Copy)]
pub struct PartialAngles<L> {
    coarse: [L; 2],
    tangent: [L; 2],
}

impl<L: Lanes> PartialAngles<L> {
    /// The longitude, between ±180°, and the latitude.
    #[inline(always)]
    pub fn angles<U: Unit>(&self, origin: Meridian) -> [L; 2] {
        let Steps { step, rest, .. } = U::LONGITUDE;
        let (lon_series, lat_series) =
            (arctangent_series::<U, L>(self.tangent[0]), arctangent_series::<U, L>(self.tangent[1]));
        let Self { coarse: [lon, lat], tangent } = *self;
        let fine = tangent[0].mul_add(lon_series, origin.fine);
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

/// `fine` plus the angle that `coarse`, counted in the longitude table's short steps, stands for.
#[inline(always)]
fn with_coarse<U: Unit, L: Lanes>(coarse: L, fine: L) -> L {
    let Steps { step, rest, .. } = U::LONGITUDE;
    if rest == 0.0 { coarse + fine } else { coarse + coarse.mul_add(rest / step, fine) }
}

/// The angle over `tangent`, within 6°. In a batch, scaling and shifting the argument saves a step.
#[inline(always)]
fn arctangent_series<U: Unit, L: Lanes>(tangent: L) -> L {
    if U::ONE_BY_ONE {
        return polynomial(tangent * tangent, U::ATAN, true);
    }
    let [_, shift, terms @ ..] = U::ATAN;
    let u = tangent.mul_add(tangent, shift);
    u.mul_add(u, terms[3]).mul_add(u, terms[2]).mul_add(u, terms[1]).mul_add(u, terms[0])
}
