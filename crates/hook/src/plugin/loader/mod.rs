//! All that the plugin asks of the system: symbols, loaded libraries, their pages and their C runtime.
//!
//! Each system gives the same few functions, and the same methods of [`Library`].

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

pub use system::*;

use std::ffi::{OsString, c_int, c_void};

/// A place to look symbols up: a library and those that it depends on. We never close one, as
/// PROJ's table is about to point into us, and we into PROJ.
#[derive(Clone, Copy, PartialEq)]
pub struct Library(*mut c_void);

impl Library {
    /// # Safety
    /// `handle` came from `dlopen` or `LoadLibrary`, and is open.
    pub unsafe fn from_handle(handle: *mut c_void) -> Self {
        Self(handle)
    }

    /// The library that holds `address`. It stays loaded from now on.
    pub fn holding(address: *const c_void) -> Option<Self> {
        Self::loaded(&file_of(address)?)
    }
}

/// The file of the library that holds `address`, and its handle.
pub fn library_at(address: *const c_void) -> Option<(OsString, *mut c_void)> {
    Some((file_of(address)?, Library::holding(address)?.0))
}

/// Whether `size` bytes at `address`, at most a page, are mapped. It does not touch them.
pub fn is_mapped(address: usize, size: usize) -> bool {
    is_byte_mapped(address) && is_byte_mapped(address.saturating_add(size - 1))
}

/// A library's C runtime. On Windows a process may have several, each with its own heap and `errno`.
#[derive(Clone, Copy)]
pub struct Runtime {
    pub malloc: unsafe extern "C" fn(usize) -> *mut c_void,
    pub free: unsafe extern "C" fn(*mut c_void),
    errno: unsafe extern "C" fn() -> *mut c_int,
}

impl Runtime {
    /// Runs `work` and restores `errno`, for a host that did not ask for the work.
    pub fn preserving_errno<T>(&self, work: impl FnOnce() -> T) -> T {
        // SAFETY: the pointer is to this thread's `errno`, which lives as long as the thread.
        unsafe {
            let errno = (self.errno)();
            let (before, result) = (errno.read(), work());
            errno.write(before);
            result
        }
    }
}
