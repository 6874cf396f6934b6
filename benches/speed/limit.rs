//! The limit for AVX2: how long this core takes over the kernel's vector instructions when none waits for
//! another, and nothing goes to or from memory but the tables' entries.
//!
//! The counts are those of the batch's two loops for four ordinary points. A change to the kernel changes them.

use std::arch::asm;

/// How many points a call stands for.
pub const POINTS: usize = 4 * 25_000;

/// A loop of so many of each instruction, spread evenly. `\to` goes round twelve registers, which outlasts any latency.
macro_rules! mix {
    ($($count:literal $instruction:literal,)*) => {
        asm!(
            "vzeroall",
            "vbroadcastsd ymm14, [rsi]",
            "vbroadcastsd ymm15, [rsi + 8]",
            ".set .Lturn, 0",
            ".p2align 6",
            "2:",
            ".set .Lslot, 0",
            ".rept 48",
            $(
                concat!(".rept (.Lslot + 1) * ", $count, " / 48 - .Lslot * ", $count, " / 48"),
                ".irp to, 0,1,2,3,4,5,6,7,8,9,10,11",
                ".if .Lturn % 12 == \\to",
                $instruction,
                ".endif",
                ".endr",
                ".set .Lturn, .Lturn + 1",
                ".endr",
            )*
            ".set .Lslot, .Lslot + 1",
            ".endr",
            "dec rdi",
            "jnz 2b",
            "vzeroupper",
            in("rsi") &[std::f64::consts::PI, std::f64::consts::E],
            inout("rdi") POINTS / 4 => _,
            clobber_abi("C"),
        )
    };
}

/// Does the work of [`POINTS`] points, forward for 0 and inverse for 1.
pub fn run(direction: usize) {
    assert!(is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"));
    // SAFETY: the CPU has the instructions, which read two doubles and write only registers that a call may change.
    unsafe {
        if direction == 0 {
            mix!(
                35 "vfmadd231pd ymm\\to, ymm14, ymm15",
                13 "vmulpd ymm\\to, ymm14, ymm15",
                4 "vaddpd ymm\\to, ymm14, ymm15",
                5 "vcmplepd ymm\\to, ymm14, ymm15",
                7 "vandpd ymm\\to, ymm14, ymm15",
                2 "vpsllq ymm\\to, ymm14, 4",
                4 "vinsertf128 ymm\\to, ymm14, [rsi], 1",
                4 "vunpcklpd ymm\\to, ymm14, ymm15",
                1 "vtestpd ymm14, ymm15",
            );
        } else {
            mix!(
                23 "vfmadd231pd ymm\\to, ymm14, ymm15",
                10 "vmulpd ymm\\to, ymm14, ymm15",
                8 "vaddpd ymm\\to, ymm14, ymm15",
                3 "vcmplepd ymm\\to, ymm14, ymm15",
                18 "vandpd ymm\\to, ymm14, ymm15",
                4 "vinsertf128 ymm\\to, ymm14, [rsi], 1",
                5 "vunpcklpd ymm\\to, ymm14, ymm15",
                1 "vtestpd ymm14, ymm15",
                2 "vsqrtpd ymm\\to, ymm14",
                1 "vdivpd ymm\\to, ymm14, ymm15",
            );
        }
    }
}
