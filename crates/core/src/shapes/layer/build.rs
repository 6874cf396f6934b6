//! From geometries to a layer.

use super::{Layer, Outlines, PartKind, overlap, seams};
use crate::error::{Error, ErrorKind};
use crate::projection::{Angle, DoubleDouble, EAST_NORTH, Parameters, Projection, wrap_degrees};
use crate::shapes::densify::{MIN_TOLERANCE, Resolution, lerp};
use crate::shapes::edges::{EdgeInterpolator, Ring};
use crate::shapes::memory::{Grow, gather, refusal, text};
use crate::shapes::polygon::{is_empty, rings_of};
use crate::shapes::repair::Budget;
use crate::shapes::{ClipOptions, Edges, Inside, LonLat, check_depth, normalize};
use crate::simd::trig::{Degrees, Meridian};
use crate::trace::{self, SourceCrs};
use geo_types::{Geometry, LineString, Point, Polygon};
use std::slice::from_ref;

/// To what share of the radius edges are followed out of another CRS: 0.3 m on the Earth.
const DEFAULT_PRECISION: f64 = 5e-8;

/// Over so many degrees a datum shift is even, to a few centimetres.
const EVEN_SHIFT: f64 = 2.0;

/// Makes a [`Layer`], feature by feature.
///
/// ```
/// use ellortho::{Edges, Inside, LayerBuilder, PathKind, Projection, geo_types::Rect};
///
/// let mut builder = LayerBuilder::new(Edges::Straight, Inside::Smaller)?;
/// builder.push(&Rect::new((-10.0, 35.0), (30.0, 70.0)).into())?;
/// let layer = builder.build()?;
/// for (lon, rings) in [(0, 1), (90, 1), (180, 0)] {
///     let paths = Projection::new(&format!("+proj=ortho +lon_0={lon}"))?.paths(&layer, None, None)?;
///     assert_eq!(paths.kind, vec![PathKind::Ring; rings]);
/// }
/// # Ok::<(), ellortho::Error>(())
/// ```
pub struct LayerBuilder {
    outlines: Outlines,
    options: ClipOptions,
    precision: f64,
    /// Its ellipsoid says which side of a ring is the smaller.
    earth: Projection,
}

impl LayerBuilder {
    /// It fails for [`Edges::Straight`] with an [`Inside`] other than the default.
    pub fn new(edges: Edges, inside: Inside) -> Result<Self, Error> {
        let (options, earth) = (ClipOptions::default().edges(edges).inside(inside), earth()?);
        EdgeInterpolator::new(&earth, &Resolution::new(&earth, None)?, options)?;
        let outlines = Outlines { has_geodesics: edges == Edges::Geodesic, ..Outlines::default() };
        Ok(Self { outlines, options, precision: DEFAULT_PRECISION, earth })
    }

    /// To what share of the radius [`push_from`](Self::push_from) follows edges that are straight in
    /// another CRS: from 1e-10 to 1e-3, and by default 5e-8, or 0.3 m. No view draws them more finely.
    pub fn set_precision(&mut self, precision: f64) -> Result<(), Error> {
        if !(MIN_TOLERANCE..=1e-3).contains(&precision) {
            return Err(refusal(format_args!("the precision is {precision:?}; it must be from 1e-10 to 1e-3 radii")));
        }
        self.precision = precision;
        Ok(())
    }

    /// Adds a feature in degrees. It fails as [`Projection::clip_with`] does, and the feature then
    /// keeps its position, but has no paths.
    pub fn push(&mut self, geometry: &Geometry) -> Result<(), Error> {
        self.next_feature()?;
        self.add(geometry, self.options)
    }

    /// The same for one in another CRS, as in [`Projection::clip_from`]. From then on all of the
    /// layer's latitudes are geodetic, even for a view with `+geoc`.
    pub fn push_from(&mut self, geometry: &Geometry, source: &dyn SourceCrs) -> Result<(), Error> {
        self.outlines.is_geodetic = true;
        if source.is_identity() {
            return self.push(geometry);
        }
        self.next_feature()?;
        let (degrees, edges) = trace::to_degrees(geometry, source, self.precision, self.options.edges)?;
        self.add(&degrees, if edges == self.options.edges { self.options } else { ClipOptions::default() })
    }

    /// It fails only if memory runs out.
    pub fn build(self) -> Result<Layer, Error> {
        Layer::new(self.outlines)
    }

    fn next_feature(&mut self) -> Result<(), Error> {
        let count = self.outlines.features.checked_add(1);
        self.outlines.features = count.ok_or_else(|| refusal("the layer has more than 4 billion features"))?;
        Ok(())
    }

    fn add(&mut self, geometry: &Geometry, options: ClipOptions) -> Result<(), Error> {
        let resolution = &Resolution::new(&self.earth, None)?;
        let interpolator = EdgeInterpolator::new(&self.earth, resolution, options)?;
        let (vertices, parts) = (self.outlines.vertices.len(), self.outlines.parts.len());
        let mut reader =
            FeatureReader { outlines: &mut self.outlines, resolution, interpolator, budget: Budget::new() };
        if let Err(error) = reader.geometry(geometry, 0) {
            self.outlines.vertices.truncate(vertices);
            self.outlines.parts.truncate(parts);
            return Err(error);
        }
        if self.outlines.parts.len() == parts && !is_empty(geometry) {
            return Err(Error::new(ErrorKind::Degenerate, text("the line or polygon has nothing to draw")?));
        }
        Ok(())
    }
}

/// [`LayerBuilder::new`], for the other crates.
pub fn builder(options: ClipOptions) -> Result<LayerBuilder, Error> {
    LayerBuilder::new(options.edges, options.inside)
}

/// WGS 84, made without taking memory.
fn earth() -> Result<Projection, Error> {
    let (zero, one) = (Angle::from_degrees(0.0), DoubleDouble::ONE);
    let parameters = Parameters {
        semi_major: 6378137.0,
        e2: DoubleDouble::from(0.0066943799901413165),
        lat0: zero,
        lon0: Meridian::new::<Degrees>(0.0, 0.0),
        alpha: zero,
        k0: 1.0,
        false_origin: [0.0; 3],
        unit: one,
        vertical_unit: one,
        axes: EAST_NORTH,
        geocentric: false,
        geocentric_latitude: false,
        is_3d: false,
    };
    Projection::from_parameters(parameters, String::new())
}

struct FeatureReader<'a> {
    outlines: &'a mut Outlines,
    resolution: &'a Resolution,
    interpolator: EdgeInterpolator<'a>,
    budget: Budget,
}

impl FeatureReader<'_> {
    fn geometry(&mut self, geometry: &Geometry, depth: usize) -> Result<(), Error> {
        match geometry {
            Geometry::Point(point) => self.point(point),
            Geometry::MultiPoint(points) => points.iter().try_for_each(|point| self.point(point)),
            Geometry::Line(segment) => self.line(&segment.into()),
            Geometry::LineString(line) => self.line(line),
            Geometry::MultiLineString(lines) => lines.iter().try_for_each(|line| self.line(line)),
            Geometry::Polygon(shape) => self.polygons(from_ref(shape), depth),
            Geometry::Rect(shape) => self.polygons(&[shape.to_polygon()], depth),
            Geometry::Triangle(shape) => self.polygons(&[shape.to_polygon()], depth),
            Geometry::MultiPolygon(polygons) => self.polygons(&polygons.0, depth),
            Geometry::GeometryCollection(members) => {
                check_depth(depth + 1)?;
                members.iter().try_for_each(|member| self.geometry(member, depth + 1))
            }
        }
    }

    fn point(&mut self, point: &Point) -> Result<(), Error> {
        self.outlines.add(PartKind::Point, 0, &[normalize::place(point.0)?])
    }

    fn line(&mut self, line: &LineString) -> Result<(), Error> {
        let mut path = self.interpolator.vertices(line)?;
        path.dedup();
        if path.len() > 1 { self.outlines.add(PartKind::Line, 0, &path) } else { Ok(()) }
    }

    fn polygons(&mut self, polygons: &[Polygon], depth: usize) -> Result<(), Error> {
        let mut rings = self.interpolator.rings(polygons)?;
        rings.iter_mut().for_each(|ring| ring.path.dedup());
        // A feature's only ring encloses whatever it winds around.
        let (is_alone, has_geodesics) = (rings.len() == 1 && depth == 0, self.outlines.has_geodesics);
        let (mut valid, mut is_invalid) = (Vec::new(), Vec::new());
        for polygon in rings.chunk_by_mut(|_, next| !next.is_shell) {
            let has_overlaps = !is_alone && overlap::has_overlaps(polygon, &self.budget)?;
            // Where geodesics cross depends on the ellipsoid, so only a view can repair those.
            if has_overlaps && !has_geodesics {
                overlap::repair(polygon, &self.budget, &mut valid)?;
                polygon.iter_mut().for_each(|ring| ring.path.clear());
            }
            is_invalid.add_all(polygon.iter().map(|_| has_overlaps && has_geodesics))?;
        }
        let is_repaired = !valid.is_empty();
        if has_geodesics {
            // Each view traces them, on its own ellipsoid.
            for (ring, given) in rings.iter_mut().zip(polygons.iter().flat_map(rings_of)) {
                ring.path = self.interpolator.vertices(given)?;
                ring.path.dedup();
                if ring.is_reversed {
                    ring.path.reverse();
                }
            }
            normalize::match_seams(&mut rings, self.resolution)?;
        }
        for (mut ring, is_invalid) in rings.into_iter().zip(is_invalid) {
            if ring.path.len() < 2 {
                ring.path.clear();
            }
            if is_invalid {
                let kind = if ring.is_shell { PartKind::InvalidShell } else { PartKind::InvalidHole };
                self.outlines.add(kind, ring.south, &ring.path)?;
            } else if !ring.path.is_empty() {
                if !ring.is_shell {
                    ring.path.reverse();
                    ring.south = -ring.south;
                }
                valid.add(ring)?;
            }
        }
        if is_repaired {
            normalize::match_seams(&mut valid, self.resolution)?;
        }
        seams::heal(&mut valid)?;
        valid.iter().try_for_each(|Ring { path, south, .. }| self.outlines.add(PartKind::Ring, *south, path))
    }
}

impl Layer {
    /// The same layer on another datum. `shift` is from the layer's degrees to that datum's.
    pub fn shifted(&self, shift: &dyn SourceCrs) -> Result<Self, Error> {
        let Outlines { vertices, parts, has_geodesics, .. } = &self.outlines;
        let mut outlines = Outlines { has_geodesics: *has_geodesics, is_geodetic: true, ..Outlines::default() };
        for (number, part) in parts.iter().enumerate() {
            let path = &vertices[self.outlines.range(number)];
            let pieces = |edge: &[LonLat]| {
                let degrees = (edge[1][0] - edge[0][0]).abs().max((edge[1][1] - edge[0][1]).abs());
                let (from, to, count) = (edge[0], edge[1], if *has_geodesics { 1.0 } else { degrees / EVEN_SHIFT });
                (0..count.ceil() as usize).map(move |piece| lerp(from, to, piece as f64 / count.ceil()))
            };
            outlines.features = part.feature + 1;
            outlines.add(
                part.kind,
                part.south,
                &gather(path.windows(2).flat_map(pieces).chain(path.last().copied()))?,
            )?;
        }
        outlines.features = self.outlines.features;
        let mut moved = gather(outlines.vertices.iter().map(|&[lon, lat]| [wrap_degrees(lon), lat]))?;
        shift.to_degrees(&mut moved);
        // A pole stays a pole, and a longitude keeps its turns, or rings would tear.
        for (place, [lon, lat]) in outlines.vertices.iter_mut().zip(moved).filter(|(place, _)| place[1].abs() < 90.0) {
            if !(lon.is_finite() && lat.abs() <= 90.0) {
                return Err(refusal(format_args!("the point {} {} has no place on that datum", place[0], place[1])));
            }
            *place = [lon + 360.0 * ((place[0] - lon) / 360.0).round(), lat];
        }
        Self::new(outlines)
    }
}
