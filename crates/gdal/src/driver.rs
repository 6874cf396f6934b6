//! GDAL's formats.

use crate::ffi::{Handle, non_null, text, with_list};
use crate::{Dataset, Gdal};
use anyhow::{Context, Result};
use std::ffi::{CString, c_int};
use std::path::Path;
use std::ptr::null;

/// What a dataset is opened or written for. The numbers are GDAL's flags.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Raster = 2,
    Vector = 4,
    Any = 6,
}

#[derive(Clone)]
pub struct Driver {
    pub(crate) gdal: Gdal,
    /// GDAL keeps it for ever.
    handle: Handle,
}

impl Gdal {
    pub fn drivers(&self) -> impl Iterator<Item = Driver> {
        let api = self.api();
        // SAFETY: each index is below the count, and no driver is ever removed.
        unsafe {
            (0..(api.GDALGetDriverCount)()).map(|at| Driver { gdal: self.clone(), handle: (api.GDALGetDriver)(at) })
        }
    }

    /// By its short name, in any case.
    pub fn driver(&self, name: &str) -> Result<Driver> {
        // SAFETY: the C string outlives the call.
        let found = non_null(unsafe { (self.api().GDALGetDriverByName)(CString::new(name)?.as_ptr()) });
        Ok(Driver { gdal: self.clone(), handle: found.with_context(|| format!("this GDAL has no driver for {name}"))? })
    }
}

impl Dataset {
    pub fn driver(&self) -> Driver {
        // SAFETY: the dataset is open, and GDAL gives each one that it opens or creates a driver.
        Driver { gdal: self.gdal.clone(), handle: unsafe { (self.gdal.api().GDALGetDatasetDriver)(self.as_ptr()) } }
    }
}

impl Driver {
    pub(crate) fn as_ptr(&self) -> Handle {
        self.handle
    }

    pub fn name(&self) -> String {
        // SAFETY: the driver owns its name.
        unsafe { text((self.gdal.api().GDALGetDescription)(self.handle)) }
    }

    /// Empty if it has none.
    pub fn metadata_item(&self, key: &str) -> String {
        let key = CString::new(key).unwrap_or_default();
        // SAFETY: `key` outlives the call, and the driver owns the value.
        unsafe { text((self.gdal.api().GDALGetMetadataItem)(self.handle, key.as_ptr(), null())) }
    }

    pub fn writes(&self, content: Content) -> bool {
        let can = |key| self.metadata_item(key) == "YES";
        match content {
            Content::Raster => can("DCAP_RASTER") && (can("DCAP_CREATE") || can("DCAP_CREATECOPY")),
            Content::Vector => can("DCAP_VECTOR") && can("DCAP_CREATE"),
            Content::Any => self.writes(Content::Raster) || self.writes(Content::Vector),
        }
    }

    /// Whether the name ends in one of its extensions, such as `.shp.zip`, in any case.
    pub fn has_extension_of(&self, path: &Path) -> bool {
        let name = path.to_string_lossy().to_lowercase();
        self.metadata_item("DMD_EXTENSIONS").split_whitespace().any(|end| name.ends_with(&format!(".{end}")))
    }

    /// Fails for a creation option, `NAME=VALUE`, that it does not know.
    pub fn check_options(&self, options: &[String]) -> Result<()> {
        // SAFETY: `list` outlives the call.
        let validate = |list| unsafe { (self.gdal.api().GDALValidateCreationOptions)(self.handle, list) };
        self.gdal.without_warnings(|| with_list(options, validate) != 0)
    }

    pub(crate) fn create(
        &self,
        path: &Path,
        size: [i32; 2],
        bands: usize,
        kind: c_int,
        options: &[String],
    ) -> Result<Dataset> {
        let (gdal, name) = (&self.gdal, self.output_name(path)?);
        let ([width, height], bands) = (size, bands.try_into()?);
        // SAFETY: `name` and `list` outlive the call, and the dataset is ours.
        let create = |list| unsafe {
            Dataset::own(gdal, (gdal.api().GDALCreate)(self.handle, name.as_ptr(), width, height, bands, kind, list))
        };
        gdal.checked(|| with_list(options, create))
    }

    /// A dataset for layers.
    pub fn create_vector(&self, path: &Path, options: &[String]) -> Result<Dataset> {
        self.create(path, [0; 2], 0, 0, options)
    }
}
