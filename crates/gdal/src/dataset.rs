//! An open dataset, of rasters or of layers.

use crate::ffi::{self, Handle, Owned, c_path, with_list};
use crate::{Content, Gdal};
use anyhow::Result;
use std::ffi::{CStr, CString, c_uint};
use std::path::Path;
use std::ptr::null;

pub struct Dataset {
    pub(crate) gdal: Gdal,
    handle: Owned,
}

// SAFETY: any thread may use a dataset, one at a time.
unsafe impl Send for Dataset {}

impl Gdal {
    /// Opens it to read, with the driver's open `options`. A `.zip` or `.gz` file is read in place.
    pub fn open(&self, path: &Path, content: Content, options: &[&str]) -> Result<Dataset> {
        const VERBOSE_ERROR: c_uint = 0x40;
        let archive = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            _ if !path.is_file() => "",
            Some("zip") => "/vsizip/",
            Some("gz") => "/vsigzip/",
            _ => "",
        };
        let name = CString::new([archive.as_bytes(), c_path(path)?.as_bytes()].concat())?;
        // SAFETY: `name` and `list` outlive the call, and the dataset is ours.
        let open = |list| unsafe {
            let flags = content as c_uint | VERBOSE_ERROR;
            Dataset::own(self, (self.api().GDALOpenEx)(name.as_ptr(), flags, null(), list, null()))
        };
        match content {
            Content::Raster | Content::Any => self.checked(|| with_list(options, open)),
            Content::Vector => self.strictly(|| with_list(options, open)),
        }
    }
}

impl Dataset {
    /// # Safety
    /// `handle` is null, or a dataset that is ours to close.
    pub(crate) unsafe fn own(gdal: &Gdal, handle: Handle) -> Option<Self> {
        // SAFETY: `GDALClose` frees a dataset.
        unsafe { Owned::new(handle, gdal.api().GDALClose) }.map(|handle| Self { gdal: gdal.clone(), handle })
    }

    pub(crate) fn as_ptr(&self) -> Handle {
        self.handle.as_ptr()
    }

    /// The keys and values of one domain. The default one is `c""`.
    pub fn metadata(&self, domain: &CStr) -> Vec<(String, String)> {
        // SAFETY: the dataset is open.
        unsafe { ffi::metadata(self.gdal.api(), self.as_ptr(), domain) }
    }

    /// Closing writes what is left, and that can fail.
    pub fn close(self) -> Result<()> {
        self.gdal.status(|| {
            drop(self.handle);
            0
        })
    }
}
