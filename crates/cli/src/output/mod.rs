//! Standard output, or a file that is replaced only when the run has succeeded.

mod draft;
mod interrupt;
mod memory;
mod names;
pub mod parts;

pub use draft::{Draft, attend_to_leftovers};
pub use memory::Allocator;
pub use names::{extension, promised_format};

use anyhow::{Context, Result, bail};
use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Destination {
    /// Write to FILE instead of standard output. A failed run leaves it as it was
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub struct Output {
    writer: BufWriter<File>,
    name: String,
    is_terminal: bool,
    draft: Option<Draft>,
}

impl Destination {
    /// `None` for standard output.
    pub fn path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|&path| path.as_os_str() != "-" && path.as_os_str() != "/dev/stdout")
    }

    /// Refuses to write over any of the files that the inputs read. No files stand for standard input.
    pub fn spare(&self, inputs: &[PathBuf]) -> Result<()> {
        let standard = [PathBuf::from("-")];
        parts::spare(self.path().unwrap_or("/dev/stdout".as_ref()), if inputs.is_empty() { &standard } else { inputs })
    }

    /// Refuses a name that promises another format than `format`, which has these extensions.
    pub fn expect_format(&self, format: &str, extensions: &[&str]) -> Result<()> {
        let Some(path) = self.path().filter(|path| !extensions.contains(&&*extension(path))) else { return Ok(()) };
        let Some(promise) = promised_format(path) else { return Ok(()) };
        let (own, usual) = (extension(path), extensions[0]);
        bail!("cannot write {}: .{own} names {promise}, and this would be {format}; name it .{usual}", path.display())
    }

    pub fn open(&self) -> Result<Output> {
        let name = self.path().map_or("standard output".into(), |path| path.display().to_string());
        // A device or a pipe cannot be replaced.
        let is_replaceable = |path: &&Path| fs::metadata(path).map_or(true, |metadata| metadata.is_file());
        let draft = self.path().filter(is_replaceable).map(Draft::new).transpose()?;
        let file = draft.as_ref().map(Draft::path).or(self.path()).map_or_else(standard_output, File::create);
        let file = file.with_context(|| format!("cannot write {name}"))?;
        Ok(Output { is_terminal: file.is_terminal(), writer: BufWriter::with_capacity(1 << 16, file), name, draft })
    }
}

/// As a file, which has no line buffer.
fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?;
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned()?;
    Ok(handle.into())
}

impl Output {
    /// Puts the file in its place. Without this it is discarded.
    pub fn commit(mut self) -> Result<()> {
        self.flush()?;
        drop(self.writer);
        self.draft.map_or(Ok(()), Draft::commit_alone)
    }

    fn named(&self, error: io::Error) -> io::Error {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", self.name))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_terminal {
            crate::progress::erase();
        }
        self.writer.write(bytes).map_err(|error| self.named(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| self.named(error))
    }
}
