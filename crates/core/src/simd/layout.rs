//! How points lie in memory: an array for each coordinate, or pairs.

use super::lanes::Lanes;

/// The bytes in a cache line.
const LINE: usize = 64;

/// Points with `N` coordinates.
pub trait Layout<const N: usize> {
    fn has(&self, count: usize) -> bool;
    /// How many points lie before the first cache line.
    fn before_line(&self) -> usize;
    /// Hints that `count` points from `index` on will be needed. They need not exist.
    fn prefetch(&self, index: usize, count: usize);
    fn get(&self, index: usize) -> [f64; N];
    fn set(&mut self, index: usize, point: [f64; N]);
    fn load<L: Lanes>(&self, like: L, index: usize) -> [L; N];
    fn store<L: Lanes>(&mut self, index: usize, points: [L; N]);
}

impl<const N: usize, Values: AsRef<[f64]> + AsMut<[f64]>> Layout<N> for [Values; N] {
    #[inline(always)]
    fn has(&self, count: usize) -> bool {
        self.iter().all(|values| values.as_ref().len() == count)
    }

    #[inline(always)]
    fn before_line(&self) -> usize {
        self[0].as_ref().as_ptr().addr().wrapping_neg() % LINE / size_of::<f64>()
    }

    #[inline(always)]
    fn prefetch(&self, index: usize, count: usize) {
        for values in self {
            prefetch(values.as_ref(), index, count);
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
    fn load<L: Lanes>(&self, like: L, index: usize) -> [L; N] {
        let mut points = [like; N];
        for axis in 0..N {
            points[axis] = like.load(&self[axis].as_ref()[index..index + L::WIDTH]);
        }
        points
    }

    #[inline(always)]
    fn store<L: Lanes>(&mut self, index: usize, points: [L; N]) {
        for axis in 0..N {
            points[axis].store(&mut self[axis].as_mut()[index..index + L::WIDTH]);
        }
    }
}

impl Layout<2> for &mut [[f64; 2]] {
    #[inline(always)]
    fn has(&self, count: usize) -> bool {
        self.len() == count
    }

    #[inline(always)]
    fn before_line(&self) -> usize {
        self.as_ptr().addr().wrapping_neg() % LINE / size_of::<[f64; 2]>()
    }

    #[inline(always)]
    fn prefetch(&self, index: usize, count: usize) {
        prefetch(self.as_flattened(), 2 * index, 2 * count);
    }

    #[inline(always)]
    fn get(&self, index: usize) -> [f64; 2] {
        self[index]
    }

    #[inline(always)]
    fn set(&mut self, index: usize, point: [f64; 2]) {
        self[index] = point;
    }

    #[inline(always)]
    fn load<L: Lanes>(&self, like: L, index: usize) -> [L; 2] {
        like.load_pairs(self[index..index + L::WIDTH].as_flattened())
    }

    #[inline(always)]
    fn store<L: Lanes>(&mut self, index: usize, points: [L; 2]) {
        L::store_pairs(points, self[index..index + L::WIDTH].as_flattened_mut());
    }
}

#[inline(always)]
fn prefetch(values: &[f64], index: usize, count: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..(count * size_of::<f64>()).div_ceil(LINE) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        #[allow(unsafe_code)]
        // SAFETY: every x86-64 has the instruction, and it faults at no address.
        unsafe {
            _mm_prefetch::<_MM_HINT_T0>(values.as_ptr().wrapping_add(index).wrapping_byte_add(line * LINE).cast());
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (values, index, count);
}
