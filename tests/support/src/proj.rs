//! The system's PROJ.

use super::{Mapper, Point};
use proj_sys as sys;
use std::ffi::{CStr, CString};

#[link(name = "proj")]
unsafe extern "C" {}

pub fn version() -> String {
    // SAFETY: it has no precondition.
    let info = unsafe { sys::proj_info() };
    format!("{}.{}.{}", info.major, info.minor, info.patch)
}

/// A `PJ` with a context of its own.
pub struct Pj {
    context: *mut sys::PJ_CONTEXT,
    pub raw: *mut sys::PJ,
}

// SAFETY: it shares its context with nothing.
unsafe impl Send for Pj {}

impl Pj {
    fn build(make: impl FnOnce(*mut sys::PJ_CONTEXT) -> *mut sys::PJ) -> Option<Self> {
        // SAFETY: public API, used as documented.
        let context = unsafe {
            let context = sys::proj_context_create();
            sys::proj_log_level(context, sys::PJ_LOG_LEVEL_PJ_LOG_NONE);
            context
        };
        Some(Self { context, raw: make(context) }).filter(|pj| !pj.raw.is_null())
    }

    pub fn try_new(definition: &str) -> Option<Self> {
        let text = CString::new(definition).unwrap();
        // SAFETY: a live context and a C string.
        Self::build(|context| unsafe { sys::proj_create(context, text.as_ptr()) })
    }

    /// An operation, which takes radians.
    pub fn new(definition: &str) -> Self {
        Self::try_new(definition).unwrap_or_else(|| panic!("PROJ refuses {definition}"))
    }

    /// From one CRS to another, each in its own units and axis order.
    pub fn between(source: &str, target: &str) -> Self {
        let [from, to] = [source, target].map(|text| CString::new(text).unwrap());
        // SAFETY: a live context and C strings.
        let make =
            |context| unsafe { sys::proj_create_crs_to_crs(context, from.as_ptr(), to.as_ptr(), std::ptr::null_mut()) };
        Self::build(make).unwrap_or_else(|| panic!("PROJ refuses {source} to {target}"))
    }

    pub fn factors(&self, [lon, lat, _]: Point) -> sys::PJ_FACTORS {
        // SAFETY: the `PJ` is live.
        unsafe { sys::proj_factors(self.raw, sys::proj_coord(lon.to_radians(), lat.to_radians(), 0.0, 0.0)) }
    }

    pub fn errno(&self) -> i32 {
        // SAFETY: the `PJ` is live.
        unsafe { sys::proj_errno(self.raw) }
    }
}

/// The names of all of PROJ's operations.
pub fn operations() -> Vec<String> {
    // SAFETY: the table ends at a null id.
    unsafe {
        let ids = (0..).map(|index| (*sys::proj_list_operations().add(index)).id);
        ids.take_while(|id| !id.is_null()).map(|id| CStr::from_ptr(id).to_str().unwrap().into()).collect()
    }
}

impl Mapper for Pj {
    fn apply(&self, inverse: bool, [x, y, z]: [&mut [f64]; 3]) {
        let (n, heights, direction) = (x.len(), z.len(), if inverse { -1 } else { 1 });
        let [x, y, z] = [x, y, z].map(<[f64]>::as_mut_ptr);
        // SAFETY: the `PJ` is live, and the counts are the arrays' lengths.
        unsafe {
            sys::proj_trans_generic(self.raw, direction, x, 8, n, y, 8, n, z, 8, heights, std::ptr::null_mut(), 0, 0)
        };
    }
}

impl Drop for Pj {
    fn drop(&mut self) {
        // SAFETY: both are ours, and not used again.
        unsafe {
            sys::proj_destroy(self.raw);
            sys::proj_context_destroy(self.context);
        }
    }
}
