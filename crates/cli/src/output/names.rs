//! What the extension of an output's name promises.

use std::path::Path;

/// Extensions that a reader would take for one format. Others, such as `txt`, promise nothing.
const PROMISES: [(&str, &str); 7] = [
    ("a compressed file", "gz bz2 xz zst lz4 br zip 7z rar tar tgz svgz"),
    ("a picture", "svg png jpg jpeg gif webp avif bmp ico pdf ps eps emf ppm pgm"),
    (
        "a raster",
        "tif tiff cog jp2 jxl img asc bil bip bsq flt grd nc nc4 hdf h5 grib grb grib2 grb2 zarr vrt npy fits",
    ),
    (
        "a layer",
        "geojson json topojson geojsonl geojsons ndjson jsonl shp shz gpkg fgb sqlite db gdb gml kml kmz gpx tab mif dxf dwg dgn",
    ),
    ("a layer", "parquet geoparquet arrow feather mbtiles pmtiles mvt pbf osm wkt wkb sql"),
    ("a table", "csv tsv psv xlsx xls ods"),
    ("a part of a dataset", "dbf shx prj cpg qix csvt hdr tfw pgw jgw wld ovr mid"),
];

/// In lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Such as "a picture", if the extension names a well-known format.
pub fn promised_format(path: &Path) -> Option<&'static str> {
    let own = extension(path);
    PROMISES.iter().find(|(_, all)| all.split(' ').any(|each| each == own)).map(|(what, _)| *what)
}
