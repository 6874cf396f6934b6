//! Which instructions to run on: detection, the user's override, and dispatch.

use super::lanes::{LoadStore, Registers};
use super::register::Register;
use fearless_simd::{Level, Simd, f64x2};
use once_cell::sync::Lazy;
use std::fmt;
use std::io::Write;

/// An instruction set that the kernel can run on.
///
/// [`Avx512`](Self::Avx512) and [`Avx2`](Self::Avx2) give the same bits. Where
/// [`Portable`](Self::Portable) has no fused multiply-add it may differ from them by nanometres.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SimdPath {
    /// AVX-512, as of Ice Lake and Zen 4.
    Avx512,
    /// AVX2 with FMA.
    Avx2,
    /// What every CPU of the target has: SSE2 on x86-64, NEON on aarch64.
    Portable,
}

impl SimdPath {
    /// The paths that this CPU has, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        Cpu::available().map(Cpu::path)
    }

    /// The path that new projections take: the one that `ELLORTHO_SIMD` names, or the fastest.
    pub fn selected() -> Self {
        Cpu::selected().path()
    }
}

impl fmt::Display for SimdPath {
    /// The name that `ELLORTHO_SIMD` takes.
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Portable => "portable",
        })
    }
}

#[cfg(target_arch = "x86_64")]
type Baseline = fearless_simd::x86::Sse2;
#[cfg(target_arch = "aarch64")]
type Baseline = fearless_simd::aarch64::Neon;
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
type Baseline = fearless_simd::Fallback;

/// A path, with the proof that this CPU has it.
#[derive(Clone, Copy, Debug)]
pub enum Cpu {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::x86::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::x86::Avx2),
    Portable(Baseline),
}

/// Work that is compiled once for each path.
pub trait Task {
    /// How many registers make the bulk on each path, fastest first: from 1 to 4.
    const REGISTERS: [usize; 3] = [1; 3];
    /// Gets lanes of three widths: for the bulk of a batch, for its tail, and for one point.
    /// Returns how many points failed.
    fn run(self, bulk: impl LoadStore, tail: impl LoadStore, single: impl LoadStore) -> usize;
}

impl Cpu {
    #[inline(always)]
    pub fn portable() -> Self {
        let level = Level::baseline();
        #[cfg(target_arch = "x86_64")]
        let baseline = level.as_sse2();
        #[cfg(target_arch = "aarch64")]
        let baseline = level.as_neon();
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        let baseline = Some(level).map(|_| Baseline::new());
        Self::Portable(baseline.expect("the target guarantees it"))
    }

    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let level = Level::new();
        let all = [
            #[cfg(target_arch = "x86_64")]
            level.as_avx512().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            level.as_avx2().map(Self::Avx2),
            Some(Self::portable()),
        ];
        all.into_iter().flatten()
    }

    pub fn selected() -> Self {
        static SELECTED: Lazy<Cpu> = Lazy::new(|| {
            let fastest = Cpu::available().next().expect("every CPU has the portable path");
            let Some(name) = std::env::var_os("ELLORTHO_SIMD").filter(|name| !name.is_empty()) else {
                return fastest;
            };
            let named = Cpu::available().find(|cpu| name.eq_ignore_ascii_case(cpu.path().to_string()));
            named.unwrap_or_else(|| {
                let _ = writeln!(
                    std::io::stderr(),
                    "ellortho: ELLORTHO_SIMD={} is not a path that this CPU has; using {}",
                    name.display(),
                    fastest.path()
                );
                fastest
            })
        });
        *SELECTED
    }

    pub fn path(self) -> SimdPath {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => SimdPath::Avx512,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => SimdPath::Avx2,
            Self::Portable(_) => SimdPath::Portable,
        }
    }

    /// Whether `mul_add` rounds once.
    pub fn is_fused(self) -> bool {
        cfg!(target_arch = "aarch64") || self.path() != SimdPath::Portable
    }

    /// Jumps to a copy of `task` that was compiled for this path.
    #[inline(always)]
    pub fn run<T: Task>(self, task: T) -> usize {
        self.enter::<T, true>(task)
    }

    /// Runs `task` in the caller, which is slow unless that has the path's features.
    #[inline(always)]
    pub fn run_inline<T: Task>(self, task: T) -> usize {
        self.enter::<T, false>(task)
    }

    #[inline(always)]
    fn enter<T: Task, const JUMP: bool>(self, task: T) -> usize {
        // Constants, so that only one copy is compiled.
        macro_rules! on {
            ($simd:ident, $path:literal) => {
                match const { T::REGISTERS[$path] } {
                    1 => run_on::<_, _, 1, JUMP>($simd, task),
                    2 => run_on::<_, _, 2, JUMP>($simd, task),
                    3 => run_on::<_, _, 3, JUMP>($simd, task),
                    _ => run_on::<_, _, 4, JUMP>($simd, task),
                }
            };
        }
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => on!(simd, 0),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => on!(simd, 1),
            Self::Portable(simd) => on!(simd, 2),
        }
    }
}

#[inline(always)]
fn run_on<S: Simd<f64s: Register<S>>, T: Task, const N: usize, const JUMP: bool>(simd: S, task: T) -> usize {
    if JUMP {
        return simd.vectorize(
            #[inline(always)]
            || run_here::<S, T, N>(simd, task),
        );
    }
    run_here::<S, T, N>(simd, task)
}

#[inline(always)]
fn run_here<S: Simd<f64s: Register<S>>, T: Task, const N: usize>(simd: S, task: T) -> usize {
    let tail = Registers::<S, S::f64s, 1>::zero(simd);
    // Even one point goes in a vector: scalar code would branch on its octant.
    let single = Registers::<S, f64x2<S>, 1>::zero(simd);
    // Unoptimised, every temporary has its own place on the stack, and a wide bulk takes megabytes.
    #[cfg(unoptimized)]
    let bulk = single;
    #[cfg(not(unoptimized))]
    let bulk = Registers::<S, S::f64s, N>::zero(simd);
    task.run(bulk, tail, single)
}
