//! The plugin: taking over `+proj=ortho` in a PROJ that knows nothing of us. `docs/plugin.md`
//! explains how. It exists on Linux and Windows, and elsewhere the calls that install it say so.

#[cfg_attr(not(any(target_os = "linux", windows)), path = "elsewhere.rs")]
mod plugin;

pub use plugin::*;

use ellortho_core::{Error, ErrorKind};

fn failure(message: impl Into<std::borrow::Cow<'static, str>>) -> Error {
    ellortho_core::error::error(ErrorKind::Host, message)
}
