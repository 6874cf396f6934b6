//! `ellortho graticule`: parallels and meridians as GeoJSON.

use crate::clip;
use crate::formats::geojson::Feature;
use anyhow::{Result, bail};
use serde_json::json;
use serde_json::value::to_raw_value;
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Options {
    /// Degrees between the lines
    #[arg(long, default_value_t = 15.0, allow_negative_numbers = true)]
    step: f64,
    #[command(flatten)]
    map: clip::Options,
}

pub fn main(Options { step, map }: &Options) -> Result<ExitCode> {
    let job = map.arguments.map_job()?;
    if let Some(file) = job.files.first() {
        bail!("{}: graticule reads no files; -o names the one to write", file.display());
    }
    let mut writer = map.writer(&job)?;
    for line in job.projection.graticule(*step)? {
        if let Some(geometry) = line.trace(&job.projection, map.tolerance)? {
            let properties =
                json!({ "kind": if line.is_parallel { "parallel" } else { "meridian" }, "degrees": line.degrees });
            let members = vec![("properties".into(), to_raw_value(&properties)?)];
            writer.feature(&Feature { geometry: Some(geometry.into()), members })?;
        }
    }
    writer.finish()?.commit()?;
    Ok(ExitCode::SUCCESS)
}
