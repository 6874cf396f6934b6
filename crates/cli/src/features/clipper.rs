//! The visible part of each feature of an input, on the map.

use super::pipeline::Pipeline;
use super::{Input, InputFeature, Reading, Take};
use crate::job::Job;
use crate::messages::{FINDINGS, count, say};
use anyhow::{Context, Result};
use ellortho_core::geo_types::{Geometry, MultiPoint};
use ellortho_core::shapes::ClipOptions;
use ellortho_core::shapes::clip_heights;
use ellortho_core::shapes::polygon::{is_empty, rings_of};
use ellortho_core::{Error, ErrorKind, Projection, parallel};
use ellortho_crs::Transformer;
use std::mem::take as taken;
use std::process::ExitCode;
use std::sync::Arc;

/// In vertices: a batch for a worker, what is read ahead for each worker, and what a feature's fields count for.
const BATCH: usize = 1 << 13;
const READ_AHEAD: usize = 1 << 18;
const FIELDS: usize = 32;

/// What a worker needs of a feature.
type Shape = (Option<Geometry>, Vec<f64>, Option<Arc<Transformer>>);

enum Clipped {
    Kept(Option<Geometry>),
    Hidden,
    Empty,
}

pub struct FeatureClipper<'a> {
    projection: &'a Projection,
    options: ClipOptions,
    /// 0 for all cores.
    pub threads: usize,
    kept: u64,
    hidden: u64,
    empty: u64,
    bad_rows: u64,
}

impl<'a> FeatureClipper<'a> {
    pub fn new(Job { projection, .. }: &'a Job, reading: &Reading, tolerance: Option<f64>) -> Result<Self> {
        let options = reading.options()?.tolerance(tolerance);
        // A bad tolerance is the user's mistake, not the first feature's.
        projection.clip_with(&MultiPoint(Vec::new()).into(), options)?;
        Ok(Self { projection, options, threads: 0, kept: 0, hidden: 0, empty: 0, bad_rows: 0 })
    }

    /// Gives `take` the features in their order.
    pub fn read<'b>(&mut self, input: &'b Input, take: Take) -> Result<()> {
        let (projection, options) = (self.projection, self.options);
        let work =
            |shapes: Vec<Shape>| shapes.into_iter().map(|shape| clip(projection, options, shape)).collect::<Vec<_>>();
        Pipeline::with(parallel::count(self.threads), READ_AHEAD, &work, |pipeline| {
            let (mut batch, mut weight, mut has_failed) = (Vec::new(), 0, false);
            let mut advance = |mut batch: Vec<InputFeature<'b>>, weight, is_ending| {
                let shape = |each: &mut InputFeature| (each.geometry.take(), taken(&mut each.heights), each.crs.take());
                let shapes = batch.iter_mut().map(shape).collect();
                pipeline.push(batch, shapes, weight);
                let mut done = std::iter::from_fn(|| pipeline.pop(is_ending))
                    .flat_map(|(batch, clipped)| std::iter::zip(batch, clipped));
                done.try_for_each(|(feature, clipped)| self.deliver(&input.name, feature, clipped, take))
            };
            let outcome = input.read(&mut |feature| {
                weight += FIELDS + feature.geometry.as_ref().map_or(0, vertices);
                batch.push(feature);
                if weight >= BATCH {
                    advance(taken(&mut batch), taken(&mut weight), false).inspect_err(|_| has_failed = true)?;
                }
                Ok(())
            });
            // A fault in what has been read comes before one in the reading.
            if !has_failed {
                advance(batch, weight, true).with_context(|| input.name.clone())?;
            }
            outcome.map(|bad_rows| self.bad_rows += bad_rows)
        })
    }

    fn deliver(
        &mut self,
        name: &str,
        feature: InputFeature,
        clipped: Result<Clipped, Error>,
        take: Take,
    ) -> Result<()> {
        let clipped = clipped.or_else(|error| match error.kind() {
            ErrorKind::Degenerate => {
                say(format!("{name}: {}: {error}; it gets a null geometry", feature.label()));
                Ok(Clipped::Kept(None))
            }
            _ => Err(error),
        });
        match clipped.with_context(|| feature.label())? {
            Clipped::Hidden => self.hidden += 1,
            Clipped::Empty => self.empty += 1,
            Clipped::Kept(visible) => {
                self.kept += 1;
                take(feature.attributes, visible)?;
            }
        }
        Ok(())
    }

    /// Says how many features were dropped, if any.
    pub fn report(&self) {
        let dropped = [(self.hidden, "wholly hidden"), (self.empty, "empty")];
        let dropped: Vec<_> = dropped.iter().filter(|(n, _)| *n > 0).map(|(n, why)| format!("{n} {why}")).collect();
        if !dropped.is_empty() {
            say(format!("kept {}; dropped {}", count(self.kept, "feature"), dropped.join(" and ")));
        }
    }

    pub fn status(&self) -> ExitCode {
        if self.bad_rows > 0 { FINDINGS.into() } else { ExitCode::SUCCESS }
    }
}

fn clip(projection: &Projection, options: ClipOptions, (geometry, heights, crs): Shape) -> Result<Clipped, Error> {
    let Some(geometry) = geometry else { return Ok(Clipped::Kept(None)) };
    let visible = match crs.as_deref() {
        crs if !heights.is_empty() => clip_heights(projection, &geometry, &heights, crs.map(|crs| crs as _), options),
        Some(crs) => projection.clip_from(&geometry, crs, options),
        None => projection.clip_with(&geometry, options),
    };
    Ok(match visible? {
        None if is_empty(&geometry) => Clipped::Empty,
        None => Clipped::Hidden,
        visible => Clipped::Kept(visible),
    })
}

fn vertices(geometry: &Geometry) -> usize {
    match geometry {
        Geometry::MultiPoint(points) => points.0.len(),
        Geometry::LineString(line) => line.0.len(),
        Geometry::MultiLineString(lines) => lines.iter().map(|line| line.0.len()).sum(),
        Geometry::Polygon(polygon) => rings_of(polygon).map(|ring| ring.0.len()).sum(),
        Geometry::MultiPolygon(polygons) => polygons.iter().flat_map(rings_of).map(|ring| ring.0.len()).sum(),
        Geometry::GeometryCollection(members) => members.iter().map(vertices).sum(),
        _ => 1,
    }
}
