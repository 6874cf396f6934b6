//! Vector layers in any format, through the system's GDAL.

#![allow(unsafe_code)]

mod fields;
mod placement;
mod read;
mod write;

pub use read::{Layer, Row, open};
pub use write::{Format, Kind, Writer};

use crate::say;
use crate::tools::{self, functions};
use anyhow::{Result, anyhow, bail};
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::path::Path;
use std::sync::OnceLock;

type Handle = *mut c_void;
type Text = *const c_char;

functions! {
    struct Api {
        fn GDALAllRegister();
        fn CPLPushErrorHandler(extern "system" fn(c_int, c_int, Text));
        fn CPLSetConfigOption(Text, Text);
        fn VSIFree(*mut c_void);
        fn GDALGetDriverCount() -> c_int;
        fn GDALGetDriver(c_int) -> Handle;
        fn GDALGetDescription(Handle) -> Text;
        fn GDALGetMetadataItem(Handle, Text, Text) -> Text;
        fn GDALOpenEx(Text, c_uint, *const Text, *const Text, *const Text) -> Handle;
        fn GDALCreate(Handle, Text, c_int, c_int, c_int, c_int, *const Text) -> Handle;
        fn GDALClose(Handle);
        fn GDALDatasetGetLayerCount(Handle) -> c_int;
        fn GDALDatasetGetLayer(Handle, c_int) -> Handle;
        fn GDALDatasetCreateLayer(Handle, Text, Handle, c_uint, *const Text) -> Handle;
        fn GDALDatasetStartTransaction(Handle, c_int) -> c_int;
        fn GDALDatasetCommitTransaction(Handle) -> c_int;
        fn OGR_L_GetName(Handle) -> Text;
        fn OGR_L_GetGeomType(Handle) -> c_uint;
        fn OGR_L_GetFIDColumn(Handle) -> Text;
        fn OGR_L_GetSpatialRef(Handle) -> Handle;
        fn OGR_L_GetLayerDefn(Handle) -> Handle;
        fn OGR_L_GetFeatureCount(Handle, c_int) -> i64;
        fn OGR_L_ResetReading(Handle);
        fn OGR_L_GetNextFeature(Handle) -> Handle;
        fn OGR_L_CreateField(Handle, Handle, c_int) -> c_int;
        fn OGR_L_CreateFeature(Handle, Handle) -> c_int;
        fn OGR_FD_GetFieldCount(Handle) -> c_int;
        fn OGR_FD_GetGeomFieldCount(Handle) -> c_int;
        fn OGR_FD_GetFieldDefn(Handle, c_int) -> Handle;
        fn OGR_Fld_Create(Text, c_int) -> Handle;
        fn OGR_Fld_Destroy(Handle);
        fn OGR_Fld_GetNameRef(Handle) -> Text;
        fn OGR_Fld_GetType(Handle) -> c_int;
        fn OGR_Fld_GetSubType(Handle) -> c_int;
        fn OGR_Fld_GetWidth(Handle) -> c_int;
        fn OGR_Fld_GetPrecision(Handle) -> c_int;
        fn OGR_Fld_SetSubType(Handle, c_int);
        fn OGR_Fld_SetWidth(Handle, c_int);
        fn OGR_Fld_SetPrecision(Handle, c_int);
        fn OGR_GetFieldTypeName(c_int) -> Text;
        fn OGR_F_Create(Handle) -> Handle;
        fn OGR_F_Destroy(Handle);
        fn OGR_F_GetFID(Handle) -> i64;
        fn OGR_F_SetFID(Handle, i64) -> c_int;
        fn OGR_F_StealGeometry(Handle) -> Handle;
        fn OGR_F_SetGeometryDirectly(Handle, Handle) -> c_int;
        fn OGR_F_SetFromWithMap(Handle, Handle, c_int, *const c_int) -> c_int;
        fn OGR_F_IsFieldSetAndNotNull(Handle, c_int) -> c_int;
        fn OGR_F_GetFieldAsString(Handle, c_int) -> Text;
        fn OGR_F_GetFieldAsInteger64(Handle, c_int) -> i64;
        fn OGR_F_GetFieldAsDouble(Handle, c_int) -> f64;
        fn OGR_F_GetFieldAsIntegerList(Handle, c_int, *mut c_int) -> *const c_int;
        fn OGR_F_GetFieldAsInteger64List(Handle, c_int, *mut c_int) -> *const i64;
        fn OGR_F_GetFieldAsDoubleList(Handle, c_int, *mut c_int) -> *const f64;
        fn OGR_F_GetFieldAsStringList(Handle, c_int) -> *const Text;
        fn OGR_F_SetFieldString(Handle, c_int, Text);
        fn OGR_GT_Flatten(c_uint) -> c_uint;
        fn OGR_G_CreateFromWkb(*const u8, Handle, *mut Handle, c_int) -> c_int;
        fn OGR_G_DestroyGeometry(Handle);
        fn OGR_G_GetGeometryType(Handle) -> c_uint;
        fn OGR_G_HasCurveGeometry(Handle, c_int) -> c_int;
        fn OGR_G_GetLinearGeometry(Handle, f64, *const Text) -> Handle;
        fn OGR_G_ForceTo(Handle, c_uint, *const Text) -> Handle;
        fn OGR_G_SwapXY(Handle);
        fn OGR_G_WkbSize(Handle) -> c_int;
        fn OGR_G_ExportToIsoWkb(Handle, c_int, *mut u8) -> c_int;
        fn OSRNewSpatialReference(Text) -> Handle;
        fn OSRSetFromUserInput(Handle, Text) -> c_int;
        fn OSRClone(Handle) -> Handle;
        fn OSRCloneGeogCS(Handle) -> Handle;
        fn OSRRelease(Handle);
        fn OSRGetName(Handle) -> Text;
        fn OSRGetAuthorityName(Handle, Text) -> Text;
        fn OSRGetAuthorityCode(Handle, Text) -> Text;
        fn OSRSetAxisMappingStrategy(Handle, c_int);
        fn OSRGetDataAxisToSRSAxisMapping(Handle, *mut c_int) -> *const c_int;
        fn OSRExportToWktEx(Handle, *mut *mut c_char, *const Text) -> c_int;
        fn OSRExportToProj4(Handle, *mut *mut c_char) -> c_int;
        fn OCTNewCoordinateTransformation(Handle, Handle) -> Handle;
        fn OCTDestroyCoordinateTransformation(Handle);
        fn OCTTransformEx(Handle, c_int, *mut f64, *mut f64, *mut f64, *mut c_int) -> c_int;
    }
}

/// Longitude or easting first, whatever the CRS says.
const TRADITIONAL_ORDER: c_int = 0;

const MAX_WARNINGS: usize = 10;

thread_local! {
    /// What GDAL has reported since it was last asked, and whether each was a failure.
    static REPORTS: RefCell<Vec<(bool, String)>> = const { RefCell::new(Vec::new()) };
    static WARNINGS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

extern "system" fn report(class: c_int, _: c_int, message: Text) {
    const WARNING: c_int = 2;
    // SAFETY: GDAL passes a C string.
    let message = unsafe { string(message) };
    let _ = REPORTS.try_with(|reports| {
        if let Ok(mut reports) = reports.try_borrow_mut()
            && class >= WARNING
            && reports.len() < 1000
        {
            reports.push((class > WARNING, message));
        }
    });
}

/// Fails if GDAL has, or if `is_done` is false. It passes on GDAL's first few warnings.
fn check(is_done: bool) -> Result<()> {
    for (is_failure, message) in REPORTS.take() {
        if is_failure {
            bail!("{}", message.trim());
        }
        WARNINGS.with_borrow_mut(|said| {
            if said.len() < MAX_WARNINGS && !said.contains(&message) {
                let more = if said.len() + 1 == MAX_WARNINGS { " (no more of its warnings are shown)" } else { "" };
                say(format!("GDAL: {}{more}", message.trim()));
                said.push(message);
            }
        });
    }
    if is_done { Ok(()) } else { Err(anyhow!("GDAL failed, and gave no cause")) }
}

/// For a step whose complaints are of no account.
fn quietly<T>(step: impl FnOnce() -> T) -> T {
    let earlier = REPORTS.take();
    let outcome = step();
    REPORTS.set(earlier);
    outcome
}

fn api() -> Result<&'static Api> {
    static API: OnceLock<Api> = OnceLock::new();
    if let Some(api) = API.get() {
        return Ok(api);
    }
    let api = Api::load(tools::gdal()?)?;
    // SAFETY: these need nothing but a handler that lives for ever, and C strings.
    quietly(|| unsafe {
        (api.CPLPushErrorHandler)(report);
        (api.CPLSetConfigOption)(c"OGR_GEOJSON_MAX_OBJ_SIZE".as_ptr(), c"0".as_ptr());
        (api.GDALAllRegister)();
    });
    Ok(API.get_or_init(|| api))
}

/// Something of GDAL's, and the function that frees it.
struct Owned(Handle, unsafe extern "C" fn(Handle));

impl Owned {
    /// # Safety
    /// `handle` is null, or ours to give to `free`.
    unsafe fn new(handle: Handle, free: unsafe extern "C" fn(Handle)) -> Option<Self> {
        (!handle.is_null()).then(|| Self(handle, free))
    }

    /// The same, for the outcome of a call that must succeed.
    unsafe fn checked(handle: Handle, free: unsafe extern "C" fn(Handle)) -> Result<Self> {
        let owned = (!handle.is_null()).then(|| Self(handle, free));
        check(owned.is_some())?;
        owned.ok_or_else(|| anyhow!("GDAL failed"))
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: promised when it was made.
        unsafe { self.1(self.0) }
    }
}

/// # Safety
/// `text` is null or a C string that outlives the result.
unsafe fn bytes<'a>(text: Text) -> &'a [u8] {
    // SAFETY: the caller's promise.
    if text.is_null() { &[] } else { unsafe { CStr::from_ptr(text) }.to_bytes() }
}

/// # Safety
/// `text` is null or a C string.
unsafe fn string(text: Text) -> String {
    // SAFETY: the caller's promise.
    String::from_utf8_lossy(unsafe { bytes(text) }).into()
}

/// The text that `export` allocates; empty if it fails.
///
/// # Safety
/// `export` leaves null there, or a C string from GDAL's allocator.
unsafe fn exported(api: &Api, export: impl FnOnce(*mut *mut c_char) -> c_int) -> String {
    let mut text = std::ptr::null_mut();
    quietly(|| export(&raw mut text));
    // SAFETY: the caller's promise.
    unsafe { Owned::new(text.cast(), api.VSIFree).map_or(String::new(), |text| string(text.0.cast())) }
}

fn c_path(path: &Path) -> Result<CString> {
    Ok(CString::new(path.as_os_str().as_encoded_bytes())?)
}

/// A list of options, ended by null. The strings must outlive it.
fn list(options: &[impl AsRef<CStr>]) -> Vec<Text> {
    options.iter().map(|option| option.as_ref().as_ptr()).chain([std::ptr::null()]).collect()
}
