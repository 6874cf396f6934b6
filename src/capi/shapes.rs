//! Shapes, as WKB in and out.

use super::{bad_input, boundary, null, projection};
use ellortho_core::projection::Projection;
use ellortho_core::shapes::wkb;
use std::ffi::{c_int, c_void};

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_clip_wkb(
    handle: *const Projection,
    input: *const u8,
    size: usize,
    tolerance: f64,
    out: *mut *mut u8,
    out_size: *mut usize,
) -> c_int {
    boundary(-1, || {
        for (name, is_null) in [("wkb", input.is_null()), ("out", out.is_null()), ("out_size", out_size.is_null())] {
            if is_null {
                return Err(null(name));
            }
        }
        if size > isize::MAX as usize {
            return Err(bad_input(format!("{size} bytes do not fit in memory")));
        }
        // SAFETY: the header's contract.
        let (projection, input) = unsafe { (projection(handle)?, std::slice::from_raw_parts(input, size)) };
        let visible = projection.clip(&wkb::read(input)?, (tolerance != 0.0).then_some(tolerance))?;
        let bytes = visible.as_ref().map(wkb::write).unwrap_or_default();
        // SAFETY: the copy goes to fresh memory of its own size; for the rest, the header's contract.
        unsafe {
            let mut copy = std::ptr::null_mut::<u8>();
            if !bytes.is_empty() {
                copy = libc::malloc(bytes.len()).cast();
                if copy.is_null() {
                    return Err(bad_input("out of memory"));
                }
                copy.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            }
            out.write(copy);
            out_size.write(bytes.len());
        }
        Ok(0)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_free(memory: *mut c_void) {
    // SAFETY: it is null, or came from the `malloc` above.
    unsafe { libc::free(memory) };
}
