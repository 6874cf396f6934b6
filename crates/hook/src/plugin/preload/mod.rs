//! `LD_PRELOAD`, and the PROJs that are loaded after us.

#[cfg(all(any(target_arch = "x86_64", target_arch = "aarch64"), target_pointer_width = "64"))]
mod late;

use super::host::Host;
use super::loader::{LIBC, file_of};
use super::notice::LEFT_STOCK;
use super::{install_at_load, is_disabled, loaded_projs, table};
use std::os::unix::ffi::OsStrExt;
use std::panic::{UnwindSafe, catch_unwind};
use std::sync::Once;

/// Runs however the library is loaded, and acts only if `LD_PRELOAD` asked for it.
pub fn on_load() {
    fn file_name(path: &[u8]) -> Option<&[u8]> {
        path.rsplit(|&byte| byte == b'/').next()
    }

    isolated(|| {
        let (Some(list), Some(own)) = (std::env::var_os("LD_PRELOAD"), file_of(on_load as *const _)) else {
            return;
        };
        let mut entries = list.as_bytes().split(|byte| b": ".contains(byte));
        if entries.any(|entry| file_name(entry) == file_name(own.as_bytes())) {
            install_at_load();
            #[cfg(all(any(target_arch = "x86_64", target_arch = "aarch64"), target_pointer_width = "64"))]
            if !is_disabled() {
                late::intercept_dlopen();
            }
        }
    });
}

/// Arranges a warning at exit, should a PROJ come later and stay stock.
pub fn warn_at_exit() {
    extern "C" fn at_exit() {
        isolated(|| {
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

    static REGISTERED: Once = Once::new();
    // SAFETY: glibc calls `at_exit` at exit, or else before this library is unloaded.
    REGISTERED.call_once(|| _ = unsafe { libc::atexit(at_exit) });
}

/// Runs `work` so that neither a panic nor a change of `errno` reaches the host.
fn isolated(work: impl FnOnce() + UnwindSafe) {
    let _ = LIBC.preserving_errno(|| catch_unwind(work));
}
