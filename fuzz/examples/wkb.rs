//! Any bytes are refused or clipped by the C API, with a view, edges and an inside that the first byte picks.

#![no_main]

extern crate ellortho;

use std::ffi::{CStr, c_char, c_int, c_void};

unsafe extern "C" {
    fn ellortho_create(definition: *const c_char) -> *mut c_void;
    fn ellortho_destroy(handle: *mut c_void);
    fn ellortho_last_error() -> *const c_char;
    fn ellortho_clip_wkb_with(
        handle: *mut c_void,
        wkb: *const u8,
        size: usize,
        tolerance: f64,
        edges: c_int,
        inside: c_int,
        out: &mut *mut u8,
        out_size: &mut usize,
    ) -> c_int;
    fn ellortho_free(memory: *mut u8);
}

const VIEWS: [&CStr; 4] = [
    c"+proj=ortho",
    c"+proj=ortho +lat_0=90",
    c"+proj=ortho +lat_0=-30 +lon_0=180",
    c"+proj=ortho +a=1 +f=0.5 +lat_0=1e-6 +lon_0=90",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, wkb)) = bytes.split_first() else {
        return;
    };
    let (edges, inside) = (c_int::from(choice / 4 % 3), c_int::from(choice / 12 % 3));
    // SAFETY: the calls are as the header documents them.
    unsafe {
        let handle = ellortho_create(VIEWS[usize::from(choice) % VIEWS.len()].as_ptr());
        let (mut out, mut size) = (std::ptr::null_mut(), 0);
        if ellortho_clip_wkb_with(handle, wkb.as_ptr(), wkb.len(), 0.0, edges, inside, &mut out, &mut size) != 0 {
            assert!(!CStr::from_ptr(ellortho_last_error()).to_string_lossy().contains("internal error"));
        }
        ellortho_free(out);
        ellortho_destroy(handle);
    }
});
