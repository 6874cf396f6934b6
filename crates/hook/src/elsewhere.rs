//! Where there is no plugin.

use ellortho_core::Error;

pub fn install_in_proj() -> Result<(), Error> {
    Err(crate::only_on_linux())
}

/// # Safety
/// None is needed here. The signature is that on Linux.
pub unsafe fn install_by_handle(_: *mut std::ffi::c_void) -> Result<(), Error> {
    install_in_proj()
}
