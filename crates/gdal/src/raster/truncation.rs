//! Finds files that are cut short, in the formats whose drivers would read zeros past the end.

use crate::Dataset;
use crate::files::local_files;
use anyhow::{Result, ensure};
use std::io::{self, BufReader, Read};
use std::path::Path;

/// Fails if the main file is shorter than its header says. A member of a VRT is named.
pub fn check(dataset: &Dataset, is_member: bool) -> Result<()> {
    let driver = dataset.driver().name();
    if !["netCDF", "ENVI", "PCRaster", "PCIDSK"].contains(&&*driver) {
        return Ok(());
    }
    // To measure a remote file would be to download it.
    let is_local = |path: &Path| path.starts_with("/vsimem") || !local_files(path, Path::new("")).is_empty();
    let Some(path) = dataset.file_list().into_iter().next().filter(|path| is_local(path)) else { return Ok(()) };
    let mut header = Header { file: BufReader::new(dataset.gdal.read_file(&path)?), word: 4 };
    let wanted = match &*driver {
        "netCDF" => header.netcdf_length(),
        "ENVI" => envi_length(dataset),
        "PCRaster" => header.bytes::<68>().map(|bytes| 256 + (cells(dataset) << ((bytes[66] | bytes[67]) & 3))),
        _ => header
            .bytes::<32>()
            .and_then(|bytes| Some(512 * str::from_utf8(&bytes[16..]).ok()?.trim().parse::<u64>().ok()?)),
    };
    let Some(wanted) = wanted else { return Ok(()) };
    let found = match path.metadata() {
        Ok(metadata) => metadata.len(),
        Err(_) => io::copy(&mut dataset.gdal.read_file(&path)?, &mut io::sink())?,
    };
    let subject = if is_member { path.to_string_lossy() } else { "it".into() };
    ensure!(found >= wanted, "{subject} is cut short: it has {found} bytes of {wanted}");
    Ok(())
}

fn cells(dataset: &Dataset) -> u64 {
    dataset.size().into_iter().map(|side| side as u64).product()
}

fn envi_length(dataset: &Dataset) -> Option<u64> {
    let items = dataset.metadata(c"ENVI");
    let number = |name: &str| items.iter().find(|(key, _)| key == name).and_then(|(_, value)| value.parse().ok());
    let depth: u64 = dataset.bands().iter().map(|band| band.kind().bytes(&dataset.gdal) as u64).sum();
    let length = cells(dataset).saturating_mul(depth).saturating_add(number("header_offset").unwrap_or(0));
    (number("file_compression").unwrap_or(0) == 0).then_some(length)
}

struct Header<R> {
    file: R,
    /// The bytes of a count.
    word: u64,
}

impl<R: Read> Header<R> {
    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        self.file.read_exact(&mut bytes).ok().map(|()| bytes)
    }

    fn number(&mut self, bytes: u64) -> Option<u64> {
        (0..bytes).try_fold(0, |number, _| Some(number << 8 | u64::from(self.bytes::<1>()?[0])))
    }

    fn count(&mut self) -> Option<u64> {
        self.number(self.word)
    }

    /// Skips a count, and that many values of `size` bytes with their padding.
    fn skip(&mut self, size: u64) -> Option<()> {
        let length = self.count()?.checked_mul(size)?.checked_next_multiple_of(4)?;
        (io::copy(&mut self.file.by_ref().take(length), &mut io::sink()).ok()? == length).then_some(())
    }

    /// The bytes of a value of the type that comes next.
    fn type_size(&mut self) -> Option<u64> {
        [0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8].get(self.number(4)? as usize).copied()
    }

    /// A tag, a count, and that many named items.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        self.number(4)?;
        (0..self.count()?).map(|_| self.skip(1).and_then(|()| item(self))).collect()
    }

    fn skip_attributes(&mut self) -> Option<()> {
        self.list(|header| header.type_size().and_then(|size| header.skip(size))).map(drop)
    }

    /// Where the last value ends in CDF-1, CDF-2 or CDF-5. netCDF-4 checks its own length.
    fn netcdf_length(&mut self) -> Option<u64> {
        let [b'C', b'D', b'F', version] = self.bytes()? else { return None };
        self.word = if version == 5 { 8 } else { 4 };
        // All ones mean that the number of records is whatever the file holds.
        let records = self.count().filter(|&count| count != u64::MAX >> (64 - 8 * self.word))?;
        let dimensions = self.list(Self::count)?;
        self.skip_attributes()?;
        let variables = self.list(|header| {
            let shape = (0..header.count()?).map(|_| dimensions.get(header.count()? as usize).copied());
            let shape: Vec<_> = shape.collect::<Option<_>>()?;
            header.skip_attributes()?;
            let size = shape.iter().try_fold(header.type_size()?, |size, &length| size.checked_mul(length.max(1)))?;
            header.count()?;
            Some((header.number(if version == 1 { 4 } else { 8 })?, size, shape.first() == Some(&0)))
        })?;
        // A record holds a slice of each variable along the unlimited dimension, padded unless it is alone.
        let slices: Vec<_> = variables.iter().filter(|variable| variable.2).map(|variable| variable.1).collect();
        let padded = slices.iter().try_fold(0u64, |sum, size| sum.checked_add(size.checked_next_multiple_of(4)?))?;
        let record = if let [alone] = slices[..] { alone } else { padded };
        let end = |&(start, size, has_records): &(u64, u64, bool)| {
            let skipped = if has_records { records.checked_sub(1)?.saturating_mul(record) } else { 0 };
            Some(start.saturating_add(skipped).saturating_add(size))
        };
        variables.iter().filter_map(end).max()
    }
}
