//! Writes features that are on the map, in the format that the output's name asks for.

use super::crs::on_plain_sphere;
use super::visible::{Attributes, Take};
use crate::formats::gdal::{self, Format, Kind, Layer};
use crate::formats::geojson::{self, Feature, Member};
use crate::job::Job;
use crate::output::{Destination, Draft};
use anyhow::{Context, Result};
use serde_json::value::RawValue;
use std::collections::HashMap;
use std::fs::File;
use std::io::BufWriter;

/// The output's format; `None` for GeoJSON.
pub fn format(destination: &Destination, job: &Job, crs: &str) -> Result<Option<Format>> {
    let sphere = on_plain_sphere(job);
    Ok(destination.path().map(|path| Format::of(path, crs, sphere.as_deref())).transpose()?.flatten())
}

pub fn as_geojson(destination: &Destination, crs: &str, produce: impl FnOnce(Take) -> Result<()>) -> Result<()> {
    let mut writer = geojson::Writer::new(destination.open()?, crs);
    produce(&mut |attributes, geometry| {
        Ok(writer.feature(&Feature { geometry, members: attributes.into_members()? })?)
    })?;
    writer.finish()?.commit()
}

/// Features with no fixed fields, in a file beside the output. Other formats need the fields before
/// the first feature, and GDAL finds them, and their types, as it would in any GeoJSON.
pub struct Spool {
    pub layer: Layer,
    _file: Draft,
}

impl Spool {
    pub fn new(format: &Format, produce: impl FnOnce(Take) -> Result<()>) -> Result<Self> {
        let file = Draft::new(&format.path)?;
        let path = file.path().with_extension("geojson");
        let (mut writer, mut kind) = (geojson::Writer::new(BufWriter::new(File::create(&path)?), "WGS84"), None);
        produce(&mut |attributes, geometry| {
            kind = kind.into_iter().chain(geometry.as_ref().map(Kind::of)).reduce(Kind::join);
            Ok(writer.feature(&Feature { geometry, members: fields(attributes)? })?)
        })?;
        writer.finish()?.into_inner()?;
        let mut layer = gdal::open(&path)?.pop().context("GDAL cannot read GeoJSON")?;
        (layer.kind, layer.has_ids) = (kind.unwrap_or(Kind::Any), false);
        Ok(Self { layer, _file: file })
    }

    pub fn copy_to(&self, writer: &mut gdal::Writer) -> Result<()> {
        self.layer.read(|_, row, geometry| writer.write(&row, geometry))
    }
}

/// A feature's properties, with its id among them unless the name is taken.
fn fields(attributes: Attributes) -> Result<Vec<Member>> {
    let members = attributes.into_members()?;
    let member = |name| members.iter().find(|(key, _)| key == name).map(|(_, value)| value.get());
    let properties = member("properties").filter(|text| text.starts_with('{')).unwrap_or("{}");
    let keys = || serde_json::from_str::<HashMap<String, &RawValue>>(properties);
    let text = match member("id").map(|id| keys().map(|keys| (id, keys))).transpose()? {
        Some((id, keys)) if !keys.keys().any(|key| key.eq_ignore_ascii_case("id")) => {
            format!("{{\"id\":{id}{}{}", if keys.is_empty() { "" } else { "," }, &properties[1..])
        }
        _ => properties.into(),
    };
    Ok(vec![("properties".into(), RawValue::from_string(text)?)])
}
