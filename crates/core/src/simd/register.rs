//! What each width of register does in its own way: moving pairs of doubles, and looking up small tables.

use fearless_simd::f64x2;
use fearless_simd::prelude::*;

/// Two tables of 16 entries, laid out both ways: apart for AVX-512, which keeps each in two
/// registers, and in pairs for the others, which fetch a pair per lane.
#[repr(align(64))]
pub struct Tables {
    #[cfg(target_arch = "x86_64")]
    apart: [[f64; 16]; 2],
    pairs: [[f64; 2]; 16],
}

impl Tables {
    pub const fn new(first: [f64; 16], second: [f64; 16]) -> Self {
        let mut pairs = [[0.0; 2]; 16];
        let mut index = 0;
        while index < 16 {
            pairs[index] = [first[index], second[index]];
            index += 1;
        }
        Self {
            #[cfg(target_arch = "x86_64")]
            apart: [first, second],
            pairs,
        }
    }

    /// The entries that the lowest four bits point to.
    #[inline(always)]
    pub fn pair(&self, index: u64) -> [f64; 2] {
        self.pairs[index as usize % 16]
    }
}

/// One SIMD register of doubles.
pub trait Register<S: Simd>: SimdFloat<S, Element = f64> {
    /// The register whose pairs are `pair(0)`, `pair(2)` and so on. Plain loads, as a gather is many
    /// times slower on some CPUs.
    fn from_pairs(simd: S, pair: impl Fn(usize) -> [f64; 2]) -> Self;

    /// The reverse of `from_pairs`.
    fn to_pairs(self, put: impl FnMut(usize, [f64; 2]));

    /// The first halves of the pairs of both in turn, and their second halves. It is its own reverse.
    fn transpose(self, other: Self) -> [Self; 2];

    /// As `Lanes::only`.
    #[inline(always)]
    fn only(self, mask: Self::Mask) -> Self {
        mask.select(self, Self::splat(self.token(), 0.0))
    }

    /// As `Lanes::look_up`.
    #[inline(always)]
    fn look_up(&self, tables: &Tables) -> [Self; 2] {
        let (simd, indices) = (self.token(), self.as_slice());
        let pair = |lane: usize| tables.pair(indices[lane].to_bits());
        Self::from_pairs(simd, pair).transpose(Self::from_pairs(simd, |lane| pair(lane + 1)))
    }
}

impl<S: Simd> Register<S> for f64x2<S> {
    #[inline(always)]
    fn from_pairs(simd: S, pair: impl Fn(usize) -> [f64; 2]) -> Self {
        Self::load_array(simd, pair(0))
    }

    #[inline(always)]
    fn to_pairs(self, mut put: impl FnMut(usize, [f64; 2])) {
        put(0, self.to_array());
    }

    #[inline(always)]
    fn transpose(self, other: Self) -> [Self; 2] {
        [self.zip_low(other), self.zip_high(other)]
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{Register, Tables};
    use fearless_simd::prelude::*;
    use fearless_simd::x86::{Avx2, Avx512};
    use fearless_simd::{f64x2, f64x4, f64x8, kernel, mask64x4};
    use std::arch::x86_64::*;

    #[inline(always)]
    fn from_two_pairs<S: Simd>(simd: S, first: [f64; 2], second: [f64; 2]) -> f64x4<S> {
        f64x2::load_array(simd, first).combine(f64x2::load_array(simd, second))
    }

    #[inline(always)]
    fn to_two_pairs<S: Simd>(register: f64x4<S>, lane: usize, put: &mut impl FnMut(usize, [f64; 2])) {
        let (first, second) = register.split();
        put(lane, first.to_array());
        put(lane + 2, second.to_array());
    }

    impl Register<Avx2> for f64x4<Avx2> {
        #[inline(always)]
        fn from_pairs(simd: Avx2, pair: impl Fn(usize) -> [f64; 2]) -> Self {
            from_two_pairs(simd, pair(0), pair(2))
        }

        #[inline(always)]
        fn to_pairs(self, mut put: impl FnMut(usize, [f64; 2])) {
            to_two_pairs(self, 0, &mut put);
        }

        #[inline(always)]
        fn transpose(self, other: Self) -> [Self; 2] {
            kernel!(
                #[inline(always)]
                fn unpack(simd: Avx2, even: f64x4<Avx2>, odd: f64x4<Avx2>) -> [f64x4<Avx2>; 2] {
                    let (even, odd) = (even.into(), odd.into());
                    [_mm256_unpacklo_pd(even, odd).simd_into(simd), _mm256_unpackhi_pd(even, odd).simd_into(simd)]
                }
            );
            unpack(self.token(), self, other)
        }

        #[inline(always)]
        fn only(self, mask: Self::Mask) -> Self {
            kernel!(
                #[inline(always)]
                fn and(simd: Avx2, value: f64x4<Avx2>, mask: mask64x4<Avx2>) -> f64x4<Avx2> {
                    _mm256_and_pd(value.into(), _mm256_castsi256_pd(mask.into())).simd_into(simd)
                }
            );
            and(self.token(), self, mask)
        }

        /// The indices come through memory, as each move out of the vector unit holds up the multipliers.
        #[inline(always)]
        fn look_up(&self, tables: &Tables) -> [Self; 2] {
            let (simd, indices) = (self.token(), self.as_slice());
            #[allow(unsafe_code)]
            // SAFETY: the first byte of a double that is borrowed. Volatile, or the compiler makes it a move again.
            let pair =
                |lane: usize| tables.pair(unsafe { (&raw const indices[lane]).cast::<u8>().read_volatile() }.into());
            from_two_pairs(simd, pair(0), pair(2)).transpose(from_two_pairs(simd, pair(1), pair(3)))
        }
    }

    impl Register<Avx512> for f64x8<Avx512> {
        #[inline(always)]
        fn from_pairs(simd: Avx512, pair: impl Fn(usize) -> [f64; 2]) -> Self {
            from_two_pairs(simd, pair(0), pair(2)).combine(from_two_pairs(simd, pair(4), pair(6)))
        }

        #[inline(always)]
        fn to_pairs(self, mut put: impl FnMut(usize, [f64; 2])) {
            let (low, high) = self.split();
            to_two_pairs(low, 0, &mut put);
            to_two_pairs(high, 4, &mut put);
        }

        #[inline(always)]
        fn transpose(self, other: Self) -> [Self; 2] {
            kernel!(
                #[inline(always)]
                fn unpack(simd: Avx512, even: f64x8<Avx512>, odd: f64x8<Avx512>) -> [f64x8<Avx512>; 2] {
                    let (even, odd) = (even.into(), odd.into());
                    [_mm512_unpacklo_pd(even, odd).simd_into(simd), _mm512_unpackhi_pd(even, odd).simd_into(simd)]
                }
            );
            unpack(self.token(), self, other)
        }

        #[inline(always)]
        fn look_up(&self, tables: &Tables) -> [Self; 2] {
            kernel!(
                #[inline(always)]
                fn permute(simd: Avx512, index: f64x8<Avx512>, table: &[f64; 16]) -> f64x8<Avx512> {
                    let (low, high) = (f64x8::from_slice(simd, &table[..8]), f64x8::from_slice(simd, &table[8..]));
                    _mm512_permutex2var_pd(low.into(), _mm512_castpd_si512(index.into()), high.into()).simd_into(simd)
                }
            );
            [permute(self.token(), *self, &tables.apart[0]), permute(self.token(), *self, &tables.apart[1])]
        }
    }
}
