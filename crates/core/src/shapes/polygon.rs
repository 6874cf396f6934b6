//! A polygon as formats have it: a list of rings, the shell first.

use geo_types::{Geometry, LineString, Polygon};

/// The shell, then the holes.
pub fn rings_of(polygon: &Polygon) -> impl Iterator<Item = &LineString> {
    [polygon.exterior()].into_iter().chain(polygon.interiors())
}

/// The reverse. No rings make an empty polygon, and a ring that is not closed gets closed.
pub fn from_rings(mut rings: Vec<LineString>) -> Polygon {
    let shell = if rings.is_empty() { LineString(Vec::new()) } else { rings.remove(0) };
    Polygon::new(shell, rings)
}

/// Whether a geometry has no vertex at all.
pub fn is_empty(geometry: &Geometry) -> bool {
    let has_no_vertex = |polygon: &Polygon| rings_of(polygon).all(|ring| ring.0.is_empty());
    match geometry {
        Geometry::Point(_) | Geometry::Line(_) | Geometry::Rect(_) | Geometry::Triangle(_) => false,
        Geometry::MultiPoint(points) => points.0.is_empty(),
        Geometry::LineString(line) => line.0.is_empty(),
        Geometry::MultiLineString(lines) => lines.iter().all(|line| line.0.is_empty()),
        Geometry::Polygon(polygon) => has_no_vertex(polygon),
        Geometry::MultiPolygon(polygons) => polygons.iter().all(has_no_vertex),
        Geometry::GeometryCollection(members) => members.iter().all(is_empty),
    }
}
