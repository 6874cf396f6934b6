//! The system's PROJ and GDAL, loaded only when a run needs them. Whoever calls into one declares
//! the functions that it uses with [`functions`].

pub mod gdal;
pub mod host;

use anyhow::{Result, anyhow};
use libloading::Library;
use std::sync::LazyLock;

/// PROJ 8 or later.
pub fn proj_library() -> Result<&'static ellortho_crs::Library> {
    static PROJ: LazyLock<Option<ellortho_crs::Library>> = LazyLock::new(|| by_name("proj", 22..=30));
    PROJ.as_ref().ok_or_else(|| anyhow!("this needs PROJ, and its library was not found; on Debian, install proj-bin"))
}

/// GDAL 3.2 or later.
pub fn gdal_library() -> Result<&'static ellortho_crs::Library> {
    static GDAL: LazyLock<Option<ellortho_crs::Library>> = LazyLock::new(|| by_name("gdal", 28..=45));
    GDAL.as_ref().ok_or_else(|| anyhow!("this needs GDAL, and its library was not found; on Debian, install gdal-bin"))
}

/// The newest that the system's loader finds. The bare name comes only with the development files.
fn by_name(stem: &str, versions: std::ops::RangeInclusive<u32>) -> Option<ellortho_crs::Library> {
    let named = |version| match std::env::consts::OS {
        "macos" => format!("lib{stem}.{version}.dylib"),
        _ => format!("lib{stem}.so.{version}"),
    };
    let bare = format!("{}{stem}{}", std::env::consts::DLL_PREFIX, std::env::consts::DLL_SUFFIX);
    versions.rev().map(named).chain([bare]).find_map(|name| ellortho_crs::Library::open(name).ok())
}

/// The first of the library's names that opens, newest first. It is never closed.
fn open(stem: &str, versions: std::ops::RangeInclusive<u32>) -> Option<Library> {
    let named = |version: u32| match std::env::consts::OS {
        "windows" => format!("{stem}_{version}.dll"),
        "macos" => format!("lib{stem}.{version}.dylib"),
        _ => format!("lib{stem}.so.{version}"),
    };
    // The bare name comes only with the development files.
    let names = versions.rev().map(|version| named(version).into()).chain([libloading::library_filename(stem)]);
    #[allow(unsafe_code)]
    // SAFETY: PROJ's and GDAL's initialisers have no preconditions.
    names.into_iter().find_map(|name| unsafe { Library::new(&name) }.ok())
}

/// PROJ 8 or later.
pub fn proj() -> Result<&'static Library> {
    static PROJ: LazyLock<Option<Library>> =
        LazyLock::new(|| open("proj", if cfg!(windows) { 8..=12 } else { 22..=30 }));
    PROJ.as_ref().ok_or_else(|| anyhow!("this needs PROJ, and its library was not found; on Debian, install proj-bin"))
}

/// Declares a table of C functions, with `load` to look them up in a library.
macro_rules! functions {
    ($(#[$about:meta])* $visibility:vis struct $table:ident { $(fn $name:ident($($argument:ty),* $(,)?) $(-> $result:ty)?;)* }) => {
        $(#[$about])*
        #[allow(non_snake_case, clippy::type_complexity)]
        #[derive(Clone, Copy)]
        $visibility struct $table {
            $(pub $name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
        }

        impl $table {
            $visibility fn load(library: &'static libloading::Library) -> anyhow::Result<Self> {
                Ok(Self {
                    // SAFETY: the declaration follows the library's header, and the library stays open.
                    $($name: *unsafe { library.get(stringify!($name)) }
                        .map_err(|_| anyhow::anyhow!("the library has no {}: it is too old", stringify!($name)))?,)*
                })
            }
        }
    };
}
pub(crate) use functions;
