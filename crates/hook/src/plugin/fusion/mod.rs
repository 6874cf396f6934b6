//! Running a pipeline as one step, when it is only our `ortho` between axis swaps and unit
//! conversions. That is what hosts get from EPSG:4326, and the walk through its steps costs more
//! than the projection.
//!
//! The steps stay as PROJ built them. A fused pipeline does their arithmetic in their order, so it
//! gives their bits, and hands them every point that is out of the ordinary.

mod callbacks;
mod steps;

use super::host::{FORWARD, Host};
use super::notice::env_flag;
use super::operation::{State, is_taken_over};
use super::pj::Pj;
use steps::FusedSteps;

/// What takes the place of the `ortho` step's state, and so is freed with that step.
#[derive(Clone, Copy)]
#[repr(C)]
struct Fused {
    /// First, as the step's own callbacks still read it.
    state: State,
    steps: FusedSteps,
    host: &'static Host,
    /// The pipeline's own 4D callbacks.
    stock_4d: [usize; 2],
}

pub fn is_enabled() -> bool {
    env_flag("ELLORTHO_FUSE") != Some(false)
}

/// Fuses `pipeline` if it is of the kind, and then agrees with its steps. Otherwise it is left as it was.
///
/// # Safety
/// Stock PROJ has just set up `pipeline`, no other thread has it, and the probe has passed its layout.
pub unsafe fn try_fuse(host: &'static Host, pipeline: *mut Pj) -> Option<()> {
    // SAFETY: `pipeline` is this thread's alone, and owns its steps. `ortho.opaque` is our `State`, which `Fused` starts with.
    unsafe {
        let steps = (*pipeline).steps();
        let at = steps.iter().position(|step| is_taken_over(&*step.pj))?;
        let (ortho, steps) = (steps[at].pj, FusedSteps::read(host, steps, at)?);
        // PROJ takes the inverse away if a step has none.
        (*pipeline).inv3d?;
        let (state, stock) = ((*ortho).opaque.cast::<State>().read(), pipeline.read());
        let fused = host.replace_state(ortho, Fused { state, steps, host, stock_4d: stock.callbacks_4d })?;

        let places = steps.test_points(state.origin);
        let expected = round_trips(host, pipeline, steps.to_map, places);
        let [there, back] = callbacks::select((*ortho).fwd3d.is_some()).map(Some);
        [(*pipeline).fwd3d, (*pipeline).inv3d] = if steps.to_map == FORWARD { [there, back] } else { [back, there] };
        (*pipeline).t0 = fused.expose_provenance() as u64;
        // Without these PROJ calls the 3D ones, and passes t through.
        (*pipeline).callbacks_4d = [0; 2];
        if round_trips(host, pipeline, steps.to_map, places) != expected {
            pipeline.write(stock);
        }
    }
    Some(())
}

/// Sends each place to the map and back, and notes every result and error code.
///
/// # Safety
/// `pipeline` is live, and no other thread has it.
unsafe fn round_trips<const N: usize>(
    host: &Host,
    pipeline: *mut Pj,
    to_map: i32,
    places: [[f64; 3]; N],
) -> [[([f64; 4], i32); 2]; N] {
    // SAFETY: `pipeline` is live and this thread's alone. PROJ sets `errno` along with its code.
    host.runtime.preserving_errno(|| unsafe {
        let code = (host.reset_errno)(pipeline);
        let send = |direction, point| (host.run_as_built(pipeline, direction, point), (host.reset_errno)(pipeline));
        let results = places.map(|[x, y, z]| {
            let there = send(to_map, [x, y, z, 2020.5]);
            [there, send(-to_map, there.0)]
        });
        (host.set_errno)(pipeline, code);
        results
    })
}
