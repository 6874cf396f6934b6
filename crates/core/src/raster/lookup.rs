//! The source's position for every pixel of the map, quickly.

use super::{Locator, map_pairs, vectorized};

/// A slow CRS is asked for one pixel in so many along a row, and a cubic gives those between.
const STRIDE: usize = 8;
/// The most that a cubic may stray, in cells.
const TOLERANCE: f64 = 0.002;
/// The most pixels that are interpolated at a time.
const LONGEST: usize = 1024;

impl Locator<'_> {
    /// The source's position for each of the map's pixels from the `first` on, counted row by row.
    /// It is within the source's size, or NaN where the source does not reach.
    pub fn look_up(&self, mut first: usize, mut xs: &mut [f64], mut ys: &mut [f64]) {
        let width = self.map.size[0] as usize;
        while !xs.is_empty() {
            let (column, row) = (first % width, (first / width) as f64 + 0.5);
            let disc = self.map.disc_columns(row);
            let (end, is_on_disc) = match column {
                _ if disc.contains(&column) => (disc.end.min(column + LONGEST), true),
                _ => (if column < disc.start { disc.start } else { width }, false),
            };
            let count = xs.len().min(end - column);
            let (Some(columns), Some(rows)) = (xs.split_off_mut(..count), ys.split_off_mut(..count)) else { break };
            first += count;
            if !is_on_disc {
                map_pairs(columns, rows, |_, _| (f64::NAN, f64::NAN));
                continue;
            }
            if count > 4 * STRIDE && self.converter().is_some() {
                self.interpolate(column as f64 + 0.5, row, columns, rows);
            } else {
                count_from(column as f64 + 0.5, row, columns, rows);
                self.to_source(columns, rows);
            }
            self.source.confine(columns, rows);
        }
    }

    /// As `to_source` for a run of pixels, to within the tolerance and always in the right cell.
    fn interpolate(&self, start: f64, row: f64, xs: &mut [f64], ys: &mut [f64]) {
        const KNOTS: usize = LONGEST / STRIDE + 5;
        let count = xs.len().div_ceil(STRIDE) + 5;
        let mut knots = [std::array::from_fn(|at| start + (at as f64 - 2.0) * STRIDE as f64), [row; KNOTS]];
        let [knot_xs, knot_ys] = &mut knots;
        self.to_source(&mut knot_xs[..count], &mut knot_ys[..count]);

        let weights: [_; STRIDE] = std::array::from_fn(|at| {
            let t = at as f64 / STRIDE as f64;
            let (a, b, c, d) = (t + 1.0, t, t - 1.0, t - 2.0);
            [-b * c * d / 6.0, a * c * d / 2.0, -a * b * d / 2.0, a * b * c / 6.0]
        });
        let (size, repeats) = (self.source.size.map(f64::from), self.source.cycle.is_some());
        let (mut doubtful, mut doubts) = ([0; LONGEST], 0);
        for (piece, (xs, ys)) in xs.chunks_mut(STRIDE).zip(ys.chunks_mut(STRIDE)).enumerate() {
            let near = knots.each_ref().map(|knots| &knots[piece..piece + 6]);
            // A smooth curve strays by 3/128 of its fourth difference, and a bent one by more.
            let fourth = |k: &[f64]| (k[0] - 4.0 * k[1] + 6.0 * k[2] - 4.0 * k[3] + k[4]).abs();
            let errors = near.map(|k| (fourth(k) + fourth(&k[1..])) / 8.0 + 1e-6);
            for (at, (x, y)) in xs.iter_mut().zip(ys).enumerate() {
                let position = near.map(|k| (0..4).map(|knot| weights[at][knot] * k[knot + 1]).sum::<f64>());
                let is_in_cell = |axis: usize| {
                    let inset = (position[axis] - f64::from(position[axis] as i32)).abs();
                    errors[axis] < TOLERANCE && errors[axis] < inset && inset < 1.0 - errors[axis]
                };
                let is_far_outside = |axis: usize| {
                    (position[axis] - size[axis] / 2.0).abs() > size[axis] / 2.0 + 1.0 + 50.0 * errors[axis]
                };
                [*x, *y] = position;
                if !((is_in_cell(0) && is_in_cell(1)) || (is_far_outside(0) && !repeats) || is_far_outside(1)) {
                    doubtful[doubts] = piece * STRIDE + at;
                    doubts += 1;
                }
            }
        }
        if doubts > 0 {
            let (mut exact_xs, mut exact_ys) = (doubtful.map(|at| start + at as f64), [row; LONGEST]);
            self.to_source(&mut exact_xs[..doubts], &mut exact_ys[..doubts]);
            for (index, &at) in doubtful[..doubts].iter().enumerate() {
                (xs[at], ys[at]) = (exact_xs[index], exact_ys[index]);
            }
        }
    }
}

/// The positions of a run of pixels along a row.
fn count_from(start: f64, row: f64, xs: &mut [f64], ys: &mut [f64]) {
    vectorized(
        #[inline(always)]
        move || {
            for at in 0..xs.len().min(ys.len()) {
                (xs[at], ys[at]) = (start + f64::from(at as i32), row);
            }
        },
    );
}
