//! Starts the command and waits for it. Nothing is injected, so only GDAL brings the plugin in.

use super::{add_plugin_folder, cache_folder, variable};
use crate::messages::say;
use anyhow::{Context, Result, ensure};
use std::ffi::{OsStr, OsString};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

pub const SEPARATOR: &str = ";";

pub fn default_cache() -> Option<PathBuf> {
    variable("LOCALAPPDATA").map(PathBuf::from)
}

/// Returns only if the program cannot be started, with the cause.
pub fn execute(program: &OsStr, arguments: &[OsString], library: &Path) -> Result<io::Error> {
    ensure!(
        variable("GDAL_DRIVER_PATH").is_none_or(|path| !path.eq_ignore_ascii_case("disable")),
        "GDAL_DRIVER_PATH=disable keeps the plugin out, as on Windows it comes in through GDAL"
    );
    let folder = plugin_folder(library)?;
    if variable("ELLORTHO_QUIET").is_none_or(|quiet| quiet == "0") {
        say("on Windows this reaches only programs that use GDAL, not cs2cs, proj or pyproj alone; in Python call \
             ellortho.install(). ELLORTHO_QUIET=1 hides this line");
    }
    // Ctrl-C goes to the command too, and it is the one to answer.
    let _ = ctrlc::set_handler(|| ());
    // Only `.exe` is implied, and many of GDAL's tools are batch files.
    for extension in ["", ".bat", ".cmd"] {
        let mut command = Command::new(OsString::from_iter([program, extension.as_ref()]));
        add_plugin_folder(command.args(arguments), &folder);
        match command.status() {
            // An `ExitCode` would keep only 8 of its 32 bits.
            Ok(status) => std::process::exit(status.code().unwrap_or(1)),
            Err(error) if error.kind() != ErrorKind::NotFound => return Ok(error),
            Err(_) => {}
        }
    }
    Ok(io::Error::new(ErrorKind::NotFound, "no such program"))
}

/// A folder with only a copy of the library, under GDAL's name for it. A DLL that is in use cannot
/// be replaced, so each content has its own folder.
fn plugin_folder(library: &Path) -> Result<PathBuf> {
    let bytes = std::fs::read(library).with_context(|| format!("cannot read {}", library.display()))?;
    let folder = cache_folder(&bytes).context("there is no folder for the plugin; set XDG_CACHE_HOME")?;
    let plugin = folder.join("gdal_ellortho.dll");
    let is_whole = || std::fs::read(&plugin).is_ok_and(|found| found == bytes);
    let copy = || -> io::Result<()> {
        std::fs::create_dir_all(&folder)?;
        let mut draft = tempfile::NamedTempFile::new_in(&folder)?;
        draft.write_all(&bytes)?;
        Ok(draft.into_temp_path().persist(&plugin)?)
    };
    // Another run may be making the same copy.
    if let Some(cause) = (!is_whole()).then(copy).and_then(Result::err).filter(|_| !is_whole()) {
        return Err(cause).context(format!("cannot write {}", plugin.display()));
    }
    // GDAL reads the variable in the ANSI code page, and then takes it for UTF-8.
    let is_legible = |path: &PathBuf| path.to_str().is_some_and(|path| path.is_ascii() && !path.contains(SEPARATOR));
    [Some(folder.clone()), ellortho_hook::short_path(&folder)].into_iter().flatten().find(is_legible).with_context(
        || {
            format!(
                "GDAL cannot be told of {}; set XDG_CACHE_HOME to a folder whose path is plain ASCII",
                folder.display()
            )
        },
    )
}
