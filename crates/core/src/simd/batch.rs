//! Feeds points to a kernel, whatever their number and layout.
//!
//! Every width does the same operations in the same order, so a point's answer does not depend
//! on where in a batch it lies.

use super::kernel::Kernel;
use super::lanes::{LoadStore, Mask};
use super::layout::Layout;
use super::path::{Cpu, Task};
use super::records::Records;
use super::stages::{FAILED, map_staged, map_unstaged};

/// The most lanes in one register.
const MAX_LANES: usize = 8;

/// The fewest points for which aligning to a cache line pays.
const ALIGN_FROM: usize = 512;

impl Cpu {
    /// Maps one point.
    pub fn map_point<const N: usize>(self, kernel: &impl Kernel<N>, mut point: [f64; N]) -> Option<[f64; N]> {
        (self.run(SinglePoint(kernel, &mut point.each_mut().map(std::slice::from_mut))) == 0).then_some(point)
    }

    /// The same, for a caller that has this path's features.
    #[inline(always)]
    pub fn map_point_inline<const N: usize>(self, kernel: &impl Kernel<N>, mut point: [f64; N]) -> Option<[f64; N]> {
        (self.run_inline(SinglePoint(kernel, &mut point.each_mut().map(std::slice::from_mut))) == 0).then_some(point)
    }

    /// Maps points that have an array for each coordinate. Returns how many failed.
    #[inline(always)]
    pub fn map_planar<const N: usize>(self, kernel: &impl Kernel<N>, points: [&mut [f64]; N]) -> usize {
        let count = points[0].len();
        assert!(points.iter().all(|values| values.len() == count), "the coordinate arrays differ in length");
        self.map(kernel, points, count)
    }

    /// Maps points that lie in records. Returns how many failed.
    pub fn map_records<const N: usize>(self, kernel: &impl Kernel<N>, points: Records<N>) -> usize {
        let count = points.count();
        self.map(kernel, points, count)
    }

    #[inline(always)]
    fn map<const N: usize>(self, kernel: &impl Kernel<N>, mut points: impl Layout<N>, count: usize) -> usize {
        if count == 1 { self.run(SinglePoint(kernel, &mut points)) } else { self.map_many(kernel, points, count) }
    }

    /// Out of line, so that a single point does not pay for its stack frame.
    #[inline(never)]
    fn map_many<const N: usize>(self, kernel: &impl Kernel<N>, points: impl Layout<N>, count: usize) -> usize {
        self.run(Batch(kernel, points, count))
    }
}

struct SinglePoint<'a, K, P, const N: usize>(&'a K, &'a mut P);

impl<K: Kernel<N>, P: Layout<N>, const N: usize> Task for SinglePoint<'_, K, P, N> {
    #[inline(always)]
    fn run(self, _: impl LoadStore, _: impl LoadStore, single: impl LoadStore) -> usize {
        let Self(kernel, points) = self;
        let (mut point, mut lanes) = (points.get(0), [single; N]);
        for axis in 0..N {
            lanes[axis] = single.splat(point[axis]);
        }
        let (image, good) = kernel.map(lanes);
        if let Some(good) = good
            && !good.any()
        {
            points.set(0, [FAILED; N]);
            return 1;
        }
        for axis in 0..N {
            point[axis] = image[axis].first();
        }
        points.set(0, point);
        0
    }
}

struct Batch<'a, K, P, const N: usize>(&'a K, P, usize);

impl<K: Kernel<N>, P: Layout<N>, const N: usize> Task for Batch<'_, K, P, N> {
    const REGISTERS: [usize; 3] = K::REGISTERS;

    #[inline(always)]
    fn run(self, bulk: impl LoadStore, tail: impl LoadStore, _: impl LoadStore) -> usize {
        let Self(kernel, mut points, count) = self;
        // A long batch starts its bulk at a cache line, so that no load straddles two.
        let head = if count >= ALIGN_FROM { points.before_cache_line() % width(tail) } else { 0 };
        let (mut done, mut failed) = (head, 0);
        if count >= 2 * width(bulk) {
            failed = map_staged(kernel, bulk, &mut points, &mut done, count);
        }
        while count - done >= width(tail) {
            failed += map_unstaged(kernel, tail, &mut points, done, count);
            done += width(tail);
        }
        for (start, length) in [(0, head), (done, count - done)] {
            if length == 0 {
                continue;
            }
            let mut padded = [[0.0; MAX_LANES]; N];
            for lane in 0..width(tail) {
                padded.set(lane, points.get(start + lane.min(length - 1)));
            }
            map_unstaged(kernel, tail, &mut padded, 0, MAX_LANES);
            for lane in 0..length {
                points.set(start + lane, padded.get(lane));
                failed += usize::from(padded[0][lane] == FAILED);
            }
        }
        failed
    }
}

#[inline(always)]
fn width<L: LoadStore>(_: L) -> usize {
    L::WIDTH
}
