//! Tells the kernel whether it is optimised, and the linker how to make the shared library.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=ELLORTHO_SONAME");
    println!("cargo::rustc-check-cfg=cfg(unoptimized)");
    if env::var("OPT_LEVEL").as_deref() == Ok("0") {
        println!("cargo::rustc-cfg=unoptimized");
    }
    if env::var("CARGO_CFG_TARGET_OS").as_deref() != Ok("linux") {
        return;
    }
    // PROJ keeps pointers into the library, and GDAL closes its plugins.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    // Only an installed library has a versioned name: CMake sets this and makes the links.
    // In cargo's own folder no file would answer to that name.
    if let Ok(soname) = env::var("ELLORTHO_SONAME") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,{soname}");
    }
}
