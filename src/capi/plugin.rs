//! The three ways into PROJ: a call, GDAL's plugin loader, and `LD_PRELOAD`.

use super::boundary;
use std::ffi::{c_int, c_void};

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_proj_install(libproj: *mut c_void) -> c_int {
    // SAFETY: `libproj` is null or a handle that the caller keeps open, as the header demands.
    boundary(-1, || unsafe { ellortho_hook::install_by_handle(libproj) }.map(|()| 0))
}

/// GDAL calls this on finding the library in its plugin folder as `gdal_ellortho.so` or `.dll`.
#[cfg(any(target_os = "linux", windows))]
#[unsafe(no_mangle)]
extern "C" fn GDALRegisterMe() {
    ellortho_hook::on_gdal_load();
}

/// `build.rs` makes this the shared library's initialiser. An entry in `.init_array` would go into
/// every Rust program that depends on us as well.
#[cfg(target_os = "linux")]
#[unsafe(no_mangle)]
extern "C" fn ellortho_on_load() {
    ellortho_hook::on_load();
}

// The linker needs its name, and nobody else. The reference keeps the function in this object.
#[cfg(target_os = "linux")]
std::arch::global_asm!(".hidden {}", sym ellortho_on_load);
