//! Every way to get ellortho, each from a copy of the sources outside the checkout.
//!
//! There is one optimised build, which the wheel and PostGIS's tests take up too. The copies keep
//! the files' times, so cargo finds it fresh. Builds of the library alone are not optimised.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};
use support::shell::{ROOT, Run, in_target, python, stock};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A folder with a git repository of the sources as they are now.
struct Site {
    folder: tempfile::TempDir,
    /// The builds share cargo's folder.
    _turn: MutexGuard<'static, ()>,
}

impl Site {
    fn new() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let site =
            Self { _turn: TURN.lock().unwrap_or_else(PoisonError::into_inner), folder: tempfile::tempdir().unwrap() };
        fs::create_dir(site.path("source")).unwrap();
        // All of them: `cargo install --git` is upset by any second manifest that it can see.
        let mut archive = stock("sh");
        archive.current_dir(ROOT).args(["-c", "tar -c --exclude-vcs --exclude=target --exclude=./build --exclude=corpus --exclude='.*_cache' . | tar -xC \"$0\""]);
        archive.arg(site.path("source")).text();
        for step in [
            "init -q -b main",
            "add .",
            "-c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -qm sources",
        ] {
            site.run("git").words("-C source").words(step).text();
        }
        site
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn url(&self) -> String {
        format!("file://{}", self.path("source").display())
    }

    fn run(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = stock(program);
        command
            .current_dir(self.folder.path())
            .env("CARGO_TARGET_DIR", cargo_folder())
            .env("CARGO_PROFILE_DEV_DEBUG", "false")
            .env("CARGO_PROFILE_RELEASE_LTO", "false")
            .env("ELLORTHO_SONAME", "libellortho.so.0")
            .env("XDG_CACHE_HOME", self.path("cache"));
        command
    }

    fn cmake(&self, source: &str, build: &str, option: &str) {
        let shared = format!("-DELLORTHO_TARGET_DIR={}", cargo_folder().display());
        self.run("cmake").args(["-S", source, "-B", build, &shared, option]).text();
        self.run("cmake").args(["--build", build]).text();
    }
}

fn cargo_folder() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("release-builds")
}

const C_EXAMPLE: &str =
    "North Sea is at -189011.711 -128640.567\nSydney is hidden\n1 failed; the first came back as 2.12955 53.80939\n";

/// Stock PROJ gives a depth of 0.
fn assert_gdal_uses_us(gdaltransform: &mut Command) {
    let image = gdaltransform
        .args(["-s_srs", "+proj=longlat +R=1000", "-t_srs", "+proj=ortho +R=1000 +mode=3d"])
        .points(&[[60.0, 0.0, 0.0]])[0];
    approx::assert_abs_diff_eq!(image[2], -500.0, epsilon = 1e-9);
}

#[test]
fn cmake_installs_a_tree_that_can_be_moved_and_packs_it() {
    let site = Site::new();
    site.cmake("source/cmake", "build", "-Wdev");
    site.run("cmake").words("--install build --prefix first").text();
    site.run("cpack").current_dir(site.path("build")).text();
    check_packages(&site);
    fs::rename(site.path("first"), site.path("moved")).unwrap();
    fs::rename(site.path("source/examples"), site.path("examples")).unwrap();
    ["source", "build"].iter().for_each(|folder| fs::remove_dir_all(site.path(folder)).unwrap());

    assert!(site.run("readelf").words("-d moved/lib/libellortho.so").text().contains("[libellortho.so.0]"));
    for listing in ["-D moved/lib/libellortho.so", "-g moved/lib/libellortho.a"] {
        let symbols = site.run("nm").words("--defined-only -j").words(listing).text();
        assert!(
            symbols.contains("ellortho_clip_wkb")
                && symbols.lines().all(|name| name.starts_with("ellortho_") || name == "GDALRegisterMe"),
            "{symbols}"
        );
    }
    let command = || site.run(site.path("moved/bin/ellortho"));
    assert!(command().arg("check").text().contains("moved/lib/libellortho.so"));
    assert!(command().words("run -- proj -l=ortho").text().contains("ellortho"));
    assert_gdal_uses_us(site.run("gdaltransform").env("GDAL_DRIVER_PATH", site.path("moved/lib/gdalplugins")));
    check_examples(&site);
}

fn check_examples(site: &Site) {
    let libraries = site.path("moved/lib");
    let flags = |options| {
        site.run("pkg-config").env("PKG_CONFIG_PATH", libraries.join("pkgconfig")).words(options).arg("ellortho").text()
    };
    assert_eq!(flags("--modversion").trim(), VERSION);
    site.run("cc")
        .words("-std=c99 -Wall -Werror examples/c/project.c -o shared")
        .words(&flags("--cflags --libs"))
        .text();
    assert_eq!(site.run(site.path("shared")).env("LD_LIBRARY_PATH", &libraries).text(), C_EXAMPLE);
    site.run("cc")
        .words("examples/c/project.c -o static")
        .words(&flags("--cflags --libs --static").replace("-lellortho", "-l:libellortho.a"))
        .text();
    assert_eq!(site.run(site.path("static")).text(), C_EXAMPLE);

    let lists = site.path("examples/cpp/CMakeLists.txt");
    let with_static = "add_executable(with_static with_proj.cpp)\ntarget_link_libraries(with_static ellortho::static PkgConfig::PROJ)\n";
    fs::write(&lists, fs::read_to_string(&lists).unwrap() + with_static).unwrap();
    site.cmake("examples/cpp", "cpp", &format!("-DCMAKE_PREFIX_PATH={}", site.path("moved").display()));
    for program in ["cpp/with_proj", "cpp/with_static"] {
        assert_eq!(site.run(site.path(program)).text(), "stock PROJ: refused\nwith ellortho: 180.000 35.001\n");
    }

    let output = site.run(python()).env("LD_LIBRARY_PATH", &libraries).arg("examples/python/with_pyproj.py").text();
    assert_eq!(output, "-189013.869 -128642.040 -4020.171\n");
}

fn check_packages(site: &Site) {
    let package = |ending: &str| {
        fs::read_dir(site.path("build"))
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .find(|path| path.to_string_lossy().ends_with(ending))
            .unwrap()
    };
    assert!(site.run("tar").arg("-tf").arg(package(".tar.gz")).text().contains("/lib/gdalplugins/gdal_ellortho.so"));
    let description = site.run("dpkg-deb").arg("-f").arg(package(".deb")).arg("Description").text();
    assert!(description.contains("GDAL programs use ellortho") && description.contains("no variable set"));

    check_installed(site, &package(".deb"));
}

/// Installing it for real would change the other tests' GDAL. So dpkg gets a root of its own, and
/// GDAL is pointed at the folder in there that it searches by default, which is compiled into it.
fn check_installed(site: &Site, package: &Path) {
    let linked = site.run("ldd").arg("/usr/bin/gdaltransform").text();
    let gdal = linked.split_whitespace().find(|word| word.contains("/libgdal")).unwrap();
    let default = site.run("grep").args(["-aom1", "/usr/[a-z0-9_/-]*/gdalplugins", gdal]).text();
    let default = default.lines().next().unwrap();
    let plugins = site.path(&format!("root{default}"));
    let release = site.run("gdalinfo").arg("--version").text();
    let version = release["GDAL ".len()..].split('.').take(2).collect::<Vec<_>>().join(".");

    // Somebody else's package, with a subfolder that GDAL reads in place of ours.
    let theirs = site.path(&format!("other{default}/{version}"));
    for folder in [&theirs, &site.path("other/DEBIAN"), &site.path("root/var/lib/dpkg")] {
        fs::create_dir_all(folder).unwrap();
    }
    fs::write(theirs.join("drivers.ini"), "").unwrap();
    let control =
        |name| format!("Package: {name}\nVersion: 999\nArchitecture: all\nMaintainer: test\nDescription: test\n");
    fs::write(site.path("other/DEBIAN/control"), control("other")).unwrap();
    // A package gets no triggers until it has what it depends on.
    let base = ["libc6", "libgcc-s1"].map(|name| control(name) + "Status: install ok installed\n");
    fs::write(site.path("root/var/lib/dpkg/status"), base.join("\n")).unwrap();
    site.run("dpkg-deb").words("-b other other.deb").text();

    let install = format!("-i {}", package.display());
    for (step, is_on, has_subfolder) in [
        (&*install, true, false),
        ("-i other.deb", true, true),
        ("-r other", true, false),
        ("-r ellortho", false, false),
        ("-i other.deb", false, true),
        (&install, true, true),
        ("-r ellortho", false, true),
        ("-r other", false, false),
    ] {
        let options = "--log=dpkg.log --force-not-root,script-chrootless,bad-path --root";
        site.run("dpkg").words(options).arg(site.path("root")).words(step).text();
        assert_eq!(plugins.join(&version).exists(), has_subfolder, "{step}");
        if is_on {
            assert_gdal_uses_us(site.run("gdaltransform").env("GDAL_DRIVER_PATH", &plugins));
        }
    }
}

#[test]
fn cmake_takes_the_cargo_on_the_path_and_else_the_one_in_cargo_home() {
    let site = Site::new();
    for folder in ["on_path", "home/bin", "tools"] {
        fs::create_dir_all(site.path(folder)).unwrap();
    }
    for cargo in ["on_path/cargo", "home/bin/cargo"] {
        fs::copy("/bin/true", site.path(cargo)).unwrap();
    }
    site.run("sh").args(["-c", "ln -s /usr/bin/* tools && rm -f tools/cargo"]).text();
    for (build, first, expected) in [("a", "on_path", "on_path/cargo"), ("b", "tools", "home/bin/cargo")] {
        let path = std::env::join_paths([site.path(first), site.path("tools")]).unwrap();
        let mut cmake = site.run("cmake");
        cmake.env("PATH", path).env("CARGO_HOME", site.path("home")).words("-L -S source/cmake -B").arg(build);
        assert!(cmake.text().contains(&format!("ELLORTHO_CARGO:FILEPATH={}\n", site.path(expected).display())));
    }
}

#[test]
fn fetch_content_gives_the_same_target() {
    let site = Site::new();
    fs::create_dir(site.path("app")).unwrap();
    let lists = format!(
        "cmake_minimum_required(VERSION 3.21)
        project(app C)
        include(FetchContent)
        FetchContent_Declare(ellortho GIT_REPOSITORY {} GIT_TAG main SOURCE_SUBDIR cmake)
        FetchContent_MakeAvailable(ellortho)
        add_executable(app ../source/examples/c/project.c)
        target_link_libraries(app ellortho::ellortho)",
        site.url()
    );
    fs::write(site.path("app/CMakeLists.txt"), lists).unwrap();
    let folder = format!("-DELLORTHO_TARGET_DIR={}", cargo_folder().join("unoptimised").display());
    site.run("cmake").args(["-S", "app", "-B", "build", &folder]).text();
    site.run("cmake").words("--build build").env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0").text();
    assert_eq!(site.run(site.path("build/app")).text(), C_EXAMPLE);
}

#[test]
fn cargo_installs_a_command_that_works_alone() {
    let site = Site::new();
    // Cargo takes a git checkout for fresh whatever it holds, so the shared build must be up to date.
    site.cmake("source/cmake", "build", "-Wdev");
    site.run(env!("CARGO")).words("install --locked --root prefix --git").arg(site.url()).text();
    let command = || site.run(site.path("prefix/bin/ellortho"));
    assert_eq!(command().words("project +proj=ortho +R=2 +lat_0=90").feed("90 0\n"), "2\t0\n");
    assert!(
        command().arg("check").text().contains("hook      takes") && command().arg("compare").text().contains("PASS")
    );
    let outcome = command().words("run -- true").outcome("");
    assert!(outcome.code == Some(1) && outcome.stderr.contains("cargo build --release"), "{outcome:?}");
}

/// Neither a program nor a library of theirs may run our code on being loaded.
#[test]
fn those_who_depend_on_the_crate_get_no_constructor() {
    let site = Site::new();
    site.run(env!("CARGO")).words("new -q --vcs none app").text();
    let manifest = fs::read_to_string(site.path("app/Cargo.toml")).unwrap()
        + "ellortho = { path = '../source', default-features = false }\n[lib]\nname = 'theirs'\ncrate-type = ['cdylib']\n";
    fs::write(site.path("app/Cargo.toml"), manifest).unwrap();
    fs::copy(site.path("source/Cargo.lock"), site.path("app/Cargo.lock")).unwrap();
    let body = "fn main() { assert!(ellortho::install_in_proj().is_err()) }";
    fs::write(site.path("app/src/main.rs"), body).unwrap();
    fs::write(site.path("app/src/lib.rs"), format!("#[unsafe(no_mangle)] extern \"C\" {body}")).unwrap();
    fs::create_dir(site.path("app/examples")).unwrap();
    fs::copy(site.path("source/examples/orbit.rs"), site.path("app/examples/orbit.rs")).unwrap();
    site.run(env!("CARGO")).words("build -q --lib --bins --examples --manifest-path app/Cargo.toml").text();
    site.run(cargo_folder().join("debug/app")).text();
    check_orbit_example(&site);
    for built in ["debug/app", "debug/libtheirs.so"] {
        let symbols = site.run("nm").arg(cargo_folder().join(built)).text();
        assert!(symbols.contains("install_in_proj"), "{built} has no symbols to judge by");
        let ours: Vec<_> = symbols.lines().filter(|line| line.contains("on_load")).collect();
        let starts = site.run("readelf").words("-dr").arg(cargo_folder().join(built)).text();
        let is_started = |line: &&str| {
            let address = line[..16].trim_start_matches('0');
            starts
                .lines()
                .any(|entry| entry.ends_with(&format!(" {address}")) || entry.ends_with(&format!("x{address}")))
        };
        assert!(!ours.iter().any(is_started), "{built}: {ours:?}");
    }
}

#[test]
fn the_packed_crates_compile_together() {
    let site = Site::new();
    // Cargo's own check would take the inner crates from its cache, which keeps the first copy of a version for ever.
    site.run(env!("CARGO")).current_dir(site.path("source")).words("package --locked --no-verify").text();
    let unpack = |name: &str| {
        site.run("tar").arg("-xmf").arg(cargo_folder().join(format!("package/{name}-{VERSION}.crate"))).text();
        site.path(&format!("{name}-{VERSION}"))
    };
    let mut check = site.run(env!("CARGO"));
    check.current_dir(unpack("ellortho")).arg("check").env("CARGO_TARGET_DIR", in_target(""));
    for name in ["ellortho-core", "ellortho-crs", "ellortho-gdal", "ellortho-hook", "ellortho-cli"] {
        check.arg("--config").arg(format!("patch.crates-io.{name}.path='{}'", unpack(name).display()));
    }
    check.text();
}

/// Unoptimised, as in a user's debug build, and on half the stack of a Rust thread.
fn check_orbit_example(site: &Site) {
    let svg = site
        .run("sh")
        .args(["-c", "ulimit -s 1024 && exec \"$0\""])
        .arg(cargo_folder().join("debug/examples/orbit"))
        .text();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let hidden = document.descendants().find(|node| node.attribute("class") == Some("hidden")).unwrap();
    let radius = |pair: &str| pair.split(',').map(|value| value.parse::<f64>().unwrap().powi(2)).sum::<f64>().sqrt();
    let radii: Vec<f64> = hidden.attribute("points").unwrap().split(' ').map(radius).collect();
    // It runs behind the disc from rim to rim, to within a step of 150 km.
    assert!(
        radii[..radii.len() - 1].iter().all(|&radius| radius < 6379.0)
            && radii[0] > 6200.0
            && radii[radii.len() - 1] > 6357.0
    );
}
