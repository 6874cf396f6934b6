//! GDAL as a tool.
