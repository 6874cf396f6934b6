//! The kernel against two scalar versions: the manual's formulas, and itself on plain doubles.

use crate::batch::{DEFINITIONS, bits, wild_points};
use ellortho::Projection;
use ellortho_core::projection::{Forward, Inverse, Inverse3d, plain, view_of};
use ellortho_core::simd::trig::Degrees;
use ellortho_core::simd::{Cpu, FAILED, Kernel, Key, Lanes, Mask, Operand, Tables};
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};
use support::reference::{BODIES, aspects};
use support::*;

#[test]
fn the_kernel_agrees_with_the_plain_formulas() {
    let rng = &mut fastrand::Rng::with_seed(40);
    for globe in BODIES.into_iter().flat_map(|(_, a, f)| aspects(a, f, false)) {
        let (a, e2, phi0) = (globe.a, globe.f * (2.0 - globe.f), globe.lat0.to_radians());
        let [flat, solid] =
            ["2d", "3d"].map(|mode| on_every_path(&format!("{} +origin=geocentric +mode={mode}", globe.definition())));
        for [lon, lat, _] in points::anywhere(500) {
            let (lambda, phi, h) = ((lon - globe.lon0).to_radians(), lat.to_radians(), rng.f64());
            let [on_surface, aloft] =
                [0.0, h].map(|h| plain::forward(e2, phi0, [lambda, phi, h]).map(|length| length * a));
            let [east, north] = [0; 2].map(|_| points::between(rng, -1.0, 1.0));
            let place = plain::inverse(e2, phi0, [east, north])
                .map(|[lambda, phi]| [globe.lon0 + lambda.to_degrees(), phi.to_degrees(), 0.0]);
            for ((_, flat), (_, solid)) in flat.iter().zip(&solid) {
                let (image, answer) = (flat.there(&[[lon, lat, 0.0]])[0], flat.back(&[[east * a, north * a, 0.0]])[0]);
                assert_eq!(image[0].is_finite(), plain::is_visible(phi0, [lambda, phi]), "{globe:?}");
                assert!(image[0].is_infinite() || map_distance(image, on_surface) < 3e-15 * a, "{globe:?}");
                assert!(distance(solid.there(&[[lon, lat, h * a]])[0], aloft) < 6e-15 * a, "{globe:?}");
                assert_eq!(answer[0].is_finite(), place.is_some(), "{globe:?}");
                assert!(place.is_none_or(|place| ground_distance(answer, place) < 1e-6), "{globe:?}");
            }
        }
    }
}

/// So any two paths that fuse give the same bits, whichever of them this CPU has.
#[test]
fn every_path_gives_the_bits_of_scalar_arithmetic() {
    for (definition, cpu) in DEFINITIONS.iter().flat_map(|text| Cpu::available().map(move |cpu| (text, cpu))) {
        let projection = Projection::new(definition).unwrap().with_simd(cpu.path()).unwrap();
        let view = view_of(&projection);
        for inverse in [false, true] {
            let inputs = wild_points(inverse, 20_000);
            let expected = match (inverse, projection.is_3d()) {
                (false, false) => by_scalars::<2>(&Forward::<Degrees>::new(view), cpu, &inputs),
                (false, true) => by_scalars::<3>(&Forward::<Degrees>::new(view), cpu, &inputs),
                (true, false) => by_scalars(&Inverse::<Degrees>::new(view, cpu, view.radius, 0.0), cpu, &inputs),
                (true, true) => by_scalars(&Inverse3d::<Degrees>::new(view, view.radius), cpu, &inputs),
            };
            assert!(bits(&projection.map(inverse, &inputs)) == bits(&expected), "{definition} on {}", cpu.path());
        }
    }
}

fn by_scalars<const N: usize>(kernel: &impl Kernel<N>, cpu: Cpu, points: &[Point]) -> Vec<Point> {
    let one = |point: &Point| {
        let lanes = std::array::from_fn(|axis| Scalar { value: point[axis], is_fused: cpu.is_fused() });
        let (image, good) = kernel.map(lanes);
        let good = good.is_none_or(Truth::all);
        std::array::from_fn(|axis| image.get(axis).map_or(point[axis], |lane| if good { lane.value } else { FAILED }))
    };
    points.iter().map(one).collect()
}

/// One lane, with no SIMD.
#[derive(Clone, Copy)]
struct Scalar {
    value: f64,
    is_fused: bool,
}

#[derive(Clone, Copy)]
struct Truth(bool);

macro_rules! operators {
    ($type:ty, $right:ty, |$a:ident, $b:ident| $($name:ident $method:ident $result:expr),*) => {$(
        impl $name<$right> for $type {
            type Output = Self;
            fn $method(self, $b: $right) -> Self {
                let $a = self;
                $result
            }
        }
    )*};
}
operators!(Scalar, f64, |a, b| Add add a.splat(a.value + b), Sub sub a.splat(a.value - b), Mul mul a.splat(a.value * b));
operators!(Scalar, Scalar, |a, b| Add add a + b.value, Sub sub a - b.value, Mul mul a * b.value);
operators!(Scalar, Scalar, |a, b| Div div a.splat(a.value / b.value));
operators!(Truth, Truth, |a, b| BitAnd bitand Truth(a.0 & b.0), BitOr bitor Truth(a.0 | b.0));

impl Neg for Scalar {
    type Output = Self;
    fn neg(self) -> Self {
        self.splat(-self.value)
    }
}

impl Not for Truth {
    type Output = Self;
    fn not(self) -> Self {
        Self(!self.0)
    }
}

impl Mask for Truth {
    fn any(self) -> bool {
        self.0
    }
    fn all(self) -> bool {
        self.0
    }
    fn count(self) -> usize {
        self.0.into()
    }
}

macro_rules! comparisons {
    ($($method:ident)*) => {$(
        fn $method(self, other: impl Operand<Self>) -> Truth {
            Truth(self.value.$method(&other.lanes(self).value))
        }
    )*};
}

impl Lanes for Scalar {
    type Mask = Truth;
    const WIDTH: usize = 1;

    fn splat(self, value: f64) -> Self {
        Self { value, ..self }
    }
    fn first(self) -> f64 {
        self.value
    }
    fn mul_add(self, factor: impl Operand<Self>, addend: impl Operand<Self>) -> Self {
        let (factor, addend) = (factor.lanes(self), addend.lanes(self));
        if self.is_fused { self.splat(self.value.mul_add(factor.value, addend.value)) } else { self * factor + addend }
    }
    fn sqrt(self) -> Self {
        self.splat(self.value.sqrt())
    }
    fn abs(self) -> Self {
        self.splat(self.value.abs())
    }
    fn min(self, other: impl Operand<Self>) -> Self {
        self.replace(!self.lt(other), other)
    }
    fn max(self, other: impl Operand<Self>) -> Self {
        self.replace(!self.gt(other), other)
    }
    fn flip_sign(self, sign: Self) -> Self {
        if sign.value.is_sign_negative() { -self } else { self }
    }
    fn step_key(self) -> Self {
        self
    }
    fn ratio_keys(numerators: [Self; 2], denominators: [Self; 2]) -> Self {
        let key = |which: usize, key: Key| {
            let difference = numerators[which].value.to_bits().wrapping_sub(denominators[which].value.to_bits());
            ((difference as i64 >> 52).clamp(-8, 7).rem_euclid(16) as u64) << key.shift()
        };
        numerators[0].splat(f64::from_bits(key(0, Key::FirstRatio) | key(1, Key::SecondRatio)))
    }
    fn look_up(&self, key: Key, tables: &Tables) -> [Self; 2] {
        tables.pair(self.value.to_bits() >> key.shift()).map(|value| self.splat(value))
    }
    fn replace(self, mask: Truth, other: impl Operand<Self>) -> Self {
        if mask.0 { other.lanes(self) } else { self }
    }
    fn only(self, mask: Truth) -> Self {
        self.replace(!mask, 0.0)
    }
    comparisons!(lt le gt ge eq);
}
