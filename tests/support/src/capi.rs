//! The C API, called from Rust.

use super::Mapper;
use std::ffi::{CStr, CString, c_char, c_void};

pub type Planar = unsafe extern "C" fn(*const c_void, usize, *mut f64, *mut f64, *mut f64) -> usize;
pub type Strided =
    unsafe extern "C" fn(*const c_void, usize, *mut f64, usize, *mut f64, usize, *mut f64, usize) -> usize;
pub type Separate = unsafe extern "C" fn(
    *const c_void,
    usize,
    *const f64,
    *const f64,
    *const f64,
    *mut f64,
    *mut f64,
    *mut f64,
) -> usize;

unsafe extern "C" {
    pub fn ellortho_visible(
        handle: *const c_void,
        n: usize,
        lon: *const f64,
        lat: *const f64,
        height: *const f64,
        visible: *mut u8,
    ) -> usize;
    fn ellortho_forward_into(
        handle: *const c_void,
        n: usize,
        lon: *const f64,
        lat: *const f64,
        height: *const f64,
        x: *mut f64,
        y: *mut f64,
        z: *mut f64,
    ) -> usize;
    fn ellortho_inverse_into(
        handle: *const c_void,
        n: usize,
        x: *const f64,
        y: *const f64,
        z: *const f64,
        lon: *mut f64,
        lat: *mut f64,
        height: *mut f64,
    ) -> usize;
    fn ellortho_create(definition: *const c_char) -> *mut c_void;
    fn ellortho_destroy(handle: *mut c_void);
    fn ellortho_last_error() -> *const c_char;
    fn ellortho_forward(handle: *const c_void, n: usize, x: *mut f64, y: *mut f64, z: *mut f64) -> usize;
    fn ellortho_inverse(handle: *const c_void, n: usize, x: *mut f64, y: *mut f64, z: *mut f64) -> usize;
    fn ellortho_forward_strided(
        handle: *const c_void,
        n: usize,
        x: *mut f64,
        sx: usize,
        y: *mut f64,
        sy: usize,
        z: *mut f64,
        sz: usize,
    ) -> usize;
    fn ellortho_inverse_strided(
        handle: *const c_void,
        n: usize,
        x: *mut f64,
        sx: usize,
        y: *mut f64,
        sy: usize,
        z: *mut f64,
        sz: usize,
    ) -> usize;
}

/// Forward, then inverse.
pub const PLANAR: [Planar; 2] = [ellortho_forward, ellortho_inverse];
pub const STRIDED: [Strided; 2] = [ellortho_forward_strided, ellortho_inverse_strided];
pub const SEPARATE: [Separate; 2] = [ellortho_forward_into, ellortho_inverse_into];

pub fn last_error() -> String {
    // SAFETY: it gives a C string.
    unsafe { CStr::from_ptr(ellortho_last_error()) }.to_str().unwrap().into()
}

pub struct Handle(pub *mut c_void);

impl Handle {
    pub fn new(definition: &str) -> Self {
        let text = CString::new(definition).unwrap();
        // SAFETY: it is a C string.
        let handle = unsafe { ellortho_create(text.as_ptr()) };
        assert!(!handle.is_null(), "{}", last_error());
        Self(handle)
    }
}

impl Mapper for Handle {
    fn apply(&self, inverse: bool, [x, y, z]: [&mut [f64]; 3]) {
        // SAFETY: the handle is live, and the arrays have one length.
        unsafe { PLANAR[usize::from(inverse)](self.0, x.len(), x.as_mut_ptr(), y.as_mut_ptr(), z.as_mut_ptr()) };
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: it is ours, and not used again.
        unsafe { ellortho_destroy(self.0) };
    }
}
