//! Writes features that are on the map, in the format that the output's name asks for.

use super::crs::{layer_crs, on_plain_sphere};
use super::{Attributes, Input, Take};
use crate::formats::geojson::{self, Feature, Member};
use crate::job::Job;
use crate::messages::say;
use crate::output::{Destination, Draft, extension, promised_format};
use crate::tools::{gdal, gdal_library};
use anyhow::{Context, Error, Result, bail, ensure};
use ellortho_core::shapes::wkb;
use ellortho_gdal::vector::{GeometryType, LayerFormat, LayerWriter, OgrLayer, Schema, Values};
use ellortho_gdal::{Content, Driver};
use serde_json::value::RawValue;
use std::collections::HashMap;
use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

/// The extensions of our own GeoJSON, for which GDAL is not asked.
const GEOJSON: [&str; 4] = ["geojson", "json", "txt", ""];

/// The options of any subcommand that writes a layer.
#[derive(clap::Args)]
pub struct Writing {
    /// How far a line may stray from its curve, in map units [default: 1/8000 of the radius]
    #[arg(long, allow_negative_numbers = true)]
    pub tolerance: Option<f64>,
    #[command(flatten)]
    destination: Destination,
    /// The format, by GDAL's name such as GPKG or FlatGeobuf [default: by the extension of -o, or GeoJSON]
    #[arg(long, value_name = "NAME")]
    format: Option<String>,
    /// One of GDAL's dataset or layer creation options for the format. It may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = name_and_value)]
    co: Vec<String>,
}

fn name_and_value(option: &str) -> Result<String, &'static str> {
    if option.find('=') > Some(0) { Ok(option.into()) } else { Err("it is not NAME=VALUE") }
}

impl Writing {
    /// `None` for our own GeoJSON.
    fn driver(&self) -> Result<Option<Driver>> {
        let (path, format) = (self.destination.path(), self.format.as_deref());
        if let Some(name) = format.filter(|name| !name.eq_ignore_ascii_case("GeoJSON")) {
            let driver = gdal::shared()?.driver(name)?;
            ensure!(driver.writes(Content::Vector), "this GDAL does not write layers as {}", driver.name());
            let path = path.with_context(|| format!("{} needs a file; name one with -o", driver.name()))?;
            let extensions = driver.metadata_item("DMD_EXTENSIONS");
            ensure!(!extensions.is_empty(), "{} is not a format of files", driver.name());
            if !driver.has_extension_of(path) {
                self.destination.expect_format(&driver.name(), &extensions.split(' ').collect::<Vec<_>>())?;
            }
            return Ok(Some(driver));
        }
        if let Some(path) = path.filter(|path| format.is_none() && !GEOJSON.contains(&&*extension(path))) {
            let promise = promised_format(path);
            if promise.is_some() || gdal_library().is_ok() {
                let mut drivers = gdal::shared().with_context(|| cannot_write(path))?.drivers();
                let found = drivers.find(|driver| driver.has_extension_of(path) && driver.writes(Content::Vector));
                if let (None, Some(promise)) = (&found, promise) {
                    let (failure, own) = (cannot_write(path), extension(path));
                    bail!(
                        "{failure}: .{own} names {promise}, in which this GDAL writes no layer; try .geojson, .gpkg, .fgb or .shp.zip"
                    );
                } else if found.is_some() {
                    return Ok(found);
                }
            }
        }
        ensure!(self.co.is_empty(), "--co is for the formats that GDAL writes, and GeoJSON is not one of them");
        self.destination.expect_format("GeoJSON", &GEOJSON).map(|()| None)
    }
}

pub struct LayerOutput<'a> {
    destination: &'a Destination,
    crs: String,
    /// `None` for our own GeoJSON.
    through_gdal: Option<(LayerFormat, &'a Path)>,
    /// The files that it must not replace.
    inputs: Vec<PathBuf>,
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

impl<'a> LayerOutput<'a> {
    pub fn new(writing: &'a Writing, job: &Job) -> Result<Self> {
        let (destination, crs, mut through_gdal) = (&writing.destination, layer_crs(job), None);
        if let Some((driver, path)) = writing.driver()?.zip(destination.path()) {
            ensure!(extension(path) != "dbf", "{}: a .dbf holds no shapes; name the .shp", cannot_write(path));
            let format =
                LayerFormat::new(driver, &writing.co, &crs, on_plain_sphere(job).as_deref(), || Draft::new(path));
            // A draft's own error names the file already.
            let named = |error: Error| {
                if error.to_string() == cannot_write(path) { error } else { error.context(cannot_write(path)) }
            };
            through_gdal = Some((format.map_err(named)?, path));
        }
        // A map may be written anew in the CRS of its own `.prj`.
        let is_own = |file: &PathBuf| {
            destination.path().is_some_and(|path| path.exists() && *file == path.with_extension("prj"))
        };
        Ok(Self {
            destination,
            crs,
            through_gdal,
            inputs: job.crs_file.iter().filter(|file| !is_own(file)).cloned().collect(),
        })
    }

    /// Refuses to replace what they read. GeoJSON alone may be clipped in place: any other file
    /// may hold more than the layer that is read.
    pub fn spare(&mut self, inputs: &[Input]) {
        let is_in_place = self.through_gdal.is_none() && self.destination.path().is_some();
        for input in inputs {
            let is_exempt =
                |file: &&PathBuf| is_in_place && input.schema().is_none() && input.files.first() == Some(file);
            self.inputs.extend(input.files.iter().filter(|file| !is_exempt(file)).cloned());
        }
    }

    /// `produce` gives the features of the source with an index. One with no schema gives GeoJSON's members.
    pub fn write(&self, schemas: &[Option<&Schema>], mut produce: impl FnMut(usize, Take) -> Result<()>) -> Result<()> {
        if !self.inputs.is_empty() {
            self.destination.spare(&self.inputs)?;
        }
        let Some((format, path)) = &self.through_gdal else {
            let mut writer = geojson::Writer::new(self.destination.open()?, &self.crs);
            for index in 0..schemas.len() {
                produce(index, &mut |attributes, geometry| {
                    Ok(writer.feature(&Feature {
                        geometry,
                        members: attributes.into_members()?,
                        ..Feature::default()
                    })?)
                })?;
            }
            return writer.finish()?.commit();
        };
        let spool =
            |index: usize| schemas[index].is_none().then(|| spool(path, |take| produce(index, take))).transpose();
        let spools = (0..schemas.len()).map(spool).collect::<Result<Vec<_>>>()?;
        let schemas =
            schemas.iter().zip(&spools).filter_map(|(own, spool)| own.or_else(|| Some(&spool.as_ref()?.0.schema)));
        let draft = Draft::new(path)?.sparing(self.inputs.clone())?;
        let writer = LayerWriter::new(format, draft.path(), &schemas.collect::<Vec<_>>());
        let mut writer = writer.map_err(|error| draft.explain(error))?;
        draft.check()?;
        for (index, spool) in spools.iter().enumerate() {
            let take: Take = &mut |attributes, geometry| {
                let values = match &attributes {
                    Attributes::Ogr(feature) => Values::Ogr(feature),
                    Attributes::Values(_, values) => Values::Json(values),
                    Attributes::Members(_) => unreachable!("they go through a spool"),
                };
                writer.write(index, values, geometry).map_err(|error| draft.explain(error))
            };
            match spool {
                None => produce(index, take)?,
                Some((layer, _)) => layer.read(false, |_, feature, shape| {
                    take(Attributes::Ogr(feature), shape.map(wkb::read).transpose()?)
                })?,
            }
        }
        let notes = writer.finish().map_err(|error| draft.explain(error))?;
        draft.commit().map(|()| notes.iter().for_each(say))
    }
}

/// Puts features with no fixed fields in a file beside the output. Other formats need the fields
/// before the first feature, and GDAL finds them, and their types, as it would in any GeoJSON.
fn spool(output: &Path, produce: impl FnOnce(Take) -> Result<()>) -> Result<(OgrLayer, Draft)> {
    let draft = Draft::new(output)?;
    let path = draft.path().with_extension("geojson");
    let (mut writer, mut kind) = (geojson::Writer::new(BufWriter::new(File::create(&path)?), "WGS84"), None);
    produce(&mut |attributes, geometry| {
        kind = kind.into_iter().chain(geometry.as_ref().map(GeometryType::of)).reduce(GeometryType::join);
        writer
            .feature(&Feature { geometry, members: fields(attributes)?, ..Feature::default() })
            .with_context(|| cannot_write(output))
    })?;
    writer.finish().and_then(|file| Ok(file.into_inner()?)).with_context(|| cannot_write(output))?;
    let layers = gdal::shared()?.open(&path, Content::Vector, &[])?.into_layers()?;
    let mut layer = layers.into_iter().next().context("GDAL cannot read GeoJSON")?;
    (layer.schema.geometry_type, layer.has_ids) = (kind.unwrap_or(GeometryType::Any), false);
    Ok((layer, draft))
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
