//! Taking over `+proj=ortho` in a PROJ that knows nothing of us. `docs/plugin.md` explains how.
//!
//! There are three ways in: `LD_PRELOAD`, GDAL's plugin loader, and `ellortho_proj_install`.

mod host;
mod loader;
mod operation;
pub mod peer;
mod pj;
mod probe;
mod radians;
mod table;

pub use loader::Library;

use ellortho_core::Error;
use host::Host;
use std::ffi::CString;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::sync::Once;

fn failure(message: impl Into<String>) -> Error {
    ellortho_core::error::error(ellortho_core::ErrorKind::Host, message)
}

/// Hooks the PROJ that `libproj` is or depends on, or with null, this process's.
///
/// # Safety
/// `libproj` is null, or came from `dlopen` and is open.
pub unsafe fn install_by_handle(libproj: *mut std::ffi::c_void) -> Result<(), Error> {
    // SAFETY: the caller's promise.
    if libproj.is_null() { install_in_proj() } else { install(unsafe { Library::from_handle(libproj) }) }
}

/// Hooks this process's PROJ.
pub fn install_in_proj() -> Result<(), Error> {
    let mut projs = vec![Library::GLOBAL];
    if !Host::is_in(Library::GLOBAL) {
        // Python loads its modules, and with them GDAL and PROJ, outside the global scope.
        let mut names = Vec::new();
        loader::find_object(|object| {
            let file = object.name.to_bytes().rsplit(|&byte| byte == b'/').next()?;
            if file.starts_with(b"libproj") {
                names.push(object.name.to_owned());
            }
            None::<()>
        });
        projs = names.iter().filter_map(|name| Library::loaded(name)).filter(|&proj| Host::is_in(proj)).collect();
    }
    // One that fails does not keep us out of the others.
    let outcomes = projs.into_iter().map(install);
    outcomes.reduce(Result::and).unwrap_or_else(|| Err(failure("no shared PROJ library is loaded in this process")))
}

/// Hooks the PROJ that `library` is, or depends on.
pub fn install(library: Library) -> Result<(), Error> {
    if std::env::var_os("ELLORTHO_DISABLE").is_some_and(|value| !value.is_empty() && value != "0") {
        return Err(failure("ELLORTHO_DISABLE is set"));
    }
    if !Host::is_in(library) {
        return Err(failure("the library is not PROJ: it has no proj_list_operations"));
    }
    // Pins whatever object we are in: the static library has no say in how that was linked.
    Library::own();
    let outcome = Host::find(library)
        .and_then(|host| table::hook(host).map_err(|cause| failure(format!("{}: {cause}", host.file()))));
    if let Err(cause) = &outcome {
        static SAID: Once = Once::new();
        SAID.call_once(|| drop(writeln!(std::io::stderr(), "ellortho: leaving PROJ stock: {cause}")));
    }
    outcome
}

/// GDAL calls this on finding the library in its plugin folder as `gdal_ellortho.so`.
pub fn on_gdal_load() {
    // Any cause that the user should hear of has been printed.
    let _ = std::panic::catch_unwind(install_in_proj);
}

/// Runs however the library is loaded, and acts only if `LD_PRELOAD` asked for it.
pub fn on_load() {
    // SAFETY: it is this thread's own `errno`, which C promises is 0 when `main` starts.
    let (errno, before) = unsafe { (libc::__errno_location(), *libc::__errno_location()) };
    let _ = std::panic::catch_unwind(|| {
        let Some(list) = std::env::var_os("LD_PRELOAD").filter(|_| Host::is_in(Library::GLOBAL)) else {
            return;
        };
        let entries = list.as_bytes().split(|byte| b": ".contains(byte)).filter(|entry| !entry.is_empty());
        let mut preloaded = entries.filter_map(|entry| Library::loaded(&CString::new(entry).ok()?));
        if preloaded.any(|library| Some(library) == Library::own()) {
            let _ = install(Library::GLOBAL);
        }
    });
    // SAFETY: as above.
    unsafe { *errno = before };
}
