//! Reads edges and insides as the options say. What comes out has straight edges.
//!
//! A ring on the globe has two sides, and its winding number is known only up to a constant. So
//! a [`Ring`] carries the winding number of the south pole, from which all others follow.

use super::densify::{MAX_PIECE, Resolution, lerp};
use super::geodesic::Geodesics;
use super::memory::{Grow, gather, refusal};
use super::polygon::rings_of;
use super::{ClipOptions, Edges, Inside, LonLat, normalize};
use crate::error::Error;
use crate::projection::Projection;
use geo_types::{LineString, Polygon};

/// A share of the globe that may be rounding error, for each vertex: 1 m² of the Earth.
const AREA_NOISE: f64 = 2e-15;

/// The most vertices in a polygon or a multipolygon. Each takes some 150 bytes to repair.
const MAX_VERTICES: usize = 20_000_000;

/// It winds once around what it encloses, be it a shell or a hole.
pub struct Ring {
    /// It ends at its first vertex, or whole turns east or west of it.
    pub path: Vec<LonLat>,
    /// The winding number of the south pole.
    pub south: i32,
    /// Otherwise it is a hole in the last shell.
    pub is_shell: bool,
    /// Whether it runs against the ring that was given.
    pub is_reversed: bool,
}

impl Ring {
    /// How many times it circles the globe, eastward.
    pub fn turns(&self) -> i32 {
        turns(&self.path)
    }

    /// Makes it enclose its other side.
    fn invert(&mut self) {
        self.path.reverse();
        (self.south, self.is_reversed) = (1 - self.south, true);
    }
}

/// How many times a ring circles the globe, eastward.
pub fn turns(ring: &[LonLat]) -> i32 {
    ring.last().filter(|last| last[0] != ring[0][0]).map_or(0, |last| ((last[0] - ring[0][0]) / 360.0).round() as i32)
}

pub struct EdgeInterpolator<'a> {
    projection: &'a Projection,
    resolution: &'a Resolution,
    options: ClipOptions,
    geodesics: Option<Geodesics>,
}

impl<'a> EdgeInterpolator<'a> {
    pub fn new(projection: &'a Projection, resolution: &'a Resolution, options: ClipOptions) -> Result<Self, Error> {
        let geodesics = match options.edges {
            Edges::Straight if options.inside != Inside::Smaller => {
                return Err(refusal(
                    "with straight edges a ring has only one inside; left and right need shortest or geodesic edges",
                ));
            }
            Edges::Geodesic => Some(Geodesics::new(projection, resolution)?),
            _ => None,
        };
        Ok(Self { projection, resolution, options, geodesics })
    }

    pub fn line(&self, line: &LineString) -> Result<Vec<LonLat>, Error> {
        let path = normalize::line(line)?;
        if self.options.edges == Edges::Straight { Ok(path) } else { self.straighten(&path) }
    }

    /// As [`line`](Self::line), but geodesics are not traced: they only get a corner at any pole on their way.
    pub fn vertices(&self, line: &LineString) -> Result<Vec<LonLat>, Error> {
        let Some(geodesics) = &self.geodesics else { return self.line(line) };
        let mut path = geodesics.trace(&normalize::line(line)?, self.resolution, &|_, _| true)?;
        unwrap_longitudes(&mut path);
        Ok(path)
    }

    pub fn rings(&self, polygons: &[Polygon]) -> Result<Vec<Ring>, Error> {
        if polygons.iter().flat_map(rings_of).map(|ring| ring.0.len() + 1).sum::<usize>() > MAX_VERTICES {
            return Err(refusal("the polygon has more than the limit of 20 million vertices"));
        }
        let mut rings = Vec::new();
        for polygon in polygons {
            let mut shell_share = 1.0;
            for (index, ring) in rings_of(polygon).enumerate() {
                let mut ring =
                    Ring { path: normalize::line(ring)?, south: 0, is_shell: index == 0, is_reversed: false };
                if !self.is_planar(&ring.path) {
                    let share = self.choose_side(&mut ring, shell_share)?;
                    shell_share = if ring.is_shell { share } else { shell_share };
                } else if planar_area(&ring.path) < 0.0 {
                    ring.path.reverse();
                    ring.is_reversed = true;
                }
                rings.add(ring)?;
            }
        }
        normalize::match_seams(&mut rings, self.resolution)?;
        Ok(rings)
    }

    /// A box round the world has all its corners on one meridian, and can mean nothing but itself.
    fn is_planar(&self, ring: &[LonLat]) -> bool {
        match self.options.edges {
            Edges::Straight => true,
            Edges::Shortest => ring.iter().all(|place| (place[0] - ring[0][0]) % 360.0 == 0.0),
            Edges::Geodesic => ring.is_empty(),
        }
    }

    /// The same path in straight edges, with longitudes that run on past 180°.
    fn straighten(&self, path: &[LonLat]) -> Result<Vec<LonLat>, Error> {
        let mut path = match &self.geodesics {
            Some(geodesics) => geodesics.trace(path, self.resolution, &|_, _| false)?,
            None => gather(path.iter().copied())?,
        };
        unwrap_longitudes(&mut path);
        Ok(path)
    }

    /// Straightens a ring, and makes it enclose the right side. Returns that side's share of the globe.
    fn choose_side(&self, ring: &mut Ring, shell_share: f64) -> Result<f64, Error> {
        let vertices = std::mem::take(&mut ring.path);
        ring.path = self.straighten(&vertices)?;
        let wound = self.mean_winding(&ring.path);
        let mut signed = wound - wound.round();
        // Straightening can turn a sliver over, or tip the balance between two halves.
        if let Some(geodesics) = &self.geodesics
            && (self.options.inside != Inside::Smaller || signed.abs() > 0.4)
        {
            signed = geodesics.signed_share(&vertices);
        }
        let is_left_smaller = match ring.turns() {
            _ if signed.abs() > 0.5 - 1e-12 => true,
            _ if signed.abs() > AREA_NOISE * vertices.len() as f64 => signed > 0.0,
            0 => (planar_area(&ring.path) >= 0.0) == (wound.abs() < 0.5),
            turns => (turns > 0) == (wound.abs() < 0.5),
        };
        let left_share = if is_left_smaller { signed.abs() } else { 1.0 - signed.abs() };
        ring.south = (left_share - wound).round() as i32;

        let share = |is_left: bool| if is_left { left_share } else { 1.0 - left_share };
        let is_left = match (self.options.inside, self.options.inside == Inside::Left) {
            (Inside::Smaller, _) => is_left_smaller,
            // A frame round the world has no area on one side either, but it winds around the other.
            _ if (ring.turns() != 0 || wound.abs() < 0.5) && has_no_area(vertices, signed.abs()) => is_left_smaller,
            (_, is_left) if ring.is_shell => is_left,
            // A hole encloses the opposite side, unless it would not fit: then it is wound the wrong way.
            (_, is_left) => is_left == (share(!is_left) > shell_share.max(0.5)),
        };
        if !is_left {
            ring.invert();
        }
        Ok(share(is_left))
    }

    /// The mean winding number over the globe, if the south pole's is 0.
    fn mean_winding(&self, path: &[LonLat]) -> f64 {
        let parameters = &self.projection.view.parameters;
        let (e2, e) = (parameters.e2.high, parameters.e2.high.sqrt().max(1e-10));
        // In proportion to the area between a parallel and the equator.
        let zone = |sin: f64| sin / (1.0 - e2 * sin * sin) + (e * sin).atanh() / e;
        let half = zone(1.0);
        let north_of = |place: LonLat| half - zone(parameters.geodetic_latitude(place[1]).to_radians().sin());
        let edge = |edge: &[LonLat]| {
            // Gauss's rule of two points, on each piece.
            let pieces = ((edge[1][1] - edge[0][1]).abs() * 3.0 / MAX_PIECE).ceil().max(1.0);
            let nodes = (0..pieces as usize).flat_map(|at| [-1.0, 1.0].map(|to| at as f64 + 0.5 + to / 12f64.sqrt()));
            let sum: f64 = nodes.map(|node| north_of(lerp(edge[0], edge[1], node / pieces))).sum();
            (edge[1][0] - edge[0][0]) * sum / (2.0 * pieces)
        };
        path.windows(2).map(edge).sum::<f64>() / (720.0 * half)
    }
}

/// Makes every edge go the short way, by letting longitudes run on past 180°.
fn unwrap_longitudes(path: &mut [LonLat]) {
    let (mut previous, mut shift) = (path.first().map_or(0.0, |first| first[0]), 0.0);
    for [lon, _] in path {
        // An edge of exactly 180° goes as it is written.
        let step = *lon - std::mem::replace(&mut previous, *lon);
        shift -= 360.0 * ((step.abs() - 180.0) / 360.0).ceil() * step.signum();
        *lon += shift;
    }
}

/// Whether a ring has no width to speak of, and so no direction. `share` is its smaller side's of the globe.
fn has_no_area(mut ring: Vec<LonLat>, share: f64) -> bool {
    const GLOBE: f64 = 360.0 * 360.0 / std::f64::consts::PI;
    unwrap_longitudes(&mut ring);
    let length = |edge: &[LonLat]| {
        let cos_lat = edge[0][1].abs().min(edge[1][1].abs()).to_radians().cos();
        ((edge[1][0] - edge[0][0]) * cos_lat).hypot(edge[1][1] - edge[0][1])
    };
    let perimeter: f64 = ring.windows(2).map(length).sum();
    // Over 100 m long, and under 2 mm wide. The area of a shorter ring is lost in rounding.
    let is_thin = perimeter > 1e-3 && share * GLOBE <= 1e-8 * perimeter;
    // Geodesics make a sliver, of up to 50 km², of vertices that are in line as they are written.
    let is_in_line = ring.first() == ring.last() && planar_area(&ring).abs() <= 1e-12 * perimeter && share < 1e-7;
    perimeter < 1e-12 || is_thin || is_in_line
}

/// Twice the area in square degrees; negative if the ring runs clockwise.
fn planar_area(ring: &[LonLat]) -> f64 {
    let from_start = |place: LonLat| [place[0] - ring[0][0], place[1] - ring[0][1]];
    let edges = ring.windows(2).map(|edge| (from_start(edge[0]), from_start(edge[1])));
    edges.map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum()
}
