//! A dataset's layers, and their features one by one.

use super::{Field, FieldKind, GeometryType, Schema, explain_damage};
use crate::ffi::{Handle, Owned, bytes, c_path, items, non_null, strings, text};
use crate::{Dataset, Gdal, SpatialRef};
use anyhow::{Context, Result};
use encoding_rs::WINDOWS_1252;
use serde_json::{Value, json};
use std::cell::Cell;
use std::ffi::{c_int, c_uint};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::ptr::{null, null_mut};
use std::rc::Rc;

/// The degrees of a circular arc that one straight edge stands for.
const ARC_STEP: f64 = 1.0;

pub struct OgrLayer {
    /// It belongs to `dataset`.
    handle: Handle,
    pub dataset: Rc<Dataset>,
    pub name: String,
    pub schema: Schema,
    /// Whether its features' ids are data, and not just their places in the file.
    pub has_ids: bool,
    pub has_several_geometries: bool,
    /// Whether some of its text was not UTF-8, and was read as Windows-1252.
    pub was_recoded: Cell<bool>,
}

/// A feature's id and fields.
pub struct OgrFeature<'a> {
    pub layer: &'a OgrLayer,
    pub(super) handle: Owned,
}

impl Dataset {
    /// GDAL's name for it, and the names of the files in it if it is a folder or an archive.
    pub fn listing(&self) -> (PathBuf, Vec<String>) {
        let (gdal, name) = (&self.gdal, c_path(&self.name()).unwrap_or_default());
        // SAFETY: `name` outlives the call, and `list` is ours to free.
        unsafe {
            let list = Owned::new((gdal.vector().VSIReadDir)(name.as_ptr()), gdal.api().CSLDestroy);
            (self.name(), list.map_or(Vec::new(), |list| strings(list.as_ptr().cast())))
        }
    }

    /// The layers that have geometry.
    pub fn into_layers(self) -> Result<Vec<OgrLayer>> {
        let this = Rc::new(self);
        // SAFETY: the dataset is open.
        let count = || unsafe { (this.gdal.vector().GDALDatasetGetLayerCount)(this.as_ptr()) };
        this.gdal.strictly(|| Some((0..count()).filter_map(|index| OgrLayer::new(&this, index)).collect()))
    }
}

impl OgrLayer {
    fn new(dataset: &Rc<Dataset>, index: c_int) -> Option<Self> {
        const NO_GEOMETRY: c_uint = 100;
        let (api, was_recoded) = (dataset.gdal.vector(), Cell::new(false));
        // SAFETY: `dataset` owns `handle`, which owns `definition`, its fields and their names.
        unsafe {
            let handle = non_null((api.GDALDatasetGetLayer)(dataset.as_ptr(), index))?;
            let code = Some((api.OGR_L_GetGeomType)(handle)).filter(|&code| code != NO_GEOMETRY)?;
            let definition = (api.OGR_L_GetLayerDefn)(handle);
            let fields = (0..(api.OGR_FD_GetFieldCount)(definition)).map(|index| {
                let field = (api.OGR_FD_GetFieldDefn)(definition, index);
                Field {
                    name: decode(bytes((api.OGR_Fld_GetNameRef)(field)), &was_recoded),
                    kind: FieldKind((api.OGR_Fld_GetType)(field), (api.OGR_Fld_GetSubType)(field)),
                    size: [(api.OGR_Fld_GetWidth)(field), (api.OGR_Fld_GetPrecision)(field)],
                }
            });
            let geometry_type = GeometryType::of_code((api.OGR_GT_Flatten)(code));
            Some(Self {
                handle,
                dataset: dataset.clone(),
                name: text((api.OGR_L_GetName)(handle)),
                schema: Schema { fields: fields.collect(), geometry_type },
                has_ids: !bytes((api.OGR_L_GetFIDColumn)(handle)).is_empty(),
                has_several_geometries: (api.OGR_FD_GetGeomFieldCount)(definition) > 1,
                was_recoded,
            })
        }
    }

    /// The number of features, if it is known or `at_any_cost`.
    pub fn count(&self, at_any_cost: bool) -> Option<u64> {
        // SAFETY: `self.dataset` keeps the layer open.
        unsafe { (self.dataset.gdal.vector().OGR_L_GetFeatureCount)(self.handle, at_any_cost.into()) }.try_into().ok()
    }

    pub fn crs(&self) -> Result<Option<SpatialRef>> {
        let gdal = &self.dataset.gdal;
        // SAFETY: `self.dataset` keeps the layer open, and the layer the CRS that it lends.
        let copy = || unsafe { SpatialRef::copy_of(gdal, (gdal.vector().OGR_L_GetSpatialRef)(self.handle)) };
        gdal.strictly(|| Some(copy())).context("its CRS cannot be read")
    }

    /// Gives `take` each feature: its number from 1, its fields, and its geometry as linear WKB.
    /// `swap` exchanges x and y.
    pub fn read<'a>(
        &'a self,
        swap: bool,
        mut take: impl FnMut(u64, OgrFeature<'a>, Option<&[u8]>) -> Result<()>,
    ) -> Result<()> {
        let (gdal, api, mut wkb) = (&self.dataset.gdal, self.dataset.gdal.vector(), Vec::new());
        // SAFETY: `self.dataset` keeps the layer open.
        unsafe { (api.OGR_L_ResetReading)(self.handle) };
        for number in 1.. {
            // SAFETY: the layer is open, `feature` is ours, and so is the geometry that we take from it.
            let next = gdal.strictly(|| unsafe {
                let Some(feature) = Owned::new((api.OGR_L_GetNextFeature)(self.handle), api.OGR_F_Destroy) else {
                    return Some(None);
                };
                gdal.export_linear((api.OGR_F_StealGeometry)(feature.as_ptr()), swap, &mut wkb)?;
                Some(Some(feature))
            });
            let next =
                next.map_err(|error| explain_damage(error, None)).with_context(|| format!("feature {number}"))?;
            let Some(handle) = next else { return self.check_whole(number - 1) };
            take(number, OgrFeature { layer: self, handle }, (!wkb.is_empty()).then_some(&wkb))?;
        }
        Ok(())
    }
}

impl Gdal {
    /// WKB with its curves and surfaces turned into lines and polygons.
    pub fn linearize(&self, wkb: &[u8]) -> Result<Vec<u8>> {
        let mut linear = Vec::new();
        // SAFETY: the geometry that is made is ours.
        self.checked(|| unsafe { self.export_linear(self.import(wkb)?, false, &mut linear) }).map(|()| linear)
    }

    /// A geometry that the caller must free.
    pub(super) fn import(&self, wkb: &[u8]) -> Option<Handle> {
        let (mut geometry, length) = (null_mut(), wkb.len().try_into().ok()?);
        // SAFETY: `wkb` is read within its length.
        unsafe { (self.vector().OGR_G_CreateFromWkb)(wkb.as_ptr(), null_mut(), &raw mut geometry, length) };
        non_null(geometry)
    }

    /// # Safety
    /// `handle` is a geometry that is ours to free, or null, which leaves `wkb` empty.
    unsafe fn export_linear(&self, mut handle: Handle, swap: bool, wkb: &mut Vec<u8>) -> Option<()> {
        const LITTLE_ENDIAN: c_int = 1;
        /// Polyhedral surfaces, TINs and triangles.
        const SURFACES: std::ops::RangeInclusive<c_uint> = 15..=17;
        let api = self.vector();
        wkb.clear();
        // SAFETY: `OGR_G_ForceTo` consumes `handle`, each `geometry` is ours, and `wkb` has the size that GDAL asks for.
        unsafe {
            if !handle.is_null() && SURFACES.contains(&(api.OGR_GT_Flatten)((api.OGR_G_GetGeometryType)(handle))) {
                handle = (api.OGR_G_ForceTo)(handle, GeometryType::Polygons as c_uint, null());
            }
            let Some(mut geometry) = Owned::new(handle, api.OGR_G_DestroyGeometry) else { return Some(()) };
            if (api.OGR_G_HasCurveGeometry)(handle, 0) != 0 {
                geometry =
                    Owned::new((api.OGR_G_GetLinearGeometry)(handle, ARC_STEP, null()), api.OGR_G_DestroyGeometry)?;
            }
            if swap {
                (api.OGR_G_SwapXY)(geometry.as_ptr());
            }
            wkb.resize((api.OGR_G_WkbSize)(geometry.as_ptr()).try_into().ok().filter(|&size| size > 0)?, 0);
            ((api.OGR_G_ExportToIsoWkb)(geometry.as_ptr(), LITTLE_ENDIAN, wkb.as_mut_ptr()) == 0).then_some(())
        }
    }

    /// The bytes of a file by any of GDAL's names, such as one inside an archive.
    pub fn read_file(&self, path: &Path) -> Result<impl Read + use<>> {
        struct File(Gdal, Owned);
        impl Read for File {
            fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
                let (read, file) = (self.0.vector().VSIFReadL, self.1.as_ptr());
                // SAFETY: `file` is open, and `buffer` has that many bytes.
                self.0
                    .strictly(|| Some(unsafe { read(buffer.as_mut_ptr(), 1, buffer.len(), file) }))
                    .map_err(|error| io::Error::other(format!("{:#}", explain_damage(error, None))))
            }
        }
        let (api, name) = (self.vector(), c_path(path)?);
        // SAFETY: `name` outlives the call, and the file is ours to close.
        let file =
            self.checked(|| unsafe { Owned::new((api.VSIFOpenL)(name.as_ptr(), c"rb".as_ptr()), api.VSIFCloseL) })?;
        Ok(File(self.clone(), file))
    }
}

/// GDAL gives UTF-8 if a file names its encoding, and otherwise the file's own bytes.
fn decode(bytes: &[u8], was_recoded: &Cell<bool>) -> String {
    String::from_utf8(bytes.into()).unwrap_or_else(|_| {
        was_recoded.set(true);
        WINDOWS_1252.decode_without_bom_handling(bytes).0.into()
    })
}

impl OgrFeature<'_> {
    pub fn id(&self) -> Option<i64> {
        // SAFETY: `self.handle` keeps the feature alive.
        self.layer.has_ids.then(|| unsafe { (self.layer.dataset.gdal.vector().OGR_F_GetFID)(self.handle.as_ptr()) })
    }

    /// Whether the field is text that needs no recoding.
    pub(super) fn is_utf8(&self, index: usize) -> bool {
        let get = self.layer.dataset.gdal.vector().OGR_F_GetFieldAsString;
        // SAFETY: the feature has this field, and owns its text.
        let text = || unsafe { bytes(get(self.handle.as_ptr(), index as c_int)) };
        self.layer.schema.fields[index].kind.base() == FieldKind::STRING && str::from_utf8(text()).is_ok()
    }

    /// Of the field with this index. Dates are in ISO 8601.
    pub fn value(&self, index: usize) -> Value {
        use FieldKind as K;
        let (api, feature) = (self.layer.dataset.gdal.vector(), self.handle.as_ptr());
        let (kind, index) = (self.layer.schema.fields[index].kind, index as c_int);
        let integer = |number: i64| if kind.1 == K::BOOLEAN.1 { json!(number != 0) } else { json!(number) };
        let text = |bytes| decode(bytes, &self.layer.was_recoded);
        // SAFETY: `feature` has this field, of this type, and owns the texts and lists that it gives.
        unsafe {
            let whole = || text(bytes((api.OGR_F_GetFieldAsString)(feature, index)));
            match kind.base() {
                _ if (api.OGR_F_IsFieldSetAndNotNull)(feature, index) == 0 => Value::Null,
                K::INTEGER | K::INTEGER_64 => integer((api.OGR_F_GetFieldAsInteger64)(feature, index)),
                K::REAL => json!((api.OGR_F_GetFieldAsDouble)(feature, index)),
                K::INTEGER_LIST => list(api.OGR_F_GetFieldAsIntegerList, feature, index, |item| integer(item.into())),
                K::INTEGER_64_LIST => list(api.OGR_F_GetFieldAsInteger64List, feature, index, integer),
                K::REAL_LIST => list(api.OGR_F_GetFieldAsDoubleList, feature, index, Value::from),
                K::STRING_LIST => items((api.OGR_F_GetFieldAsStringList)(feature, index)).map(text).collect(),
                K::DATE | K::DATE_TIME => iso_8601(&whole()).into(),
                _ => whole().into(),
            }
        }
    }
}

/// # Safety
/// `get` may be called on this feature and field, and gives a list and its length.
unsafe fn list<T: Copy>(
    get: unsafe extern "C" fn(Handle, c_int, *mut c_int) -> *const T,
    feature: Handle,
    index: c_int,
    item: impl Fn(T) -> Value,
) -> Value {
    let mut count = 0;
    // SAFETY: `feature` owns the list at `first`, which has `count` items.
    unsafe {
        let first = get(feature, index, &raw mut count);
        (0..count as usize).map(|at| item(*first.add(at))).collect()
    }
}

/// From GDAL's `2024/01/31 12:00:00+0530`.
fn iso_8601(text: &str) -> String {
    let Some((date, time)) = text.split_once(' ') else { return text.replace('/', "-") };
    let (time, zone) = time.split_at(time.find(['+', '-']).unwrap_or(time.len()));
    let zone = match zone.split_at_checked(3) {
        None => String::new(),
        Some(("+00", "")) => "Z".into(),
        Some((hours, minutes)) => format!("{hours}:{minutes:0>2}"),
    };
    format!("{}T{time}{zone}", date.replace('/', "-"))
}
