//! Writes one layer, and checks that GDAL reads it back whole and to the right place.

use super::format::{FLATGEOBUF, GEOPACKAGE, SHAPEFILE};
use super::{Field, FieldKind, GeometryType, LayerFormat, OgrFeature, Schema};
use crate::ffi::{Handle, Owned, non_null, with_list};
use crate::{Content, Dataset};
use anyhow::{Context, Result, ensure};
use ellortho_core::error::excerpt;
use ellortho_core::geo_types::{Geometry, Polygon};
use ellortho_core::shapes::wkb;
use serde_json::Value;
use std::ffi::{CString, c_int, c_uint};
use std::path::Path;
use std::ptr::null;

/// The values of a feature's fields, in the order of its schema.
pub enum Values<'a> {
    Ogr(&'a OgrFeature<'a>),
    Json(&'a [Value]),
}

pub struct LayerWriter<'a> {
    format: &'a LayerFormat,
    path: &'a Path,
    dataset: Dataset,
    /// It belongs to `dataset`.
    layer: Handle,
    schema: Schema,
    /// The layer's index of our first field. A driver may put its own before it.
    first_field: c_int,
    /// For each source, the layer's index of each of its fields.
    field_maps: Vec<Vec<c_int>>,
    in_transaction: bool,
    written: u64,
    left_out: u64,
    notes: Vec<String>,
}

impl<'a> LayerWriter<'a> {
    /// With the fields of all the sources. Those of the same name are shared.
    pub fn new(format: &'a LayerFormat, path: &'a Path, sources: &[&Schema]) -> Result<Self> {
        let (mut fields, mut places) = (Vec::<Field>::new(), Vec::new());
        for source in sources {
            let mut taken = Vec::new();
            for field in &source.fields {
                let same = (0..fields.len()).find(|at| fields[*at].name == field.name && !taken.contains(at));
                taken.push(same.unwrap_or(fields.len()));
                match same {
                    Some(at) => fields[at].widen(field),
                    None => fields.push(field.clone()),
                }
            }
            places.push(taken);
        }
        let notes = format.fit(&mut fields);
        let types = sources.iter().map(|source| source.geometry_type);
        let geometry_type = types.reduce(GeometryType::join).unwrap_or(GeometryType::Any);

        let (gdal, api, working) = (&format.driver.gdal, format.driver.gdal.vector(), format.working_path(path));
        let name = CString::new(working.file_stem().unwrap_or_default().to_string_lossy().trim_end_matches(".shp"))?;
        // A file that fails is thrown away, so it needs no journal.
        let create = || format.driver.create_vector(&working, &format.dataset_options);
        let dataset = gdal.with_option(c"OGR_SQLITE_JOURNAL", c"MEMORY", create)?;
        let options = format.layer_options(path, &fields);
        // FlatGeobuf's scratch file would go to the current folder.
        let folder = format.driver.output_name(path.parent().unwrap_or(path))?;
        // SAFETY: `dataset` owns `layer`, which copies the CRS and each field. The strings outlive the calls.
        unsafe {
            let (crs, code) = (format.stand_in.as_ref().unwrap_or(&format.crs).as_ptr(), geometry_type as c_uint);
            let create = |options| (api.GDALDatasetCreateLayer)(dataset.as_ptr(), name.as_ptr(), crs, code, options);
            let create = || gdal.with_option(c"CPL_TMPDIR", &folder, || non_null(with_list(&options, create)));
            // A driver may fail with one form of the CRS, and store another. Reading it back tells.
            let layer = gdal.checked(create)?;
            let count = || (api.OGR_FD_GetFieldCount)((api.OGR_L_GetLayerDefn)(layer));
            let first_field = count();
            for (index, field) in (first_field..).zip(&fields) {
                let name = CString::new(&*field.name)?;
                let create = || {
                    let new = Owned::new((api.OGR_Fld_Create)(name.as_ptr(), field.kind.0), api.OGR_Fld_Destroy)?;
                    (api.OGR_Fld_SetSubType)(new.as_ptr(), field.kind.1);
                    (api.OGR_Fld_SetWidth)(new.as_ptr(), field.size[0]);
                    (api.OGR_Fld_SetPrecision)(new.as_ptr(), field.size[1]);
                    ((api.OGR_L_CreateField)(layer, new.as_ptr(), 1) == 0 && count() == index + 1).then_some(())
                };
                gdal.strictly(create).with_context(|| format!("the field {}", excerpt(&field.name)))?;
            }
            let field_maps =
                places.iter().map(|all| all.iter().map(|&at| first_field + at as c_int).collect()).collect();
            let in_transaction = (api.GDALDatasetStartTransaction)(dataset.as_ptr(), 0) == 0;
            let (schema, written, left_out) = (Schema { fields, geometry_type }, 0, 0);
            Ok(Self {
                format,
                path,
                dataset,
                layer,
                schema,
                first_field,
                field_maps,
                in_transaction,
                written,
                left_out,
                notes,
            })
        }
    }

    /// Adds a feature of the source with this index.
    pub fn write(&mut self, source: usize, values: Values, mut geometry: Option<Geometry>) -> Result<()> {
        let (gdal, api, field_map) = (&self.dataset.gdal, self.dataset.gdal.vector(), &self.field_maps[source]);
        match &mut geometry {
            Some(geometry) if self.format.name == SHAPEFILE => reverse_rings(geometry),
            None if self.format.name == FLATGEOBUF => {
                self.left_out += 1;
                return Ok(());
            }
            _ => {}
        }
        let (wkb, mut texts) = (geometry.as_ref().map(wkb::write).transpose()?, Vec::new());
        for (from, &to) in field_map.iter().enumerate() {
            let is_text = self.schema.fields[(to - self.first_field) as usize].kind.base() == FieldKind::STRING;
            let value = match values {
                Values::Ogr(row) if is_text && !row.is_utf8(from) => row.value(from),
                Values::Ogr(_) => continue,
                Values::Json(values) => values[from].clone(),
            };
            match value {
                Value::Null => {}
                Value::Bool(flag) if !is_text => texts.push((to, CString::new(u8::from(flag).to_string())?)),
                Value::String(text) => texts.push((to, CString::new(text)?)),
                other => texts.push((to, CString::new(other.to_string())?)),
            }
        }
        // SAFETY: `self.dataset` keeps the layer open, and `feature` is ours. `field_map` has an index for each
        // field of `row`. `OGR_G_ForceTo` consumes `shape`, and the feature takes over what it returns.
        gdal.strictly(|| unsafe {
            let owned = Owned::new((api.OGR_F_Create)((api.OGR_L_GetLayerDefn)(self.layer)), api.OGR_F_Destroy)?;
            let feature = owned.as_ptr();
            if let Values::Ogr(row) = values {
                assert_eq!(row.layer.schema.fields.len(), field_map.len());
                ((api.OGR_F_SetFromWithMap)(feature, row.handle.as_ptr(), 1, field_map.as_ptr()) == 0).then_some(())?;
                let keeps_ids = self.field_maps.len() == 1 && self.format.name == GEOPACKAGE;
                (api.OGR_F_SetFID)(feature, row.id().filter(|_| keeps_ids).unwrap_or(-1));
            }
            texts.iter().for_each(|(to, text)| (api.OGR_F_SetFieldString)(feature, *to, text.as_ptr()));
            if let Some(wkb) = &wkb {
                let mut shape = gdal.import(wkb)?;
                if self.schema.geometry_type != GeometryType::Any {
                    shape = (api.OGR_G_ForceTo)(shape, self.schema.geometry_type as c_uint, null());
                }
                (api.OGR_F_SetGeometryDirectly)(feature, shape);
            }
            ((api.OGR_L_CreateFeature)(self.layer, feature) == 0).then_some(())
        })?;
        self.written += 1;
        Ok(())
    }

    /// Closes the file and checks it. Returns notes on what was changed or left out.
    pub fn finish(self) -> Result<Vec<String>> {
        let Self { format, dataset, written, left_out, mut notes, .. } = self;
        let gdal = &format.driver.gdal;
        if self.in_transaction {
            // SAFETY: `dataset` is open.
            gdal.status(|| unsafe { (gdal.vector().GDALDatasetCommitTransaction)(dataset.as_ptr()) })?;
        }
        dataset.close()?;
        let layers = gdal.open(&format.working_path(self.path), Content::Vector, &[]).and_then(Dataset::into_layers);
        let layer = layers.context("GDAL cannot read it back")?.into_iter().next().ok_or_else(|| format.refusal())?;
        let is_placed = || layer.crs().ok().flatten().is_some_and(|found| format.crs.agrees_with(&found));
        ensure!(format.is_proven || gdal.quietly(is_placed), format.refusal());
        let found = layer.count(true).unwrap_or(0);
        ensure!(found == written, "GDAL reads back {found} of {}", features(written));
        drop(layer);
        format.rename_to(self.path)?;
        if left_out > 0 {
            notes.push(format!("left out {} with no geometry, which FlatGeobuf cannot index", features(left_out)));
        }
        Ok(notes)
    }
}

fn features(count: u64) -> String {
    format!("{count} feature{}", if count == 1 { "" } else { "s" })
}

/// Our shells run anticlockwise, and a shapefile's clockwise.
fn reverse_rings(geometry: &mut Geometry) {
    let reverse = |polygon: &mut Polygon| {
        polygon.exterior_mut(|shell| shell.0.reverse());
        polygon.interiors_mut(|holes| holes.iter_mut().for_each(|hole| hole.0.reverse()));
    };
    match geometry {
        Geometry::Polygon(polygon) => reverse(polygon),
        Geometry::MultiPolygon(polygons) => polygons.iter_mut().for_each(reverse),
        Geometry::GeometryCollection(members) => members.iter_mut().for_each(reverse_rings),
        _ => {}
    }
}
