//! Prepared layers, and their paths.

use super::shapes::{DEGENERATE, DRAWN_FOR_GLOBE, FAILED, check_pointers, clip_options, given, packed};
use super::sources::{self, Source};
use super::{allocate, bad_input, boundary, hand_over, null, projection, record};
use ellortho_core::geo_types::MultiPoint;
use ellortho_core::shapes::layer::{self, Layer, PathKind, Paths};
use ellortho_core::shapes::{memory, wkb};
use ellortho_core::{Error, ErrorKind, Projection, trace};
use std::ffi::c_int;
use std::ptr::null_mut;

/// Moves a value to the heap, for [`destroy`]. A `Box` would abort if memory ran out.
fn own<T>(value: T) -> Result<*mut T, Error> {
    let memory = allocate::<T>(1)?;
    // SAFETY: `memory` is fresh, and has the size and alignment of a `T`.
    unsafe { memory.write(value) };
    Ok(memory)
}

/// # Safety
/// `value` is null, or came from [`own`] and is not used again.
unsafe fn destroy<T>(value: *mut T) {
    if !value.is_null() {
        // SAFETY: `value` holds a `T` in memory from `allocate`.
        unsafe {
            value.drop_in_place();
            libc::free(value.cast());
        }
    }
}

/// # Safety
/// `handle` is null, or a layer that has not been destroyed.
pub unsafe fn layer<'a>(handle: *const Layer) -> Result<&'a Layer, Error> {
    // SAFETY: the caller vouches for `handle`.
    unsafe { handle.as_ref() }.ok_or_else(|| null("the layer"))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_layer_create(
    n: usize,
    wkb: *const u8,
    offsets: *const usize,
    source: *const Source,
    edges: c_int,
    inside: c_int,
    precision: f64,
    notes: *mut u8,
) -> *mut Layer {
    boundary(null_mut(), || {
        check_pointers(&[("notes", notes.is_null())])?;
        // SAFETY: `wkb` and `offsets` are null or hold `n` geometries, and `source` is null or a live source.
        let (shape, source) = unsafe { (packed(n, wkb, offsets)?, sources::source(source)) };
        let (mut builder, mut first_failure) = (layer::builder(clip_options(0.0, edges, inside)?)?, None);
        given(precision).map_or(Ok(()), |precision| builder.set_precision(precision))?;
        for index in 0..n {
            let bytes = shape(index);
            let read = if bytes.is_empty() { Ok(MultiPoint(Vec::new()).into()) } else { wkb::read(bytes) };
            let empty = MultiPoint(Vec::new()).into();
            let geometry = read.as_ref().unwrap_or(&empty);
            let is_misread = edges == 0 && trace::looks_drawn_for_globe(geometry, source);
            let pushed = match source {
                Some(source) => builder.push_from(geometry, source),
                None => builder.push(geometry),
            };
            let note = match read.and(pushed) {
                Ok(()) => DRAWN_FOR_GLOBE * u8::from(is_misread),
                Err(error) if error.kind() == ErrorKind::Degenerate => DEGENERATE,
                // What a layer holds must not depend on the memory that was free.
                Err(error) if memory::is_exhausted(&error) => return Err(error),
                Err(error) => {
                    first_failure.get_or_insert(error);
                    FAILED
                }
            };
            // SAFETY: `notes` has room for `n` values.
            unsafe { notes.add(index).write(note) };
        }
        first_failure.inspect(|error| record(error.kind().into(), error));
        own(builder.build()?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_layer_shifted(handle: *const Layer, shift: *const Source) -> *mut Layer {
    boundary(null_mut(), || {
        // SAFETY: `handle` is null or a live layer, and `shift` null or a live source.
        let (layer, shift) = unsafe { (layer(handle)?, sources::source(shift).ok_or_else(|| null("the source"))?) };
        own(layer.shifted(shift)?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_layer_size(handle: *const Layer, features: *mut usize, bytes: *mut usize) -> c_int {
    boundary(-1, || {
        check_pointers(&[("features", features.is_null()), ("bytes", bytes.is_null())])?;
        // SAFETY: `handle` is null or a live layer, and `features` and `bytes` each have room for a value.
        unsafe {
            let layer = layer(handle)?;
            features.write(layer.len());
            bytes.write(layer.memory());
        }
        Ok(0)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_layer_save(handle: *const Layer, out: *mut *mut u8, out_size: *mut usize) -> c_int {
    boundary(-1, || {
        check_pointers(&[("out", out.is_null()), ("out_size", out_size.is_null())])?;
        // SAFETY: `handle` is null or a live layer, and `out` and `out_size` each have room for a value.
        unsafe {
            let bytes = layer(handle)?.to_bytes()?;
            out.write(hand_over(&bytes)?);
            out_size.write(bytes.len());
        }
        Ok(0)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_layer_load(bytes: *const u8, size: usize) -> *mut Layer {
    boundary(null_mut(), || {
        check_pointers(&[("bytes", bytes.is_null())])?;
        if size > isize::MAX as usize {
            return Err(bad_input(format!("{size} bytes do not fit in memory")));
        }
        // SAFETY: `bytes` is not null, and the caller keeps its `size` bytes alive during the call.
        own(Layer::from_bytes(unsafe { std::slice::from_raw_parts(bytes, size) })?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_layer_destroy(handle: *mut Layer) {
    // SAFETY: `handle` is null, or came from a function here and is not used again.
    unsafe { destroy(handle) }
}

/// `ellortho_paths`, then what its pointers point into.
#[repr(C)]
struct CPaths {
    count: usize,
    xy: *mut [f64; 2],
    offsets: *mut usize,
    feature: *mut usize,
    kind: *mut PathKind,
    owner: Paths,
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_paths_create(
    handle: *const Projection,
    shapes: *const Layer,
    tolerance: f64,
    extent: *const [f64; 4],
) -> *mut CPaths {
    boundary(null_mut(), || {
        // SAFETY: `handle` and `shapes` are null or live, and `extent` is null or has four values.
        let mut owner =
            unsafe { projection(handle)?.paths(layer(shapes)?, given(tolerance), extent.as_ref().copied()) }?;
        let (xy, offsets) = (owner.xy.as_mut_ptr(), owner.offsets.as_mut_ptr());
        let (feature, kind) = (owner.feature.as_mut_ptr(), owner.kind.as_mut_ptr());
        own(CPaths { count: owner.kind.len(), xy, offsets, feature, kind, owner })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_paths_destroy(paths: *mut CPaths) {
    // SAFETY: `paths` is null, or came from `ellortho_paths_create` and is not used again.
    unsafe { destroy(paths) }
}
