//! From rings that may touch, overlap and cross, to valid polygons.

use crate::projection::Projection;
use geo_types::{LineString, Polygon};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{Overlay, ShapeType};
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::i_float::int::point::IntPoint;

/// Coordinates are rounded to this many bits, 0.06 µm on the Earth. The grid is a power of two
/// in map units, so the answer is exact as doubles, and as valid as it was in integers.
const BITS: i32 = 47;

/// The width of a hairline in cells of the grid: enough to survive rounding.
const HAIRLINE: f64 = 8.0;

/// The area that the rings wind around, with shells anticlockwise and holes clockwise.
pub fn valid_polygons(projection: &Projection, rings: &[Vec<[f64; 2]>]) -> Vec<Polygon> {
    if rings.is_empty() {
        return Vec::new();
    }
    let grid = grid(projection);
    let mut overlay = Overlay::<i64>::new(rings.iter().map(Vec::len).sum());
    overlay.options.ogc = true;
    for ring in rings {
        let points = ring.iter().map(|[x, y]| IntPoint::new((x / grid).round() as i64, (y / grid).round() as i64));
        overlay.add_path_iter(points, ShapeType::Subject);
    }
    let to_polygon = |shape: Vec<Vec<IntPoint<i64>>>| {
        let to_ring = |ring: Vec<IntPoint<i64>>| {
            ring.iter().map(|at| [at.x as f64 * grid, at.y as f64 * grid]).collect::<LineString>()
        };
        let mut rings = shape.into_iter().map(to_ring);
        Some(Polygon::new(rings.next()?, rings.collect()))
    };
    overlay.overlay(OverlayRule::Subject, FillRule::NonZero).into_iter().filter_map(to_polygon).collect()
}

/// The rings' edges, each as a thin strip. Real data has valid polygons only nanometres wide,
/// which no grid can hold; this keeps them on the map.
pub fn hairlines(projection: &Projection, rings: &[Vec<[f64; 2]>]) -> Vec<Polygon> {
    let reach = HAIRLINE * grid(projection) / 2.0;
    let strip = |(from, to): (&[f64; 2], &[f64; 2])| {
        let length = (to[0] - from[0]).hypot(to[1] - from[1]);
        let [x, y] = [0, 1].map(|axis| (to[axis] - from[axis]) / length * reach);
        let corner =
            |at: &[f64; 2], ahead: f64, left: f64| [at[0] + ahead * x - left * y, at[1] + ahead * y + left * x];
        (length > 0.0).then(|| {
            vec![corner(from, -1.0, -1.0), corner(to, 1.0, -1.0), corner(to, 1.0, 1.0), corner(from, -1.0, 1.0)]
        })
    };
    let edges = rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    valid_polygons(projection, &edges.filter_map(strip).collect::<Vec<_>>())
}

fn grid(projection: &Projection) -> f64 {
    let view = &projection.view;
    let reach = view.center[0].abs().max(view.center[1].abs()) + view.radius.high;
    2f64.powi(reach.log2().ceil() as i32 - BITS)
}
