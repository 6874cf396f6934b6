//! Points that lie in records, each y right after its x: pairs, PROJ's `PJ_COORD`, or a caller's own structures.
//!
//! The rest of a record is not ours. It may be uninitialised, or another thread's, so no slice spans it.

#![allow(unsafe_code)]

use super::lanes::LoadStore;
use super::layout::{CACHE_LINE, Layout, prefetch};
use std::marker::PhantomData;
use std::slice;

const PAIR: usize = size_of::<[f64; 2]>();
const PJ_COORD: usize = size_of::<[f64; 4]>();

/// Where a field of the first record is, and the bytes from each to the next.
#[derive(Clone, Copy, Debug)]
struct Field {
    start: *mut f64,
    stride: usize,
}

impl Field {
    #[inline(always)]
    fn at(self, index: usize) -> *mut f64 {
        self.start.wrapping_byte_add(index.wrapping_mul(self.stride))
    }

    #[inline(always)]
    fn in_pj_coords(self) -> Self {
        Self { stride: PJ_COORD, ..self }
    }
}

/// Points with `N` coordinates, 2 or 3, borrowed from records.
pub struct Records<'a, const N: usize> {
    xy: Field,
    z: Field,
    count: usize,
    borrow: PhantomData<&'a mut f64>,
}

impl<'a> From<&'a mut [[f64; 2]]> for Records<'a, 2> {
    fn from(pairs: &'a mut [[f64; 2]]) -> Self {
        let xy = Field { start: pairs.as_mut_ptr().cast(), stride: PAIR };
        Self { xy, z: xy, count: pairs.len(), borrow: PhantomData }
    }
}

impl<const N: usize> Records<'_, N> {
    /// Takes the start and the stride, in bytes, of the pairs and of z. In 2D z is ignored.
    ///
    /// # Safety
    /// `xy` has `count` pairs of doubles, and in 3D `z` has `count` doubles. All are aligned, none
    /// overlaps another, and nothing else touches them while this lives.
    #[inline]
    pub unsafe fn new(xy: (*mut f64, usize), z: (*mut f64, usize), count: usize) -> Self {
        let [xy, z] = [xy, z].map(|(start, stride)| Field { start, stride });
        Self { xy, z, count, borrow: PhantomData }
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    /// The fields from `index` on.
    #[inline(always)]
    fn fields(&self, index: usize) -> [Field; 2] {
        [Field { start: self.xy.at(index), ..self.xy }, Field { start: self.z.at(index), ..self.z }]
    }

    /// Whether there is nothing but pairs, so that whole registers can be moved.
    #[inline(always)]
    fn is_dense(&self) -> bool {
        N == 2 && self.xy.stride == PAIR
    }

    /// Whether the strides are those of PROJ's records. As constants they spare a register for each lane.
    #[inline(always)]
    fn is_pj_coord(&self) -> bool {
        self.xy.stride == PJ_COORD && (N == 2 || self.z.stride == PJ_COORD)
    }
}

impl<const N: usize> Layout<N> for Records<'_, N> {
    #[inline(always)]
    fn has(&self, count: usize) -> bool {
        self.count == count
    }

    #[inline(always)]
    fn before_cache_line(&self) -> usize {
        if self.is_dense() { self.xy.start.addr().wrapping_neg() % CACHE_LINE / PAIR } else { 0 }
    }

    #[inline(always)]
    fn prefetch(&self, index: usize, count: usize) {
        // That is every line, for records of up to four doubles.
        for pair in 0..count / 2 {
            prefetch(self.xy.at(index + 2 * pair));
        }
    }

    #[inline(always)]
    fn get(&self, index: usize) -> [f64; N] {
        assert!(index < self.count);
        let [xy, z] = self.fields(index);
        // SAFETY: `index` is below `count`, and `new` requires that many records at `xy` and `z` for `'a`.
        std::array::from_fn(|axis| unsafe { if axis < 2 { *xy.start.add(axis) } else { *z.start } })
    }

    #[inline(always)]
    fn set(&mut self, index: usize, point: [f64; N]) {
        assert!(index < self.count);
        let [xy, z] = self.fields(index);
        for (axis, value) in point.into_iter().enumerate() {
            // SAFETY: as in `get`.
            unsafe { *(if axis < 2 { xy.start.add(axis) } else { z.start }) = value };
        }
    }

    #[inline(always)]
    unsafe fn load<L: LoadStore>(&self, like: L, index: usize) -> [L; N] {
        let [xy, z] = self.fields(index);
        // SAFETY: the caller keeps `index + L::WIDTH` within `count`, the records that `new` borrowed at `xy` and `z`.
        unsafe {
            if self.is_dense() {
                let (values, mut points) = (slice::from_raw_parts(xy.start, 2 * L::WIDTH), [like; N]);
                [points[0], points[1]] = L::transpose([like.load(values), like.load(&values[L::WIDTH..])]);
                points
            } else if self.is_pj_coord() {
                gather(like, xy.in_pj_coords(), z.in_pj_coords())
            } else {
                gather(like, xy, z)
            }
        }
    }

    #[inline(always)]
    unsafe fn store<L: LoadStore>(&mut self, index: usize, points: [L; N]) {
        let [xy, z] = self.fields(index);
        // SAFETY: the caller keeps `index + L::WIDTH` within `count`, the records that `new` borrowed at `xy` and `z`.
        unsafe {
            if self.is_dense() {
                let values = slice::from_raw_parts_mut(xy.start, 2 * L::WIDTH);
                let [low, high] = L::transpose([points[0], points[1]]);
                low.store(values);
                high.store(&mut values[L::WIDTH..]);
            } else if self.is_pj_coord() {
                scatter(points, xy.in_pj_coords(), z.in_pj_coords());
            } else {
                scatter(points, xy, z);
            }
        }
    }
}

/// # Safety
/// `xy`, and in 3D `z`, point to `L::WIDTH` values that the caller has borrowed.
#[inline(always)]
unsafe fn gather<L: LoadStore, const N: usize>(like: L, xy: Field, z: Field) -> [L; N] {
    let mut points = [like; N];
    // SAFETY: the caller guarantees a value at `xy` and `z` for each lane.
    unsafe {
        [points[0], points[1]] = like.gather_pairs(|lane| *xy.at(lane).cast());
        if N == 3 {
            points[N - 1] = like.gather(|lane| *z.at(lane));
        }
    }
    points
}

/// # Safety
/// As for [`gather`].
#[inline(always)]
unsafe fn scatter<L: LoadStore, const N: usize>(points: [L; N], xy: Field, z: Field) {
    // SAFETY: the caller guarantees a value at `xy` and `z` for each lane.
    unsafe {
        L::scatter_pairs([points[0], points[1]], |lane, pair| *xy.at(lane).cast() = pair);
        if N == 3 {
            points[N - 1].scatter(|lane, value| *z.at(lane) = value);
        }
    }
}
