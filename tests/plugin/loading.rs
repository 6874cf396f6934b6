//! The shared library inside C programs: being a good guest.

use once_cell::sync::Lazy;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use support::shell::{Run, compile, compile_with_library, ellortho, library, preloaded, stock};

/// The C programs, a second copy of the library, and a locale with a decimal comma.
static FOLDER: Lazy<PathBuf> = Lazy::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("guest");
    fs::create_dir_all(&folder).unwrap();
    compile_with_library(&folder, "tests/capi/api.c", &["-pthread"]);
    compile_with_library(&folder, "tests/plugin/host.c", &["-pthread", "-lproj", "-ldl"]);
    for source in ["tests/plugin/mock_proj.c", "tests/plugin/faults.c"] {
        compile(&folder, source, &["-shared", "-fPIC", "-ldl"]);
    }
    fs::copy(library(), folder.join("copy.so")).unwrap();
    stock("localedef").words("-i de_DE -f UTF-8").arg(folder.join("de_DE.UTF-8")).text();
    folder
});

fn program(name: &str) -> Command {
    let mut command = stock(FOLDER.join(name));
    command.env("LC_ALL", "C").env("ELLORTHO_QUIET", "1");
    command
}

fn valgrind(name: &str) -> Command {
    let mut command = stock("valgrind");
    command.env("LC_ALL", "C").words("-q --error-exitcode=9 --leak-check=full").arg(FOLDER.join(name));
    command
}

#[test]
fn a_decimal_comma_in_the_locale_changes_nothing() {
    let german = |name| program(name).env("LOCPATH", &*FOLDER).env("LC_ALL", "de_DE.UTF-8").arg("install").text();
    assert!(german("api").ends_with(" 0,5\n"));
    assert_eq!(german("host"), program("host").arg("install").text().replace('.', ","));
}

#[test]
fn linking_or_opening_it_changes_nothing() {
    assert_eq!(program("host").arg("nothing").text(), "stock\n");
    assert_eq!(program("host").arg("open").arg(FOLDER.join("copy.so")).text(), "stock\n");
    assert_eq!(program("host").arg("nothing").env("LD_PRELOAD", FOLDER.join("faults")).text(), "stock\n");
}

#[test]
fn preloading_installs_however_it_is_named() {
    let lists =
        [library().display().to_string(), "copy.so".into(), format!("./faults copy.so:{}", library().display())];
    for list in lists {
        let outcome = program("host")
            .current_dir(&*FOLDER)
            .env("LD_LIBRARY_PATH", &*FOLDER)
            .env("LD_PRELOAD", list)
            .arg("nothing")
            .outcome("");
        assert_eq!((&*outcome.stdout, &*outcome.stderr), ("hooked\n", ""));
    }
}

#[test]
fn without_proj_it_does_nothing_in_silence() {
    let outcome = preloaded("cat").arg("/proc/self/maps").outcome("");
    assert!(outcome.stdout.contains("libellortho") && !outcome.stdout.contains("libproj"));
    assert_eq!((outcome.code, &*outcome.stderr), (Some(0), ""));
}

#[test]
fn installing_twice_is_harmless_and_the_page_is_locked_again() {
    let output = program("host").arg("install").text();
    assert!(output.starts_with(" r--p r--p 0 0 ") && output.ends_with("[] hooked\n"), "{output}");
}

#[test]
fn the_variable_leaves_proj_stock_in_silence() {
    let outcome = program("host").env("LD_PRELOAD", library()).env("ELLORTHO_DISABLE", "1").arg("install").outcome("");
    assert!(outcome.stdout.ends_with("[ELLORTHO_DISABLE is set] stock\n") && outcome.stderr.is_empty(), "{outcome:?}");
    assert_eq!(
        program("host").env("LD_PRELOAD", library()).env("ELLORTHO_DISABLE", "0").arg("nothing").text(),
        "hooked\n"
    );
}

#[test]
fn any_field_out_of_place_or_a_failed_mprotect_leaves_proj_stock_with_one_message() {
    let fields = [
        (0, "ctx"),
        (2, "descr"),
        (3, "params"),
        (11, "opaque"),
        (13, "fwd"),
        (14, "fwd"),
        (15, "fwd3d"),
        (16, "fwd3d"),
    ];
    let numbers = [
        (21, "a"),
        (23, "ra"),
        (27, "es"),
        (43, "over"),
        (55, "lam0"),
        (56, "phi0"),
        (57, "x0"),
        (58, "y0"),
        (61, "k0"),
    ];
    let layouts = fields
        .iter()
        .chain(&numbers)
        .map(|(word, name)| ("FAULT_WORD", *word, format!("layout is unknown ({name} does")));
    for (variable, value, cause) in layouts.chain([("FAULT_MPROTECT", 1, "mprotect failed".into())]) {
        let preloads = format!("{} {}", FOLDER.join("faults").display(), library().display());
        let outcome =
            program("host").env("LD_PRELOAD", preloads).env(variable, value.to_string()).arg("install").outcome("");
        assert!(
            outcome.stdout.contains(" -1 -1 ")
                && outcome.stdout.contains(&cause)
                && outcome.stdout.ends_with("stock\n"),
            "{outcome:?}"
        );
        assert!(outcome.stderr.lines().count() == 1 && outcome.stderr.contains(&cause), "{outcome:?}");
    }
}

#[test]
fn a_library_with_another_pj_is_left_alone() {
    for size in ["16", "2048"] {
        let mock = FOLDER.join("mock_proj");
        let outcome = stock("true")
            .env("MOCK_SIZE", size)
            .env("LD_PRELOAD", format!("{} {}", library().display(), mock.display()))
            .outcome("");
        assert!(
            outcome.code == Some(0)
                && outcome.stderr.lines().count() == 1
                && outcome.stderr.contains("layout is unknown"),
            "{outcome:?}"
        );

        let outcome = ellortho().env("MOCK_SIZE", size).words("check --proj").arg(mock).outcome("");
        assert!(
            outcome.code == Some(1)
                && outcome.stdout.contains("does not take")
                && outcome.stderr.contains("layout is unknown")
        );
    }
}

#[test]
fn threads_two_copies_clones_and_forks_give_the_single_threaded_answers() {
    for _ in 0..10 {
        let outcome = program("host").arg("together").arg(FOLDER.join("copy.so")).outcome("");
        assert_eq!((outcome.code, &*outcome.stdout, &*outcome.stderr), (Some(0), "hooked\n", ""));
    }
}

#[test]
fn good_points_do_not_crash_a_host_that_traps_invalid_operations() {
    for path in ellortho::SimdPath::available() {
        assert_eq!(program("host").env("ELLORTHO_SIMD", path.to_string()).arg("trapping").text(), "hooked\n");
    }
}

#[test]
fn thousands_of_objects_are_clean_under_valgrind() {
    assert_eq!(valgrind("host").arg("thousands").text(), "hooked\n");
    assert!(valgrind("api").text().ends_with(" 0.5\n"));
}
