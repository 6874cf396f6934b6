//! `ellortho compare`: stock PROJ and ellortho side by side, in one process.

mod judge;
mod pipelines;
mod report;
mod sweep;

use crate::formats::table::{ColumnFlags, CoordinateSystem, Reader, RowKind};
use crate::job::{Arguments, Job};
use crate::library;
use crate::messages::{FINDINGS, say};
use crate::tools::host::{Host, HostFlags};
use anyhow::{Result, ensure};
use ellortho_core::projection::view_of;
use judge::{Point, Side};
use report::Report;
use std::io::Write;
use std::process::ExitCode;

#[derive(clap::Args)]
#[command(
    after_help = "Without a definition it takes WGS84 seen from 55°N 5°E. Without files it sweeps the disc, the \
    horizon, the poles and the origin. Files hold longitudes and latitudes, as for `ellortho project`."
)]
pub struct Options {
    #[command(flatten)]
    arguments: Arguments,
    /// The largest error allowed to ellortho, in map units [default: 1e-14 of the largest coordinate]
    #[arg(long, allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// Report as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    host: HostFlags,
}

pub fn main(options: &Options) -> Result<ExitCode> {
    ellortho_hook::check_platform()?;
    let job = options.arguments.job_or("+proj=ortho +ellps=WGS84 +lat_0=55 +lon_0=5")?;
    ensure!(
        options.tolerance.is_none_or(|tolerance| (0.0..f64::INFINITY).contains(&tolerance)),
        "--tolerance must be 0 or more"
    );
    let (places, bad_rows) = if job.files.is_empty() {
        (sweep::places(job.projection.origin(), job.projection.is_3d()), 0)
    } else {
        read_places(&job, options)?
    };
    ensure!(!places.is_empty(), "there are no points to compare");

    let definition = job.projection.to_string();
    let host = Host::load(&options.host)?;
    let proj = host.proj.clone()?;
    let has_plugin = proj.description_of("ortho").is_some_and(|description| description.contains("ellortho"));
    ensure!(!has_plugin, "ellortho is inside this PROJ already, so there is no stock one to compare with");
    let stock = proj.operation(&pipelines::stock(&job.projection)?)?;
    host.install(library::find()?.as_deref())?;
    let plugin = proj.operation(&pipelines::with_plugin(&job.projection)?)?;

    let sides = [Side::Proj(&stock), Side::Proj(&plugin), Side::Batch(&job.projection)];
    let (tolerance, findings) = judge::judge(sides, &job.projection, &places, options.tolerance);
    let report = Report { definition: &definition, proj: &proj, points: places.len(), tolerance, findings };
    // The exit status is the verdict, whether or not anybody reads the report.
    let _ = writeln!(std::io::stdout(), "{}", if options.json { report.json() } else { report.text() });
    Ok(if report.faults() + bad_rows == 0 { ExitCode::SUCCESS } else { FINDINGS.into() })
}

/// The user's points, and how many rows were bad.
fn read_places(job: &Job, options: &Options) -> Result<(Vec<Point>, usize)> {
    let (mut places, mut bad_rows) = (Vec::new(), 0);
    job.for_each_input(|name, text| {
        let system = CoordinateSystem::of(&view_of(&job.projection).parameters, false);
        let mut reader = Reader::new(text, &options.columns, system)?;
        while let Some(kind) = reader.next_row(|message| say(format!("{name}: {message}")))? {
            if let RowKind::Point([lon, lat], height) = kind {
                places.push([lon, lat, height.unwrap_or(0.0)]);
            }
        }
        bad_rows += reader.bad_rows as usize;
        Ok(())
    })?;
    Ok((places, bad_rows))
}
