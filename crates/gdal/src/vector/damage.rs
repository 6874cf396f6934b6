//! Finds the files that are cut short, where GDAL would give fewer features or fields in silence.

use super::OgrLayer;
use super::format::{FLATGEOBUF, SHAPEFILE};
use anyhow::{Error, Result, ensure};
use std::io::{BufRead, BufReader, Read};

/// How GDAL's drivers, and the libraries under them, speak of an early end.
const SYMPTOMS: [&str; 12] = [
    "fread",
    "Failed to read",
    "I/O failure",
    "EOF",
    "past end",
    "ReadFromFile",
    "no element found",
    "decompression failed",
    "image is malformed",
    "error at line",
    "Error occurred in",
    "Invalid object ID",
];

/// Puts the plain cause before such an error, and `otherwise`, if there is one, before any other.
pub fn explain_damage(error: Error, otherwise: Option<&'static str>) -> Error {
    let is_damage = SYMPTOMS.iter().any(|symptom| error.to_string().contains(symptom));
    let cause = if is_damage { Some("it is cut short or damaged") } else { otherwise };
    cause.into_iter().fold(error, Error::context)
}

impl OgrLayer {
    /// After all its features, `found` of them, have been read.
    pub(super) fn check_whole(&self, found: u64) -> Result<()> {
        let expected = match &*self.dataset.driver().name() {
            FLATGEOBUF => self.count(false),
            "MapInfo File" if !self.schema.fields.is_empty() && self.part("tab").is_none() => {
                self.part("mid").map(|file| {
                    BufReader::new(file)
                        .split(b'\n')
                        .map_while(Result::ok)
                        .filter(|row| !row.trim_ascii().is_empty())
                        .count() as u64
                })
            }
            // GDAL takes a table whose header it cannot read for no table.
            SHAPEFILE if self.schema.fields.is_empty() => {
                let mut start = Vec::new();
                let Some(table) = self.part("dbf") else { return Ok(()) };
                table.take(1 << 16).read_to_end(&mut start)?;
                let header = start.get(8..10).map(|size| usize::from(u16::from_le_bytes([size[0], size[1]])));
                ensure!(header.is_some_and(|size| (32..=start.len()).contains(&size)), "its .dbf is cut short");
                None
            }
            _ => None,
        };
        let expected = expected.unwrap_or(0);
        ensure!(found >= expected, "it is cut short: it has {found} of its {expected} features");
        Ok(())
    }

    /// The layer's file with this extension, beside the dataset or inside it.
    fn part(&self, extension: &str) -> Option<impl Read> {
        let (name, members) = self.dataset.listing();
        let stem = if members.is_empty() { name.with_extension("") } else { name.join(&self.name) };
        let open =
            |extension: &str| self.dataset.gdal.read_file(format!("{}.{extension}", stem.display()).as_ref()).ok();
        open(extension).or_else(|| open(&extension.to_uppercase()))
    }
}
