//! Rasters: the map's grid of pixels, and where a source's cells lie on it.
//!
//! Positions in either are a column and a row, counted from the outer corner of the first cell, so
//! that its centre is (0.5, 0.5). Sizes are columns, then rows.

mod footprint;
mod locator;
mod map_grid;
mod placement;

pub use footprint::{Footprint, Reach};
pub use locator::{Locator, degrees_apart};
pub use map_grid::{MapGrid, Points, Window, checked_size, lattice, spread};
pub use placement::Placement;
