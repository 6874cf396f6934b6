//! Feeds points to a kernel, whatever their number and layout.
//!
//! Every width does the same operations in the same order, so a point's answer does not depend
//! on where in a batch it lies.

use super::lanes::{Lanes, Mask, Memory};
use super::layout::Layout;
use super::path::{Cpu, Task};
use super::records::Records;

/// What each coordinate of a failed point becomes: C's `HUGE_VAL`.
pub const FAILED: f64 = f64::INFINITY;

/// The most lanes in one register.
const WIDEST: usize = 8;

/// The fewest points for which aligning to a cache line pays.
const ALIGN_FROM: usize = 512;

/// How many points ahead to ask for memory. The CPU's own guess stops at the end of each page.
const AHEAD: usize = 256;

/// A map of points with `N` coordinates, in two stages.
///
/// A batch begins the next points before it finishes these. So square roots belong in the first
/// stage, where the divider works on them while the other units finish their predecessors. A
/// kernel without any leaves it empty.
pub trait Kernel<const N: usize> {
    /// How many AVX-512 registers to work on in turn: 1, 3 or 4, whichever measures best.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    const AVX512_REGISTERS: usize = 3;
    /// What the first stage hands to the second.
    type Begun<L: Lanes>;
    fn begin<L: Lanes>(&self, point: [L; N]) -> Self::Begun<L>;
    /// The images, and which of them are good. Good images are finite.
    fn finish<L: Lanes>(&self, point: [L; N], begun: Self::Begun<L>) -> ([L; N], L::Mask);
}

impl Cpu {
    /// Maps one point.
    pub fn map_point<const N: usize>(self, kernel: &impl Kernel<N>, mut point: [f64; N]) -> Option<[f64; N]> {
        (self.run(One(kernel, &mut point.each_mut().map(std::slice::from_mut))) == 0).then_some(point)
    }

    /// The same, for a caller that has this path's features.
    #[inline(always)]
    pub fn map_point_inline<const N: usize>(self, kernel: &impl Kernel<N>, mut point: [f64; N]) -> Option<[f64; N]> {
        (self.run_inline(One(kernel, &mut point.each_mut().map(std::slice::from_mut))) == 0).then_some(point)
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
        if count == 1 { self.run(One(kernel, &mut points)) } else { self.map_many(kernel, points, count) }
    }

    /// Out of line, so that a single point does not pay for its frame.
    #[inline(never)]
    fn map_many<const N: usize>(self, kernel: &impl Kernel<N>, points: impl Layout<N>, count: usize) -> usize {
        self.run(Many(kernel, points, count))
    }
}

struct One<'a, K, P, const N: usize>(&'a K, &'a mut P);

impl<K: Kernel<N>, P: Layout<N>, const N: usize> Task for One<'_, K, P, N> {
    #[inline(always)]
    fn run(self, _: impl Memory, _: impl Memory, single: impl Memory) -> usize {
        let Self(kernel, points) = self;
        let (mut point, mut lanes) = (points.get(0), [single; N]);
        for axis in 0..N {
            lanes[axis] = single.splat(point[axis]);
        }
        let (image, good) = kernel.finish(lanes, kernel.begin(lanes));
        if !good.any() {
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

struct Many<'a, K, P, const N: usize>(&'a K, P, usize);

impl<K: Kernel<N>, P: Layout<N>, const N: usize> Task for Many<'_, K, P, N> {
    const AVX512_REGISTERS: usize = K::AVX512_REGISTERS;

    #[inline(always)]
    fn run(self, bulk: impl Memory, tail: impl Memory, _: impl Memory) -> usize {
        let Self(kernel, mut points, count) = self;
        // Said here, it spares a check for each array in each round.
        assert!(points.has(count), "the coordinate arrays differ in length");
        // A long batch starts its bulk at a cache line, so that no load straddles two.
        let head = if count >= ALIGN_FROM { points.before_line() % width(tail) } else { 0 };
        let (mut done, mut failed) = (head, 0);
        if count - done >= 2 * width(bulk) {
            let mut begun = kernel.begin(points.load(bulk, done));
            while count - done >= width(bulk) {
                // The last round begins its own points again, which is cheaper than another copy of the code.
                let next = kernel.begin(points.load(bulk, (done + width(bulk)).min(count - width(bulk))));
                points.prefetch(done + AHEAD, width(bulk));
                failed += finish(kernel, bulk, &mut points, done, begun);
                (begun, done) = (next, done + width(bulk));
            }
        }
        while count - done >= width(tail) {
            failed += step(kernel, tail, &mut points, done);
            done += width(tail);
        }
        for (start, length) in [(0, head), (done, count - done)] {
            if length == 0 {
                continue;
            }
            let mut padded = [[0.0; WIDEST]; N];
            for lane in 0..width(tail) {
                padded.set(lane, points.get(start + lane.min(length - 1)));
            }
            step(kernel, tail, &mut padded, 0);
            for lane in 0..length {
                points.set(start + lane, padded.get(lane));
                failed += usize::from(padded[0][lane] == FAILED);
            }
        }
        failed
    }
}

#[inline(always)]
fn width<L: Memory>(_: L) -> usize {
    L::WIDTH
}

/// Maps as many points as there are lanes, from `index` on. Returns how many failed.
#[inline(always)]
fn step<L: Memory, const N: usize>(
    kernel: &impl Kernel<N>,
    like: L,
    points: &mut impl Layout<N>,
    index: usize,
) -> usize {
    let begun = kernel.begin(points.load(like, index));
    finish(kernel, like, points, index, begun)
}

/// The second half of [`step`].
#[inline(always)]
fn finish<L: Memory, K: Kernel<N>, const N: usize>(
    kernel: &K,
    like: L,
    points: &mut impl Layout<N>,
    index: usize,
    begun: K::Begun<L>,
) -> usize {
    let (mut image, good) = kernel.finish(points.load(like, index), begun);
    for coordinate in &mut image {
        *coordinate = like.splat(FAILED).replace(good, *coordinate);
    }
    points.store(index, image);
    L::WIDTH - good.count()
}
