//! The variables of a netCDF, HDF5 or Zarr file, through GDAL's multidimensional API.

use crate::ffi::{Handle, Owned, c_path, items, text, with_list};
use crate::{Dataset, Gdal};
use anyhow::Result;
use std::ffi::{CStr, CString};
use std::path::Path;
use std::ptr::null;

/// How deep in groups a variable is looked for. HDF5's may form a loop.
const MAX_DEPTH: usize = 8;

pub struct Variable {
    gdal: Gdal,
    /// It keeps its file open.
    handle: Owned,
    /// With its groups, as in `/ocean/sst`.
    pub path: String,
    /// The path and the length of each.
    pub dimensions: Vec<(String, u64)>,
}

impl Gdal {
    /// None, if GDAL cannot read the file as arrays.
    pub(super) fn variables(&self, file: &Path) -> Vec<Variable> {
        const MULTIDIM_RASTER: u32 = 0x10;
        let (api, name, mut found) = (self.raster(), c_path(file).unwrap_or_default(), Vec::new());
        // SAFETY: `name` outlives the call. The dataset and its root group are ours.
        unsafe {
            let dataset = (self.api().GDALOpenEx)(name.as_ptr(), MULTIDIM_RASTER, null(), null(), null());
            if let Some(dataset) = Dataset::own(self, dataset)
                && let Some(root) = Owned::new((api.GDALDatasetGetRootGroup)(dataset.as_ptr()), api.GDALGroupRelease)
            {
                self.collect(&root, 0, &mut found);
            }
        }
        found
    }

    /// # Safety
    /// `group` is a group.
    unsafe fn collect(&self, group: &Owned, depth: usize, found: &mut Vec<Variable>) {
        let (api, group) = (self.raster(), group.as_ptr());
        // SAFETY: `group` is alive, each `name` outlives its call, and all that GDAL returns is ours to free.
        unsafe {
            let names = |list: Handle| {
                let list = Owned::new(list, self.api().CSLDestroy);
                list.map_or(Vec::new(), |list| items(list.as_ptr().cast()).flat_map(CString::new).collect())
            };
            // Or a grid mapping, which has no dimensions, would be left out.
            for name in names(with_list(&["SHOW_ALL=YES"], |list| (api.GDALGroupGetMDArrayNames)(group, list))) {
                let array = (api.GDALGroupOpenMDArray)(group, name.as_ptr(), null());
                let Some(handle) = Owned::new(array, api.GDALMDArrayRelease) else { continue };
                let mut count = 0;
                let list = (api.GDALMDArrayGetDimensions)(array, &raw mut count);
                let describe = |one| (text((api.GDALDimensionGetFullName)(one)), (api.GDALDimensionGetSize)(one));
                let dimensions = name_by_length((0..count).map(|at| describe(*list.add(at))).collect());
                (api.GDALReleaseDimensions)(list, count);
                found.push(Variable {
                    gdal: self.clone(),
                    handle,
                    path: text((api.GDALMDArrayGetFullName)(array)),
                    dimensions,
                });
            }
            for name in names((api.GDALGroupGetGroupNames)(group, null())).iter().filter(|_| depth < MAX_DEPTH) {
                if let Some(inner) =
                    Owned::new((api.GDALGroupOpenGroup)(group, name.as_ptr(), null()), api.GDALGroupRelease)
                {
                    self.collect(&inner, depth + 1, found);
                }
            }
        }
    }
}

/// Plain HDF5 shares no dimensions between arrays. As in netCDF, those of one length count as the same.
fn name_by_length(mut dimensions: Vec<(String, u64)>) -> Vec<(String, u64)> {
    for at in (0..dimensions.len()).rev() {
        let (path, length) = &dimensions[at];
        if !path.starts_with('/') {
            let earlier = dimensions[..at].iter().filter(|other| other.1 == *length).count();
            dimensions[at].0 = format!("{length}_{earlier}");
        }
    }
    dimensions
}

impl Variable {
    pub fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default()
    }

    /// Empty if it has none.
    pub fn attribute(&self, name: &CStr) -> String {
        let api = self.gdal.raster();
        // SAFETY: the array is alive. `attribute` is ours, and owns the text until it is copied.
        unsafe {
            let attribute = Owned::new(
                (api.GDALMDArrayGetAttribute)(self.handle.as_ptr(), name.as_ptr()),
                api.GDALAttributeRelease,
            );
            attribute.map_or(String::new(), |attribute| text((api.GDALAttributeReadAsString)(attribute.as_ptr())))
        }
    }

    pub fn number(&self, attribute: &CStr) -> Option<f64> {
        self.attribute(attribute).trim().parse().ok()
    }

    /// In lower case.
    pub fn unit(&self) -> String {
        // SAFETY: the array is alive, and owns the text.
        let unit = unsafe { text((self.gdal.raster().GDALMDArrayGetUnit)(self.handle.as_ptr())) };
        if unit.is_empty() { self.attribute(c"units") } else { unit }.trim().to_lowercase()
    }

    /// With columns and rows along these dimensions, in the file's order, and a band for each
    /// combination of the others. For an array of one dimension, both are 0.
    pub fn as_raster(&self, [x, y]: [usize; 2]) -> Result<Dataset> {
        let convert = self.gdal.raster().GDALMDArrayAsClassicDataset;
        // SAFETY: GDAL checks the indices. The dataset is ours, and shares the array.
        self.gdal.checked(|| unsafe { Dataset::own(&self.gdal, convert(self.handle.as_ptr(), x, y)) })
    }
}
