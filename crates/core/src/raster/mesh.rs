//! A curvilinear grid, as a mesh of quadrilaterals on the unit sphere, where it has no seam and no pole.

use super::bvh::Bvh;
use super::cap::Cap;
use super::joins;
use super::topology::{End, TEAR, Topology};
use super::vector::{Vector, add, difference, distance2, dot, to_degrees, to_vector};
use crate::Error;
use crate::shapes::memory::{gather, refusal};

/// The slack for rounding at a quadrilateral's edge, as a share of it.
const SLACK: f64 = 1e-7;
/// A step along each axis, each way.
const STEPS: [[i32; 2]; 4] = [[1, 0], [-1, 0], [0, 1], [0, -1]];

pub struct Mesh {
    /// NaN where there is none.
    nodes: Vec<Vector>,
    topology: Topology,
    caps: [Option<Cap>; 2],
    /// For each node, a bit for each of `STEPS` that leads to a true neighbour.
    links: Vec<u8>,
    /// Whether the nodes are the cells' centres, and not their corners.
    are_centres: bool,
    bvh: Bvh,
}

/// A node, its neighbours along the two axes, and the one opposite.
struct Quad {
    corners: [Vector; 4],
    /// Which of the last three are true. The others are extrapolated.
    is_linked: [bool; 3],
}

/// A place, and the directions east and north from it.
type Tangent = [Vector; 3];

impl Mesh {
    /// From `size` nodes in degrees, row by row.
    pub fn new(size: [i32; 2], places: &[[f64; 2]], are_centres: bool) -> Result<Self, Error> {
        // A fill value marks a node as missing, and there is only one such value.
        let mut strays = places.iter().map(|place| place[1]).filter(|lat| lat.is_finite() && lat.abs() > 90.001);
        if let (true, Some(first)) = (are_centres, strays.next())
            && strays.any(|lat| lat != first)
        {
            return Err(refusal(format_args!("its latitudes pass the poles: one is {first}")));
        }
        let open = Topology::open(size);
        // Ocean models leave blocks of land with one dummy position.
        let is_dummy = |index: usize| {
            let repeats = |step: &[i32; 2]| {
                open.index(moved(node_at(size, index), *step, 1)).is_some_and(|other| places[other] == places[index])
            };
            are_centres && STEPS[..2].iter().any(repeats) && STEPS[2..].iter().any(repeats)
        };
        let mut nodes = gather(places.iter().enumerate().map(|(index, &[lon, lat])| {
            let is_place = lon.abs() < 1e9 && if are_centres { lat.abs() <= 90.001 } else { lat.abs() < 180.0 };
            if is_place && !is_dummy(index) { to_vector([lon, lat.clamp(-90.0, 90.0)]) } else { [f64::NAN; 3] }
        }))?;
        let topology = if are_centres { joins::find(size, &nodes) } else { open };
        let caps = [0, 1].map(|side| Cap::find(&topology, &mut nodes, side));
        let mut mesh = Self { nodes, topology, caps, links: vec![], are_centres, bvh: Bvh::default() };
        mesh.links = gather((0..places.len()).map(|index| mesh.find_links(node_at(size, index))))?;
        if !mesh.links.iter().any(|links| links & 3 != 0 && links & 12 != 0) {
            return Err(Error::input("its coordinates make no cell: they are missing, repeated, or in one line"));
        }
        mesh.bvh = Bvh::new(size, |node| mesh.ball(node))?;
        Ok(mesh)
    }

    /// How its cells join, which for a mesh of corners is not how its nodes do.
    pub fn cell_topology(&self) -> Topology {
        if self.are_centres {
            let end = |side: usize| match &self.caps[side] {
                Some(cap) if !cap.is_point => End::Pole,
                _ => self.topology.ends[side],
            };
            return Topology { ends: [0, 1].map(end), ..self.topology.clone() };
        }
        let size = self.topology.size.map(|side| side - 1);
        let meets = |row: &[Vector]| distance2(row[0], row[row.len() - 1]) <= 1e-4 * distance2(row[0], row[1]) + 1e-28;
        let is_closed = self.nodes.chunks(size[0] as usize + 1).all(meets);
        Topology { cycle: is_closed.then_some(size[0]), ..Topology::open(size) }
    }

    fn node(&self, node: [i32; 2]) -> Vector {
        self.topology.index(node).map_or([f64::NAN; 3], |index| self.nodes[index])
    }

    fn find_links(&self, node: [i32; 2]) -> u8 {
        if !(self.topology.columns.contains(&node[0]) && self.topology.rows.contains(&node[1])) {
            return 0;
        }
        let along = |step: [i32; 2]| {
            let line = [-2, -1, 0, 1, 2].map(|count| self.node(moved(node, step, count)));
            let lengths = [0, 1, 2, 3].map(|at| distance2(line[at], line[at + 1]));
            let is_linked = |at: usize| {
                let is_torn = lengths[at] > TEAR * TEAR * lengths[at - 1].max(lengths[at + 1]);
                u8::from(lengths[at].is_finite() && !(self.are_centres && is_torn))
            };
            is_linked(2) | is_linked(1) << 1
        };
        along(STEPS[0]) | along(STEPS[2]) << 2
    }

    /// The neighbour that one of `STEPS` leads to.
    fn linked(&self, node: [i32; 2], way: usize) -> Option<Vector> {
        (self.links[self.topology.index(node)?] >> way & 1 != 0).then(|| self.node(moved(node, STEPS[way], 1)))
    }

    /// The centre and radius of a ball that holds all that is nearest to this node.
    fn ball(&self, node: [i32; 2]) -> Option<(Vector, f64)> {
        let index = node[1] as usize * self.topology.size[0] as usize + node[0] as usize;
        let here = (self.links[index] != 0).then(|| self.nodes[index])?;
        let length2 = |way| self.linked(node, way).map_or(0.0, |other| distance2(here, other));
        Some((here, length2(0).max(length2(1)).sqrt() + length2(2).max(length2(3)).sqrt()))
    }

    /// The quadrilateral from `node`, one of `STEPS` along each axis.
    fn quad(&self, node: [i32; 2], ways: [usize; 2]) -> Option<Quad> {
        let here = self.node(node);
        let [across, down] = ways.map(|way| self.linked(node, way));
        let [beside, below] = ways.map(|way| moved(node, STEPS[way], 1));
        let is_closed = || !self.topology.rows.contains(&below[1]) || self.linked(below, ways[0]).is_some();
        let opposite = across.and(down).and_then(|_| self.linked(beside, ways[1])).filter(|_| is_closed());
        let is_linked = [across, down, opposite].map(|corner| corner.is_some());
        let mirrored = |way: usize| self.linked(node, way ^ 1).map(|other| add(here, difference(here, other)));
        let (across, down) = (across.or_else(|| mirrored(ways[0]))?, down.or_else(|| mirrored(ways[1]))?);
        let opposite = opposite.unwrap_or_else(|| add(across, difference(down, here)));
        Some(Quad { corners: [here, across, down, opposite], is_linked })
    }

    /// From degrees to columns and rows; NaN outside the grid.
    pub fn locate(&self, xs: &mut [f64], ys: &mut [f64]) {
        let (offset, mut latest) = (if self.are_centres { 0.5 } else { 0.0 }, None);
        for (x, y) in xs.iter_mut().zip(ys) {
            let ((sin_lon, cos_lon), (sin_lat, cos_lat)) = (x.to_radians().sin_cos(), y.to_radians().sin_cos());
            let place = [
                [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
                [-sin_lon, cos_lon, 0.0],
                [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
            ];
            let in_cap = || self.caps.iter().flatten().find_map(|cap| cap.locate(&self.topology, &self.nodes, &place));
            latest = latest.and_then(|start| self.walk(start, &place)).or_else(in_cap).or_else(|| self.search(&place));
            [*x, *y] = latest.map_or([f64::NAN; 2], |position| position.map(|value| value + offset));
        }
    }

    /// Steps from a position towards the place. Neighbouring pixels seldom need more.
    fn walk(&self, mut position: [f64; 2], place: &Tangent) -> Option<[f64; 2]> {
        for _ in 0..4 {
            let node = position.map(|value| (value + 1.0) as i32 - 1);
            let Topology { columns, rows, .. } = &self.topology;
            let is_inner = columns.contains(&node[0]) && (rows.start..rows.end - 1).contains(&node[1]);
            let quad = is_inner.then(|| self.quad(node, [0, 2]))?.filter(|quad| quad.is_linked[2])?;
            let shares = quad.solve(place)?;
            position = [0, 1].map(|axis| f64::from(node[axis]) + shares[axis].clamp(-1e3, 1e3));
            if is_within(shares, [1.0; 2]) {
                return Some(position);
            }
        }
        None
    }

    /// Tries the quarter of each quadrilateral around each node that is near. A cell at an edge of the
    /// grid reaches as far outwards as inwards, but gives way to any true quadrilateral.
    fn search(&self, place: &Tangent) -> Option<[f64; 2]> {
        let mut fringe = (f64::INFINITY, None);
        let inner = self.bvh.find(place[0], &mut |node| {
            self.ball(node).filter(|&(here, radius)| distance2(here, place[0]) <= radius * radius)?;
            [[0, 2], [1, 2], [0, 3], [1, 3]].into_iter().find_map(|ways| {
                let quad = self.quad(node, ways)?;
                let mut shares = quad.solve(place)?;
                let at = |shares: [f64; 2]| {
                    [0, 1].map(|axis| f64::from(node[axis]) + f64::from(STEPS[ways[axis]][axis]) * shares[axis])
                };
                if quad.is_linked[2] {
                    return is_within(shares, [0.5; 2]).then(|| at(shares.map(|share| share.min(0.5))));
                }
                // Extrapolated quarters overlap a little, so that no sliver is left between them.
                let (reach, far) = ([0, 1].map(|axis| if quad.is_linked[axis] { 0.9 } else { 0.502 }), shares);
                if self.are_centres && is_within(shares, reach) && far[0].max(far[1]) < fringe.0 {
                    for axis in (0..2).filter(|&axis| !quad.is_linked[axis]) {
                        // At the centre, so that nothing is blended across a tear.
                        let is_tear = self.topology.index(moved(node, STEPS[ways[axis]], 1)).is_some();
                        shares[axis] = shares[axis].min(if is_tear { 0.0 } else { 0.5 - SLACK });
                    }
                    fringe = (far[0].max(far[1]), Some(at(shares)));
                }
                None
            })
        });
        inner.or(fringe.1)
    }

    /// From a column and a row to degrees; NaN where the grid has no place.
    pub fn degrees(&self, position: [f64; 2]) -> [f64; 2] {
        let position = position.map(|value| value - if self.are_centres { 0.5 } else { 0.0 });
        let ranges = [&self.topology.columns, &self.topology.rows];
        let node = [0, 1].map(|axis| (position[axis].round() as i32).clamp(ranges[axis].start, ranges[axis].end - 1));
        let [s, t] = [0, 1].map(|axis| position[axis] - f64::from(node[axis]));
        let Some(Quad { corners, .. }) = self.quad(node, [usize::from(s < 0.0), 2 + usize::from(t < 0.0)]) else {
            return [f64::NAN; 2];
        };
        let (s, t) = (s.abs(), t.abs());
        let weights = [(1.0 - s) * (1.0 - t), s * (1.0 - t), (1.0 - s) * t, s * t];
        to_degrees([0, 1, 2].map(|axis| (0..4).map(|corner| weights[corner] * corners[corner][axis]).sum()))
    }
}

impl Quad {
    /// Inverse bilinear interpolation, in the plane that touches the sphere at the place.
    fn solve(&self, [up, east, north]: &Tangent) -> Option<[f64; 2]> {
        let [origin, across, down, opposite] = self.corners.map(|corner| [dot(corner, *east), dot(corner, *north)]);
        let [u, v] = [across, down].map(|corner| [corner[0] - origin[0], corner[1] - origin[1]]);
        let twist = [0, 1].map(|axis| opposite[axis] - down[axis] - u[axis]);
        // origin + s u + t v + s t twist = 0, whose cross product with u + t twist is a quadratic in t.
        let cross = |a: [f64; 2], b: [f64; 2]| a[0] * b[1] - a[1] * b[0];
        let (a, b, c) = (cross(v, twist), cross(origin, twist) + cross(v, u), cross(origin, u));
        let q = -0.5 * (b + (b * b - 4.0 * a * c).max(0.0).sqrt().copysign(b));
        let shares = |t: f64| {
            let [start, along] = [(origin, v), (u, twist)].map(|(a, b)| [a[0] + t * b[0], a[1] + t * b[1]]);
            [-(start[0] * along[0] + start[1] * along[1]) / (along[0] * along[0] + along[1] * along[1]), t]
        };
        let first = (dot(self.corners[0], *up) > 0.0 && b * b >= 4.0 * a * c).then(|| shares(c / q))?;
        let second = || Some(shares(q / a)).filter(|&second| is_within(second, [1.0; 2]));
        Some(if is_within(first, [1.0; 2]) { first } else { second().unwrap_or(first) })
    }
}

fn is_within(shares: [f64; 2], limits: [f64; 2]) -> bool {
    (0..2).all(|axis| (-SLACK..=limits[axis] + SLACK).contains(&shares[axis]))
}

fn moved(node: [i32; 2], step: [i32; 2], count: i32) -> [i32; 2] {
    [node[0] + count * step[0], node[1] + count * step[1]]
}

fn node_at(size: [i32; 2], index: usize) -> [i32; 2] {
    [(index % size[0] as usize) as i32, (index / size[0] as usize) as i32]
}
