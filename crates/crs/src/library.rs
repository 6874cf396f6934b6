//! A shared library that is opened at run time, and tables of its functions.

use ellortho_core::error::error;
use ellortho_core::{Error, ErrorKind};
use std::ffi::{OsStr, c_void};
use std::mem::ManuallyDrop;

#[cfg(unix)]
use libloading::os::unix as os;
#[cfg(windows)]
use libloading::os::windows as os;

/// It is never closed, so its functions stay valid.
pub struct Library(ManuallyDrop<os::Library>);

impl Library {
    /// Opens PROJ, GDAL or ellortho, by path or by a name that the system's loader finds.
    pub fn open(name: impl AsRef<OsStr>) -> Result<Self, Error> {
        // SAFETY: the initialisers of these libraries have no preconditions.
        #[cfg(unix)]
        let opened = unsafe { os::Library::new(name.as_ref()) };
        // SAFETY: the same. The flag lets a DLL find those beside it.
        #[cfg(windows)]
        let opened = unsafe {
            let is_absolute = std::path::Path::new(&name).is_absolute();
            os::Library::load_with_flags(name.as_ref(), if is_absolute { os::LOAD_WITH_ALTERED_SEARCH_PATH } else { 0 })
        };
        opened.map(|library| Self(ManuallyDrop::new(library))).map_err(|cause| {
            let detail = std::error::Error::source(&cause).map_or(cause.to_string(), ToString::to_string);
            error(ErrorKind::Host, detail)
        })
    }

    /// # Safety
    /// `handle` came from `dlopen` or `LoadLibrary`, and stays open while its functions are in use.
    pub unsafe fn from_handle(handle: *mut c_void) -> Self {
        // SAFETY: the caller keeps the handle open, and we never close it.
        Self(ManuallyDrop::new(unsafe { os::Library::from_raw(handle as _) }))
    }

    /// Where a symbol is.
    pub fn address(&self, name: &str) -> Option<*const c_void> {
        // SAFETY: every symbol is an address.
        unsafe { self.function(name) }.ok()
    }

    /// Looks a function up, also under the prefix that some Python wheels give to PROJ's.
    ///
    /// # Safety
    /// `F` is the function's pointer type.
    pub unsafe fn function<F: Copy>(&self, name: &str) -> Result<F, Error> {
        // SAFETY: the caller vouches for the type.
        let get = |name: &str| unsafe { self.0.get::<F>(name) }.map(|symbol| *symbol);
        let found = get(name).or_else(|_| get(&format!("internal_{name}")));
        found.map_err(|_| error(ErrorKind::Host, format!("the library has no {name}: it is too old")))
    }
}

/// Declares a table of C functions, with `load` to look them up in a [`Library`].
#[macro_export]
macro_rules! functions {
    ($(#[$about:meta])* $visibility:vis struct $table:ident { $(fn $name:ident($($argument:ty),* $(,)?) $(-> $result:ty)?;)* }) => {
        $(#[$about])*
        #[allow(non_snake_case, clippy::type_complexity)]
        #[derive(Clone, Copy)]
        $visibility struct $table {
            $(pub $name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
        }

        impl $table {
            $visibility fn load(library: &$crate::Library) -> Result<Self, ellortho_core::Error> {
                // SAFETY: each declaration follows the library's header.
                Ok(unsafe { Self { $($name: library.function(stringify!($name))?,)* } })
            }
        }
    };
}
