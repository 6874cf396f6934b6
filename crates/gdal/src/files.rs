//! Which files on disk a dataset reads.

use crate::ffi::{Owned, bytes, items, path_of};
use crate::{Content, Dataset};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The longest name that is searched for the files in it, in bytes.
const LONGEST_NAME: usize = 4096;

impl Dataset {
    /// The files that it reads: its sidecars, the file of a subdataset, the archive around it, and
    /// those of each member of a VRT, however deep.
    pub fn source_files(&self) -> Vec<PathBuf> {
        self.visit_sources(&mut |_| ())
    }

    /// Gives [`source_files`](Self::source_files), and shows `visit` this dataset and each member.
    pub(crate) fn visit_sources(&self, visit: &mut dyn FnMut(&Self)) -> Vec<PathBuf> {
        let (mut files, mut seen) = (BTreeSet::new(), BTreeSet::new());
        let mut survey = |dataset: &Self| {
            visit(dataset);
            let names = dataset.file_list().into_iter().chain([dataset.name()]);
            let mut names: Vec<_> = names.map(|name| (PathBuf::new(), name)).collect();
            names.extend(dataset.vrt_members());
            let mut members = Vec::new();
            for (folder, name) in names {
                let found = local_files(&name, &folder);
                files.extend(found.iter().cloned());
                if dataset.driver().name().ends_with("VRT") && !found.is_empty() {
                    members.extend(if name.to_string_lossy().starts_with("/vsi") { vec![name] } else { found });
                }
            }
            members
        };
        let mut queue = survey(self);
        while let Some(member) = queue.pop() {
            // A VRT may name itself, by ever longer paths.
            if seen.insert(member.canonicalize().unwrap_or_else(|_| member.components().collect()))
                && member.as_os_str().len() < LONGEST_NAME
                && let Ok(dataset) = self.gdal.quietly(|| self.gdal.open(&member, Content::Any, &[]))
            {
                queue.extend(survey(&dataset));
            }
        }
        files.into_iter().collect()
    }

    /// What it was opened by.
    pub(crate) fn name(&self) -> PathBuf {
        // SAFETY: the dataset is open, and owns its name.
        path_of(unsafe { bytes((self.gdal.api().GDALGetDescription)(self.as_ptr())) })
    }

    /// By GDAL's names, with the main file first.
    pub(crate) fn file_list(&self) -> Vec<PathBuf> {
        let api = self.gdal.api();
        // SAFETY: the dataset is open, and `list` is ours to free once it is copied.
        unsafe {
            let list = Owned::new((api.GDALGetFileList)(self.as_ptr()), api.CSLDestroy);
            list.map_or(Vec::new(), |list| items(list.as_ptr().cast()).map(path_of).collect())
        }
    }

    /// Each with the folder that it is relative to. GDAL's own list leaves out subdatasets.
    fn vrt_members(&self) -> Vec<(PathBuf, PathBuf)> {
        // SAFETY: the dataset is open, and owns the list.
        let xml = unsafe { crate::ffi::strings((self.gdal.api().GDALGetMetadata)(self.as_ptr(), c"xml:VRT".as_ptr())) };
        let member = |element: &str| {
            let (tag, text) = element.split_once('>')?;
            let entities = [("&quot;", "\""), ("&apos;", "'"), ("&lt;", "<"), ("&gt;", ">"), ("&amp;", "&")];
            let name = entities.iter().fold(text.to_owned(), |text, (entity, plain)| text.replace(entity, plain));
            let is_relative = tag.to_lowercase().contains("relativetovrt=\"1\"");
            Some((if is_relative { self.name().with_file_name("") } else { PathBuf::new() }, name.into()))
        };
        let elements = xml.iter().flat_map(|xml| xml.split('<'));
        elements
            .filter(|tag| tag.starts_with("SourceFilename") || tag.starts_with("SourceDataset"))
            .filter_map(member)
            .collect()
    }
}

/// The files that one of GDAL's names stands for, such as `NETCDF:"a.nc":t` or `/vsizip/a.zip/b.tif`.
/// Each driver has a syntax of its own, so every part between two delimiters is tried.
pub(crate) fn local_files(name: &Path, folder: &Path) -> Vec<PathBuf> {
    let text = name.as_os_str().as_encoded_bytes();
    if text.is_empty() || text.len() > LONGEST_NAME {
        return Vec::new();
    } else if folder.join(name).exists() {
        return vec![folder.join(name)];
    }
    let is_delimiter = |byte: &u8| b"\"':{},?".contains(byte);
    let is_start = |&at: &usize| {
        let mut segments = text[..at].rsplit(|&byte| byte == b'/');
        let follows_prefix =
            segments.next() == Some(b"") && segments.next().is_some_and(|last| last.starts_with(b"vsi"));
        text[..at].last().is_none_or(is_delimiter) || text[..at].ends_with(b"vrt://") || follows_prefix
    };
    let is_end = |&at: &usize| text.get(at).is_none_or(|byte| is_delimiter(byte) || b"/\\".contains(byte));
    let parts = |start: usize| (start + 1..=text.len()).filter(is_end).map(move |end| path_of(&text[start..end]));
    (0..text.len())
        .filter(is_start)
        .flat_map(parts)
        .map(|part| folder.join(part))
        .filter(|path| path.is_file())
        .collect()
}
