//! The number type of the kernel: several doubles that move in step.
//!
//! Everything here must inline into the function that carries the CPU's features. That is why
//! the loops are spelt out, and no closure or iterator adaptor touches a vector.

use super::register::Register;
use super::tables::{Key, Tables};
use fearless_simd::prelude::*;
use std::marker::PhantomData;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// One truth value per lane.
pub trait Mask: Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self> {
    /// Whether any lane is true.
    fn any(self) -> bool;
    /// Whether every lane is true.
    fn all(self) -> bool;
    /// How many lanes are true.
    fn count(self) -> usize;
}

/// A right-hand side: lanes, or one number for every lane.
pub trait Operand<L>: Copy {
    /// The operand as lanes of the same kind as `like`.
    fn lanes(self, like: L) -> L;
}

impl<L: Lanes> Operand<L> for L {
    #[inline(always)]
    fn lanes(self, _: L) -> L {
        self
    }
}

impl<L: Lanes> Operand<L> for f64 {
    #[inline(always)]
    fn lanes(self, like: L) -> L {
        like.splat(self)
    }
}

/// Lane-wise arithmetic. No operation lets one lane affect another.
pub trait Lanes:
    Copy
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    /// The result of a comparison.
    type Mask: Mask;
    /// How many doubles.
    const WIDTH: usize;

    /// `value` in every lane. `self` is only the proof that the CPU has such lanes.
    fn splat(self, value: f64) -> Self;
    /// The first lane.
    fn first(self) -> f64;

    /// `self * factor + addend`, rounded once where the CPU can.
    fn mul_add(self, factor: impl Operand<Self>, addend: impl Operand<Self>) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    /// The lesser; either one if there is a NaN.
    fn min(self, other: impl Operand<Self>) -> Self;
    /// The greater; either one if there is a NaN.
    fn max(self, other: impl Operand<Self>) -> Self;
    /// Negates the lanes in which `sign` has its sign bit set.
    fn flip_sign(self, sign: Self) -> Self;
    /// A [`Key::Step`]: the lowest four bits of each lane's pattern.
    fn step_key(self) -> Self;
    /// A [`Key::FirstRatio`] and a [`Key::SecondRatio`] in one, of numbers that are not negative. Each is the
    /// difference of their patterns in whole octaves, held between −8 and 7, and then taken modulo 16.
    fn ratio_keys(numerators: [Self; 2], denominators: [Self; 2]) -> Self;
    /// The entries of two tables that these keys point to.
    fn look_up(&self, key: Key, tables: &Tables) -> [Self; 2];

    fn lt(self, other: impl Operand<Self>) -> Self::Mask;
    fn le(self, other: impl Operand<Self>) -> Self::Mask;
    fn gt(self, other: impl Operand<Self>) -> Self::Mask;
    fn ge(self, other: impl Operand<Self>) -> Self::Mask;
    fn eq(self, other: impl Operand<Self>) -> Self::Mask;
    /// `other` where `mask` holds, and `self` elsewhere.
    fn replace(self, mask: Self::Mask, other: impl Operand<Self>) -> Self;
    /// `self` where `mask` holds, and 0 elsewhere.
    fn only(self, mask: Self::Mask) -> Self;
}

/// Lanes that can be moved to and from memory, which kernels never do themselves.
pub trait LoadStore: Lanes {
    /// The first `WIDTH` of `values`.
    fn load(self, values: &[f64]) -> Self;
    /// Overwrites the first `WIDTH` of `values`.
    fn store(self, values: &mut [f64]);
    /// `value(i)` in lane i.
    fn gather(self, value: impl Fn(usize) -> f64) -> Self;
    /// The reverse of `gather`.
    fn scatter(self, put: impl FnMut(usize, f64));
    /// The halves of `pair(i)` in lane i.
    fn gather_pairs(self, pair: impl Fn(usize) -> [f64; 2]) -> [Self; 2];
    /// The reverse of `gather_pairs`.
    fn scatter_pairs(halves: [Self; 2], put: impl FnMut(usize, [f64; 2]));
    /// Takes the pairs of both apart, in an order of its own. It is its own reverse.
    fn transpose(both: [Self; 2]) -> [Self; 2];
}

/// `N` registers worked on in turn, so that one's latency hides behind the others.
#[derive(Clone, Copy)]
pub struct Registers<S, V, const N: usize>([V; N], PhantomData<S>);

/// The masks of [`Registers`].
#[derive(Clone, Copy)]
pub struct Masks<S, M, const N: usize>([M; N], PhantomData<S>);

/// Builds `$group` from `$value`, evaluated for each register `$i`.
macro_rules! each {
    ($group:ident, $i:ident => $value:expr) => {{
        let mut $i = 0;
        let mut all = [$value; N];
        $i += 1;
        while $i < N {
            all[$i] = $value;
            $i += 1;
        }
        $group(all, PhantomData)
    }};
}

impl<S: Simd, V: Register<S>, const N: usize> Registers<S, V, N> {
    /// Lanes to `splat` and `load` from.
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self([V::splat(simd, 0.0); N], PhantomData)
    }
}

macro_rules! arithmetic {
    ($($name:ident $method:ident),*) => {$(
        impl<S: Simd, V: Register<S>, const N: usize> $name for Registers<S, V, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                each!(Registers, i => self.0[i].$method(other.0[i]))
            }
        }

        impl<S: Simd, V: Register<S>, const N: usize> $name<f64> for Registers<S, V, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.splat(other))
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd, V: Register<S>, const N: usize> Neg for Registers<S, V, N> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        each!(Registers, i => -self.0[i])
    }
}

macro_rules! binary {
    ($group:ident -> $output:ty: $($method:ident $inner:ident),*) => {$(
        #[inline(always)]
        fn $method(self, other: impl Operand<Self>) -> $output {
            let other = other.lanes(self);
            each!($group, i => self.0[i].$inner(other.0[i]))
        }
    )*};
}

impl<S: Simd, V: Register<S>, const N: usize> Lanes for Registers<S, V, N> {
    type Mask = Masks<S, V::Mask, N>;
    const WIDTH: usize = N * V::LEN;

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Self([V::splat(self.0[0].token(), value); N], PhantomData)
    }

    #[inline(always)]
    fn first(self) -> f64 {
        self.0[0][0]
    }

    #[inline(always)]
    fn mul_add(self, factor: impl Operand<Self>, addend: impl Operand<Self>) -> Self {
        let (factor, addend) = (factor.lanes(self), addend.lanes(self));
        each!(Registers, i => self.0[i].mul_add(factor.0[i], addend.0[i]))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        each!(Registers, i => self.0[i].sqrt())
    }

    #[inline(always)]
    fn abs(self) -> Self {
        each!(Registers, i => self.0[i].abs())
    }

    #[inline(always)]
    fn flip_sign(self, sign: Self) -> Self {
        each!(Registers, i => V::from_bits(self.0[i].to_bits() ^ (sign.0[i].to_bits() & (1u64 << 63))))
    }

    #[inline(always)]
    fn step_key(self) -> Self {
        each!(Registers, i => self.0[i].step_key())
    }

    #[inline(always)]
    fn ratio_keys([a, b]: [Self; 2], [c, d]: [Self; 2]) -> Self {
        each!(Registers, i => V::ratio_keys([a.0[i], b.0[i]], [c.0[i], d.0[i]]))
    }

    #[inline(always)]
    fn look_up(&self, key: Key, tables: &Tables) -> [Self; 2] {
        let mut found = [self.splat(0.0); 2];
        for i in 0..N {
            [found[0].0[i], found[1].0[i]] = self.0[i].look_up(key, tables);
        }
        found
    }

    binary!(Registers -> Self: min min, max max);
    binary!(Masks -> Self::Mask: lt simd_lt, le simd_le, gt simd_gt, ge simd_ge, eq simd_eq);

    #[inline(always)]
    fn replace(self, mask: Self::Mask, other: impl Operand<Self>) -> Self {
        let other = other.lanes(self);
        each!(Registers, i => mask.0[i].select(other.0[i], self.0[i]))
    }

    #[inline(always)]
    fn only(self, mask: Self::Mask) -> Self {
        each!(Registers, i => self.0[i].only(mask.0[i]))
    }
}

impl<S: Simd, V: Register<S>, const N: usize> LoadStore for Registers<S, V, N> {
    #[inline(always)]
    fn load(self, values: &[f64]) -> Self {
        each!(Registers, i => V::from_slice(self.0[0].token(), &values[i * V::LEN..][..V::LEN]))
    }

    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        for i in 0..N {
            self.0[i].store_slice(&mut values[i * V::LEN..][..V::LEN]);
        }
    }

    #[inline(always)]
    fn gather(self, value: impl Fn(usize) -> f64) -> Self {
        let simd = self.0[0].token();
        each!(Registers, i => V::from_pairs(simd, |lane| [value(i * V::LEN + lane), value(i * V::LEN + lane + 1)]))
    }

    #[inline(always)]
    fn scatter(self, mut put: impl FnMut(usize, f64)) {
        for i in 0..N {
            self.0[i].to_pairs(|lane, [first, second]| {
                put(i * V::LEN + lane, first);
                put(i * V::LEN + lane + 1, second);
            });
        }
    }

    #[inline(always)]
    fn gather_pairs(self, pair: impl Fn(usize) -> [f64; 2]) -> [Self; 2] {
        let simd = self.0[0].token();
        let even = each!(Registers, i => V::from_pairs(simd, |lane| pair(i * V::LEN + lane)));
        let odd = each!(Registers, i => V::from_pairs(simd, |lane| pair(i * V::LEN + lane + 1)));
        Self::transpose([even, odd])
    }

    #[inline(always)]
    fn scatter_pairs(halves: [Self; 2], mut put: impl FnMut(usize, [f64; 2])) {
        let [even, odd] = Self::transpose(halves);
        for i in 0..N {
            even.0[i].to_pairs(|lane, pair| put(i * V::LEN + lane, pair));
            odd.0[i].to_pairs(|lane, pair| put(i * V::LEN + lane + 1, pair));
        }
    }

    #[inline(always)]
    fn transpose([mut first, mut second]: [Self; 2]) -> [Self; 2] {
        for i in 0..N {
            [first.0[i], second.0[i]] = first.0[i].transpose(second.0[i]);
        }
        [first, second]
    }
}

impl<S: Simd, M: SimdMask<S>, const N: usize> BitAnd for Masks<S, M, N> {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        each!(Masks, i => self.0[i] & other.0[i])
    }
}

impl<S: Simd, M: SimdMask<S>, const N: usize> BitOr for Masks<S, M, N> {
    type Output = Self;
    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        each!(Masks, i => self.0[i] | other.0[i])
    }
}

impl<S: Simd, M: SimdMask<S>, const N: usize> Not for Masks<S, M, N> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        each!(Masks, i => !self.0[i])
    }
}

impl<S: Simd, M: SimdMask<S>, const N: usize> Mask for Masks<S, M, N> {
    #[inline(always)]
    fn any(self) -> bool {
        let mut either = self.0[0];
        for i in 1..N {
            either |= self.0[i];
        }
        either.any_true()
    }

    #[inline(always)]
    fn all(self) -> bool {
        let mut both = self.0[0];
        for i in 1..N {
            both &= self.0[i];
        }
        both.all_true()
    }

    #[inline(always)]
    fn count(self) -> usize {
        let mut count = 0;
        for i in 0..N {
            count += self.0[i].to_bitmask().count_ones() as usize;
        }
        count
    }
}
