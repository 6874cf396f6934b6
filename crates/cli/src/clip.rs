//! `ellortho clip`: vector layers to a layer on the map, cut at the horizon.

use crate::features::{FeatureClipper, Input, LayerOutput, Reading, Writing};
use crate::job::Arguments;
use anyhow::Result;
use std::process::ExitCode;

#[derive(clap::Args)]
#[command(
    after_help = "It reads GeoJSON, tables and whatever GDAL reads, in any CRS. The extension of -o gives the format."
)]
pub struct Options {
    #[command(flatten)]
    arguments: Arguments,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    reading: Reading,
}

pub fn main(Options { arguments, writing, reading }: &Options) -> Result<ExitCode> {
    let job = arguments.map_job()?;
    let mut clipper = FeatureClipper::new(&job, reading, writing.tolerance)?;
    let (output, inputs) = (LayerOutput::new(writing, &job)?, reading.open(&job)?);
    let schemas: Vec<_> = inputs.iter().map(Input::schema).collect();
    // GeoJSON may be clipped in place. Any other file may hold more than the layer that is read.
    if !output.is_geojson() || schemas.iter().any(Option::is_some) {
        writing.destination.spare(&job.files)?;
    }
    output.write(&schemas, |index, take| clipper.read(&inputs[index], take))?;
    clipper.report();
    Ok(clipper.status())
}
