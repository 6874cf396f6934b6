//! Any GeoJSON object. Its members may come in any order.

use super::coordinates::Nest;
use super::read::{OtherJson, Sink};
use super::{Feature, Heights, Member, crs};
use anyhow::{Result, bail, ensure};
use ellortho_core::error::excerpt;
use ellortho_core::geo_types::{Geometry, GeometryCollection};
use serde::de::{self, Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use std::fmt;

#[derive(Default)]
pub struct Object {
    kind: String,
    coordinates: Option<Nest>,
    geometries: Option<Vec<Object>>,
    /// `Some(None)` for null.
    geometry: Option<Option<Box<Object>>>,
    pub crs: Option<String>,
    members: Vec<Member>,
    /// It had features, which have gone to the sink.
    pub is_collection: bool,
}

impl Object {
    fn is(&self, kind: &str) -> bool {
        self.kind.eq_ignore_ascii_case(kind)
    }

    fn has(&self, key: &str) -> bool {
        self.members.iter().any(|member| member.0 == key)
    }

    /// Takes a member that was set aside. One in another case counts only if the true one is missing.
    fn recall(&mut self, key: &str) -> Option<Box<RawValue>> {
        let exact = self.members.iter().position(|member| member.0 == key);
        let index = exact.or_else(|| self.members.iter().position(|member| member.0.eq_ignore_ascii_case(key)))?;
        Some(self.members.remove(index).1)
    }

    fn parse<T: de::DeserializeOwned>(&mut self, key: &str) -> serde_json::Result<Option<T>> {
        self.recall(key).map(|text| serde_json::from_str(text.get())).transpose()
    }

    /// Reads what could not be understood before the object's end.
    fn settle(&mut self, sink: Option<&mut Sink>) -> serde_json::Result<()> {
        if self.kind.is_empty() {
            self.kind = self.parse("type")?.unwrap_or_default();
        }
        if self.crs.is_none() {
            self.crs = crs::name(&self.parse("crs")?.unwrap_or_default()).map_err(de::Error::custom)?;
        }
        if self.geometry.is_none() && (self.is("feature") || self.is("")) {
            self.geometry = self.parse("geometry")?;
        }
        if self.is_feature() || self.is_collection {
            return Ok(());
        }
        if let Some(sink) = sink.filter(|_| self.is("featurecollection") || self.is(""))
            && let Some(features) = self.recall("features")
        {
            self.is_collection = true;
            return (&*features).deserialize_seq(sink.in_crs(&self.crs));
        }
        if self.coordinates.is_none() && self.geometries.is_none() {
            self.coordinates = self.parse("coordinates")?.flatten();
            self.geometries = self.parse("geometries")?.flatten();
        }
        Ok(())
    }

    fn is_feature(&self) -> bool {
        self.is("feature") || (self.coordinates.is_none() && matches!(self.geometry, Some(Some(_))))
    }

    /// With the innermost CRS that it names.
    pub fn into_feature(mut self) -> Result<(Feature, Option<String>)> {
        let mut heights = Heights::default();
        if !self.is_feature() {
            let mut crs = None;
            let geometry = Some(self.into_geometry(&mut crs, &mut heights, true)?);
            return Ok((Feature { geometry, heights, members: Vec::new() }, crs));
        }
        // It would be wrong on the map.
        self.recall("bbox");
        if !self.has("properties")
            && let Some(properties) = self.recall("properties")
        {
            self.members.push(("properties".into(), properties));
        }
        let geometry =
            self.geometry.flatten().map(|geometry| geometry.into_geometry(&mut self.crs, &mut heights, true));
        Ok((Feature { geometry: geometry.transpose()?, heights, members: self.members }, self.crs))
    }

    fn into_geometry(self, crs: &mut Option<String>, heights: &mut Heights, is_outermost: bool) -> Result<Geometry> {
        let kind = self.kind.to_ascii_lowercase();
        let is_esri = ["x", "points", "paths", "rings"].into_iter().any(|key| self.has(key));
        if self.crs.is_some() {
            ensure!(is_outermost || crs.is_none() || *crs == self.crs, "the parts of a geometry differ in their crs");
            *crs = self.crs;
        }
        let problem = match (&*kind, self.coordinates, self.geometries) {
            ("", ..) if is_esri => bail!(OtherJson("Esri JSON")),
            ("", ..) => bail!("an object has no \"type\""),
            ("geometrycollection", _, Some(members)) => {
                let members = members.into_iter().map(|member| member.into_geometry(crs, heights, false));
                return Ok(Geometry::GeometryCollection(GeometryCollection(members.collect::<Result<_>>()?)));
            }
            ("geometrycollection", ..) => "has no \"geometries\"",
            ("featurecollection", ..) => "has no \"features\", or is inside another object",
            (_, None, _) => "has no \"coordinates\"",
            (_, Some(nest), _) => match nest.into_geometry(&kind, heights) {
                Ok(geometry) => return Ok(geometry),
                Err(problem) => problem,
            },
        };
        bail!("\"{}\" {problem}", excerpt(&self.kind))
    }
}

/// An object where a geometry belongs.
impl<'de> Deserialize<'de> for Object {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Position::Geometry)
    }
}

/// Where an object stands, which says what it may be.
pub enum Position<'a, 'b> {
    Outermost(&'a mut Sink<'b>),
    Feature,
    Geometry,
}

impl<'de> de::DeserializeSeed<'de> for Position<'_, '_> {
    type Value = Object;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Object, D::Error> {
        deserializer.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for Position<'_, '_> {
    type Value = Object;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a GeoJSON object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Object, A::Error> {
        let (mut object, is_geometry) = (Object::default(), matches!(self, Self::Geometry));
        let mut sink = if let Self::Outermost(sink) = self { Some(sink) } else { None };
        while let Some(key) = members.next_key::<String>()? {
            // A feature's own `coordinates` are a foreign member, and may be anything.
            let is_geometry = is_geometry || !(object.is("") || object.is("feature"));
            match (&*key, &mut sink) {
                ("features", Some(sink)) if !object.is("feature") => {
                    members.next_value_seed(sink.in_crs(&object.crs))?;
                    object.is_collection = true;
                }
                ("type", _) => object.kind = members.next_value()?,
                ("coordinates", _) if is_geometry => object.coordinates = members.next_value()?,
                ("geometries", _) if is_geometry => object.geometries = members.next_value()?,
                ("geometry", _) => object.geometry = Some(members.next_value()?),
                ("crs", _) => object.crs = crs::name(&members.next_value()?).map_err(de::Error::custom)?,
                ("arcs", Some(sink)) if object.is("") => return Err(sink.stop(OtherJson("TopoJSON").into())),
                _ => object.members.push((key, members.next_value()?)),
            }
            let is_esri = |(key, value): &Member| key == "geometryType" && value.get().starts_with("\"esri");
            match &mut sink {
                Some(sink) if object.is("topology") => return Err(sink.stop(OtherJson("TopoJSON").into())),
                Some(sink) if object.is("") && object.members.last().is_some_and(is_esri) => {
                    return Err(sink.stop(OtherJson("Esri JSON").into()));
                }
                _ => {}
            }
        }
        // The place within a member that was set aside would mislead; the parser adds the true one.
        let unplaced = |error: serde_json::Error| {
            let cause = error.to_string();
            de::Error::custom(cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause))
        };
        object.settle(sink).map_err(unplaced)?;
        Ok(object)
    }
}
