//! The plugin: taking over `+proj=ortho` in a PROJ that knows nothing of us. `docs/plugin.md`
//! explains how. It exists only on Linux, and elsewhere the calls that install it say so.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "linux")]
pub use linux::*;

#[cfg(not(target_os = "linux"))]
mod elsewhere;
#[cfg(not(target_os = "linux"))]
pub use elsewhere::*;

use ellortho_core::{Error, ErrorKind};

fn failure(message: impl Into<std::borrow::Cow<'static, str>>) -> Error {
    ellortho_core::error::error(ErrorKind::Host, message)
}

fn only_on_linux() -> Error {
    failure("the plugin for PROJ and GDAL works only on Linux")
}

/// Fails on a platform that has no plugin.
pub fn check_platform() -> Result<(), Error> {
    if cfg!(target_os = "linux") { Ok(()) } else { Err(only_on_linux()) }
}
