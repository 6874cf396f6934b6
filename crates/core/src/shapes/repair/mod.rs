//! From rings that may touch, overlap and cross, to valid polygons.

mod chains;
mod simple;
mod status;
mod sweep;

use super::memory::{Grow, exhausted, gather, with_room};
use crate::error::Error;
use crate::projection::Projection;
use geo_types::{Coord, LineString, Polygon};
use std::collections::HashMap;
use sweep::{SweepEdge, arrange};

pub use chains::EdgeList;
pub use simple::is_simple;
pub use sweep::{Budget, GridPoint, Segment};

/// Coordinates are rounded to this many bits, 0.06 µm on the Earth. The grid is a power of two
/// in map units, so the result is exact as doubles, and as valid as it was in integers.
const BITS: i32 = 47;

/// The width of a hairline in cells of the grid: enough to survive rounding.
const HAIRLINE: f64 = 8.0;

/// The integer grid to which vertices and crossings are rounded.
#[derive(Clone, Copy)]
pub struct SnapGrid {
    cell: f64,
    /// Cells in a map unit.
    density: f64,
    /// −1 if the map is a mirror image.
    sense: i32,
}

impl SnapGrid {
    pub fn new(projection: &Projection) -> Self {
        let view = &projection.view;
        let reach = view.center[0].abs().max(view.center[1].abs()) + view.radius.high;
        let cell = 2f64.powi(reach.log2().ceil() as i32 - BITS);
        Self { cell, density: 1.0 / cell, sense: if is_mirrored(projection) { -1 } else { 1 } }
    }

    /// With so many cells in a unit: a power of two.
    pub fn with_density(density: f64) -> Self {
        Self { cell: 1.0 / density, density, sense: 1 }
    }

    #[inline]
    pub fn edge(self, from: [f64; 2], to: [f64; 2], weight: i32) -> Option<Segment> {
        Segment::new(self.point(from), self.point(to), weight * self.sense)
    }

    pub fn point(self, image: [f64; 2]) -> GridPoint {
        image.map(|value| (value * self.density + 0.5f64.copysign(value)) as i64)
    }

    fn coord(self, [x, y]: GridPoint) -> Coord {
        Coord { x: x as f64 * self.cell, y: y as f64 * self.cell }
    }

    /// The ring as a polygon, if the quick test shows that it is valid.
    pub fn simple_polygon(self, ring: &[[f64; 2]]) -> Result<Option<Polygon>, Error> {
        let mut points = gather(ring.iter().chain(ring.first()).map(|&image| self.point(image)))?;
        if self.sense < 0 {
            points.reverse();
        }
        if !is_simple(&points)? {
            return Ok(None);
        }
        let shell = gather(points.into_iter().map(|point| self.coord(point)))?;
        Ok(Some(Polygon::new(LineString(shell), Vec::new())))
    }

    /// The sides of a thin strip along an edge. Real data has valid polygons only nanometres wide,
    /// which no grid can hold; this keeps them on the map.
    pub fn hairline(self, from: [f64; 2], to: [f64; 2]) -> impl Iterator<Item = Segment> {
        let length = (to[0] - from[0]).hypot(to[1] - from[1]).max(f64::MIN_POSITIVE);
        let [x, y] = [0, 1].map(|axis| (to[axis] - from[axis]) / length * HAIRLINE * self.cell / 2.0);
        let corners = [(from, -1.0, -1.0), (to, 1.0, -1.0), (to, 1.0, 1.0), (from, -1.0, 1.0)]
            .map(|(at, ahead, left)| [at[0] + ahead * x - left * y, at[1] + ahead * y + left * x]);
        (0..4).filter_map(move |side| self.edge(corners[side], corners[(side + 1) % 4], 1))
    }
}

/// Whether the map's axes make it a mirror image of the globe.
pub fn is_mirrored(projection: &Projection) -> bool {
    let [[a, b], [c, d]] = projection.view.parameters.axes;
    a * d < b * c
}

/// Noded edges with their winding numbers. The filled area is where that is not 0.
pub struct Arrangement {
    chains: Vec<SweepEdge>,
    points: Vec<GridPoint>,
}

impl Arrangement {
    pub fn new(edges: EdgeList, budget: &Budget) -> Result<Self, Error> {
        arrange(edges, budget).map(|(chains, points)| Self { chains, points })
    }

    pub fn edges(&self) -> impl Iterator<Item = Segment> {
        self.chains.iter().flat_map(|placed| placed.chain.edges(&self.points))
    }

    /// Whether any of it is wound more than once, or backwards.
    pub fn has_overlaps(&self) -> bool {
        self.chains.iter().any(|placed| !(0..=1).contains(&placed.above))
    }

    /// Edges that wind `weight` times around all of it.
    pub fn borders(&self, weight: i32) -> impl Iterator<Item = Segment> {
        self.chains.iter().filter(|placed| placed.is_border()).flat_map(move |placed| {
            let weight = if placed.above == 0 { -weight } else { weight };
            placed.chain.edges(&self.points).map(move |edge| Segment { weight, ..edge })
        })
    }

    /// A polygon for each filled face, with its shell anticlockwise and its holes clockwise.
    pub fn polygons(mut self, grid: SnapGrid) -> Result<Vec<Polygon>, Error> {
        let mut faces: Vec<(Option<LineString>, Vec<LineString>)> = Vec::new();
        for first in 0..self.chains.len() {
            let start = self.chains[first];
            if !start.is_border() || start.face().is_some() {
                continue;
            }
            // A walk is first met at its lowest left border. If that has the face below, it goes round a hole.
            let face = self.chains[start.floor as usize].face().filter(|_| start.above == 0).unwrap_or(faces.len());
            if face == faces.len() {
                faces.add((None, Vec::new()))?;
            }
            let (shell, holes) = &mut faces[face];

            // A ring may not touch itself, so each return to a point closes one.
            let (mut index, mut pinches, mut walk) = (first, HashMap::new(), Vec::new());
            let origin = start.path(&self.points).0;
            while self.chains[index].face().is_none() {
                let placed = &mut self.chains[index];
                placed.set_face(face);
                let (_, between, point) = placed.path(&self.points);
                let (coord, (next, is_pinched)) = (grid.coord(point), placed.next());
                if walk.is_empty() {
                    walk.add(grid.coord(origin))?;
                }
                let count = walk.len();
                walk.add_all(between.map(|&point| grid.coord(point)))?;
                if placed.above == 0 {
                    walk[count..].reverse();
                }
                walk.add(coord)?;
                let earlier =
                    || pinches.get(&point).copied().filter(|&at| walk[..walk.len() - 1].get(at) == Some(&coord));
                if point == origin {
                    let ring = LineString(std::mem::take(&mut walk));
                    if shell.is_none() { *shell = Some(ring) } else { holes.add(ring)? }
                } else if is_pinched && let Some(at) = earlier() {
                    holes.add(LineString(gather(walk[at..].iter().copied())?))?;
                    walk.truncate(at + 1);
                } else if is_pinched {
                    pinches.try_reserve(1).map_err(exhausted)?;
                    pinches.insert(point, walk.len() - 1);
                }
                index = next;
            }
        }
        let mut polygons = with_room(faces.len())?;
        polygons.add_all(faces.into_iter().filter_map(|(shell, holes)| Some(Polygon::new(shell?, holes))))?;
        Ok(polygons)
    }
}
