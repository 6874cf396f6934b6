//! A host under `ellortho run` differs from stock in `+proj=ortho` alone, and hears of what it should.

use crate::programs::under_run;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use support::shell::{Outcome, Run, compile, library, preloaded, python, stock};

const VIEW: &str = "+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5";

/// Each lists its GDAL's drivers in order, and then the depth of a point, which stock PROJ leaves at 0.
const LATE_SYSTEM_GDAL: &str = r#"
import ctypes as c, ctypes.util
gdal, proj = (c.CDLL(ctypes.util.find_library(name)) for name in ("gdal", "proj"))
gdal.GDALAllRegister()
gdal.GDALGetDriver.restype, gdal.GDALGetDriverShortName.restype = c.c_void_p, c.c_char_p
print([gdal.GDALGetDriverShortName(c.c_void_p(gdal.GDALGetDriver(i))) for i in range(gdal.GDALGetDriverCount())])
class Point(c.Structure):
    _fields_ = [("v", c.c_double * 4)]
proj.proj_create.restype, proj.proj_trans.restype = c.c_void_p, Point
pj = c.c_void_p(proj.proj_create(None, b"+proj=ortho +R=1000 +mode=3d"))
print(round(proj.proj_trans(pj, 1, Point((1.0471975512, 0, 0, 0))).v[2]))
"#;
const RASTERIO: &str = r#"
import rasterio.warp
with rasterio.Env() as env:
    print(list(env.drivers()))
print(round(rasterio.warp.transform("EPSG:4326", "+proj=ortho +R=6371000 +mode=3d", [60], [0], [0])[2][0] / 6371))
"#;

fn our_lines(outcome: &Outcome) -> Vec<&str> {
    assert_eq!(outcome.code, Some(0), "{outcome:?}");
    outcome.stderr.lines().filter(|line| line.contains("ellortho")).collect()
}

/// A plugin folder with somebody else's plugin, which says that it is there.
fn other_plugin(folder: PathBuf) -> PathBuf {
    fs::create_dir_all(&folder).unwrap();
    fs::rename(compile(&folder, "tests/plugin/other_plugin.c", &["-shared", "-fPIC"]), folder.join("gdal_other.so"))
        .unwrap();
    folder
}

/// With these variables, each host does under `run` what it does alone, and has the plugin.
fn assert_same_gdal(variables: &[(&str, &Path)], ours: &Path) {
    let python = python();
    let python = python.to_str().unwrap();
    for (program, arguments) in
        [("gdalinfo", &["--formats"][..]), (python, &["-c", LATE_SYSTEM_GDAL]), (python, &["-c", RASTERIO])]
    {
        let run = |mut command: Command| {
            let command = command.env("ELLORTHO_LIBRARY", ours).env("ELLORTHO_QUIET", "1");
            command.envs(variables.iter().copied()).args(arguments).outcome("")
        };
        let (found, expected) = (run(under_run(program)), run(stock(program)));
        assert!(expected.code == Some(0) && expected.stdout.contains("GTiff"), "{expected:?}");
        assert_eq!(expected.stderr.contains("the other plugin is here"), !variables.is_empty());
        assert_eq!(found.stdout, expected.stdout.replace("]\n0\n", "]\n-500\n"), "{variables:?}");
        assert_eq!(found.stderr, expected.stderr, "{variables:?}");
    }
}

#[test]
fn gdal_has_the_same_drivers_in_the_same_order() {
    assert_same_gdal(&[], &library());
}

#[test]
fn the_users_plugins_load_as_well_however_they_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let (plugins, config) = (other_plugin(folder.path().join(".gdal")), folder.path().join(".gdal/gdalrc"));
    fs::write(&config, format!("[configoptions]\nGDAL_DRIVER_PATH={}\n", plugins.display())).unwrap();
    for variable in [
        ("GDAL_DRIVER_PATH", &*plugins),
        ("OGR_DRIVER_PATH", &plugins),
        ("GDAL_CONFIG_FILE", &config),
        ("HOME", folder.path()),
    ] {
        assert_same_gdal(&[variable], &library());
    }
}

/// Other threads may be reading it. This plugin runs in the midst of our search.
#[test]
fn the_environment_is_never_changed() {
    let folder = tempfile::tempdir().unwrap();
    let source = r#"char *getenv(const char *); int puts(const char *);
        void GDALRegisterMe(void) { puts(getenv("GDAL_DRIVER_PATH") ? "it is set" : "it is gone"); }"#;
    stock("cc").words("-shared -fPIC -x c - -o").arg(folder.path().join("gdal_reader.so")).feed(source);
    for (program, arguments) in [("gdalinfo".into(), &["--formats"][..]), (python(), &["-c", LATE_SYSTEM_GDAL])] {
        let output = under_run(program).env("OGR_DRIVER_PATH", folder.path()).args(arguments).text();
        assert!(output.contains("it is set") && !output.contains("it is gone"), "{output}");
    }
}

#[test]
fn a_versioned_folder_beside_ours_hides_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (ours, plugins) = (folder.path().join("libellortho.so"), folder.path().join("gdalplugins"));
    fs::copy(library(), &ours).unwrap();
    for minor in 0..20 {
        fs::create_dir_all(plugins.join(format!("3.{minor}"))).unwrap();
    }
    std::os::unix::fs::symlink(&ours, plugins.join("gdal_ellortho.so")).unwrap();
    assert_same_gdal(&[], &ours);
}

/// As a server's backend does, the child loads PROJ after the fork. It runs nothing at its exit.
#[test]
fn a_proj_that_comes_with_a_module_is_taken_even_in_a_forked_child() {
    let script = "import os
if os.fork() == 0:
    import pyproj
    view = pyproj.Transformer.from_crs('OGC:CRS84', '+proj=ortho +R=6371000 +mode=3d')
    print(round(view.transform(60, 0, 0)[2] / 6371), flush=True)
    os._exit(0)
os.wait()";
    for (disable, depth) in [("0", "-500\n"), ("1", "0\n")] {
        let variables = [("ELLORTHO_DISABLE", disable), ("ELLORTHO_QUIET", "1")];
        let outcome = under_run(python()).envs(variables).args(["-c", script]).outcome("");
        assert_eq!((&*outcome.stdout, &*outcome.stderr), (depth, ""));
    }
}

#[test]
fn dlopen_finds_and_reports_what_it_did_without_us_however_the_program_is_linked() {
    let folder = tempfile::tempdir().unwrap();
    let plugins = other_plugin(folder.path().join("own"));
    let module =
        compile(folder.path(), "tests/plugin/other_plugin.c", &["-shared", "-fPIC", "-Wl,--no-as-needed", "-lproj"]);
    let copy = folder.path().join("copy.so");
    fs::copy(library(), &copy).unwrap();
    let names = ["gdal_other.so", "$ORIGIN/own/gdal_other.so", "/no/such.so", "none.so", module.to_str().unwrap()];
    for (flags, is_reached) in
        [("-Wl,-z,lazy", true), ("-Wl,-z,now", true), ("-fno-plt", true), ("-fno-pie -no-pie -DBY_ADDRESS", false)]
    {
        let flags = format!("{flags} -ldl -Wl,--enable-new-dtags,-rpath,{}", plugins.display());
        let program = compile(folder.path(), "tests/plugin/modules.c", &flags.split(' ').collect::<Vec<_>>());
        let expected = stock(&program).args(names).text();
        assert!(expected.starts_with("open\nopen\n/no/such.so: ") && expected.ends_with("stock\n"), "{expected}");
        let found = under_run(&program).env("LD_PRELOAD", &copy).args(names).outcome("");
        assert_eq!(found.stdout, if is_reached { expected.replace("stock", "hooked") } else { expected }, "{flags}");
        assert_eq!(our_lines(&found).is_empty(), is_reached, "{found:?}");
    }
}

#[test]
fn a_proj_that_comes_by_a_bare_name_gets_one_line_whose_advice_works() {
    let load = |name: &str, value: &str| {
        let script = "import ctypes; ctypes.CDLL('libproj.so')";
        our_lines(&under_run(python()).args(["-c", script]).env(name, value).outcome("")).join("\n")
    };
    let advice = load("LD_PRELOAD", "");
    assert!(advice.lines().count() == 1 && advice.contains("stayed stock"), "{advice}");
    assert_eq!(load("LD_PRELOAD", advice.rsplit_once("its file, ").unwrap().1), "");
    assert_eq!(load("ELLORTHO_DISABLE", "1"), "");
}

#[test]
fn a_parameter_that_a_file_would_lose_gets_one_line() {
    let folder = tempfile::tempdir().unwrap();
    let source = folder.path().join("point.json");
    fs::write(&source, r#"{"type": "Point", "coordinates": [10, 50]}"#).unwrap();
    let write = |extra: &str, file: &str| {
        let (crs, file) = (format!("{VIEW} {extra}"), folder.path().join(file));
        let outcome = under_run("ogr2ogr").args(["-overwrite", "-t_srs", &crs]).arg(&file).arg(&source).outcome("");
        let back =
            under_run("ogr2ogr").words("-f CSV -lco GEOMETRY=AS_XY -t_srs OGC:CRS84 /vsistdout/").arg(file).text();
        let place: Vec<f64> = back.lines().nth(1).unwrap().split(',').map_while(|cell| cell.parse().ok()).collect();
        (our_lines(&outcome).join("\n"), (place[0] - 10.0).hypot(place[1] - 50.0) < 1e-9)
    };
    for extra in ["", "+alpha=0 +k=1 +origin=topocentric +mode=2d"] {
        assert_eq!(write(extra, "plain.shp"), (String::new(), true));
    }
    for (extra, name) in [("+alpha=30", "+alpha"), ("+k=0.9996", "+k"), ("+origin=geocentric", "+origin")] {
        let (said, is_in_place) = write(extra, "lossy.shp");
        assert!(is_in_place || said.lines().count() == 1 && said.contains(name), "{extra}: {said}");
        for (format, file) in [("GeoPackage", format!("{name}.gpkg")), ("FlatGeobuf", format!("{name}.fgb"))] {
            assert!((is_in_place || said.contains(format)) && write(extra, &file).1, "{extra} in {format}");
        }
    }
}

#[test]
fn a_proj_with_local_orthographic_hears_only_of_origin_and_mode() {
    for (extra, lines) in [("+alpha=30 +k=0.9", 0), ("+origin=geocentric", 1), ("+mode=3d", 1)] {
        let script = format!("import rasterio.warp as w; w.transform('EPSG:4326', '{VIEW} {extra}', [5], [50])");
        let outcome = under_run(python()).args(["-c", &script]).outcome("");
        assert!(our_lines(&outcome).len() == lines && (lines == 0 || outcome.stderr.contains(extra)), "{outcome:?}");
    }
}

#[test]
fn what_proj_accepts_is_accepted() {
    let cct = |mut command: Command, words: &str| {
        command.env("ELLORTHO_QUIET", "1").words(&format!("-d 6 {}", words.replace('D', VIEW))).outcome("10 50 0 0\n")
    };
    let expected = cct(stock("cct"), "D").stdout;
    for words in ["+proj=pipeline +mode=plane +step D", "D +alpha", "D +mode=hex", "D +mode=2d +mode=3d"] {
        let outcome = cct(preloaded("cct"), words);
        assert_eq!((&outcome.stdout, &*outcome.stderr), (&expected, ""), "{words}");
    }
    for word in ["+mode=4d", "+origin=foo", "+alpha=%s%n", "+mode"] {
        let outcome = cct(preloaded("cct"), &format!("D {word}"));
        let names_it = matches!(our_lines(&outcome)[..], [line] if line.contains(&format!("ignoring {word}:")));
        assert!(outcome.stdout == expected && names_it, "{outcome:?}");
    }
    // PROJ lets a hemisphere overrule a sign.
    assert_eq!(cct(preloaded("cct"), "D +alpha=-30E").stdout, cct(preloaded("cct"), "D +alpha=30").stdout);

    let too_flat = "+proj=ortho +a=6378137 +b=1 +lat_0=55";
    let outcome = cct(preloaded("cct"), too_flat);
    assert!(outcome.stdout == cct(stock("cct"), too_flat).stdout && our_lines(&outcome).len() == 1, "{outcome:?}");
}
