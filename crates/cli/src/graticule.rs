//! `ellortho graticule`: parallels and meridians as a vector layer.

use crate::features::{Attributes, LayerOutput, Writing};
use crate::job::Arguments;
use anyhow::{Result, bail};
use ellortho_gdal::vector::{Field, FieldKind, GeometryType, Schema};
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Options {
    /// Degrees between the lines
    #[arg(long, default_value_t = 15.0, allow_negative_numbers = true)]
    step: f64,
    #[command(flatten)]
    arguments: Arguments,
    #[command(flatten)]
    writing: Writing,
}

pub fn main(Options { step, arguments, writing }: &Options) -> Result<ExitCode> {
    let job = arguments.map_job()?;
    if let Some(file) = job.files.first() {
        bail!("{}: graticule reads no files; -o names the one to write", file.display());
    }
    let fields = vec![Field::new("degrees", FieldKind::REAL), Field::new("kind", FieldKind::STRING)];
    let schema = Schema { fields, geometry_type: GeometryType::Lines };
    LayerOutput::new(writing, &job)?.write(&[Some(&schema)], |_, take| {
        for line in job.projection.graticule(*step)? {
            if let Some(geometry) = line.trace(&job.projection, writing.tolerance)? {
                let values = vec![line.degrees.into(), if line.is_parallel { "parallel" } else { "meridian" }.into()];
                take(Attributes::Values(&schema.fields, values), Some(geometry.into()))?;
            }
        }
        Ok(())
    })?;
    Ok(ExitCode::SUCCESS)
}
