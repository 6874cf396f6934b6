//! Feeds points to a kernel, whatever their number and layout.
//!
//! Every width does the same operations in the same order, so a point's answer does not depend
//! on where in a batch it lies.

use super::kernel::{Input, Kernel};
use super::lanes::{Mask, Memory};
use super::layout::Layout;
use super::path::{Cpu, Task};
use super::records::Records;
use arrayvec::ArrayVec;

/// What each coordinate of a failed point becomes: C's `HUGE_VAL`.
pub const FAILED: f64 = f64::INFINITY;

/// The most lanes in one register.
const WIDEST: usize = 8;

/// The fewest points for which aligning to a cache line pays.
const ALIGN_FROM: usize = 512;

/// How many points ahead to ask for memory. The CPU's own guess stops at the end of each page.
const AHEAD: usize = 256;

/// How many rounds a stage runs before the next takes over. What they leave fits the nearest cache.
const ROUNDS: usize = 8;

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
        let (image, good) = kernel.map(lanes);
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
        let mut done = head;
        let mut failed = in_bulk(kernel, (bulk, tail), &mut points, &mut done, count);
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

/// Maps whole rounds of `bulk` from `done` on, in the way that suits `Register`. Returns how many failed.
#[inline(always)]
fn in_bulk<L: Memory, Register: Memory, const N: usize>(
    kernel: &impl Kernel<N>,
    (bulk, _): (L, Register),
    points: &mut impl Layout<N>,
    done: &mut usize,
    count: usize,
) -> usize {
    // A constant, so that an unoptimised build keeps no room on the stack for the other way.
    if const { Register::WIDTH == WIDEST } {
        overlapped(kernel, bulk, points, done, count)
    } else {
        stage_by_stage(kernel, bulk, points, done, count)
    }
}

/// With 32 registers all stages fit in one loop. It begins the next points before it finishes these,
/// so that the divider works beside the other units. Returns how many failed.
#[inline(always)]
fn overlapped<L: Memory, K: Kernel<N>, const N: usize>(
    kernel: &K,
    like: L,
    points: &mut impl Layout<N>,
    done: &mut usize,
    count: usize,
) -> usize {
    let mut failed = 0;
    if count - *done >= 2 * L::WIDTH {
        let mut begun = kernel.begin(points.load(like, *done));
        while count - *done >= L::WIDTH {
            // The last round begins its own points again, which is cheaper than another copy of the code.
            let next = kernel.begin(points.load(like, (*done + L::WIDTH).min(count - L::WIDTH)));
            points.prefetch(*done + AHEAD, L::WIDTH);
            let point = points.load(like, *done);
            let begun_here = if K::BEGINS_WITH_ROOTS { begun } else { kernel.begin(point) };
            failed += put(points, *done, kernel.finish(&point, &begun_here, &kernel.go_on(&point, &begun_here)));
            (begun, *done) = (next, *done + L::WIDTH);
        }
    }
    failed
}

/// With 16 registers one loop would spill them, so each stage has its own. Returns how many failed.
#[inline(always)]
fn stage_by_stage<L: Memory, const N: usize>(
    kernel: &impl Kernel<N>,
    like: L,
    points: &mut impl Layout<N>,
    done: &mut usize,
    count: usize,
) -> usize {
    let mut failed = 0;
    while count - *done >= L::WIDTH {
        let (rounds, first) = (ROUNDS.min((count - *done) / L::WIDTH), *done);
        let (mut begun, mut halfway) = (ArrayVec::<_, ROUNDS>::new(), ArrayVec::<_, ROUNDS>::new());
        for round in 0..rounds {
            begun.push(kernel.begin(points.load(like, first + round * L::WIDTH)));
        }
        for (round, begun) in begun.iter().enumerate() {
            points.prefetch(first + round * L::WIDTH + AHEAD, L::WIDTH);
            halfway.push(kernel.go_on(&Unread(points, like, first + round * L::WIDTH), begun));
        }
        for (begun, halfway) in begun.iter().zip(&halfway) {
            let images = kernel.finish(&Unread(points, like, *done), begun, halfway);
            failed += put(points, *done, images);
            *done += L::WIDTH;
        }
    }
    failed
}

/// The points from an index on.
struct Unread<'a, P, L>(&'a P, L, usize);

impl<P: Layout<N>, L: Memory, const N: usize> Input<L, N> for Unread<'_, P, L> {
    #[inline(always)]
    fn read(&self) -> [L; N] {
        self.0.load(self.1, self.2)
    }
}

/// Maps as many points as there are lanes, from `index` on. Returns how many failed.
#[inline(always)]
fn step<L: Memory, const N: usize>(
    kernel: &impl Kernel<N>,
    like: L,
    points: &mut impl Layout<N>,
    index: usize,
) -> usize {
    put(points, index, kernel.map(points.load(like, index)))
}

/// Stores images from `index` on. Returns how many failed.
#[inline(always)]
fn put<L: Memory, const N: usize>(
    points: &mut impl Layout<N>,
    index: usize,
    (mut image, good): ([L; N], L::Mask),
) -> usize {
    for coordinate in &mut image {
        *coordinate = coordinate.splat(FAILED).replace(good, *coordinate);
    }
    points.store(index, image);
    L::WIDTH - good.count()
}
