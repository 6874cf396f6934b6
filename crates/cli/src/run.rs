//! `ellortho run`: becomes the command, with the plugin on.
//!
//! `LD_PRELOAD` reaches programs that link PROJ, or load a module that does. `GDAL_DRIVER_PATH`
//! reaches those that load GDAL in any other way.

use anyhow::Result;
use std::ffi::OsString;
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Options {
    /// The command and its arguments. Its exit status is passed through
    #[arg(required = true, trailing_var_arg = true, allow_hyphen_values = true)]
    command: Vec<OsString>,
}

pub fn main(options: &Options) -> Result<ExitCode> {
    ellortho_hook::check_platform()?;
    #[cfg(target_os = "linux")]
    return linux::become_command(&options.command[0], &options.command[1..]);
    #[cfg(not(target_os = "linux"))]
    unreachable!("there is no plugin to run {:?} with", options.command)
}

#[cfg(target_os = "linux")]
mod linux {
    use crate::library::{self, HOW_TO_GET_IT};
    use anyhow::{Context, Result};
    use std::env;
    use std::ffi::{OsStr, OsString};
    use std::hash::{DefaultHasher, Hash, Hasher};
    use std::io::ErrorKind;
    use std::os::unix::process::CommandExt;
    use std::path::{Path, PathBuf};
    use std::process::{Command, ExitCode};

    pub fn become_command(program: &OsStr, arguments: &[OsString]) -> Result<ExitCode> {
        let library = library::find()?.with_context(|| format!("cannot find libellortho.so. {HOW_TO_GET_IT}"))?;
        let link = plugin_link(&library);
        let preload = [Some(&library), link.as_ref()].into_iter().flatten().find(|path| is_listable(path));
        let preload = preload.with_context(|| {
            format!("LD_PRELOAD cannot name {}, as the path has a space or a colon; move it", library.display())
        })?;
        let mut command = Command::new(program);
        command.args(arguments).env("LD_PRELOAD", prepend(preload, variable("LD_PRELOAD")));
        match (link.as_deref().and_then(Path::parent), env::var_os("GDAL_DRIVER_PATH")) {
            // The plugin sees to it that GDAL searches where it would have, too.
            (Some(folder), None) => {
                command.env("GDAL_DRIVER_PATH", folder).env(ellortho_hook::LENT_DRIVER_PATH, folder)
            }
            (Some(folder), Some(theirs)) if theirs != "disable" => {
                command.env("GDAL_DRIVER_PATH", prepend(folder, Some(theirs)))
            }
            _ => &mut command,
        };
        let error = command.exec();
        crate::messages::say(format!("cannot run {}: {error}", program.display()));
        // As a shell does.
        Ok(ExitCode::from(if error.kind() == ErrorKind::NotFound { 127 } else { 126 }))
    }

    fn variable(name: &str) -> Option<OsString> {
        env::var_os(name).filter(|value| !value.is_empty())
    }

    /// A list that has `path` in it, once.
    fn prepend(path: &Path, list: Option<OsString>) -> OsString {
        match list {
            Some(list) if env::split_paths(&list).any(|entry| entry == path) => list,
            Some(list) => [path.as_os_str(), &list].join(OsStr::new(":")),
            None => path.into(),
        }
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
        let cache = variable("XDG_CACHE_HOME").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".cache")))?;
        let mut hasher = DefaultHasher::new();
        library.hash(&mut hasher);
        let folder = std::path::absolute(cache).ok()?.join(format!("ellortho/{:016x}", hasher.finish()));
        let link = folder.join(PLUGIN);
        // It may be there already. If it cannot be made, LD_PRELOAD must do.
        let _ = std::fs::create_dir_all(&folder).and_then(|()| std::os::unix::fs::symlink(library, &link));
        serves(&link).then_some(link)
    }
}
