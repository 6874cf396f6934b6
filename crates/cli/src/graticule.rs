//! `ellortho graticule`: parallels and meridians as a vector layer.

use crate::clip::save::{self, Spool};
use crate::clip::{Attributes, Map, Take, layer_crs};
use crate::formats::gdal::Writer;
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
    map: Map,
}

pub fn main(Options { step, map }: &Options) -> Result<ExitCode> {
    let job = map.arguments.map_job()?;
    if let Some(file) = job.files.first() {
        bail!("{}: graticule reads no files; -o names the one to write", file.display());
    }
    let lines = |take: Take| {
        for line in job.projection.graticule(*step)? {
            if let Some(geometry) = line.trace(&job.projection, map.tolerance)? {
                let kind = if line.is_parallel { "parallel" } else { "meridian" };
                let properties = to_raw_value(&json!({ "kind": kind, "degrees": line.degrees }))?;
                take(Attributes::GeoJson(vec![("properties".into(), properties)]), Some(geometry.into()))?;
            }
        }
        Ok(())
    };
    let crs = layer_crs(&job);
    match save::format(&map.destination, &job, &crs)? {
        None => save::as_geojson(&map.destination, &crs, lines)?,
        Some(format) => {
            let spool = Spool::new(&format, lines)?;
            let mut writer = Writer::new(&format, &[&spool.layer])?;
            spool.copy_to(&mut writer)?;
            writer.commit()?;
        }
    }
    Ok(ExitCode::SUCCESS)
}
