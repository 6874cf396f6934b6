//! The system's unmodified PROJ and GDAL programs with the plugin on, and the subcommands that
//! deal with them: `run`, `check` and `compare`.

use serde_json::Value;
use std::fs;
use std::process::Command;
use support::shell::{Run, ellortho, library, preloaded, stock};
use support::*;

const ORTHO: &str = "+proj=ortho +ellps=WGS84 +lat_0=55";
const DEGREES: &str = "+proj=longlat +ellps=WGS84";

/// A metre from the pole, where an iteration has trouble.
const POLAR: (Point, Point) = ([135.0, 89.99999, 0.0], [0.789795704, 3666190.540229896, 0.0]);

/// Gives a program its arguments for a definition and a direction.
fn transform<'a>(command: &'a mut Command, name: &str, definition: &str, inverse: bool) -> &'a mut Command {
    let flag = |flag| if inverse { flag } else { "" };
    match name {
        "cs2cs" => command.words(&format!("-f %.14f {} {DEGREES} +to {definition}", flag("-I"))),
        "cct" => command.words(&format!("-d 14 {} {definition}", flag("-I"))),
        "proj" => command.words(&format!("-f %.14f {} {definition}", flag("-I"))),
        _ => command.words(flag("-i")).args(["-s_srs", DEGREES, "-t_srs", definition]),
    }
}

/// A GDAL program that finds the plugin in a folder.
fn with_driver_path(program: &str, folder: &tempfile::TempDir) -> Command {
    let _ = std::os::unix::fs::symlink(library(), folder.path().join("gdal_ellortho.so"));
    let mut command = stock(program);
    command.env("GDAL_DRIVER_PATH", folder.path());
    command
}

/// That of the programs on the path, which `scripts/test-conda` makes another than the one we link.
fn proj_version() -> String {
    let usage = stock("proj").outcome("").stderr;
    usage.strip_prefix("Rel. ").and_then(|rest| rest.split_once(',')).expect(&usage).0.into()
}

pub fn under_run(program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = ellortho();
    command.args(["run", "--"]).arg(program);
    command
}

#[test]
fn each_program_agrees_forward_and_inverts_beside_the_pole() {
    println!("PROJ {}, {}", proj_version(), stock("gdalinfo").arg("--version").text());
    let folder = tempfile::tempdir().unwrap();
    let places = points::anywhere(300);
    for name in ["cs2cs", "cct", "proj", "gdaltransform"] {
        let expected = transform(&mut stock(name), name, ORTHO, false).points(&places);
        // Only the plugin reads +origin.
        let centered = |command: &mut Command| {
            transform(command, name, &format!("{ORTHO} +origin=geocentric"), false).points(&[[0.0, 55.0, 0.0]])[0]
        };
        let unmoved = centered(&mut stock(name));

        let ways: [&dyn Fn() -> Command; 3] =
            [&|| preloaded(name), &|| under_run(name), &|| with_driver_path(name, &folder)];
        for way in &ways[..if name == "gdaltransform" { 3 } else { 2 }] {
            for (image, expected) in
                transform(&mut way(), name, ORTHO, false).points(&places).into_iter().zip(&expected)
            {
                // GDAL prints 15 digits.
                let tolerance = if name == "gdaltransform" { 2e-8 } else { 1e-8 };
                assert!(
                    image[0] == expected[0] && image[0].is_infinite() || distance(image, *expected) <= tolerance,
                    "{name}"
                );
            }
            assert!(
                ground_distance(transform(&mut way(), name, ORTHO, true).points(&[POLAR.1])[0], POLAR.0) < 2e-8,
                "{name}"
            );
            assert!(distance(centered(&mut way()), unmoved) > 20e3, "the plugin is not in {name}");
            assert_eq!(centered(way().env("ELLORTHO_DISABLE", "1")), unmoved);
        }
    }
}

#[test]
fn known_points_hold_through_cct_cs2cs_and_gdaltransform_on_every_path() {
    for case in cases::known() {
        // From PROJ 9.5 this one is a CRS like any other, and keeps only 15 digits of its origin.
        let in_crs: f64 = if case.definition.contains("+alpha") { 5.0 } else { 1.0 };
        let programs = [("cct", 1.0), ("cs2cs", in_crs), ("gdaltransform", in_crs.max(2.0))];
        // The others will not go from the Earth to Saturn.
        let programs = &programs[..if case.note == "Saturn" { 1 } else { 3 }];
        let paths = ellortho::SimdPath::available().map(|path| (path, programs[0]));
        for (path, (name, slack)) in
            paths.chain(programs[1..].iter().map(|&program| (ellortho::SimdPath::selected(), program)))
        {
            let run = |inverse, point| {
                transform(preloaded(name).env("ELLORTHO_SIMD", path.to_string()), name, case.definition, inverse)
                    .points(&[point])[0]
            };
            let (image, place) = (run(false, case.place), run(true, case.image));
            assert!(distance(image, case.image) <= slack * case.tolerance, "{name}, {}: {image:?}", case.note);
            assert!(
                distance(run(false, place), case.image) <= slack * slack * case.tolerance,
                "{name}, {}: {place:?}",
                case.note
            );
            assert!(ground_distance(place, case.place) < 0.01, "{name}, {}: {place:?}", case.note);
        }
    }
}

#[test]
fn proj_lists_us_and_its_factors_are_right() {
    let version = format!("ellortho {}", env!("CARGO_PKG_VERSION"));
    assert!(preloaded("proj").arg("-l=ortho").text().contains(&version));
    assert_eq!(
        preloaded("proj").arg("-l").text().replace(&format!(" ({version})"), ""),
        stock("proj").arg("-l").text()
    );

    let factors = |mut command: Command, extra: &str| {
        let report = command.words(&format!("-V {ORTHO} +lon_0=5 {extra}")).feed("30 20\n");
        report[report.find("Meridian scale").unwrap()..].to_string()
    };
    let expected = factors(stock("proj"), "");
    for extra in ["", "+mode=3d", "+origin=geocentric"] {
        assert_eq!(factors(preloaded("proj"), extra), expected);
    }
    let found = ellortho::Projection::new(&format!("{ORTHO} +lon_0=5 +alpha=20 +k=0.5"))
        .unwrap()
        .distortion(30.0, 20.0)
        .unwrap();
    let report = factors(preloaded("proj"), "+alpha=20 +k=0.5");
    for figure in [
        format!("{:.8}", found.meridian_scale),
        format!("{:.8}", found.areal_scale),
        format!("{:.6}", found.convergence),
    ] {
        assert!(report.contains(&figure[..figure.len() - 1]), "{figure} in {report}");
    }
}

#[test]
fn gdalwarp_fills_the_pixels_at_the_pole_and_threads_change_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let cells: Vec<String> = (0..18 * 36).map(|cell| (cell % 250 + 1).to_string()).collect();
    let source = folder.path().join("world.asc");
    fs::write(
        &source,
        format!("ncols 36\nnrows 18\nxllcorner -180\nyllcorner -90\ncellsize 10\n{}\n", cells.join(" ")),
    )
    .unwrap();
    let warp = |mut command: Command, options: &str| {
        let output = folder.path().join("globe.bil");
        command
            .words("-q -overwrite -et 0 -ot Byte -of EHdr")
            .words(options)
            .args(["-s_srs", DEGREES, "-t_srs", ORTHO]);
        command.arg(&source).arg(&output).text();
        fs::read(output).unwrap()
    };
    // Twenty metres around the pole.
    let at_pole = "-ts 20 20 -te -10 3666180 10 3666200";
    let filled = |pixels: Vec<u8>| pixels.iter().filter(|&&pixel| pixel != 0).count();
    assert_eq!(filled(warp(with_driver_path("gdalwarp", &folder), at_pole)), 400);

    let whole = "-ts 400 400 -te -6400000 -6400001 6400001 6400000 -wo SOURCE_EXTRA=100";
    let (ours, theirs) = (warp(under_run("gdalwarp"), whole), warp(stock("gdalwarp"), whole));
    assert!(ours.iter().zip(&theirs).all(|(ours, theirs)| ours == theirs || *theirs == 0) && filled(theirs) > 120_000);
    assert!(warp(under_run("gdalwarp"), &format!("{whole} -multi -wm 0.1 -wo NUM_THREADS=4")) == ours);
}

#[test]
fn run_passes_arguments_and_status_through() {
    let outcome = under_run("sh").args(["-c", "printf %s \"$1\"; exit 42", "sh", "$(a) 'b' --help"]).outcome("");
    assert_eq!((outcome.code, &*outcome.stdout, &*outcome.stderr), (Some(42), "$(a) 'b' --help", ""));
    assert_eq!(under_run("sh").args(["-c", "kill -TERM $$"]).outcome("").code, None);
    let outcome = under_run("no-such-program").outcome("");
    assert!(outcome.code == Some(127) && outcome.stderr.contains("no-such-program"));
    let outcome = under_run("true").env("ELLORTHO_LIBRARY", "/nowhere.so").outcome("");
    assert!(outcome.code == Some(1) && outcome.stderr.contains("cargo build --release"));
}

#[test]
fn run_keeps_the_users_preloads_and_takes_a_path_with_a_space() {
    let folder = tempfile::tempdir().unwrap();
    let prefix = folder.path().join("with space");
    fs::create_dir(&prefix).unwrap();
    assert!(
        under_run("printenv")
            .env("LD_PRELOAD", "libm.so.6")
            .arg("LD_PRELOAD")
            .text()
            .ends_with("libellortho.so:libm.so.6\n")
    );
    fs::copy(library(), prefix.join("libellortho.so")).unwrap();
    assert!(
        under_run("proj")
            .env("ELLORTHO_LIBRARY", prefix.join("libellortho.so"))
            .arg("-l=ortho")
            .text()
            .contains("ellortho")
    );
}

#[test]
fn check_reports_and_fails_with_the_cause() {
    let report = ellortho().env("ELLORTHO_SIMD", "portable").arg("check").text();
    for expected in [format!("PROJ      {}", proj_version()), "SIMD      portable".into(), "hook      takes".into()] {
        assert!(report.contains(&expected), "{report}");
    }
    let failures = [
        (ellortho().env("ELLORTHO_DISABLE", "1").arg("check").outcome(""), "ELLORTHO_DISABLE"),
        (ellortho().words("check --proj libm.so.6").outcome(""), "not PROJ"),
        (ellortho().words("check --proj /nowhere.so").outcome(""), "/nowhere.so"),
    ];
    for (outcome, cause) in failures {
        assert!(outcome.code == Some(1) && outcome.stderr.contains(cause), "{outcome:?}");
    }
}

fn compare(arguments: &str, input: &str) -> (Option<i32>, Value) {
    let outcome = ellortho().words("compare --json").words(arguments).outcome(input);
    (outcome.code, serde_json::from_str(&outcome.stdout).unwrap_or_else(|_| panic!("{outcome:?}")))
}

#[test]
fn compare_passes_ellortho_and_judges_stock_proj_as_cs2cs_does() {
    let (code, report) = compare("", "");
    assert_eq!((code, &report["pass"], &report["proj"]["version"]), (Some(0), &true.into(), &proj_version().into()));
    assert!(
        report["batch"]["forward_difference"]["value"].as_f64().unwrap() < 1e-8
            && report["batch"]["speed_ratio"]["inverse"].is_f64()
    );

    let others = [
        "+R=6371000 +lat_0=90",
        "+a=60268000 +rf=10.2",
        "+lat_0=-30 +lon_0=170 +axis=neu +pm=paris +x_0=1e7 +units=us-ft +datum=OSGB36 +type=crs",
        "+lat_0=10 +alpha=20 +k=0.9 +units=ft +origin=geocentric",
        "+lat_0=10 +mode=3d +units=km +axis=swd +z_0=5",
        "+a=3396190 +b=3376200 +lat_0=40 +geoc",
        "+a=3396190 +b=3376200 +lat_0=40 +geoc +alpha=20",
    ];
    for parameters in others {
        let (code, report) = compare(&format!("+proj=ortho {parameters}"), "");
        assert_eq!(code, Some(0), "{report:#}");
    }

    let (code, report) = compare(&format!("{ORTHO} -"), "name,lat,lon\nhorizon,35.001,180\nhidden,-80,0\nplain,50,1\n");
    assert_eq!((code, &report["points"]), (Some(0), &3.into()));
    let cs2cs = |inverse, point| transform(&mut stock("cs2cs"), "cs2cs", ORTHO, inverse).points(&[point])[0];
    let image = cs2cs(false, [180.0, 35.001, 0.0]);
    let place = cs2cs(true, image);
    let is_wrong =
        !place[0].is_finite() || distance(cs2cs(false, place), image) > report["tolerance"].as_f64().unwrap();
    let first = is_wrong.then_some([180.0, 35.001, 0.0]);
    assert_eq!(report["stock"]["wrong"], serde_json::json!({ "count": u8::from(is_wrong), "first": first }));
    assert!(ellortho().arg("compare").text().contains("PASS"));
}

#[test]
fn compare_can_fail() {
    let (code, report) = compare("--tolerance 1e-10", "");
    assert_eq!((code, &report["pass"]), (Some(3), &false.into()));

    // A library that says it has installed, and has not: the plugin's side then ignores +origin.
    let folder = tempfile::tempdir().unwrap();
    let impostor = folder.path().join("impostor.so");
    let source = "int ellortho_proj_install(void) { return 0; } void ellortho_last_error(void) {}";
    stock("cc").words("-shared -fPIC -x c - -o").arg(&impostor).feed(source);
    for (subcommand, code, words) in
        [("compare +proj=ortho +lat_0=55 +origin=geocentric", 3, "FAIL"), ("check", 1, "does not take")]
    {
        let outcome = ellortho().env("ELLORTHO_LIBRARY", &impostor).words(subcommand).outcome("");
        assert!(outcome.code == Some(code) && outcome.stdout.contains(words), "{outcome:?}");
    }
}
