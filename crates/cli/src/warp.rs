//! `ellortho warp`: a raster to a globe.

use crate::job::Arguments;
use crate::messages::say;
use crate::output::Draft;
use crate::progress::Progress;
use crate::tools;
use anyhow::{Context, Result, bail, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use ellortho_core::raster::MapGrid;
use ellortho_gdal::raster::{self, Layout, Resample, Source, Target, Warper};
use ellortho_gdal::{Content, Driver, Gdal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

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
    #[arg(long, value_name = "METHOD", default_value = "nearest", value_parser = methods())]
    resample: Resample,
}

fn methods() -> impl TypedValueParser<Value = Resample> {
    let names = Resample::ALL.map(|(_, names)| PossibleValue::new(names[0]).aliases(&names[1..]));
    let find = |name: String| Resample::ALL.into_iter().find(|(_, names)| names.contains(&&*name));
    PossibleValuesParser::new(names).map(move |name| find(name).expect("it is one of the names").0)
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
    let map = MapGrid::new(&job.projection, extent, options.size).ok();
    let map = map.context("--extent is XMIN YMIN XMAX YMAX: finite, and each minimum less than its maximum")?;

    let (gdal, note) = (tools::gdal::shared()?, &|note: &str| say(format!("{name}: {note}")));
    let job = raster::Job { gdal, proj: &crate::crs::proj, projection: &job.projection, map_crs: &job.map_crs(), note };
    let format = format_for(gdal, &options.output).context(failure.clone())?;
    let mut source = Source::open(&job, input)?;
    let layout = Layout::new(&source, &format).context(name.clone())?;
    let warper = Warper::new(&layout, options.resample, source.georeference.locator(map).density(), note);

    let draft = Draft::new(&options.output)?;
    let target = Target::new(&job, &format, map, &layout, &source, draft.path()).context(failure.clone())?;
    let mut stage = target.begin(draft.path(), &source).context(failure.clone())?;
    let bar = Progress::new("warping", Some(map.whole().area() as u64));
    let is_covered =
        warper.warp(map, &mut source, &mut stage, [&name, &failure], &move |pixels| bar.advance(pixels))?;
    let bar = Progress::new("writing", Some(100));
    if !target.finish(stage, draft.path(), &move |percent| bar.advance(percent)).context(failure)? {
        say(format!("{}: this format cannot mark the empty pixels; .tif can", options.output.display()));
    }
    if !is_covered {
        note("none of it is in view, so the output is empty");
    }
    draft.commit()?;
    Ok(ExitCode::SUCCESS)
}

/// The format that the extension names. An unknown one is GeoTIFF.
fn format_for(gdal: &Gdal, path: &Path) -> Result<Driver> {
    // GMT is an old dialect of netCDF.
    let fits =
        |driver: &Driver| driver.has_extension_of(path) && driver.writes(Content::Raster) && driver.name() != "GMT";
    let Some(format) = gdal.drivers().find(fits) else {
        say(format!("{}: the extension names no raster format, so it is a GeoTIFF", path.display()));
        return gdal.driver("GTiff");
    };
    ensure!(format.name() != "VRT", "a VRT holds no pixels; use .tif");
    Ok(format)
}
