//! Rasters: the map's grid of pixels, where a source's cells lie on it, and sampling.
//!
//! Positions in either are a column and a row, counted from the outer corner of the first cell, so
//! that its centre is (0.5, 0.5). Sizes are columns, then rows.

mod axis;
mod bilinear;
mod bounds;
mod bvh;
mod cap;
mod footprint;
mod gather;
mod joins;
mod locator;
mod lookup;
mod map_grid;
mod mesh;
mod outline;
mod placement;
mod sample;
mod topology;
mod vector;
mod warp;

pub use footprint::{Footprint, Reach};
pub use locator::{Locator, degrees_apart};
pub use map_grid::{MapGrid, Points, Window, checked_size, lattice, spread};
pub use placement::Placement;
pub use sample::{Image, Resample, Sample, Target};
pub use warp::{SourceGrid, Warped, unwarp, warp, warp_by};

use crate::simd::{Cpu, LoadStore, Task};

/// Runs a plain loop with the widest instructions that the CPU has. It must be `#[inline(always)]`,
/// and own the numbers that it uses: those behind a reference would be read again after every store.
#[inline(always)]
fn vectorized(work: impl FnOnce()) {
    struct Loop<F>(F);
    impl<F: FnOnce()> Task for Loop<F> {
        #[inline(always)]
        fn run(self, _: impl LoadStore, _: impl LoadStore, _: impl LoadStore) -> usize {
            self.0();
            0
        }
    }
    Cpu::selected().run(Loop(work));
}

/// Replaces each pair of coordinates, in a [`vectorized`] loop.
#[inline(always)]
fn map_pairs(xs: &mut [f64], ys: &mut [f64], convert: impl Fn(f64, f64) -> (f64, f64)) {
    vectorized(
        #[inline(always)]
        move || {
            for (x, y) in xs.iter_mut().zip(ys) {
                (*x, *y) = convert(*x, *y);
            }
        },
    );
}
