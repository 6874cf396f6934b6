//! Reads features one by one, so that memory follows the largest and not the file.

use super::Feature;
use super::guard::Guard;
use super::object::{Object, Position};
use anyhow::{Context, Result, anyhow, bail};
use serde::de::{self, DeserializeSeed, Deserializer, SeqAccess, Visitor};
use serde_json::error::Category;
use std::collections::BTreeMap;
use std::fmt;
use std::io::{BufReader, Read};

/// The CRS of each collection that names it only after its features, by the collection's place in the text.
pub type LateCrs = BTreeMap<u64, String>;

/// What is done with a feature, given its number from 1 and its CRS.
pub type Take<'a> = &'a mut dyn FnMut(u64, Feature, Option<&str>) -> Result<()>;

/// Reads a collection, a feature or a bare geometry, or several of them in a row.
///
/// It returns the CRSs that came too late for their features. A second reading can be told of them.
pub fn read(text: impl Read, known: &LateCrs, take: Take) -> Result<LateCrs> {
    let mut json = serde_json::Deserializer::from_reader(BufReader::with_capacity(1 << 16, Guard::new(text)));
    let (mut sink, mut late) = (Sink { take, count: 0, crs: None, failure: None }, LateCrs::new());
    if json.end().is_ok() {
        bail!("it is empty, where GeoJSON was expected");
    }
    for place in 0.. {
        sink.crs = known.get(&place).cloned();
        match json.deserialize_map(Position::Outermost(&mut sink)) {
            Ok(Object { is_collection: true, crs, .. }) => {
                late.extend(crs.filter(|crs| sink.crs.as_ref() != Some(crs)).map(|crs| (place, crs)))
            }
            Ok(object) => sink.give(object)?,
            Err(error) => return Err(sink.failure.unwrap_or_else(|| explain(error))),
        }
        match json.end() {
            Ok(()) => break,
            Err(error) if error.is_io() => return Err(explain(error)),
            Err(_) => {}
        }
    }
    Ok(late)
}

/// The error for a kind of JSON that GDAL reads.
#[derive(Debug)]
pub struct OtherJson(pub &'static str);

impl fmt::Display for OtherJson {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "it is {}, not GeoJSON", self.0)
    }
}

impl std::error::Error for OtherJson {}

/// Whether the start of a text shows it to be Esri JSON or TopoJSON.
pub fn is_other_json(start: &[u8]) -> bool {
    read(start, &LateCrs::new(), &mut |_, _, _| bail!("it is GeoJSON")).is_err_and(|error| error.is::<OtherJson>())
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
pub struct Sink<'a> {
    take: Take<'a>,
    count: u64,
    /// That of the collection.
    crs: Option<String>,
    /// The error that stopped the parser, which can carry only text.
    failure: Option<anyhow::Error>,
}

impl Sink<'_> {
    pub fn in_crs(&mut self, crs: &Option<String>) -> &mut Self {
        self.crs = self.crs.take().or_else(|| crs.clone());
        self
    }

    pub fn stop<E: de::Error>(&mut self, failure: anyhow::Error) -> E {
        self.failure = Some(failure);
        E::custom("stopped")
    }

    fn give(&mut self, object: Object) -> Result<()> {
        self.count += 1;
        let (feature, crs) = object.into_feature().with_context(|| format!("feature {}", self.count))?;
        (self.take)(self.count, feature, crs.as_deref().or(self.crs.as_deref()))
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
        while let Some(object) = features.next_element_seed(Position::Feature)? {
            self.give(object).map_err(|error| self.stop(error))?;
        }
        Ok(())
    }
}
