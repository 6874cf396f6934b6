//! The plugin inside other versions of PROJ: those in the pyproj and rasterio wheels.

use std::collections::BTreeSet;
use support::shell::{ROOT, Run, ellortho, library, python, stock};

#[test]
fn known_points_hold_in_both_wheels() {
    let script = format!("{ROOT}/tests/plugin/wheels.py");
    let outcome = stock(python()).arg(script).arg(library()).arg(format!("{ROOT}/tests/cases/known.tsv")).outcome("");
    assert_eq!((outcome.code, &*outcome.stderr), (Some(0), ""));
    let versions = outcome.stdout + &support::proj::version();
    println!("PROJ in pyproj, rasterio and the system: {versions}");
    assert_eq!(versions.split_whitespace().collect::<BTreeSet<_>>().len(), 3);
}

#[test]
fn check_and_compare_pass_on_each_wheels_proj() {
    for wheel in ["pyproj", "rasterio"] {
        let script = format!(
            "import {wheel}; print(next(line.split()[-1] for line in open('/proc/self/maps') if 'libproj' in line))"
        );
        let proj = std::path::PathBuf::from(stock(python()).args(["-c", &script]).text().trim());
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

/// rasterio loads its GDAL, and that its PROJ, long after the start and outside the global scope.
#[test]
fn run_reaches_a_gdal_that_python_loads() {
    let script = "import rasterio.warp as w; print(round(w.transform('EPSG:4326', '+proj=ortho +R=1000 +mode=3d', [60], [0], [0])[2][0]))";
    assert_eq!(ellortho().arg("run").arg(python()).args(["-c", script]).text(), "-500\n");
}
