//! Lines and polygons on the map, cut at the true horizon. `docs/shapes.md` gives the method.
//!
//! A geometry goes through these steps, each in its own file: `normalize` its coordinates, interpolate
//! its `edges`, `densify` them, `cut` them at the horizon, `rejoin` rings along the
//! horizon, and `fill` them, which takes the `repair` of crossings and, rarely, `facets`.

mod cut;
mod densify;
mod edges;
mod facets;
mod fill;
mod geodesic;
mod graticule;
mod guess;
mod heights;
pub mod layer;
pub mod memory;
mod normalize;
mod options;
pub mod polygon;
mod rejoin;
mod repair;
pub mod wkb;

pub use graticule::GridLine;
pub use guess::looks_drawn_for_globe;
pub use heights::clip_heights;
pub use options::{ClipOptions, Edges, Inside};

use crate::error::{Error, ErrorKind};
use crate::projection::Projection;
use cut::{CutVertex, Cutter, Horizon, Role};
use densify::Resolution;
use edges::EdgeInterpolator;
use geo_types::{
    Coord, Geometry, GeometryCollection, LineString, MultiLineString, MultiPoint, MultiPolygon, Point, Polygon,
};
use memory::{Grow, gather, refusal, try_gather};
use rejoin::CutRing;
use repair::Budget;

/// Longitude and latitude in degrees.
type LonLat = [f64; 2];

/// How deep collections may nest.
const MAX_DEPTH: usize = 32;

fn check_depth(depth: usize) -> Result<(), Error> {
    if depth > MAX_DEPTH {
        return Err(refusal(format_args!("collections nest deeper than the limit of {MAX_DEPTH}")));
    }
    Ok(())
}

impl Projection {
    /// Projects the visible part of a geometry; `None` if there is none.
    ///
    /// Coordinates are degrees, longitude first, and edges are straight in them, as in GeoJSON.
    /// Rings are closed along the horizon. Vertices are added until every curve is within
    /// `tolerance` map units of the truth; the default, 1/8000 of the radius, is a quarter of a
    /// pixel on a globe 4,000 pixels wide. Rings may wind either way. Polygons come out valid,
    /// even if they did not go in so, and a single shape that is cut apart becomes a `Multi` one.
    ///
    /// It fails with [`ErrorKind::Input`] for coordinates that are not degrees or a tolerance out
    /// of range, past a limit and out of memory, and with [`ErrorKind::Degenerate`] for a line or
    /// polygon that is a single point.
    ///
    /// ```
    /// use ellortho::geo_types::{Geometry, Rect};
    ///
    /// let ortho = ellortho::Projection::new("+proj=ortho +R=1 +lat_0=55")?;
    /// let world = Rect::new((-180.0, -90.0), (180.0, 90.0));
    /// let Some(Geometry::Polygon(disc)) = ortho.clip(&world.into(), None)? else { unreachable!() };
    /// assert!(disc.exterior().coords().all(|at| (at.x.hypot(at.y) - 1.0).abs() < 1e-12));
    /// # Ok::<(), ellortho::Error>(())
    /// ```
    pub fn clip(&self, geometry: &Geometry, tolerance: Option<f64>) -> Result<Option<Geometry>, Error> {
        self.clip_with(geometry, ClipOptions::default().tolerance(tolerance))
    }

    /// [`clip`](Self::clip), with a choice of edges and of the inside of rings.
    ///
    /// It also fails for [`Edges::Straight`] with an [`Inside`] other than the default, and for
    /// geodesics between antipodes or on an ellipsoid whose flattening is over 1/5.
    pub fn clip_with(&self, geometry: &Geometry, options: ClipOptions) -> Result<Option<Geometry>, Error> {
        let resolution = Resolution::new(self, options.tolerance)?;
        let resolution = &if options.edges == Edges::Geodesic { resolution.halved() } else { resolution };
        let interpolator = EdgeInterpolator::new(self, resolution, options)?;
        ShapeClipper { projection: self, resolution, interpolator, crossings: Budget::new() }.geometry(geometry, 0)
    }

    /// [`clip_with`](Self::clip_with) on well-known binary. It reads ISO or extended WKB in either
    /// byte order, dropping Z and M, and writes 2D little-endian WKB.
    pub fn clip_wkb(&self, wkb: &[u8], options: ClipOptions) -> Result<Option<Vec<u8>>, Error> {
        let visible = self.clip_with(&wkb::read(wkb)?, options)?;
        visible.as_ref().map(wkb::write).transpose()
    }
}

struct ShapeClipper<'a> {
    projection: &'a Projection,
    resolution: &'a Resolution,
    interpolator: EdgeInterpolator<'a>,
    crossings: Budget,
}

impl ShapeClipper<'_> {
    fn geometry(&self, geometry: &Geometry, depth: usize) -> Result<Option<Geometry>, Error> {
        let line = |line: &LineString| Ok(single(self.lines(std::slice::from_ref(line))?, MultiLineString));
        let polygon = |polygon: &Polygon| Ok(single(self.polygons(std::slice::from_ref(polygon))?, MultiPolygon));
        match geometry {
            Geometry::Point(point) => Ok(single(self.points(&[*point])?, MultiPoint)),
            Geometry::MultiPoint(points) => Ok(multiple(self.points(&points.0)?, MultiPoint)),
            Geometry::Line(segment) => line(&segment.into()),
            Geometry::LineString(string) => line(string),
            Geometry::MultiLineString(lines) => Ok(multiple(self.lines(&lines.0)?, MultiLineString)),
            Geometry::Polygon(shape) => polygon(shape),
            Geometry::Rect(shape) => polygon(&shape.to_polygon()),
            Geometry::Triangle(shape) => polygon(&shape.to_polygon()),
            Geometry::MultiPolygon(polygons) => Ok(multiple(self.polygons(&polygons.0)?, MultiPolygon)),
            Geometry::GeometryCollection(members) => {
                check_depth(depth + 1)?;
                collection(&members.0, |member| self.geometry(member, depth + 1))
            }
        }
    }

    fn points(&self, points: &[Point]) -> Result<Vec<Point>, Error> {
        let mut places = try_gather(points.iter().map(|point| normalize::place(point.0)))?;
        self.projection.forward_near_side(&mut places);
        gather(places.into_iter().filter(|image| image[0].is_finite()).map(Point::from))
    }

    fn lines(&self, lines: &[LineString]) -> Result<Vec<LineString>, Error> {
        let mut cutter = Cutter::new(Horizon::for_lines(self.projection, self.resolution), self.resolution);
        let mut pieces = Vec::new();
        for line in lines {
            let nodes = cutter.cut(&self.interpolator.line(line)?)?;
            for piece in nodes.split_inclusive(|node| node.role == Role::Exit) {
                let mut images = self.images(piece)?;
                images.dedup();
                // A line that only touches the horizon leaves a piece of no real length.
                let least =
                    if piece.iter().all(|node| node.role == Role::Interior) { 0.0 } else { self.resolution.noise };
                if images.iter().any(|[x, y]| (x - images[0][0]).hypot(y - images[0][1]) > least) {
                    pieces.add(LineString(gather(images.into_iter().map(Coord::from))?))?;
                }
            }
        }
        cutter.unless_degenerate(pieces, "the line is a single point")
    }

    fn polygons(&self, polygons: &[Polygon]) -> Result<Vec<Polygon>, Error> {
        let horizon = Horizon::for_rings(self.projection, self.resolution);
        let hides_north = horizon.hides_north();
        let mut cutter = Cutter::new(horizon, self.resolution);
        let mut rings = Vec::new();
        for ring in self.interpolator.rings(polygons)? {
            let mut nodes = cutter.cut(&ring.path)?;
            // The ring's first vertex came twice.
            nodes.pop_if(|node| node.role == Role::Interior);
            // The winding number of the hidden pole; or of the other, if that is the whole view's.
            let cover = ring.south + if hides_north != nodes.is_empty() { ring.turns() } else { 0 };
            rings.add(CutRing { images: self.images(&nodes)?, ring, nodes, cover })?;
        }
        let parts = fill::polygons(self.projection, self.resolution, &self.crossings, &rings, cutter.was_in_view())?;
        cutter.unless_degenerate(parts, "the polygon is a single point")
    }

    fn images(&self, nodes: &[CutVertex]) -> Result<Vec<[f64; 2]>, Error> {
        let mut images = gather(nodes.iter().map(|node| node.place))?;
        self.projection.forward_either_side(&mut images);
        Ok(images)
    }
}

/// What `clip` leaves of each member. One that is degenerate is left out, unless nothing else shows.
fn collection(
    members: &[Geometry],
    mut clip: impl FnMut(&Geometry) -> Result<Option<Geometry>, Error>,
) -> Result<Option<Geometry>, Error> {
    let (mut visible, mut if_empty) = (Vec::new(), Ok(None));
    for member in members {
        match clip(member) {
            Err(error) if error.kind() == ErrorKind::Degenerate => if_empty = Err(error),
            outcome => visible.add_all(outcome?)?,
        }
    }
    if visible.is_empty() { if_empty } else { Ok(Some(Geometry::GeometryCollection(GeometryCollection(visible)))) }
}

fn multiple<T, M: Into<Geometry>>(parts: Vec<T>, join: fn(Vec<T>) -> M) -> Option<Geometry> {
    (!parts.is_empty()).then(|| join(parts).into())
}

fn single<T: Into<Geometry>, M: Into<Geometry>>(mut parts: Vec<T>, join: fn(Vec<T>) -> M) -> Option<Geometry> {
    if parts.len() == 1 { parts.pop().map(Into::into) } else { multiple(parts, join) }
}
