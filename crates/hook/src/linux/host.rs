//! One PROJ, found at run time. We have no link-time tie to any.

use super::loader::{Library, file_of};
use super::pj::{Coord, Pj, Row};
use ellortho_core::Error;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::io::Write;

pub const FORWARD: c_int = 1;
pub const INVERSE: c_int = -1;

pub type SetErrno = unsafe extern "C" fn(*const Pj, c_int) -> c_int;

type Logger = extern "C" fn(*mut c_void, c_int, *const c_char);

/// A log level is not enough: newer PROJs report a missing database at any level.
extern "C" fn say_nothing(_: *mut c_void, _: c_int, _: *const c_char) {}

/// The functions of PROJ that the plugin calls.
#[derive(Clone, Copy)]
pub struct Host {
    list_operations: unsafe extern "C" fn() -> *mut Row,
    context_create: unsafe extern "C" fn() -> *mut c_void,
    context_destroy: unsafe extern "C" fn(*mut c_void) -> *mut c_void,
    log_func: unsafe extern "C" fn(*mut c_void, *mut c_void, Logger),
    create: unsafe extern "C" fn(*mut c_void, *const c_char) -> *mut Pj,
    destroy: unsafe extern "C" fn(*mut Pj) -> *mut Pj,
    trans: unsafe extern "C" fn(*mut Pj, c_int, Coord) -> Coord,
    pub set_errno: SetErrno,
    /// Not public API, so it may be missing.
    log_error: Option<unsafe extern "C" fn(*const Pj, *const c_char, ...)>,
}

/// A function of PROJ. Some Python wheels rename them all.
///
/// # Safety
/// `F` is the function's pointer type.
unsafe fn function<F: Copy>(library: Library, name: &str) -> Result<F, Error> {
    // SAFETY: the caller's promise.
    let found = unsafe { library.symbol(name).or_else(|| library.symbol(&format!("internal_{name}"))) };
    found.ok_or_else(|| crate::failure(format!("the library has no {name}: it is not PROJ 8 or later")))
}

impl Host {
    pub fn is_in(library: Library) -> bool {
        // SAFETY: the address is not called.
        unsafe { function::<*mut c_void>(library, "proj_list_operations") }.is_ok()
    }

    pub fn find(library: Library) -> Result<Self, Error> {
        // SAFETY: the types are those in proj.h, and for the last, those in its mangled name.
        unsafe {
            Ok(Self {
                list_operations: function(library, "proj_list_operations")?,
                context_create: function(library, "proj_context_create")?,
                context_destroy: function(library, "proj_context_destroy")?,
                log_func: function(library, "proj_log_func")?,
                create: function(library, "proj_create")?,
                destroy: function(library, "proj_destroy")?,
                trans: function(library, "proj_trans")?,
                set_errno: function(library, "proj_errno_set")?,
                log_error: function(library, "_Z14proj_log_errorPK8PJconstsPKcz").ok(),
            })
        }
    }

    pub fn file(&self) -> String {
        file_of(self.list_operations as *const c_void).map_or("PROJ".into(), |file| file.to_string_lossy().into_owned())
    }

    /// The `ortho` row of PROJ's table of operations.
    pub fn ortho_row(&self) -> Result<*mut Row, Error> {
        // SAFETY: the table is public API: rows up to one with a null id.
        unsafe {
            let mut row = (self.list_operations)();
            while !row.is_null() && !(*row).id.is_null() {
                if CStr::from_ptr((*row).id) == c"ortho" {
                    return Ok(row);
                }
                row = row.add(1);
            }
        }
        Err(crate::failure("it has no ortho operation"))
    }

    /// Makes the set-up of `pj` fail, and says why in PROJ's own log.
    ///
    /// # Safety
    /// `pj` is a live `PJ` of this PROJ.
    pub unsafe fn refuse(&self, pj: *mut Pj, error: &Error) {
        const ILLEGAL_ARGUMENT_VALUE: c_int = 1027;
        // SAFETY: the caller's promise. The text is an argument, never the format.
        unsafe {
            match self.log_error {
                Some(log) => log(pj, c"%s".as_ptr(), format!("{error}\0").as_ptr()),
                None => drop(writeln!(std::io::stderr(), "ellortho: {error}")),
            }
            (self.set_errno)(pj, ILLEGAL_ARGUMENT_VALUE);
        }
    }

    /// A `PJ` in a silent context of its own, so that the host's is left as it was.
    pub fn operation(&self, definition: &CStr) -> Result<Operation, Error> {
        let failure = || crate::failure(format!("PROJ cannot create {}", definition.to_string_lossy()));
        // SAFETY: public API, used as documented.
        unsafe {
            let context = (self.context_create)();
            if context.is_null() {
                return Err(failure());
            }
            (self.log_func)(context, std::ptr::null_mut(), say_nothing);
            let operation = Operation { host: *self, context, pj: (self.create)(context, definition.as_ptr()) };
            if operation.pj.is_null() { Err(failure()) } else { Ok(operation) }
        }
    }
}

/// A `PJ` that we own.
pub struct Operation {
    host: Host,
    pub context: *mut c_void,
    pub pj: *mut Pj,
}

impl Operation {
    pub fn transform(&self, direction: c_int, [x, y, z]: [f64; 3]) -> [f64; 3] {
        // SAFETY: the `PJ` is live, and ours alone.
        let Coord([x, y, z, _]) = unsafe { (self.host.trans)(self.pj, direction, Coord([x, y, z, 0.0])) };
        [x, y, z]
    }
}

impl Drop for Operation {
    fn drop(&mut self) {
        // SAFETY: both are ours, and not used again. `proj_destroy` takes null.
        unsafe {
            (self.host.destroy)(self.pj);
            (self.host.context_destroy)(self.context);
        }
    }
}
