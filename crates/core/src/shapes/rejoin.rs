//! Closes cut rings along the horizon.
//!
//! Every meridian meets the horizon once. Slide each hidden point along its meridian until it gets
//! there: a hidden stretch becomes an arc of the horizon, from the longitude where it left to the
//! longitude where it came back. Nothing has crossed a visible point on the way, so each ring still
//! winds around exactly the visible points that it did. No test of what is inside is needed, and
//! a ring that surrounds the whole view is no special case.

use super::cut::{Node, Role};
use super::densify::Resolution;
use crate::error::Error;
use crate::projection::Projection;
use std::f64::consts::{PI, TAU};

/// A ring's visible nodes, on the globe and on the map.
pub struct CutRing {
    pub nodes: Vec<Node>,
    pub images: Vec<[f64; 2]>,
    /// How many times it circles the globe, eastward.
    pub turns: i32,
}

/// The closed rings on the map. They may touch and overlap along the horizon.
pub fn along_horizon(
    projection: &Projection,
    resolution: &Resolution,
    rings: Vec<CutRing>,
    cover: i32,
) -> Result<Vec<Vec<[f64; 2]>>, Error> {
    if cover == 0 && rings.iter().flat_map(|ring| &ring.nodes).all(|node| node.role == Role::Plain) {
        return Ok(rings.into_iter().map(|ring| ring.images).collect());
    }
    let rim = Rim::new(projection, resolution, &rings);
    let close = |CutRing { nodes, images, turns }| {
        let mut ring = Vec::with_capacity(images.len());
        for (index, (&image, &node)) in images.iter().zip(&nodes).enumerate() {
            let next = (index + 1) % nodes.len();
            if !rim.holds(image, node) {
                ring.push(image);
                continue;
            }
            let start = rim.position(image, node);
            let steps = if node.role == Role::Exit {
                let turns = if next == 0 { turns as isize } else { 0 };
                rim.position(images[next], nodes[next]) + turns * rim.angles.len() as isize - start
            } else if rim.holds(images[next], nodes[next]) {
                // A visible edge that runs along the horizon follows the rim too, or it would
                // leave slivers.
                rim.shortest(rim.position(images[next], nodes[next]) - start)
            } else {
                0
            };
            resolution.spend(steps.unsigned_abs())?;
            ring.extend((0..steps.abs().max(1)).map(|step| rim.vertex(start + step * steps.signum())));
        }
        Ok(ring)
    };
    let eastward = if projection.sincos_lat0().0.is_sign_negative() { -cover } else { cover } as isize;
    let steps = eastward * rim.angles.len() as isize;
    resolution.spend(steps.unsigned_abs())?;
    let discs = (0..steps.abs()).map(|step| rim.vertex(step * steps.signum())).collect();
    rings.into_iter().map(close).chain([Ok(discs)]).collect()
}

/// The horizon as a polygon. All arcs of a geometry take their vertices from it, so that where
/// they run against each other they cancel exactly.
struct Rim<'a> {
    projection: &'a Projection,
    /// The semi-axis towards the origin's meridian, as a step north.
    near_side: f64,
    /// Sorted, from −π to π. An angle is within a quarter turn of its longitude from the origin.
    angles: Vec<f64>,
}

impl<'a> Rim<'a> {
    fn new(projection: &'a Projection, resolution: &Resolution, rings: &[CutRing]) -> Self {
        let near_side = -projection.view.m.high.sqrt().copysign(projection.sincos_lat0().0);
        let pieces = resolution.horizon_pieces();
        let angles = (0..pieces).map(|piece| TAU * (piece as f64 / pieces as f64) - PI).collect();
        let mut rim = Self { projection, near_side, angles };

        // A vertex beyond a chord would stick out of the disc. With a corner behind each, the rim
        // holds them all, and being convex, their edges too. The crossings are among them.
        let within_chords = (PI / pieces as f64).cos().powi(2);
        for (&image, node) in rings.iter().flat_map(|ring| ring.images.iter().zip(&ring.nodes)) {
            let [sin, cos] = rim.on_circle(image);
            if node.role != Role::Plain || sin * sin + cos * cos > within_chords {
                rim.angles.push(sin.atan2(cos));
            }
        }
        rim.angles.sort_by(f64::total_cmp);
        rim.angles.dedup();
        rim
    }

    /// The disc stretched to a unit circle.
    fn on_circle(&self, image: [f64; 2]) -> [f64; 2] {
        let [east, north] = self.projection.view.locate(image);
        [east, north / self.near_side]
    }

    /// Whether a node is on the horizon, to within the rounding of the map.
    fn holds(&self, image: [f64; 2], node: Node) -> bool {
        let [sin, cos] = self.on_circle(image);
        node.role != Role::Plain || sin * sin + cos * cos > 1.0 - 1e-14
    }

    /// The same move, less any whole turns.
    fn shortest(&self, steps: isize) -> isize {
        let count = self.angles.len() as isize;
        (steps + count / 2).rem_euclid(count) - count / 2
    }

    /// The index of such a node's vertex, counted on through as many turns as its longitude has.
    fn position(&self, image: [f64; 2], node: Node) -> isize {
        let [sin, cos] = self.on_circle(image);
        let angle = sin.atan2(cos);
        let lon = (node.place[0] - self.projection.view.parameters.lon0.longitude).to_radians();
        let turns = ((lon - angle) / TAU).round() as isize;
        turns * self.angles.len() as isize + self.angles.partition_point(|&other| other < angle) as isize
    }

    fn vertex(&self, position: isize) -> [f64; 2] {
        let (sin, cos) = self.angles[position.rem_euclid(self.angles.len() as isize) as usize].sin_cos();
        self.projection.view.place(sin, cos * self.near_side)
    }
}
