//! Halves edges until their pieces are as good as straight in degrees. Each round of halving is one
//! batch for the source. Longitudes run on past ±180° rather than jump.

use super::{SourceCrs, distance, near};
use crate::error::Error;
use crate::shapes::memory::{Grow, gather, refusal, with_room};
use geo_types::{Coord, Line, LineString};

/// The most vertices that may be added to one geometry.
const MAX_ADDED: usize = 5_000_000;

/// The most that clipping takes, east or west.
pub const MAX_LONGITUDE: f64 = 540.0;

/// How often an edge is halved for its length in degrees, and how often at all. Longitude jumps at
/// a pole, however short the piece.
const DEPTH_FOR_LENGTH: u32 = 8;
const MAX_DEPTH: u32 = 32;

/// A longitude this near 180°, about a centimetre, is on it, so that data that was cut there heals.
const SEAM_WIDTH: f64 = 1e-7;

/// How far a point may be moved to get it inside its CRS, as shares of its coordinates.
const NUDGES: [f64; 5] = [1e-14, 1e-12, 1e-10, 1e-8, 1e-7];

pub const CORNERS: [(f64, f64); 4] = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)];

#[derive(Clone, Copy)]
struct Vertex {
    /// In the source's CRS.
    at: Coord,
    place: Coord,
    /// The longitude gained since the vertex before; `None` while that piece may yet be halved.
    gain: Option<f64>,
}

pub struct Tracer<'a> {
    pub source: &'a dyn SourceCrs,
    /// In radii. `None` to move the vertices alone.
    tolerance: Option<f64>,
    added: usize,
}

impl<'a> Tracer<'a> {
    pub fn new(source: &'a dyn SourceCrs, tolerance: Option<f64>) -> Self {
        Self { source, tolerance, added: 0 }
    }

    pub fn follows_edges(&self) -> bool {
        self.tolerance.is_some()
    }

    /// The points in degrees, or `None` where the source has no place.
    pub fn places<I: Iterator<Item = Coord>>(
        &self,
        points: I,
    ) -> Result<impl Iterator<Item = Option<Coord>> + use<I>, Error> {
        let mut batch = gather(points.map(Into::into))?;
        if !batch.is_empty() {
            self.source.to_degrees(&mut batch);
        }
        Ok(batch.into_iter().map(|[x, y]| {
            let x = if (x.abs() - 180.0).abs() < SEAM_WIDTH { 180f64.copysign(x) } else { x };
            (x + y).is_finite().then_some(Coord { x, y })
        }))
    }

    /// Each must have a place, but rounding may have put one of a world map's outline just outside it.
    pub fn vertices(&self, points: &[Coord]) -> Result<Vec<Coord>, Error> {
        let nudged = |at: Coord| {
            let size = at.x.abs().max(at.y.abs());
            let steps = NUDGES.iter().flat_map(|&share| CORNERS.map(|corner| Coord::from(corner) * share * size));
            let place = self.places(steps.map(|step| at + step))?.flatten().next();
            place.ok_or_else(|| {
                refusal(format_args!("the point {:?} {:?} is outside its CRS, or not finite", at.x, at.y))
            })
        };
        // One more, with which a ring can be closed.
        let mut places = with_room(points.len() + 1)?;
        for (place, &at) in self.places(points.iter().copied())?.zip(points) {
            places.push(place.map_or_else(|| nudged(at), Ok)?);
        }
        Ok(places)
    }

    pub fn path(&mut self, line: &LineString) -> Result<Vec<Coord>, Error> {
        let places = self.vertices(&line.0)?;
        let Some(tolerance) = self.tolerance.filter(|_| places.len() > 1) else { return Ok(places) };
        let mut path = gather(line.coords().zip(places).map(|(&at, place)| Vertex { at, place, gain: None }))?;
        path[0].gain = Some(0.0);
        for depth in 0..=MAX_DEPTH {
            if path.iter().any(|vertex| vertex.gain.is_none()) {
                if depth == 1 {
                    self.check_length(line)?;
                }
                path = self.halve(&path, tolerance, depth)?;
            }
        }
        let mut lon = path[0].place.x;
        gather(path.iter().map(|vertex| {
            let place = near(vertex.place, lon + vertex.gain.unwrap_or_default());
            lon = place.x;
            place
        }))
    }

    /// Halving cannot count the turns of an edge that goes round the globe hundreds of times.
    fn check_length(&self, line: &LineString) -> Result<(), Error> {
        const STEP: f64 = 1e-6;
        let size = |edge: &Line| edge.dx().abs() + edge.dy().abs();
        let Some(edge) = line.lines().max_by(|a, b| size(a).total_cmp(&size(b))) else { return Ok(()) };
        let probes = [0.2871, 0.2871 + STEP, 0.7129, 0.7129 + STEP].map(|share| edge.start + edge.delta() * share);
        let places = gather(self.places(probes.into_iter())?.flatten())?;
        let races = |pair: &[Coord]| distance(pair[0], near(pair[1], pair[0].x)) > 400.0 * STEP;
        // Longer still, and rounding leaves one longitude for all of it. Only a pole may be infinitely far.
        let is_stuck = |pair: &[Coord]| size(&edge) > 1e15 && pair[0].x == pair[1].x && pair[0].y.abs() < 89.0;
        if places.len() == 4 && (places.chunks(2).all(races) || places.chunks(2).any(is_stuck)) {
            return Err(refusal("an edge is far too long for its CRS"));
        }
        Ok(())
    }

    /// Settles each open piece, or puts a vertex in its middle.
    fn halve(&mut self, path: &[Vertex], tolerance: f64, depth: u32) -> Result<Vec<Vertex>, Error> {
        let middle_of = |piece: &[Vertex]| (piece[0].at + piece[1].at) / 2.0;
        let mut middles = self.places(path.windows(2).filter(|piece| piece[1].gain.is_none()).map(middle_of))?;
        let quarter_turn = self.source.full_turn().map_or(f64::INFINITY, |turn| turn / 4.0);
        let mut halved = with_room(path.len() + middles.size_hint().0)?;
        halved.push(path[0]);
        for piece in path.windows(2) {
            let (from, mut to) = (piece[0], piece[1]);
            if to.gain.is_none() {
                // An edge may pass outside an interrupted map, and then there is nothing to follow.
                let place = middles.next().flatten().filter(|_| depth < MAX_DEPTH);
                let middle = near(place.unwrap_or(from.place), from.place.x);
                let end = near(to.place, middle.x);
                // An S-shaped edge is right at its middle, and strays elsewhere by the cube of its length.
                let length: f64 =
                    [middle - from.place, end - middle].map(|half| half.x.abs() + half.y.abs()).iter().sum();
                let is_long = length.to_radians().powi(3) > 8.0 * tolerance.min(1e-4)
                    || (to.at.x - from.at.x).abs() > quarter_turn;
                let strays =
                    (is_long && depth < DEPTH_FOR_LENGTH) || distance(middle, (from.place + end) / 2.0) > tolerance;
                match place.filter(|_| strays) {
                    Some(place) => halved.push(Vertex { at: middle_of(piece), place, gain: None }),
                    None => to.gain = Some(end.x - from.place.x),
                }
            }
            halved.push(to);
        }
        self.added += halved.len() - path.len();
        if self.added > MAX_ADDED {
            return Err(refusal("its CRS needs more than the limit of 5 million added vertices"));
        }
        Ok(halved)
    }

    /// A line starts anew when it has gone round the globe, to keep its longitudes in range.
    pub fn lines(&mut self, lines: &[LineString]) -> Result<Vec<LineString>, Error> {
        let mut parts = Vec::new();
        for line in lines {
            let (mut part, mut shift) = (Vec::<Coord>::new(), Coord::zero());
            for place in self.path(line)? {
                if let Some(&last) =
                    part.last().filter(|_| self.follows_edges() && (place + shift).x.abs() > MAX_LONGITUDE)
                {
                    shift = shift + near(last, 0.0) - last;
                    parts.add(LineString(std::mem::take(&mut part)))?;
                    part.add(near(last, 0.0))?;
                }
                part.add(place + shift)?;
            }
            parts.add(LineString(part))?;
        }
        Ok(parts)
    }
}
