//! From the map's pixels to a source's cells, and back.

use super::{MapGrid, Placement, Points, lattice, spread};
use crate::SourceCrs;
use crate::projection::wrap_degrees;

/// How many points go to the CRS at a time.
const BATCH: usize = 1024;

/// A map and a source. It costs nothing to make, so each thread can have its own.
#[derive(Clone, Copy)]
pub struct Locator<'a> {
    pub map: MapGrid<'a>,
    pub source: &'a Placement,
    /// The one that `source` was made with.
    pub crs: Option<&'a dyn SourceCrs>,
}

impl Locator<'_> {
    /// From the map's columns and rows to the source's, in place; not finite where there are none.
    /// They may lie outside the source: ask [`Placement::covers`].
    pub fn to_source(&self, xs: &mut [f64], ys: &mut [f64]) {
        self.map.to_degrees(xs, ys);
        let parameters = &self.map.projection.view.parameters;
        if self.crs.is_some() && parameters.geocentric_latitude {
            ys.iter_mut().for_each(|lat| *lat = parameters.geodetic_latitude(*lat));
        }
        if let Some(crs) = self.converter() {
            for (xs, ys) in xs.chunks_mut(BATCH).zip(ys.chunks_mut(BATCH)) {
                self.project_batch(crs, xs, ys);
            }
        }
        self.source.to_cells(xs, ys);
    }

    /// The CRS, if places must go through it on their way to the source.
    pub(super) fn converter(&self) -> Option<&dyn SourceCrs> {
        self.crs.filter(|crs| !crs.is_identity() && !self.source.is_curvilinear())
    }

    #[inline(never)]
    fn project_batch(&self, crs: &dyn SourceCrs, xs: &mut [f64], ys: &mut [f64]) {
        let mut buffers = [[[0.0; 2]; BATCH]; 2];
        let [points, back] = buffers.each_mut().map(|buffer| &mut buffer[..xs.len()]);
        points.iter_mut().enumerate().for_each(|(at, point)| *point = [xs[at], ys[at]]);
        convert(points, |points| crs.to_source(points));
        if self.source.is_ambiguous {
            back.copy_from_slice(points);
            convert(back, |points| crs.to_degrees(points));
        }
        for (at, &[x, y]) in points.iter().enumerate() {
            let is_other = self.source.is_ambiguous && degrees_apart([xs[at], ys[at]], back[at]) > 0.1;
            (xs[at], ys[at]) = (self.source.reduce(x), if is_other { f64::NAN } else { y });
        }
    }

    /// From the source's columns and rows to the map's, in place; not finite for what is hidden.
    pub fn to_map(&self, points: &mut [[f64; 2]]) {
        points.iter_mut().for_each(|point| *point = self.source.coordinates(*point));
        if let Some(crs) = self.converter() {
            convert(points, |points| crs.to_degrees(points));
        }
        if self.crs.is_some() {
            let parameters = &self.map.projection.view.parameters;
            points.iter_mut().for_each(|point| point[1] = parameters.given_latitude(point[1]));
        }
        self.map.to_pixels(points);
    }

    /// [`to_source`](Self::to_source) for a lattice of the map's columns and rows.
    pub fn locate(&self, columns: &[f64], rows: &[f64]) -> Points {
        let [mut xs, mut ys] = lattice(columns, rows);
        self.to_source(&mut xs, &mut ys);
        [xs, ys]
    }

    /// How many of the source's columns, and rows, one pixel spans where it spans fewest.
    pub fn density(&self) -> [f64; 2] {
        let [here, right, below] = [[0.0, 0.0], [0.01, 0.0], [0.0, 0.01]].map(|nudge| {
            let [columns, rows] = [0, 1].map(|axis| spread(nudge[axis], self.map.size[axis].into(), 63));
            self.locate(&columns, &rows)
        });
        [0, 1].map(|axis| {
            let covered = (0..here[0].len()).filter(|&index| self.source.covers(here[0][index], here[1][index]));
            let slopes = covered.map(|index| [&right, &below].map(|next| next[axis][index] - here[axis][index]));
            let spans = slopes.map(|[x, y]| x.hypot(y) / 0.01).filter(|span| span.is_finite());
            spans.reduce(f64::min).unwrap_or(1.0)
        })
    }
}

/// Runs a conversion, and leaves the points that failed NaN, which no comparison holds for.
pub(super) fn convert(points: &mut [[f64; 2]], conversion: impl FnOnce(&mut [[f64; 2]])) {
    conversion(points);
    points.iter_mut().filter(|[x, y]| !(x + y).is_finite()).for_each(|point| *point = [f64::NAN; 2]);
}

/// The angle between two places that are close together.
pub fn degrees_apart([lon, lat]: [f64; 2], other: [f64; 2]) -> f64 {
    (wrap_degrees(lon - other[0]) * lat.to_radians().cos()).hypot(lat - other[1])
}
