//! The features of an input, each with its CRS.

use super::{Attributes, InputFeature, Reading};
use crate::formats::geojson::{self, LateCrs};
use crate::formats::table::Table;
use crate::formats::text::decode;
use crate::job::Job;
use crate::messages::say;
use crate::output::Draft;
use crate::progress::{self, Progress};
use crate::tools::gdal;
use anyhow::{Context, Result, bail};
use ellortho_core::error::excerpt;
use ellortho_core::shapes::wkb;
use ellortho_core::trace::looks_drawn_for_globe;
use ellortho_crs::{Transformer, is_common};
use ellortho_gdal::vector::{OgrLayer, Schema};
use std::cell::RefCell;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

/// How much of each end of a file is looked at, and how much of a pipe is held, in bytes.
pub const FILE_END: u64 = 1 << 16;
pub const PIPE_START: u64 = 1 << 22;

/// How many CRSs are kept at hand. Each feature of GeoJSON may have its own.
const MAX_TRANSFORMERS: usize = 128;

/// One layer, to be read once.
pub struct Input {
    /// For messages.
    pub name: String,
    pub title: String,
    pub(super) kind: InputKind,
    pub(super) shared: Rc<Shared>,
    /// What came through a pipe, for GDAL. It outlives `kind`.
    pub(super) _copy: Option<Rc<Draft>>,
}

pub enum InputKind {
    GeoJson(GeoJsonText),
    Table { schema: Schema, crs: Option<Arc<Transformer>>, table: Box<RefCell<Table<'static>>> },
    Ogr(OgrLayer),
}

pub enum GeoJsonText {
    File(PathBuf),
    Pipe { start: Vec<u8>, rest: RefCell<Box<dyn Read>> },
}

/// What the inputs of a run have in common.
pub struct Shared {
    map_crs: String,
    warns_of_edges: bool,
    transformers: RefCell<HashMap<String, Arc<Transformer>>>,
}

impl Shared {
    pub fn new(job: &Job, reading: &Reading) -> Self {
        Self { map_crs: job.map_crs(), warns_of_edges: reading.edges.is_none(), transformers: RefCell::default() }
    }

    pub fn transformer(&self, crs: Option<&str>) -> Result<Option<Arc<Transformer>>> {
        let (Some(crs), mut known) = (crs, self.transformers.borrow_mut()) else { return Ok(None) };
        if !known.contains_key(crs) {
            if known.len() == MAX_TRANSFORMERS {
                known.clear();
            }
            known.insert(crs.into(), Transformer::new(crate::crs::proj, crs, &self.map_crs)?.into());
        }
        Ok(known.get(crs).cloned())
    }
}

type Receive<'a, 'b> = &'b mut dyn FnMut(InputFeature<'a>) -> Result<()>;

impl Input {
    /// GeoJSON has none.
    pub fn schema(&self) -> Option<&Schema> {
        match &self.kind {
            InputKind::GeoJson(_) => None,
            InputKind::Table { schema, .. } | InputKind::Ogr(OgrLayer { schema, .. }) => Some(schema),
        }
    }

    /// Gives `take` each feature. Returns the number of bad rows, which have been named, and have no geometry.
    pub fn read<'a>(&'a self, take: Receive<'a, '_>) -> Result<u64> {
        let mut may_warn = self.shared.warns_of_edges;
        let outcome = self.read_plainly(&mut |feature| {
            let crs = feature.crs.as_deref().map(|crs| crs as _);
            if may_warn && feature.geometry.as_ref().is_some_and(|geometry| looks_drawn_for_globe(geometry, crs)) {
                may_warn = false;
                say(format!(
                    "{}: {} looks drawn for the globe, but its edges are read as straight in degrees, the long \
                     way round; give --edges shortest or geodesic, or --edges straight if that is meant",
                    self.name,
                    feature.label()
                ));
            }
            take(feature)
        });
        outcome.with_context(|| self.name.clone())
    }

    fn read_plainly<'a>(&'a self, take: Receive<'a, '_>) -> Result<u64> {
        match &self.kind {
            InputKind::Ogr(layer) => self.read_layer(layer, take)?,
            InputKind::GeoJson(text) => {
                text.read(&self.name, &mut |number, geojson::Feature { geometry, members }, crs| {
                    take(InputFeature {
                        number,
                        attributes: Attributes::Members(members),
                        geometry,
                        crs: self.shared.transformer(crs)?,
                    })
                })?
            }
            InputKind::Table { schema, crs, table } => {
                let mut table = table.borrow_mut();
                while let Some(record) = table.next_record()? {
                    let (number, attributes) = (record.line, Attributes::Values(&schema.fields, record.values));
                    let read = |shape: Vec<u8>| {
                        wkb::read(&shape).or_else(|_| anyhow::Ok(wkb::read(&gdal::shared()?.linearize(&shape)?)?))
                    };
                    let geometry = record.wkb.map(read).transpose().with_context(|| format!("line {number}"))?;
                    let own = self.shared.transformer(record.srid.map(|srid| format!("EPSG:{srid}")).as_deref())?;
                    take(InputFeature { number, attributes, geometry, crs: own.or_else(|| crs.clone()) })?;
                }
                return table.finish();
            }
        }
        Ok(0)
    }

    fn read_layer<'a>(&self, layer: &'a OgrLayer, take: Receive<'a, '_>) -> Result<()> {
        let (name, own) = (&self.name, layer.crs()?);
        let text = own.as_ref().map(|own| own.code().filter(|code| is_common(code)).map_or_else(|| own.wkt(), Ok));
        let crs = self.shared.transformer(text.transpose().context("its CRS cannot be read")?.as_deref())?;
        if crs.is_none() {
            say(format!("{name} has no CRS, and is read as longitude and latitude in degrees"));
        }
        if layer.has_several_geometries {
            say(format!("{} has several geometry columns; only the first is read", excerpt(&layer.name)));
        }
        let progress = Progress::new(name, layer.count(false));
        layer.read(own.is_some_and(|own| own.is_swapped()), |number, feature, shape| {
            progress.advance(1);
            let geometry = shape.map(wkb::read).transpose().with_context(|| format!("feature {number}"))?;
            take(InputFeature { number, attributes: Attributes::Ogr(feature), geometry, crs: crs.clone() })
        })?;
        if layer.was_recoded.get() {
            say(format!(
                "{name} has text that is not UTF-8, which was read as Windows-1252; if that is wrong, \
                 name the encoding in a shapefile's .cpg file, or save it as UTF-8"
            ));
        }
        Ok(())
    }
}

pub fn start_of(source: impl Read, length: u64) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    source.take(length).read_to_end(&mut start)?;
    Ok(start)
}

impl GeoJsonText {
    /// Gives `take` each feature, with its number and its CRS.
    fn read(&self, name: &str, take: geojson::Take) -> Result<()> {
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
