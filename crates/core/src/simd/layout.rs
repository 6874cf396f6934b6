//! How points lie in memory, and the plainest case: an array for each coordinate.

#![allow(unsafe_code)]

use super::lanes::LoadStore;

/// The bytes in a cache line.
pub const CACHE_LINE: usize = 64;

/// Points with `N` coordinates.
pub trait Layout<const N: usize> {
    /// Whether there are exactly `count` points.
    fn has(&self, count: usize) -> bool;
    /// How many points lie before the first cache line.
    fn before_cache_line(&self) -> usize;
    /// Hints that `count` points from `index` on will be needed. They need not exist.
    fn prefetch(&self, index: usize, count: usize);
    fn get(&self, index: usize) -> [f64; N];
    fn set(&mut self, index: usize, point: [f64; N]);
    /// # Safety
    /// There are `L::WIDTH` points from `index` on. Checking that in every round costs up to a tenth of the time.
    unsafe fn load<L: LoadStore>(&self, like: L, index: usize) -> [L; N];
    /// # Safety
    /// As for [`load`](Self::load).
    unsafe fn store<L: LoadStore>(&mut self, index: usize, points: [L; N]);
}

impl<const N: usize, Values: AsRef<[f64]> + AsMut<[f64]>> Layout<N> for [Values; N] {
    #[inline(always)]
    fn has(&self, count: usize) -> bool {
        self.iter().all(|values| values.as_ref().len() == count)
    }

    #[inline(always)]
    fn before_cache_line(&self) -> usize {
        self[0].as_ref().as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<f64>()
    }

    #[inline(always)]
    fn prefetch(&self, index: usize, count: usize) {
        for values in self {
            for line in 0..(count * size_of::<f64>()).div_ceil(CACHE_LINE) {
                prefetch(values.as_ref().as_ptr().wrapping_add(index).wrapping_byte_add(line * CACHE_LINE));
            }
        }
    }

    #[inline(always)]
    fn get(&self, index: usize) -> [f64; N] {
        std::array::from_fn(|axis| self[axis].as_ref()[index])
    }

    #[inline(always)]
    fn set(&mut self, index: usize, point: [f64; N]) {
        for axis in 0..N {
            self[axis].as_mut()[index] = point[axis];
        }
    }

    #[inline(always)]
    unsafe fn load<L: LoadStore>(&self, like: L, index: usize) -> [L; N] {
        let mut points = [like; N];
        for axis in 0..N {
            // SAFETY: the caller guarantees `L::WIDTH` values from `index` on in each array.
            points[axis] = like.load(unsafe { self[axis].as_ref().get_unchecked(index..index + L::WIDTH) });
        }
        points
    }

    #[inline(always)]
    unsafe fn store<L: LoadStore>(&mut self, index: usize, points: [L; N]) {
        for axis in 0..N {
            // SAFETY: the caller guarantees `L::WIDTH` values from `index` on in each array.
            points[axis].store(unsafe { self[axis].as_mut().get_unchecked_mut(index..index + L::WIDTH) });
        }
    }
}

/// Hints that the cache line at `address` will be needed. It need not exist.
#[inline(always)]
pub fn prefetch(address: *const f64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has the instruction, and it faults at no address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
