//! The part of the map that a source covers.

use super::{Locator, MapGrid, lattice, spread};

/// Samples along each of the source's edges and along the horizon; and across the source and the disc.
const ALONG: i32 = 4096;
const ACROSS: i32 = 256;

impl Locator<'_> {
    /// The left, bottom, right and top of all that is visible of the source, whatever the map's own
    /// extent. `None` if it is hidden.
    pub fn visible_extent(&self) -> Option<[f64; 4]> {
        let map = MapGrid::new(self.map.projection, None, ACROSS).ok()?;
        let ([left, width, _, top, _, height], disc) = (map.geotransform(), map.projection.horizon());
        let (locator, sides) = (Locator { map, ..*self }, self.source.size.map(f64::from));

        let [xs, ys] = sides.map(|side| [vec![0.0], spread(0.0, side, ALONG), vec![side]].concat());
        let [inner_xs, inner_ys] = sides.map(|side| spread(0.0, side, ACROSS));
        let lattices = [lattice(&xs, &[0.0, sides[1]]), lattice(&[0.0, sides[0]], &ys), lattice(&inner_xs, &inner_ys)];
        let cells: Vec<_> =
            lattices.into_iter().flat_map(|[xs, ys]| xs.into_iter().zip(ys).map(<[f64; 2]>::from)).collect();
        let on_globe = cells.iter().zip(self.are_on_globe(&cells)).filter(|(_, is_on)| *is_on);
        let mut points: Vec<_> = on_globe.map(|(cell, _)| *cell).collect();
        locator.to_map(&mut points);

        let covered = |[columns, rows]: [Vec<f64>; 2]| {
            let (mut xs, mut ys) = (columns.clone(), rows.clone());
            locator.to_source(&mut xs, &mut ys);
            let kept = (0..xs.len()).filter(|&at| xs[at].is_finite() && self.source.covers(xs[at], ys[at]));
            kept.map(|at| [columns[at], rows[at]]).collect::<Vec<_>>()
        };
        let rim = spread(0.0, 360.0, ALONG).into_iter().map(|angle| disc.point(angle)).map(|point| {
            let [x, y] = [0, 1].map(|axis| disc.center[axis] + (point[axis] - disc.center[axis]) * (1.0 - 1e-7));
            ((x - left) / width, (y - top) / height)
        });
        points.extend(covered(rim.unzip().into()));
        let mut bounds = enclosing(&points);
        // The outline of a projection lies between the samples of the source, and may reach further.
        let centres = spread(0.0, ACROSS.into(), ACROSS);
        let coarse = enclosing(&covered(lattice(&centres, &centres)));
        let slack = f64::from(self.cell_off_globe().is_some());
        for (at, outwards) in [-1.0, -1.0, 1.0, 1.0].into_iter().enumerate() {
            if (coarse[at] - bounds[at]) * outwards + slack > 0.0 {
                bounds[at] = (coarse[at] + outwards).clamp(0.0, ACROSS.into());
            }
        }
        let [west, north, east, south] = bounds;
        (west < east && north < south).then_some([
            left + west * width,
            top + south * height,
            left + east * width,
            top + north * height,
        ])
    }
}

/// The least column and row of the finite points, then the greatest.
fn enclosing(points: &[[f64; 2]]) -> [f64; 4] {
    let nothing = [f64::INFINITY, f64::INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY];
    let finite = points.iter().filter(|[x, y]| (x + y).is_finite());
    finite.fold(nothing, |[a, b, c, d], &[x, y]| [a.min(x), b.min(y), c.max(x), d.max(y)])
}
