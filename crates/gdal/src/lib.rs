//! GDAL as a tool: safe handles over a library that is loaded at run time.

mod checked_io;
mod dataset;
mod driver;
mod ffi;
mod files;
pub mod raster;
mod report;
mod spatial_ref;
pub mod vector;

pub use dataset::Dataset;
pub use driver::{Content, Driver};
pub use spatial_ref::SpatialRef;

use anyhow::Result;
use checked_io::CheckedIo;
use ellortho_crs::Library;
use ffi::Api;
use std::ffi::CStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// GDAL's configuration options, unless the user has set them.
const SETTINGS: [(&CStr, &CStr); 6] = [
    // A raw file that is cut short would be read as zeros.
    (c"GDAL_ONE_BIG_READ", c"NO"),
    // An index would be left beside a gzipped input.
    (c"CPL_VSIL_GZIP_WRITE_PROPERTIES", c"NO"),
    // A truncated JPEG would be read as grey.
    (c"GDAL_ERROR_ON_LIBJPEG_WARNING", c"YES"),
    (c"GDAL_TIFF_INTERNAL_MASK", c"YES"),
    // In MB. Old versions do not take 0 for no limit.
    (c"OGR_GEOJSON_MAX_OBJ_SIZE", c"1000000"),
    // We wind a shapefile's rings ourselves. GDAL would test each against all the others.
    (c"SHAPE_REWIND_ON_WRITE", c"NO"),
];

/// GDAL 3.2 or later. Clones share it.
#[derive(Clone)]
pub struct Gdal(Arc<Shared>);

struct Shared {
    api: Api,
    raster: raster::Api,
    vector: vector::Api,
    io: &'static CheckedIo,
    on_warning: Box<dyn Fn(&str) + Send + Sync>,
    /// How many calls of [`Gdal::quietly`] are running.
    quiet: AtomicUsize,
}

impl Gdal {
    /// GDAL prints nothing from then on. Its warnings go to `on_warning`, and its failures into errors.
    pub fn load(library: &Library, on_warning: impl Fn(&str) + Send + Sync + 'static) -> Result<Self> {
        let (api, raster, vector) = (Api::load(library)?, raster::Api::load(library)?, vector::Api::load(library)?);
        // SAFETY: the keys and values are C strings, which GDAL copies.
        unsafe {
            (api.CPLSetErrorHandler)(report::record);
            for (key, value) in SETTINGS {
                (api.CPLSetConfigOption)(key.as_ptr(), (api.CPLGetConfigOption)(key.as_ptr(), value.as_ptr()));
            }
            (api.GDALAllRegister)();
        }
        let (io, on_warning) = (CheckedIo::install(library)?, Box::new(on_warning));
        Ok(Self(Arc::new(Shared { api, raster, vector, io, on_warning, quiet: AtomicUsize::new(0) })))
    }

    /// Such as "3.6.2".
    pub fn version(&self) -> String {
        // SAFETY: the request is a C string, and so is the answer, which lasts until this thread's next.
        unsafe { ffi::text((self.api().GDALVersionInfo)(c"RELEASE_NAME".as_ptr())) }
    }

    /// Drops all warnings while `step` runs.
    pub fn quietly<T>(&self, step: impl FnOnce() -> T) -> T {
        self.0.quiet.fetch_add(1, Relaxed);
        let outcome = step();
        self.0.quiet.fetch_sub(1, Relaxed);
        outcome
    }

    /// Sets a configuration option for this thread while `step` runs.
    fn with_option<T>(&self, key: &CStr, value: &CStr, step: impl FnOnce() -> T) -> T {
        // SAFETY: GDAL copies `key` and `value`. Null unsets it.
        let set = |value| unsafe { (self.api().CPLSetThreadLocalConfigOption)(key.as_ptr(), value) };
        set(value.as_ptr());
        let outcome = step();
        set(std::ptr::null());
        outcome
    }

    fn api(&self) -> &Api {
        &self.0.api
    }

    fn raster(&self) -> &raster::Api {
        &self.0.raster
    }

    fn vector(&self) -> &vector::Api {
        &self.0.vector
    }
}
