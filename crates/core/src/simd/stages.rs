//! Runs a kernel's stages over the bulk of a batch.
//!
//! One loop over all of them would wait on its own chain of operations, and spill its registers. So each
//! stage goes over a block of points, and leaves its results in slots on the stack. Two blocks are under
//! way at once, so that a stage with a square root shares its loop with one that has other work.

#![allow(unsafe_code)]

use super::kernel::{Images, Input, Kernel};
use super::lanes::{LoadStore, Mask};
use super::layout::Layout;
use std::mem::MaybeUninit;

/// What each coordinate of a failed point becomes: C's `HUGE_VAL`.
pub const FAILED: f64 = f64::INFINITY;

/// How many points ahead to prefetch. The hardware prefetcher stops at the end of each page.
const PREFETCH_DISTANCE: usize = 128;

/// Maps whole rounds of `L::WIDTH` points from `done` on, and moves `done` past them. Returns how many failed.
#[inline(always)]
pub fn map_staged<L: LoadStore, const N: usize>(
    kernel: &impl Kernel<N>,
    like: L,
    points: &mut impl Layout<N>,
    done: &mut usize,
    count: usize,
) -> usize {
    // About 64 points to a block: its slots fit the nearest cache, and loads and stores take short turns.
    if const { L::WIDTH <= 4 } {
        map_blocks::<L, N, 16>(kernel, like, points, done, count)
    } else if const { L::WIDTH <= 8 } {
        map_blocks::<L, N, 8>(kernel, like, points, done, count)
    } else {
        map_blocks::<L, N, 3>(kernel, like, points, done, count)
    }
}

#[inline(always)]
fn map_blocks<L: LoadStore, const N: usize, const ROUNDS: usize>(
    kernel: &impl Kernel<N>,
    like: L,
    points: &mut impl Layout<N>,
    done: &mut usize,
    count: usize,
) -> usize {
    assert!(points.has(count) && *done <= count);
    // A copy, which no store to the points can change, so that its constants are loaded once.
    let (kernel, mut failed) = (*kernel, 0);
    // Clearing them would double the time of a short batch.
    let mut slots = [(MaybeUninit::uninit(), MaybeUninit::uninit(), MaybeUninit::uninit()); ROUNDS];
    while count - *done >= L::WIDTH {
        let (rounds, mut next) = (ROUNDS.min((count - *done) / L::WIDTH), *done);
        macro_rules! stage {
            (1, $slot:ident) => {
                points.prefetch(next + PREFETCH_DISTANCE, L::WIDTH);
                // SAFETY: a block starts only if there are points for all its rounds.
                $slot.0.write(kernel.first(unsafe { points.load(like, next) }));
                next += L::WIDTH;
            };
            (2, $slot:ident) => {
                // SAFETY: stage 1 has filled `slot.0`.
                $slot.1.write(kernel.second(unsafe { $slot.0.assume_init_ref() }));
            };
            (3, $slot:ident) => {
                // SAFETY: stages 1 and 2 have filled `slot.0` and `slot.1`.
                let (first, second) = unsafe { ($slot.0.assume_init_ref(), $slot.1.assume_init_ref()) };
                $slot.2.write(kernel.third(first, second));
            };
            (4, $slot:ident) => {
                // SAFETY: stages 2 and 3 have filled `slot.1` and `slot.2`.
                let (second, third) = unsafe { ($slot.1.assume_init_ref(), $slot.2.assume_init_ref()) };
                let images = kernel.finish(&LazyInput(points, like, *done), second, third);
                // SAFETY: stage 1 loaded `L::WIDTH` points at `done`, so they exist.
                failed += unsafe { put(points, *done, images) };
                *done += L::WIDTH;
            };
        }
        macro_rules! run {
            ($($stage:tt)*) => {
                for slot in &mut slots[..rounds] {
                    $(stage!($stage, slot);)*
                }
            };
        }
        run!(1);
        run!(2);
        // The older block's stage comes first, as it is the last to read what the newer one's overwrites.
        while count - next >= rounds * L::WIDTH {
            run!(3 1);
            run!(4 2);
        }
        run!(3);
        run!(4);
    }
    failed
}

/// The points from an index on, loaded again only if the last stage needs them.
struct LazyInput<'a, P, L>(&'a P, L, usize);

impl<P: Layout<N>, L: LoadStore, const N: usize> Input<L, N> for LazyInput<'_, P, L> {
    #[inline(always)]
    fn read(&self) -> [L; N] {
        // SAFETY: stage 1 loaded the same `L::WIDTH` points at this index, and `self.0` still borrows them.
        unsafe { self.0.load(self.1, self.2) }
    }
}

/// Maps as many points as there are lanes, from `index` on, through all stages at once. Returns how many failed.
#[inline(always)]
pub fn map_unstaged<L: LoadStore, const N: usize>(
    kernel: &impl Kernel<N>,
    like: L,
    points: &mut impl Layout<N>,
    index: usize,
    count: usize,
) -> usize {
    assert!(points.has(count) && index <= count && count - index >= L::WIDTH);
    // SAFETY: the assertion shows that `points` has `L::WIDTH` points from `index` on.
    unsafe { put(points, index, kernel.map(points.load(like, index))) }
}

/// Stores images from `index` on. Returns how many failed.
///
/// # Safety
/// As for [`Layout::store`].
#[inline(always)]
unsafe fn put<L: LoadStore, const N: usize>(
    points: &mut impl Layout<N>,
    index: usize,
    (mut image, good): Images<L, N>,
) -> usize {
    let mut failed = 0;
    if let Some(good) = good
        && !good.all()
    {
        for coordinate in &mut image {
            *coordinate = coordinate.splat(FAILED).replace(good, *coordinate);
        }
        failed = L::WIDTH - good.count();
    }
    // SAFETY: the caller guarantees `L::WIDTH` points from `index` on.
    unsafe { points.store(index, image) };
    failed
}
