//! Finds PROJ and GDAL, and loads them when a run needs them. `docs/command.md` has the rules.
//!
//! They come from one place, as a process can hold only one library of a name: GDAL would run on
//! whichever PROJ was loaded first.

pub mod gdal;
pub mod host;

use anyhow::{Result, anyhow};
use ellortho_crs::Library;
use std::env::consts::{ARCH, DLL_PREFIX, DLL_SUFFIX, OS};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

const VARIABLE: &str = "ELLORTHO_TOOLS";

/// With the cause of a failure.
type Loaded = Result<&'static Library, String>;

/// GDAL 3.2 or later.
pub fn gdal_library() -> Result<&'static Library> {
    GDAL.clone().map_err(|cause| anyhow!("this needs GDAL, and {cause}"))
}

/// PROJ 8 or later.
pub fn proj_library() -> Result<&'static Library> {
    PROJ.clone().map_err(|cause| anyhow!("this needs PROJ, and {cause}"))
}

static GDAL: LazyLock<Loaded> = LazyLock::new(|| match find("gdal") {
    Some((_, file)) => open(&file),
    None => from_system("gdal", 28..=50),
});

static PROJ: LazyLock<Loaded> = LazyLock::new(|| match (find("gdal"), find("proj")) {
    (None, None) => from_system("proj", 22..=30),
    (Some((prefix, _)), _) => newest_in(&prefix, "proj").map_or_else(|| GDAL.clone(), |file| open(&file)),
    // A search in GDAL's library goes on into the PROJ that it links.
    (None, Some((_, file))) => GDAL.clone().or_else(|_| open(&file)),
});

fn variable(name: &str) -> Option<PathBuf> {
    std::path::absolute(std::env::var_os(name)?).ok()
}

/// The first prefix that has the library, and its file.
fn find(stem: &str) -> Option<(PathBuf, PathBuf)> {
    let mut prefixes = Vec::from_iter(variable("CONDA_PREFIX"));
    if let Some(named) = variable(VARIABLE) {
        prefixes = vec![named.parent().filter(|_| named.is_file()).unwrap_or(&named).into()];
    } else if cfg!(windows) {
        // Its DLLs have versions in their names, so the system's loader cannot be asked for them.
        prefixes.extend(variable("OSGEO4W_ROOT"));
        prefixes
            .extend(std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).filter(|at| at.is_absolute()));
        prefixes.push(r"C:\OSGeo4W".into());
    }
    prefixes.into_iter().find_map(|prefix| newest_in(&prefix, stem).map(|file| (prefix, file)))
}

fn newest_in(prefix: &Path, stem: &str) -> Option<PathBuf> {
    let multiarch = format!("lib/{ARCH}-linux-gnu");
    let folders: &[&str] = if cfg!(windows) { &["", r"Library\bin", "bin"] } else { &["", "lib", "lib64", &multiarch] };
    folders.iter().find_map(|folder| {
        let files = std::fs::read_dir(prefix.join(folder)).ok()?.flatten();
        let files = files.filter_map(|file| Some((version(file.file_name().to_str()?, stem)?, file.path())));
        files.filter(|(_, path)| path.is_file()).max().map(|(_, path)| path)
    })
}

/// The numbers in a name such as `libgdal.so.36`, `gdal310.dll` or `proj_9_1.dll`, if it is that library's.
fn version(name: &str, stem: &str) -> Option<Vec<u64>> {
    let name = name.to_ascii_lowercase();
    let (before, after) = name.strip_prefix("lib").unwrap_or(&name).strip_prefix(stem)?.split_once(DLL_SUFFIX)?;
    // Wheels add a hash.
    let is_library = before.chars().all(|letter| letter.is_ascii_hexdigit() || "._-".contains(letter))
        && after.chars().all(|letter| letter.is_ascii_digit() || letter == '.');
    let mut numbers: Vec<_> = name.split(|c: char| !c.is_ascii_digit()).filter_map(|part| part.parse().ok()).collect();
    // OSGeo4W keeps proj_9_1.dll beside the newer proj_9.dll.
    numbers.push(u64::MAX);
    is_library.then_some(numbers)
}

fn open(file: &Path) -> Loaded {
    limit_openblas();
    if variable("CONDA_PREFIX").is_some_and(|conda| !file.starts_with(conda)) {
        forget_conda();
    }
    // Until they are activated, conda's and OSGeo4W's libraries may not find their own data.
    let root = file.ancestors().nth(2).unwrap_or(file);
    let data = [("PROJ_DATA", "share/proj"), ("GDAL_DATA", "share/gdal"), ("GDAL_DATA", "apps/gdal/share/gdal")];
    for (name, folder) in data.map(|(name, folder)| (name, root.join(folder))) {
        let is_named = variable(name).is_some() || (name == "PROJ_DATA" && variable("PROJ_LIB").is_some());
        if !is_named && folder.is_dir() {
            set_variable(name, Some(&folder));
        }
    }
    let library = Library::open(file).map_err(|cause| cannot_load(file, &cause.to_string()))?;
    Ok(Box::leak(Box::new(library)))
}

fn cannot_load(file: &Path, cause: &str) -> String {
    let is_memory =
        ["failed to map segment", "cannot map zero-fill", "allocate"].iter().any(|words| cause.contains(words));
    format!("{} cannot be loaded{}: {cause}", file.display(), if is_memory { ", perhaps out of memory" } else { "" })
}

/// The newest that the system's loader finds. The bare name comes only with the development files.
fn from_system(stem: &str, versions: RangeInclusive<u32>) -> Loaded {
    if let Some(named) = variable(VARIABLE) {
        return Err(format!("its library is not in {VARIABLE}={}", named.display()));
    }
    let named =
        |version| if OS == "macos" { format!("lib{stem}.{version}.dylib") } else { format!("lib{stem}.so.{version}") };
    let mut names = versions.rev().map(named).chain([format!("{DLL_PREFIX}{stem}{DLL_SUFFIX}")]);
    limit_openblas();
    let mut fault = None;
    let attempt = |name: String| {
        let opened = Library::open(&name).map_err(|cause| cause.to_string());
        // The loader's messages are in English, as the command sets no locale.
        let is_absent = |cause: &str| cause.starts_with(&name) && cause.contains("No such file");
        if let Some(cause) = opened.as_ref().err().filter(|cause| OS == "linux" && !is_absent(cause)) {
            fault.get_or_insert(cannot_load(name.as_ref(), cause));
        }
        opened.ok()
    };
    let library = names.find_map(attempt).ok_or_else(|| {
        let system = if cfg!(windows) { "install OSGeo4W".into() } else { format!("on Debian, install {stem}-bin") };
        fault.unwrap_or(format!(
            "its library was not found; {system}, or activate a conda environment that has it, or set {VARIABLE}"
        ))
    })?;
    forget_conda();
    Ok(Box::leak(Box::new(library)))
}

/// Some builds of GDAL link it. Its idle threads spin, and under a limit on memory never end.
fn limit_openblas() {
    if std::env::var_os("OPENBLAS_NUM_THREADS").is_none() {
        set_variable("OPENBLAS_NUM_THREADS", Some("1".as_ref()));
    }
}

/// Keeps the active environment's database and drivers from libraries that are not its own.
fn forget_conda() {
    let Some(conda) = variable("CONDA_PREFIX") else { return };
    for name in ["PROJ_DATA", "PROJ_LIB", "GDAL_DATA", "GDAL_DRIVER_PATH"] {
        if variable(name).is_some_and(|folder| folder.starts_with(&conda)) {
            set_variable(name, None);
        }
    }
}

/// Only for use as a library is opened.
#[allow(unsafe_code)]
fn set_variable(name: &str, value: Option<&Path>) {
    // SAFETY: Rust's readers of the environment take its lock. The first library has not been called yet, and
    // the second, from the same place, leaves nothing to change.
    unsafe {
        match value {
            Some(value) => std::env::set_var(name, value),
            None => std::env::remove_var(name),
        }
    }
}
