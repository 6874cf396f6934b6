//! What is inside polygons, worked out with no help from the library.

use ellortho::geo_types::{Coord, Geometry, LineString, MultiPolygon, Polygon};

pub fn rings(polygon: &Polygon) -> impl Iterator<Item = &LineString> {
    [polygon.exterior()].into_iter().chain(polygon.interiors())
}

pub fn polygons(geometry: Option<Geometry>) -> Vec<Polygon> {
    match geometry {
        None => Vec::new(),
        Some(Geometry::Polygon(polygon)) => vec![polygon],
        Some(Geometry::MultiPolygon(MultiPolygon(polygons))) => polygons,
        other => panic!("not polygons: {other:?}"),
    }
}

/// Polygons, indexed by strips of y, for asking what is inside them and how far their edges are.
pub struct Region {
    /// The ends of each edge that comes within `reach` of a strip, and its polygon's number.
    strips: std::collections::HashMap<i64, Vec<(Coord, Coord, usize)>>,
    height: f64,
    reach: f64,
}

impl Region {
    pub fn new(polygons: &[Polygon], height: f64, reach: f64) -> Self {
        let mut region = Self { strips: Default::default(), height, reach };
        for (number, polygon) in polygons.iter().enumerate() {
            for edge in rings(polygon).flat_map(LineString::lines) {
                let (low, high) = (edge.start.y.min(edge.end.y) - reach, edge.start.y.max(edge.end.y) + reach);
                for strip in (low / height).floor() as i64..=(high / height).floor() as i64 {
                    region.strips.entry(strip).or_default().push((edge.start, edge.end, number));
                }
            }
        }
        region
    }

    /// Whether any polygon holds the point, by the even-odd rule; `None` within `reach` of an edge.
    pub fn holds(&self, x: f64, y: f64) -> Option<bool> {
        let mut holders = std::collections::BTreeSet::new();
        for &(a, b, number) in self.strips.get(&((y / self.height).floor() as i64)).into_iter().flatten() {
            let (dx, dy) = (b.x - a.x, b.y - a.y);
            let share = (((x - a.x) * dx + (y - a.y) * dy) / (dx * dx + dy * dy).max(1e-300)).clamp(0.0, 1.0);
            if (a.x + share * dx - x).powi(2) + (a.y + share * dy - y).powi(2) < self.reach * self.reach {
                return None;
            }
            if (a.y > y) != (b.y > y) && a.x + (y - a.y) / dy * dx > x && !holders.insert(number) {
                holders.remove(&number);
            }
        }
        Some(!holders.is_empty())
    }
}
