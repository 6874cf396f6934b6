//! Opens a raster by the name that a user gave: a file, an archive or a subdataset.

use super::truncation;
use crate::ffi::{Owned, c_path, non_null, strings, text};
use crate::files::local_files;
use crate::{Content, Dataset, Gdal};
use anyhow::{Context, Result, bail, ensure};
use std::ffi::CString;
use std::io::Read;
use std::path::{Path, PathBuf};

/// How many of several rasters are named in a refusal.
const MAX_NAMES: usize = 20;

pub struct Opened {
    pub dataset: Dataset,
    /// All that it reads from disk.
    pub files: Vec<PathBuf>,
    /// Dropped after the dataset, which may be reading it.
    pub unpacked: Option<MemoryFile>,
}

pub fn open(gdal: &Gdal, path: &Path) -> Result<Opened> {
    let unreadable = || format!("cannot read {} as a raster", path.display());
    let name = resolve(gdal, path).with_context(unreadable)?;
    let (inner, unpacked) = unpack_netcdf(gdal, &name).with_context(unreadable)?;
    let (open, driver) = (|| gdal.open(&inner, Content::Raster, &[]), gdal.identify(&inner));
    // This driver warns of every grid that it cannot place, and we place those ourselves.
    let dataset = if driver.as_deref() == Some("netCDF") { gdal.quietly(open) } else { open() };
    let dataset = dataset.with_context(|| match &driver {
        Some(driver) if inner.is_file() => format!("cannot read {} as {driver}; it may be cut short", path.display()),
        _ => unreadable(),
    })?;
    let whole = || {
        if dataset.bands().is_empty() {
            let outer =
                |part: String| unpacked.as_ref().map_or(part.clone(), |file| part.replace(&file.name, &file.origin));
            return Err(several(dataset.subdatasets().into_iter().map(outer).collect()));
        }
        let mut verdict = Ok(());
        let mut files = dataset.visit_sources(&mut |member| {
            if verdict.is_ok() {
                verdict = truncation::check(member, member.as_ptr() != dataset.as_ptr());
            }
        });
        files.extend(local_files(path, Path::new("")));
        verdict.map(|()| files)
    };
    let files = whole().with_context(|| path.display().to_string())?;
    Ok(Opened { dataset, files, unpacked })
}

fn several(names: Vec<String>) -> anyhow::Error {
    let list: String = names.iter().take(MAX_NAMES).map(|name| format!("\n  '{name}'")).collect();
    match names.len() {
        0 => anyhow::anyhow!("it has no bands"),
        _ => anyhow::anyhow!("it holds several rasters; name one in its place:{list}"),
    }
}

/// The driver's prefix, the file and the rest of a name such as `NETCDF:"a.nc":t`.
pub fn split_subdataset(name: &str) -> Option<[&str; 3]> {
    let (prefix, rest) = name.split_once(':')?;
    ["NETCDF", "HDF5", "ZARR"].into_iter().find(|known| prefix.eq_ignore_ascii_case(known))?;
    let (file, rest) = match rest.strip_prefix('"') {
        Some(quoted) => quoted.split_once('"')?,
        None => rest.rsplit_once(':').unwrap_or((rest, "")),
    };
    Some([prefix, file, rest.trim_start_matches(':')])
}

/// GDAL's name for it. An archive stands for the one raster in it, and `a.zip/b.tif` for a member.
fn resolve(gdal: &Gdal, path: &Path) -> Result<PathBuf> {
    let Some(name) = path.to_str() else { return Ok(path.into()) };
    if let Some([prefix, file, rest]) = split_subdataset(name).filter(|_| !path.exists()) {
        let inner = resolve(gdal, file.as_ref())?;
        return Ok(if inner == Path::new(file) {
            path.into()
        } else {
            format!("{prefix}:\"{}\":{rest}", inner.display()).into()
        });
    }
    let archive = path.ancestors().find(|ancestor| ancestor.is_file());
    let ends_with = |end: &str| archive.is_some_and(|archive| archive.to_string_lossy().to_lowercase().ends_with(end));
    let kinds = [(".zip", "vsizip"), (".tar", "vsitar"), (".tgz", "vsitar"), (".tar.gz", "vsitar"), (".gz", "vsigzip")];
    let Some((_, system)) = kinds.into_iter().find(|(end, _)| ends_with(end)) else { return Ok(path.into()) };
    let inside = format!("/{system}/{name}");
    if archive != Some(path) || system == "vsigzip" {
        return Ok(inside.into());
    }
    let members = gdal.list(&inside).into_iter().map(|member| format!("{inside}/{member}"));
    let is_part =
        |name: &str| ["/", ".ovr", ".msk", ".aux", ".rrd"].iter().any(|end| name.to_lowercase().ends_with(end));
    let mut rasters: Vec<_> = members
        .filter(|name| !is_part(name) && !name.contains("/__MACOSX/") && gdal.identify(name.as_ref()).is_some())
        .collect();
    // A header, or a VRT's member, is part of another. Of two that list each other, the first stays.
    for name in if rasters.len() <= MAX_NAMES { rasters.clone() } else { Vec::new() } {
        match gdal.quietly(|| gdal.open(name.as_ref(), Content::Raster, &[])) {
            Ok(dataset) if rasters.contains(&name) => {
                let parts = dataset.file_list();
                rasters.retain(|other| *other == name || !parts.contains(&other.into()));
            }
            Err(_) if rasters.len() > 1 && !name.ends_with(".nc") => rasters.retain(|other| *other != name),
            _ => {}
        }
    }
    match &rasters[..] {
        [] => bail!("the archive holds no raster, or is cut short"),
        [one] => Ok(one.into()),
        _ => Err(several(rasters)),
    }
}

/// The netCDF library reads inside an archive only on some systems, and there GDAL may take the
/// file for plain HDF5. So it is read from a copy in memory.
fn unpack_netcdf(gdal: &Gdal, name: &Path) -> Result<(PathBuf, Option<MemoryFile>)> {
    let text = name.to_string_lossy();
    let [prefix, file, rest] = split_subdataset(&text).unwrap_or(["", &text, ""]);
    let is_netcdf = || {
        let mut magic = [0; 4];
        _ = gdal.read_file(file.as_ref()).map(|mut file| file.read(&mut magic));
        magic.starts_with(b"CDF") || magic == *b"\x89HDF"
    };
    if !(["/vsizip/", "/vsigzip/", "/vsitar/"].iter().any(|system| file.starts_with(system)) && is_netcdf()) {
        return Ok((name.into(), None));
    }
    let copy = MemoryFile::copy_of(gdal, file)?;
    let name = if prefix.is_empty() { copy.name.clone() } else { format!("{prefix}:\"{}\":{rest}", copy.name) };
    Ok((name.into(), Some(copy)))
}

/// A file in GDAL's memory, which is removed on drop.
pub struct MemoryFile {
    gdal: Gdal,
    name: String,
    origin: String,
}

impl MemoryFile {
    fn copy_of(gdal: &Gdal, origin: &str) -> Result<Self> {
        let name = format!("/vsimem/{}", origin.replace(['/', '\\', ':'], "_").trim_end_matches(".gz"));
        let file = Self { gdal: gdal.clone(), name, origin: origin.into() };
        let (to, from) = (CString::new(&*file.name)?, CString::new(origin)?);
        // SAFETY: both names outlive the call.
        let status = gdal.status(|| unsafe { (gdal.raster().CPLCopyFile)(to.as_ptr(), from.as_ptr()) });
        ensure!(status.is_ok(), "it cannot be unpacked, and may be cut short: {}", status.unwrap_err());
        Ok(file)
    }
}

impl Drop for MemoryFile {
    fn drop(&mut self) {
        let name = CString::new(&*self.name).unwrap_or_default();
        // SAFETY: `name` outlives the call. GDAL keeps the bytes for those who still have it open.
        unsafe { (self.gdal.raster().VSIUnlink)(name.as_ptr()) };
    }
}

impl Gdal {
    /// The name of the driver of rasters that knows it.
    fn identify(&self, name: &Path) -> Option<String> {
        let (name, none) = (c_path(name).ok()?, std::ptr::null());
        // SAFETY: `name` outlives the call, the lists may be null, and a driver owns its name.
        unsafe {
            let driver =
                non_null((self.raster().GDALIdentifyDriverEx)(name.as_ptr(), Content::Raster as _, none, none));
            Some(text((self.api().GDALGetDescription)(driver?)))
        }
    }

    /// All that is in a folder or an archive, by relative names.
    fn list(&self, folder: &str) -> Vec<String> {
        let folder = CString::new(folder).unwrap_or_default();
        // SAFETY: `folder` outlives the call, and `list` is ours to free once it is copied.
        unsafe {
            let list = Owned::new((self.raster().VSIReadDirRecursive)(folder.as_ptr()), self.api().CSLDestroy);
            list.map_or(Vec::new(), |list| strings(list.as_ptr().cast()))
        }
    }
}
