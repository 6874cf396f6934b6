//! Starting the command. On every system `GDAL_DRIVER_PATH` reaches programs that load GDAL.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use crate::library::{self, HOW_TO_GET_IT};
use anyhow::{Context, Result};
use std::env;
use std::ffi::{OsStr, OsString};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

pub fn run(program: &OsStr, arguments: &[OsString]) -> Result<ExitCode> {
    let library = library::find()?.with_context(|| format!("cannot find {}. {HOW_TO_GET_IT}", library::FILE))?;
    let error = system::execute(program, arguments, &library)?;
    crate::messages::say(format!("cannot run {}: {error}", program.display()));
    // As a shell does.
    Ok(ExitCode::from(if error.kind() == ErrorKind::NotFound { 127 } else { 126 }))
}

/// Adds `folder` to those in which the command's GDAL looks for plugins.
fn add_plugin_folder(command: &mut Command, folder: &Path) {
    match env::var_os("GDAL_DRIVER_PATH") {
        // The plugin sees to it that GDAL searches where it would have, too.
        None => command.env("GDAL_DRIVER_PATH", folder).env(ellortho_hook::LENT_DRIVER_PATH, folder),
        Some(theirs) if theirs.eq_ignore_ascii_case("disable") => command,
        theirs => command.env("GDAL_DRIVER_PATH", prepend(folder, theirs)),
    };
}

fn variable(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

/// A list that has `path` in it, once.
fn prepend(path: &Path, list: Option<OsString>) -> OsString {
    match list {
        Some(list) if env::split_paths(&list).any(|entry| entry == path) => list,
        Some(list) => [path.as_os_str(), &list].join(OsStr::new(system::SEPARATOR)),
        None => path.into(),
    }
}

/// A folder in the user's cache, for the library that `key` stands for.
fn cache_folder(key: impl Hash) -> Option<PathBuf> {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    let cache = variable("XDG_CACHE_HOME").map(PathBuf::from).or_else(system::default_cache)?;
    Some(std::path::absolute(cache).ok()?.join("ellortho").join(format!("{:016x}", hasher.finish())))
}
