//! From the map to the visible surface, in closed form: the line of sight meets the ellipsoid
//! in a quadratic, whose near root is the answer. That is (7), (8) and (9).

use super::double_double::DoubleDouble;
use super::parameters::{EAST_NORTH, Parameters, View};
use crate::simd::direction::{Normal, PartialAngles};
use crate::simd::trig::{Meridian, Unit};
use crate::simd::{Cpu, Images, Input, Kernel, Lanes, Mask};
use std::marker::PhantomData;

/// The constants of the 2D inverse, for angles in `U`.
///
/// Lengths stay in map units: only ratios of them matter, and scaling would round.
#[derive(Clone, Copy, Debug)]
pub struct Inverse<U> {
    center: [f64; 2],
    /// East and north from x and y, unless they are the same.
    to_east_north: Option<[[f64; 2]; 2]>,
    radius_squared: DoubleDouble,
    /// 1/m − 1.
    squash: f64,
    /// The least discriminant that is accepted.
    outside: f64,
    /// A discriminant below this is rounding, and the point is on the horizon.
    on_horizon: f64,
    /// The weights in (8) of √d and of north. For a geocentric latitude, `up` is scaled by (10).
    out_from: [f64; 2],
    up_from: [f64; 2],
    lon0: Meridian,
    lat0: f64,
    origin: [f64; 2],
    /// The north of the visible pole.
    pole_north: f64,
    /// How far from the axis a point may be a pole, and how far from its image it is one.
    near_pole: f64,
    at_pole: f64,
    /// More than rounding can put a pole or the origin east of the origin's meridian.
    near_meridian: f64,
    unit: PhantomData<U>,
}

/// A point this near a pole's image, in radii, is the pole. That is 2 nm on the Earth.
pub const AT_POLE: f64 = 3.1e-16;

/// A map point relative to the centre of the disc: the first stage towards a normal.
#[derive(Clone, Copy)]
pub struct DiscPoint<L: Lanes> {
    east: L,
    north: L,
    /// √d.
    root: L,
    /// Whether every lane is inside the horizon, and none can be a pole or the origin.
    is_fast_path: bool,
}

impl<U: Unit> Kernel<2> for Inverse<U> {
    const REGISTERS: [usize; 3] = [1, 1, 3];
    type First<L: Lanes> = DiscPoint<L>;
    /// The normal.
    type Second<L: Lanes> = Normal<L>;
    type Third<L: Lanes> = (PartialAngles<L>, bool);

    #[inline(always)]
    fn first<L: Lanes>(&self, [x, y]: [L; 2]) -> DiscPoint<L> {
        let [east, north] = self.east_north(x, y);
        let discriminant = self.discriminant([east, north]);
        let inside = discriminant.ge(self.on_horizon);
        let is_fast_path = !east.abs().only(inside).lt(self.near_meridian).any();
        DiscPoint { east, north, root: discriminant.abs().sqrt().only(inside), is_fast_path }
    }

    /// (8).
    #[inline(always)]
    fn second<L: Lanes>(&self, &DiscPoint { east, north, root, .. }: &DiscPoint<L>) -> Normal<L> {
        let out = root.mul_add(self.out_from[0], north * self.out_from[1]);
        let up = root.mul_add(self.up_from[0], north * self.up_from[1]);
        Normal::new([out, east, up])
    }

    /// (9).
    #[inline(always)]
    fn third<L: Lanes>(&self, disc: &DiscPoint<L>, normal: &Normal<L>) -> Self::Third<L> {
        (normal.direction::<U>(self.lon0), disc.is_fast_path)
    }

    #[inline(always)]
    fn finish<L: Lanes>(
        &self,
        point: &impl Input<L, 2>,
        normal: &Normal<L>,
        (direction, is_fast_path): &Self::Third<L>,
    ) -> Images<L, 2> {
        let [mut lon, mut lat] = direction.angles::<U>(self.lon0);
        if *is_fast_path {
            return ([lon, lat], None);
        }
        let [x, y] = point.read();
        let [east, north] = self.east_north(x, y);

        // Two places have an answer by definition, which rounding should not blur: a pole is on
        // the origin's meridian, and the false origin is the origin.
        if east.abs().lt(self.near_meridian).any() {
            let Normal { up, from_axis, .. } = *normal;
            let from_pole = east.abs().max((north - self.pole_north).abs());
            let at_pole = from_axis.lt(self.near_pole) & from_pole.min(from_axis).le(self.at_pole);
            let at_origin = x.eq(self.origin[0]) & y.eq(self.origin[1]);
            lon = lon.replace(at_pole | at_origin, self.lon0.longitude);
            lat = lat.replace(at_pole, x.splat(U::RIGHT).flip_sign(up)).replace(at_origin, self.lat0);
        }
        ([lon, lat], Some(self.discriminant([east, north]).ge(self.outside)))
    }
}

impl<U: Unit> Inverse<U> {
    /// (5) and (4) undone, but for the scale.
    #[inline(always)]
    pub fn east_north<L: Lanes>(&self, x: L, y: L) -> [L; 2] {
        let (x, y) = (x - self.center[0], y - self.center[1]);
        let Some([east, north]) = self.to_east_north else {
            return [x, y];
        };
        [x.mul_add(east[0], y * east[1]), x.mul_add(north[0], y * north[1])]
    }

    /// (7), as radius² − east² − north²/m: positive inside the disc. The small terms are summed apart,
    /// as near the horizon the large ones cancel.
    #[inline(always)]
    pub fn discriminant<L: Lanes>(&self, [east, north]: [L; 2]) -> L {
        let large = (-north).mul_add(north, (-east).mul_add(east, self.radius_squared.high));
        let small = (north * -self.squash).mul_add(north, self.radius_squared.low);
        large + small
    }

    /// Whether a map point is on the disc, the horizon included.
    #[inline(always)]
    pub fn on_disc<L: Lanes>(&self, x: L, y: L) -> L::Mask {
        self.discriminant(self.east_north(x, y)).ge(-self.on_horizon)
    }

    /// The discriminant below which a point is on the horizon.
    pub fn threshold(&self) -> f64 {
        self.on_horizon
    }

    /// `radius` is the disc's, in the units that points arrive in. `caller_rounding` is what the
    /// caller's own rounding adds to `rounding_bound`.
    pub fn new(view: &View, cpu: Cpu, radius: DoubleDouble, caller_rounding: f64) -> Self {
        let noise = rounding_bound(view, cpu) + caller_rounding;
        let parameters = &view.parameters;
        let (sin_lat0, cos_lat0) = (parameters.lat0.sin, parameters.lat0.cos);
        let one_minus_e2 = DoubleDouble::ONE - parameters.e2;
        let radius_squared = radius * radius;
        let depth_per_root = (one_minus_e2 / view.m).sqrt();

        // PROJ lets a point lie a hair outside the disc, by an amount that depends on the case.
        let allowance: f64 = if parameters.e2.high == 0.0 {
            2e-10
        } else if cos_lat0.high <= 1e-10 {
            1e-10
        } else {
            1e-11
        };
        Self {
            center: [view.center[0], view.center[1]],
            to_east_north: Some([0, 1].map(|axis| view.turn.map(|row| row[axis].high)))
                .filter(|&to_east_north| to_east_north != EAST_NORTH),
            radius_squared,
            squash: (DoubleDouble::ONE / view.m - 1.0).high,
            outside: -allowance.max(4.0 * noise) * radius_squared.high,
            on_horizon: noise * radius_squared.high,
            out_from: [(depth_per_root * cos_lat0).high, (-sin_lat0 / view.m).high],
            up_from: [depth_per_root * sin_lat0 / one_minus_e2, cos_lat0 / view.m]
                .map(|weight| (weight * parameters.tangent_ratio()).high),
            lon0: parameters.lon0,
            lat0: parameters.given_lat0::<U>(),
            origin: [view.origin[0], view.origin[1]],
            pole_north: (radius * one_minus_e2.sqrt() * cos_lat0).high.copysign(sin_lat0.high),
            near_pole: 1e-7 * radius.high,
            at_pole: AT_POLE * radius.high,
            near_meridian: 1e-14 * (radius.high + view.center[0].hypot(view.center[1])),
            unit: PhantomData,
        }
    }
}

/// The largest discriminant, on a disc of radius 1, that rounding gives a point of the horizon
/// in a round trip through the forward and inverse kernels.
///
/// Below it we answer with the horizon, or the square root would turn a nanometre on the map into
/// decimetres on the ground. That moves a point by up to half of it, so it is kept tight: the
/// terms are fitted to the largest values seen on all paths, over thousands of random definitions.
/// `scripts/threshold` measures them.
fn rounding_bound(view: &View, cpu: Cpu) -> f64 {
    let Parameters { e2, lat0, alpha, false_origin, .. } = view.parameters;
    let m = view.m.high;
    // In a polar view the horizon has one latitude, whose sine and cosine are exact.
    let from_latitude = lat0.cos.high.powi(2) * (2.8e-16 - 2.2e-16 * m.ln());
    let from_azimuth = if alpha.sin.high * alpha.cos.high == 0.0 { 0.0 } else { 6.6e-16 / m.powf(0.25) };
    // A false origin adds roundings, and can push the coordinates to where doubles lie farther apart.
    let radius = view.radius.high;
    let spacing = |size: f64| size.next_up() - size;
    let [x, y] = [0, 1].map(|axis| spacing(view.center[axis].abs() + radius) - spacing(radius));
    let from_offset = if false_origin[..2] == [0.0; 2] { 0.0 } else { 3.3e-16 + 1.7 * x.hypot(y) / radius };
    // The forward projection has its weights as doubles, which may fall short.
    let shortfall = |weight: DoubleDouble| if weight.low > 0.0 { 2.0 * weight.low / weight.high } else { 0.0 };
    let z_weight = view.radius * (DoubleDouble::ONE - e2) / view.parameters.tangent_ratio() * lat0.cos;
    let from_weights = shortfall(view.radius).max(shortfall(z_weight));
    let base = if cpu.is_fused() { 5e-16 } else { 5.9e-16 };
    base + from_latitude.hypot(from_azimuth) + from_weights + from_offset / m.sqrt()
}
