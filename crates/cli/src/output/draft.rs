//! An output of one file or several, written out of sight and then put in place whole.

use super::interrupt;
use anyhow::{Context, Result, ensure};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

/// What readers take for a part of any file, when it is added to the file's name.
const SUFFIXES: [&str; 6] = [".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal"];

/// What they take for a part of a file with some extension, when it stands in its place.
const EXTENSIONS: [(&str, &[&str]); 8] = [
    ("shp", &["shp", "shx", "dbf", "prj", "qpj", "cpg", "qix", "sbn", "sbx", "idm", "ind"]),
    ("tab", &["ind"]),
    ("gml", &["gfs", "xsd"]),
    ("tif", &["tfw", "tifw"]),
    ("tiff", &["tfw", "tiffw"]),
    ("png", &["pgw", "pngw"]),
    ("jpg", &["jgw", "jpgw"]),
    ("jpeg", &["jgw", "jpegw"]),
];

/// A hidden folder beside the target. It goes when this is dropped, or the run is interrupted.
pub struct Draft {
    folder: PathBuf,
    path: PathBuf,
    target: PathBuf,
    /// What to say if it fails.
    failure: String,
}

impl Draft {
    pub fn new(target: &Path) -> Result<Self> {
        let failure = format!("cannot write {}", target.display());
        let begin = || {
            // A link keeps pointing where it did.
            let target = fs::canonicalize(target).or_else(|_| std::path::absolute(target))?;
            let (parent, name) = target.parent().zip(target.file_name()).context("it is a folder")?;
            fs::metadata(parent)?;
            check_replaceable(&target)?;
            let mut folders = interrupt::folders();
            let mut builder = tempfile::Builder::new();
            #[cfg(unix)]
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
            let folder = builder.prefix(".ellortho-").tempdir_in(parent)?.keep();
            folders.push(folder.clone());
            anyhow::Ok(Self { path: folder.join(name), folder, target, failure: failure.clone() })
        };
        begin().with_context(|| failure.clone())
    }

    /// Where to write. It has the target's file name.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Moves every file of the folder into place, and removes what belonged to the old output
    /// alone, such as its index. If that fails half way, the old files are put back.
    pub fn commit(self) -> Result<()> {
        let _uninterrupted = interrupt::folders();
        let mut moves = Vec::new();
        let outcome = self.replace_all(&mut moves);
        if outcome.is_err() {
            moves.iter().rev().for_each(|(from, to)| drop(fs::rename(to, from)));
        }
        outcome.with_context(|| self.failure.clone())
    }

    /// For a file that has no parts: one rename, and nothing else is touched.
    pub(super) fn commit_alone(self) -> Result<()> {
        let _uninterrupted = interrupt::folders();
        inherit(&self.path, &self.target)
            .and_then(|()| Ok(fs::rename(&self.path, &self.target)?))
            .with_context(|| self.failure.clone())
    }

    fn replace_all(&self, moves: &mut Vec<(PathBuf, PathBuf)>) -> Result<()> {
        let mut files = Vec::new();
        for entry in fs::read_dir(&self.folder)? {
            let entry = entry?;
            let (new, old) = (entry.path(), self.target.with_file_name(entry.file_name()));
            inherit(&new, &old).with_context(|| entry.file_name().display().to_string())?;
            let is_foreign = old.exists() && old.with_extension("shp").exists() && !new.with_extension("shp").exists();
            ensure!(
                !(is_foreign && old.extension().is_some_and(|extension| extension == "prj")),
                "it would replace {}, which belongs to a shapefile",
                old.display()
            );
            files.push((new, old));
        }
        let attic = tempfile::tempdir_in(&self.folder)?.keep();
        let mut shift = |from: PathBuf, to: PathBuf| fs::rename(&from, &to).map(|()| moves.push((from, to)));
        for (index, old) in files.iter().map(|(_, old)| old.clone()).chain(self.sidecars()).enumerate() {
            if old.exists() {
                shift(old, attic.join(index.to_string()))?;
            }
        }
        Ok(files.into_iter().try_for_each(|(new, old)| shift(new, old))?)
    }

    fn sidecars(&self) -> impl Iterator<Item = PathBuf> {
        let own = self.target.extension().unwrap_or_default();
        let extensions = EXTENSIONS.iter().filter(move |(main, _)| own.eq_ignore_ascii_case(main));
        let extensions = extensions.flat_map(|(_, parts)| *parts).flat_map(|&part| [part.into(), part.to_uppercase()]);
        let suffixed = SUFFIXES.map(|suffix| {
            let mut path = self.target.clone();
            path.as_mut_os_string().push(suffix);
            path
        });
        extensions.map(|extension| self.target.with_extension(extension)).chain(suffixed).filter(|path| path.is_file())
    }
}

impl AsRef<Path> for Draft {
    fn as_ref(&self) -> &Path {
        &self.path
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let mut folders = interrupt::folders();
        let _ = fs::remove_dir_all(&self.folder);
        folders.retain(|folder| *folder != self.folder);
    }
}

/// A rename would get past a file's own protection.
fn check_replaceable(path: &Path) -> Result<()> {
    match fs::metadata(path) {
        Ok(old) if old.is_file() => drop(File::options().write(true).open(path)?),
        // A File Geodatabase is the one output that is a folder.
        Ok(old) if old.is_dir() => ensure!(path.join("a00000001.gdbtable").exists(), "it is a folder"),
        other => ensure!(other.is_err(), "this format needs a file, not a device or a pipe"),
    }
    Ok(())
}

/// Gives `new` the permissions of the file that it will replace.
fn inherit(new: &Path, old: &Path) -> Result<()> {
    check_replaceable(old)?;
    if let Ok(old) = fs::metadata(old) {
        ensure!(old.is_dir() == new.is_dir(), "a file and a folder cannot replace one another");
        fs::set_permissions(new, old.permissions())?;
    }
    Ok(())
}
