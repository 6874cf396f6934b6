//! Ends a run that is out of memory with a message and status 1, where Rust and GDAL would abort.

#![allow(unsafe_code)]

use super::interrupt;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::Mutex;

/// Set aside, so that the drafts can still be removed.
static RESERVE: Mutex<Vec<u8>> = Mutex::new(Vec::new());

/// The system's allocator, which ends the run when it fails.
pub struct Allocator;

// SAFETY: each call goes to `System` unchanged, and nothing unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's `layout` is valid.
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's `layout` is valid.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: `block` came from `System`, with `layout`.
        or_exit(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: `block` came from `System`, with `layout`.
        unsafe { System.dealloc(block, layout) }
    }
}

fn or_exit(block: *mut u8) -> *mut u8 {
    if block.is_null() { exit() } else { block }
}

#[cold]
fn exit() -> ! {
    thread_local!(static IS_EXITING: Cell<bool> = const { Cell::new(false) });
    if !IS_EXITING.replace(true) {
        // Any other thread that runs out waits here.
        let mut reserve = RESERVE.lock();
        reserve.iter_mut().for_each(|reserve| **reserve = Vec::new());
        let message = b"ellortho: out of memory\n";
        // SAFETY: `message` has that many bytes.
        unsafe { libc::write(2, message.as_ptr().cast(), message.len() as _) };
        interrupt::remove_drafts_unless_busy();
        std::mem::forget(reserve);
    }
    // SAFETY: it only ends the process.
    unsafe { libc::_exit(1) }
}

impl Allocator {
    /// To be called first of all.
    pub fn prepare(&self) {
        let reserve = Vec::with_capacity(1 << 20);
        *RESERVE.lock().expect("nothing panics under it") = reserve;
        #[cfg(unix)]
        watch_libraries();
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        keep_freed_memory();
    }
}

/// glibc hands large blocks straight back to the system, and each large feature would fault them in anew.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn keep_freed_memory() {
    // SAFETY: these only set thresholds, and no other thread has started.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 32 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 128 << 20);
    }
}

/// GDAL and the libraries under it abort, or follow a null pointer, when `malloc` fails.
#[cfg(unix)]
fn watch_libraries() {
    extern "C" fn on_crash(signal: libc::c_int) {
        const PROBE: usize = 1 << 24;
        let has_failed = std::io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM);
        // SAFETY: the mapping is new, and never used. The handler has been reset, so `raise` ends the process.
        unsafe {
            let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
            if has_failed || libc::mmap(std::ptr::null_mut(), PROBE, access, kind, -1, 0) == libc::MAP_FAILED {
                exit();
            }
            libc::raise(signal);
        }
    }
    // SAFETY: zeros are an empty `sigaction`, and `on_crash` lives for ever.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_crash as extern "C" fn(libc::c_int) as libc::sighandler_t;
        action.sa_flags = libc::SA_RESETHAND;
        for signal in [libc::SIGABRT, libc::SIGSEGV] {
            libc::sigaction(signal, &raw const action, std::ptr::null_mut());
        }
    }
}
