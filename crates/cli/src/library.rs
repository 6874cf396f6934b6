//! Finds the shared library that goes with this command.

use anyhow::{Result, bail};
use std::path::PathBuf;

pub const HOW_TO_GET_IT: &str = "`cargo install` gives only the command. Run `cargo build --release` in ellortho's \
    source and set ELLORTHO_LIBRARY to target/release/libellortho.so, or install it with CMake or the .deb";

/// The file that `ELLORTHO_LIBRARY` names, or else the library beside the command or in its
/// prefix. The path is absolute.
pub fn find() -> Result<Option<PathBuf>> {
    if let Some(named) = std::env::var_os("ELLORTHO_LIBRARY").filter(|named| !named.is_empty()) {
        return match std::fs::canonicalize(&named) {
            Ok(path) if path.is_file() => Ok(Some(path)),
            _ => bail!("ELLORTHO_LIBRARY={} is not a file. {HOW_TO_GET_IT}", named.display()),
        };
    }
    let command = std::env::current_exe()?;
    let multiarch = format!("../lib/{}-linux-gnu", std::env::consts::ARCH);
    let files =
        [".", "../lib", &multiarch, "../lib64"].map(|folder| command.with_file_name(folder).join("libellortho.so"));
    Ok(files.iter().find_map(|file| file.canonicalize().ok()))
}
