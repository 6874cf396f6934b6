//! The one error type.

use std::borrow::Cow;
use std::fmt;

/// Why something was refused. Its text names the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    /// A fixed text takes no memory, which may have run out.
    message: Cow<'static, str>,
}

/// The sorts of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A definition that cannot be read or honoured.
    Definition,
    /// A coordinate, a geometry or an option that is out of range or malformed.
    Input,
    /// A point that has no image: hidden, or outside the disc.
    OutsideDomain,
    /// EPSG's iteration did not settle.
    NoConvergence,
    /// A line or a polygon in plain view that is a single point.
    Degenerate,
    /// PROJ is missing, or cannot be hooked.
    Host,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<Cow<'static, str>>) -> Self {
        Self { kind, message: message.into() }
    }

    pub(crate) fn definition(message: impl Into<Cow<'static, str>>) -> Self {
        Self::new(ErrorKind::Definition, message)
    }

    pub(crate) fn input(message: impl Into<Cow<'static, str>>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    /// The sort of error, for programs to act on.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

/// For the other crates. Users read errors, and make none.
pub fn error(kind: ErrorKind, message: impl Into<Cow<'static, str>>) -> Error {
    Error::new(kind, message)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// A user's text as it goes into a message: short, and with control characters spelt out.
pub fn excerpt(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown = String::new();
    for (index, character) in text.chars().enumerate() {
        if index == LONGEST {
            shown.push('…');
            break;
        } else if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
