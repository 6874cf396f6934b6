//! Standard output, or a file that is replaced only when the run has succeeded.

mod draft;
mod interrupt;

pub use draft::Draft;

use anyhow::{Context, Result, ensure};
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

    /// Refuses to replace an input. No files stand for standard input.
    pub fn spare(&self, inputs: &[PathBuf]) -> Result<()> {
        let Some(path) = self.path().filter(|path| path.is_file()) else { return Ok(()) };
        let (target, standard) = (fs::canonicalize(path)?, [PathBuf::from("-")]);
        let is_target = |input: &PathBuf| {
            fs::canonicalize(if input.as_os_str() == "-" { Path::new("/dev/stdin") } else { input })
                .is_ok_and(|real| real == target)
        };
        let is_input = if inputs.is_empty() { &standard } else { inputs }.iter().any(is_target);
        ensure!(!is_input, "{} is an input, and the output would replace it; give -o another name", path.display());
        Ok(())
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
