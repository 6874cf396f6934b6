//! Writes a feature collection, a feature to a line.

use super::Feature;
use crate::formats::text::push_number;
use ellortho_core::geo_types::{Coord, Geometry, LineString, Polygon};
use ellortho_core::shapes::polygon::rings_of;
use serde_json::json;
use std::io::{Result, Write};

pub struct Writer<W> {
    output: W,
    text: Text,
    is_first: bool,
}

impl<W: Write> Writer<W> {
    /// The CRS goes in the `crs` member of GeoJSON's 2008 form, which GDAL and QGIS honour.
    /// Nothing is written before the first feature, so a run that fails early leaves no stump.
    pub fn new(output: W, crs: &str) -> Self {
        let crs = format!(r#"{{"type":"name","properties":{{"name":{}}}}}"#, json!(crs));
        Self {
            output,
            text: Text(format!(r#"{{"type":"FeatureCollection","crs":{crs},"features":["#).into()),
            is_first: true,
        }
    }

    pub fn feature(&mut self, Feature { geometry, members, .. }: &Feature) -> Result<()> {
        let text = &mut self.text;
        text.push(if std::mem::take(&mut self.is_first) { "\n" } else { ",\n" }).push(r#"{"type":"Feature","#);
        for (key, value) in members {
            text.push(&json!(key).to_string()).push(":").push(value.get()).push(",");
        }
        if !members.iter().any(|(key, _)| key == "properties") {
            text.push(r#""properties":null,"#);
        }
        text.push(r#""geometry":"#);
        match geometry {
            Some(geometry) => text.geometry(geometry),
            None => drop(text.push("null")),
        }
        self.output.write_all(&text.push("}").0)?;
        text.0.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<W> {
        self.output.write_all(&self.text.push("\n]}\n").0)?;
        Ok(self.output)
    }
}

struct Text(Vec<u8>);

impl Text {
    fn push(&mut self, text: &str) -> &mut Self {
        self.0.extend_from_slice(text.as_bytes());
        self
    }

    fn array<T>(&mut self, items: impl IntoIterator<Item = T>, item: impl Fn(&mut Self, T)) {
        self.push("[");
        for (index, each) in items.into_iter().enumerate() {
            item(self.push(if index > 0 { "," } else { "" }), each);
        }
        self.push("]");
    }

    fn position(&mut self, position: &Coord) {
        self.array([position.x, position.y], |text, number| push_number(&mut text.0, number));
    }

    fn line(&mut self, line: &LineString) {
        self.array(&line.0, Self::position);
    }

    fn polygon(&mut self, polygon: &Polygon) {
        self.array(rings_of(polygon), Self::line);
    }

    fn open(&mut self, kind: &str) -> &mut Self {
        self.push(r#"{"type":""#).push(kind).push(r#"","coordinates":"#)
    }

    fn geometry(&mut self, geometry: &Geometry) {
        match geometry {
            Geometry::Point(point) => self.open("Point").position(&point.0),
            Geometry::MultiPoint(points) => {
                self.open("MultiPoint").array(points.iter().map(|point| &point.0), Self::position)
            }
            Geometry::Line(segment) => self.open("LineString").line(&segment.into()),
            Geometry::LineString(line) => self.open("LineString").line(line),
            Geometry::MultiLineString(lines) => self.open("MultiLineString").array(lines, Self::line),
            Geometry::Polygon(polygon) => self.open("Polygon").polygon(polygon),
            Geometry::Rect(shape) => self.open("Polygon").polygon(&shape.to_polygon()),
            Geometry::Triangle(shape) => self.open("Polygon").polygon(&shape.to_polygon()),
            Geometry::MultiPolygon(polygons) => self.open("MultiPolygon").array(polygons, Self::polygon),
            Geometry::GeometryCollection(members) => {
                self.push(r#"{"type":"GeometryCollection","geometries":"#).array(members, Self::geometry);
            }
        }
        self.push("}");
    }
}
