//! `ellortho clip`: GeoJSON in degrees to GeoJSON on the map.

use crate::formats::geojson::{self, Feature, Writer};
use crate::job::{Arguments, Job};
use crate::output::{Destination, Output};
use crate::{count, say};
use anyhow::Result;
use ellortho_core::error::excerpt;
use ellortho_core::geo_types::{Geometry, MultiPoint};
use ellortho_core::{ErrorKind, Projection};
use std::io::Read;
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    pub arguments: Arguments,
    /// How far a line may stray from its curve, in map units [default: 1/8000 of the radius]
    #[arg(long, allow_negative_numbers = true)]
    pub tolerance: Option<f64>,
    #[command(flatten)]
    destination: Destination,
}

pub fn main(options: &Options) -> Result<ExitCode> {
    let job = options.arguments.map_job()?;
    let mut writer = options.writer(&job)?;
    let (mut kept, mut hidden) = (0, 0);
    job.for_each_input(|name, text| {
        hidden += visible_features(&job.projection, options.tolerance, name, text, |feature| {
            kept += 1;
            Ok(writer.feature(&feature)?)
        })?;
        Ok(())
    })?;
    writer.finish()?.commit()?;
    if hidden > 0 {
        say(format!("kept {}; dropped {hidden} wholly hidden", count(kept, "feature")));
    }
    Ok(ExitCode::SUCCESS)
}

impl Options {
    /// A collection in the job's CRS.
    pub fn writer(&self, job: &Job) -> Result<Writer<Output>> {
        // A bad tolerance is the user's mistake, not the first feature's.
        job.projection.clip(&Geometry::MultiPoint(MultiPoint(Vec::new())), self.tolerance)?;
        let crs = job.map_crs();
        if crs.contains("+alpha=") {
            say("+alpha is in the CRS, and a reader needs PROJ 9.5 or the plugin to place the map rightly");
        }
        Ok(Writer::new(self.destination.open()?, &crs))
    }
}

/// Gives `take` the visible part of each feature in `text`. Returns how many were wholly hidden.
/// A feature that has no geometry, or none worth the name, is kept without one.
pub fn visible_features(
    projection: &Projection,
    tolerance: Option<f64>,
    name: &str,
    text: &mut dyn Read,
    mut take: impl FnMut(Feature) -> Result<()>,
) -> Result<u64> {
    let mut hidden = 0;
    geojson::read(text, &mut |number, mut feature| {
        let label = || match feature.members.iter().find(|(key, _)| key == "id") {
            Some((_, id)) => format!("feature {number} (id {})", excerpt(id.get())),
            None => format!("feature {number}"),
        };
        match feature.geometry.take().map(|geometry| projection.clip(&geometry, tolerance)) {
            Some(Ok(None)) => {
                hidden += 1;
                return Ok(());
            }
            Some(Ok(visible)) => feature.geometry = visible,
            Some(Err(error)) if error.kind() == ErrorKind::Degenerate => {
                say(format!("{name}: {}: {error}; it gets a null geometry", label()))
            }
            Some(Err(error)) => return Err(anyhow::Error::new(error).context(label())),
            None => {}
        }
        take(feature)
    })?;
    Ok(hidden)
}
