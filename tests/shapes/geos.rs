//! GEOS, as the judge of validity and areas, and the other end of WKB.

use crate::region::rings;
use ellortho::geo_types::Polygon;
use std::ffi::{CStr, CString, c_char, c_int, c_void};

type Pointer = *mut c_void;

#[link(name = "geos_c")]
unsafe extern "C" {
    fn GEOS_init_r() -> Pointer;
    fn GEOSGeomFromWKB_buf_r(context: Pointer, wkb: *const u8, size: usize) -> Pointer;
    fn GEOSGeomFromWKT_r(context: Pointer, wkt: *const c_char) -> Pointer;
    fn GEOSWKBWriter_create_r(context: Pointer) -> Pointer;
    fn GEOSWKBWriter_setByteOrder_r(context: Pointer, writer: Pointer, order: c_int);
    fn GEOSWKBWriter_setOutputDimension_r(context: Pointer, writer: Pointer, dimension: c_int);
    fn GEOSWKBWriter_write_r(context: Pointer, writer: Pointer, geometry: Pointer, size: &mut usize) -> *mut u8;
    fn GEOSGeomToWKT_r(context: Pointer, geometry: Pointer) -> *const c_char;
    fn GEOSGeom_destroy_r(context: Pointer, geometry: Pointer);
    fn GEOSisValidReason_r(context: Pointer, geometry: Pointer) -> *const c_char;
    fn GEOSArea_r(context: Pointer, geometry: Pointer, area: &mut f64) -> c_int;
    fn GEOSEqualsExact_r(context: Pointer, a: Pointer, b: Pointer, tolerance: f64) -> c_char;
}

thread_local! {
    // SAFETY: it has no precondition.
    static CONTEXT: Pointer = unsafe { GEOS_init_r() };
}

fn context() -> Pointer {
    CONTEXT.with(|context| *context)
}

/// A geometry inside GEOS. Strings and buffers that GEOS returns are left to the end of the test.
pub struct Geos(Pointer);

impl Geos {
    fn wrap(geometry: Pointer) -> Self {
        assert!(!geometry.is_null(), "GEOS cannot read it");
        Self(geometry)
    }

    pub fn from_wkb(wkb: &[u8]) -> Self {
        // SAFETY: the size is the slice's.
        Self::wrap(unsafe { GEOSGeomFromWKB_buf_r(context(), wkb.as_ptr(), wkb.len()) })
    }

    pub fn from_wkt(wkt: &str) -> Self {
        let text = CString::new(wkt).unwrap();
        // SAFETY: it is a C string.
        Self::wrap(unsafe { GEOSGeomFromWKT_r(context(), text.as_ptr()) })
    }

    pub fn from_polygons(polygons: &[Polygon]) -> Self {
        let count = |number: usize| (number as u32).to_le_bytes();
        let mut wkb = [[1].as_slice(), &count(6), &count(polygons.len())].concat();
        for polygon in polygons {
            wkb.extend([[1].as_slice(), &count(3), &count(1 + polygon.interiors().len())].concat());
            for ring in rings(polygon) {
                wkb.extend(count(ring.0.len()));
                wkb.extend(ring.coords().flat_map(|at| [at.x, at.y]).flat_map(f64::to_le_bytes));
            }
        }
        Self::from_wkb(&wkb)
    }

    /// With z, if it has any.
    pub fn to_wkb(&self, is_little_endian: bool) -> Vec<u8> {
        // SAFETY: the geometry is live, and GEOS gives the buffer's size.
        unsafe {
            let (writer, mut size) = (GEOSWKBWriter_create_r(context()), 0);
            GEOSWKBWriter_setByteOrder_r(context(), writer, is_little_endian.into());
            GEOSWKBWriter_setOutputDimension_r(context(), writer, 3);
            let bytes = GEOSWKBWriter_write_r(context(), writer, self.0, &mut size);
            std::slice::from_raw_parts(bytes, size).to_vec()
        }
    }

    pub fn to_wkt(&self) -> String {
        // SAFETY: the geometry is live, and GEOS gives a C string.
        unsafe { CStr::from_ptr(GEOSGeomToWKT_r(context(), self.0)) }.to_str().unwrap().into()
    }

    /// Why it is invalid, if it is.
    pub fn flaw(&self) -> Option<String> {
        // SAFETY: as in `to_wkt`.
        let reason = unsafe { CStr::from_ptr(GEOSisValidReason_r(context(), self.0)) }.to_str().unwrap();
        (reason != "Valid Geometry").then(|| reason.into())
    }

    pub fn area(&self) -> f64 {
        let mut area = f64::NAN;
        // SAFETY: the geometry is live.
        unsafe { GEOSArea_r(context(), self.0, &mut area) };
        area
    }

    pub fn equals(&self, other: &Self, tolerance: f64) -> bool {
        // SAFETY: both are live.
        unsafe { GEOSEqualsExact_r(context(), self.0, other.0, tolerance) == 1 }
    }
}

impl Drop for Geos {
    fn drop(&mut self) {
        // SAFETY: it is ours, and not used again.
        unsafe { GEOSGeom_destroy_r(context(), self.0) };
    }
}
