//! The map's pixels.

use super::map_pairs;
use crate::{Error, Projection};
use std::ops::Range;

/// Arrays of first and of second coordinates.
pub type Points = [Vec<f64>; 2];

/// Every pair of one of `xs` and one of `ys`, row by row.
pub fn lattice(xs: &[f64], ys: &[f64]) -> Points {
    let mut rows = Vec::with_capacity(xs.len() * ys.len());
    ys.iter().for_each(|&y| rows.resize(rows.len() + xs.len(), y));
    [xs.repeat(ys.len()), rows]
}

/// The middles of `count` equal parts of a span.
pub fn spread(start: f64, length: f64, count: i32) -> Vec<f64> {
    (0..count).map(|part| start + (f64::from(part) + 0.5) * (length / f64::from(count))).collect()
}

/// Columns and rows that leave room to count twice round the globe.
pub fn checked_size(size: [usize; 2]) -> Result<[i32; 2], Error> {
    let is_valid = size.iter().all(|side| (1..1 << 30).contains(side)) && size[0].checked_mul(size[1]).is_some();
    is_valid.then(|| size.map(|side| side as i32)).ok_or(Error::input("a side must have from 1 to 2^30 - 1 pixels"))
}

/// A rectangle of pixels.
#[derive(Clone, Copy)]
pub struct Window {
    pub start: [i32; 2],
    pub size: [i32; 2],
}

impl Window {
    pub fn area(self) -> usize {
        self.size[0] as usize * self.size[1] as usize
    }

    /// Cut across its longer side. `None` for one pixel.
    pub fn halves(self) -> Option<[Self; 2]> {
        let axis = usize::from(self.size[1] >= self.size[0]);
        let (mut first, mut second) = (self, self);
        first.size[axis] /= 2;
        second.size[axis] -= first.size[axis];
        second.start[axis] += first.size[axis];
        (self.area() > 1).then_some([first, second])
    }
}

/// A rectangle of the map, divided into pixels.
#[derive(Clone, Copy)]
pub struct MapGrid<'a> {
    pub projection: &'a Projection,
    /// Its left, bottom, right and top, in map coordinates. The first row is at the top.
    pub extent: [f64; 4],
    pub size: [i32; 2],
}

impl<'a> MapGrid<'a> {
    /// With `longer` pixels on its longer side. The default extent is the square around the disc.
    pub fn new(projection: &'a Projection, extent: Option<[f64; 4]>, longer: i32) -> Result<Self, Error> {
        let disc = projection.horizon();
        let ([x, y], radius) = (disc.center, disc.semi_major);
        let extent = extent.unwrap_or([x - radius, y - radius, x + radius, y + radius]);
        let sides = [extent[2] - extent[0], extent[3] - extent[1]];
        if !sides.iter().all(|side| side.is_normal() && *side > 0.0) {
            return Err(Error::input("the extent must be finite, and each minimum less than its maximum"));
        }
        let size = sides.map(|side| (side / sides[0].max(sides[1]) * f64::from(longer)).round().max(1.0) as i32);
        Ok(Self { projection, extent, size })
    }

    /// Over (left, right, bottom, top), either of which may run backwards.
    pub fn over(projection: &'a Projection, window: [f64; 4], size: [usize; 2]) -> Result<Self, Error> {
        let [left, right, bottom, top] = window;
        if !((right - left).is_normal() && (top - bottom).is_normal()) {
            return Err(Error::input("the window has no area"));
        }
        Ok(Self { projection, extent: [left, bottom, right, top], size: checked_size(size)? })
    }

    /// GDAL's six numbers that take a column and a row to x and y.
    pub fn geotransform(&self) -> [f64; 6] {
        let ([left, bottom, right, top], [width, height]) = (self.extent, self.size.map(f64::from));
        [left, (right - left) / width, 0.0, top, 0.0, (bottom - top) / height]
    }

    pub fn whole(&self) -> Window {
        Window { start: [0; 2], size: self.size }
    }

    /// Whether the window lies wholly outside the circle around the disc.
    pub fn misses(&self, window: Window) -> bool {
        let ([left, width, _, top, _, height], disc) = (self.geotransform(), self.projection.horizon());
        let [x, y] = [(0, left, width), (1, top, height)].map(|(axis, start, step)| {
            let half = f64::from(window.size[axis]) / 2.0;
            let middle = start + (f64::from(window.start[axis]) + half) * step;
            ((middle - disc.center[axis]).abs() - half * step.abs()).max(0.0)
        });
        x.hypot(y) > disc.semi_major
    }

    /// The columns of a row that reach into the circle around the disc.
    pub fn disc_columns(&self, row: f64) -> Range<usize> {
        let ([left, width, _, top, _, height], view) = (self.geotransform(), &self.projection.view);
        let (radius, y) = (view.radius.high * (1.0 + 1e-9), top + row * height - view.center[1]);
        let (middle, half) = ((view.center[0] - left) / width, ((radius - y) * (radius + y)).sqrt() / width.abs());
        // Off the circle these are NaN, which becomes 0.
        let [start, end] = [middle - half, middle + half + 1.0].map(|end| (end as usize).min(self.size[0] as usize));
        start..end
    }

    /// From columns and rows to the projection's longitudes and latitudes; infinite off the disc.
    pub fn to_degrees(&self, xs: &mut [f64], ys: &mut [f64]) {
        let [left, width, _, top, _, height] = self.geotransform();
        map_pairs(xs, ys, move |x, y| (left + x * width, top + y * height));
        let _ = self.projection.inverse(xs, ys, None);
    }

    /// The reverse; infinite for a hidden place.
    pub fn to_pixels(&self, points: &mut [[f64; 2]]) {
        let [left, width, _, top, _, height] = self.geotransform();
        self.projection.forward_near_side(points);
        points.iter_mut().for_each(|point| *point = [(point[0] - left) / width, (point[1] - top) / height]);
    }
}
