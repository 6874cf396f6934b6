//! Well-known binary, as GDAL, GEOS and PostGIS write it.
//!
//! It is read here rather than by a crate, because it arrives in other people's processes: no
//! count is trusted before its bytes are read, and nesting is bounded.

use super::check_depth;
use super::memory::{Grow, gather, refusal, with_room};
use super::polygon::{from_rings, rings_of};
use crate::error::Error;
use geo_types::{
    Coord, Geometry, GeometryCollection, LineString, MultiLineString, MultiPoint, MultiPolygon, Point, Polygon,
};

const POINT: u32 = 1;
const LINE: u32 = 2;
const POLYGON: u32 = 3;
/// What a `Multi` type adds to the code of its parts.
const MULTI: u32 = 3;
const COLLECTION: u32 = 7;

/// Reads ISO WKB or PostGIS's extended form, in either byte order. Z, M and the SRID are dropped.
pub fn read(bytes: &[u8]) -> Result<Geometry, Error> {
    read_into(bytes, None)
}

/// The same, with the Z of each vertex of its points and lines, in order; 0 where there is none.
pub fn read_with_heights(bytes: &[u8]) -> Result<(Geometry, Vec<f64>), Error> {
    let mut heights = Vec::new();
    Ok((read_into(bytes, Some(&mut heights))?, heights))
}

fn read_into(bytes: &[u8], heights: Option<&mut Vec<f64>>) -> Result<Geometry, Error> {
    let mut reader = Reader { rest: bytes, is_big_endian: false, has_z: false, has_m: false, heights };
    let geometry = reader.geometry(0)?;
    match reader.rest.len() {
        0 => Ok(geometry),
        count => Err(refusal(format_args!("the WKB has {count} bytes after its geometry"))),
    }
}

struct Reader<'a> {
    rest: &'a [u8],
    /// Of the geometry whose header came last.
    is_big_endian: bool,
    has_z: bool,
    has_m: bool,
    heights: Option<&'a mut Vec<f64>>,
}

impl Reader<'_> {
    /// The next `N` bytes, least significant first.
    #[inline]
    fn take<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk().ok_or_else(|| refusal("the WKB is truncated"))?;
        self.rest = rest;
        if self.is_big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    fn header(&mut self) -> Result<u32, Error> {
        self.is_big_endian = match self.take()? {
            [0] => true,
            [1] => false,
            [other] => {
                return Err(refusal(format_args!("not WKB: a geometry starts with the byte {other}, not 0 or 1")));
            }
        };
        let code = u32::from_le_bytes(self.take()?);
        // PostGIS flags Z, M and an SRID in the top bits; ISO counts Z and M in thousands.
        let (kind, thousands) = ((code & 0x1fff_ffff) % 1000, (code & 0x1fff_ffff) / 1000);
        if !(POINT..=COLLECTION).contains(&kind) || thousands > 3 {
            return Err(refusal(format_args!(
                "WKB type {code} is not supported; make curves and surfaces linear first"
            )));
        }
        (self.has_z, self.has_m) = ((thousands | code >> 31) & 1 != 0, (thousands | code >> 29) & 2 != 0);
        if code & 0x2000_0000 != 0 {
            self.take::<4>()?;
        }
        Ok(kind)
    }

    /// A count, and as many items. The list grows only as they are really read.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        let mut items = Vec::new();
        (0..u32::from_le_bytes(self.take()?)).try_for_each(|_| items.add(item(self)?))?;
        Ok(items)
    }

    fn parts<T>(&mut self, kind: u32, part: fn(&mut Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        self.list(|reader| match reader.header()? {
            found if found == kind => part(reader),
            found => Err(refusal(format_args!("a WKB geometry of type {} has a part of type {found}", kind + MULTI))),
        })
    }

    /// A vertex and its Z.
    #[inline]
    fn coord(&mut self) -> Result<(Coord, f64), Error> {
        let coord = Coord { x: f64::from_le_bytes(self.take()?), y: f64::from_le_bytes(self.take()?) };
        let z = if self.has_z { f64::from_le_bytes(self.take()?) } else { 0.0 };
        if self.has_m {
            self.take::<8>()?;
        }
        Ok((coord, z))
    }

    fn keep_height(&mut self, (coord, z): (Coord, f64)) -> Result<Coord, Error> {
        self.heights.as_mut().map_or(Ok(()), |heights| heights.add(z)).map(|()| coord)
    }

    /// An empty point is written as two NaNs.
    fn point(&mut self) -> Result<Option<Point>, Error> {
        let vertex = Some(self.coord()?).filter(|(coord, _)| !(coord.x.is_nan() && coord.y.is_nan()));
        vertex.map(|vertex| self.keep_height(vertex).map(Point)).transpose()
    }

    fn line(&mut self) -> Result<LineString, Error> {
        let count = u32::from_le_bytes(self.take()?) as usize;
        let (numbers, _) = self.rest.as_chunks::<8>();
        // One more, with which a ring can be closed.
        let mut coords = with_room(count.min(numbers.len() / 2) + 1)?;
        let is_plain = !(self.is_big_endian || self.has_z || self.has_m || self.heights.is_some());
        if is_plain && let Some(pairs) = numbers.as_chunks::<2>().0.get(..count) {
            coords.extend(pairs.iter().map(|pair| Coord::from(pair.map(f64::from_le_bytes))));
            self.rest = &self.rest[size_of_val(pairs)..];
        } else {
            (0..count).try_for_each(|_| coords.add(self.coord().and_then(|vertex| self.keep_height(vertex))?))?;
        }
        Ok(LineString(coords))
    }

    fn polygon(&mut self) -> Result<Polygon, Error> {
        let heights = self.heights.take();
        let rings = self.list(Self::line)?;
        self.heights = heights;
        Ok(from_rings(rings))
    }

    fn geometry(&mut self, depth: usize) -> Result<Geometry, Error> {
        Ok(match self.header()? {
            POINT => self.point()?.map_or(MultiPoint(Vec::new()).into(), Geometry::Point),
            LINE => self.line()?.into(),
            POLYGON => self.polygon()?.into(),
            COLLECTION => {
                check_depth(depth + 1)?;
                Geometry::GeometryCollection(GeometryCollection(self.list(|reader| reader.geometry(depth + 1))?))
            }
            multi => match multi - MULTI {
                POINT => MultiPoint(gather(self.parts(POINT, Self::point)?.into_iter().flatten())?).into(),
                LINE => MultiLineString(self.parts(LINE, Self::line)?).into(),
                _ => MultiPolygon(self.parts(POLYGON, Self::polygon)?).into(),
            },
        })
    }
}

/// Writes 2D little-endian WKB.
pub fn write(geometry: &Geometry) -> Result<Vec<u8>, Error> {
    let mut size = 0;
    Writer(|bytes: &[u8]| size += bytes.len()).geometry(geometry);
    let mut wkb = with_room(size)?;
    Writer(|bytes: &[u8]| wkb.extend_from_slice(bytes)).geometry(geometry);
    Ok(wkb)
}

struct Writer<F>(F);

impl<F: FnMut(&[u8])> Writer<F> {
    fn header(&mut self, kind: u32) -> &mut Self {
        self.0(&[1]);
        self.number(kind)
    }

    fn number(&mut self, number: u32) -> &mut Self {
        self.0(&number.to_le_bytes());
        self
    }

    fn list<T>(&mut self, items: &[T], item: impl Fn(&mut Self, &T)) {
        self.number(items.len() as u32);
        items.iter().for_each(|each| item(self, each));
    }

    fn coord(&mut self, coord: &Coord) {
        self.0([coord.x, coord.y].map(f64::to_le_bytes).as_flattened());
    }

    fn point(&mut self, point: &Point) {
        self.header(POINT).coord(&point.0);
    }

    fn line(&mut self, line: &LineString) {
        self.header(LINE).list(&line.0, Self::coord);
    }

    fn polygon(&mut self, polygon: &Polygon) {
        self.header(POLYGON).number(1 + polygon.interiors().len() as u32);
        rings_of(polygon).for_each(|ring| self.list(&ring.0, Self::coord));
    }

    fn geometry(&mut self, geometry: &Geometry) {
        match geometry {
            Geometry::Point(point) => self.point(point),
            Geometry::Line(segment) => self.line(&segment.into()),
            Geometry::LineString(line) => self.line(line),
            Geometry::Polygon(polygon) => self.polygon(polygon),
            Geometry::Rect(shape) => self.polygon(&shape.to_polygon()),
            Geometry::Triangle(shape) => self.polygon(&shape.to_polygon()),
            Geometry::MultiPoint(points) => self.header(POINT + MULTI).list(&points.0, Self::point),
            Geometry::MultiLineString(lines) => self.header(LINE + MULTI).list(&lines.0, Self::line),
            Geometry::MultiPolygon(polygons) => self.header(POLYGON + MULTI).list(&polygons.0, Self::polygon),
            Geometry::GeometryCollection(members) => self.header(COLLECTION).list(&members.0, Self::geometry),
        }
    }
}
