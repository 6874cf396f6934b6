//! PROJ's private structures, as far as we touch them. They are the same from 8.0 to 9.8, and
//! `probe` checks that in the running PROJ before anything relies on it.

use std::ffi::{CStr, c_char, c_int, c_void};

/// `PJ_LP` and `PJ_XY`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Pair(pub f64, pub f64);

/// `PJ_LPZ` and `PJ_XYZ`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Triple(pub [f64; 3]);

/// `PJ_COORD`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Coord(pub [f64; 4]);

pub type Callback<T> = unsafe extern "C" fn(T, *mut Pj) -> T;

/// Called with null to allocate a `PJ`, then with it to set it up.
pub type Constructor = unsafe extern "C" fn(*mut Pj) -> *mut Pj;

/// A row of the table of operations.
#[repr(C)]
pub struct Row {
    pub id: *const c_char,
    pub constructor: Option<Constructor>,
    pub description: *const *const c_char,
}

/// A link in the list of parameters. Its text runs on past the end.
#[repr(C)]
pub struct Param {
    pub next: *mut Param,
    pub used: u8,
    pub text: [c_char; 0],
}

impl Param {
    /// # Safety
    /// `param` is a live link.
    pub unsafe fn text<'a>(param: *const Self) -> &'a CStr {
        // SAFETY: the caller's promise; PROJ ends the text with a NUL.
        unsafe { CStr::from_ptr((&raw const (*param).text).cast()) }
    }
}

/// The leading fields of `PJ`. Those we do not use are only counted.
#[repr(C)]
pub struct Pj {
    pub context: *mut c_void,
    _short_name: usize,
    pub description: *const c_char,
    pub params: *mut Param,
    _definitions: [usize; 7],
    pub opaque: *mut c_void,
    _inverted: c_int,
    pub fwd: Option<Callback<Pair>>,
    pub inv: Option<Callback<Pair>>,
    pub fwd3d: Option<Callback<Triple>>,
    pub inv3d: Option<Callback<Triple>>,
    /// Among them the 4D callbacks, whose signature changed in 9.2.
    _other_callbacks: [usize; 4],
    pub a: f64,
    _b: f64,
    pub inverse_a: f64,
    _eccentricities: [f64; 3],
    pub es: f64,
    _derived_shape: [f64; 15],
    pub over: c_int,
    _flags: [c_int; 10],
    _helper_steps: [usize; 6],
    pub lam0: f64,
    pub phi0: f64,
    pub x0: f64,
    pub y0: f64,
    _z0_t0: [f64; 2],
    pub k0: f64,
}
