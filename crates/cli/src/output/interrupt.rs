//! Removes unfinished outputs when the run is interrupted, terminated or hung up on.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

/// The folders to remove. An interruption waits while they are held.
pub fn folders() -> MutexGuard<'static, Vec<PathBuf>> {
    static FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    static WATCH: Once = Once::new();
    WATCH.call_once(watch);
    FOLDERS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn clean_up_and(end: fn()) {
    // Without a handler the run is still right, and only less tidy.
    let _ = ctrlc::set_handler(move || {
        let folders = folders();
        for folder in folders.iter() {
            // The run goes on meanwhile, and may add a file.
            let _ = (0..10).find(|_| std::fs::remove_dir_all(folder).is_ok());
        }
        crate::progress::erase();
        end();
    });
}

#[cfg(not(unix))]
fn watch() {
    clean_up_and(|| std::process::exit(130));
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn watch() {
    use libc::{SIG_DFL, SIG_IGN, SIGHUP, SIGINT, SIGTERM};
    // SAFETY: neither of these two actions runs any code of ours.
    let set = |signal, action| unsafe { libc::signal(signal, action) };
    // What the caller ignores, as `nohup` does, stays ignored.
    let ignored: Vec<_> = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&each| set(each, SIG_IGN) == SIG_IGN).collect();
    [SIGINT, SIGTERM, SIGHUP]
        .into_iter()
        .filter(|each| !ignored.contains(each))
        .for_each(|each| _ = set(each, SIG_DFL));
    // A shell stops its loop only for a child that died of the signal.
    // SAFETY: the default action ends the process.
    clean_up_and(|| unsafe {
        libc::signal(SIGINT, SIG_DFL);
        libc::raise(SIGINT);
        libc::_exit(130)
    });
    ignored.into_iter().for_each(|signal| _ = set(signal, SIG_IGN));
}
