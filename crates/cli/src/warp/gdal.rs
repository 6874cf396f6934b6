//! The functions of GDAL that warping calls, and its errors.
#![allow(unsafe_code)]

use super::kernel::WarpOptions;
use crate::tools::{self, functions};
use anyhow::{Result, anyhow};
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::sync::{Mutex, OnceLock};

pub type Handle = *mut c_void;
type Text = *const c_char;
type List = *const Text;
pub type Progress = extern "C" fn(f64, Text, *mut c_void) -> c_int;

functions! {
    pub struct Api {
        fn CPLPushErrorHandler(extern "C" fn(c_int, c_int, Text));
        fn CPLPopErrorHandler();
        fn CPLSetErrorHandler(extern "C" fn(c_int, c_int, Text)) -> Handle;
        fn CPLSetConfigOption(Text, Text);
        fn CPLGetConfigOption(Text, Text) -> Text;
        fn VSIFree(*mut c_void);
        fn GDALAllRegister();
        fn GDALSetCacheMax64(i64);
        fn GDALGetDriverCount() -> c_int;
        fn GDALGetDriver(c_int) -> Handle;
        fn GDALGetDriverByName(Text) -> Handle;
        fn GDALGetDescription(Handle) -> Text;
        fn GDALSetDescription(Handle, Text);
        fn GDALGetMetadata(Handle, Text) -> List;
        fn GDALSetMetadata(Handle, List, Text) -> c_int;
        fn GDALOpenEx(Text, c_uint, List, List, List) -> Handle;
        fn GDALCreate(Handle, Text, c_int, c_int, c_int, c_int, List) -> Handle;
        fn GDALCreateCopy(Handle, Text, Handle, c_int, List, Progress, *mut c_void) -> Handle;
        fn GDALClose(Handle);
        fn GDALAddBand(Handle, c_int, List) -> c_int;
        fn GDALGetRasterXSize(Handle) -> c_int;
        fn GDALGetRasterYSize(Handle) -> c_int;
        fn GDALGetRasterCount(Handle) -> c_int;
        fn GDALGetRasterBand(Handle, c_int) -> Handle;
        fn GDALGetGeoTransform(Handle, *mut f64) -> c_int;
        fn GDALSetGeoTransform(Handle, *const f64) -> c_int;
        fn GDALGetSpatialRef(Handle) -> Handle;
        fn GDALSetSpatialRef(Handle, Handle) -> c_int;
        fn GDALGetGCPCount(Handle) -> c_int;
        fn GDALCreateDatasetMaskBand(Handle, c_int) -> c_int;
        fn GDALDatasetRasterIO(
            Handle, c_int, c_int, c_int, c_int, c_int, *mut c_void, c_int, c_int, c_int, c_int, *const c_int, c_int,
            c_int, c_int,
        ) -> c_int;
        fn GDALRasterIO(
            Handle, c_int, c_int, c_int, c_int, c_int, *mut c_void, c_int, c_int, c_int, c_int, c_int,
        ) -> c_int;
        fn GDALGetDataTypeSizeBytes(c_int) -> c_int;
        fn GDALGetDataTypeName(c_int) -> Text;
        fn GDALDataTypeUnion(c_int, c_int) -> c_int;
        fn GDALGetRasterDataType(Handle) -> c_int;
        fn GDALGetMaskBand(Handle) -> Handle;
        fn GDALGetMaskFlags(Handle) -> c_int;
        fn GDALGetRasterNoDataValue(Handle, *mut c_int) -> f64;
        fn GDALSetRasterNoDataValue(Handle, f64) -> c_int;
        fn GDALGetRasterColorInterpretation(Handle) -> c_int;
        fn GDALSetRasterColorInterpretation(Handle, c_int) -> c_int;
        fn GDALGetRasterColorTable(Handle) -> Handle;
        fn GDALSetRasterColorTable(Handle, Handle) -> c_int;
        fn GDALCreateColorTable(c_int) -> Handle;
        fn GDALDestroyColorTable(Handle);
        fn GDALGetColorEntryCount(Handle) -> c_int;
        fn GDALGetColorEntryAsRGB(Handle, c_int, *mut [i16; 4]) -> c_int;
        fn GDALSetColorEntry(Handle, c_int, *const [i16; 4]);
        fn GDALGetRasterScale(Handle, *mut c_int) -> f64;
        fn GDALSetRasterScale(Handle, f64) -> c_int;
        fn GDALGetRasterOffset(Handle, *mut c_int) -> f64;
        fn GDALSetRasterOffset(Handle, f64) -> c_int;
        fn GDALGetRasterUnitType(Handle) -> Text;
        fn GDALSetRasterUnitType(Handle, Text) -> c_int;
        fn GDALGetRasterCategoryNames(Handle) -> List;
        fn GDALSetRasterCategoryNames(Handle, List) -> c_int;
        fn GDALGetDefaultRAT(Handle) -> Handle;
        fn GDALSetDefaultRAT(Handle, Handle) -> c_int;
        fn GDALCreateWarpOptions() -> *mut WarpOptions;
        fn GDALDestroyWarpOptions(*mut WarpOptions);
        fn GDALCreateWarpOperation(*const WarpOptions) -> Handle;
        fn GDALDestroyWarpOperation(Handle);
        fn GDALWarpRegion(Handle, c_int, c_int, c_int, c_int, c_int, c_int, c_int, c_int) -> c_int;
        fn OSRNewSpatialReference(Text) -> Handle;
        fn OSRSetFromUserInput(Handle, Text) -> c_int;
        fn OSRClone(Handle) -> Handle;
        fn OSRCloneGeogCS(Handle) -> Handle;
        fn OSRRelease(Handle);
        fn OSRSetAxisMappingStrategy(Handle, c_int);
        fn OSRIsGeographic(Handle) -> c_int;
        fn OSRIsLocal(Handle) -> c_int;
        fn OSRGetAngularUnits(Handle, *mut Text) -> f64;
        fn OSRGetPrimeMeridian(Handle, *mut Text) -> f64;
        fn OSRGetAxis(Handle, Text, c_int, *mut c_int) -> Text;
        fn OSRExportToProj4(Handle, *mut *mut c_char) -> c_int;
        fn OCTNewCoordinateTransformation(Handle, Handle) -> Handle;
        fn OCTDestroyCoordinateTransformation(Handle);
        fn OCTTransformEx(Handle, c_int, *mut f64, *mut f64, *mut f64, *mut c_int) -> c_int;
    }
}

static API: OnceLock<Api> = OnceLock::new();

thread_local! {
    /// The first failure since [`checked`] began. Those after it are its consequences.
    static FAILURE: RefCell<Option<String>> = const { RefCell::new(None) };
}

pub fn load() -> Result<()> {
    let api = Api::load(tools::gdal()?)?;
    let settings = [
        // A truncated JPEG would be read as grey.
        (c"GDAL_ERROR_ON_LIBJPEG_WARNING", c"YES"),
        (c"GDAL_TIFF_INTERNAL_MASK", c"YES"),
    ];
    // SAFETY: the strings are terminated, and the handler has the declared type.
    unsafe {
        (api.CPLSetErrorHandler)(report);
        for (key, value) in settings {
            (api.CPLSetConfigOption)(key.as_ptr(), (api.CPLGetConfigOption)(key.as_ptr(), value.as_ptr()));
        }
        (api.GDALAllRegister)();
    }
    API.get_or_init(|| api);
    Ok(())
}

pub fn api() -> &'static Api {
    API.get().expect("GDAL is loaded first")
}

/// Says each warning once, and keeps a failure for [`checked`].
extern "C" fn report(class: c_int, number: c_int, message: Text) {
    const WARNING: c_int = 2;
    static SAID: Mutex<Vec<String>> = Mutex::new(Vec::new());
    keep_failure(class, number, message);
    if let (WARNING, Ok(mut said)) = (class, SAID.lock()) {
        // SAFETY: GDAL passes a terminated string.
        let message = unsafe { text(message) };
        if said.len() < 10 && !said.contains(&message) {
            crate::say(format!("GDAL: {message}"));
            said.push(message);
        }
    }
}

extern "C" fn keep_failure(class: c_int, _: c_int, message: Text) {
    const FAILED: c_int = 3;
    if class >= FAILED {
        // SAFETY: GDAL passes a terminated string.
        let message = unsafe { text(message) };
        let _ = FAILURE.try_with(|failure| _ = failure.borrow_mut().get_or_insert(message));
    }
}

/// Makes a call that gives `None` when it fails, and gives GDAL's reason.
pub fn checked<T>(call: impl FnOnce() -> Option<T>) -> Result<T> {
    FAILURE.take();
    call().ok_or_else(|| anyhow!(FAILURE.take().unwrap_or("GDAL failed, and gave no reason".into())))
}

/// For a call that may report a failure without returning one, as a write from the cache does.
pub fn strictly(call: impl FnOnce() -> c_int) -> Result<()> {
    checked(|| (call() == 0 && FAILURE.with_borrow(Option::is_none)).then_some(()))
}

/// Without GDAL's warnings.
pub fn quietly<T>(call: impl FnOnce() -> T) -> T {
    // SAFETY: the handler has the declared type.
    unsafe { (api().CPLPushErrorHandler)(keep_failure) };
    let outcome = call();
    // SAFETY: it pops what was pushed above.
    unsafe { (api().CPLPopErrorHandler)() };
    outcome
}

/// Sets the size of the block cache, unless the user has.
pub fn limit_cache(bytes: usize) {
    if std::env::var_os("GDAL_CACHEMAX").is_none() {
        // SAFETY: any size will do.
        unsafe { (api().GDALSetCacheMax64)(bytes as i64) };
    }
}

pub fn non_null(handle: Handle) -> Option<Handle> {
    (!handle.is_null()).then_some(handle)
}

/// # Safety
/// `pointer` is null or a terminated string.
pub unsafe fn text(pointer: Text) -> String {
    // SAFETY: the caller's promise.
    if pointer.is_null() { String::new() } else { unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into() }
}

/// The `KEY=VALUE` pairs of one domain.
///
/// # Safety
/// `object` is a live driver, dataset or band.
pub unsafe fn metadata(object: Handle, domain: &CStr) -> Vec<(String, String)> {
    // SAFETY: the list is null, or holds strings up to a null.
    unsafe {
        let list = (api().GDALGetMetadata)(object, domain.as_ptr());
        let items = (0..).map_while(|index| (!list.is_null()).then(|| *list.add(index)).filter(|item| !item.is_null()));
        items.filter_map(|item| text(item).split_once('=').map(|(key, value)| (key.into(), value.into()))).collect()
    }
}

/// Lends `call` the items as a list of C strings that ends in a null.
pub fn with_list<T>(items: &[String], call: impl FnOnce(List) -> T) -> T {
    let items: Vec<_> = items.iter().filter_map(|item| CString::new(item.as_str()).ok()).collect();
    let list: Vec<_> = items.iter().map(|item| item.as_ptr()).chain([std::ptr::null()]).collect();
    call(list.as_ptr())
}
