//! The plugin inside other versions of PROJ: those in the pyproj and rasterio wheels.

use std::collections::BTreeSet;
use std::path::PathBuf;
use support::shell::{ROOT, Run, ellortho, library, python, stock};

pub const WHEELS: [&str; 2] = ["pyproj", "rasterio"];

/// A wheel's PROJ, and the folder of its database.
pub fn proj_of(wheel: &str) -> (PathBuf, PathBuf) {
    let script = format!(
        "import pathlib, {wheel}; print(next(line.split()[-1] for line in open('/proc/self/maps') if 'libproj' in line)); \
         print(next(pathlib.Path({wheel}.__file__).parent.rglob('proj.db')).parent)"
    );
    let output = stock(python()).args(["-c", &script]).text();
    output.trim().split_once('\n').map(|(proj, data)| (proj.into(), data.into())).unwrap()
}

#[test]
fn known_points_hold_in_both_wheels() {
    let script = format!("{ROOT}/tests/plugin/wheels.py");
    let outcome = stock(python())
        .env("ELLORTHO_QUIET", "1")
        .arg(script)
        .arg(library())
        .arg(format!("{ROOT}/tests/cases/known.tsv"))
        .outcome("");
    assert_eq!((outcome.code, &*outcome.stderr), (Some(0), ""));
    let versions = outcome.stdout + &support::proj::version();
    println!("PROJ in pyproj, rasterio and the system: {versions}");
    assert!(versions.split_whitespace().collect::<BTreeSet<_>>().len() > 1);
}

#[test]
fn check_and_compare_pass_on_each_wheels_proj() {
    for wheel in WHEELS {
        let (proj, _) = proj_of(wheel);
        for subcommand in [
            "check",
            "compare",
            "compare +proj=ortho +lat_0=-20 +lon_0=170 +alpha=30 +k=0.9",
            "compare +proj=ortho +mode=3d",
        ] {
            let report = ellortho()
                .env("LD_LIBRARY_PATH", proj.parent().unwrap())
                .words(subcommand)
                .arg("--proj")
                .arg(&proj)
                .text();
            assert!(report.contains(&format!("{wheel}.libs")), "{report}");
        }
    }
}

#[test]
fn one_call_reaches_every_loaded_proj() {
    let script = "import ctypes, sys, pyproj, rasterio.warp as w
ctypes.CDLL('libproj.so')
assert ctypes.CDLL(sys.argv[1]).ellortho_proj_install(None) == 0
crs = '+proj=ortho +R=1000 +mode=3d'
print(round(w.transform('OGC:CRS84', crs, [60], [0], [0])[2][0]), round(pyproj.Transformer.from_crs('OGC:CRS84', crs).transform(60, 0, 0)[2]))";
    assert_eq!(stock(python()).args(["-c", script]).arg(library()).text(), "-500 -500\n");
}

/// The answer is EPSG's example for method 9837.
#[test]
fn the_example_finds_a_library_that_is_not_installed() {
    let example = format!("{ROOT}/examples/python/with_pyproj.py");
    let output = stock(python()).arg(example).env("ELLORTHO_LIBRARY", library()).text();
    assert_eq!(output, "-189013.869 -128642.040 -4020.171\n");
}
