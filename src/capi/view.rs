//! What an interactive map asks of a view.

use super::layers::layer;
use super::shapes::{check_pointers, given};
use super::sources::{Source, source};
use super::{boundary, hand_over, null, projection};
use ellortho_core::shapes::memory::Grow;
use ellortho_core::shapes::wkb;
use ellortho_core::view::{self, Window};
use ellortho_core::{Error, Layer, Projection};
use std::ffi::c_int;
use std::iter::repeat_n;

/// # Safety
/// `pointer` is null, or points to a `T`.
unsafe fn read<T: Copy>(name: &str, pointer: *const T) -> Result<T, Error> {
    // SAFETY: the caller vouches for `pointer`.
    unsafe { pointer.as_ref() }.copied().ok_or_else(|| null(name))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_origin(handle: *const Projection, out: *mut [f64; 2]) -> c_int {
    boundary(-1, || {
        check_pointers(&[("out", out.is_null())])?;
        // SAFETY: `handle` is null or live, and `out` has room for two doubles.
        unsafe { out.write(projection(handle)?.origin()) };
        Ok(0)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_drag(
    handle: *const Projection,
    from: *const [f64; 2],
    to: *const [f64; 2],
    out: *mut [f64; 2],
) -> c_int {
    boundary(-1, || {
        check_pointers(&[("out", out.is_null())])?;
        // SAFETY: `handle` is null or live, and `from`, `to` and `out` are null or have two doubles.
        unsafe { out.write(view::drag(projection(handle)?, read("from", from)?, read("to", to)?)?) };
        Ok(0)
    })
}

/// `ellortho_coverage`.
#[repr(C)]
struct CCoverage {
    count: usize,
    boxes: [Window; 2],
    resolution: [f64; 2],
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_window_coverage(
    handle: *const Projection,
    crs: *const Source,
    window: *const Window,
    limits: *const Window,
    out: *mut CCoverage,
) -> c_int {
    boundary(-1, || {
        check_pointers(&[("out", out.is_null())])?;
        // SAFETY: `handle` and `crs` are null or live, and `window` and `limits` null or four doubles.
        let found = unsafe {
            view::coverage(projection(handle)?, source(crs), read("window", window)?, limits.as_ref().copied())?
        };
        let boxes = [0, 1].map(|index| found.boxes.get(index).copied().unwrap_or_default());
        // SAFETY: `out` is not null, and has room for the structure.
        unsafe { out.write(CCoverage { count: found.boxes.len(), boxes, resolution: found.resolution }) };
        Ok(0)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_visible_region(
    handle: *const Projection,
    crs: *const Source,
    bounds: *const Window,
    out: *mut *mut u8,
    out_size: *mut usize,
) -> c_int {
    boundary(-1, || {
        check_pointers(&[("out", out.is_null()), ("out_size", out_size.is_null())])?;
        // SAFETY: `handle` and `crs` are null or live, and `bounds` is null or four doubles.
        let region = unsafe { view::visible_region(projection(handle)?, source(crs), read("box", bounds)?)? };
        let bytes = wkb::write(&region.into())?;
        // SAFETY: `out` and `out_size` are not null, and each has room for one value.
        unsafe {
            out.write(hand_over(&bytes)?);
            out_size.write(bytes.len());
        }
        Ok(0)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_paths_wkb(
    handle: *const Projection,
    shapes: *const Layer,
    tolerance: f64,
    extent: *const Window,
    out: *mut *mut u8,
    out_offsets: *mut usize,
) -> c_int {
    boundary(-1, || {
        check_pointers(&[("out", out.is_null()), ("out_offsets", out_offsets.is_null())])?;
        // SAFETY: `handle` and `shapes` are null or live, and `extent` is null or four doubles.
        let (projection, layer, extent) = unsafe { (projection(handle)?, layer(shapes)?, extent.as_ref().copied()) };
        let (mut bytes, mut offsets) = (Vec::new(), Vec::new());
        view::for_each_geometry(&projection.paths(layer, given(tolerance), extent)?, |feature, geometry| {
            offsets.add_all(repeat_n(bytes.len(), feature + 1 - offsets.len()))?;
            bytes.add_all(wkb::write(&geometry)?)
        })?;
        offsets.add_all(repeat_n(bytes.len(), layer.len() + 1 - offsets.len()))?;
        // SAFETY: `out` has room for a pointer, and `out_offsets` for one more value than the layer has features.
        unsafe {
            out.write(hand_over(&bytes)?);
            out_offsets.copy_from_nonoverlapping(offsets.as_ptr(), offsets.len());
        }
        Ok(0)
    })
}
