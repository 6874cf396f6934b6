//! Giving a GDAL back its own plugins.
//!
//! `ellortho run` reaches a GDAL that is loaded late through `GDAL_DRIVER_PATH`. If the user had not
//! set that, it hides whatever this GDAL would have searched: its own folder with the order of its
//! drivers, `OGR_DRIVER_PATH`, or a folder in its configuration file. Only that GDAL knows which,
//! so we have it search again with the variable out of sight.

use super::loader::{Library, file_of};
use std::ffi::{CStr, c_void};
use std::sync::{Mutex, PoisonError};

const DRIVER_PATH: &CStr = c"GDAL_DRIVER_PATH";

/// The variable in which `ellortho run` repeats a `GDAL_DRIVER_PATH` that is wholly its own doing.
pub const LENT_DRIVER_PATH: &str = "ELLORTHO_DRIVER_PATH";

fn is_lent() -> bool {
    std::env::var_os(LENT_DRIVER_PATH).is_some_and(|lent| std::env::var_os("GDAL_DRIVER_PATH") == Some(lent))
}

/// Before `main`. A GDAL that the program links needs no plugin folder, as we are in its PROJ already.
pub fn step_aside_if_linked() {
    // SAFETY: the symbol is not called, and no other thread has started.
    unsafe {
        if is_lent() && Library::global().and_then(|all| all.symbol::<*mut c_void>("GDALAllRegister")).is_some() {
            libc::unsetenv(DRIVER_PATH.as_ptr());
        }
    }
}

/// From within a GDAL's search for plugins.
pub fn search_again() -> Option<()> {
    static CONFIGURED: Mutex<Vec<Library>> = Mutex::new(Vec::new());
    let gdal = is_lent().then(caller)??;
    // SAFETY: the types are those in GDAL's headers, and its search holds no lock. The variable's
    // name lies before its value in a writable string; changing a letter hides it without moving
    // anything that another thread may be reading.
    unsafe {
        let manager: unsafe extern "C" fn() -> *mut c_void = gdal.symbol("GetGDALDriverManager")?;
        let search: unsafe extern "C" fn(*mut c_void) = gdal.symbol("_ZN17GDALDriverManager15AutoLoadDriversEv")?;
        let configure: Option<unsafe extern "C" fn()> = gdal.symbol("CPLLoadConfigOptionsFromPredefinedFiles");
        let mut configured = CONFIGURED.lock().unwrap_or_else(PoisonError::into_inner);
        let initial = std::ptr::NonNull::new(libc::getenv(DRIVER_PATH.as_ptr()))?.sub(DRIVER_PATH.count_bytes() + 1);
        let letter = initial.replace(b'_' as _);
        // It has just read its files, passing over what the environment set. Later on, reading them
        // again would undo the program's own settings.
        if let Some(configure) = configure.filter(|_| !configured.contains(&gdal)) {
            configured.push(gdal);
            configure();
        }
        search(manager());
        initial.write(letter);
    }
    Some(())
}

/// The library that called into ours. Each wheel has a GDAL of its own.
fn caller() -> Option<Library> {
    let mut frames = [std::ptr::null_mut(); 16];
    #[cfg(target_env = "gnu")]
    // SAFETY: it writes at most so many addresses.
    unsafe {
        libc::backtrace(frames.as_mut_ptr(), frames.len() as _)
    };
    let own = file_of(caller as *const c_void)?;
    Library::loaded(&frames.iter_mut().map_while(|frame| file_of(*frame)).find(|file| *file != own)?)
}
