//! From rings that may touch, overlap and cross, to valid polygons.

mod stack;
mod sweep;

use crate::error::Error;
use crate::projection::Projection;
use geo_types::{Coord, LineString, Polygon};
use std::collections::HashMap;
use sweep::{Placed, turn};

pub use sweep::{Budget, Edge, Point, arrange};

/// Coordinates are rounded to this many bits, 0.06 µm on the Earth. The grid is a power of two
/// in map units, so the answer is exact as doubles, and as valid as it was in integers.
const BITS: i32 = 47;

/// The width of a hairline in cells of the grid: enough to survive rounding.
const HAIRLINE: f64 = 8.0;

#[derive(Clone, Copy)]
pub struct Grid {
    cell: f64,
    /// Cells in a map unit.
    density: f64,
    /// −1 if the map is a mirror image.
    sense: i32,
}

impl Grid {
    pub fn new(projection: &Projection) -> Self {
        let view = &projection.view;
        let reach = view.center[0].abs().max(view.center[1].abs()) + view.radius.high;
        let cell = 2f64.powi(reach.log2().ceil() as i32 - BITS);
        let [[a, b], [c, d]] = view.parameters.axes;
        Self { cell, density: 1.0 / cell, sense: if a * d < b * c { -1 } else { 1 } }
    }

    pub fn edge(self, from: [f64; 2], to: [f64; 2], weight: i32) -> Option<Edge> {
        Edge::new(self.point(from), self.point(to), weight * self.sense)
    }

    fn point(self, image: [f64; 2]) -> Point {
        image.map(|value| (value * self.density + 0.5f64.copysign(value)) as i64)
    }

    fn ring(self, points: &[Point]) -> LineString {
        let coord = |&[x, y]: &Point| Coord { x: x as f64 * self.cell, y: y as f64 * self.cell };
        points.iter().chain(points.first()).map(coord).collect()
    }

    /// The ring as it is, if it goes once around its centre and never turns back.
    /// That proves most small shapes valid at little cost.
    pub fn star(self, ring: &[[f64; 2]]) -> Option<Polygon> {
        if !(3..1 << 14).contains(&ring.len()) {
            return None;
        }
        let mut points: Vec<Point> = ring.iter().map(|&image| self.point(image)).collect();
        if self.sense < 0 {
            points.reverse();
        }
        let centre = [0, 1].map(|axis| points.iter().map(|point| point[axis]).sum::<i64>() / points.len() as i64);
        let (mut previous, mut turns) = (points[points.len() - 1], 0);
        for &point in &points {
            if turn(centre, previous, point) <= 0 {
                return None;
            }
            turns += usize::from(previous[1] < centre[1] && point[1] >= centre[1]);
            previous = point;
        }
        (turns == 1).then(|| Polygon::new(self.ring(&points), Vec::new()))
    }

    /// The sides of a thin strip along an edge. Real data has valid polygons only nanometres wide,
    /// which no grid can hold; this keeps them on the map.
    pub fn hairline(self, from: [f64; 2], to: [f64; 2]) -> impl Iterator<Item = Edge> {
        let length = (to[0] - from[0]).hypot(to[1] - from[1]).max(f64::MIN_POSITIVE);
        let [x, y] = [0, 1].map(|axis| (to[axis] - from[axis]) / length * HAIRLINE * self.cell / 2.0);
        let corners = [(from, -1.0, -1.0), (to, 1.0, -1.0), (to, 1.0, 1.0), (from, -1.0, 1.0)]
            .map(|(at, ahead, left)| [at[0] + ahead * x - left * y, at[1] + ahead * y + left * x]);
        (0..4).filter_map(move |side| self.edge(corners[side], corners[(side + 1) % 4], 1))
    }
}

pub struct Area(Vec<Placed>);

impl Area {
    /// What the edges wind around.
    pub fn new(edges: Vec<Edge>, budget: &Budget) -> Result<Self, Error> {
        arrange(edges, budget).map(Self)
    }

    /// Whether any of it is wound more than once, or backwards.
    pub fn has_overlaps(&self) -> bool {
        self.0.iter().any(|placed| !(0..=1).contains(&placed.above))
    }

    /// Edges that wind `weight` times around all of it.
    pub fn borders(&self, weight: i32) -> impl Iterator<Item = Edge> {
        let border =
            move |placed: &Placed| Edge { weight: if placed.above == 0 { -weight } else { weight }, ..placed.edge };
        self.0.iter().filter(|placed| placed.is_border()).map(border)
    }

    /// A polygon for each filled face, with its shell anticlockwise and its holes clockwise.
    pub fn polygons(&self, grid: Grid) -> Vec<Polygon> {
        let mut faces: Vec<(Option<LineString>, Vec<LineString>)> = Vec::new();
        let mut face_of = vec![None; self.0.len()];
        let mut walk = Vec::new();
        for (first, start) in self.0.iter().enumerate() {
            if !start.is_border() || face_of[first].is_some() {
                continue;
            }
            // A walk is first met at its lowest left border. If that has the face below, it goes round a hole.
            let face = face_of[start.floor as usize].filter(|_| start.above == 0).unwrap_or(faces.len() as u32);
            if face as usize == faces.len() {
                faces.push((None, Vec::new()));
            }
            let (shell, holes) = &mut faces[face as usize];

            // A ring may not touch itself, so each return to a point closes one.
            let (mut index, mut pinches) = (first, HashMap::new());
            walk.clear();
            walk.push(if start.above == 0 { start.edge.to } else { start.edge.from });
            while face_of[index].replace(face).is_none() {
                let Placed { edge, above, next, is_pinched, .. } = self.0[index];
                let point = if above == 0 { edge.from } else { edge.to };
                let earlier = match point == walk[0] {
                    true => Some(0),
                    false if is_pinched => pinches.get(&point).copied().filter(|&at| walk.get(at) == Some(&point)),
                    false => None,
                };
                match earlier {
                    Some(0) if shell.is_none() => *shell = Some(grid.ring(&walk)),
                    Some(at) => holes.push(grid.ring(&walk[at..])),
                    None if is_pinched => drop(pinches.insert(point, walk.len())),
                    None => {}
                }
                walk.truncate(earlier.unwrap_or(walk.len()));
                walk.push(point);
                index = next as usize;
            }
        }
        faces.into_iter().filter_map(|(shell, holes)| Some(Polygon::new(shell?, holes))).collect()
    }
}
