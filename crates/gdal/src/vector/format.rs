//! A format to write a layer in, and what it can hold.

use super::fields::{rename, rename_clashes, unused_name};
use super::{Field, FieldKind, GeometryType, LayerWriter, Schema, Values};
use crate::ffi::text;
use crate::{Driver, SpatialRef};
use anyhow::{Context, Result, anyhow, bail, ensure};
use ellortho_core::error::excerpt;
use ellortho_core::geo_types::Point;
use std::path::{Path, PathBuf};
use std::{fs, io};

pub(super) const SHAPEFILE: &str = "ESRI Shapefile";
pub(super) const GEOPACKAGE: &str = "GPKG";
pub(super) const FLATGEOBUF: &str = "FlatGeobuf";

pub struct LayerFormat {
    pub(super) driver: Driver,
    pub(super) name: String,
    pub(super) dataset_options: Vec<String>,
    layer_options: Vec<String>,
    pub(super) crs: SpatialRef,
    /// What to record in its place.
    pub(super) stand_in: Option<SpatialRef>,
    /// A trial has read back the very `.prj` that will be written, and GDAL is slow to read one.
    pub(super) is_proven: bool,
}

impl LayerFormat {
    /// Fails unless the format can hold `crs`, or else `stand_in`, which gives the same map. So that
    /// a long run is not refused at its end, one point is written to a path that `scratch` gives.
    /// `options` are the dataset's or the layer's creation options, as `NAME=VALUE`.
    pub fn new<P: AsRef<Path>>(
        driver: Driver,
        options: &[String],
        crs: &str,
        stand_in: Option<&str>,
        scratch: impl Fn() -> Result<P>,
    ) -> Result<Self> {
        let (gdal, name) = (driver.gdal.clone(), driver.name());
        let read = |crs| gdal.spatial_ref(crs).context("GDAL cannot read the CRS");
        let known = ["DMD_CREATIONOPTIONLIST", "DS_LAYER_CREATIONOPTIONLIST"].map(|list| option_names(&driver, list));
        let is_among = |names: &[String], option: &str| {
            names.iter().any(|name| option.split('=').next().is_some_and(|key| key.eq_ignore_ascii_case(name)))
        };
        for option in options {
            let all = known.concat();
            ensure!(is_among(&all, option), "{name} has no option {}; it has {}", excerpt(option), all.join(", "));
        }
        let [dataset_options, layer_options] =
            known.map(|names| options.iter().filter(|option| is_among(&names, option)).cloned().collect());
        let mut format =
            Self { driver, name, dataset_options, layer_options, crs: read(crs)?, stand_in: None, is_proven: false };
        // These two store WKT, so as a rule the check at the end is enough.
        if stand_in.is_none() && [GEOPACKAGE, FLATGEOBUF].contains(&&*format.name) {
            return Ok(format);
        }
        for recorded in [None].into_iter().chain(stand_in.map(Some)) {
            let stand_in_crs = recorded.map(read).transpose()?;
            format.stand_in = stand_in_crs.as_ref().unwrap_or(&format.crs).for_format(&format.driver).or(stand_in_crs);
            let path = scratch()?;
            match gdal.quietly(|| format.write_point(path.as_ref())) {
                Ok(_) => return Ok(Self { is_proven: format.name == SHAPEFILE, ..format }),
                // A full disk, or a bad option, is no fault of the CRS.
                Err(error) if error.is::<io::Error>() || format!("{error:#}").contains("(os error ") => {
                    return Err(error);
                }
                Err(error) if !options.is_empty() && recorded == stand_in => {
                    return Err(error);
                }
                Err(_) => {}
            }
        }
        bail!(format.refusal())
    }

    fn write_point(&self, path: &Path) -> Result<Vec<String>> {
        let schema = Schema { fields: Vec::new(), geometry_type: GeometryType::Point };
        let mut writer = LayerWriter::new(self, path, &[&schema])?;
        writer.write(0, Values::Json(&[]), Some(Point::new(0.0, 0.0).into()))?;
        writer.finish()
    }

    pub(super) fn refusal(&self) -> anyhow::Error {
        let others = if self.name == GEOPACKAGE { "GeoJSON (.geojson)" } else { "GeoPackage (.gpkg) or GeoJSON" };
        anyhow!("{} cannot hold this definition, so readers would misplace the map; write {others}", self.name)
    }

    /// The user's options, and ours where those are silent.
    pub(super) fn layer_options(&self, path: &Path, fields: &[Field]) -> Vec<String> {
        let unused = |key: &str, name: &str| format!("{key}={}", unused_name(name, fields));
        let separator = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("tsv") => "SEPARATOR=TAB",
            Some("psv") => "SEPARATOR=PIPE",
            _ => "SEPARATOR=COMMA",
        };
        let ours = match &*self.name {
            SHAPEFILE => vec!["ENCODING=UTF-8".into()],
            GEOPACKAGE => vec![unused("FID", "fid"), unused("GEOMETRY_NAME", "geom")],
            "SQLite" => vec!["LAUNDER=NO".into(), unused("FID", "ogc_fid"), unused("GEOMETRY_NAME", "GEOMETRY")],
            "OpenFileGDB" => vec![unused("FID", "OBJECTID"), unused("GEOMETRY_NAME", "SHAPE")],
            "CSV" => vec!["GEOMETRY=AS_WKT".into(), "CREATE_CSVT=YES".into(), separator.into()],
            _ => Vec::new(),
        };
        // GDAL takes the first of two values.
        [self.layer_options.clone(), ours].concat()
    }

    /// Changes the fields that the format cannot hold, and returns a note on each change.
    pub(super) fn fit(&self, fields: &mut [Field]) -> Vec<String> {
        let (known, format) = (self.driver.metadata_item("DMD_CREATIONFIELDDATATYPES"), &self.name);
        let mut notes = rename_clashes(fields, |name, other| {
            let is_alike = if format == FLATGEOBUF { name == other } else { name.eq_ignore_ascii_case(other) };
            is_alike.then(|| format!("{format} cannot tell it from {}", excerpt(other)))
        });
        if let Some(at) = fields.iter().position(|field| format == "CSV" && field.name.eq_ignore_ascii_case("WKT")) {
            notes.push(rename(fields, at, "that column holds the geometry"));
        }
        for field in fields {
            // SAFETY: any number has a name, which lives for ever.
            let kind = unsafe { text((self.driver.gdal.vector().OGR_GetFieldTypeName)(field.kind.0)) };
            // A shapefile would keep the date alone.
            let loses_time = format == SHAPEFILE && field.kind == FieldKind::DATE_TIME;
            if loses_time || !(known.is_empty() || known.split(' ').any(|each| each == kind)) {
                notes.push(format!(
                    "{format} has no {kind} type, so the field {} is written as text",
                    excerpt(&field.name)
                ));
                field.make_text();
            }
        }
        notes
    }

    /// The name to write under. Many drivers go by the extension, and the shapefile's wants it in lower case.
    pub(super) fn working_path(&self, path: &Path) -> PathBuf {
        let (name, all) =
            (path.file_name().unwrap_or_default().to_string_lossy(), self.driver.metadata_item("DMD_EXTENSIONS"));
        let mut ends = all.split_whitespace().map(|end| format!(".{end}"));
        match ends.clone().find(|end| name.to_ascii_lowercase().ends_with(end)) {
            Some(end) if self.name == SHAPEFILE && !name.ends_with(&end) => {
                path.with_file_name(format!("{}{end}", &name[..name.len() - end.len()]))
            }
            Some(_) => path.into(),
            None => path.with_file_name(format!("{name}{}", ends.next().unwrap_or_default())),
        }
    }

    /// Gives what was written the name that was asked for. All that its folder holds is a part of it.
    pub(super) fn rename_to(&self, path: &Path) -> io::Result<()> {
        let working = self.working_path(path);
        if working == path {
            return Ok(());
        }
        let parts =
            fs::read_dir(path.with_file_name(""))?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        let upper = |part: &Path| part.with_extension(part.extension().unwrap_or_default().to_ascii_uppercase());
        match &parts[..] {
            [only] => fs::rename(only, path),
            _ if upper(&working) == path => parts.iter().try_for_each(|part| fs::rename(part, upper(part))),
            _ => {
                let end = working.extension().unwrap_or_default().display();
                Err(io::Error::other(format!("{} has several files, and needs a name that ends in .{end}", self.name)))
            }
        }
    }
}

/// The names in a driver's list of options.
fn option_names(driver: &Driver, list: &str) -> Vec<String> {
    let xml = driver.metadata_item(list);
    let name = |element: &str| Some(element.split_once("name=")?.1.split(['\'', '"']).nth(1)?.to_owned());
    xml.split("<Option ").skip(1).filter_map(name).collect()
}
