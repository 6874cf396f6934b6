//! `ellortho clip`: vector layers to a layer on the map, cut at the horizon.

mod crs;
mod input;
pub mod save;
mod visible;

pub use crs::layer_crs;
pub use visible::{Attributes, Clipper, Take};

use crate::formats::gdal::{Format, Writer};
use crate::job::{Arguments, Job};
use crate::output::Destination;
use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use ellortho_core::shapes::{ClipOptions, Edges, Inside};
use input::{Input, Source};
use save::Spool;
use std::process::ExitCode;

#[derive(clap::Args)]
#[command(after_help = "It reads GeoJSON and whatever GDAL reads, in any CRS. The extension of -o gives the format.")]
pub struct Options {
    #[command(flatten)]
    map: Map,
    #[command(flatten)]
    reading: Reading,
}

/// The options of any subcommand that writes a layer.
#[derive(clap::Args)]
pub struct Map {
    #[command(flatten)]
    pub arguments: Arguments,
    /// How far a line may stray from its curve, in map units [default: 1/8000 of the radius]
    #[arg(long, allow_negative_numbers = true)]
    pub tolerance: Option<f64>,
    #[command(flatten)]
    pub destination: Destination,
}

/// The options of any subcommand that reads layers.
#[derive(clap::Args)]
pub struct Reading {
    /// The layer to read from a file that has several. It may be repeated
    #[arg(long, value_name = "NAME")]
    layer: Vec<String>,
    /// How an edge runs: straight in the layer's coordinates, the short way across 180°, or along the geodesic
    /// [default: straight]
    #[arg(long, value_parser = one_of([("straight", Edges::Straight), ("shortest", Edges::Shortest), ("geodesic", Edges::Geodesic)]))]
    edges: Option<Edges>,
    /// Which side of a ring is inside, with --edges shortest or geodesic [default: smaller]
    #[arg(long, value_parser = one_of([("smaller", Inside::Smaller), ("left", Inside::Left), ("right", Inside::Right)]))]
    inside: Option<Inside>,
}

fn one_of<T: Copy + Send + Sync + 'static>(choices: [(&'static str, T); 3]) -> impl TypedValueParser<Value = T> {
    let value = move |name: String| choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1);
    PossibleValuesParser::new(choices.map(|choice| choice.0)).try_map(move |name| value(name).ok_or("it is unknown"))
}

impl Reading {
    pub fn open(&self, job: &Job) -> Result<Vec<Input>> {
        input::open(&job.files, &self.layer)
    }

    fn options(&self) -> Result<ClipOptions> {
        let edges = self.edges.unwrap_or_default();
        ensure!(
            self.inside.is_none() || edges != Edges::Straight,
            "--inside needs --edges shortest or geodesic: with straight edges a ring has only one inside"
        );
        Ok(ClipOptions::default().edges(edges).inside(self.inside.unwrap_or_default()))
    }
}

pub fn main(Options { map: Map { arguments, tolerance, destination }, reading }: &Options) -> Result<ExitCode> {
    let job = arguments.map_job()?;
    let mut clipper = Clipper::new(&job, reading, *tolerance)?;
    let crs = layer_crs(&job);
    let (format, inputs) = (save::format(destination, &job, &crs)?, reading.open(&job)?);
    // GeoJSON may be clipped in place. Any other file may hold more than the layer that is read.
    if format.is_some() || inputs.iter().any(|input| matches!(input.source, Source::Gdal(_))) {
        destination.spare(&job.files)?;
    }
    match format {
        Some(format) => through_gdal(&format, &inputs, &mut clipper)?,
        None => {
            save::as_geojson(destination, &crs, |take| inputs.iter().try_for_each(|each| clipper.read(each, take)))?
        }
    }
    clipper.report();
    Ok(ExitCode::SUCCESS)
}

fn through_gdal(format: &Format, inputs: &[Input], clipper: &mut Clipper) -> Result<()> {
    let spool = |input: &Input| match input.source {
        Source::GeoJson(_) => Spool::new(format, |take| clipper.read(input, take)).map(Some),
        Source::Gdal(_) => Ok(None),
    };
    let spools = inputs.iter().map(spool).collect::<Result<Vec<_>>>()?;
    let layers = inputs.iter().zip(&spools).filter_map(|(input, spool)| match &input.source {
        Source::GeoJson(_) => spool.as_ref().map(|spool| &spool.layer),
        Source::Gdal(layer) => Some(layer),
    });
    let mut writer = Writer::new(format, &layers.collect::<Vec<_>>())?;
    for (input, spool) in inputs.iter().zip(&spools) {
        match spool {
            Some(spool) => spool.copy_to(&mut writer)?,
            None => clipper.read(input, &mut |attributes, geometry| match attributes {
                Attributes::Gdal(row) => writer.write(&row, geometry),
                Attributes::GeoJson(_) => unreachable!("GeoJSON has a spool"),
            })?,
        }
    }
    writer.commit()
}
