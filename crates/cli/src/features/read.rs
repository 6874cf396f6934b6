//! The features of an input, each with its CRS.

use super::{Attributes, InputFeature, Reading};
use crate::crs::{proj, text_of};
use crate::formats::geojson::{self, Heights, LateCrs};
use crate::formats::table::{Record, Table};
use crate::formats::text::decode;
use crate::job::Job;
use crate::messages::say;
use crate::output::Draft;
use crate::progress::{self, Progress};
use crate::tools::gdal;
use anyhow::{Context, Result, bail};
use ellortho_core::SourceCrs;
use ellortho_core::error::excerpt;
use ellortho_core::geo_types::Geometry;
use ellortho_core::projection::view_of;
use ellortho_core::shapes::wkb;
use ellortho_core::trace::looks_drawn_for_globe;
use ellortho_crs::{Transformer, is_common};
use ellortho_gdal::vector::{GeometryType, OgrLayer, Schema};
use std::cell::RefCell;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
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
    /// All that it reads. `-` is standard input.
    pub files: Vec<PathBuf>,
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
    /// That of `--src-crs`.
    forced_crs: Option<Arc<Transformer>>,
    transformers: RefCell<HashMap<String, Arc<Transformer>>>,
    warns_of_edges: bool,
    uses_heights: bool,
    /// Whether the user has shown an interest in heights, by `--heights` or `+mode=3d`.
    pub reads_heights: bool,
}

impl Shared {
    pub fn new(job: &Job, reading: &Reading) -> Result<Self> {
        let map_crs = job.map_crs();
        let force = |crs| anyhow::Ok(Transformer::new(proj, text_of(crs)?.trim(), &map_crs)?.into());
        Ok(Self {
            forced_crs: reading.src_crs.as_deref().map(force).transpose().context("--src-crs")?,
            map_crs,
            transformers: RefCell::default(),
            warns_of_edges: reading.edges.is_none(),
            uses_heights: reading.heights,
            reads_heights: reading.heights || view_of(&job.projection).parameters.is_3d,
        })
    }

    /// For data that says that it is in `crs`.
    pub fn transformer(&self, crs: Option<&str>) -> Result<Option<Arc<Transformer>>> {
        let Some(crs) = crs.filter(|_| self.forced_crs.is_none()) else { return Ok(self.forced_crs.clone()) };
        let mut known = self.transformers.borrow_mut();
        if !known.contains_key(crs) {
            if known.len() == MAX_TRANSFORMERS {
                known.clear();
            }
            known.insert(crs.into(), Transformer::new(proj, crs, &self.map_crs)?.into());
        }
        Ok(known.get(crs).cloned())
    }

    fn parse(&self, shape: Option<&[u8]>) -> Result<(Option<Geometry>, Heights)> {
        let Some(shape) = shape else { return Ok(Default::default()) };
        if !self.reads_heights {
            return Ok((Some(wkb::read(shape)?), Heights::default()));
        }
        let (geometry, values) = wkb::read_with_heights(shape)?;
        // The type counts Z in odd thousands, or flags it in its top bit.
        let code = shape[1..5].try_into().map(if shape[0] == 0 { u32::from_be_bytes } else { u32::from_le_bytes })?;
        let in_polygons = (((code & 0xffff) / 1000) | (code >> 31)) & 1 == 1 && has_polygon(&geometry);
        Ok((Some(geometry), Heights { values, in_polygons }))
    }
}

fn has_polygon(geometry: &Geometry) -> bool {
    match geometry {
        Geometry::GeometryCollection(members) => members.iter().any(has_polygon),
        other => matches!(other, Geometry::Polygon(_) | Geometry::MultiPolygon(_)),
    }
}

/// What is done with a feature, given its number, its attributes, its shape and its CRS.
type Receive<'a, 'b> =
    &'b mut dyn FnMut(u64, Attributes<'a>, (Option<Geometry>, Heights), Option<Arc<Transformer>>) -> Result<()>;

impl Input {
    /// GeoJSON has none.
    pub fn schema(&self) -> Option<&Schema> {
        match &self.kind {
            InputKind::GeoJson(_) => None,
            InputKind::Table { schema, .. } | InputKind::Ogr(OgrLayer { schema, .. }) => Some(schema),
        }
    }

    /// Gives `take` each feature. Returns the number of bad rows, which have been named, and have no geometry.
    pub fn read<'a>(&'a self, take: &mut dyn FnMut(InputFeature<'a>) -> Result<()>) -> Result<u64> {
        let Shared { mut warns_of_edges, reads_heights: mut warns_of_heights, uses_heights, .. } = *self.shared;
        // A table's column of heights has a unit of its own.
        let is_in_metres =
            matches!(&self.kind, InputKind::Table { schema, .. } if schema.geometry_type == GeometryType::Point);
        let mut warns_of_unit = !is_in_metres;
        let outcome = self.read_plainly(&mut |number, attributes, (geometry, heights), crs| {
            let is_raised = self.shared.reads_heights && heights.values.iter().any(|&height| height != 0.0);
            let is_flattened = heights.in_polygons || (is_raised && !uses_heights);
            let heights = if is_raised && uses_heights { heights.values } else { Vec::new() };
            let mut feature = InputFeature { number, attributes, geometry, heights, crs };
            if let Some(crs) = feature.crs.as_ref().filter(|_| is_in_metres) {
                feature.heights.iter_mut().for_each(|height| *height /= crs.metres_per_height());
            }
            let warn = |warning: &str| say(format!("{}: {} {warning}", self.name, feature.label()));
            let crs = feature.crs.as_deref().map(|crs| crs as _);
            if warns_of_edges && feature.geometry.as_ref().is_some_and(|geometry| looks_drawn_for_globe(geometry, crs))
            {
                warns_of_edges = false;
                warn(
                    "looks drawn for the globe, but its edges are read as straight in degrees, the long way round; \
                     give --edges shortest or geodesic, or --edges straight if that is meant",
                );
            }
            if warns_of_heights && is_flattened {
                warns_of_heights = false;
                warn(
                    "has heights that are not used; --heights lifts points and lines, and polygons stay on the ground",
                );
            }
            if warns_of_unit
                && !feature.heights.is_empty()
                && feature.crs.as_ref().is_some_and(|crs| crs.has_unclear_heights())
            {
                warns_of_unit = false;
                warn(
                    "has heights of no stated unit, which are taken as metres; \
                     a compound --src-crs, such as EPSG:2263+6360, states another",
                );
            }
            take(feature)
        });
        outcome.with_context(|| self.name.clone())
    }

    fn read_plainly<'a>(&'a self, take: Receive<'a, '_>) -> Result<u64> {
        let shared = &self.shared;
        match &self.kind {
            InputKind::Ogr(layer) => self.read_layer(layer, take)?,
            InputKind::GeoJson(text) => {
                let late =
                    text.read(&self.name, &mut |number, geojson::Feature { geometry, heights, members }, crs| {
                        take(number, Attributes::Members(members), (geometry, heights), shared.transformer(crs)?)
                    })?;
                if let Some(crs) = late.values().find(|crs| !is_common(crs) && shared.forced_crs.is_none()) {
                    bail!(
                        "its crs, {}, came too late for the features before it; put it first, or name a file of one collection",
                        excerpt(crs)
                    );
                }
            }
            InputKind::Table { schema, crs, table } => {
                let mut table = table.borrow_mut();
                while let Some(Record { line, values, wkb, srid }) = table.next_record()? {
                    // Curves and surfaces need GDAL.
                    let linear =
                        |_| shared.parse(Some(&gdal::shared()?.linearize(wkb.as_deref().unwrap_or_default())?));
                    let shape = shared.parse(wkb.as_deref()).or_else(linear).with_context(|| format!("line {line}"))?;
                    let own = shared.transformer(srid.map(|srid| format!("EPSG:{srid}")).as_deref())?;
                    take(line, Attributes::Values(&schema.fields, values), shape, own.or_else(|| crs.clone()))?;
                }
                return table.finish();
            }
        }
        Ok(0)
    }

    fn read_layer<'a>(&self, layer: &'a OgrLayer, take: Receive<'a, '_>) -> Result<()> {
        let name = &self.name;
        let own = layer.crs().or_else(|error| self.shared.forced_crs.as_ref().map(|_| None).ok_or(error))?;
        let text = own.as_ref().map(|own| own.definition());
        let crs = self.shared.transformer(text.transpose().context("its CRS cannot be read")?.as_deref())?;
        if crs.is_none() {
            say(format!(
                "{name} has no CRS, and is read as longitude and latitude in degrees; --src-crs names another"
            ));
        }
        if layer.has_several_geometries {
            say(format!("{} has several geometry columns; only the first is read", excerpt(&layer.name)));
        }
        let progress = Progress::new(name, layer.count(false));
        layer.read(own.is_some_and(|own| own.is_swapped()), |number, feature, shape| {
            progress.advance(1);
            let shape = self.shared.parse(shape).with_context(|| format!("feature {number}"))?;
            take(number, Attributes::Ogr(feature), shape, crs.clone())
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

pub fn end_of(path: &Path, length: u64) -> Result<Vec<u8>> {
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(length)))?;
    start_of(file, length)
}

impl GeoJsonText {
    /// Gives `take` each feature, with its number and its CRS. Returns the CRSs that came too late.
    fn read(&self, name: &str, take: geojson::Take) -> Result<LateCrs> {
        // A `crs` may follow the features. Where the end hints at one, a first reading finds it.
        let look_ahead = |end: &[u8], whole: &mut dyn Read| {
            let end: Vec<_> = end.iter().filter(|&&byte| byte != 0).map(u8::to_ascii_lowercase).collect();
            match memchr::memmem::find(&end, b"\"crs\"") {
                Some(_) => geojson::read(decode(whole)?, &LateCrs::new(), &mut |_, _, _| Ok(())),
                None => Ok(LateCrs::new()),
            }
        };
        match self {
            Self::File(path) => {
                let (known, size) =
                    (look_ahead(&end_of(path, FILE_END)?, &mut File::open(path)?)?, path.metadata()?.len());
                geojson::read(decode(progress::reading(File::open(path)?, name, size))?, &known, take)
            }
            Self::Pipe { start, rest } => {
                let is_whole = (start.len() as u64) < PIPE_START;
                let known = look_ahead(if is_whole { start } else { &[] }, &mut &start[..])?;
                let whole = start.chain(rest.replace(Box::new(io::empty())));
                geojson::read(decode(progress::reading(whole, name, 0))?, &known, take)
            }
        }
    }
}
