//! Rasters: the map's grid of pixels, where a source's cells lie on it, and sampling.
//!
//! Positions in either are a column and a row, counted from the outer corner of the first cell, so
//! that its centre is (0.5, 0.5). Sizes are columns, then rows.

mod axis;
mod bounds;
mod bvh;
mod footprint;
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

/// Runs a plain loop with the widest instructions that the CPU has. It must be `#[inline(always)]`.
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
