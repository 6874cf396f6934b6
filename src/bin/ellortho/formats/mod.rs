//! The file formats that the command reads and writes. They depend on nothing else in it, so the
//! fuzz targets take them as they are.

pub mod geojson;
pub mod svg;
pub mod table;
pub mod text;
