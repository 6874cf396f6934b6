//! Tells the linker how to make the shared library.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=ELLORTHO_SONAME");
    if env::var("CARGO_CFG_TARGET_OS").as_deref() != Ok("linux") {
        return;
    }
    // PROJ keeps pointers into the library, and GDAL closes its plugins.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    // Not `link-arg-cdylib`, which cargo hands on to the libraries of those who depend on us.
    println!("cargo::rustc-link-arg=-Wl,-init=ellortho_on_load");
    println!("cargo::rustc-link-arg-examples=-Wl,-init=_init");
    // Only an installed library has a versioned name: CMake sets this and makes the links.
    // In cargo's own folder no file would answer to that name.
    if let Ok(soname) = env::var("ELLORTHO_SONAME") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,{soname}");
    }
}
