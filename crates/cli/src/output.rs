//! Standard output, or a file that is replaced only when the run has succeeded.

use anyhow::{Context, Result};
use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use tempfile::TempPath;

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
    /// The file being written, and the name that it will take.
    pending: Option<(TempPath, PathBuf)>,
}

impl Destination {
    pub fn open(&self) -> Result<Output> {
        let path = self.output.as_deref().filter(|path| path.as_os_str() != "-");
        let name = path.map_or("standard output".into(), |path| path.display().to_string());
        let (file, pending) = open(path).with_context(|| format!("cannot write {name}"))?;
        Ok(Output { is_terminal: file.is_terminal(), writer: BufWriter::with_capacity(1 << 16, file), name, pending })
    }
}

fn open(path: Option<&Path>) -> io::Result<(File, Option<(TempPath, PathBuf)>)> {
    let Some(path) = path.filter(|&path| path != "/dev/stdout") else {
        return Ok((io::stdout().as_fd().try_clone_to_owned()?.into(), None));
    };
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        // A device or a pipe cannot be replaced.
        return Ok((File::create(path)?, None));
    }
    // A link keeps pointing where it did.
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().unwrap_or(Path::new("/"));
    fs::metadata(folder)?;
    let draft =
        tempfile::Builder::new().prefix(".ellortho-").permissions(Permissions::from_mode(0o666)).tempfile_in(folder)?;
    if let Some(metadata) = existing {
        // A rename would get past the file's own protection.
        File::options().write(true).open(&target)?;
        draft.as_file().set_permissions(metadata.permissions())?;
    }
    let (file, draft) = draft.into_parts();
    Ok((file, Some((draft, target))))
}

impl Output {
    /// Puts the file in its place. Without this it is discarded.
    pub fn commit(mut self) -> Result<()> {
        self.flush()?;
        if let Some((draft, target)) = self.pending {
            draft.persist(target).with_context(|| format!("cannot write {}", self.name))?;
        }
        Ok(())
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
