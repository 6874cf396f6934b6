//! What the command tells its user: lines on standard error, and its exit status.

use crate::progress;
use std::io::Write;

/// The status of a run that finished, and found something wrong on the way.
pub const FINDINGS: u8 = 3;

/// Writes a line to standard error, and ignores a failure to do so.
pub fn say(message: impl std::fmt::Display) {
    let _ = progress::aside(|| std::io::stderr().write_all(format!("ellortho: {message}\n").as_bytes()));
}

/// Such as "1 row" or "2 rows".
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
