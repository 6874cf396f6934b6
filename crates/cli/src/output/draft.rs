//! An output of one file or several, written out of sight and then put in place whole.
//!
//! A draft is a hidden folder beside the target. The output is written in its `new`. While several
//! files are being replaced, its `old` has links to all the old ones, and outlasts a killed run.

use super::{interrupt, parts};
use crate::messages::say;
use anyhow::{Context, Result, anyhow, ensure};
use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

const PREFIX: &str = ".ellortho-";

/// It goes when it is dropped, or the run is interrupted.
pub struct Draft {
    folder: PathBuf,
    path: PathBuf,
    target: PathBuf,
    /// The target as the user gave it.
    name: String,
    inputs: Vec<PathBuf>,
    /// Held for as long as the run lives.
    lock: Option<File>,
}

impl Draft {
    pub fn new(target: &Path) -> Result<Self> {
        let name = target.display().to_string();
        let begin = || {
            let is_virtual =
                name.starts_with("/vsi") && !target.ancestors().any(|up| up.parent().is_some() && up.is_dir());
            ensure!(!is_virtual, "GDAL's virtual names are for input alone; name a real file");
            // A link keeps pointing where it did.
            let target = fs::canonicalize(target).or_else(|_| std::path::absolute(target))?;
            let (parent, file_name) = target.parent().zip(target.file_name()).context("it is a folder")?;
            fs::metadata(parent)?;
            check_replaceable(&target)?;
            attend_to_leftovers(parent);
            let mut builder = tempfile::Builder::new();
            #[cfg(unix)]
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
            let mut folders = interrupt::folders();
            let folder = builder.prefix(PREFIX).tempdir_in(parent)?.keep();
            folders.push(folder.clone());
            drop(folders);
            let path = folder.join("new").join(file_name);
            let mut draft = Self { path, folder, target, name: name.clone(), inputs: Vec::new(), lock: None };
            fs::create_dir(draft.folder.join("new"))?;
            let lock = draft.lock.insert(File::create(draft.folder.join("lock"))?);
            // Some file systems have no locks. Their leftovers stay.
            let _ = lock.try_lock();
            lock.write_all(draft.target.as_os_str().as_encoded_bytes())?;
            anyhow::Ok(draft)
        };
        begin().with_context(|| format!("cannot write {name}"))
    }

    /// Refuses, now and at the end, to replace or remove any of the files that the inputs read.
    pub fn sparing(mut self, inputs: Vec<PathBuf>) -> Result<Self> {
        self.inputs = inputs;
        parts::spare(Path::new(&self.name), &self.inputs)?;
        Ok(self)
    }

    /// Where to write. It has the target's file name, and all else in its folder is a part of the output.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// An error in writing, with the target's name, and no word of the hidden folder.
    pub fn explain(&self, error: anyhow::Error) -> anyhow::Error {
        let cause = format!("{error:#}").replace(&*self.path.with_file_name("").to_string_lossy(), "");
        anyhow!("cannot write {}: {cause}", self.name)
    }

    /// Fails as [`commit`](Self::commit) would for the files that are there so far, so that a long
    /// run is not refused at its end. Until the main file is there, the others may have other names.
    pub fn check(&self) -> Result<()> {
        if self.path.exists() { self.survey().map(drop).map_err(|error| self.explain(error)) } else { Ok(()) }
    }

    /// Moves every file into place, and removes what belonged to the old output alone, such as its
    /// index. If that fails half way, the old files are put back.
    pub fn commit(self) -> Result<()> {
        self.survey().and_then(|(new, old)| self.replace(&new, &old)).map_err(|error| self.explain(error))
    }

    /// For a file that has no parts: nothing else is touched.
    pub(super) fn commit_alone(self) -> Result<()> {
        self.replace(std::slice::from_ref(&self.target), &[]).map_err(|error| self.explain(error))
    }

    /// The places of the new files, and the old files that must go. Each list starts with the target.
    fn survey(&self) -> Result<(Vec<PathBuf>, Vec<PathBuf>)> {
        let entries = fs::read_dir(self.folder.join("new"))?;
        let mut new =
            entries.map(|entry| Ok(self.target.with_file_name(entry?.file_name()))).collect::<Result<Vec<_>>>()?;
        let mut old: Vec<_> = new.iter().cloned().chain(parts::of(&self.target)).filter(|path| path.exists()).collect();
        for list in [&mut new, &mut old] {
            list.sort_by_key(|path| (*path != self.target, path.clone()));
            list.dedup();
        }
        // GDAL does not list all that it reads, such as the tiles of an index.
        let inputs = [parts::opened_files(), self.inputs.clone()].concat();
        old.iter().try_for_each(|path| parts::spare(path, &inputs))?;
        parts::spare_neighbours(&self.target, &new, &old)?;
        Ok((new, old))
    }

    fn replace(&self, new: &[PathBuf], old: &[PathBuf]) -> Result<()> {
        let within = |folder: &str, path: &Path| self.folder.join(folder).join(path.file_name().unwrap_or_default());
        for place in new {
            let outcome = prepare(&within("new", place), place);
            if *place == self.target { outcome } else { outcome.with_context(|| place.display().to_string()) }?;
        }
        // One file takes its place in one step. Of several, the main one goes first and comes last,
        // so that no reader finds old and new parts together.
        let is_one_file = new == [&*self.target] && !self.target.is_dir();
        let outgoing: Vec<_> = old.iter().filter(|path| !is_one_file || **path != self.target).collect();
        let mut folders = interrupt::folders();
        if !outgoing.is_empty() {
            ["links", "out"].iter().try_for_each(|name| fs::create_dir(self.folder.join(name)))?;
            old.iter().try_for_each(|path| link(path, &within("links", path)))?;
            fs::rename(self.folder.join("links"), self.folder.join("old"))?;
        }
        let outgoing =
            outgoing.into_iter().filter(|path| path.exists()).map(|path| (path.clone(), within("out", path)));
        let mut moves = outgoing.chain(new.iter().rev().map(|place| (within("new", place), place.clone())));
        let mut made = Vec::new();
        let outcome = moves.try_for_each(|(from, to)| fs::rename(&from, &to).map(|()| made.push((from, to))));
        if let Err(error) = &outcome
            && made.iter().rev().any(|(from, to)| fs::rename(to, from).is_err())
        {
            folders.retain(|folder| *folder != self.folder);
            return Err(anyhow!("{error}; the old files are whole in {}", self.folder.join("old").display()));
        }
        // No later run may find a part of it.
        let _ = fs::rename(self.folder.join("old"), self.folder.join("links"));
        Ok(outcome?)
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
        if let Some(index) = folders.iter().position(|folder| *folder == self.folder) {
            self.lock = None;
            let _ = fs::remove_dir_all(folders.remove(index));
        }
    }
}

/// Removes the drafts that killed runs have left in a folder, or says where they hold old files.
pub fn attend_to_leftovers(parent: &Path) {
    static SEEN: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    if !SEEN.lock().is_ok_and(|mut seen| seen.insert(parent.into())) {
        return;
    }
    let entries = fs::read_dir(parent).into_iter().flatten().flatten();
    for entry in entries.filter(|entry| entry.file_name().as_encoded_bytes().starts_with(PREFIX.as_bytes())) {
        let (folder, lock) = (entry.path(), entry.path().join("lock"));
        // A run locks the file before it writes in it.
        if !entry.file_type().is_ok_and(|kind| kind.is_dir()) || !fs::metadata(&lock).is_ok_and(|file| file.len() > 0) {
            continue;
        }
        match File::options().write(true).open(&lock).map(|file| file.try_lock()) {
            Err(_) | Ok(Err(TryLockError::WouldBlock)) => {}
            _ if folder.join("old").exists() => say(format!(
                "an earlier run was stopped while it replaced {}; the old files are whole in {}, which you may remove",
                String::from_utf8_lossy(&fs::read(&lock).unwrap_or_default()),
                folder.join("old").display()
            )),
            Ok(Ok(())) => drop(fs::remove_dir_all(folder)),
            Ok(Err(_)) => {}
        }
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

/// If `new` will replace a file, it gets that file's permissions, and goes to the disk first: a
/// write may fail as late as that.
fn prepare(new: &Path, old: &Path) -> Result<()> {
    check_replaceable(old)?;
    if let Ok(old) = fs::metadata(old) {
        ensure!(old.is_dir() == new.is_dir(), "a file and a folder cannot replace one another");
        if old.is_file() {
            let is_unsupported =
                |error: &io::Error| matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput);
            File::options()
                .write(true)
                .open(new)?
                .sync_data()
                .or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(error) })?;
        }
        fs::set_permissions(new, old.permissions())?;
    }
    Ok(())
}

/// A second name for a file, or for each file of a folder. It is a copy where there are no hard links.
fn link(from: &Path, to: &Path) -> io::Result<()> {
    if from.is_dir() {
        fs::create_dir(to)?;
        return fs::read_dir(from)?
            .try_for_each(|entry| entry.and_then(|entry| link(&entry.path(), &to.join(entry.file_name()))));
    }
    // Where case is ignored, a file may be listed twice.
    if to.exists() {
        Ok(())
    } else {
        fs::hard_link(fs::canonicalize(from).unwrap_or(from.into()), to).or_else(|_| fs::copy(from, to).map(drop))
    }
}
