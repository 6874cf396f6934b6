//! Well-known binary, as GDAL, GEOS and PostGIS write it.
//!
//! It is read here rather than by a crate, because it arrives in other people's processes: no
//! count is believed before the bytes are there, and nesting is bounded.

use super::check_depth;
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
    let mut reader = Reader { rest: bytes, is_big_endian: false, extra_axes: 0 };
    let geometry = reader.geometry(0)?;
    match reader.rest.len() {
        0 => Ok(geometry),
        count => Err(Error::input(format!("the WKB has {count} bytes after its geometry"))),
    }
}

struct Reader<'a> {
    rest: &'a [u8],
    /// Of the geometry whose header came last.
    is_big_endian: bool,
    extra_axes: u32,
}

impl Reader<'_> {
    /// The next `N` bytes, least significant first.
    fn take<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk().ok_or_else(|| Error::input("the WKB is truncated"))?;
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
                return Err(Error::input(format!("not WKB: a geometry starts with the byte {other}, not 0 or 1")));
            }
        };
        let code = u32::from_le_bytes(self.take()?);
        // PostGIS flags Z, M and an SRID in the top bits; ISO counts Z and M in thousands.
        let (kind, thousands) = ((code & 0x1fff_ffff) % 1000, (code & 0x1fff_ffff) / 1000);
        if !(POINT..=COLLECTION).contains(&kind) || thousands > 3 {
            return Err(Error::input(format!(
                "WKB type {code} is not supported; make curves and surfaces linear first"
            )));
        }
        self.extra_axes = (thousands | code >> 31 | (code >> 29 & 2)).count_ones();
        if code & 0x2000_0000 != 0 {
            self.take::<4>()?;
        }
        Ok(kind)
    }

    /// A count, and as many items. The list grows only as they are really read.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        (0..u32::from_le_bytes(self.take()?)).map(|_| item(self)).collect()
    }

    fn parts<T>(&mut self, kind: u32, part: fn(&mut Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        self.list(|reader| match reader.header()? {
            found if found == kind => part(reader),
            found => Err(Error::input(format!("a WKB geometry of type {} has a part of type {found}", kind + MULTI))),
        })
    }

    fn coord(&mut self) -> Result<Coord, Error> {
        let coord = Coord { x: f64::from_le_bytes(self.take()?), y: f64::from_le_bytes(self.take()?) };
        for _ in 0..self.extra_axes {
            self.take::<8>()?;
        }
        Ok(coord)
    }

    /// An empty point is written as two NaNs.
    fn point(&mut self) -> Result<Option<Point>, Error> {
        Ok(Some(Point(self.coord()?)).filter(|point| !(point.x().is_nan() && point.y().is_nan())))
    }

    fn line(&mut self) -> Result<LineString, Error> {
        self.list(Self::coord).map(LineString)
    }

    fn polygon(&mut self) -> Result<Polygon, Error> {
        self.list(Self::line).map(from_rings)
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
                POINT => MultiPoint(self.parts(POINT, Self::point)?.into_iter().flatten().collect()).into(),
                LINE => MultiLineString(self.parts(LINE, Self::line)?).into(),
                _ => MultiPolygon(self.parts(POLYGON, Self::polygon)?).into(),
            },
        })
    }
}

/// Writes 2D little-endian WKB.
pub fn write(geometry: &Geometry) -> Vec<u8> {
    let mut writer = Writer(Vec::new());
    writer.geometry(geometry);
    writer.0
}

struct Writer(Vec<u8>);

impl Writer {
    fn header(&mut self, kind: u32) -> &mut Self {
        self.0.push(1);
        self.0.extend(kind.to_le_bytes());
        self
    }

    fn list<T>(&mut self, items: &[T], item: impl Fn(&mut Self, &T)) {
        self.0.extend((items.len() as u32).to_le_bytes());
        items.iter().for_each(|each| item(self, each));
    }

    fn coord(&mut self, coord: &Coord) {
        self.0.extend([coord.x, coord.y].map(f64::to_le_bytes).as_flattened());
    }

    fn point(&mut self, point: &Point) {
        self.header(POINT).coord(&point.0);
    }

    fn line(&mut self, line: &LineString) {
        self.header(LINE).list(&line.0, Self::coord);
    }

    fn polygon(&mut self, polygon: &Polygon) {
        let rings: Vec<_> = rings_of(polygon).collect();
        self.header(POLYGON).list(&rings, |writer, ring| writer.list(&ring.0, Self::coord));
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
