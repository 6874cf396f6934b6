//! What each width of register does in its own way: moving pairs of doubles, and looking up small tables.

use super::tables::{Key, Tables};
use fearless_simd::prelude::*;
use fearless_simd::{f64x2, i16x8};

/// One SIMD register of doubles.
pub trait Register<S: Simd>: SimdFloat<S, Element = f64> {
    /// The same bits in pieces of 16.
    type Words: SimdInt<S, Element = i16, ByteVector = Self::ByteVector>;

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

    /// As `Lanes::step_key`.
    #[inline(always)]
    fn step_key(self) -> Self {
        self
    }

    /// As `Lanes::ratio_keys`.
    #[inline(always)]
    fn ratio_keys([a, b]: [Self; 2], [c, d]: [Self; 2]) -> Self {
        let both = ((a.to_bits() - c.to_bits()) >> 32) | ((b.to_bits() - d.to_bits()) & (u64::MAX << 32));
        // Every path can clamp 16 bits, and the top ones count sixteenths of an octave.
        Self::from_bits(both).bitcast::<Self::Words>().max(-128).min(127).bitcast()
    }

    /// As `Lanes::look_up`.
    #[inline(always)]
    fn look_up(&self, key: Key, tables: &Tables) -> [Self; 2] {
        let (simd, indices) = (self.token(), self.as_slice());
        let pair = |lane: usize| tables.pair(indices[lane].to_bits() >> key.shift());
        Self::from_pairs(simd, pair).transpose(Self::from_pairs(simd, |lane| pair(lane + 1)))
    }
}

impl<S: Simd> Register<S> for f64x2<S> {
    type Words = i16x8<S>;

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
    use super::{Key, Register, Tables};
    use fearless_simd::prelude::*;
    use fearless_simd::x86::{Avx2, Avx512};
    use fearless_simd::{f64x2, f64x4, f64x8, i16x16, i16x32, kernel, mask64x4, u64x4};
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
        type Words = i16x16<Avx2>;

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

        #[inline(always)]
        fn step_key(self) -> Self {
            Self::from_bits(self.to_bits() << 4)
        }

        /// One instruction clamps both, and leaves them in one register.
        #[inline(always)]
        fn ratio_keys([a, b]: [Self; 2], [c, d]: [Self; 2]) -> Self {
            kernel!(
                #[inline(always)]
                fn pack(simd: Avx2, first: u64x4<Avx2>, second: u64x4<Avx2>) -> u64x4<Avx2> {
                    _mm256_and_si256(_mm256_packs_epi16(first.into(), second.into()), _mm256_set1_epi8(-16))
                        .simd_into(simd)
                }
            );
            Self::from_bits(pack(a.token(), a.to_bits() - c.to_bits(), b.to_bits() - d.to_bits()))
        }

        /// A key is a byte that holds an offset into the table. It comes through memory, as each move out of
        /// the vector unit holds up the multipliers.
        #[inline(always)]
        fn look_up(&self, key: Key, tables: &Tables) -> [Self; 2] {
            let [even, odd] = match key {
                Key::Step => [0, 8],
                Key::FirstRatio => [3, 7],
                Key::SecondRatio => [11, 15],
            };
            let (simd, bytes) = (self.token(), self.as_slice().as_ptr().cast::<u8>());
            #[allow(unsafe_code)]
            // SAFETY: one of 32 bytes that are borrowed. Volatile, or the compiler makes it a move again.
            let pair = |byte: usize| tables.at_offset(unsafe { bytes.add(byte).read_volatile() });
            from_two_pairs(simd, pair(even), pair(even + 16)).transpose(from_two_pairs(simd, pair(odd), pair(odd + 16)))
        }
    }

    impl Register<Avx512> for f64x8<Avx512> {
        type Words = i16x32<Avx512>;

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
        fn look_up(&self, key: Key, tables: &Tables) -> [Self; 2] {
            kernel!(
                #[inline(always)]
                fn permute(simd: Avx512, index: f64x8<Avx512>, table: &[f64; 16]) -> f64x8<Avx512> {
                    let (low, high) = (f64x8::from_slice(simd, &table[..8]), f64x8::from_slice(simd, &table[8..]));
                    _mm512_permutex2var_pd(low.into(), _mm512_castpd_si512(index.into()), high.into()).simd_into(simd)
                }
            );
            let index = Self::from_bits(self.to_bits() >> key.shift());
            [permute(self.token(), index, &tables.apart[0]), permute(self.token(), index, &tables.apart[1])]
        }
    }
}
