//! Natural Earth (public domain), from Debian's `libmagics++-data`.

use super::shell::{Run, stock};

/// Such as `geojson("110m", "land")`.
pub fn geojson(scale: &str, layer: &str) -> String {
    stock("ogr2ogr")
        .words("-f GeoJSON /vsistdout/")
        .arg(format!("/usr/share/magics/{scale}/ne_{scale}_{layer}.shp"))
        .text()
}
