//! A dataset as a raster: its size, its place, and its copy in another format.

use super::band::{DataType, PER_DATASET, set_metadata};
use super::{Format, Progress};
use crate::ffi::{Text, with_list};
use crate::{Dataset, SpatialRef};
use anyhow::Result;
use std::ffi::{CStr, c_int, c_void};
use std::path::Path;

impl Dataset {
    pub(super) fn size(&self) -> [i32; 2] {
        let api = self.gdal.raster();
        // SAFETY: the dataset is open.
        [api.GDALGetRasterXSize, api.GDALGetRasterYSize].map(|get| unsafe { get(self.as_ptr()) })
    }

    /// The names of the rasters inside it, such as a netCDF file's variables.
    pub(super) fn subdatasets(&self) -> Vec<String> {
        let items = self.metadata(c"SUBDATASETS").into_iter();
        items.filter(|(key, _)| key.ends_with("_NAME")).map(|(_, name)| name).collect()
    }

    /// With longitude or easting first.
    pub(super) fn geotransform(&self) -> Option<[f64; 6]> {
        let mut numbers = [0.0; 6];
        // SAFETY: the dataset is open, and `numbers` has room for six.
        let status = unsafe { (self.gdal.raster().GDALGetGeoTransform)(self.as_ptr(), numbers.as_mut_ptr()) };
        // Some drivers give the identity for none.
        let is_set = status == 0 && numbers != [0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
        numbers.rotate_left(if self.crs().is_some_and(|crs| crs.is_swapped()) { 3 } else { 0 });
        is_set.then_some(numbers)
    }

    /// Whether control points, a camera model or arrays of coordinates say where it lies.
    pub(super) fn has_irregular_place(&self) -> bool {
        // SAFETY: the dataset is open.
        let points = unsafe { (self.gdal.raster().GDALGetGCPCount)(self.as_ptr()) };
        points > 0 || [c"RPC", c"GEOLOCATION"].iter().any(|domain| !self.metadata(domain).is_empty())
    }

    pub(super) fn crs(&self) -> Option<SpatialRef> {
        // SAFETY: the dataset is open, and owns the CRS that it lends.
        unsafe { SpatialRef::copy_of(&self.gdal, (self.gdal.raster().GDALGetSpatialRef)(self.as_ptr())) }
    }

    pub(super) fn set_place(&self, geotransform: [f64; 6], crs: &SpatialRef) -> Result<()> {
        let (api, dataset) = (self.gdal.raster(), self.as_ptr());
        // SAFETY: the dataset is open, and copies the six numbers and `crs`.
        self.gdal.status(|| unsafe {
            (api.GDALSetGeoTransform)(dataset, geotransform.as_ptr()) | (api.GDALSetSpatialRef)(dataset, crs.as_ptr())
        })
    }

    pub(super) fn set_metadata(&self, domain: &CStr, items: &[(String, String)]) {
        if !items.is_empty() {
            // SAFETY: the dataset is open.
            unsafe { set_metadata(&self.gdal, self.as_ptr(), domain, items) }
        }
    }

    pub(super) fn add_mask(&self) -> Result<()> {
        // SAFETY: the dataset is open.
        self.gdal.status(|| unsafe { (self.gdal.raster().GDALCreateDatasetMaskBand)(self.as_ptr(), PER_DATASET) })
    }

    /// Writes it in another format, which must hold its bands as they are. Progress is in per cent.
    pub(super) fn copy(&self, format: &Format, path: &Path, progress: Progress) -> Result<()> {
        extern "system" fn advance(share: f64, _: Text, state: *mut c_void) -> c_int {
            // SAFETY: GDAL passes back the `state` below, which nothing else uses meanwhile.
            let ((progress, shown), percent) =
                (unsafe { &mut *state.cast::<(Progress, u64)>() }, (100.0 * share) as u64);
            progress(percent.saturating_sub(std::mem::replace(shown, percent)));
            1
        }
        let name = format.driver.output_name(path)?;
        // A GeoPackage of bytes loses only the names of its colours, which a strict copy refuses.
        let strict = c_int::from(format.driver.name() != "GPKG" || self.bands()[0].kind() != DataType::BYTE);
        let (mut state, create) = ((progress, 0u64), self.gdal.raster().GDALCreateCopy);
        // SAFETY: the dataset is open, `name`, `list` and `state` outlive the call, and the copy is ours.
        let copy = |list| unsafe {
            let state = (&raw mut state).cast();
            Self::own(
                &self.gdal,
                create(format.driver.as_ptr(), name.as_ptr(), self.as_ptr(), strict, list, advance, state),
            )
        };
        self.gdal.checked(|| with_list(&format.options, copy))?.close()
    }
}
