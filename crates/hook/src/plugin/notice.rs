//! The few things that we tell the host's user. Each is said at most once in a process.

use std::fmt::Display;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

pub struct Notice(AtomicBool);

/// A PROJ is loaded, and the plugin is not in it.
pub static LEFT_STOCK: Notice = Notice::new();
/// A definition, or a word of one, that PROJ accepts and that we cannot honour.
pub static NOT_HONOURED: Notice = Notice::new();
/// A parameter that we honour, and that the host would leave out of a file.
pub static NOT_RECORDED: Notice = Notice::new();

impl Notice {
    const fn new() -> Self {
        Self(AtomicBool::new(false))
    }

    pub fn print_once(&self, message: impl Display) {
        if !self.0.swap(true, Ordering::Relaxed) {
            // In one write, as other processes may share the stream.
            let _ = std::io::stderr().write_all(format!("ellortho: {message}\n").as_bytes());
        }
    }
}

/// Whether an environment variable says yes or no, if it says anything.
pub fn env_flag(name: &str) -> Option<bool> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(|value| value != "0")
}
