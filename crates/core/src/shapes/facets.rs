//! Rings on a globe of flat facets, for valid polygons whose chords would cross on the map.
//!
//! Spikes that are much closer together than the tolerance cannot keep both their exact vertices
//! and their order. The cells of a fine graticule are flat and make a convex body, within the
//! tolerance of the ellipsoid. Its near side is drawn one to one, with each half of a cell mapped
//! linearly, so what did not cross in longitude and latitude does not cross on the map.
//!
//! Places are counted in cells: columns eastward, and rows towards the visible pole.

use super::LonLat;
use super::densify::{Resolution, lerp};
use super::edges::Ring;
use super::memory::{Grow, gather};
use super::repair::{Arrangement, Budget, EdgeList, GridPoint, Segment};
use crate::error::Error;
use crate::projection::Projection;

/// A facet that is foreshortened more than this counts as hidden.
const EDGE_ON: f64 = 1e-7;

pub struct Facets<'a> {
    projection: &'a Projection,
    resolution: &'a Resolution,
    /// Cells in 90°.
    quarter: i64,
    /// The latitude of the visible pole.
    pole: f64,
    /// Whole units in a cell, for exact arithmetic.
    units: f64,
    /// The first visible row of each column.
    outline: Vec<i64>,
}

impl<'a> Facets<'a> {
    pub fn new(projection: &'a Projection, resolution: &'a Resolution) -> Result<Self, Error> {
        let quarter = resolution.pieces([0.0, 0.0], [90.0, 90.0]);
        resolution.spend(quarter.saturating_mul(4))?;
        let (quarter, pole) = (quarter as i64, 90f64.copysign(projection.sincos_lat0().0));
        let units = 2f64.powi(44 - quarter.ilog2() as i32);
        let mut facets = Self { projection, resolution, quarter, pole, units, outline: Vec::new() };
        let rows = gather(-quarter..quarter)?;
        let first_visible = |column| rows.partition_point(|&row| !facets.is_visible(column, row)) as i64 - quarter;
        facets.outline = gather((0..4 * quarter).map(first_visible))?;
        Ok(facets)
    }

    /// Gives `emit` the edges of a ring's image, each with how many times it counts. Holes count −1.
    pub fn close<'r>(
        &self,
        rings: impl Iterator<Item = &'r Ring>,
        budget: &Budget,
        mut emit: impl FnMut([f64; 2], [f64; 2], i32) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut edges, mut cover) = (EdgeList::default(), 0);
        for ring in rings {
            let weight = if ring.is_shell { 1 } else { -1 };
            self.slide(&ring.path, weight, &mut edges)?;
            cover += weight * if self.pole > 0.0 { ring.south } else { -ring.south - ring.turns() };
        }
        if cover != 0 {
            self.slide(&[[0.0, -self.pole], [360.0, -self.pole]], cover, &mut edges)?;
        }
        // Here the stretches that run against each other along the outline still cancel exactly.
        let (noded, mut shares) = (Arrangement::new(edges, budget)?, Vec::new());
        let ends = |Segment { from, to, .. }| [from, to].map(|point| point.map(|value| value as f64 / self.units));
        let folds =
            |[from, to]: [LonLat; 2]| crossings(from[1], to[1]).chain(crossings(from[0] + from[1], to[0] + to[1]));
        // All at once, so that a refusal comes before the memory is taken.
        self.resolution.spend(noded.edges().map(|edge| folds(ends(edge)).count()).sum())?;
        for edge in noded.edges() {
            let ([from, to], weight) = (ends(edge), edge.weight);
            shares.clear();
            shares.add_all(folds([from, to]).map(|at| at.1))?;
            shares.sort_unstable_by(f64::total_cmp);
            let mut previous = self.image(from);
            for place in shares.iter().map(|&share| lerp(from, to, share)).chain([to]) {
                let image = self.image(place);
                emit(std::mem::replace(&mut previous, image), image, weight)?;
            }
        }
        Ok(())
    }

    /// Divides a closed path between the columns, and slides its hidden points up them to the outline.
    fn slide(&self, path: &[LonLat], weight: i32, edges: &mut EdgeList) -> Result<(), Error> {
        let columns = 4 * self.quarter;
        let in_cells = |[lon, lat]: LonLat| [lon / 90.0, lat / self.pole].map(|share| share * self.quarter as f64);
        let mut points: Vec<GridPoint> = Vec::new();
        for edge in path.windows(2) {
            // Always from the same end, so that neighbours share their border exactly.
            let (start, is_reversed) = (points.len(), edge[0] > edge[1]);
            let [mut from, end] = if is_reversed { [edge[1], edge[0]] } else { [edge[0], edge[1]] }.map(in_cells);
            let first = from;
            self.resolution.spend((end[0] - first[0]) as usize)?;
            let borders = crossings(first[0], end[0]).map(|(column, share)| [column, lerp(first, end, share)[1]]);
            for to in borders.chain([end]) {
                let column = from[0].floor() as i64;
                let floor = self.outline[column.rem_euclid(columns) as usize] as f64;
                let turns = (column - column.rem_euclid(columns)) as f64;
                let exit = ((from[1] < floor) != (to[1] < floor))
                    .then(|| [lerp(from, to, (floor - from[1]) / (to[1] - from[1]))[0], floor]);
                let to_units = |[x, y]: LonLat| [x - turns, y.max(floor)].map(|at| (at * self.units).round() as i64);
                points.add_all([Some(from), exit, Some(to)].into_iter().flatten().map(to_units))?;
                from = to;
            }
            if is_reversed {
                points[start..].reverse();
            }
        }
        let circle = columns * self.units as i64;
        for (&from, &to) in points.iter().zip(points.iter().cycle().skip(1)) {
            // The last column's east side is the first one's west side.
            let is_across = (from[0] - to[0]).abs() > circle / 2;
            let [from, to] = [from, to].map(|[x, y]| [if is_across && x > circle / 2 { x - circle } else { x }, y]);
            edges.add_all(Segment::new(from, to, weight))?;
        }
        Ok(())
    }

    fn corners<const N: usize>(&self, cells: [[i64; 2]; N]) -> [[f64; 2]; N] {
        let share = |cells: i64| cells as f64 / self.quarter as f64;
        let mut corners = cells.map(|[x, y]| [90.0 * share(x.rem_euclid(4 * self.quarter)), self.pole * share(y)]);
        self.projection.forward_either_side(&mut corners);
        corners
    }

    fn is_visible(&self, x: i64, y: i64) -> bool {
        let corners = self.corners([[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1]]);
        let [a, b, c, d] = corners.map(|image| self.projection.view.locate(image));
        let area = (c[0] - a[0]) * (d[1] - b[1]) - (c[1] - a[1]) * (d[0] - b[0]);
        area * self.pole.signum() > EDGE_ON / (self.quarter as f64).powi(2)
    }

    fn image(&self, place: LonLat) -> [f64; 2] {
        let (x, y) = (place[0].floor() as i64, (place[1].floor() as i64).clamp(-self.quarter, self.quarter - 1));
        let (east, up) = (place[0] - x as f64, place[1] - y as f64);
        let (corner, shares) =
            if east + up <= 1.0 { ([x, y], [east, up]) } else { ([x + 1, y + 1], [1.0 - up, 1.0 - east]) };
        let [a, b, c] = self.corners([corner, [x + 1, y], [x, y + 1]]);
        [0, 1].map(|axis| a[axis] + shares[0] * (b[axis] - a[axis]) + shares[1] * (c[axis] - a[axis]))
    }
}

/// The whole numbers between two others, rising, each with its share of the way.
fn crossings(from: f64, to: f64) -> impl Iterator<Item = (f64, f64)> {
    let between = from.min(to).floor() as i64 + 1..from.max(to).ceil() as i64;
    between.map(move |whole| (whole as f64, (whole as f64 - from) / (to - from)))
}
