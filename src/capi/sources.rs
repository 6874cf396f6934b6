//! Other CRSs, through a callback or through the caller's PROJ.

use super::{bad_input, boundary, hand_over, null};
use ellortho_core::{Error, SourceCrs};
use ellortho_crs::{Library, Proj, Transformer};
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::ptr::null_mut;

type Convert = unsafe extern "C" fn(*mut c_void, c_int, usize, *mut [f64; 2]);

/// `ellortho_source`.
pub enum Source {
    Callback(Callback),
    Proj(Box<Transformer>),
}

pub struct Callback {
    convert: Convert,
    data: *mut c_void,
    full_turn: f64,
}

// SAFETY: `data` is only handed back to `convert`, and `threads` keeps that on the thread that called us.
unsafe impl Sync for Callback {}

impl SourceCrs for Callback {
    fn to_degrees(&self, points: &mut [[f64; 2]]) {
        // SAFETY: the caller keeps `data` alive as long as the source, and the slice has that many pairs.
        unsafe { (self.convert)(self.data, 1, points.len(), points.as_mut_ptr()) };
    }

    fn to_source(&self, points: &mut [[f64; 2]]) {
        // SAFETY: the caller keeps `data` alive as long as the source, and the slice has that many pairs.
        unsafe { (self.convert)(self.data, 0, points.len(), points.as_mut_ptr()) };
    }

    fn full_turn(&self) -> Option<f64> {
        (self.full_turn > 0.0).then_some(self.full_turn)
    }
}

/// # Safety
/// `handle` is null, or a source that has not been destroyed.
pub unsafe fn source<'a>(handle: *const Source) -> Option<&'a dyn SourceCrs> {
    // SAFETY: the caller vouches for `handle`.
    Some(match unsafe { handle.as_ref() }? {
        Source::Callback(callback) => callback,
        Source::Proj(transformer) => &**transformer,
    })
}

/// How many threads may work on a source, of those asked for. A callback is called on the caller's alone.
///
/// # Safety
/// As for [`source`].
pub unsafe fn threads(handle: *const Source, asked: usize) -> usize {
    // SAFETY: the caller vouches for `handle`.
    if let Some(Source::Callback(_)) = unsafe { handle.as_ref() } { 1 } else { asked }
}

/// `ellortho_proj`.
#[repr(C)]
struct HostProj {
    library: *mut c_void,
    folders: *const c_char,
    network: c_int,
}

/// # Safety
/// `text` is null or a C string.
unsafe fn text(name: &str, text: *const c_char) -> Result<String, Error> {
    // SAFETY: the caller vouches for `text`.
    if text.is_null() { Err(null(name)) } else { Ok(unsafe { CStr::from_ptr(text) }.to_string_lossy().into()) }
}

/// # Safety
/// `host` is null, or as the header says.
unsafe fn load(host: *const HostProj) -> Result<Proj, Error> {
    // SAFETY: the caller vouches for `host`, its open library and its C string.
    unsafe {
        let host = host.as_ref().filter(|host| !host.library.is_null()).ok_or_else(|| null("PROJ"))?;
        let mut proj = Proj::load(&Library::from_handle(ellortho_hook::proj_handle(host.library)))?;
        let folders = if host.folders.is_null() { c"" } else { CStr::from_ptr(host.folders) }.to_bytes();
        let folders = folders.split(|&byte| byte == if cfg!(windows) { b';' } else { b':' });
        proj.folders = folders.filter(|folder| !folder.is_empty()).flat_map(CString::new).collect();
        proj.network = host.network != 0;
        Ok(proj)
    }
}

#[unsafe(no_mangle)]
extern "C" fn ellortho_source_create(convert: Option<Convert>, data: *mut c_void, full_turn: f64) -> *mut Source {
    boundary(null_mut(), || {
        if !(0.0..f64::INFINITY).contains(&full_turn) {
            return Err(bad_input(format!("a full turn cannot be {full_turn}")));
        }
        let convert = convert.ok_or_else(|| null("convert"))?;
        Ok(Box::into_raw(Box::new(Source::Callback(Callback { convert, data, full_turn }))))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_source_from_crs(
    host: *const HostProj,
    crs: *const c_char,
    map: *const c_char,
) -> *mut Source {
    boundary(null_mut(), || {
        // SAFETY: `host`, `crs` and `map` are null, or as the header says.
        let transformer = unsafe { Transformer::new(|| load(host), &text("crs", crs)?, &text("map_crs", map)?) }?;
        Ok(Box::into_raw(Box::new(Source::Proj(Box::new(transformer)))))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_source_convert(
    handle: *const Source,
    to_degrees: c_int,
    n: usize,
    xy: *mut [f64; 2],
) -> c_int {
    boundary(-1, || {
        // SAFETY: `handle` is null or a live source.
        let source = unsafe { source(handle) }.ok_or_else(|| null("the source"))?;
        if n > 0 {
            // SAFETY: `xy` is null, or has `n` pairs.
            let points = unsafe { std::ptr::slice_from_raw_parts_mut(xy, n).as_mut() }.ok_or_else(|| null("xy"))?;
            if to_degrees != 0 { source.to_degrees(points) } else { source.to_source(points) }
        }
        Ok(0)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_source_is_identity(handle: *const Source) -> c_int {
    // SAFETY: `handle` is null or a live source.
    unsafe { source(handle) }.is_none_or(SourceCrs::is_identity).into()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_source_destroy(handle: *mut Source) {
    if !handle.is_null() {
        // SAFETY: `handle` came from `Box::into_raw` here, and is not used again.
        drop(unsafe { Box::from_raw(handle) });
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_read_crs(
    host: *const HostProj,
    crs: *const c_char,
    parameters: *const c_char,
    wkt: *mut *mut c_char,
) -> *mut c_char {
    let c_string = |text: String| hand_over((text + "\0").as_bytes()).map(<*mut u8>::cast::<c_char>);
    // SAFETY: each pointer is null, or as the header says.
    boundary(null_mut(), || unsafe {
        let map = load(host)?.definition(&text("crs", crs)?, text("", parameters).unwrap_or_default().trim())?;
        let definition = c_string(map.definition)?;
        if let Some(wkt) = wkt.as_mut() {
            *wkt = map.wkt.map_or(Ok(null_mut()), c_string).inspect_err(|_| libc::free(definition.cast()))?;
        }
        Ok(definition)
    })
}
