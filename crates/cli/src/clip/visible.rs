//! The visible part of each feature of an input, on the map.

use super::Reading;
use super::input::{Input, Source};
use crate::formats::degrees::{Conversion, is_common};
use crate::formats::gdal::{Layer, Row};
use crate::formats::geojson::Member;
use crate::job::Job;
use crate::messages::{count, say};
use crate::progress::Progress;
use anyhow::{Context, Result};
use ellortho_core::ErrorKind;
use ellortho_core::error::excerpt;
use ellortho_core::geo_types::{Geometry, MultiPoint};
use ellortho_core::shapes::{ClipOptions, Edges, looks_drawn_for_globe, polygon::is_empty};
use serde_json::value::to_raw_value;
use std::collections::HashMap;
use std::rc::Rc;

/// The share of the tolerance that goes to following edges out of another CRS.
const CONVERSION_SHARE: f64 = 0.1;

/// How many CRSs are kept at hand. Each feature of GeoJSON may have its own.
const MAX_CONVERSIONS: usize = 128;

/// All of a feature but its geometry.
pub enum Attributes<'a> {
    GeoJson(Vec<Member>),
    Gdal(Row<'a>),
}

impl Attributes<'_> {
    pub fn into_members(self) -> Result<Vec<Member>> {
        match self {
            Self::GeoJson(members) => Ok(members),
            Self::Gdal(row) => {
                let id = row.id().map(|id| to_raw_value(&id)).transpose()?.map(|id| ("id".into(), id));
                Ok(id.into_iter().chain([("properties".into(), row.properties()?)]).collect())
            }
        }
    }

    fn label(&self, number: u64) -> String {
        let id = match self {
            Self::GeoJson(members) => members.iter().find(|(key, _)| key == "id").map(|(_, id)| excerpt(id.get())),
            Self::Gdal(row) => row.id().map(|id| id.to_string()),
        };
        id.map_or(format!("feature {number}"), |id| format!("feature {number} (id {id})"))
    }
}

/// What is done with a feature. One that has no geometry, or none worth the name, is kept without one.
pub type Take<'a> = &'a mut dyn FnMut(Attributes, Option<Geometry>) -> Result<()>;

pub struct Clipper<'a> {
    job: &'a Job,
    options: ClipOptions,
    edges: Option<Edges>,
    /// In map units.
    tolerance: f64,
    radius: f64,
    conversions: HashMap<String, Option<Rc<Conversion>>>,
    /// Whether the present input may yet get the warning about its edges.
    may_warn: bool,
    kept: u64,
    hidden: u64,
    empty: u64,
}

impl<'a> Clipper<'a> {
    pub fn new(job: &'a Job, reading: &Reading, tolerance: Option<f64>) -> Result<Self> {
        let (options, radius) = (reading.options()?.tolerance(tolerance), job.projection.horizon().semi_major);
        // A bad tolerance is the user's mistake, not the first feature's.
        job.projection.clip_with(&Geometry::MultiPoint(MultiPoint(Vec::new())), options)?;
        let (tolerance, conversions) = (tolerance.unwrap_or(radius / 8000.0), HashMap::new());
        let edges = reading.edges;
        Ok(Self { job, options, edges, tolerance, radius, conversions, may_warn: false, kept: 0, hidden: 0, empty: 0 })
    }

    pub fn read(&mut self, Input { name, source, .. }: &Input, take: Take) -> Result<()> {
        self.may_warn = self.edges.is_none();
        let outcome = match source {
            Source::Gdal(layer) => self.read_layer(name, layer, take),
            Source::GeoJson(text) => text.read(name, &mut |number, feature, crs| {
                let conversion = crs.map(|crs| self.conversion(crs)).transpose()?.flatten();
                self.feature(name, number, Attributes::GeoJson(feature.members), feature.geometry, &conversion, take)
            }),
        };
        outcome.with_context(|| name.clone())
    }

    fn read_layer(&mut self, name: &str, layer: &Layer, take: Take) -> Result<()> {
        let conversion = match layer.crs()? {
            Some([code, wkt]) => self.conversion(if is_common(&code) { &code } else { &wkt })?,
            None => {
                say(format!("{name} has no CRS, and is read as longitude and latitude in degrees"));
                None
            }
        };
        let progress = Progress::new(name, layer.count(false));
        layer.read(|number, row, geometry| {
            progress.advance(1);
            self.feature(name, number, Attributes::Gdal(row), geometry, &conversion, take)
        })?;
        if layer.was_recoded.get() {
            say(format!(
                "{name} has text that is not UTF-8, which was read as Windows-1252; if that is wrong, \
                 name the encoding in a shapefile's .cpg file, or save it as UTF-8"
            ));
        }
        Ok(())
    }

    fn conversion(&mut self, crs: &str) -> Result<Option<Rc<Conversion>>> {
        if !self.conversions.contains_key(crs) {
            if self.conversions.len() == MAX_CONVERSIONS {
                self.conversions.clear();
            }
            self.conversions.insert(crs.into(), Conversion::new(crs, self.job)?.map(Rc::new));
        }
        Ok(self.conversions[crs].clone())
    }

    fn feature(
        &mut self,
        name: &str,
        number: u64,
        attributes: Attributes,
        geometry: Option<Geometry>,
        conversion: &Option<Rc<Conversion>>,
        take: Take,
    ) -> Result<()> {
        let mut visible = None;
        if let Some(geometry) = geometry {
            let is_geographic = conversion.as_ref().is_none_or(|conversion| conversion.is_geographic());
            if self.may_warn && is_geographic && looks_drawn_for_globe(&geometry) {
                self.may_warn = false;
                say(format!(
                    "{name}: {} looks drawn for the globe, but its edges are read as straight in degrees, the long \
                     way round; give --edges shortest or geodesic, or --edges straight if that is meant",
                    attributes.label(number)
                ));
            }
            match self.clip(&geometry, conversion.as_deref()) {
                Ok(None) => {
                    *(if is_empty(&geometry) { &mut self.empty } else { &mut self.hidden }) += 1;
                    return Ok(());
                }
                Ok(part) => visible = part,
                Err(error) if error.downcast_ref().map(ellortho_core::Error::kind) == Some(ErrorKind::Degenerate) => {
                    say(format!("{name}: {}: {error}; it gets a null geometry", attributes.label(number)))
                }
                Err(error) => return Err(error.context(attributes.label(number))),
            }
        }
        self.kept += 1;
        take(attributes, visible)
    }

    fn clip(&self, geometry: &Geometry, conversion: Option<&Conversion>) -> Result<Option<Geometry>> {
        let projection = &self.job.projection;
        Ok(match conversion {
            None => projection.clip_with(geometry, self.options)?,
            Some(conversion) if self.edges.unwrap_or_default() == Edges::Straight => {
                let degrees = conversion.apply(geometry, Some(CONVERSION_SHARE * self.tolerance / self.radius))?;
                projection.clip_with(&degrees, self.options.tolerance((1.0 - CONVERSION_SHARE) * self.tolerance))?
            }
            Some(conversion) => projection.clip_with(&conversion.apply(geometry, None)?, self.options)?,
        })
    }

    /// Says how many features were dropped, if any.
    pub fn report(&self) {
        let dropped = [(self.hidden, "wholly hidden"), (self.empty, "empty")];
        let dropped: Vec<_> = dropped.iter().filter(|(n, _)| *n > 0).map(|(n, why)| format!("{n} {why}")).collect();
        if !dropped.is_empty() {
            say(format!("kept {}; dropped {}", count(self.kept, "feature"), dropped.join(" and ")));
        }
    }
}
