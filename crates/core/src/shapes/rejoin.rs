//! Closes cut rings along the horizon.
//!
//! Every meridian meets the horizon once. Slide each hidden point along its meridian until it gets
//! there: a hidden stretch becomes an arc of the horizon, from the longitude where it left to the
//! longitude where it came back. Nothing has crossed a visible point on the way, so each ring still
//! winds around exactly the visible points that it did. No test of what is inside is needed, and
//! a ring that surrounds the whole view is no special case.

use super::cut::{CutVertex, Role};
use super::densify::Resolution;
use super::edges::Ring;
use super::memory::{Grow, gather};
use crate::error::Error;
use crate::projection::{Projection, View};
use std::f64::consts::{PI, TAU};

/// A ring's visible nodes, on the globe and on the map.
pub struct CutRing {
    pub ring: Ring,
    pub nodes: Vec<CutVertex>,
    pub images: Vec<[f64; 2]>,
    /// How many times it winds around the whole view, besides what its nodes do.
    pub cover: i32,
}

impl CutRing {
    /// Whether it needs no arc of the horizon.
    pub fn is_whole(&self) -> bool {
        self.cover == 0 && self.nodes.iter().all(|node| node.role == Role::Interior)
    }
}

/// Closes any of the rings that it was made for.
pub struct RingCloser<'a> {
    horizon: Option<HorizonPolygon<'a>>,
    resolution: &'a Resolution,
}

/// What becomes of arcs that run against each other.
#[derive(Clone, Copy, PartialEq)]
pub enum Arcs {
    Cancel,
    Stay,
}

impl<'a> RingCloser<'a> {
    pub fn new(projection: &'a Projection, resolution: &'a Resolution, rings: &[CutRing]) -> Result<Self, Error> {
        let horizon =
            (!rings.iter().all(CutRing::is_whole)).then(|| HorizonPolygon::new(projection, resolution, rings));
        Ok(Self { horizon: horizon.transpose()?, resolution })
    }

    /// Gives `emit` the edges of the closed rings, each with how many times it counts. Holes count −1.
    pub fn close(
        &self,
        rings: &[CutRing],
        arcs: Arcs,
        mut emit: impl FnMut([f64; 2], [f64; 2], i32) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // Arcs are summed before they are drawn, or nested ones would take quadratic time.
        let (mut ends, mut whole_turns) = (Vec::new(), 0);
        for CutRing { ring, nodes, images, cover } in rings {
            let weight = if ring.is_shell { 1 } else { -1 };
            let mut edges = (0..nodes.len()).zip((1..nodes.len()).chain([0]));
            let Some(horizon) = &self.horizon else {
                edges.try_for_each(|(index, next)| emit(images[index], images[next], weight))?;
                continue;
            };
            whole_turns += if arcs == Arcs::Cancel { weight * cover * horizon.circle.eastward() } else { 0 };
            let position =
                |at: usize| horizon.holds(images[at], nodes[at]).then(|| horizon.position(images[at], nodes[at]));
            let image = |at: usize, position: Option<isize>| position.map_or(images[at], |at| horizon.vertex(at));
            let mut ahead = if nodes.is_empty() { None } else { position(0) };
            for (index, next) in edges {
                let (start, end) = match (std::mem::replace(&mut ahead, position(next)), ahead) {
                    (Some(start), Some(end)) if nodes[index].role == Role::Exit => {
                        (start, if next == 0 { end + ring.turns() as isize * horizon.len() } else { end })
                    }
                    // A visible edge that runs along the horizon follows its polygon too, or it would leave slivers.
                    (Some(start), Some(end)) => (start, start + horizon.shortest(end - start)),
                    (start, end) => {
                        emit(image(index, start), image(next, end), weight)?;
                        continue;
                    }
                };
                let weight = if arcs == Arcs::Cancel { weight } else { (end - start).signum() as i32 };
                whole_turns += weight * (end.div_euclid(horizon.len()) - start.div_euclid(horizon.len())) as i32;
                ends.add_all([(start.rem_euclid(horizon.len()), -weight), (end.rem_euclid(horizon.len()), weight)])?;
            }
        }
        let Some(horizon) = &self.horizon else { return Ok(()) };
        ends.sort_unstable();
        let (mut start, mut weight) = (0isize, whole_turns);
        for (end, change) in ends.into_iter().chain([(horizon.len(), 0)]) {
            if weight != 0 {
                self.resolution.spend(start.abs_diff(end))?;
                (start..end).try_for_each(|at| emit(horizon.vertex(at), horizon.vertex(at + 1), weight))?;
            }
            (start, weight) = (end, weight - change);
        }
        Ok(())
    }
}

/// The horizon, by an angle from −π to π that is within a quarter turn of the longitude from the origin.
#[derive(Clone, Copy)]
pub struct HorizonCircle<'a> {
    view: &'a View,
    /// The semi-axis towards the origin's meridian, as a step north.
    near_side: f64,
}

impl<'a> HorizonCircle<'a> {
    pub fn new(projection: &'a Projection) -> Self {
        let view = &projection.view;
        Self { view, near_side: -view.m.high.sqrt().copysign(projection.sincos_lat0().0) }
    }

    /// The winding number of the view, for one turn eastward.
    pub fn eastward(&self) -> i32 {
        if self.near_side < 0.0 { 1 } else { -1 }
    }

    /// The disc stretched to a unit circle.
    fn on_circle(&self, image: [f64; 2]) -> [f64; 2] {
        let [east, north] = self.view.locate(image);
        [east, north / self.near_side]
    }

    /// The angle of a point on the horizon, and by how many whole turns its longitude is past that.
    pub fn angle(&self, image: [f64; 2], lon: f64) -> (f64, isize) {
        let [sin, cos] = self.on_circle(image);
        let (angle, lon) = (sin.atan2(cos), (lon - self.view.parameters.lon0.longitude).to_radians());
        (angle, ((lon - angle) / TAU).round() as isize)
    }

    pub fn point(&self, angle: f64) -> [f64; 2] {
        let (sin, cos) = angle.sin_cos();
        self.view.place(sin, cos * self.near_side)
    }
}

/// The horizon as a polygon. All arcs of a geometry take their vertices from it, so that where
/// they run against each other they cancel exactly.
struct HorizonPolygon<'a> {
    circle: HorizonCircle<'a>,
    /// Sorted.
    angles: Vec<f64>,
}

impl<'a> HorizonPolygon<'a> {
    fn new(projection: &'a Projection, resolution: &Resolution, rings: &[CutRing]) -> Result<Self, Error> {
        let pieces = resolution.horizon_pieces();
        let angles = gather((0..pieces).map(|piece| TAU * (piece as f64 / pieces as f64) - PI))?;
        let mut horizon = Self { circle: HorizonCircle::new(projection), angles };

        // A vertex beyond a chord would stick out of the disc. With a corner behind each, the polygon
        // holds them all, and being convex, their edges too. The crossings are among them.
        let within_chords = (PI / pieces as f64).cos().powi(2);
        for (&image, node) in rings.iter().flat_map(|ring| ring.images.iter().zip(&ring.nodes)) {
            let [sin, cos] = horizon.circle.on_circle(image);
            if node.role != Role::Interior || sin * sin + cos * cos > within_chords {
                horizon.angles.add(sin.atan2(cos))?;
            }
        }
        horizon.angles.sort_unstable_by(f64::total_cmp);
        horizon.angles.dedup();
        Ok(horizon)
    }

    fn len(&self) -> isize {
        self.angles.len() as isize
    }

    /// Whether a node is on the horizon, to within the rounding of the map.
    fn holds(&self, image: [f64; 2], node: CutVertex) -> bool {
        let [sin, cos] = self.circle.on_circle(image);
        node.role != Role::Interior || sin * sin + cos * cos > 1.0 - 1e-14
    }

    /// The same move, less any whole turns.
    fn shortest(&self, steps: isize) -> isize {
        let count = self.len();
        (steps + count / 2).rem_euclid(count) - count / 2
    }

    /// The index of such a node's vertex, counted on through as many turns as its longitude has.
    fn position(&self, image: [f64; 2], node: CutVertex) -> isize {
        let (angle, turns) = self.circle.angle(image, node.place[0]);
        turns * self.len() + self.angles.partition_point(|&other| other < angle) as isize
    }

    fn vertex(&self, position: isize) -> [f64; 2] {
        self.circle.point(self.angles[position.rem_euclid(self.len()) as usize])
    }
}
