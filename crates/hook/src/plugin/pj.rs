//! PROJ's private structures, as far as we touch them. They are the same from 8.0 to 9.8, and
//! `probe` checks that in the running PROJ before anything relies on it.

use std::borrow::Cow;
use std::ffi::{CStr, c_char, c_int, c_void};

/// `PJ_LP` and `PJ_XY`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Pair(pub [f64; 2]);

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
    /// Each link, with its key and its value.
    ///
    /// # Safety
    /// `first` heads a list that lives for `'a`.
    pub unsafe fn list<'a>(first: *mut Self) -> impl Iterator<Item = (*mut Self, &'a [u8], &'a [u8])> {
        let live = |param: *mut Self| (!param.is_null()).then_some(param);
        // SAFETY: `param` is a link of the list from `first`, which lives for `'a`.
        std::iter::successors(live(first), move |&param| live(unsafe { (*param).next })).map(|param| {
            // SAFETY: `param` is such a link, and PROJ ends its text with a NUL.
            let text = unsafe { CStr::from_ptr((&raw const (*param).text).cast()) }.to_bytes();
            let mut parts = text.splitn(2, |&byte| byte == b'=');
            (param, parts.next().unwrap_or_default(), parts.next().unwrap_or_default())
        })
    }

    /// The first with the key `name`, which is the one that counts, and its value.
    ///
    /// # Safety
    /// As for [`list`](Self::list).
    pub unsafe fn find<'a>(first: *mut Self, name: &str) -> Option<(*mut Self, Cow<'a, str>)> {
        // SAFETY: the list from `first` lives for `'a`.
        let (param, _, value) = unsafe { Self::list(first) }.find(|(_, key, _)| *key == name.as_bytes())?;
        Some((param, String::from_utf8_lossy(value)))
    }
}

/// The start of a pipeline's state. Its steps are in a `std::vector`.
#[repr(C)]
pub struct Pipeline {
    _arguments: [usize; 2],
    pub first: *const Step,
    pub end: *const Step,
}

#[repr(C)]
pub struct Step {
    pub pj: *mut Pj,
    _omitted: [u8; 2],
}

/// `PJ_IO_UNITS_RADIANS`.
pub const RADIANS: c_int = 4;

/// The leading fields of `PJ`. Those we do not use are only counted.
#[repr(C)]
pub struct Pj {
    pub context: *mut c_void,
    _short_name: usize,
    pub description: *const c_char,
    pub params: *mut Param,
    _definition: usize,
    pub parent: *mut Pj,
    _ellipsoid: [usize; 5],
    pub opaque: *mut c_void,
    pub inverted: c_int,
    pub fwd: Option<Callback<Pair>>,
    pub inv: Option<Callback<Pair>>,
    pub fwd3d: Option<Callback<Triple>>,
    pub inv3d: Option<Callback<Triple>>,
    /// Their signature changed in 9.2, so we never call them.
    pub callbacks_4d: [usize; 2],
    _other_callbacks: [usize; 2],
    pub a: f64,
    _b: f64,
    pub inverse_a: f64,
    _eccentricities: [f64; 3],
    pub es: f64,
    _derived_shape: [f64; 15],
    pub over: c_int,
    _flags: [c_int; 8],
    pub left: c_int,
    _right: c_int,
    _helper_steps: [usize; 6],
    pub lam0: f64,
    pub phi0: f64,
    pub x0: f64,
    pub y0: f64,
    pub z0: f64,
    /// A double that PROJ sets and never reads. A fused pipeline keeps an address in it.
    pub t0: u64,
    pub k0: f64,
    pub to_meter: f64,
    pub fr_meter: f64,
    pub vto_meter: f64,
    pub vfr_meter: f64,
}

impl Pj {
    /// # Safety
    /// This is a pipeline that has been set up, and lives for `'a`.
    pub unsafe fn steps<'a>(&self) -> &'a [Step] {
        // SAFETY: `opaque` is the pipeline's state, whose vector `first..end` has at least one step, for `'a`.
        unsafe {
            let Pipeline { first, end, .. } = *self.opaque.cast();
            std::slice::from_raw_parts(first, end.offset_from_unsigned(first))
        }
    }
}
