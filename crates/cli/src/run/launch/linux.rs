//! Becomes the command. `LD_PRELOAD` reaches programs that link PROJ, or load a module that does.

use super::{add_plugin_folder, cache_folder, prepend, variable};
use anyhow::{Context, Result};
use std::ffi::{OsStr, OsString};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const SEPARATOR: &str = ":";

pub fn default_cache() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".cache"))
}

/// Returns only if the program cannot be started, with the cause.
pub fn execute(program: &OsStr, arguments: &[OsString], library: &Path) -> Result<std::io::Error> {
    let link = plugin_link(library);
    let preload = [Some(library), link.as_deref()].into_iter().flatten().find(|path| is_listable(path));
    let preload = preload.with_context(|| {
        format!("LD_PRELOAD cannot name {}, as the path has a space or a colon; move it", library.display())
    })?;
    let mut command = Command::new(program);
    command.args(arguments).env("LD_PRELOAD", prepend(preload, variable("LD_PRELOAD")));
    if let Some(folder) = link.as_deref().and_then(Path::parent) {
        add_plugin_folder(&mut command, folder);
    }
    Ok(command.exec())
}

fn is_listable(path: &Path) -> bool {
    !path.to_string_lossy().contains([' ', ':'])
}

/// The library under GDAL's name for it, alone in a folder: as installed, or else as a link in
/// the user's cache. Anything beside it would be loaded too, or would hide it.
fn plugin_link(library: &Path) -> Option<PathBuf> {
    const PLUGIN: &str = "gdal_ellortho.so";
    let serves = |link: &Path| is_listable(link) && link.canonicalize().is_ok_and(|target| target == library);
    let installed = library.with_file_name("gdalplugins");
    if serves(&installed.join(PLUGIN)) && installed.read_dir().is_ok_and(|entries| entries.count() == 1) {
        return Some(installed.join(PLUGIN));
    }
    let folder = cache_folder(library)?;
    let link = folder.join(PLUGIN);
    // It may be there already. If it cannot be made, LD_PRELOAD must do.
    let _ = std::fs::create_dir_all(&folder).and_then(|()| std::os::unix::fs::symlink(library, &link));
    serves(&link).then_some(link)
}
