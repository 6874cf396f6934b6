//! Finds out what each input is. GeoJSON is ours to read, and the rest is GDAL's.

use crate::formats::degrees::is_common;
use crate::formats::gdal::{self, Layer};
use crate::formats::geojson::{self, LateCrs};
use crate::formats::text::decode;
use crate::output::Draft;
use crate::progress;
use anyhow::{Context, Result, bail, ensure};
use ellortho_core::error::excerpt;
use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// How much of each end of a file is looked at, and how much of a pipe is held, in bytes.
const FILE_END: u64 = 1 << 16;
const PIPE_START: u64 = 1 << 22;

pub struct Input {
    /// For messages.
    pub name: String,
    pub title: String,
    pub source: Source,
    /// What came through a pipe, for GDAL. It outlives the source.
    _copy: Option<Rc<Draft>>,
}

pub enum Source {
    GeoJson(Text),
    Gdal(Layer),
}

pub enum Text {
    File(PathBuf),
    Pipe { start: Vec<u8>, rest: RefCell<Box<dyn Read>> },
}

/// The layers of the files, or of standard input. Of a file with several, those that are `wanted`.
pub fn open(files: &[PathBuf], wanted: &[String]) -> Result<Vec<Input>> {
    let (mut inputs, standard) = (Vec::new(), [PathBuf::from("-")]);
    for path in if files.is_empty() { &standard } else { files } {
        let name = if path.as_os_str() == "-" { "standard input".into() } else { path.to_string_lossy() };
        inputs.extend(open_one(path, &name, wanted).with_context(|| name.to_string())?);
    }
    if let Some(missing) = wanted.iter().find(|name| !inputs.iter().any(|input| is_named(&input.title, name))) {
        bail!("no input has a layer {}; there is {}", excerpt(missing), names(inputs.iter().map(|input| &input.title)));
    }
    Ok(inputs)
}

fn is_named(layer: &str, name: &str) -> bool {
    layer.eq_ignore_ascii_case(name)
}

fn names<'a>(layers: impl Iterator<Item = &'a String>) -> String {
    layers.map(|name| excerpt(name)).collect::<Vec<_>>().join(", ")
}

fn open_one(path: &Path, name: &str, wanted: &[String]) -> Result<Vec<Input>> {
    let title = Path::new(name).file_stem().unwrap_or_default().to_string_lossy().into();
    let text = |text| Ok(vec![Input { name: name.into(), title, source: Source::GeoJson(text), _copy: None }]);
    let mut pipe: Box<dyn Read> = match fs::metadata(path) {
        _ if path.as_os_str() == "-" => Box::new(io::stdin()),
        Ok(file) if file.is_file() && is_geojson(&start_of(File::open(path)?, FILE_END)?) => {
            return text(Text::File(path.into()));
        }
        Ok(file) if file.is_file() || file.is_dir() => return layers(path, name, wanted, None),
        Ok(_) => Box::new(File::open(path)?),
        // GDAL has names of its own, such as /vsizip/roads.zip/roads.shp.
        Err(_) if name.starts_with("/vsi") || name.find(':') > Some(1) => return layers(path, name, wanted, None),
        Err(error) => return Err(error.into()),
    };
    let start = start_of(&mut pipe, PIPE_START)?;
    if is_geojson(&start) {
        let is_whole = (start.len() as u64) < PIPE_START;
        return text(Text::Pipe { start, rest: RefCell::new(if is_whole { Box::new(io::empty()) } else { pipe }) });
    }
    let copy = Draft::new(&std::env::temp_dir().join(format!("piped.{}", extension_for(&start))))?;
    io::copy(&mut start.chain(pipe), &mut File::create(copy.path())?)?;
    let copy = Rc::new(copy);
    layers(copy.path(), name, wanted, Some(copy.clone()))
}

fn start_of(source: impl Read, length: u64) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    source.take(length).read_to_end(&mut start)?;
    Ok(start)
}

/// Broken JSON counts too, as our reader names the fault.
fn is_geojson(start: &[u8]) -> bool {
    let Ok(text) = decode(start).and_then(|text| start_of(text, PIPE_START)) else { return false };
    matches!(text.trim_ascii_start().first(), None | Some(b'{' | b'[' | 0x1e)) && !geojson::is_other_json(&text)
}

/// GDAL knows some formats by their extension alone.
fn extension_for(start: &[u8]) -> &'static str {
    let has = |word: &str| memchr::memmem::find(&start[..start.len().min(4096)], word.as_bytes()).is_some();
    match start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(start).trim_ascii_start() {
        [b'P', b'K', 3, 4, ..] => "zip",
        [b'S', b'Q', b'L', b'i', b't', b'e', ..] => "gpkg",
        [b'f', b'g', b'b', ..] => "fgb",
        [0x1f, 0x8b, ..] => "gz",
        [b'<', ..] if has("<kml") => "kml",
        [b'<', ..] => "xml",
        [b'{', ..] => "json",
        _ => "csv",
    }
}

fn layers(path: &Path, name: &str, wanted: &[String], copy: Option<Rc<Draft>>) -> Result<Vec<Input>> {
    let mut layers = gdal::open(path).context(if path.is_dir() { "it is a folder" } else { "it is not GeoJSON" })?;
    ensure!(
        !layers.is_empty(),
        "it is not GeoJSON, and GDAL finds no geometry in it; a table needs the columns lon and lat, or WKT"
    );
    let (all, has_several) = (names(layers.iter().map(|layer| &layer.name)), layers.len() > 1);
    if has_several && wanted.is_empty() {
        // GPX, for one, always has five.
        layers.retain(|layer| layer.count(true) != Some(0));
        ensure!(layers.len() == 1, "it has several layers; choose with --layer from {all}");
    } else if has_several {
        let rank = |layer: &Layer| wanted.iter().position(|name| is_named(&layer.name, name));
        layers.retain(|layer| rank(layer).is_some());
        layers.sort_by_key(rank);
        ensure!(!layers.is_empty(), "it has no layer {}; choose from {all}", names(wanted.iter()));
    }
    let input = |layer: Layer| Input {
        name: if has_several { format!("{name}, layer {}", excerpt(&layer.name)) } else { name.into() },
        title: layer.name.clone(),
        source: Source::Gdal(layer),
        _copy: copy.clone(),
    };
    Ok(layers.into_iter().map(input).collect())
}

impl Text {
    /// Gives `take` each feature, with its number and its CRS.
    pub fn read(&self, name: &str, take: geojson::Take) -> Result<()> {
        // A `crs` may follow the features. Where the end hints at one, a first reading finds it.
        let look_ahead = |end: &[u8], whole: &mut dyn Read| {
            let end: Vec<_> = end.iter().filter(|&&byte| byte != 0).map(u8::to_ascii_lowercase).collect();
            match memchr::memmem::find(&end, b"\"crs\"") {
                Some(_) => geojson::read(decode(whole)?, &LateCrs::new(), &mut |_, _, _| Ok(())),
                None => Ok(LateCrs::new()),
            }
        };
        let late = match self {
            Self::File(path) => {
                let mut file = File::open(path)?;
                let size = file.metadata()?.len();
                file.seek(SeekFrom::Start(size.saturating_sub(FILE_END)))?;
                let known = look_ahead(&start_of(file, FILE_END)?, &mut File::open(path)?)?;
                geojson::read(decode(progress::reading(File::open(path)?, name, size))?, &known, take)?
            }
            Self::Pipe { start, rest } => {
                let is_whole = (start.len() as u64) < PIPE_START;
                let known = look_ahead(if is_whole { start } else { &[] }, &mut &start[..])?;
                let whole = start.chain(rest.replace(Box::new(io::empty())));
                geojson::read(decode(progress::reading(whole, name, 0))?, &known, take)?
            }
        };
        if let Some(crs) = late.values().find(|crs| !is_common(crs)) {
            bail!(
                "its crs, {}, came too late for the features before it; put it first, or name a file of one collection",
                excerpt(crs)
            );
        }
        Ok(())
    }
}
