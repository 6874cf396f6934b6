//! The system's GDAL, for layers and rasters alike: loading it, its errors, and its memory.
#![allow(unsafe_code, dead_code)]

mod api;
mod crs;

pub use api::{Api, Handle, List, Text};
pub use crs::Crs;

use anyhow::{Result, anyhow, bail};
use libloading::Library;
use std::cell::Cell;
use std::ffi::{CStr, CString, c_char, c_int};
use std::path::Path;
use std::sync::{LazyLock, Mutex, OnceLock};

const MAX_WARNINGS: usize = 10;

/// GDAL's options, unless the user has set them.
const SETTINGS: [(&CStr, &CStr); 4] = [
    // A truncated JPEG would be read as grey.
    (c"GDAL_ERROR_ON_LIBJPEG_WARNING", c"YES"),
    (c"GDAL_TIFF_INTERNAL_MASK", c"YES"),
    (c"OGR_GEOJSON_MAX_OBJ_SIZE", c"0"),
    // We wind a shapefile's rings ourselves. GDAL would test each against all the others.
    (c"SHAPE_REWIND_ON_WRITE", c"NO"),
];

static API: OnceLock<Api> = OnceLock::new();

thread_local! {
    /// The first failure since the last [`check`]. Those after it are its consequences.
    static FAILURE: Cell<Option<String>> = const { Cell::new(None) };
    static IS_QUIET: Cell<bool> = const { Cell::new(false) };
}

/// Loads GDAL on first use. Its first few warnings are said, once each.
#[allow(dead_code)]
pub fn shared() -> Result<&'static ellortho_gdal::Gdal> {
    static GDAL: OnceLock<ellortho_gdal::Gdal> = OnceLock::new();
    if let Some(gdal) = GDAL.get() {
        return Ok(gdal);
    }
    let said = Mutex::new(Vec::<String>::new());
    let gdal = ellortho_gdal::Gdal::load(super::gdal_library()?, move |warning| {
        let mut said = said.lock().expect("nothing panics under it");
        if said.len() < MAX_WARNINGS && !said.iter().any(|old| old == warning) {
            said.push(warning.into());
            let more = if said.len() == MAX_WARNINGS { " (no more of its warnings are shown)" } else { "" };
            crate::messages::say(format!("GDAL: {warning}{more}"));
        }
    })?;
    Ok(GDAL.get_or_init(|| gdal))
}

/// GDAL 3.2 or later.
pub fn library() -> Result<&'static Library> {
    static GDAL: LazyLock<Option<Library>> = LazyLock::new(|| super::open("gdal", 28..=45));
    GDAL.as_ref().ok_or_else(|| anyhow!("this needs GDAL, and its library was not found; on Debian, install gdal-bin"))
}

/// It comes before all else here, and may be repeated.
pub fn load() -> Result<&'static Api> {
    if let Some(api) = API.get() {
        return Ok(api);
    }
    let api = Api::load(library()?)?;
    // SAFETY: the strings are terminated, and the handler lives for ever.
    quietly(|| unsafe {
        (api.CPLSetErrorHandler)(report);
        for (key, value) in SETTINGS {
            (api.CPLSetConfigOption)(key.as_ptr(), (api.CPLGetConfigOption)(key.as_ptr(), value.as_ptr()));
        }
        (api.GDALAllRegister)();
    });
    Ok(API.get_or_init(|| api))
}

pub fn api() -> &'static Api {
    API.get().expect("GDAL is loaded first")
}

/// Says the first few warnings, once each, and keeps a failure for [`check`].
extern "system" fn report(class: c_int, _: c_int, message: Text) {
    const WARNING: c_int = 2;
    static SAID: Mutex<Vec<String>> = Mutex::new(Vec::new());
    // SAFETY: GDAL passes a terminated string.
    let message = unsafe { text(message) }.trim().to_owned();
    if class > WARNING {
        let _ = FAILURE.try_with(|failure| failure.set(failure.take().or(Some(message))));
    } else if class == WARNING
        && !IS_QUIET.get()
        && let Ok(mut said) = SAID.lock()
        && said.len() < MAX_WARNINGS
        && !said.contains(&message)
    {
        let more = if said.len() + 1 == MAX_WARNINGS { " (no more of its warnings are shown)" } else { "" };
        crate::messages::say(format!("GDAL: {message}{more}"));
        said.push(message);
    }
}

fn cause(failure: Option<String>) -> String {
    failure.unwrap_or("GDAL failed, and gave no cause".into())
}

/// Fails if GDAL has reported a failure since it was last asked, or if `is_done` is false.
pub fn check(is_done: bool) -> Result<()> {
    match FAILURE.take() {
        None if is_done => Ok(()),
        failure => bail!(cause(failure)),
    }
}

/// Makes a call that gives `None` when it fails. Only then do its reports count.
pub fn checked<T>(call: impl FnOnce() -> Option<T>) -> Result<T> {
    FAILURE.take();
    let (outcome, failure) = (call(), FAILURE.take());
    outcome.ok_or_else(|| anyhow!(cause(failure)))
}

/// For a call that may report a failure without returning one, as a write from the cache does.
pub fn strictly(call: impl FnOnce() -> c_int) -> Result<()> {
    FAILURE.take();
    check(call() == 0)
}

/// For a step whose warnings are of no account, nor any failure that it does not check itself.
pub fn quietly<T>(step: impl FnOnce() -> T) -> T {
    let (failure, was_quiet) = (FAILURE.take(), IS_QUIET.replace(true));
    let outcome = step();
    FAILURE.set(failure);
    IS_QUIET.set(was_quiet);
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

/// Something of GDAL's, and the function that frees it.
pub struct Owned(pub Handle, unsafe extern "C" fn(Handle));

impl Owned {
    /// # Safety
    /// `handle` is null, or ours to give to `free`.
    pub unsafe fn new(handle: Handle, free: unsafe extern "C" fn(Handle)) -> Option<Self> {
        (!handle.is_null()).then(|| Self(handle, free))
    }

    /// For the outcome of a call that must succeed.
    ///
    /// # Safety
    /// As for [`new`](Self::new).
    pub unsafe fn checked(handle: Handle, free: unsafe extern "C" fn(Handle)) -> Result<Self> {
        let owned = (!handle.is_null()).then(|| Self(handle, free));
        check(owned.is_some())?;
        Ok(owned.expect("it was checked"))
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
pub unsafe fn bytes<'a>(text: Text) -> &'a [u8] {
    // SAFETY: the caller's promise.
    if text.is_null() { &[] } else { unsafe { CStr::from_ptr(text) }.to_bytes() }
}

/// # Safety
/// `text` is null or a C string.
pub unsafe fn text(text: Text) -> String {
    // SAFETY: the caller's promise.
    String::from_utf8_lossy(unsafe { bytes(text) }).into()
}

/// The text that `export` allocates.
///
/// # Safety
/// `export` leaves null there, or a C string from GDAL's allocator.
pub unsafe fn exported(export: impl FnOnce(*mut *mut c_char) -> c_int) -> Result<String> {
    let mut pointer = std::ptr::null_mut();
    let outcome = quietly(|| checked(|| (export(&raw mut pointer) == 0).then_some(())));
    // SAFETY: the caller's promise.
    let (_owned, copy) = unsafe { (Owned::new(pointer.cast(), api().VSIFree), text(pointer)) };
    outcome.map(|()| copy)
}

pub fn c_path(path: &Path) -> Result<CString> {
    Ok(CString::new(path.as_os_str().as_encoded_bytes())?)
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
pub fn with_list<T>(items: &[impl AsRef<str>], call: impl FnOnce(List) -> T) -> T {
    let items: Vec<_> = items.iter().filter_map(|item| CString::new(item.as_ref()).ok()).collect();
    let list: Vec<_> = items.iter().map(|item| item.as_ptr()).chain([std::ptr::null()]).collect();
    call(list.as_ptr())
}
