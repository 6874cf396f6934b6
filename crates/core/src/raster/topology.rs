//! Which cells of a grid are neighbours: across its seam, over a pole, and along a fold.

use std::ops::Range;

/// A grid counts as reaching round the globe, or to a pole, if it falls short by under half a cell
/// and under this share of a turn. Rounded cell sizes and Gaussian latitudes leave such gaps.
pub const WIDEST_SEAM: f64 = 1.0 / 360.0;
pub const WIDEST_POLAR_GAP: f64 = 3.0 / 360.0;
/// Two centres are not neighbours if they are this many times further apart than the others.
pub const TEAR: f64 = 6.0;

/// What lies past the first or the last row.
#[derive(Clone, Copy)]
pub enum End {
    Open,
    /// The same row, half a turn on.
    Pole,
    /// The same row backwards, as in a tripolar grid. Columns that face each other have this sum.
    Fold(i32),
}

#[derive(Clone)]
pub struct Topology {
    pub size: [i32; 2],
    /// The columns and rows in use. The others repeat some of these, and may hold no data.
    pub columns: Range<i32>,
    pub rows: Range<i32>,
    pub cycle: Option<i32>,
    pub ends: [End; 2],
}

impl Topology {
    /// A plain rectangle.
    pub fn open(size: [i32; 2]) -> Self {
        Self { size, columns: 0..size[0], rows: 0..size[1], cycle: None, ends: [End::Open; 2] }
    }

    /// The index of a cell, which may be in any column and one row past either end.
    #[inline]
    pub fn index(&self, [mut column, mut row]: [i32; 2]) -> Option<usize> {
        if !self.rows.contains(&row) {
            column = match self.ends[usize::from(row >= self.rows.end)] {
                End::Open => return None,
                End::Pole => column + self.cycle? / 2,
                End::Fold(sum) => sum - column,
            };
            row = row.clamp(self.rows.start, self.rows.end - 1);
        }
        if !self.columns.contains(&column) {
            column = self.columns.start + (column - self.columns.start).rem_euclid(self.cycle?);
        }
        Some(row as usize * self.size[0] as usize + column as usize)
    }
}
