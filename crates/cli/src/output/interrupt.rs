//! Removes unfinished outputs when the run is interrupted, terminated or hung up on.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

static FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The folders to remove. An interruption waits while they are held.
pub fn folders() -> MutexGuard<'static, Vec<PathBuf>> {
    static WATCH: Once = Once::new();
    // Without a watch the run is still right, and only less tidy.
    WATCH.call_once(|| drop(watch()));
    FOLDERS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn remove(folders: &[PathBuf]) {
    for folder in folders {
        // The run goes on meanwhile, and may add a file.
        let _ = (0..10).find(|_| std::fs::remove_dir_all(folder).is_ok());
    }
}

/// For a run that must end at once. If an output is being put in place, its old files stay in its draft.
pub fn remove_drafts_unless_busy() {
    if let Ok(folders) = FOLDERS.try_lock() {
        remove(&folders);
        std::mem::forget(folders);
    }
}

fn clean_up_and(end: impl FnOnce()) {
    let folders = folders();
    remove(&folders);
    crate::progress::erase();
    end();
}

#[cfg(not(unix))]
fn watch() -> anyhow::Result<()> {
    Ok(ctrlc::set_handler(|| clean_up_and(|| std::process::exit(130)))?)
}

/// `ctrlc` does not tell which signal came, and a caller expects to see the run die of that one.
#[cfg(unix)]
#[allow(unsafe_code)]
fn watch() -> anyhow::Result<()> {
    use libc::{SIG_DFL, SIG_IGN, SIGHUP, SIGINT, SIGTERM, c_int};
    use std::io::Read;
    use std::os::fd::IntoRawFd;
    use std::sync::atomic::{AtomicI32, Ordering::SeqCst};

    static PIPE: AtomicI32 = AtomicI32::new(-1);
    extern "C" fn pass_on(signal: c_int) {
        // SAFETY: a handler may call `write`, and the pipe is never closed.
        unsafe { libc::write(PIPE.load(SeqCst), [signal as u8].as_ptr().cast(), 1) };
    }

    // SAFETY: it installs no handler. A write past the limit on a file's size then fails like any other.
    unsafe { libc::signal(libc::SIGXFSZ, SIG_IGN) };
    let (mut reader, writer) = std::io::pipe()?;
    PIPE.store(writer.into_raw_fd(), SeqCst);
    std::thread::Builder::new().spawn(move || {
        let mut signal = [0];
        if reader.read_exact(&mut signal).is_ok() {
            // SAFETY: these only end the process.
            clean_up_and(|| unsafe {
                libc::signal(signal[0].into(), SIG_DFL);
                libc::raise(signal[0].into());
                libc::_exit(128 + c_int::from(signal[0]));
            });
        }
    })?;
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        // SAFETY: the handler is fit to be one.
        unsafe {
            // What the caller ignores, as `nohup` does, stays ignored.
            if libc::signal(signal, pass_on as extern "C" fn(c_int) as libc::sighandler_t) == SIG_IGN {
                libc::signal(signal, SIG_IGN);
            }
        }
    }
    Ok(())
}
