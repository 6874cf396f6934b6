//! Where a source's cells lie in its CRS.

use super::locator::{convert, degrees_apart};
use crate::{Error, SourceCrs};

/// A grid counts as reaching round the globe, or to a pole, if it falls short by under half a cell
/// and under this many degrees. Rounded cell sizes and Gaussian latitudes leave such gaps.
const WIDEST_SEAM: f64 = 1.0;
const WIDEST_POLAR_GAP: f64 = 3.0;

/// The grid of a source raster. Its constructors take the CRS of the coordinates; with `None` those
/// are the map's own longitude and latitude.
pub struct Placement {
    pub size: [i32; 2],
    geotransform: [f64; 6],
    /// Its least x, and by how much x repeats around the globe, if it does.
    wrap: Option<(f64, f64)>,
    /// After how many columns it repeats, if it goes all the way round.
    pub cycle: Option<i32>,
    /// The rows that it answers for, which may reach past its edge to a pole.
    rows: [f64; 2],
    /// Whether its projection lays two places on one cell, as a satellite's view may.
    pub(super) is_ambiguous: bool,
}

impl Placement {
    /// Equal cells, placed by GDAL's six numbers that take a column and a row to x and y.
    pub fn affine(size: [i32; 2], geotransform: [f64; 6], crs: Option<&dyn SourceCrs>) -> Result<Self, Error> {
        let ([left, a, b, top, c, d], [width, height]) = (geotransform, size.map(f64::from));
        if !((a * d - b * c).is_normal() && (left + top).is_finite()) {
            return Err(Error::input("its geotransform gives its pixels no area"));
        }
        let turn = crs.map_or(Some(360.0), SourceCrs::full_turn);
        let period = turn.or_else(|| cylinder_width(crs?));
        let wrap = period.map(|period| (left + (a * width).min(0.0) + (b * height).min(0.0), period));
        let closes = |period: &f64| b == 0.0 && c == 0.0 && period - width * a.abs() < WIDEST_SEAM * period / 360.0;
        let columns = period.filter(closes).map(|period| (period / a.abs()).round());
        let cycle = columns.filter(|columns| (1.0..=width).contains(columns)).map(|columns| columns as i32);
        let mut rows = [0.0, height];
        if let Some(turn) = turn.filter(|_| cycle.is_some()) {
            let reach = (WIDEST_POLAR_GAP * turn / 360.0 / d.abs()).min(0.5);
            for (edge, outwards) in rows.iter_mut().zip([-0.5, 0.5]) {
                if [-0.25, 0.25].iter().any(|turns| ((turns * turn - top) / d - *edge).abs() < reach) {
                    *edge += outwards;
                }
            }
        }
        let mut placement = Self { size, geotransform, wrap, cycle, rows, is_ambiguous: false };
        placement.is_ambiguous = wrap.is_none() && crs.is_some_and(|crs| placement.covers_two_places(crs));
        Ok(placement)
    }

    pub fn covers(&self, column: f64, row: f64) -> bool {
        (self.rows[0] <= row)
            & (row <= self.rows[1])
            & (self.cycle.is_some() | ((0.0 <= column) & (column <= f64::from(self.size[0]))))
    }

    /// Brings positions onto the cells that stand for them, and makes NaN those that it does not cover.
    pub(super) fn confine(&self, columns: &mut [f64], rows: &mut [f64]) {
        let ([width, height], cycle) = (self.size.map(f64::from), self.cycle.map_or(0.0, f64::from));
        for (column, row) in columns.iter_mut().zip(rows) {
            let wrapped = if *column >= width { *column - cycle } else { *column };
            let inside = [wrapped.clamp(0.0, width.next_down()), row.clamp(0.0, height.next_down())];
            [*column, *row] = if self.covers(*column, *row) { inside } else { [f64::NAN; 2] };
        }
    }

    /// Infinite if x does not repeat.
    pub fn columns_per_turn(&self) -> f64 {
        let unrounded = self.wrap.map_or(f64::INFINITY, |(_, period)| period / self.geotransform[1].abs());
        self.cycle.map_or(unrounded, f64::from)
    }

    /// Brings x to within half a turn of 0, as `to_cells` needs it.
    pub(super) fn reduce(&self, x: f64) -> f64 {
        self.wrap.map_or(x, |(_, period)| x - period * (x / period).round())
    }

    /// From x and y to columns and rows.
    pub(super) fn to_cells(&self, xs: &mut [f64], ys: &mut [f64]) {
        let [left, a, b, top, c, d] = self.geotransform;
        let [a, b, c, d] = [d, -b, -c, a].map(|entry| entry / (a * d - b * c));
        if let Some((west, period)) = self.wrap {
            let shift = ((west + period / 2.0) / period).round() * period;
            for x in xs.iter_mut() {
                *x += shift;
                *x += if *x < west { period } else { 0.0 } - if *x >= west + period { period } else { 0.0 };
            }
        }
        for (x, y) in xs.iter_mut().zip(ys) {
            (*x, *y) = (a * (*x - left) + b * (*y - top), c * (*x - left) + d * (*y - top));
        }
    }

    /// The x and y of a column and a row.
    pub fn coordinates(&self, [column, row]: [f64; 2]) -> [f64; 2] {
        let [left, a, b, top, c, d] = self.geotransform;
        [left + a * column + b * row, top + c * column + d * row]
    }

    /// Whether some place, of a sample over the globe, falls on a cell that belongs to another.
    fn covers_two_places(&self, crs: &dyn SourceCrs) -> bool {
        (0..60).any(|row| {
            let places: [_; 120] = std::array::from_fn(|at| [3.0 * at as f64 - 178.5, 3.0 * f64::from(row) - 88.5]);
            let mut points = places;
            crs.to_source(&mut points);
            let [mut xs, mut ys] = [0, 1].map(|axis| points.map(|point| point[axis]));
            self.to_cells(&mut xs, &mut ys);
            convert(&mut points, |points| crs.to_degrees(points));
            (0..120).any(|at| self.covers(xs[at], ys[at]) && degrees_apart(places[at], points[at]) > 0.1)
        })
    }
}

/// The width of the whole map, if x runs evenly with longitude alone, as in Mercator's projection.
fn cylinder_width(crs: &dyn SourceCrs) -> Option<f64> {
    let mut points: [_; 24] = std::array::from_fn(|at| [30.0 * (at % 12) as f64 - 165.0, [-10.0, 65.0][at / 12]]);
    crs.to_source(&mut points);
    let mut steps: [_; 22] = std::array::from_fn(|at| (points[at + at / 11 + 1][0] - points[at + at / 11][0]).abs());
    steps.sort_unstable_by(f64::total_cmp);
    // One step in each row may cross the map's edge, and a change of datum makes all a little uneven.
    let estimate = (steps[19] - steps[0] < 0.01 * steps[0]).then_some(12.0 * steps[10])?;
    // A point past the edge comes back exactly one width away.
    let beyond = [points[0][0] + estimate, points[0][1]];
    let mut point = [beyond];
    crs.to_degrees(&mut point);
    crs.to_source(&mut point);
    Some(beyond[0] - point[0][0]).filter(|width| (width / estimate - 1.0).abs() < 0.01).or(Some(estimate))
}
