//! `ellortho warp`: a raster to a globe.

use crate::job::Arguments;
use crate::messages::say;
use crate::output::{Draft, extension, promised_format};
use crate::progress::Progress;
use crate::tools;
use anyhow::{Context, Result, bail, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use ellortho_core::raster::MapGrid;
use ellortho_gdal::raster::{self, Format, Layout, Resample, Selection, Source, Target, Warper};
use ellortho_gdal::{Content, Driver, Gdal};
use std::ffi::OsString;
use std::path::PathBuf;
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
    /// Show the part of the map that the source covers
    #[arg(long, conflicts_with = "extent")]
    fit: bool,
    /// How a pixel is made from the source's
    #[arg(long, value_name = "METHOD", default_value = "nearest", value_parser = methods())]
    resample: Resample,
    /// Read the overview that suits the size, instead of the full resolution
    #[arg(long)]
    overviews: bool,
    /// The bands to take, in this order, such as 4,3,2 or 1-12 [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = bands)]
    bands: Vec<[u16; 2]>,
    /// The source's CRS, in place of its own: a code, +parameters, WKT, or a file of one
    #[arg(long, value_name = "CRS")]
    src_crs: Option<OsString>,
    /// The value of the source's empty pixels, in place of its own; "none" if it has none
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, value_parser = nodata)]
    src_nodata: Option<Nodata>,
    /// GDAL's name for the output's format, such as COG [default: by the extension]
    #[arg(long, value_name = "NAME")]
    format: Option<String>,
    /// A creation option of the format, such as COMPRESS=DEFLATE. It may be repeated
    #[arg(long = "co", value_name = "NAME=VALUE")]
    creation_options: Vec<String>,
}

/// Under a name, so that clap does not take it for a flag whose value may be left out.
type Nodata = Option<f64>;

fn nodata(text: &str) -> Result<Nodata> {
    (!text.eq_ignore_ascii_case("none"))
        .then(|| text.trim().parse())
        .transpose()
        .ok()
        .context("it is a number, nan or none")
}

/// The first and the last of a range.
fn bands(text: &str) -> Result<[u16; 2]> {
    let ends =
        <[&str; 2]>::from(text.split_once('-').unwrap_or((text, text))).map(|end| end.trim().parse().unwrap_or(0));
    ensure!(0 < ends[0] && ends[0] <= ends[1], "bands count from 1, as in 4,3,2 or 1-12");
    Ok(ends)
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
    let extent = options.extent.as_ref().and_then(|numbers| numbers.first_chunk().copied());
    let map = MapGrid::new(&job.projection, extent, options.size).ok();
    let mut map = map.context("--extent is XMIN YMIN XMAX YMAX: finite, and each minimum less than its maximum")?;

    let mut inputs: Vec<_> = job.crs_file.iter().cloned().chain(options.src_crs.iter().map(PathBuf::from)).collect();
    let (gdal, note) = (tools::gdal::shared()?, &|note: &str| say(format!("{name}: {note}")));
    let job = raster::Job { gdal, proj: &crate::crs::proj, projection: &job.projection, map_crs: &job.map_crs(), note };
    let format = driver(gdal, options)
        .and_then(|driver| Format::new(driver, &options.creation_options))
        .context(failure.clone())?;
    let crs = options.src_crs.as_deref().map(crate::crs::text_of).transpose().context("--src-crs")?;
    let mut source = Source::open(&job, input, crs.as_deref())?;
    inputs.append(&mut source.files);
    let draft = Draft::new(&options.output)?.sparing(inputs)?;
    let bands = options.bands.iter().flat_map(|&[first, last]| first..=last).map(usize::from).collect();
    let layout =
        Layout::new(&source, &Selection { bands, nodata: options.src_nodata }, &format, note).context(name.clone())?;
    if options.fit {
        let extent = source.georeference.locator(map).visible_extent();
        map = fitted(
            map,
            extent.with_context(|| format!("{name}: none of it is in view, so --fit has nothing to show"))?,
            options.size,
        )?;
    }
    if options.overviews {
        source.use_overview(map).context(name.clone())?;
    } else if source.would_gain_from_overview(map) {
        note("it has overviews that suit this size; --overviews would read far less");
    }
    let warper = Warper::new(&layout, options.resample, source.density(map), note);

    let explain = |error| draft.explain(error);
    let target = Target::new(&job, &format, map, &layout, &source, draft.path()).map_err(explain)?;
    let mut stage = target.begin(draft.path(), &source).map_err(explain)?;
    draft.check()?;
    let bar = Progress::new("warping", Some(map.whole().area() as u64));
    let is_covered =
        warper.warp(map, &mut source, &mut stage, [&name, &failure], &move |pixels| bar.advance(pixels))?;
    let bar = Progress::new("writing", Some(100));
    if !target.finish(stage, draft.path(), &move |percent| bar.advance(percent)).map_err(explain)? {
        say(format!("{}: this format cannot mark the empty pixels; .tif can", options.output.display()));
    }
    if !is_covered {
        note(why_empty(map, source.georeference.locator(map).visible_extent()));
    }
    draft.commit()?;
    Ok(ExitCode::SUCCESS)
}

/// The grid of square pixels around an extent.
fn fitted(map: MapGrid, [left, bottom, right, top]: [f64; 4], longer: i32) -> Result<MapGrid> {
    let pixel = (right - left).max(top - bottom) / f64::from(longer);
    let [x, y] = [right - left, top - bottom].map(|side| ((side / pixel - 1e-6).ceil().max(1.0) * pixel - side) / 2.0);
    Ok(MapGrid::new(map.projection, Some([left - x, bottom - y, right + x, top + y]), longer)?)
}

/// For a source that covers no pixel's centre, and whose visible part has this extent.
fn why_empty(map: MapGrid, visible: Option<[f64; 4]>) -> &'static str {
    let slips_through = |part: [f64; 4]| {
        let overlap = [0, 1].map(|axis| part[axis + 2].min(map.extent[axis + 2]) - part[axis].max(map.extent[axis]));
        let sides = [part[2] - part[0], part[3] - part[1]];
        overlap == sides || (overlap[0].min(overlap[1]) > 0.0 && sides[0].min(sides[1]) < 2.0 * map.geotransform()[1])
    };
    match visible.is_some_and(slips_through) {
        true => "it is smaller than a pixel, so the output is empty; zoom in with --fit or --extent",
        false => "none of it is in view, so the output is empty",
    }
}

/// The one that `--format` or the extension names. An unknown extension gives GeoTIFF.
fn driver(gdal: &Gdal, Options { format, output, .. }: &Options) -> Result<Driver> {
    if let Some(name) = format {
        return gdal.driver(name).context("--format takes a name from gdalinfo --formats");
    }
    // GMT is an old dialect of netCDF.
    let fits =
        |driver: &Driver| driver.has_extension_of(output) && driver.writes(Content::Raster) && driver.name() != "GMT";
    let cog = (extension(output) == "cog").then(|| gdal.driver("COG"));
    gdal.drivers().find(fits).map(Ok).or(cog).unwrap_or_else(|| {
        if let Some(promise) = promised_format(output) {
            bail!("its name promises {promise}, and this GDAL writes no such raster; use .tif, or --format");
        }
        say(format!("{}: the extension names no raster format, so it is a GeoTIFF", output.display()));
        gdal.driver("GTiff")
    })
}
