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

/// The area that the rings wind around, with shells anticlockwise and holes clockwise.
pub fn valid_polygons(projection: &Projection, rings: Vec<Vec<[f64; 2]>>) -> Vec<Polygon> {
    if rings.is_empty() {
        return Vec::new();
    }
    let view = &projection.view;
    let reach = view.center[0].abs().max(view.center[1].abs()) + view.radius.high;
    let grid = 2f64.powi(reach.log2().ceil() as i32 - BITS);

    let mut overlay = Overlay::<i64>::new(rings.iter().map(Vec::len).sum());
    overlay.options.ogc = true;
    for ring in rings {
        let points = ring.into_iter().map(|[x, y]| IntPoint::new((x / grid).round() as i64, (y / grid).round() as i64));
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
