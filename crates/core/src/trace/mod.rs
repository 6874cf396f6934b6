//! Shapes from another CRS. An edge that is straight there is traced by `edges`, as pieces that are
//! straight in degrees, and `rings` finds which side of the traced ring is inside.

mod edges;
mod plane;
mod rings;
mod source;

pub use source::SourceCrs;

use crate::error::Error;
use crate::projection::{Parameters, Projection};
use crate::shapes::memory::{gather, refusal, try_gather};
use crate::shapes::polygon::{from_rings, rings_of};
use crate::shapes::{self, ClipOptions, Edges};
use edges::Tracer;
use geo_types::{Coord, Geometry, GeometryCollection, LineString, MultiLineString, MultiPoint, MultiPolygon, Polygon};

/// The share of `clip_from`'s tolerance that goes to tracing.
const TRACING_SHARE: f64 = 0.1;

impl Projection {
    /// [`clip_with`](Self::clip_with) for a geometry in another CRS.
    ///
    /// [`Edges::Straight`] are straight in that CRS, and may cross 180° or circle a pole. The other
    /// kinds join the vertices' longitudes and latitudes. It also fails for a vertex that the
    /// source cannot convert, and for a ring that winds twice around the poles.
    pub fn clip_from(
        &self,
        geometry: &Geometry,
        source: &dyn SourceCrs,
        options: ClipOptions,
    ) -> Result<Option<Geometry>, Error> {
        let parameters = &self.view.parameters;
        let source = if parameters.geocentric_latitude { &Geocentric { source, parameters } } else { source };
        if source.is_identity() {
            return self.clip_with(geometry, options);
        }
        let radius = self.horizon().semi_major;
        let tolerance = options.tolerance.unwrap_or(radius / 8000.0);
        // A bad tolerance is refused before it is spent.
        self.clip_with(&MultiPoint(Vec::new()).into(), options)?;
        let (degrees, edges) = to_degrees(geometry, source, TRACING_SHARE * tolerance / radius, options.edges)?;
        if edges != Edges::Straight {
            return self.clip_with(&degrees, options);
        }
        let rest = ((1.0 - TRACING_SHARE) * tolerance).max(tolerance.min(radius * 2e-10));
        let inside = if options.edges == edges { options.inside } else { Default::default() };
        self.clip_with(&degrees, ClipOptions::default().inside(inside).tolerance(rest))
    }

    /// Clips each geometry, [from a source](Self::clip_from) if there is one, on up to `threads`
    /// threads: 0 is one for each core, and 1 starts none. A bad geometry fails alone.
    pub fn clip_many(
        &self,
        geometries: &[Geometry],
        source: Option<&dyn SourceCrs>,
        options: ClipOptions,
        threads: usize,
    ) -> Result<Vec<Result<Option<Geometry>, Error>>, Error> {
        crate::parallel::map(geometries.len(), threads, |index| match source {
            Some(source) => self.clip_from(&geometries[index], source, options),
            None => self.clip_with(&geometries[index], options),
        })
    }
}

/// The geometry in geodetic degrees, and the kind of edges that it then has. Straight edges are
/// traced to within `tolerance` radii; of the others only the vertices move.
pub fn to_degrees(
    geometry: &Geometry,
    source: &dyn SourceCrs,
    tolerance: f64,
    edges: Edges,
) -> Result<(Geometry, Edges), Error> {
    // As in degrees, a box round the world can mean nothing but itself.
    let is_world_box = |turn: f64| match geometry {
        Geometry::Polygon(polygon) => polygon.exterior().lines().all(|edge| edge.dx() % turn == 0.0),
        _ => false,
    };
    let edges =
        if edges == Edges::Shortest && source.full_turn().is_some_and(is_world_box) { Edges::Straight } else { edges };
    let mut tracer = Tracer::new(source, (edges == Edges::Straight).then_some(tolerance));
    Ok((convert(&mut tracer, geometry, 0)?, edges))
}

fn convert(tracer: &mut Tracer, geometry: &Geometry, depth: usize) -> Result<Geometry, Error> {
    Ok(match geometry {
        Geometry::Point(point) => Geometry::Point(tracer.vertices(&[point.0])?[0].into()),
        Geometry::MultiPoint(points) => {
            let places = tracer.vertices(&gather(points.iter().map(|point| point.0))?)?;
            MultiPoint(gather(places.into_iter().map(Into::into))?).into()
        }
        Geometry::LineString(line) => match tracer.lines(std::slice::from_ref(line))? {
            mut parts if parts.len() == 1 => parts.remove(0).into(),
            parts => MultiLineString(parts).into(),
        },
        Geometry::MultiLineString(lines) => MultiLineString(tracer.lines(&lines.0)?).into(),
        Geometry::Polygon(shape) => polygon(tracer, shape)?.into(),
        Geometry::MultiPolygon(parts) => {
            MultiPolygon(try_gather(parts.iter().map(|part| polygon(tracer, part)))?).into()
        }
        Geometry::GeometryCollection(_) if depth == 32 => {
            return Err(refusal("collections nest deeper than the limit of 32"));
        }
        Geometry::GeometryCollection(members) => {
            let members = try_gather(members.iter().map(|member| convert(tracer, member, depth + 1)))?;
            Geometry::GeometryCollection(GeometryCollection(members))
        }
        Geometry::Line(segment) => convert(tracer, &LineString::from(segment).into(), depth)?,
        Geometry::Rect(shape) => polygon(tracer, &shape.to_polygon())?.into(),
        Geometry::Triangle(shape) => polygon(tracer, &shape.to_polygon())?.into(),
    })
}

fn polygon(tracer: &mut Tracer, polygon: &Polygon) -> Result<Polygon, Error> {
    if tracer.follows_edges() {
        return rings::trace(tracer, polygon);
    }
    try_gather(rings_of(polygon).map(|ring| tracer.path(ring).map(LineString))).map(from_rings)
}

/// Whether straight edges would probably misread a geometry in longitudes and latitudes, as they do
/// a box from 170° to −170°. With no source it is in degrees.
pub fn looks_drawn_for_globe(geometry: &Geometry, source: Option<&dyn SourceCrs>) -> bool {
    match source.map_or(Some(360.0), SourceCrs::full_turn) {
        None => false,
        Some(360.0) => shapes::looks_drawn_for_globe(geometry),
        Some(turn) => convert(&mut Tracer::new(&Scaled(360.0 / turn), None), geometry, 0)
            .is_ok_and(|degrees| shapes::looks_drawn_for_globe(&degrees)),
    }
}

/// Angles in another unit, of this many degrees.
struct Scaled(f64);

impl SourceCrs for Scaled {
    fn to_degrees(&self, points: &mut [[f64; 2]]) {
        points.as_flattened_mut().iter_mut().for_each(|angle| *angle *= self.0);
    }

    fn to_source(&self, points: &mut [[f64; 2]]) {
        Self(1.0 / self.0).to_degrees(points);
    }
}

/// A source that gives the latitudes that a projection with `+geoc` takes.
struct Geocentric<'a> {
    source: &'a dyn SourceCrs,
    parameters: &'a Parameters,
}

impl SourceCrs for Geocentric<'_> {
    fn to_degrees(&self, points: &mut [[f64; 2]]) {
        self.source.to_degrees(points);
        // What lies past a pole is left for the clipping to judge.
        points
            .iter_mut()
            .filter(|[_, lat]| lat.abs() < 90.0)
            .for_each(|[_, lat]| *lat = self.parameters.given_latitude(*lat));
    }

    fn to_source(&self, points: &mut [[f64; 2]]) {
        points.iter_mut().for_each(|[_, lat]| *lat = self.parameters.geodetic_latitude(*lat));
        self.source.to_source(points);
    }

    fn full_turn(&self) -> Option<f64> {
        self.source.full_turn()
    }
}

/// The same place, within half a turn of a longitude.
fn near(place: Coord, lon: f64) -> Coord {
    Coord { x: place.x + 360.0 * ((lon - place.x) / 360.0).round(), y: place.y }
}

/// Between close places, in radii.
fn distance(a: Coord, b: Coord) -> f64 {
    let (east, north) = ((a.x - b.x) * a.y.abs().min(b.y.abs()).to_radians().cos(), a.y - b.y);
    (east * east + north * north).sqrt().to_radians()
}
