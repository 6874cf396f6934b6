//! The visible part of each feature of an input, on the map.

use super::{Input, InputFeature, Reading, Take};
use crate::job::Job;
use crate::messages::{FINDINGS, count, say};
use anyhow::{Context, Result};
use ellortho_core::geo_types::MultiPoint;
use ellortho_core::shapes::{ClipOptions, polygon::is_empty};
use ellortho_core::{ErrorKind, Projection};
use std::process::ExitCode;

pub struct FeatureClipper<'a> {
    projection: &'a Projection,
    options: ClipOptions,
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
        Ok(Self { projection, options, kept: 0, hidden: 0, empty: 0, bad_rows: 0 })
    }

    pub fn read(&mut self, input: &Input, take: Take) -> Result<()> {
        self.bad_rows += input.read(&mut |feature| self.clip(&input.name, feature, take))?;
        Ok(())
    }

    fn clip(&mut self, name: &str, feature: InputFeature, take: Take) -> Result<()> {
        let outcome = match (&feature.geometry, &feature.crs) {
            (None, _) => Ok(None),
            (Some(geometry), None) => self.projection.clip_with(geometry, self.options),
            (Some(geometry), Some(crs)) => self.projection.clip_from(geometry, &**crs, self.options),
        };
        let visible = match (outcome, &feature.geometry) {
            (Ok(None), Some(geometry)) => {
                *(if is_empty(geometry) { &mut self.empty } else { &mut self.hidden }) += 1;
                return Ok(());
            }
            (Err(error), _) if error.kind() == ErrorKind::Degenerate => {
                say(format!("{name}: {}: {error}; it gets a null geometry", feature.label()));
                None
            }
            (outcome, _) => outcome.with_context(|| feature.label())?,
        };
        self.kept += 1;
        take(feature.attributes, visible)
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
