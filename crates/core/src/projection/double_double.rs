//! Double-double arithmetic, about 32 digits, for set-up alone: the kernel's constants are then
//! correctly rounded. After Dekker, Numerische Mathematik 18 (1971).

use crate::simd::trig::{RIGHT_REST, Unit};
use std::ops::{Add, Div, Mul, Neg, Sub};

/// The sum `high + low`, where `high` is the nearest double.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DoubleDouble {
    pub high: f64,
    pub low: f64,
}

impl DoubleDouble {
    pub const ZERO: Self = Self { high: 0.0, low: 0.0 };
    pub const ONE: Self = Self { high: 1.0, low: 0.0 };
    const RIGHT_ANGLE: Self = Self { high: std::f64::consts::FRAC_PI_2, low: RIGHT_REST };

    fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let b_part = high - a;
        Self { high, low: (a - (high - b_part)) + (b - b_part) }
    }

    pub fn sqrt(self) -> Self {
        let root = Self::from(self.high.sqrt());
        root + (self - root * root).high / (2.0 * root.high)
    }
}

impl From<f64> for DoubleDouble {
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Neg for DoubleDouble {
    type Output = Self;
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl<T: Into<DoubleDouble>> Add<T> for DoubleDouble {
    type Output = Self;
    fn add(self, other: T) -> Self {
        let other = other.into();
        let sum = Self::sum(self.high, other.high);
        Self::sum(sum.high, sum.low + self.low + other.low)
    }
}

impl<T: Into<DoubleDouble>> Sub<T> for DoubleDouble {
    type Output = Self;
    fn sub(self, other: T) -> Self {
        self.add(-other.into())
    }
}

impl<T: Into<DoubleDouble>> Mul<T> for DoubleDouble {
    type Output = Self;
    fn mul(self, other: T) -> Self {
        let other = other.into();
        let high = self.high * other.high;
        let rounding = self.high.mul_add(other.high, -high);
        Self::sum(high, rounding + self.high * other.low + self.low * other.high)
    }
}

impl<T: Into<DoubleDouble>> Div<T> for DoubleDouble {
    type Output = Self;
    fn div(self, other: T) -> Self {
        let other = other.into();
        let high = self.high / other.high;
        Self::sum(high, (self - other * high).high / other.high)
    }
}

/// An angle with its sine and cosine.
#[derive(Clone, Copy, Debug)]
pub struct Angle {
    pub degrees: f64,
    pub radians: f64,
    pub sin: DoubleDouble,
    pub cos: DoubleDouble,
}

impl Angle {
    /// Multiples of 90° are exact.
    pub fn from_degrees(degrees: f64) -> Self {
        Self::from_right_angles(DoubleDouble::from(degrees % 360.0) / 90.0, degrees, degrees.to_radians())
    }

    pub fn from_radians(radians: f64) -> Self {
        Self::from_right_angles(DoubleDouble::from(radians) / DoubleDouble::RIGHT_ANGLE, radians.to_degrees(), radians)
    }

    fn from_right_angles(count: DoubleDouble, degrees: f64, radians: f64) -> Self {
        let quadrant = count.high.round();
        let x = (count - quadrant) * DoubleDouble::RIGHT_ANGLE;
        // Taylor's series: within 45°, the first term left out is below 1e-25.
        let (mut sin, mut cos) = (DoubleDouble::ONE, DoubleDouble::ONE);
        for n in (1..=11).rev().map(|half| f64::from(2 * half)) {
            sin = DoubleDouble::ONE - sin * x * x / (n * (n + 1.0));
            cos = DoubleDouble::ONE - cos * x * x / (n * (n - 1.0));
        }
        sin = sin * x;
        for _ in 0..quadrant.rem_euclid(4.0) as u8 {
            (sin, cos) = (cos, -sin);
        }
        Self { degrees, radians, sin, cos }
    }

    pub fn in_unit<U: Unit>(self) -> f64 {
        if U::RADIANS == 1.0 { self.radians } else { self.degrees }
    }
}
