//! The `coordinates` of a geometry. They are read before its type is known, which may come later.

use super::Heights;
use ellortho_core::geo_types::{
    Coord, Geometry, LineString, MultiLineString, MultiPoint, MultiPolygon, Point, Polygon,
};
use ellortho_core::shapes::polygon::from_rings;
use serde::de::{Deserialize, Deserializer, Error, SeqAccess, Visitor};
use std::fmt;

pub enum Nest {
    Number(f64),
    /// The height is 0 if it is missing. Any number after it is dropped.
    Position([f64; 3]),
    /// Also the empty array.
    Positions(Vec<[f64; 3]>),
    Arrays(Vec<Nest>),
}

impl<'de> Deserialize<'de> for Nest {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NestVisitor)
    }
}

struct NestVisitor;

impl<'de> Visitor<'de> for NestVisitor {
    type Value = Nest;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("coordinates: numbers in arrays")
    }

    fn visit_f64<E>(self, number: f64) -> Result<Nest, E> {
        Ok(Nest::Number(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Nest, E> {
        Ok(Nest::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Nest, E> {
        Ok(Nest::Number(number as f64))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Nest, A::Error> {
        match items.next_element()? {
            None => Ok(Nest::Positions(Vec::new())),
            Some(Nest::Number(x)) => {
                let y = items.next_element()?.ok_or_else(|| Error::custom("a position has only one number"))?;
                let mut z = None;
                while let Some(number) = items.next_element::<Option<f64>>()? {
                    z.get_or_insert(number.unwrap_or(0.0));
                }
                Ok(Nest::Position([x, y, z.unwrap_or(0.0)]))
            }
            Some(Nest::Position(first)) => {
                let mut positions = vec![first];
                while let Some(item) = items.next_element()? {
                    let Nest::Position(position) = item else {
                        return Err(Error::custom("positions are mixed with something else"));
                    };
                    positions.push(position);
                }
                Ok(Nest::Positions(positions))
            }
            Some(first) => {
                let mut arrays = vec![first];
                while let Some(item) = items.next_element()? {
                    arrays.push(item);
                }
                Ok(Nest::Arrays(arrays))
            }
        }
    }
}

impl Nest {
    /// The geometry of a type, given in lower case. Its heights are added to `heights`.
    pub fn into_geometry(self, kind: &str, heights: &mut Heights) -> Result<Geometry, &'static str> {
        let geometry = match (kind, self) {
            ("point", Self::Position([x, y, z])) => {
                heights.values.push(z);
                Some(Point::new(x, y).into())
            }
            ("point", nest) => {
                nest.line(heights).filter(|line| line.0.is_empty()).map(|_| MultiPoint(Vec::new()).into())
            }
            ("multipoint", nest) => nest.line(heights).map(|line| MultiPoint(line.into_points()).into()),
            ("linestring", nest) => nest.line(heights).map(Into::into),
            ("multilinestring", nest) => nest.each(heights, Self::line).map(|lines| MultiLineString(lines).into()),
            ("polygon", nest) => nest.polygon(heights).map(Into::into),
            ("multipolygon", nest) => nest.each(heights, Self::polygon).map(|polygons| MultiPolygon(polygons).into()),
            _ => return Err("is not a type of geometry"),
        };
        geometry.ok_or("has its coordinates nested wrongly")
    }

    fn line(self, heights: &mut Heights) -> Option<LineString> {
        let Self::Positions(positions) = self else { return None };
        heights.values.extend(positions.iter().map(|[.., z]| z));
        Some(positions.iter().map(|&[x, y, _]| Coord { x, y }).collect())
    }

    fn polygon(self, heights: &mut Heights) -> Option<Polygon> {
        let start = heights.values.len();
        let rings = self.each(heights, Self::line)?;
        heights.in_polygons |= heights.values.drain(start..).any(|z| z != 0.0);
        Some(from_rings(rings))
    }

    fn each<T>(self, heights: &mut Heights, part: fn(Self, &mut Heights) -> Option<T>) -> Option<Vec<T>> {
        match self {
            Self::Arrays(arrays) => arrays.into_iter().map(|array| part(array, heights)).collect(),
            Self::Positions(positions) if positions.is_empty() => Some(Vec::new()),
            _ => None,
        }
    }
}
