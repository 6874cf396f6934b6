//! Looking up small tables, the one operation that each register width does in its own way.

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

    #[inline(always)]
    fn pair<S: Simd>(&self, simd: S, index: f64) -> f64x2<S> {
        f64x2::from_slice(simd, &self.pairs[index.to_bits() as usize % 16])
    }
}

/// One SIMD register of doubles.
pub trait Register<S: Simd>: SimdFloat<S, Element = f64> {
    /// As `Lanes::look_up`.
    fn look_up(self, tables: &Tables) -> [Self; 2];
}

impl<S: Simd> Register<S> for f64x2<S> {
    #[inline(always)]
    fn look_up(self, tables: &Tables) -> [Self; 2] {
        let (first, second) = (tables.pair(self.token(), self[0]), tables.pair(self.token(), self[1]));
        [first.zip_low(second), first.zip_high(second)]
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{Register, Tables};
    use fearless_simd::prelude::*;
    use fearless_simd::x86::{Avx2, Avx512};
    use fearless_simd::{f64x4, f64x8, kernel};
    use std::arch::x86_64::*;

    impl Register<Avx2> for f64x4<Avx2> {
        #[inline(always)]
        fn look_up(self, tables: &Tables) -> [Self; 2] {
            kernel!(
                #[inline(always)]
                fn transpose(simd: Avx2, even: f64x4<Avx2>, odd: f64x4<Avx2>) -> [f64x4<Avx2>; 2] {
                    let (even, odd) = (even.into(), odd.into());
                    [_mm256_unpacklo_pd(even, odd).simd_into(simd), _mm256_unpackhi_pd(even, odd).simd_into(simd)]
                }
            );
            // Plain loads, as a gather is many times slower on some CPUs.
            let simd = self.token();
            let even = tables.pair(simd, self[0]).combine(tables.pair(simd, self[2]));
            let odd = tables.pair(simd, self[1]).combine(tables.pair(simd, self[3]));
            transpose(simd, even, odd)
        }
    }

    impl Register<Avx512> for f64x8<Avx512> {
        #[inline(always)]
        fn look_up(self, tables: &Tables) -> [Self; 2] {
            kernel!(
                #[inline(always)]
                fn permute(simd: Avx512, index: f64x8<Avx512>, table: &[f64; 16]) -> f64x8<Avx512> {
                    let (low, high) = (f64x8::from_slice(simd, &table[..8]), f64x8::from_slice(simd, &table[8..]));
                    _mm512_permutex2var_pd(low.into(), _mm512_castpd_si512(index.into()), high.into()).simd_into(simd)
                }
            );
            [permute(self.token(), self, &tables.apart[0]), permute(self.token(), self, &tables.apart[1])]
        }
    }
}
