//! A polygon as formats have it: a list of rings, the shell first.

use geo_types::{LineString, Polygon};

/// The shell, then the holes.
pub fn rings_of(polygon: &Polygon) -> impl Iterator<Item = &LineString> {
    [polygon.exterior()].into_iter().chain(polygon.interiors())
}

/// The reverse. No rings make an empty polygon, and a ring that is not closed gets closed.
pub fn from_rings(rings: Vec<LineString>) -> Polygon {
    let mut rings = rings.into_iter();
    Polygon::new(rings.next().unwrap_or(LineString(Vec::new())), rings.collect())
}
