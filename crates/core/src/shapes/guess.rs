//! Whether a geometry was meant to have straight edges.

use super::polygon::rings_of;
use geo_types::{Coord, Geometry, LineString, Polygon};

/// How far a file's seams and poles may be from their places, in degrees.
const NEAR: f64 = 1e-5;

/// A box at least this tall, in degrees, is taken to be as wide as it is written.
const TALL: f64 = 100.0;

/// Whether straight edges would probably misread it: it has an edge that jumps across 180°, as
/// every ring around a pole has. Data that is cut there, and a box round the world, have none.
pub fn looks_drawn_for_globe(geometry: &Geometry) -> bool {
    let polygon = |polygon: &Polygon| rings_of(polygon).any(|ring| jumps(ring) && !is_tall_box(ring));
    match geometry {
        Geometry::Point(_) | Geometry::MultiPoint(_) | Geometry::Rect(_) => false,
        Geometry::Line(segment) => jumps(&segment.into()),
        Geometry::LineString(line) => jumps(line),
        Geometry::MultiLineString(lines) => lines.iter().any(jumps),
        Geometry::Polygon(shape) => polygon(shape),
        Geometry::Triangle(shape) => polygon(&shape.to_polygon()),
        Geometry::MultiPolygon(polygons) => polygons.iter().any(polygon),
        Geometry::GeometryCollection(members) => members.iter().any(looks_drawn_for_globe),
    }
}

fn jumps(line: &LineString) -> bool {
    let is_near_pole = |at: Coord| at.y.abs() > 89.99;
    line.lines().enumerate().any(|(index, edge)| {
        let width = edge.dx().abs();
        if width <= 180.0 + NEAR || (is_near_pole(edge.start) && is_near_pole(edge.end)) {
            return false;
        }
        // From one side of the seam to the other: an edge of a band if the path then follows the
        // seam or ends, and a jump if it carries on.
        let last = line.0.len() - 1;
        let before = index.checked_sub(1).or(line.is_closed().then(|| last - 1));
        let after = if index + 1 < last { Some(index + 2) } else { line.is_closed().then_some(1) };
        let leaves_seam = |at: Option<usize>| {
            at.is_some_and(|at| (line[at].x - edge.start.x).abs().min((line[at].x - edge.end.x).abs()) > NEAR)
        };
        (width - 360.0).abs() > NEAR || (leaves_seam(before) && leaves_seam(after))
    })
}

fn is_tall_box(ring: &LineString) -> bool {
    ring.0.len() == 5
        && ring.lines().all(|edge| edge.dy() == 0.0 || (edge.dx() == 0.0 && edge.dy().abs() >= TALL))
        && ring.lines().any(|edge| edge.dy() != 0.0)
}
