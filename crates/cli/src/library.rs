//! Finds the shared library that goes with this command.

use anyhow::{Result, bail};
use std::path::{Path, PathBuf};

/// Its name on this system.
pub const FILE: &str = if cfg!(windows) { "ellortho.dll" } else { "libellortho.so" };

pub const HOW_TO_GET_IT: &str = "`cargo install` gives only the command. Install the Python wheel or a package, which \
    have both; or run `cargo build --release` in ellortho's source and set ELLORTHO_LIBRARY to the library in target/release";

/// The file that `ELLORTHO_LIBRARY` names, or else the library beside the command or in its
/// prefix. The path is absolute.
pub fn find() -> Result<Option<PathBuf>> {
    if let Some(named) = std::env::var_os("ELLORTHO_LIBRARY").filter(|named| !named.is_empty()) {
        let Some(path) = resolve(named.as_ref()) else {
            bail!("ELLORTHO_LIBRARY={} is not a file. {HOW_TO_GET_IT}", named.display());
        };
        return Ok(Some(path));
    }
    let command = std::env::current_exe()?;
    let multiarch = format!("../lib/{}-linux-gnu", std::env::consts::ARCH);
    let folders = [".", "../lib", &multiarch, "../lib64"];
    Ok(folders.iter().find_map(|folder| resolve(&command.with_file_name(folder).join(FILE))))
}

fn resolve(file: &Path) -> Option<PathBuf> {
    // A canonical path on Windows starts with \\?\, which is no use to a reader.
    let resolved = if cfg!(windows) { std::path::absolute(file) } else { file.canonicalize() };
    resolved.ok().filter(|path| path.is_file())
}
