//! Rasters: the map's grid of pixels, and where a source lies on it.
