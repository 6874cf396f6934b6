//! The C API and the shared library's surface.

use once_cell::sync::Lazy;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use support::shell::{ROOT, Run, compile_with_library, library, stock};

static API: Lazy<PathBuf> =
    Lazy::new(|| compile_with_library(Path::new(env!("CARGO_TARGET_TMPDIR")), "tests/capi/api.c", &["-pthread"]));

#[test]
fn the_header_and_the_exports_are_in_step() {
    let header = fs::read_to_string(format!("{ROOT}/include/ellortho.h")).unwrap();
    let code = stock("cc").words("-E -P -x c -").feed(&header);
    let names = code.split('(').filter_map(|before| before.rsplit([' ', '*']).next());
    let mut declared: BTreeSet<_> =
        names.filter(|name| name.starts_with("ellortho_") && !name.ends_with(')')).collect();
    declared.insert("GDALRegisterMe");
    let symbols = stock("nm").words("-D --defined-only -j").arg(library()).text();
    assert_eq!(symbols.lines().collect::<BTreeSet<_>>(), declared);

    for (compiler, language) in [("cc", "-x c -std=c99"), ("c++", "-x c++ -std=c++11")] {
        stock(compiler).words(language).words("-fsyntax-only -pedantic -Wall -Wextra -Werror -").feed(&header);
    }
}

#[test]
fn it_needs_only_the_c_runtime_and_cannot_be_unloaded() {
    let section = stock("readelf").env("LC_ALL", "C").arg("-d").arg(library()).text();
    assert!(section.contains("NODELETE"));
    let needed: Vec<_> = section.lines().filter(|line| line.contains("NEEDED")).collect();
    let runtime = ["[libc.", "[libm.", "[libgcc_s.", "[ld-linux", "[libdl.", "[libpthread."];
    assert!(
        !needed.is_empty() && needed.iter().all(|line| runtime.iter().any(|name| line.contains(name))),
        "{needed:?}"
    );
}

#[test]
fn the_c_api_holds_on_each_path_that_the_variable_forces() {
    for path in ellortho::SimdPath::available() {
        let expected = format!("{} {path} 0.5\n", env!("CARGO_PKG_VERSION"));
        assert_eq!(stock(&*API).env("LC_ALL", "C").env("ELLORTHO_SIMD", path.to_string()).text(), expected);
    }
    let outcome = stock(&*API).env("LC_ALL", "C").env("ELLORTHO_SIMD", "mmx").outcome("");
    assert!(
        outcome.code == Some(0) && outcome.stderr.lines().count() == 1 && outcome.stderr.contains("ELLORTHO_SIMD=mmx")
    );
}
