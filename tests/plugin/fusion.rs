//! Fused pipelines beside unfused ones, in every PROJ that the tests have.

use crate::wheels::{WHEELS, proj_of};
use once_cell::sync::Lazy;
use std::path::{Path, PathBuf};
use std::process::Command;
use support::shell::{Run, compile_with_library, stock};

static PROGRAM: Lazy<PathBuf> = Lazy::new(|| {
    compile_with_library(Path::new(env!("CARGO_TARGET_TMPDIR")), "tests/plugin/fusion.c", &["-pthread", "-ldl"])
});

/// The program fails at any difference. Both kinds of pipeline must have been among those it tried.
fn assert_agreement(command: &mut Command, proj: &Path, pipelines: usize) {
    let output = command.arg(proj).arg(pipelines.to_string()).text();
    let counts: Vec<usize> = output.split_whitespace().map(|count| count.parse().unwrap()).collect();
    assert!(counts[0] > pipelines / 2 && (counts[0] / 5..counts[0] * 3 / 4).contains(&counts[1]), "{output}");
}

#[test]
fn random_pipelines_give_the_bits_and_errors_of_their_steps() {
    // `scripts/test-conda` names its environment here.
    let folder = std::env::var_os("ELLORTHO_TOOLS").map_or(PathBuf::new(), |prefix| Path::new(&prefix).join("lib"));
    let proj = folder.join("libproj.so");
    for path in ellortho::SimdPath::available() {
        assert_agreement(stock(&*PROGRAM).env("ELLORTHO_SIMD", path.to_string()), &proj, 1000);
    }
}

#[test]
fn so_do_they_in_the_wheels() {
    for wheel in WHEELS {
        let (proj, data) = proj_of(wheel);
        assert_agreement(
            stock(&*PROGRAM).env("LD_LIBRARY_PATH", proj.parent().unwrap()).env("PROJ_DATA", data),
            &proj,
            1000,
        );
    }
}

#[test]
fn they_are_clean_under_valgrind() {
    let mut valgrind = stock("valgrind");
    assert_agreement(
        valgrind.words("-q --error-exitcode=9 --leak-check=full").arg(&*PROGRAM),
        "libproj.so".as_ref(),
        60,
    );
}
