//! The file formats that the command reads and writes. Some are public for the fuzz targets.

pub mod geojson;
pub mod svg;
pub mod table;
pub mod text;
