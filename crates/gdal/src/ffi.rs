//! The functions that rasters and layers share, and the pointers that pass through them.

use anyhow::Result;
use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::path::{Path, PathBuf};

pub type Handle = *mut c_void;
pub type Text = *const c_char;
/// C strings, and then a null.
pub type List = *const Text;

ellortho_crs::functions! {
    pub struct Api {
        fn CPLSetErrorHandler(extern "system" fn(c_int, c_int, Text)) -> Handle;
        fn CPLSetConfigOption(Text, Text);
        fn CPLGetConfigOption(Text, Text) -> Text;
        fn CPLSetThreadLocalConfigOption(Text, Text);
        fn CSLDestroy(Handle);
        fn VSIFree(*mut c_void);
        fn GDALAllRegister();
        fn GDALVersionInfo(Text) -> Text;
        fn GDALGetDriverCount() -> c_int;
        fn GDALGetDriver(c_int) -> Handle;
        fn GDALGetDriverByName(Text) -> Handle;
        fn GDALGetDatasetDriver(Handle) -> Handle;
        fn GDALGetDescription(Handle) -> Text;
        fn GDALGetMetadata(Handle, Text) -> List;
        fn GDALGetMetadataItem(Handle, Text, Text) -> Text;
        fn GDALOpenEx(Text, c_uint, List, List, List) -> Handle;
        fn GDALCreate(Handle, Text, c_int, c_int, c_int, c_int, List) -> Handle;
        fn GDALValidateCreationOptions(Handle, List) -> c_int;
        fn GDALGetFileList(Handle) -> Handle;
        fn GDALClose(Handle);
        fn OSRNewSpatialReference(Text) -> Handle;
        fn OSRSetFromUserInput(Handle, Text) -> c_int;
        fn OSRClone(Handle) -> Handle;
        fn OSRCloneGeogCS(Handle) -> Handle;
        fn OSRRelease(Handle);
        fn OSRSetAxisMappingStrategy(Handle, c_int);
        fn OSRGetDataAxisToSRSAxisMapping(Handle, *mut c_int) -> *const c_int;
        fn OSRIsLocal(Handle) -> c_int;
        fn OSRGetName(Handle) -> Text;
        fn OSRGetAuthorityName(Handle, Text) -> Text;
        fn OSRGetAuthorityCode(Handle, Text) -> Text;
        fn OSRExportToProj4(Handle, *mut *mut c_char) -> c_int;
        fn OSRExportToWktEx(Handle, *mut *mut c_char, List) -> c_int;
        fn OCTNewCoordinateTransformation(Handle, Handle) -> Handle;
        fn OCTDestroyCoordinateTransformation(Handle);
        fn OCTTransform(Handle, c_int, *mut f64, *mut f64, *mut f64) -> c_int;
    }
}

pub fn non_null(handle: Handle) -> Option<Handle> {
    (!handle.is_null()).then_some(handle)
}

/// An object of GDAL's that is freed on drop.
pub struct Owned {
    handle: Handle,
    free: unsafe extern "C" fn(Handle),
}

impl Owned {
    /// # Safety
    /// `handle` is null, or ours to pass to `free`.
    pub unsafe fn new(handle: Handle, free: unsafe extern "C" fn(Handle)) -> Option<Self> {
        non_null(handle).map(|handle| Self { handle, free })
    }

    pub fn as_ptr(&self) -> Handle {
        self.handle
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: the caller of `new` gave us `handle` to pass to `free`, and it is not used again.
        unsafe { (self.free)(self.handle) }
    }
}

/// # Safety
/// `text` is null or a C string that outlives the result.
pub unsafe fn bytes<'a>(text: Text) -> &'a [u8] {
    // SAFETY: `text` is a C string, as the caller ensures.
    if text.is_null() { &[] } else { unsafe { CStr::from_ptr(text) }.to_bytes() }
}

/// # Safety
/// `text` is null or a C string.
pub unsafe fn text(text: Text) -> String {
    // SAFETY: the bytes are copied before the caller can free them.
    String::from_utf8_lossy(unsafe { bytes(text) }).into()
}

/// # Safety
/// `list` is null or a [`List`] that outlives the result.
pub unsafe fn items<'a>(list: List) -> impl Iterator<Item = &'a [u8]> {
    // SAFETY: `list` holds C strings up to a null, where we stop.
    (0..).map_while(move |at| unsafe { (!list.is_null() && !(*list.add(at)).is_null()).then(|| bytes(*list.add(at))) })
}

/// # Safety
/// `list` is null or a [`List`].
pub unsafe fn strings(list: List) -> Vec<String> {
    // SAFETY: the items are copied before the caller can free them.
    unsafe { items(list) }.map(|item| String::from_utf8_lossy(item).into()).collect()
}

/// The `KEY=VALUE` pairs of one domain.
///
/// # Safety
/// `object` is a live dataset or band.
pub unsafe fn metadata(api: &Api, object: Handle, domain: &CStr) -> Vec<(String, String)> {
    // SAFETY: `object` owns the list.
    let items = unsafe { strings((api.GDALGetMetadata)(object, domain.as_ptr())) };
    items.iter().filter_map(|item| item.split_once('=')).map(|(key, value)| (key.into(), value.into())).collect()
}

pub fn c_path(path: &Path) -> Result<CString> {
    Ok(CString::new(path.as_os_str().as_encoded_bytes())?)
}

/// The reverse. Off Unix, GDAL's names are in UTF-8.
pub fn path_of(name: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name).into();
    #[cfg(not(unix))]
    String::from_utf8_lossy(name).into_owned().into()
}

/// Lends `call` the items as a [`List`].
pub fn with_list<T>(items: &[impl AsRef<str>], call: impl FnOnce(List) -> T) -> T {
    let items: Vec<_> = items.iter().filter_map(|item| CString::new(item.as_ref()).ok()).collect();
    let list: Vec<_> = items.iter().map(|item| item.as_ptr()).chain([std::ptr::null()]).collect();
    call(list.as_ptr())
}
