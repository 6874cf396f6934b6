//! A PROJ that the command puts the plugin into, in order to check it and compare with it.

#![allow(unsafe_code)]

use anyhow::{Context, Result, anyhow, ensure};
use ellortho_core::Error;
use ellortho_crs::{Library, Proj};
use std::ffi::{CStr, c_char, c_int, c_void};
use std::path::{Path, PathBuf};

ellortho_crs::functions! {
    struct Plugin {
        fn ellortho_proj_install(*mut c_void) -> c_int;
        fn ellortho_last_error() -> *const c_char;
    }
}

#[derive(clap::Args)]
pub struct HostFlags {
    /// The PROJ library to use, instead of the one that the command finds
    #[arg(long, value_name = "FILE")]
    pub proj: Option<PathBuf>,
}

pub struct Host {
    /// An error if it lacks a function that the plugin itself can do without.
    pub proj: Result<Proj, Error>,
    /// Inside the library.
    pub address: *const c_void,
}

/// The file of the library that has this address.
pub fn file_at(address: *const c_void) -> String {
    ellortho_hook::library_at(address).map_or("file unknown".into(), |(file, _)| file.to_string_lossy().into())
}

impl Host {
    pub fn load(flags: &HostFlags) -> Result<Self> {
        let named = flags.proj.as_ref().map(Library::open).transpose().context("cannot load PROJ")?;
        let library = named.as_ref().map_or_else(|| super::proj_library(), Ok)?;
        let address = library.address("proj_list_operations").context("the library is not PROJ 8 or later")?;
        Ok(Self { proj: Proj::load(library), address })
    }

    /// Installs the shared library at `plugin`, or else the code built into this program. Operations
    /// that were made before stay stock.
    pub fn install(&self, plugin: Option<&Path>) -> Result<()> {
        // SAFETY: `check` and `compare` have started no thread that could read the environment.
        unsafe { std::env::set_var("ELLORTHO_QUIET", "1") };
        let handle = ellortho_hook::library_at(self.address).map_or(std::ptr::null_mut(), |(_, handle)| handle);
        let Some(path) = plugin else {
            // SAFETY: `handle` is null or PROJ's, which is never closed.
            return Ok(unsafe { ellortho_hook::install_by_handle(handle) }?);
        };
        let plugin = Plugin::load(&Library::open(path).context("cannot load the plugin")?)
            .map_err(|_| anyhow!("{} is not ellortho's library", path.display()))?;
        // SAFETY: `handle` is as above, and the message is a C string that lasts until the next call.
        unsafe {
            let status = (plugin.ellortho_proj_install)(handle);
            ensure!(status == 0, "{}", CStr::from_ptr((plugin.ellortho_last_error)()).to_string_lossy());
        }
        Ok(())
    }
}
