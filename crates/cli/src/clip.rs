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
    /// How many threads clip; 0 for one on each core. The output is the same
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u16).range(..=1024))]
    threads: u16,
}

pub fn main(Options { arguments, writing, reading, threads }: &Options) -> Result<ExitCode> {
    let job = arguments.map_job()?;
    let mut clipper = FeatureClipper::new(&job, reading, writing.tolerance)?;
    clipper.threads = usize::from(*threads);
    let (mut output, inputs) = (LayerOutput::new(writing, &job)?, reading.open(&job)?);
    output.spare(&inputs);
    let schemas: Vec<_> = inputs.iter().map(Input::schema).collect();
    output.write(&schemas, |index, take| clipper.read(&inputs[index], take))?;
    clipper.report();
    Ok(clipper.status())
}
