//! Reads features one by one, so that memory follows the largest and not the file.

use super::coordinates::Nest;
use super::guard::Guard;
use super::{Feature, Member};
use anyhow::{Context, Result, anyhow, bail};
use ellortho_core::error::excerpt;
use ellortho_core::geo_types::{Geometry, GeometryCollection};
use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use serde_json::error::Category;
use std::fmt;
use std::io::{BufReader, Read};

/// Gives `take` each feature with its number, from 1.
///
/// The text is a collection, a feature or a bare geometry, or several of them in a row.
pub fn read(text: impl Read, take: &mut dyn FnMut(u64, Feature) -> Result<()>) -> Result<()> {
    let mut json = serde_json::Deserializer::from_reader(BufReader::with_capacity(1 << 16, Guard::new(text)));
    let mut sink = Sink { take, count: 0, failure: None };
    if json.end().is_ok() {
        bail!("it is empty, where GeoJSON was expected");
    }
    loop {
        match json.deserialize_map(ObjectVisitor(Some(&mut sink))) {
            Ok(object) if object.is_collection => {}
            Ok(object) => sink.give(object)?,
            Err(error) => return Err(sink.failure.unwrap_or_else(|| explain(error))),
        }
        match json.end() {
            Ok(()) => return Ok(()),
            Err(error) if error.is_io() => return Err(explain(error)),
            Err(_) => {}
        }
    }
}

fn explain(error: serde_json::Error) -> anyhow::Error {
    match error.classify() {
        Category::Eof => anyhow!("the JSON is truncated: it ends at line {} column {}", error.line(), error.column()),
        Category::Syntax if error.to_string().contains("unicode") => anyhow!("GeoJSON must be UTF-8: {error}"),
        Category::Syntax => anyhow!("it is not valid JSON: {error}"),
        Category::Data => anyhow!("it is not usable GeoJSON: {error}"),
        Category::Io => error.into(),
    }
}

/// Where features go.
struct Sink<'a> {
    take: &'a mut dyn FnMut(u64, Feature) -> Result<()>,
    count: u64,
    /// The error that stopped the parser, which can carry only text.
    failure: Option<anyhow::Error>,
}

impl Sink<'_> {
    fn give(&mut self, object: Object) -> Result<()> {
        self.count += 1;
        let feature = object.into_feature().with_context(|| format!("feature {}", self.count))?;
        (self.take)(self.count, feature)
    }
}

/// The array of a collection's features.
impl<'de> DeserializeSeed<'de> for &mut Sink<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for &mut Sink<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an array of features")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut features: A) -> Result<(), A::Error> {
        while let Some(object) = features.next_element()? {
            if let Err(error) = self.give(object) {
                self.failure = Some(error);
                return Err(de::Error::custom("stopped"));
            }
        }
        Ok(())
    }
}

/// Any GeoJSON object. Its members may come in any order.
#[derive(Default)]
struct Object {
    kind: String,
    coordinates: Option<Nest>,
    geometries: Option<Vec<Object>>,
    geometry: Option<Box<Object>>,
    members: Vec<Member>,
    /// It had features, which have gone to the sink.
    is_collection: bool,
}

impl Object {
    fn into_feature(self) -> Result<Feature> {
        if self.kind.eq_ignore_ascii_case("feature") || self.geometry.is_some() {
            let geometry = self.geometry.map(|geometry| geometry.into_geometry()).transpose()?;
            return Ok(Feature { geometry, members: self.members });
        }
        Ok(Feature { geometry: Some(self.into_geometry()?), members: Vec::new() })
    }

    fn into_geometry(self) -> Result<Geometry> {
        let kind = self.kind.to_ascii_lowercase();
        let problem = match (&*kind, self.coordinates, self.geometries) {
            ("", ..) => bail!("an object has no \"type\""),
            ("geometrycollection", _, Some(members)) => {
                let members = members.into_iter().map(Self::into_geometry).collect::<Result<_>>()?;
                return Ok(Geometry::GeometryCollection(GeometryCollection(members)));
            }
            ("geometrycollection", ..) => "has no \"geometries\"",
            ("featurecollection", ..) => "has no \"features\", or is inside another object",
            ("topology", ..) => "is TopoJSON; convert it with ogr2ogr",
            (_, None, _) => "has no \"coordinates\"",
            (_, Some(nest), _) => match nest.into_geometry(&kind) {
                Ok(geometry) => return Ok(geometry),
                Err(problem) => problem,
            },
        };
        bail!("\"{}\" {problem}", excerpt(&self.kind))
    }
}

impl<'de> Deserialize<'de> for Object {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(ObjectVisitor(None))
    }
}

/// Only an outermost object has a sink, and so may be a collection.
struct ObjectVisitor<'a, 'b>(Option<&'a mut Sink<'b>>);

impl<'de> Visitor<'de> for ObjectVisitor<'_, '_> {
    type Value = Object;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a GeoJSON object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<Object, A::Error> {
        let mut object = Object::default();
        while let Some(key) = members.next_key::<String>()? {
            match (&*key.to_ascii_lowercase(), &mut self.0) {
                ("features", Some(sink)) if !object.kind.eq_ignore_ascii_case("feature") => {
                    members.next_value_seed(&mut **sink)?;
                    object.is_collection = true;
                }
                ("type", _) => object.kind = members.next_value()?,
                ("coordinates", _) => object.coordinates = members.next_value()?,
                ("geometries", _) => object.geometries = members.next_value()?,
                ("geometry", _) => object.geometry = members.next_value()?,
                ("crs", _) => check_crs(&members.next_value()?).map_err(de::Error::custom)?,
                // It would be wrong on the map.
                ("bbox", _) => drop(members.next_value::<de::IgnoredAny>()?),
                ("properties", _) => object.members.push(("properties".into(), members.next_value()?)),
                _ => object.members.push((key, members.next_value()?)),
            }
        }
        Ok(object)
    }
}

/// Refuses a CRS that is known to be projected: near its origin, metres could pass for degrees.
fn check_crs(crs: &Value) -> Result<(), String> {
    let name = crs["properties"]["name"].as_str().unwrap_or_default();
    let code =
        name.rsplit([':', '/']).next().and_then(|code| code.parse::<u32>().ok()).filter(|_| name.contains("EPSG"));
    let is_projected = code.is_some_and(|code| matches!(code, 2000..=3799 | 3857 | 20000..=32999 | 900913))
        || name.starts_with("PROJC")
        || (name.contains("proj=") && !name.contains("proj=l"));
    if is_projected {
        Err(format!("its CRS, {}, is not in degrees; convert it with ogr2ogr -t_srs EPSG:4326", excerpt(name)))
    } else {
        Ok(())
    }
}
