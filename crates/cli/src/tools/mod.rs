//! The system's PROJ and GDAL, loaded only when a run needs them.

pub mod gdal;
pub mod host;

use anyhow::{Result, anyhow};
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
