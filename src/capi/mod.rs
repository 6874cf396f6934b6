//! The C API: pointers in, safe Rust out. `include/ellortho.h` documents each function, and what
//! it demands of its pointers is the safety contract of every `unsafe fn` here.

#![allow(unsafe_code)]

mod geometry;
mod layers;
mod plugin;
mod points;
mod rasters;
mod shapes;
mod sources;
mod view;

use ellortho_core::definition::{MAX_LENGTH, too_long};
use ellortho_core::projection::Projection;
use ellortho_core::simd::SimdPath;
use ellortho_core::{Error, ErrorKind};
use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_char, c_void};
use std::fmt::Display;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

const MESSAGE_SIZE: usize = 1024;

thread_local! {
    /// A fixed buffer: it needs no destructor, so it works while a thread is exiting.
    static LAST_ERROR: RefCell<[u8; MESSAGE_SIZE]> = const { RefCell::new([0; MESSAGE_SIZE]) };
    static LAST_CODE: Cell<Code> = const { Cell::new(Code::Ok) };
}

/// `ellortho_error_code`.
#[derive(Clone, Copy)]
#[repr(C)]
enum Code {
    Ok,
    Definition,
    Input,
    Domain,
    Degenerate,
    Host,
    Internal,
}

impl From<ErrorKind> for Code {
    fn from(kind: ErrorKind) -> Self {
        match kind {
            ErrorKind::Definition => Self::Definition,
            ErrorKind::OutsideDomain => Self::Domain,
            ErrorKind::Degenerate => Self::Degenerate,
            ErrorKind::Host => Self::Host,
            _ => Self::Input,
        }
    }
}

/// Says why some points of a batch failed. It allocates nothing.
fn set_last_error(message: impl Display) {
    record(Code::Domain, message);
}

fn record(code: Code, message: impl Display) {
    LAST_CODE.set(code);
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
    let fail = |code, cause: &dyn Display| {
        record(code, cause);
        failure
    };
    catch_unwind(AssertUnwindSafe(|| body().unwrap_or_else(|error| fail(error.kind().into(), &error))))
        .unwrap_or_else(|_| fail(Code::Internal, &"internal error in ellortho"))
}

fn bad_input(message: impl Into<Cow<'static, str>>) -> Error {
    ellortho_core::error::error(ErrorKind::Input, message)
}

#[cold]
fn null(name: &str) -> Error {
    bad_input(format!("{name} is NULL"))
}

/// # Safety
/// `handle` is null, or came from `ellortho_create` and has not been destroyed.
unsafe fn projection<'a>(handle: *const Projection) -> Result<&'a Projection, Error> {
    // SAFETY: the caller vouches for `handle`.
    unsafe { handle.as_ref() }.ok_or_else(|| null("the handle"))
}

/// Memory for `count` values, at least one, that the caller frees with `ellortho_free`.
fn allocate<T>(count: usize) -> Result<*mut T, Error> {
    // SAFETY: it has no precondition, and aligns for doubles and pointers.
    let memory = unsafe { libc::calloc(count.max(1), size_of::<T>()) };
    if memory.is_null() { Err(bad_input("out of memory")) } else { Ok(memory.cast()) }
}

/// A copy of `bytes` in such memory.
fn hand_over(bytes: &[u8]) -> Result<*mut u8, Error> {
    let copy = allocate::<u8>(bytes.len())?;
    // SAFETY: it is fresh memory of that size.
    unsafe { copy.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
    Ok(copy)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_free(memory: *mut c_void) {
    // SAFETY: it is null, or came from `allocate`.
    unsafe { libc::free(memory) };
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
extern "C" fn ellortho_last_error_code() -> Code {
    LAST_CODE.get()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_crs(handle: *const Projection) -> *mut c_char {
    // SAFETY: the header's contract.
    boundary(
        std::ptr::null_mut(),
        || Ok(hand_over((unsafe { projection(handle) }?.to_crs() + "\0").as_bytes())?.cast()),
    )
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
