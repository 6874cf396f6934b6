//! Checks that this PROJ's `PJ` is laid out as we think, before we write to any that matters.
//!
//! The order is one of growing trust: numbers are compared before a pointer is followed, and
//! pointers are vetted before a function is called.

use super::host::{FORWARD, Host, INVERSE};
use super::loader::{is_code, is_mapped};
use super::operation::take_over;
use super::pj::{Pair, Param, Pipeline, Pj, RADIANS, Step};
use ellortho_core::Error;
use ellortho_core::projection::Projection;
use std::ffi::{CStr, c_char};

/// Every value is unlike the others. Stock PROJ does not read `+mode`.
const DEFINITION: &CStr =
    c"+proj=ortho +a=6100200 +es=0.0234 +lat_0=37.25 +lon_0=-21.5 +x_0=1234.5 +y_0=-6789.25 +k_0=0.875 +mode=3d";

/// `description` is the one in the table's `ortho` row. Gives whether this PROJ has the method
/// Local Orthographic, and so reads `+alpha` and `+k_0` itself.
pub fn check_layout(host: &Host, description: *const c_char) -> Result<bool, Error> {
    let expect = |field: &str, holds: bool| match holds {
        true => Ok(()),
        false => Err(crate::failure(format!("its PJ layout is unknown ({field} does not read back)"))),
    };
    let near = |found: f64, expected: f64| (found / expected - 1.0).abs() <= 1e-9;
    let operation = host.create(DEFINITION)?;
    let pj = operation.pj;
    expect("its size", pj.is_aligned() && is_mapped(pj.addr(), size_of::<Pj>()))?;
    // SAFETY: `pj` is mapped and aligned, and any bits are a valid `Pj`.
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
    let unwrapped = host.create(c"+proj=ortho +over +alpha=1")?;
    // SAFETY: `unwrapped` owns its `pj`, which is as large as the first.
    expect("over", seen.over == 0 && unsafe { (*unwrapped.pj).over } == 1)?;
    let (Some(fwd), Some(inv)) = (seen.fwd, seen.inv) else {
        return expect("fwd", false).map(|()| false);
    };
    expect("fwd", is_code(fwd as usize) && is_code(inv as usize))?;

    let (lon, lat, height) = (-8.0f64, 51.0f64, 400e3);
    let reference = Projection::new(&DEFINITION.to_string_lossy())?;
    let mut on_surface = [[lon, lat]];
    // A point that failed would be infinite, and near nothing.
    let _ = reference.forward_pairs(&mut on_surface);
    // SAFETY: `fwd` and `inv` point at code, every field around them has read back, and `operation` owns `pj`.
    let (image, back) = unsafe {
        let image = fwd(Pair([(lon + 21.5).to_radians(), lat.to_radians()]), pj);
        (image, inv(image, pj))
    };
    // Before 9.5, PROJ leaves out k_0.
    expect("fwd", [1.0, seen.k0].iter().any(|k| near(image.0[0] * k * seen.a + seen.x0, on_surface[0][0])))?;
    expect("inv", near(back.0[1], lat.to_radians()))?;

    // Tries our callbacks on this throwaway PJ, through PROJ's public API.
    // SAFETY: `operation` owns `pj`, and every field that `take_over` touches has read back.
    unsafe { take_over(host, pj) }?;
    let (mut x, mut y, mut z) = ([lon], [lat], [height]);
    let _ = reference.forward(&mut x, &mut y, Some(&mut z));
    let point = [lon.to_radians(), lat.to_radians(), height];
    let image = operation.transform(FORWARD, point);
    let all_near = |found: [f64; 3], expected: [f64; 3]| (0..3).all(|axis| near(found[axis], expected[axis]));
    expect("fwd3d", all_near(image, [x[0], y[0], z[0]]))?;
    expect("inv3d", all_near(operation.transform(INVERSE, image), point))?;
    // SAFETY: `unwrapped` still owns its `pj`.
    Ok(used_flag(unsafe { (*unwrapped.pj).params }, "alpha=1") == Some(1))
}

/// Whether the further fields that fusion relies on read back. [`check_layout`] has passed.
pub fn check_pipeline_layout(host: &Host) -> bool {
    let definition =
        c"+proj=pipeline +t_0=4321.5 +step +proj=axisswap +order=2,1 +step +inv +proj=ortho +z_0=7 +to_meter=4 +vto_meter=8";
    let Ok(operation) = host.create(definition) else {
        return false;
    };
    fn holds<T>(address: *const T, count: usize) -> bool {
        address.is_aligned() && is_mapped(address.addr(), count * size_of::<T>())
    }
    // SAFETY: `operation` owns the pipeline, and `holds` vets each pointer in it before that is followed.
    unsafe {
        let pipeline = &*operation.pj;
        let state = pipeline.opaque.cast::<Pipeline>();
        if pipeline.t0 != 4321.5f64.to_bits() || !pipeline.callbacks_4d.into_iter().all(is_code) || !holds(state, 1) {
            return false;
        }
        if (*state).end != (*state).first.wrapping_add(2) || !holds::<Step>((*state).first, 2) {
            return false;
        }
        if !pipeline.steps().iter().all(|step| holds(step.pj, 1) && (*step.pj).parent == operation.pj) {
            return false;
        }
        let [swap, ortho] = [0, 1].map(|index| &*pipeline.steps()[index].pj);
        [swap.inverted, ortho.inverted, ortho.left] == [0, 1, RADIANS]
            && ortho.callbacks_4d == [0; 2]
            && [ortho.z0, ortho.to_meter, ortho.fr_meter, ortho.vto_meter, ortho.vfr_meter]
                == [7.0, 4.0, 0.25, 8.0, 0.125]
    }
}

/// The `used` flag of the parameter `text`, in what may not be a list at all.
fn used_flag(mut param: *const Param, text: &str) -> Option<u8> {
    for _ in 0..32 {
        if !param.is_aligned() || !is_mapped(param.addr(), size_of::<Param>() + text.len()) {
            break;
        }
        // SAFETY: `param` is mapped and aligned, and the comparison stops at the first that differs.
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
