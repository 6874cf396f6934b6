//! `ellortho warp`: a raster to a globe.
//!
//! GDAL reads, resamples and writes. We say where each pixel comes from, and which part of the
//! source each piece of the output needs: GDAL's own guess at that leaves bites in the disc.

mod bands;
mod dataset;
mod footprint;
mod grid;
mod kernel;
mod locate;
mod pieces;
mod target;

use crate::job::Arguments;
use crate::messages::say;
use crate::output::Draft;
use crate::tools::gdal::{self, Crs};
use anyhow::{Context, Result, bail, ensure};
use bands::Bands;
use dataset::Dataset;
use ellortho_core::Projection;
use grid::Grid;
use kernel::{Kernel, Resample};
use locate::Locator;
use std::path::PathBuf;
use std::process::ExitCode;
use target::Target;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    arguments: Arguments,
    /// The raster to write, in the format that its extension names. A failed run leaves it as it was
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Pixels along the longer side
    #[arg(long, value_name = "PIXELS", default_value_t = 2000, value_parser = clap::value_parser!(i32).range(1..=200_000))]
    size: i32,
    /// The part of the map to show, in map units [default: the whole disc]
    #[arg(long, num_args = 4, value_names = ["XMIN", "YMIN", "XMAX", "YMAX"], allow_hyphen_values = true, action = clap::ArgAction::Set)]
    extent: Option<Vec<f64>>,
    /// How a pixel is made from the source's
    #[arg(long, value_name = "METHOD", default_value = "nearest")]
    resample: Resample,
}

pub fn main(options: &Options) -> Result<ExitCode> {
    let job = options.arguments.map_job()?;
    let [input] = &job.files[..] else {
        bail!("warp takes one raster, and {} were given; gdalbuildvrt joins several into one", job.files.len());
    };
    let (name, failure) = (input.display().to_string(), format!("cannot write {}", options.output.display()));
    ensure!(name != "-" && options.output.as_os_str() != "-", "a raster needs a file, not standard input or output");
    let is_input = input.canonicalize().is_ok_and(|input| options.output.canonicalize().is_ok_and(|own| own == input));
    ensure!(!is_input, "{failure}: it is the input");
    let extent = options.extent.as_ref().and_then(|numbers| numbers.first_chunk().copied());
    let grid = Grid::new(&job.projection, extent, options.size)?;

    gdal::load()?;
    gdal::limit_cache(pieces::CACHE);
    let format = target::format_for(&options.output).context(failure.clone())?;
    let upright = target::upright(&job.projection)?;
    let crs = Crs::new(&upright.as_ref().map_or_else(|| job.map_crs(), Projection::to_crs))?;
    let degrees = crs.degrees()?;
    let mut source = Dataset::open(input).with_context(|| format!("cannot read {name} as a raster"))?;
    let bands = Bands::new(&source, &format).context(name.clone())?;
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let locators = Locator::several(threads, grid, &degrees, &source, &name).context(name.clone())?;
    let mut resample = options.resample;
    if bands.palette.is_some() && resample.blends() {
        say(format!("{name}: a palette cannot be blended, so nearest is used; gdal_translate -expand rgba removes it"));
        resample = Resample::Nearest;
    }
    if bands.kind.name().ends_with("Int64") {
        say(format!("{name}: GDAL's warper rounds integers past 2^53"));
    }
    let kernel = Kernel::new(&bands, resample, locators[0].density());

    let draft = Draft::new(&options.output)?;
    let recorded = upright.as_ref().unwrap_or(&job.projection);
    let sphere = target::on_sphere(recorded);
    let mut target = Target { format: &format, grid, bands: &bands, crs: &crs, recorded, degrees: &degrees };
    let mut trial = target.rehearse(draft.path(), &source);
    if let (Err(_), Some(sphere)) = (&trial, &sphere) {
        target.crs = sphere;
        trial = target.rehearse(draft.path(), &source);
    }
    trial.context(failure.clone())?;
    let mut stage = target.begin(draft.path(), &source).context(failure.clone())?;
    let files = [(&mut source, name.as_str()), (&mut stage.raster, &failure)];
    let is_covered = pieces::warp(&kernel, locators, files)?;
    if !target.finish(stage, draft.path()).context(failure)? {
        say(format!("{}: this format cannot mark the empty pixels; .tif can", options.output.display()));
    }
    if !is_covered {
        say(format!("{name}: none of it is in view, so the output is empty"));
    }
    draft.commit()?;
    Ok(ExitCode::SUCCESS)
}
