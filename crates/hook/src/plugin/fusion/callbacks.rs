//! The callbacks of a fused pipeline.

use super::Fused;
use crate::plugin::operation::for_this_cpu;
use crate::plugin::pj::{Callback, Pj, Triple};
use ellortho_core::simd::{Cpu, FAILED};
use std::f64::consts::{FRAC_PI_2, PI};

/// Up to this size no step overflows, or takes a coordinate for PROJ's mark of failure.
const ORDINARY: f64 = 1e100;

/// To the map, and back.
pub fn select(is_3d: bool) -> [Callback<Triple>; 2] {
    if is_3d {
        [for_this_cpu!(Triple, to_map::<true>), for_this_cpu!(Triple, from_map::<true>)]
    } else {
        [for_this_cpu!(Triple, to_map::<false>), for_this_cpu!(Triple, from_map::<false>)]
    }
}

/// # Safety
/// `pipeline` is fused.
#[inline(always)]
unsafe fn to_map<const IS_3D: bool>(cpu: Cpu, point: Triple, pipeline: *mut Pj) -> Triple {
    // SAFETY: `t0` holds the address of the `Fused` that `pipeline` owns through its `ortho` step.
    unsafe {
        let fused @ Fused { state, steps, .. } = &*std::ptr::with_exposed_provenance((*pipeline).t0 as usize);
        let [lon, lat, height] = steps.outward[0].apply(point.0);
        // PROJ wraps, clamps or refuses these, each in its own way.
        if lon.abs() > PI || lat.abs() > FRAC_PI_2 || height.abs() > ORDINARY {
            return run_unfused(fused, steps.to_map, point, pipeline);
        }
        let image = match IS_3D {
            true => state.run(cpu, pipeline, &state.forward, [lon, lat, height]),
            false => state.run(cpu, pipeline, &state.forward, [lon, lat]).map(|[x, y]| [x, y, height]),
        };
        Triple(match image {
            Some(image) => steps.scale_to_map(image),
            None => [FAILED; 3],
        })
    }
}

/// # Safety
/// `pipeline` is fused.
#[inline(always)]
unsafe fn from_map<const IS_3D: bool>(cpu: Cpu, point: Triple, pipeline: *mut Pj) -> Triple {
    // SAFETY: `t0` holds the address of the `Fused` that `pipeline` owns through its `ortho` step.
    unsafe {
        let fused @ Fused { state, steps, .. } = &*std::ptr::with_exposed_provenance((*pipeline).t0 as usize);
        let [x, y, z] = point.0;
        if x.abs() > ORDINARY || y.abs() > ORDINARY || z.abs() > ORDINARY {
            return run_unfused(fused, -steps.to_map, point, pipeline);
        }
        let [x, y, z] = steps.scale_from_map(point.0);
        let place = match IS_3D {
            true => state.run(cpu, pipeline, &state.inverse_3d, [x, y, z]),
            false => state.run(cpu, pipeline, &state.inverse, [x, y]).map(|[lon, lat]| [lon, lat, z]),
        };
        Triple(match place {
            // PROJ adds a central meridian of 0, which makes −0 positive.
            Some([lon, lat, height]) => steps.inward[1].apply([lon + 0.0, lat, height]),
            None => [FAILED; 3],
        })
    }
}

/// Hands a point to the stock 4D callback, which only PROJ knows how to call. The 3D one would not
/// do, as it fails in other ways.
///
/// # Safety
/// `pipeline` is fused, and like any `PJ` is used by one thread at a time.
#[cold]
unsafe fn run_unfused(fused: &Fused, direction: i32, Triple([x, y, z]): Triple, pipeline: *mut Pj) -> Triple {
    // SAFETY: `pipeline` is live and this thread's alone, and `stock_4d` are its own callbacks.
    unsafe {
        (*pipeline).callbacks_4d = fused.stock_4d;
        let [x, y, z, _] = fused.host.run_as_built(pipeline, direction, [x, y, z, 0.0]);
        (*pipeline).callbacks_4d = [0; 2];
        Triple([x, y, z])
    }
}
