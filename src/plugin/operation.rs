//! Our `ortho`: the callbacks and the state that go into a `PJ` after its stock set-up.
//!
//! PROJ passes radians, with the longitude already counted from `lon_0`, and wants x and y in
//! semi-major axes and z in metres. It applies the false origin, the units and the axis order.

use super::host::{Host, SetErrno};
use super::pj::{Pair, Param, Pj, Triple};
use crate::definition::{Extensions, Words};
use crate::error::Error;
use crate::projection::{Angle, EAST_NORTH, Forward, Inverse, Inverse3d, Parameters, View, Wide, horizon_noise};
use crate::simd::trig::{Meridian, Radians};
use crate::simd::{Cpu, FAILED, Kernel};
use std::ffi::c_int;

/// Plain data, since PROJ will `free` it.
#[derive(Clone, Copy)]
struct State {
    cpu: Cpu,
    set_errno: SetErrno,
    forward: Forward<Radians>,
    inverse: Inverse<Radians>,
    inverse_3d: Inverse3d<Radians>,
}

/// Replaces the stock projection in `pj`. On an error `pj` is as it was.
///
/// # Safety
/// `pj` is an `ortho` that stock PROJ has set up, its layout has passed the probe, and no other
/// thread is using it.
pub unsafe fn take_over(host: &Host, pj: *mut Pj) -> Result<(), Error> {
    // SAFETY: the caller's promise.
    let (extensions, pj) = unsafe { (claim_parameters((*pj).params)?, &mut *pj) };
    let state = State::new(host, pj, &extensions)?;
    // SAFETY: `malloc` aligns for doubles and pointers, which is all that `State` holds. The stock
    // state is plain data from `calloc`, and nothing reads it once the callbacks are ours.
    unsafe {
        let opaque = libc::malloc(size_of::<State>());
        if opaque.is_null() {
            return Err(Error::host("out of memory"));
        }
        opaque.cast::<State>().write(state);
        libc::free(std::mem::replace(&mut pj.opaque, opaque));
    }
    pj.fwd = Some(forward);
    pj.inv = Some(inverse);
    if extensions.is_3d {
        pj.fwd3d = Some(forward_3d);
        pj.inv3d = Some(inverse_3d);
    }
    Ok(())
}

/// Reads our parameters and marks them used; PROJ drops the others when it builds a CRS.
///
/// # Safety
/// `param` heads a live list.
unsafe fn claim_parameters(mut param: *mut Param) -> Result<Extensions, Error> {
    let mut texts = Vec::new();
    while !param.is_null() {
        // SAFETY: the caller's promise.
        unsafe {
            let text = Param::text(param).to_string_lossy();
            if Extensions::KEYS.contains(&key_and_value(&text).0) {
                (*param).used = 1;
                texts.push(text);
            }
            param = (*param).next;
        }
    }
    Extensions::read(&Words::from_pairs(texts.iter().map(|text| key_and_value(text)).collect()))
}

fn key_and_value(text: &str) -> (&str, &str) {
    text.split_once('=').unwrap_or((text, ""))
}

impl State {
    fn new(host: &Host, pj: &Pj, extensions: &Extensions) -> Result<Self, Error> {
        let view = View::new(Parameters {
            semi_major: pj.a,
            e2: pj.es.into(),
            lat0: Angle::from_radians(pj.phi0),
            lon0: Meridian::default(),
            alpha: extensions.alpha,
            k0: pj.k0,
            false_origin: [0.0; 3],
            unit: pj.a.into(),
            vertical_unit: Wide::ONE,
            axes: EAST_NORTH,
            geocentric: extensions.geocentric,
            is_3d: extensions.is_3d,
        })?;
        // PROJ multiplies by a on the way out and by a rounded 1/a on the way back.
        let radius = view.radius * pj.a * pj.inverse_a;
        let cpu = Cpu::selected();
        let false_origin = pj.x0.hypot(pj.y0) / (pj.a * pj.k0);
        let forward = Forward::new(&view);
        Ok(Self {
            cpu,
            set_errno: host.set_errno,
            forward: if extensions.is_3d { forward.at_zero_height() } else { forward },
            inverse: Inverse::new(&view, radius, horizon_noise(&view, cpu, Some(false_origin))),
            inverse_3d: Inverse3d::new(&view, radius),
        })
    }
}

/// # Safety
/// `pj` has been taken over.
#[inline(always)]
unsafe fn apply<K: Kernel<N>, const N: usize>(pj: *mut Pj, kernel: fn(&State) -> &K, point: [f64; N]) -> [f64; N] {
    const OUTSIDE_PROJECTION_DOMAIN: c_int = 2050;
    // SAFETY: the caller's promise.
    let state = unsafe { &*(*pj).opaque.cast::<State>() };
    // The kernels have no index or assertion that could fail, so there is no panic to catch.
    state.cpu.map_point(kernel(state), point).unwrap_or_else(|| {
        // SAFETY: `pj` is live, and the function is its own PROJ's.
        unsafe { (state.set_errno)(pj, OUTSIDE_PROJECTION_DOMAIN) };
        [FAILED; N]
    })
}

/// With `+over` and a far `+lon_0`, PROJ can pass more turns than the kernel reduces.
#[inline(always)]
fn few_turns(lon: f64) -> f64 {
    if lon.abs() > 16.0 { lon % std::f64::consts::TAU } else { lon }
}

unsafe extern "C" fn forward(Pair(lon, lat): Pair, pj: *mut Pj) -> Pair {
    // SAFETY: PROJ passes the `PJ` that holds this callback.
    let [x, y] = unsafe { apply(pj, |state| &state.forward, [few_turns(lon), lat]) };
    Pair(x, y)
}

unsafe extern "C" fn inverse(Pair(x, y): Pair, pj: *mut Pj) -> Pair {
    // SAFETY: as in `forward`.
    let [lon, lat] = unsafe { apply(pj, |state| &state.inverse, [x, y]) };
    Pair(lon, lat)
}

unsafe extern "C" fn forward_3d(Triple([lon, lat, height]): Triple, pj: *mut Pj) -> Triple {
    // SAFETY: as in `forward`.
    Triple(unsafe { apply(pj, |state| &state.forward, [few_turns(lon), lat, height]) })
}

unsafe extern "C" fn inverse_3d(Triple(point): Triple, pj: *mut Pj) -> Triple {
    // SAFETY: as in `forward`.
    Triple(unsafe { apply(pj, |state| &state.inverse_3d, point) })
}
