//! `ellortho run`: becomes the command, with the plugin on.
//!
//! `LD_PRELOAD` reaches programs that link PROJ. `GDAL_DRIVER_PATH` reaches those that load GDAL
//! later, as Python does.

use crate::library::{self, HOW_TO_GET_IT};
use anyhow::{Context, Result, bail};
use std::env;
use std::ffi::{OsStr, OsString};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

const PLUGIN: &str = "gdal_ellortho.so";

#[derive(clap::Args)]
pub struct Options {
    /// The command and its arguments. Its exit status is passed through
    #[arg(required = true, trailing_var_arg = true, allow_hyphen_values = true)]
    command: Vec<OsString>,
}

pub fn main(options: &Options) -> Result<ExitCode> {
    ellortho_hook::check_platform()?;
    let library = library::find()?.with_context(|| format!("cannot find libellortho.so. {HOW_TO_GET_IT}"))?;
    let link = plugin_link(&library);
    let Some(preload) = [Some(&library), link.as_ref()].into_iter().flatten().find(|path| is_listable(path)) else {
        bail!("LD_PRELOAD cannot name {}, as the path has a space or a colon; move it", library.display());
    };
    let mut command = Command::new(&options.command[0]);
    command.args(&options.command[1..]).env("LD_PRELOAD", prepend(preload, variable("LD_PRELOAD")));

    // Setting it hides GDAL's own folder, so that is added.
    let others = variable("GDAL_DRIVER_PATH").or_else(default_plugin_folder);
    if let Some(folder) = link.as_deref().and_then(Path::parent)
        && others.as_ref().is_none_or(|others| others != "disable")
    {
        command.env("GDAL_DRIVER_PATH", prepend(folder, others));
    }

    let error = exec(&mut command);
    crate::say(format!("cannot run {}: {error}", options.command[0].display()));
    // As a shell does.
    Ok(ExitCode::from(if error.kind() == ErrorKind::NotFound { 127 } else { 126 }))
}

#[cfg(unix)]
use std::os::unix::{fs::symlink, process::CommandExt};

#[cfg(unix)]
fn exec(command: &mut Command) -> std::io::Error {
    command.exec()
}

#[cfg(not(unix))]
fn exec(_: &mut Command) -> std::io::Error {
    ErrorKind::Unsupported.into()
}

#[cfg(not(unix))]
fn symlink(_: &Path, _: &Path) -> std::io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

fn variable(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

fn is_listable(path: &Path) -> bool {
    !path.to_string_lossy().contains([' ', ':'])
}

/// A list that has `path` in it, once.
fn prepend(path: &Path, list: Option<OsString>) -> OsString {
    match list {
        Some(list) if env::split_paths(&list).any(|entry| entry == path) => list,
        Some(list) => [path.as_os_str(), &list].join(OsStr::new(":")),
        None => path.into(),
    }
}

/// The library under GDAL's name for it: as installed, or else as a link in the user's cache.
fn plugin_link(library: &Path) -> Option<PathBuf> {
    let leads_there = |link: &Path| link.canonicalize().is_ok_and(|target| target == library);
    let installed = library.with_file_name("gdalplugins").join(PLUGIN);
    if leads_there(&installed) && is_listable(&installed) {
        return Some(installed);
    }
    let cache = variable("XDG_CACHE_HOME").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".cache")))?;
    let mut hasher = DefaultHasher::new();
    library.hash(&mut hasher);
    let folder = std::path::absolute(cache).ok()?.join(format!("ellortho/{:016x}", hasher.finish()));
    let link = folder.join(PLUGIN);
    // It may be there already. If it cannot be made, LD_PRELOAD must do.
    let _ = std::fs::create_dir_all(&folder).and_then(|()| symlink(library, &link));
    leads_there(&link).then_some(link)
}

/// The plugin folder of the GDAL on the `PATH`, or else of the system's.
fn default_plugin_folder() -> Option<OsString> {
    let path = variable("PATH").unwrap_or_default();
    let gdalinfo = env::split_paths(&path).find_map(|folder| folder.join("gdalinfo").canonicalize().ok());
    let prefix = gdalinfo.as_deref().and_then(|program| program.ancestors().nth(2)).unwrap_or(Path::new("/usr"));
    let folders: Vec<_> = library::library_folders()
        .map(|folder| prefix.join(folder).join("gdalplugins"))
        .filter(|folder| folder.is_dir())
        .collect();
    env::join_paths(folders).ok().filter(|list| !list.is_empty())
}
