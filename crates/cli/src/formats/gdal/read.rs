//! Opens a dataset's layers, and reads their features one by one.

use super::fields::Field;
use super::*;
use anyhow::Context;
use ellortho_core::error::excerpt;
use ellortho_core::geo_types::Geometry;
use ellortho_core::shapes::wkb;
use std::cell::Cell;
use std::ptr::null;
use std::rc::Rc;

const NO_GEOMETRY: c_uint = 100;
const MULTI_POLYGON: c_uint = 6;
/// Polyhedral surfaces, TINs and triangles.
const SURFACES: std::ops::RangeInclusive<c_uint> = 15..=17;

/// The degrees of a circular arc that one straight edge stands for.
const ARC_STEP: f64 = 1.0;

/// Where a table has its geometry, in order of preference: in a column of WKT, or in two of
/// coordinates. With `@`, other formats ignore these options in silence.
const GEOMETRY_COLUMNS: [&[&str]; 3] = [
    &["@KEEP_GEOM_COLUMNS=NO"],
    &["@X_POSSIBLE_NAMES=lon,long,lng,longitude", "@Y_POSSIBLE_NAMES=lat,latitude"],
    &["@X_POSSIBLE_NAMES=x", "@Y_POSSIBLE_NAMES=y"],
];

pub struct Layer {
    pub(super) handle: Handle,
    _dataset: Rc<Owned>,
    pub name: String,
    pub kind: Kind,
    pub(super) fields: Vec<Field>,
    /// Whether its features' ids are data, and not just their places in the file.
    pub has_ids: bool,
    /// Whether some of its text was not UTF-8, and was read as Windows-1252.
    pub was_recoded: Cell<bool>,
}

/// A feature's fields.
pub struct Row<'a> {
    pub(super) layer: &'a Layer,
    pub(super) feature: Owned,
}

/// The layers that have geometry.
pub fn open(path: &Path) -> Result<Vec<Layer>> {
    let api = gdal::load()?;
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let archive = match extension.to_str() {
        _ if !path.is_file() => "",
        Some("zip") => "/vsizip/",
        Some("gz") => "/vsigzip/",
        _ => "",
    };
    let name = CString::new([archive.as_bytes(), c_path(path)?.as_bytes()].concat())?;
    for columns in GEOMETRY_COLUMNS {
        const VECTOR_WITH_CAUSE: c_uint = 0x44;
        // SAFETY: the strings outlive the call, and the dataset is ours.
        let dataset = Rc::new(unsafe {
            let open = |columns| (api.GDALOpenEx)(name.as_ptr(), VECTOR_WITH_CAUSE, null(), columns, null());
            Owned::checked(with_list(columns, open), api.GDALClose)?
        });
        // SAFETY: the dataset is open.
        let count = unsafe { (api.GDALDatasetGetLayerCount)(dataset.0) };
        let layers: Vec<_> = (0..count).filter_map(|index| Layer::new(&dataset, index)).collect();
        check(true)?;
        if !layers.is_empty() {
            return Ok(layers);
        }
    }
    Ok(Vec::new())
}

impl Layer {
    fn new(dataset: &Rc<Owned>, index: c_int) -> Option<Self> {
        let api = api();
        // SAFETY: the layer and its definition belong to the dataset, which is kept with them.
        unsafe {
            let handle = Some((api.GDALDatasetGetLayer)(dataset.0, index)).filter(|handle| !handle.is_null())?;
            let code = Some((api.OGR_L_GetGeomType)(handle)).filter(|&code| code != NO_GEOMETRY)?;
            let (definition, was_recoded) = ((api.OGR_L_GetLayerDefn)(handle), Cell::new(false));
            let fields = (0..(api.OGR_FD_GetFieldCount)(definition))
                .map(|index| Field::new((api.OGR_FD_GetFieldDefn)(definition, index), &was_recoded));
            Some(Self {
                handle,
                _dataset: dataset.clone(),
                name: text((api.OGR_L_GetName)(handle)),
                kind: Kind::of_code((api.OGR_GT_Flatten)(code)),
                fields: fields.collect(),
                has_ids: !bytes((api.OGR_L_GetFIDColumn)(handle)).is_empty(),
                was_recoded,
            })
        }
    }

    /// The number of features, if it is known or `at_any_cost`.
    pub fn count(&self, at_any_cost: bool) -> Option<u64> {
        // SAFETY: the layer is open.
        quietly(|| unsafe { (api().OGR_L_GetFeatureCount)(self.handle, at_any_cost.into()) }).try_into().ok()
    }

    /// Its code such as `EPSG:4326`, which may be empty, and its WKT.
    pub fn crs(&self) -> Result<Option<[String; 2]>> {
        let api = api();
        // SAFETY: the CRS belongs to the layer, which is open.
        unsafe {
            let crs = (api.OGR_L_GetSpatialRef)(self.handle);
            check(true).context("its CRS cannot be read")?;
            // A GeoPackage must name some CRS, even if it has none.
            if crs.is_null() || bytes((api.OSRGetName)(crs)).starts_with(b"Undefined") {
                return Ok(None);
            }
            let code = [api.OSRGetAuthorityName, api.OSRGetAuthorityCode].map(|part| text(part(crs, null())));
            let wkt =
                with_list(&["FORMAT=WKT2_2018"], |options| exported(|wkt| (api.OSRExportToWktEx)(crs, wkt, options)));
            Ok(Some([code.join(":"), wkt.context("its CRS cannot be read")?]))
        }
    }

    pub(super) fn copy_of_crs(&self) -> Option<Crs> {
        // SAFETY: the layer is open, and so is the CRS that it lends.
        unsafe { Crs::copy_of((api().OGR_L_GetSpatialRef)(self.handle)) }
    }

    /// Whether it gives latitude or northing first.
    fn is_swapped(&self) -> bool {
        self.copy_of_crs().is_some_and(|crs| crs.first_axis() != crs.with_longitude_first().first_axis())
    }

    /// Gives `take` each feature with its number, from 1. Longitude or easting comes first.
    pub fn read(&self, mut take: impl FnMut(u64, Row, Option<Geometry>) -> Result<()>) -> Result<()> {
        let (api, is_swapped, mut buffer) = (api(), self.is_swapped(), Vec::new());
        // SAFETY: the layer is open.
        unsafe {
            if (api.OGR_FD_GetGeomFieldCount)((api.OGR_L_GetLayerDefn)(self.handle)) > 1 {
                say(format!("{} has several geometry columns; only the first is read", excerpt(&self.name)));
            }
            (api.OGR_L_ResetReading)(self.handle);
        }
        for number in 1.. {
            let label = || format!("feature {number}");
            // SAFETY: the layer is open, and the feature is ours.
            let feature = unsafe { Owned::new((api.OGR_L_GetNextFeature)(self.handle), api.OGR_F_Destroy) };
            check(true).with_context(label)?;
            let Some(feature) = feature else { break };
            let geometry = take_geometry(&feature, is_swapped, &mut buffer).with_context(label)?;
            take(number, Row { layer: self, feature }, geometry)?;
        }
        Ok(())
    }
}

fn take_geometry(feature: &Owned, is_swapped: bool, buffer: &mut Vec<u8>) -> Result<Option<Geometry>> {
    const LITTLE_ENDIAN: c_int = 1;
    let api = api();
    // SAFETY: each geometry is ours, `OGR_G_ForceTo` consumes one, and the buffer has the size that GDAL asks for.
    unsafe {
        let mut handle = (api.OGR_F_StealGeometry)(feature.0);
        if !handle.is_null() && SURFACES.contains(&(api.OGR_GT_Flatten)((api.OGR_G_GetGeometryType)(handle))) {
            handle = (api.OGR_G_ForceTo)(handle, MULTI_POLYGON, null());
        }
        let Some(mut geometry) = Owned::new(handle, api.OGR_G_DestroyGeometry) else { return Ok(None) };
        if (api.OGR_G_HasCurveGeometry)(geometry.0, 0) != 0 {
            geometry =
                Owned::checked((api.OGR_G_GetLinearGeometry)(geometry.0, ARC_STEP, null()), api.OGR_G_DestroyGeometry)?;
        }
        if is_swapped {
            (api.OGR_G_SwapXY)(geometry.0);
        }
        buffer.resize((api.OGR_G_WkbSize)(geometry.0).try_into()?, 0);
        check(!buffer.is_empty() && (api.OGR_G_ExportToIsoWkb)(geometry.0, LITTLE_ENDIAN, buffer.as_mut_ptr()) == 0)?;
    }
    Ok(Some(wkb::read(buffer)?))
}
