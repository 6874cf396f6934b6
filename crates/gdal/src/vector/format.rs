//! A format to write a layer in, and what it can hold.

use super::{Field, FieldKind, GeometryType, LayerWriter, Schema, Values};
use crate::ffi::text;
use crate::{Driver, SpatialRef};
use anyhow::{Context, Result, anyhow, bail};
use ellortho_core::error::excerpt;
use ellortho_core::geo_types::Point;
use std::path::Path;

pub(super) const SHAPEFILE: &str = "ESRI Shapefile";
pub(super) const GEOPACKAGE: &str = "GPKG";
pub(super) const FLATGEOBUF: &str = "FlatGeobuf";

pub struct LayerFormat {
    pub(super) driver: Driver,
    pub(super) name: String,
    pub(super) crs: SpatialRef,
    /// What to record in its place.
    pub(super) stand_in: Option<SpatialRef>,
    /// A trial has read back the very `.prj` that will be written, and GDAL is slow to read one.
    pub(super) is_proven: bool,
}

impl LayerFormat {
    /// Fails unless the format can hold `crs`, or else `stand_in`, which gives the same map. So that
    /// a long run is not refused at its end, one point is written to a path that `scratch` gives.
    pub fn new<P: AsRef<Path>>(
        driver: Driver,
        crs: &str,
        stand_in: Option<&str>,
        scratch: impl Fn() -> Result<P>,
    ) -> Result<Self> {
        let (gdal, name) = (driver.gdal.clone(), driver.name());
        let read = |crs| gdal.spatial_ref(crs).context("GDAL cannot read the CRS");
        let mut format = Self { driver, name, crs: read(crs)?, stand_in: None, is_proven: false };
        // These two store WKT, so as a rule the check at the end is enough.
        if stand_in.is_none() && [GEOPACKAGE, FLATGEOBUF].contains(&&*format.name) {
            return Ok(format);
        }
        for recorded in [None].into_iter().chain(stand_in.map(Some)) {
            format.stand_in = recorded.map(read).transpose()?;
            let path = scratch()?;
            if gdal.quietly(|| format.write_point(path.as_ref())).is_ok() {
                format.is_proven = format.name == SHAPEFILE;
                return Ok(format);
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

    pub(super) fn layer_options(&self, fields: &[Field]) -> Vec<String> {
        let unused = |name: &str| {
            let is_free = |name: &String| !fields.iter().any(|field| field.name.eq_ignore_ascii_case(name));
            (0..).map(|length| format!("{name}{}", "_".repeat(length))).find(is_free).unwrap_or_default()
        };
        match &*self.name {
            SHAPEFILE => vec!["ENCODING=UTF-8".into()],
            GEOPACKAGE => vec![format!("FID={}", unused("fid")), format!("GEOMETRY_NAME={}", unused("geom"))],
            "SQLite" => vec!["LAUNDER=NO".into(), format!("FID={}", unused("ogc_fid"))],
            "CSV" => vec!["GEOMETRY=AS_WKT".into(), "CREATE_CSVT=YES".into()],
            _ => Vec::new(),
        }
    }

    /// Changes the fields that the format cannot hold, and returns a note on each change.
    pub(super) fn fit(&self, fields: &mut [Field]) -> Vec<String> {
        let (known, mut notes) = (self.driver.metadata_item("DMD_CREATIONFIELDDATATYPES"), Vec::new());
        for field in fields {
            if self.name == "CSV" && field.name.eq_ignore_ascii_case("WKT") {
                notes.push("the field WKT is written as WKT_, as that column holds the geometry".into());
                field.name.push('_');
            }
            // SAFETY: any number has a name, which lives for ever.
            let kind = unsafe { text((self.driver.gdal.vector().OGR_GetFieldTypeName)(field.kind.0)) };
            // A shapefile would keep the date alone.
            let loses_time = self.name == SHAPEFILE && field.kind == FieldKind::DATE_TIME;
            if loses_time || !(known.is_empty() || known.split(' ').any(|each| each == kind)) {
                let name = excerpt(&field.name);
                notes.push(format!("{} has no {kind} type, so the field {name} is written as text", self.name));
                field.make_text();
            }
        }
        notes
    }
}
