//! The output's pixels, and where on the globe they lie.

use super::dataset::Window;
use anyhow::{Result, ensure};
use ellortho_core::Projection;
use ellortho_core::projection::view_of;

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

#[derive(Clone, Copy)]
pub struct Grid<'a> {
    pub projection: &'a Projection,
    /// The least x and y, then the greatest.
    pub extent: [f64; 4],
    pub size: [i32; 2],
}

impl<'a> Grid<'a> {
    /// With `longer` pixels on its longer side. The default extent is the square around the disc.
    pub fn new(projection: &'a Projection, extent: Option<[f64; 4]>, longer: i32) -> Result<Self> {
        let disc = projection.horizon();
        let ([x, y], radius) = (disc.center, disc.semi_major);
        let extent = extent.unwrap_or([x - radius, y - radius, x + radius, y + radius]);
        let sides = [extent[2] - extent[0], extent[3] - extent[1]];
        ensure!(
            sides.iter().all(|side| side.is_normal() && *side > 0.0),
            "--extent is XMIN YMIN XMAX YMAX: finite, and each minimum less than its maximum"
        );
        let size = sides.map(|side| (side / sides[0].max(sides[1]) * f64::from(longer)).round().max(1.0) as i32);
        Ok(Self { projection, extent, size })
    }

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

    /// The longitudes and latitudes of a lattice of columns and rows; infinite off the disc.
    pub fn places(&self, columns: &[f64], rows: &[f64]) -> Points {
        let [left, width, _, top, _, height] = self.geotransform();
        let along = |pixels: &[f64], start, step| pixels.iter().map(|pixel| start + pixel * step).collect::<Vec<_>>();
        let [mut x, mut y] = lattice(&along(columns, left, width), &along(rows, top, height));
        let _ = self.projection.inverse(&mut x, &mut y, None);
        [x, y]
    }

    /// Turns the projection's own latitudes into geodetic ones.
    pub fn make_geodetic(&self, latitudes: &mut [f64]) {
        let parameters = &view_of(self.projection).parameters;
        if parameters.geocentric_latitude {
            for lat in latitudes {
                *lat = parameters.geodetic_latitude(*lat);
            }
        }
    }
}
