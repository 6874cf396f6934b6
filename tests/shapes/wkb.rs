//! The C API's WKB, with GEOS at the other end.

use crate::geos::Geos;
use std::ffi::{c_int, c_void};
use support::capi::{Handle, last_error};

unsafe extern "C" {
    fn ellortho_clip_wkb(
        handle: *mut c_void,
        wkb: *const u8,
        size: usize,
        tolerance: f64,
        out: &mut *mut u8,
        out_size: &mut usize,
    ) -> c_int;
    fn ellortho_free(memory: *mut u8);
}

/// From above the pole of a sphere of radius 2, so coarsely that no vertex is added within 15°.
fn clip(wkb: &[u8]) -> Result<Option<Geos>, String> {
    let handle = Handle::new("+proj=ortho +R=2 +lat_0=90");
    let (mut out, mut size) = (std::ptr::null_mut(), 0);
    // SAFETY: the calls are as the header documents them.
    unsafe {
        if ellortho_clip_wkb(handle.0, wkb.as_ptr(), wkb.len(), 1.0, &mut out, &mut size) != 0 {
            return Err(last_error());
        }
        let geometry = (!out.is_null()).then(|| Geos::from_wkb(std::slice::from_raw_parts(out, size)));
        ellortho_free(out);
        Ok(geometry)
    }
}

const MIXED: &str = "GEOMETRYCOLLECTION (POINT (90 60), POINT (0 -5), MULTIPOINT ((0 0), (0 -1)), LINESTRING (90 -5, 90 0.000001, 90 -5),
    MULTILINESTRING ((90 60, 90 75)), POLYGON ((0 -9, 9 -9, 9 -8, 0 -9)), GEOMETRYCOLLECTION (POINT (0 90)), POLYGON EMPTY, POINT EMPTY)";

#[test]
fn every_type_goes_through_in_either_byte_order() {
    let expected = "GEOMETRYCOLLECTION (POINT (1 0), MULTIPOINT ((0 -2)), MULTILINESTRING ((1 0, 0.5176380902050415 0)), GEOMETRYCOLLECTION (POINT (0 0)))";
    for is_little_endian in [true, false] {
        for (input, expected) in
            [(MIXED, expected), ("LINESTRING Z (90 60 7, 90 75 8)", "LINESTRING (1 0, 0.5176380902050415 0)")]
        {
            let found = clip(&Geos::from_wkt(input).to_wkb(is_little_endian)).unwrap().unwrap();
            assert!(found.equals(&Geos::from_wkt(expected), 1e-15), "{}", found.to_wkt());
        }
        // Caps are regular 24-gons here: one of radius 2 less one of radius 1, then that one alone.
        let ring = "(-180 -9, 180 -9, 180 60, -180 60, -180 -9)";
        for (input, squares) in [
            (format!("POLYGON ({ring})"), 3.0),
            (format!("MULTIPOLYGON (({ring}), ((-180 60, 180 60, 180 90, -180 90, -180 60)))"), 4.0),
        ] {
            let found = clip(&Geos::from_wkt(&input).to_wkb(is_little_endian)).unwrap().unwrap();
            assert_eq!(found.flaw(), None);
            approx::assert_abs_diff_eq!(found.area(), squares * 12.0 * 15f64.to_radians().sin(), epsilon = 1e-12);
        }
    }
    assert!(clip(&Geos::from_wkt("POINT (0 -5)").to_wkb(true)).unwrap().is_none());
}

#[test]
fn iso_and_postgis_dimensions_are_dropped() {
    let forms: [(u32, &[u8], usize); 5] =
        [(1001, &[], 1), (2001, &[], 1), (3001, &[], 2), (0x4000_0001, &[], 1), (0xe000_0001, &[0xe6, 0x10, 0, 0], 2)];
    for (code, srid, extra) in forms {
        let numbers = [90.0f64, 60.0, 7.0, 8.0].map(f64::to_le_bytes);
        let wkb = [&[1], &code.to_le_bytes()[..], srid, numbers[..2 + extra].as_flattened()].concat();
        assert!(clip(&wkb).unwrap().unwrap().equals(&Geos::from_wkt("POINT (1 0)"), 1e-15), "{code:x}");
    }
}

#[test]
fn broken_wkb_is_refused_with_the_cause() {
    let whole = Geos::from_wkt(MIXED).to_wkb(true);
    let nested = [1, 7, 0, 0, 0, 1, 0, 0, 0].repeat(100_000);
    let cases: [(&[u8], &str); 6] = [
        (&[1, 2, 0, 0, 0, 255, 255, 255, 255], "truncated"),
        (&nested, "limit of 32"),
        (b"0101000000", "not WKB"),
        (&[1, 8, 0, 0, 0, 0, 0, 0, 0], "type 8 is not supported"),
        (&[1, 6, 0, 0, 0, 1, 0, 0, 0, 1, 2, 0, 0, 0, 0, 0, 0, 0], "part of type 2"),
        (&[&whole[..], &[0]].concat(), "after its geometry"),
    ];
    for (wkb, cause) in cases.into_iter().chain((0..whole.len()).map(|size| (&whole[..size], "truncated"))) {
        assert!(clip(wkb).err().unwrap().contains(cause), "{cause}");
    }
    let rng = &mut fastrand::Rng::with_seed(21);
    for _ in 0..20_000 {
        let mut wkb = whole.clone();
        (0..3).for_each(|_| wkb[rng.usize(..whole.len())] = rng.u8(..));
        match clip(&wkb) {
            Ok(found) => assert_eq!(found.and_then(|found| found.flaw()), None),
            Err(cause) => assert!(!cause.contains("internal")),
        }
    }
}
