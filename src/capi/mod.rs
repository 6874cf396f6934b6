//! The C API: pointers in, safe Rust out. `include/ellortho.h` documents each function, and what
//! it demands of its pointers is the safety contract of every `unsafe fn` here.

#![allow(unsafe_code)]

mod geometry;
mod plugin;
mod points;
mod shapes;

use ellortho_core::Error;
use ellortho_core::definition::{MAX_LENGTH, too_long};
use ellortho_core::projection::Projection;
use ellortho_core::simd::SimdPath;
use std::cell::RefCell;
use std::ffi::{CStr, c_char};
use std::fmt::Display;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

const MESSAGE_SIZE: usize = 1024;

thread_local! {
    /// A fixed buffer: it needs no destructor, so it works while a thread is exiting.
    static LAST_ERROR: RefCell<[u8; MESSAGE_SIZE]> = const { RefCell::new([0; MESSAGE_SIZE]) };
}

fn set_last_error(message: impl Display) {
    LAST_ERROR.with_borrow_mut(|buffer| {
        let mut room = &mut buffer[..MESSAGE_SIZE - 1];
        // An error only means that the text was cut short.
        let _ = write!(room, "{message}");
        let written = MESSAGE_SIZE - 1 - room.len();
        let whole = str::from_utf8(&buffer[..written]).map_or_else(|error| error.valid_up_to(), str::len);
        buffer[whole] = 0;
    });
}

/// Runs the body of a C function. An error or a panic becomes the last error, and `failure`.
#[inline(always)]
fn boundary<T: Copy>(failure: T, body: impl FnOnce() -> Result<T, Error>) -> T {
    let fail = |cause: &dyn Display| {
        set_last_error(cause);
        failure
    };
    catch_unwind(AssertUnwindSafe(|| body().unwrap_or_else(|error| fail(&error))))
        .unwrap_or_else(|_| fail(&"internal error in ellortho"))
}

fn bad_input(message: impl Into<String>) -> Error {
    ellortho_core::error::error(ellortho_core::ErrorKind::Input, message)
}

#[cold]
fn null(name: &str) -> Error {
    bad_input(format!("{name} is NULL"))
}

/// # Safety
/// `handle` is null, or came from `ellortho_create` and has not been destroyed.
unsafe fn projection<'a>(handle: *const Projection) -> Result<&'a Projection, Error> {
    // SAFETY: the caller's promise.
    unsafe { handle.as_ref() }.ok_or_else(|| null("the handle"))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_create(definition: *const c_char) -> *mut Projection {
    boundary(std::ptr::null_mut(), || {
        if definition.is_null() {
            return Err(null("the definition"));
        }
        // SAFETY: it is a C string. `strnlen` does not read far past the limit, however long it is.
        let text = unsafe {
            if libc::strnlen(definition, MAX_LENGTH + 1) > MAX_LENGTH {
                return Err(too_long());
            }
            CStr::from_ptr(definition)
        };
        // What is not UTF-8 is taken for Latin-1, whose degree sign PROJ accepts too.
        let latin1 = |_| text.to_bytes().iter().copied().map(char::from).collect();
        let text = text.to_str().map_or_else(latin1, String::from);
        Ok(Box::into_raw(Box::new(Projection::new(&text)?)))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_destroy(handle: *mut Projection) {
    if !handle.is_null() {
        // SAFETY: it came from `ellortho_create`, and is not used again.
        drop(unsafe { Box::from_raw(handle) });
    }
}

#[unsafe(no_mangle)]
extern "C" fn ellortho_last_error() -> *const c_char {
    LAST_ERROR.with(|buffer| buffer.as_ptr().cast_const().cast())
}

#[unsafe(no_mangle)]
extern "C" fn ellortho_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[unsafe(no_mangle)]
extern "C" fn ellortho_simd_path() -> *const c_char {
    let name = || match SimdPath::selected() {
        SimdPath::Avx512 => c"avx512",
        SimdPath::Avx2 => c"avx2",
        _ => c"portable",
    };
    boundary(c"", || Ok(name())).as_ptr()
}
