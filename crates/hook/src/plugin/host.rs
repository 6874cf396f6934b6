//! One PROJ, found at run time. We have no link-time tie to any.

use super::loader::{Library, Runtime, file_of};
use super::pj::{Coord, Pj, Row};
use ellortho_core::Error;
use std::ffi::{CStr, c_char, c_int, c_void};

pub const FORWARD: c_int = 1;
pub const INVERSE: c_int = -1;

pub type SetErrno = unsafe extern "C" fn(*const Pj, c_int) -> c_int;

type Logger = extern "C" fn(*mut c_void, c_int, *const c_char);

/// A log level is not enough: newer PROJs report a missing database at any level.
extern "C" fn discard_log(_: *mut c_void, _: c_int, _: *const c_char) {}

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
    pub reset_errno: unsafe extern "C" fn(*const Pj) -> c_int,
    /// PROJ frees our state, so that must come from its own heap.
    pub runtime: Runtime,
}

/// A function of PROJ. Some Python wheels rename them all.
///
/// # Safety
/// `F` is the function's pointer type.
unsafe fn function<F: Copy>(library: Library, name: &str) -> Result<F, Error> {
    // SAFETY: the caller vouches for `F`, and `library` is never closed.
    let found = unsafe { library.symbol(name).or_else(|| library.symbol(&format!("internal_{name}"))) };
    found.ok_or_else(|| crate::failure(format!("the library has no {name}: it is not PROJ 8 or later")))
}

impl Host {
    /// What tells one PROJ from another, if `library` is or depends on one.
    pub fn identity(library: Library) -> Option<*const c_void> {
        // SAFETY: the address is not called.
        unsafe { function::<*const c_void>(library, "proj_list_operations") }.ok()
    }

    pub fn find(library: Library) -> Result<Self, Error> {
        let runtime = Self::identity(library).and_then(Runtime::of);
        // SAFETY: the types are those in proj.h.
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
                reset_errno: function(library, "proj_errno_reset")?,
                runtime: runtime
                    .ok_or_else(|| crate::failure("its C runtime is not a shared one, so its heap is out of reach"))?,
            })
        }
    }

    pub fn file(&self) -> String {
        file_of(self.list_operations as *const c_void).map_or("PROJ".into(), |file| file.to_string_lossy().into_owned())
    }

    /// A row of PROJ's table of operations.
    pub fn row(&self, id: &CStr) -> Result<*mut Row, Error> {
        // SAFETY: `row` walks PROJ's static table, which ends in a row with a null id.
        unsafe {
            let mut row = (self.list_operations)();
            while !row.is_null() && !(*row).id.is_null() {
                if CStr::from_ptr((*row).id) == id {
                    return Ok(row);
                }
                row = row.add(1);
            }
        }
        Err(crate::failure(format!("it has no {} operation", id.to_string_lossy())))
    }

    /// `proj_trans`, with `direction` as the operation defines it, whether or not `pj` is marked inverted.
    ///
    /// # Safety
    /// `pj` is a live `PJ` of this PROJ, its layout has passed the probe, and no other thread is using it.
    pub unsafe fn run_as_built(&self, pj: *mut Pj, direction: c_int, point: [f64; 4]) -> [f64; 4] {
        // SAFETY: `pj` is live and this thread's alone, and the probe has checked `inverted`.
        unsafe { (self.trans)(pj, if (*pj).inverted == 0 { direction } else { -direction }, Coord(point)).0 }
    }

    /// Puts `state` in the place of the plain data that is `pj`'s own, or fails and leaves that as it was.
    ///
    /// # Safety
    /// `pj` is a live `PJ` of this PROJ, and nothing will read its old state.
    pub unsafe fn replace_state<T: Copy>(&self, pj: *mut Pj, state: T) -> Option<*mut T> {
        const { assert!(align_of::<T>() <= align_of::<f64>()) };
        // SAFETY: `malloc` aligns `opaque` for doubles, and the old `pj.opaque` is from the same heap.
        unsafe {
            let opaque = std::ptr::NonNull::new((self.runtime.malloc)(size_of::<T>()))?.cast();
            opaque.write(state);
            (self.runtime.free)(std::mem::replace(&mut (*pj).opaque, opaque.as_ptr().cast()));
            Some(opaque.as_ptr())
        }
    }

    /// A `PJ` in a silent context of its own, so that the host's is left as it was.
    pub fn create(&self, definition: &CStr) -> Result<OwnedPj, Error> {
        let failure = || crate::failure(format!("PROJ cannot create {}", definition.to_string_lossy()));
        // SAFETY: `context` is checked for null and passes to the `OwnedPj`. `definition` outlives the call.
        unsafe {
            let context = (self.context_create)();
            if context.is_null() {
                return Err(failure());
            }
            (self.log_func)(context, std::ptr::null_mut(), discard_log);
            let operation = OwnedPj { host: *self, context, pj: (self.create)(context, definition.as_ptr()) };
            if operation.pj.is_null() { Err(failure()) } else { Ok(operation) }
        }
    }
}

/// A `PJ` that we own.
pub struct OwnedPj {
    host: Host,
    pub context: *mut c_void,
    pub pj: *mut Pj,
}

impl OwnedPj {
    pub fn transform(&self, direction: c_int, [x, y, z]: [f64; 3]) -> [f64; 3] {
        // SAFETY: `self.pj` is live until `self` is dropped, and `self` cannot leave this thread.
        let Coord([x, y, z, _]) = unsafe { (self.host.trans)(self.pj, direction, Coord([x, y, z, 0.0])) };
        [x, y, z]
    }
}

impl Drop for OwnedPj {
    fn drop(&mut self) {
        // SAFETY: `self` owns `pj` and `context`, and neither is used again. `proj_destroy` takes null.
        unsafe {
            (self.host.destroy)(self.pj);
            (self.host.context_destroy)(self.context);
        }
    }
}
