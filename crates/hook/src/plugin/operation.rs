//! Our `ortho`: the callbacks and the state that go into a `PJ` after its stock set-up.
//!
//! PROJ passes radians, and wants x and y in semi-major axes and z in metres. It applies the false
//! origin, the units and the axis order.

use super::extensions;
use super::host::{Host, SetErrno};
use super::pj::{Callback, Pair, Param, Pj, Triple};
use super::radians::Radians;
use ellortho_core::Error;
use ellortho_core::definition::Extensions;
use ellortho_core::projection::{Angle, DoubleDouble, EAST_NORTH, Forward, Inverse, Inverse3d, Parameters, View};
use ellortho_core::simd::trig::Meridian;
use ellortho_core::simd::{Cpu, FAILED, Kernel};
use std::f64::consts::PI;
use std::ffi::c_int;

/// Plain data, since PROJ will `free` it.
#[derive(Clone, Copy)]
pub struct State {
    set_errno: SetErrno,
    /// In radians.
    pub origin: [f64; 2],
    pub forward: Forward<Radians>,
    pub inverse: Inverse<Radians>,
    pub inverse_3d: Inverse3d<Radians>,
}

/// A callback that runs `$body(cpu, point, pj)`. It carries the CPU's features itself, so that a
/// point goes from PROJ to the kernel and back in registers.
macro_rules! for_this_cpu {
    ($point:ty, $body:expr) => {{
        unsafe extern "C" fn portable(point: $point, pj: *mut Pj) -> $point {
            // SAFETY: PROJ passes the `pj` that holds this callback.
            unsafe { $body(Cpu::portable(), point, pj) }
        }

        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx2,bmi1,bmi2,cmpxchg16b,f16c,fma,fxsr,lzcnt,movbe,popcnt,xsave")]
        unsafe extern "C" fn avx2(point: $point, pj: *mut Pj) -> $point {
            let cpu = Cpu::Avx2(fearless_simd::x86::Avx2::assume_supported());
            // SAFETY: PROJ passes the `pj` that holds this callback, which is chosen only on a CPU with AVX2.
            unsafe { $body(cpu, point, pj) }
        }

        match Cpu::selected() {
            Cpu::Portable(_) => portable as $crate::plugin::pj::Callback<$point>,
            // For one point AVX-512 has nothing to add, and a CPU that has it has AVX2.
            #[cfg(target_arch = "x86_64")]
            Cpu::Avx2(_) | Cpu::Avx512(_) => avx2,
        }
    }};
}
pub(super) use for_this_cpu;

/// Replaces the stock projection in `pj`, and gives our parameters. On an error it is still stock.
///
/// # Safety
/// `pj` is an `ortho` that stock PROJ has set up, its layout has passed the probe, and no other
/// thread is using it.
pub unsafe fn take_over(host: &Host, pj: *mut Pj) -> Result<Extensions, Error> {
    // SAFETY: `pj` is live and this thread's alone, so it may be borrowed mutably.
    let (extensions, pj) = unsafe { (extensions::read_and_mark_used(host, &*pj), &mut *pj) };
    // SAFETY: `pj` owns the list `params`.
    let is_oblique = unsafe { Param::list(pj.params) }.any(|(_, key, _)| key.starts_with(b"o_"));
    // PROJ's way of taking lon_0 off and wrapping the rest rounds by up to 5 nm, so we do that
    // ourselves. Not with +over, which asks for no wrapping; nor inside ob_tran, which calls the
    // callbacks directly with lon_0 already off, and is known by its parameters.
    let is_wrapped_by_us = pj.over == 0 && pj.lam0.abs() <= PI && !is_oblique;
    let lon0 = if is_wrapped_by_us { pj.lam0 } else { 0.0 };
    let state = State::new(host, pj, lon0, &extensions)?;
    // SAFETY: nothing reads the stock state of `pj` once the callbacks are ours.
    unsafe { host.replace_state(pj, state) }.ok_or_else(|| crate::failure("out of memory"))?;
    pj.lam0 -= lon0;
    (pj.fwd, pj.inv) = (Some(forward_callback()), Some(for_this_cpu!(Pair, inverse)));
    if extensions.is_3d {
        (pj.fwd3d, pj.inv3d) = (Some(for_this_cpu!(Triple, forward_3d)), Some(for_this_cpu!(Triple, inverse_3d)));
    }
    Ok(extensions)
}

#[inline(never)]
fn forward_callback() -> Callback<Pair> {
    for_this_cpu!(Pair, forward)
}

pub fn is_taken_over(pj: &Pj) -> bool {
    pj.fwd.is_some_and(|callback| std::ptr::fn_addr_eq(callback, forward_callback()))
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
            vertical_unit: DoubleDouble::ONE,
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
            origin: [lon0, pj.phi0],
            forward: if extensions.is_3d { forward.at_zero_height() } else { forward },
            inverse: Inverse::new(&view, Cpu::selected(), radius, noise),
            inverse_3d: Inverse3d::new(&view, radius),
        })
    }

    /// Maps a point, or sets the error code of `pj`.
    ///
    /// # Safety
    /// `pj` is a live `PJ` of this state's PROJ.
    #[inline(always)]
    pub unsafe fn run<const N: usize>(
        &self,
        cpu: Cpu,
        pj: *mut Pj,
        kernel: &impl Kernel<N>,
        point: [f64; N],
    ) -> Option<[f64; N]> {
        const OUTSIDE_PROJECTION_DOMAIN: c_int = 2050;
        // The kernels have no index or assertion that could fail, so there is no panic to catch.
        let image = cpu.map_point_inline(kernel, point);
        if image.is_none() {
            // SAFETY: the caller keeps `pj` live, and `set_errno` is from its PROJ.
            unsafe { (self.set_errno)(pj, OUTSIDE_PROJECTION_DOMAIN) };
        }
        image
    }
}

/// The body of a callback that runs one of the state's kernels.
macro_rules! body {
    ($name:ident, $point:ident, $kernel:ident) => {
        /// # Safety
        /// `pj` has been taken over.
        #[inline(always)]
        unsafe fn $name(cpu: Cpu, $point(point): $point, pj: *mut Pj) -> $point {
            // SAFETY: `take_over` put a `State` in `pj.opaque`, and PROJ frees it only with `pj`.
            unsafe {
                let state = &*(*pj).opaque.cast::<State>();
                $point(state.run(cpu, pj, &state.$kernel, point).unwrap_or([FAILED; _]))
            }
        }
    };
}

body!(forward, Pair, forward);
body!(inverse, Pair, inverse);
body!(forward_3d, Triple, forward);
body!(inverse_3d, Triple, inverse_3d);
