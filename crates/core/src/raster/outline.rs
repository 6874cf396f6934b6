//! The outline of a source's projection, such as Mollweide's ellipse.
//!
//! A cell that straddles it with its centre outside is as a rule left empty, or black. Its inner part
//! is on the globe all the same, and such cells would make a dotted line along the projection's cut.

use super::locator::convert;
use super::{Locator, Window, lattice, spread};

/// Nearest first.
const NEIGHBOURS: [[i32; 2]; 8] = [[-1, 0], [1, 0], [0, -1], [0, 1], [-1, -1], [1, -1], [-1, 1], [1, 1]];

impl Locator<'_> {
    /// For each of the source's positions, whether it stands for a place, which leads back to it.
    pub(super) fn are_on_globe(&self, cells: &[[f64; 2]]) -> Vec<bool> {
        let Some(crs) = self.converter().filter(|_| self.source.columns_per_turn().is_infinite()) else {
            return vec![true; cells.len()];
        };
        let mut points: Vec<_> = cells.iter().map(|&cell| self.source.coordinates(cell)).collect();
        convert(&mut points, |points| crs.to_degrees(points));
        convert(&mut points, |points| crs.to_source(points));
        let is_back = |(&[column, row], back): (&[f64; 2], [f64; 2])| {
            let ([x, y], next) =
                (self.source.coordinates([column, row]), self.source.coordinates([column + 0.5, row + 0.5]));
            // Some inverses are rough, such as Robinson's.
            (back[0] - x).hypot(back[1] - y) <= (next[0] - x).hypot(next[1] - y) + 1e-3 * x.hypot(y)
        };
        cells.iter().zip(points).map(is_back).collect()
    }

    /// A cell that lies off the globe, in a corner if any does. `None` if the source has no outline.
    pub fn cell_off_globe(&self) -> Option<[i32; 2]> {
        let [xs, ys] =
            self.source.size.map(|side| [vec![0.5, f64::from(side) - 0.5], spread(0.0, side.into(), 15)].concat());
        let lattices = [lattice(&xs[..2], &ys[..2]), lattice(&xs, &ys)];
        let cells: Vec<_> = lattices.into_iter().flat_map(|[xs, ys]| xs.into_iter().zip(ys).map(Into::into)).collect();
        Some(cells[self.are_on_globe(&cells).iter().position(|is_on| !is_on)?].map(|position| position as i32))
    }

    /// Along each axis, whether the outline passes the source's sides by less than a cell, if at all.
    /// A rounded extent leaves such a sliver out of a world map.
    pub fn spans_outline(&self) -> [bool; 2] {
        [0, 1].map(|axis| {
            let [across, along] = [axis, 1 - axis].map(|axis| f64::from(self.source.size[axis]));
            let [beyond, along] = lattice(&[-1.0, across + 1.0], &spread(0.0, along, 255));
            let cells: Vec<_> = beyond.into_iter().zip(along).map(|(a, b)| [[a, b], [b, a]][axis]).collect();
            !self.are_on_globe(&cells).contains(&true)
        })
    }

    /// Spreads the cells on the globe over the empty ones off it, to a `depth`. Each pair is a cell and
    /// the neighbour that it copies, in turn. Cells are indices into a window of the source, row by row.
    pub fn outline_fills(&self, window: Window, mut is_empty: Vec<bool>, depth: i32) -> Vec<[usize; 2]> {
        let [width, height] = window.size;
        let place = |index: usize| [index as i32 % width, index as i32 / width];
        let neighbours = |index: usize| {
            let cells = NEIGHBOURS.into_iter().map(move |[x, y]| [place(index)[0] + x, place(index)[1] + y]);
            cells
                .filter(|[x, y]| (0..width).contains(x) && (0..height).contains(y))
                .map(|[x, y]| (y * width + x) as usize)
        };
        let on_globe = |cells: &[usize]| {
            let centre = |&index: &usize| [0, 1].map(|axis| f64::from(window.start[axis] + place(index)[axis]) + 0.5);
            self.are_on_globe(&cells.iter().map(centre).collect::<Vec<_>>())
        };
        let borders_data = |&index: &usize| is_empty[index] && neighbours(index).any(|other| !is_empty[other]);
        let (mut shore, mut fills): (Vec<_>, _) = ((0..is_empty.len()).filter(borders_data).collect(), Vec::new());
        for ring in 0..depth {
            let fill = |(&index, _): (&usize, bool)| {
                let others: Vec<_> = neighbours(index).collect();
                // The nearest on the globe, so that a gap there stays a gap up to the outline.
                let nearest = (ring == 0).then(|| on_globe(&others).iter().position(|&is_on| is_on));
                Some([index, others[nearest.unwrap_or_else(|| others.iter().position(|&other| !is_empty[other]))?]])
            };
            let pairs: Vec<_> =
                shore.iter().zip(on_globe(&shore)).filter(|(_, is_on)| !is_on).filter_map(fill).collect();
            pairs.iter().for_each(|&[index, _]| is_empty[index] = false);
            shore = pairs.iter().flat_map(|&[index, _]| neighbours(index)).filter(|&other| is_empty[other]).collect();
            shore.sort_unstable();
            shore.dedup();
            fills.extend(pairs);
        }
        fills
    }
}
