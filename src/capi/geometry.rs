//! Distortion and the curves in closed form.
//!
//! The structures here are frozen by the C ABI; their Rust counterparts may grow.

use super::{boundary, null, projection};
use ellortho_core::Error;
use ellortho_core::projection::{Curve, Distortion, Ellipse, Extent, Projection, VanishingPoint};
use ellortho_core::simd::FAILED;
use std::ffi::c_int;

#[repr(C)]
pub(super) struct CDistortion {
    jacobian: [[f64; 2]; 2],
    scalars: [f64; 7],
}

impl CDistortion {
    pub(super) const FAILED: Self = Self { jacobian: [[FAILED; 2]; 2], scalars: [FAILED; 7] };
}

impl From<Distortion> for CDistortion {
    fn from(at: Distortion) -> Self {
        let scalars = [
            at.meridian_scale,
            at.parallel_scale,
            at.areal_scale,
            at.convergence,
            at.tissot_semi_major,
            at.tissot_semi_minor,
            at.tissot_rotation,
        ];
        Self { jacobian: at.jacobian, scalars }
    }
}

#[repr(C)]
struct CCurve {
    ellipse: Ellipse,
    start: f64,
    sweep: f64,
    range: [f64; 2],
    extent: Extent,
}

impl From<Curve> for CCurve {
    fn from(Curve { ellipse, extent, start, sweep, range, .. }: Curve) -> Self {
        Self { ellipse, start, sweep, range, extent }
    }
}

#[repr(C)]
struct CVanishing {
    extent: Extent,
    count: c_int,
    points: [VanishingPoint; 2],
}

/// Writes the result of `query` to `out`, and returns 0; or leaves `out` alone, and returns −1.
///
/// # Safety
/// The handle is live or null, and `out` is null or has room for a `T`.
unsafe fn write_result<T>(
    handle: *const Projection,
    out: *mut T,
    query: impl FnOnce(&Projection) -> Result<T, Error>,
) -> c_int {
    boundary(-1, || {
        if out.is_null() {
            return Err(null("out"));
        }
        // SAFETY: `handle` is null or live, and `out` is non-null with room for a `T`.
        unsafe { out.write(query(projection(handle)?)?) };
        Ok(0)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_distortion_at(
    handle: *const Projection,
    lon: f64,
    lat: f64,
    out: *mut CDistortion,
) -> c_int {
    let query = |projection: &Projection| projection.distortion(lon, lat).map(CDistortion::from);
    // SAFETY: `handle` is null or live, and `out` is null or writable.
    unsafe { write_result(handle, out, query) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_horizon(handle: *const Projection, out: *mut Ellipse) -> c_int {
    // SAFETY: `handle` is null or live, and `out` is null or writable.
    unsafe { write_result(handle, out, |projection| Ok(projection.horizon())) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_parallel(handle: *const Projection, lat: f64, out: *mut CCurve) -> c_int {
    // SAFETY: `handle` is null or live, and `out` is null or writable.
    unsafe { write_result(handle, out, |projection| projection.parallel(lat).map(CCurve::from)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_meridian(handle: *const Projection, lon: f64, out: *mut CCurve) -> c_int {
    // SAFETY: `handle` is null or live, and `out` is null or writable.
    unsafe { write_result(handle, out, |projection| projection.meridian(lon).map(CCurve::from)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ellortho_vanishing_points(handle: *const Projection, lat: f64, out: *mut CVanishing) -> c_int {
    let query = |projection: &Projection| {
        let found = projection.vanishing_points(lat)?;
        let mut points = [VanishingPoint { lon: f64::INFINITY, x: f64::INFINITY, y: f64::INFINITY }; 2];
        points[..found.points.len()].copy_from_slice(&found.points);
        Ok(CVanishing { extent: found.extent, count: found.points.len() as c_int, points })
    };
    // SAFETY: `handle` is null or live, and `out` is null or writable.
    unsafe { write_result(handle, out, query) }
}
