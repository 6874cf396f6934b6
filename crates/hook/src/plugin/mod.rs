//! The ways in: a call, GDAL's plugin loader, and on Linux `LD_PRELOAD`.

mod extensions;
mod fusion;
mod gdal;
mod host;
mod loader;
mod notice;
mod operation;
mod pj;
#[cfg(target_os = "linux")]
mod preload;
mod probe;
mod radians;
mod table;

pub use gdal::LENT_DRIVER_PATH;
pub use loader::library_at;
#[cfg(windows)]
pub use loader::short_path;
#[cfg(target_os = "linux")]
pub use preload::on_load;

use crate::failure;
use ellortho_core::Error;
use host::Host;
use loader::Library;
use notice::{LEFT_STOCK, env_flag};
use std::collections::BTreeSet;
use std::ffi::{OsStr, c_void};
use std::path::Path;

/// Fails on a platform that has no plugin.
pub fn check_platform() -> Result<(), Error> {
    Ok(())
}

/// Installs in the PROJ that `libproj` is or depends on, or with null, in every one.
///
/// # Safety
/// `libproj` is null, or came from `dlopen` or `LoadLibrary` and is open.
pub unsafe fn install_by_handle(libproj: *mut c_void) -> Result<(), Error> {
    // SAFETY: `libproj` is a handle that the caller keeps open.
    if libproj.is_null() { install_in_proj() } else { install(unsafe { Library::from_handle(libproj) }) }
}

/// The handle in which to look up the functions of the PROJ that `library` is or depends on. With no
/// such PROJ, it is `library`.
///
/// # Safety
/// `library` came from `dlopen` or `LoadLibrary`, and is open.
pub unsafe fn proj_handle(library: *mut c_void) -> *mut c_void {
    // SAFETY: `library` is a handle that the caller keeps open.
    Host::identity(unsafe { Library::from_handle(library) }).and_then(library_at).map_or(library, |(_, proj)| proj)
}

/// Installs in every PROJ that this process has loaded.
pub fn install_in_proj() -> Result<(), Error> {
    // One that fails does not keep us out of the others.
    let outcomes = loaded_projs().into_iter().map(install);
    outcomes.reduce(Result::and).unwrap_or_else(|| Err(failure("no shared PROJ library is loaded in this process")))
}

/// Python and PostgreSQL load theirs outside the global scope, and each wheel has its own.
fn loaded_projs() -> Vec<Library> {
    let files = loader::loaded_files();
    let named = files.iter().filter(|file| is_named_like_proj(file)).filter_map(|file| Library::loaded(file));
    let (all, mut seen) = (Library::global().into_iter().chain(named), BTreeSet::new());
    all.filter(|&library| Host::identity(library).is_some_and(|identity| seen.insert(identity))).collect()
}

fn is_named_like_proj(file: &OsStr) -> bool {
    let name = Path::new(file).file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    ["libproj", "libinternalproj", "proj_", "proj-", "proj."].iter().any(|start| name.starts_with(start))
}

fn is_disabled() -> bool {
    env_flag("ELLORTHO_DISABLE") == Some(true)
}

/// Installs in the PROJ that `library` is, or depends on.
fn install(library: Library) -> Result<(), Error> {
    if is_disabled() {
        return Err(failure("ELLORTHO_DISABLE is set"));
    }
    let proj =
        Host::identity(library).ok_or_else(|| failure("the library is not PROJ: it has no proj_list_operations"))?;
    // Each is about to point into the other, so both must stay loaded, however they were linked.
    let _pinned = [proj, install as *const c_void].map(Library::holding);
    let hook = |host: Host| {
        let outcome = host.runtime.preserving_errno(|| table::hook(host));
        outcome.map_err(|cause| failure(format!("{}: {cause}", host.file())))
    };
    Host::find(library)
        .and_then(hook)
        .inspect_err(|cause| LEFT_STOCK.print_once(format_args!("leaving PROJ stock: {cause}")))
}

/// Installs in every PROJ that is loaded now, for a host that has not asked and takes no error.
fn install_at_load() {
    #[cfg(target_os = "linux")]
    preload::warn_at_exit();
    // `install` prints its own warning.
    let _ = install_in_proj();
}

/// GDAL calls this on finding the library in a plugin folder as `gdal_ellortho.so` or `.dll`.
pub fn on_gdal_load() {
    let _ = std::panic::catch_unwind(|| {
        install_at_load();
        gdal::load_hidden_plugins();
    });
}
