//! Blends a pixel's own cell with the three nearest others: that in its row, that in its column, and
//! the one between those.

use super::gather::{NOWHERE, gather, prefetch_cells};
use super::sample::{Image, Sample, filled};
use super::topology::Topology;
use super::vectorized;
use crate::Error;

/// Room for a block of pixels.
pub struct Bilinear<T> {
    bands: usize,
    /// For each pixel, the three other cells.
    cells: [Vec<usize>; 3],
    /// For each value, the weights of the other column and of the other row, up to a half.
    shares: [Vec<f64>; 2],
    /// The values and the masks of the other cells.
    values: [Vec<T>; 3],
    gaps: [Vec<u8>; 3],
}

impl<T: Sample> Bilinear<T> {
    pub fn new(pixels: usize, bands: usize) -> Result<Self, Error> {
        fn three<V: Copy>(length: usize, value: V) -> Result<[Vec<V>; 3], Error> {
            Ok([filled(length, value)?, filled(length, value)?, filled(length, value)?])
        }
        let length = pixels * bands;
        let shares = [filled(length, 0.0)?, filled(length, 0.0)?];
        Ok(Self { bands, cells: three(pixels, 0)?, shares, values: three(length, T::BLANK)?, gaps: three(length, 0)? })
    }

    /// Finds the other cells and their weights, for pixels at these positions and in these `cells`.
    pub fn find_neighbours(&mut self, topology: &Topology, columns: &[f64], rows: &[f64], cells: &[usize]) {
        let (count, width) = (cells.len(), topology.size[0] as usize);
        let [beside, below, opposite] = &mut self.cells;
        let [across, down] = &mut self.shares;
        vectorized(
            #[inline(always)]
            || {
                let (columns, rows, width) = (&columns[..count], &rows[..count], width);
                let (beside, below, opposite) = (&mut beside[..count], &mut below[..count], &mut opposite[..count]);
                let (across, down) = (&mut across[..count], &mut down[..count]);
                let [[left, right], [top, bottom]] =
                    [&topology.columns, &topology.rows].map(|range| [range.start + 1, range.end - 1].map(f64::from));
                for (at, &cell) in cells.iter().enumerate() {
                    let (column, row) = (columns[at], rows[at]);
                    let (x, y) = (column - column.floor() - 0.5, row - row.floor() - 0.5);
                    let is_inner = (left <= column) & (column < right) & (top <= row) & (row < bottom);
                    let (dx, dy) =
                        (if x < 0.0 { usize::MAX } else { 1 }, if y < 0.0 { width.wrapping_neg() } else { width });
                    let moved = |by: usize| if is_inner { cell.wrapping_add(by) } else { NOWHERE };
                    (beside[at], below[at], opposite[at]) = (moved(dx), moved(dy), moved(dx.wrapping_add(dy)));
                    (across[at], down[at]) = if cell == NOWHERE { (0.0, 0.0) } else { (x.abs(), y.abs()) };
                }
            },
        );
        for (at, &cell) in cells.iter().enumerate() {
            if beside[at] == NOWHERE && cell != NOWHERE {
                let [(i, di), (j, dj)] =
                    [columns[at], rows[at]].map(|at| (at as i32, if at.fract() < 0.5 { -1 } else { 1 }));
                let [first, second, third] = [[i + di, j], [i, j + dj], [i + di, j + dj]].map(|at| topology.index(at));
                // Past an open edge the grid goes on unchanged.
                [beside[at], below[at], opposite[at]] =
                    [first, second, third.or(first).or(second)].map(|other| other.unwrap_or(cell));
            }
        }
        for shares in &mut self.shares {
            match self.bands {
                1 => {}
                3 => repeat_each(shares, count, 3),
                4 => repeat_each(shares, count, 4),
                bands => repeat_each(shares, count, bands),
            }
        }
    }

    /// Turns the values of the pixels' own cells into the blend. Gaps among the others have no weight.
    pub fn blend(&mut self, image: Image<T>, output: &mut [T]) {
        let (length, bands) = (output.len(), self.bands);
        prefetch_cells(image.values, bands, &self.cells[1][..length / bands]);
        for ((cells, values), gaps) in self.cells.iter().zip(&mut self.values).zip(&mut self.gaps) {
            gather(image.values, bands, cells, T::BLANK, &mut values[..length]);
            if let Some(mask) = image.mask {
                gather(mask, bands, cells, 1, &mut gaps[..length]);
            }
        }
        let Self { values: [beside, below, opposite], gaps, shares: [across, down], .. } = &*self;
        vectorized(
            #[inline(always)]
            move || {
                let length = output.len();
                let values = [&beside[..length], &below[..length], &opposite[..length]];
                let gaps = [&gaps[0][..length], &gaps[1][..length], &gaps[2][..length]];
                for (at, ((result, s), t)) in output.iter_mut().zip(&across[..length]).zip(&down[..length]).enumerate()
                {
                    let (own, mut total, mut change) = (result.to_f64(), (1.0 - s) * (1.0 - t), 0.0);
                    for (corner, weight) in [(0, s * (1.0 - t)), (1, (1.0 - s) * t), (2, s * t)] {
                        let value = values[corner][at].to_f64();
                        let is_known = (gaps[corner][at] == 0) & (!T::IS_FLOAT | value.is_finite());
                        total += if is_known { weight } else { 0.0 };
                        change += if is_known { weight * value - weight * own } else { 0.0 };
                    }
                    // A 64-bit integer need not survive the way through f64.
                    let is_kept = (change == 0.0) | (T::IS_FLOAT & !own.is_finite());
                    *result = if is_kept { *result } else { T::from_f64(own + change / total) };
                }
            },
        );
    }
}

/// Spreads the first `count` values over `times` as many places. Inlined, so that `times` is a constant.
#[inline(always)]
fn repeat_each(values: &mut [f64], count: usize, times: usize) {
    for at in (0..count).rev() {
        let value = values[at];
        values[at * times..][..times].fill(value);
    }
}
