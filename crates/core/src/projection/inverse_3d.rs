//! From (x, y, depth) to (longitude, latitude, height): (5) to (3) undone, then (2).
//!
//! Everything follows by (13) from the positive root k of (12)
//! (Vermeille, J. Geodesy 76, 2002). Its closed form needs a cube root and several cases. A
//! series and one step of Newton's method are as accurate and faster; only deep inside the
//! globe, or on a very flat one, does it take more steps. The left side is convex and falls,
//! so they always converge.

use super::double_double::DoubleDouble;
use super::forward::MAX_DISTANCE;
use super::inverse::AT_POLE;
use super::parameters::View;
use crate::simd::direction::{Normal, PartialAngles};
use crate::simd::trig::{Meridian, Unit};
use crate::simd::{Images, Input, Kernel, Lanes, Mask};
use std::marker::PhantomData;

/// Points nearer the equator's plane are lifted to this distance, which makes the root positive.
/// So the globe's centre is below the north pole, as is usual.
const MIN_Z: f64 = 1e-30;

/// A relative step this small leaves an error below 1e-16.
const CONVERGED: f64 = 8e-9;

/// From `MIN_Z`, at the cusp of the evolute, it takes about 60.
const MAX_ITERATIONS: usize = 200;

/// The constants of the 3D inverse, for angles in `U`.
#[derive(Clone, Copy, Debug)]
pub struct Inverse3d<U> {
    center: [f64; 3],
    /// X, Y and Z, each from x, y and z.
    rows: [[f64; 3]; 3],
    e2: f64,
    one_minus_e2: f64,
    semi_minor: f64,
    semi_major_metres: f64,
    lon0: Meridian,
    unit: PhantomData<U>,
}

impl<U: Unit> Kernel<3> for Inverse3d<U> {
    const REGISTERS: [usize; 3] = [3, 4, 4];
    /// The normal through the point as (out, east, up), the height, and whether the point is in range.
    type First<L: Lanes> = ([L; 3], L, L::Mask);
    type Second<L: Lanes> = Normal<L>;
    type Third<L: Lanes> = (PartialAngles<L>, L, L::Mask);

    #[inline(always)]
    fn first<L: Lanes>(&self, point: [L; 3]) -> Self::First<L> {
        let [out, east, up] = self.geocentric(point);
        let p = out.mul_add(out, east * east);
        let good = up.mul_add(up, p).le(4.0 * MAX_DISTANCE * MAX_DISTANCE);
        let lifted = up.abs().max(MIN_Z);
        let (k, per_k) = self.solve(p, lifted * self.semi_minor, good);

        // (13).
        let nu_sin_lat = lifted * per_k;
        let nu = (nu_sin_lat * self.e2).mul_add(nu_sin_lat, 1.0).sqrt();
        let height = (k - self.one_minus_e2) * nu * self.semi_major_metres;
        let normal = [out, east, nu_sin_lat.mul_add(self.e2, lifted).flip_sign(up)];
        (normal, height, good)
    }

    #[inline(always)]
    fn second<L: Lanes>(&self, &(normal, ..): &Self::First<L>) -> Normal<L> {
        Normal::new(normal)
    }

    #[inline(always)]
    fn third<L: Lanes>(&self, &(_, height, good): &Self::First<L>, normal: &Normal<L>) -> Self::Third<L> {
        (normal.direction::<U>(self.lon0), height, good)
    }

    #[inline(always)]
    fn finish<L: Lanes>(
        &self,
        _: &impl Input<L, 3>,
        &Normal { up, from_axis, .. }: &Normal<L>,
        &(direction, height, good): &Self::Third<L>,
    ) -> Images<L, 3> {
        let [lon, lat] = direction.angles::<U>(self.lon0);
        let on_axis = from_axis.le(AT_POLE);
        let lon = lon.replace(on_axis, self.lon0.longitude);
        let lat = lat.replace(on_axis & from_axis.le(up.abs() * AT_POLE), lat.splat(U::RIGHT).flip_sign(up));
        // In the equator's plane the lifting leaves a trace, which is not a latitude.
        let lat = lat.replace(lat.abs().lt(1e-20), 0.0);
        ([lon, lat, height], Some(good))
    }
}

impl<U: Unit> Inverse3d<U> {
    /// (X, Y, Z) in semi-major axes, with X towards the origin's meridian.
    #[inline(always)]
    pub fn geocentric<L: Lanes>(&self, [x, y, z]: [L; 3]) -> [L; 3] {
        let (x, y, z) = (x - self.center[0], y - self.center[1], z - self.center[2]);
        let [out, east, up] = self.rows;
        [
            x.mul_add(out[0], y.mul_add(out[1], z * out[2])),
            x.mul_add(east[0], y * east[1]),
            x.mul_add(up[0], y.mul_add(up[1], z * up[2])) + 0.0, // never −0
        ]
    }

    /// The root k of (12), and 1/k. A lane stops when it has converged, independently of the others.
    #[inline(always)]
    fn solve<L: Lanes>(&self, p: L, root_q: L, mut active: L::Mask) -> (L, L) {
        let q = root_q * root_q;
        let r = (p + q).sqrt();
        let least = root_q.max(r - self.e2);

        // The series of k in e²/r, to the third order.
        let per_r = p.splat(1.0) / r;
        let (share, small) = (p * per_r * per_r, per_r * self.e2);
        let spread = (-share).mul_add(share, share) * small;
        let higher = spread * share.mul_add(4.0, -2.0).mul_add(small, 1.5);
        let mut k = (higher - share).mul_add(self.e2, r).min(r).max(least);

        let mut per_k = k;
        for _ in 0..MAX_ITERATIONS {
            let outer = k + self.e2;
            let (p_term, q_term, product) = (p * k * k, q * outer * outer, k * outer);
            let excess = (-product).mul_add(product, p_term + q_term);
            // One division gives both the step, as a share of k, and 1/k.
            let slope = p_term.mul_add(k, q_term * outer);
            let inverse = p.splat(1.0) / (slope * k);
            let (mut step, per_old_k) = (product * 0.5 * excess * inverse, slope * inverse);
            let mut continues = active & step.abs().gt(CONVERGED);
            if continues.any() {
                // At the cusp of the evolute a long step can be mere rounding. There k is as good as it gets.
                let is_noise = continues & excess.abs().le(product * product * 1e-15);
                step = step.replace(is_noise, 0.0);
                continues = continues & !is_noise;
            }
            k = k.replace(active, k.mul_add(step, k).max(least));
            per_k = per_k.replace(active, (-per_old_k).mul_add(step, per_old_k));
            active = continues;
            if !active.any() {
                break;
            }
        }
        (k, per_k)
    }

    /// `radius` is the semi-major axis in the units that x and y arrive in.
    pub fn new(view: &View, radius: DoubleDouble) -> Self {
        let parameters = &view.parameters;
        let (sin_lat0, cos_lat0) = (parameters.lat0.sin, parameters.lat0.cos);
        let row = |east: DoubleDouble, north: DoubleDouble, depth: DoubleDouble| {
            let [x, y] = view.turn.map(|axis| (axis[0] * east + axis[1] * north) / radius);
            [x.high, y.high, (depth / view.depth_radius).high]
        };
        let one_minus_e2 = DoubleDouble::ONE - parameters.e2;
        Self {
            center: view.center,
            rows: [
                row(DoubleDouble::ZERO, -sin_lat0, cos_lat0),
                row(DoubleDouble::ONE, DoubleDouble::ZERO, DoubleDouble::ZERO),
                row(DoubleDouble::ZERO, cos_lat0, sin_lat0),
            ],
            e2: parameters.e2.high,
            one_minus_e2: one_minus_e2.high,
            semi_minor: one_minus_e2.sqrt().high,
            semi_major_metres: parameters.semi_major,
            lon0: parameters.lon0,
            unit: PhantomData,
        }
    }
}
