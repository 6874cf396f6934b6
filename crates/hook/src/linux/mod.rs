//! The ways in: `LD_PRELOAD`, GDAL's plugin loader, and a call.

mod host;
mod loader;
mod operation;
mod pj;
mod probe;
mod radians;
mod table;

pub use loader::library_at;

use crate::failure;
use ellortho_core::Error;
use host::Host;
use loader::Library;
use std::ffi::OsStr;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::sync::Once;

/// Hooks the PROJ that `libproj` is or depends on, or with null, this process's.
///
/// # Safety
/// `libproj` is null, or came from `dlopen` and is open.
pub unsafe fn install_by_handle(libproj: *mut std::ffi::c_void) -> Result<(), Error> {
    // SAFETY: the caller's promise.
    if libproj.is_null() { install_in_proj() } else { install(unsafe { Library::from_handle(libproj) }) }
}

/// Hooks every PROJ that this process has loaded.
pub fn install_in_proj() -> Result<(), Error> {
    // One that fails does not keep us out of the others.
    let outcomes = loaded_projs().into_iter().map(install);
    outcomes.reduce(Result::and).unwrap_or_else(|| Err(failure("no shared PROJ library is loaded in this process")))
}

/// Python and PostgreSQL load theirs outside the global scope, and each wheel has its own.
fn loaded_projs() -> Vec<Library> {
    let mut names = Vec::new();
    loader::find_object(|object| {
        if is_named_like_proj(object.name.to_bytes()) {
            names.push(OsStr::from_bytes(object.name.to_bytes()).to_owned());
        }
        None::<()>
    });
    let named = names.iter().filter_map(|name| Library::loaded(name));
    Library::global().into_iter().chain(named).filter(|&library| Host::is_in(library)).collect()
}

fn is_named_like_proj(path: &[u8]) -> bool {
    let file = path.rsplit(|&byte| byte == b'/').next().unwrap_or(path);
    file.starts_with(b"libproj") || file.starts_with(b"libinternalproj")
}

/// Hooks the PROJ that `library` is, or depends on.
fn install(library: Library) -> Result<(), Error> {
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
        let Some(list) = std::env::var_os("LD_PRELOAD").filter(|_| !loaded_projs().is_empty()) else {
            return;
        };
        let entries = list.as_bytes().split(|byte| b": ".contains(byte)).filter(|entry| !entry.is_empty());
        let mut preloaded = entries.filter_map(|entry| Library::loaded(OsStr::from_bytes(entry)));
        if preloaded.any(|library| Some(library) == Library::own()) {
            let _ = install_in_proj();
        }
    });
    // SAFETY: as above.
    unsafe { *errno = before };
}
