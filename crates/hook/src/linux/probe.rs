//! Checks that this PROJ's `PJ` is laid out as we think, before we write to any that matters.
//!
//! The order is one of growing trust: numbers are compared before a pointer is followed, and
//! pointers are vetted before a function is called.

use super::host::{FORWARD, Host, INVERSE};
use super::loader::{is_code, is_mapped};
use super::operation::take_over;
use super::pj::{Pair, Param, Pj};
use ellortho_core::Error;
use ellortho_core::projection::Projection;
use std::ffi::{CStr, c_char};

/// Every value is unlike the others. Stock PROJ does not read `+mode`.
pub const DEFINITION: &CStr =
    c"+proj=ortho +a=6100200 +es=0.0234 +lat_0=37.25 +lon_0=-21.5 +x_0=1234.5 +y_0=-6789.25 +k_0=0.875 +mode=3d";

/// `description` is the one in the table's `ortho` row.
pub fn check_layout(host: &Host, description: *const c_char) -> Result<(), Error> {
    let expect = |field: &str, holds: bool| match holds {
        true => Ok(()),
        false => Err(crate::failure(format!("its PJ layout is unknown ({field} does not read back)"))),
    };
    let near = |found: f64, expected: f64| (found - expected).abs() <= 1e-9 * expected.abs();
    let operation = host.operation(DEFINITION)?;
    let pj = operation.pj;
    expect("its size", pj.is_aligned() && is_mapped(pj.addr(), size_of::<Pj>()))?;
    // SAFETY: the bytes are mapped and aligned, and any bits are a valid `Pj`.
    let seen = unsafe { pj.read() };

    expect("ctx", seen.context == operation.context)?;
    expect("descr", seen.description == description)?;
    expect("a", seen.a == 6100200.0)?;
    expect("ra", near(seen.inverse_a, 1.0 / seen.a))?;
    expect("es", seen.es == 0.0234)?;
    expect("phi0", near(seen.phi0, 37.25f64.to_radians()))?;
    expect("lam0", near(seen.lam0, (-21.5f64).to_radians()))?;
    expect("x0", seen.x0 == 1234.5)?;
    expect("y0", seen.y0 == -6789.25)?;
    expect("k0", seen.k0 == 0.875)?;
    expect("opaque", is_mapped(seen.opaque.addr(), 1))?;
    expect("params", used_flag(seen.params, "lat_0=37.25") == Some(1) && used_flag(seen.params, "mode=3d") == Some(0))?;
    expect("fwd3d", seen.fwd3d.is_none() && seen.inv3d.is_none())?;
    let unwrapped = host.operation(c"+proj=ortho +over")?;
    // SAFETY: it is live, and as large as the first.
    expect("over", seen.over == 0 && unsafe { (*unwrapped.pj).over } == 1)?;
    let (Some(fwd), Some(inv)) = (seen.fwd, seen.inv) else {
        return expect("fwd", false);
    };
    expect("fwd", is_code(fwd as usize) && is_code(inv as usize))?;

    let (lon, lat, height) = (-8.0f64, 51.0f64, 400e3);
    let reference = Projection::new(&DEFINITION.to_string_lossy())?;
    let mut on_surface = [[lon, lat]];
    reference.forward_pairs(&mut on_surface);
    // SAFETY: every field around them has read back, and both point at code.
    let (image, back) = unsafe {
        let image = fwd(Pair((lon + 21.5).to_radians(), lat.to_radians()), pj);
        (image, inv(image, pj))
    };
    // Before 9.5, PROJ leaves out k_0.
    expect("fwd", [1.0, seen.k0].iter().any(|k| near(image.0 * k * seen.a + seen.x0, on_surface[0][0])))?;
    expect("inv", near(back.1, lat.to_radians()))?;

    // A rehearsal on this throwaway PJ: our callbacks, reached through PROJ's public API.
    // SAFETY: all that `take_over` touches has read back.
    unsafe { take_over(host, pj) }?;
    let (mut x, mut y, mut z) = ([lon], [lat], [height]);
    reference.forward(&mut x, &mut y, Some(&mut z));
    let point = [lon.to_radians(), lat.to_radians(), height];
    let image = operation.transform(FORWARD, point);
    let all_near = |found: [f64; 3], expected: [f64; 3]| (0..3).all(|axis| near(found[axis], expected[axis]));
    expect("fwd3d", all_near(image, [x[0], y[0], z[0]]))?;
    expect("inv3d", all_near(operation.transform(INVERSE, image), point))
}

/// The `used` flag of the parameter `text`, in what may not be a list at all.
fn used_flag(mut param: *const Param, text: &str) -> Option<u8> {
    for _ in 0..32 {
        if !param.is_aligned() || !is_mapped(param.addr(), size_of::<Param>() + text.len()) {
            break;
        }
        // SAFETY: the bytes are mapped and aligned, and the comparison stops at the first that differs.
        unsafe {
            let start = (&raw const (*param).text).cast::<u8>();
            if text.bytes().chain([0]).enumerate().all(|(index, byte)| *start.add(index) == byte) {
                return Some((*param).used);
            }
            param = (*param).next;
        }
    }
    None
}
