//! `ellortho warp`: a raster to a globe.

use anyhow::{Result, bail};
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Options {}

pub fn main(_: &Options) -> Result<ExitCode> {
    bail!("warp is not built yet")
}
