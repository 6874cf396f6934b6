//! Writes features that are on the map, in the format that the output's name asks for.

use super::crs::{layer_crs, on_plain_sphere};
use super::{Attributes, Take};
use crate::formats::geojson::{self, Feature, Member};
use crate::job::Job;
use crate::messages::say;
use crate::output::{Destination, Draft};
use crate::tools::{gdal, gdal_library};
use anyhow::{Context, Result, ensure};
use ellortho_core::shapes::wkb;
use ellortho_gdal::vector::{GeometryType, LayerFormat, LayerWriter, OgrLayer, Schema, Values};
use ellortho_gdal::{Content, Driver};
use serde_json::value::RawValue;
use std::collections::HashMap;
use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

/// Extensions that get our own GeoJSON without asking GDAL.
const PLAIN: [&str; 4] = ["", "geojson", "json", "txt"];

/// Extensions that must not get GeoJSON, even if there is no GDAL to say what they are.
const WELL_KNOWN: [&str; 14] =
    ["shp", "shz", "zip", "gpkg", "fgb", "sqlite", "gdb", "gml", "kml", "kmz", "gpx", "csv", "tab", "parquet"];

/// The options of any subcommand that writes a layer.
#[derive(clap::Args)]
pub struct Writing {
    /// How far a line may stray from its curve, in map units [default: 1/8000 of the radius]
    #[arg(long, allow_negative_numbers = true)]
    pub tolerance: Option<f64>,
    #[command(flatten)]
    pub destination: Destination,
}

pub struct LayerOutput<'a> {
    destination: &'a Destination,
    crs: String,
    /// `None` for our own GeoJSON.
    through_gdal: Option<(LayerFormat, PathBuf)>,
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

impl<'a> LayerOutput<'a> {
    pub fn new(Writing { destination, .. }: &'a Writing, job: &Job) -> Result<Self> {
        let (crs, mut through_gdal) = (layer_crs(job), None);
        if let Some(path) = destination.path() {
            let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
            if let Some(driver) = driver_for(path, &extension).with_context(|| cannot_write(path))? {
                // GDAL names a shapefile's parts in lower case, whatever it is told.
                let path = if driver.name() == "ESRI Shapefile" { path.with_extension(extension) } else { path.into() };
                let format = LayerFormat::new(driver, &crs, on_plain_sphere(job).as_deref(), || Draft::new(&path));
                through_gdal = Some((format.with_context(|| cannot_write(&path))?, path));
            }
        }
        Ok(Self { destination, crs, through_gdal })
    }

    pub fn is_geojson(&self) -> bool {
        self.through_gdal.is_none()
    }

    /// `produce` gives the features of the source with an index. One with no schema gives GeoJSON's members.
    pub fn write(&self, schemas: &[Option<&Schema>], mut produce: impl FnMut(usize, Take) -> Result<()>) -> Result<()> {
        let Some((format, path)) = &self.through_gdal else {
            let mut writer = geojson::Writer::new(self.destination.open()?, &self.crs);
            for index in 0..schemas.len() {
                produce(index, &mut |attributes, geometry| {
                    Ok(writer.feature(&Feature { geometry, members: attributes.into_members()? })?)
                })?;
            }
            return writer.finish()?.commit();
        };
        let spool =
            |index: usize| schemas[index].is_none().then(|| spool(path, |take| produce(index, take))).transpose();
        let spools = (0..schemas.len()).map(spool).collect::<Result<Vec<_>>>()?;
        let schemas =
            schemas.iter().zip(&spools).filter_map(|(own, spool)| own.or_else(|| Some(&spool.as_ref()?.0.schema)));
        let draft = Draft::new(path)?;
        let writer = LayerWriter::new(format, draft.path(), &schemas.collect::<Vec<_>>());
        let mut writer = writer.with_context(|| cannot_write(path))?;
        for (index, spool) in spools.iter().enumerate() {
            let take: Take = &mut |attributes, geometry| {
                let values = match &attributes {
                    Attributes::Ogr(feature) => Values::Ogr(feature),
                    Attributes::Values(_, values) => Values::Json(values),
                    Attributes::Members(_) => unreachable!("they go through a spool"),
                };
                writer.write(index, values, geometry).with_context(|| cannot_write(path))
            };
            match spool {
                None => produce(index, take)?,
                Some((layer, _)) => layer.read(false, |_, feature, shape| {
                    take(Attributes::Ogr(feature), shape.map(wkb::read).transpose()?)
                })?,
            }
        }
        let notes = writer.finish().with_context(|| cannot_write(path))?;
        draft.commit().map(|()| notes.iter().for_each(say))
    }
}

/// `None` for our own GeoJSON.
fn driver_for(path: &Path, extension: &str) -> Result<Option<Driver>> {
    let is_well_known = WELL_KNOWN.contains(&extension);
    if PLAIN.contains(&extension) || (!is_well_known && gdal_library().is_err()) {
        return Ok(None);
    }
    let found =
        gdal::shared()?.drivers().find(|driver| driver.has_extension_of(path) && driver.writes(Content::Vector));
    ensure!(found.is_some() || !is_well_known, "this GDAL does not write .{extension}; try .gpkg, .fgb or .shp.zip");
    Ok(found)
}

/// Puts features with no fixed fields in a file beside the output. Other formats need the fields
/// before the first feature, and GDAL finds them, and their types, as it would in any GeoJSON.
fn spool(output: &Path, produce: impl FnOnce(Take) -> Result<()>) -> Result<(OgrLayer, Draft)> {
    let draft = Draft::new(output)?;
    let path = draft.path().with_extension("geojson");
    let (mut writer, mut kind) = (geojson::Writer::new(BufWriter::new(File::create(&path)?), "WGS84"), None);
    produce(&mut |attributes, geometry| {
        kind = kind.into_iter().chain(geometry.as_ref().map(GeometryType::of)).reduce(GeometryType::join);
        writer.feature(&Feature { geometry, members: fields(attributes)? }).with_context(|| cannot_write(output))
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
