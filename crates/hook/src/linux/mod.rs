//! The ways in: a call, GDAL's plugin loader, and `LD_PRELOAD`.

mod extensions;
mod fusion;
mod gdal;
mod host;
#[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
mod late;
mod loader;
mod notice;
mod operation;
mod pj;
mod probe;
mod radians;
mod table;

pub use gdal::LENT_DRIVER_PATH;
pub use loader::library_at;

use crate::failure;
use ellortho_core::Error;
use host::Host;
use loader::Library;
use notice::{LEFT_STOCK, env_flag};
use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::sync::Once;

/// Installs in the PROJ that `libproj` is or depends on, or with null, in every one.
///
/// # Safety
/// `libproj` is null, or came from `dlopen` and is open.
pub unsafe fn install_by_handle(libproj: *mut std::ffi::c_void) -> Result<(), Error> {
    // SAFETY: `libproj` is a handle that the caller keeps open.
    if libproj.is_null() { install_in_proj() } else { install(unsafe { Library::from_handle(libproj) }) }
}

/// Installs in every PROJ that this process has loaded.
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
    let (all, mut seen) = (Library::global().into_iter().chain(named), BTreeSet::new());
    all.filter(|&library| Host::identity(library).is_some_and(|identity| seen.insert(identity))).collect()
}

fn file_name(path: &[u8]) -> &[u8] {
    path.rsplit(|&byte| byte == b'/').next().unwrap_or(path)
}

fn is_named_like_proj(path: &[u8]) -> bool {
    file_name(path).starts_with(b"libproj") || file_name(path).starts_with(b"libinternalproj")
}

fn is_disabled() -> bool {
    env_flag("ELLORTHO_DISABLE") == Some(true)
}

/// Installs in the PROJ that `library` is, or depends on.
fn install(library: Library) -> Result<(), Error> {
    if is_disabled() {
        return Err(failure("ELLORTHO_DISABLE is set"));
    }
    if Host::identity(library).is_none() {
        return Err(failure("the library is not PROJ: it has no proj_list_operations"));
    }
    // Keeps our own object loaded: with the static library, it may not be linked with `-z nodelete`.
    Library::own();
    Host::find(library)
        .and_then(|host| table::hook(host).map_err(|cause| failure(format!("{}: {cause}", host.file()))))
        .inspect_err(|cause| LEFT_STOCK.print_once(format_args!("leaving PROJ stock: {cause}")))
}

/// Runs `work`, catches any panic, and restores `errno`: the host did not call us, and expects no change.
fn preserving_errno(work: impl FnOnce() + std::panic::UnwindSafe) {
    // SAFETY: `__errno_location` gives this thread's `errno`, which lives as long as the thread.
    let (errno, before) = unsafe { (libc::__errno_location(), *libc::__errno_location()) };
    let _ = std::panic::catch_unwind(work);
    // SAFETY: `errno` still points at this thread's own.
    unsafe { *errno = before };
}

/// Installs in every PROJ that is loaded now, and warns at exit of one that came later and stayed stock.
fn install_at_load() {
    extern "C" fn at_exit() {
        preserving_errno(|| {
            let mut hosts = loaded_projs().into_iter().filter_map(|library| Host::find(library).ok());
            if let Some(host) = hosts.find(|host| !is_disabled() && !table::is_hooked(host)) {
                LEFT_STOCK.print_once(format_args!(
                    "a PROJ was loaded late and stayed stock. In Python call ellortho.install() after the imports; in \
                     PostgreSQL, LOAD 'ellortho'; elsewhere add to LD_PRELOAD its file, {}",
                    host.file()
                ));
            }
        });
    }

    static WATCH: Once = Once::new();
    // SAFETY: glibc calls `at_exit` at exit, or else before this library is unloaded.
    WATCH.call_once(|| _ = unsafe { libc::atexit(at_exit) });
    // `install` prints its own warning.
    let _ = install_in_proj();
}

/// GDAL calls this on finding the library in a plugin folder as `gdal_ellortho.so`.
pub fn on_gdal_load() {
    preserving_errno(|| {
        install_at_load();
        gdal::load_hidden_plugins();
    });
}

/// Runs however the library is loaded, and acts only if `LD_PRELOAD` asked for it.
pub fn on_load() {
    preserving_errno(|| {
        let (Some(list), Some(own)) = (std::env::var_os("LD_PRELOAD"), loader::file_of(on_load as *const _)) else {
            return;
        };
        let mut entries = list.as_bytes().split(|byte| b": ".contains(byte));
        if entries.any(|entry| file_name(entry) == file_name(own.as_bytes())) {
            install_at_load();
            #[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
            if !is_disabled() {
                late::intercept_dlopen();
            }
        }
    });
}
