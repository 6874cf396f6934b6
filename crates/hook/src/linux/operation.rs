//! Our `ortho`: the callbacks and the state that go into a `PJ` after its stock set-up.
//!
//! PROJ passes radians, and wants x and y in semi-major axes and z in metres. It applies the false
//! origin, the units and the axis order.

use super::host::{Host, SetErrno};
use super::pj::{Callback, Pair, Param, Pj, Triple};
use super::radians::Radians;
use ellortho_core::Error;
use ellortho_core::definition::{Extensions, Words};
use ellortho_core::projection::{Angle, EAST_NORTH, Forward, Inverse, Inverse3d, Parameters, View, Wide};
use ellortho_core::simd::trig::Meridian;
use ellortho_core::simd::{Cpu, FAILED, Kernel};
use std::f64::consts::PI;
use std::ffi::c_int;

/// Plain data, since PROJ will `free` it.
#[derive(Clone, Copy)]
struct State {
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
    let (texts, pj) = unsafe { (claim_parameters((*pj).params), &mut *pj) };
    let extensions = Extensions::read(&Words::from_pairs(texts.iter().map(|text| key_and_value(text)).collect()))?;
    // PROJ's way of taking lon_0 off and wrapping the rest rounds by up to 5 nm, so we do that
    // ourselves. Not with +over, which asks for no wrapping; nor inside ob_tran, which calls the
    // callbacks directly with lon_0 already off, and is known by its parameters.
    let is_wrapped_by_us = pj.over == 0 && pj.lam0.abs() <= PI && !texts.iter().any(|text| text.starts_with("o_"));
    let lon0 = if is_wrapped_by_us { pj.lam0 } else { 0.0 };
    let state = State::new(host, pj, lon0, &extensions)?;
    // SAFETY: `malloc` aligns for doubles and pointers, which is all that `State` holds. The stock
    // state is plain data from `calloc`, and nothing reads it once the callbacks are ours.
    unsafe {
        let opaque = libc::malloc(size_of::<State>());
        if opaque.is_null() {
            return Err(crate::failure("out of memory"));
        }
        opaque.cast::<State>().write(state);
        libc::free(std::mem::replace(&mut pj.opaque, opaque));
    }
    pj.lam0 -= lon0;
    let (flat, solid) = callbacks();
    [pj.fwd, pj.inv] = flat.map(Some);
    if extensions.is_3d {
        [pj.fwd3d, pj.inv3d] = solid.map(Some);
    }
    Ok(())
}

/// Lists the parameters, and marks ours used; PROJ drops unused ones when it builds a CRS.
///
/// # Safety
/// `param` heads a live list.
unsafe fn claim_parameters(mut param: *mut Param) -> Vec<String> {
    let mut texts = Vec::new();
    while !param.is_null() {
        // SAFETY: the caller's promise.
        unsafe {
            let text = Param::text(param).to_string_lossy();
            if Extensions::KEYS.contains(&key_and_value(&text).0) {
                (*param).used = 1;
            }
            texts.push(text.into_owned());
            param = (*param).next;
        }
    }
    texts
}

fn key_and_value(text: &str) -> (&str, &str) {
    text.split_once('=').unwrap_or((text, ""))
}

impl State {
    fn new(host: &Host, pj: &Pj, lon0: f64, extensions: &Extensions) -> Result<Self, Error> {
        let view = View::new(Parameters {
            semi_major: pj.a,
            e2: pj.es.into(),
            lat0: Angle::from_radians(pj.phi0),
            lon0: Meridian::new::<Radians>(lon0, 0.0),
            alpha: extensions.alpha,
            k0: pj.k0,
            false_origin: [0.0; 3],
            unit: pj.a.into(),
            vertical_unit: Wide::ONE,
            axes: EAST_NORTH,
            geocentric: extensions.geocentric,
            geocentric_latitude: false,
            is_3d: extensions.is_3d,
        })?;
        // PROJ multiplies by a on the way out and by a rounded 1/a on the way back.
        let radius = view.radius * pj.a * pj.inverse_a;
        // It also rounds at the false origin and at a change of units, which may be in a later step.
        let noise = 2.5e-16 + 4.8e-16 * pj.x0.hypot(pj.y0) / (pj.a * pj.k0 * view.m.high.sqrt());
        let forward = Forward::new(&view);
        Ok(Self {
            set_errno: host.set_errno,
            forward: if extensions.is_3d { forward.at_zero_height() } else { forward },
            inverse: Inverse::new(&view, Cpu::selected(), radius, noise),
            inverse_3d: Inverse3d::new(&view, radius),
        })
    }
}

/// # Safety
/// `pj` has been taken over.
#[inline(always)]
unsafe fn apply<K: Kernel<N>, const N: usize>(
    cpu: Cpu,
    pj: *mut Pj,
    kernel: fn(&State) -> &K,
    point: [f64; N],
) -> [f64; N] {
    const OUTSIDE_PROJECTION_DOMAIN: c_int = 2050;
    // SAFETY: the caller's promise.
    let state = unsafe { &*(*pj).opaque.cast::<State>() };
    // The kernels have no index or assertion that could fail, so there is no panic to catch.
    cpu.map_point_inline(kernel(state), point).unwrap_or_else(|| {
        // SAFETY: `pj` is live, and the function is its own PROJ's.
        unsafe { (state.set_errno)(pj, OUTSIDE_PROJECTION_DOMAIN) };
        [FAILED; N]
    })
}

/// The four callbacks for one CPU. They carry its features themselves, so that a point goes from
/// PROJ to the kernel and back in registers.
macro_rules! callbacks {
    ($name:ident, $cpu:expr $(, #[$features:meta])?) => {
        const $name: Callbacks = {
            $(#[$features])?
            unsafe extern "C" fn forward(Pair(lon, lat): Pair, pj: *mut Pj) -> Pair {
                let cpu = $cpu;
                // SAFETY: PROJ passes the `PJ` that holds this callback.
                let [x, y] = unsafe { apply(cpu, pj, |state| &state.forward, [lon, lat]) };
                Pair(x, y)
            }

            $(#[$features])?
            unsafe extern "C" fn inverse(Pair(x, y): Pair, pj: *mut Pj) -> Pair {
                let cpu = $cpu;
                // SAFETY: as in `forward`.
                let [lon, lat] = unsafe { apply(cpu, pj, |state| &state.inverse, [x, y]) };
                Pair(lon, lat)
            }

            $(#[$features])?
            unsafe extern "C" fn forward_3d(Triple(point): Triple, pj: *mut Pj) -> Triple {
                let cpu = $cpu;
                // SAFETY: as in `forward`.
                Triple(unsafe { apply(cpu, pj, |state| &state.forward, point) })
            }

            $(#[$features])?
            unsafe extern "C" fn inverse_3d(Triple(point): Triple, pj: *mut Pj) -> Triple {
                let cpu = $cpu;
                // SAFETY: as in `forward`.
                Triple(unsafe { apply(cpu, pj, |state| &state.inverse_3d, point) })
            }

            ([forward, inverse], [forward_3d, inverse_3d])
        };
    };
}

type Callbacks = ([Callback<Pair>; 2], [Callback<Triple>; 2]);

callbacks!(PORTABLE, Cpu::portable());
#[cfg(target_arch = "x86_64")]
callbacks!(
    AVX2,
    Cpu::Avx2(fearless_simd::x86::Avx2::assume_supported()),
    #[target_feature(enable = "avx2,bmi1,bmi2,cmpxchg16b,f16c,fma,fxsr,lzcnt,movbe,popcnt,xsave")]
);

fn callbacks() -> Callbacks {
    match Cpu::selected() {
        Cpu::Portable(_) => PORTABLE,
        // For one point AVX-512 has nothing to add, and a CPU that has it has AVX2.
        #[cfg(target_arch = "x86_64")]
        Cpu::Avx2(_) | Cpu::Avx512(_) => AVX2,
    }
}
