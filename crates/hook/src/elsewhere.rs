//! Where there is no plugin.

use ellortho_core::Error;
use std::ffi::{OsString, c_void};

pub fn check_platform() -> Result<(), Error> {
    Err(crate::failure("the plugin for PROJ and GDAL works only on Linux and Windows"))
}

pub fn install_in_proj() -> Result<(), Error> {
    check_platform()
}

/// # Safety
/// None is needed here. The signature is that of the plugin's.
pub unsafe fn install_by_handle(_: *mut c_void) -> Result<(), Error> {
    check_platform()
}

/// # Safety
/// None is needed here, where `dlsym` searches a library's dependencies itself.
pub unsafe fn proj_handle(library: *mut c_void) -> *mut c_void {
    library
}

pub fn library_at(_: *const c_void) -> Option<(OsString, *mut c_void)> {
    None
}
