//! `ellortho draw`: a globe in SVG.

mod labels;
mod layer;
mod shapes;

use crate::features::{Input, Reading};
use crate::formats::svg::{Canvas, Color, color, escape};
use crate::job::Arguments;
use crate::messages::FINDINGS;
use crate::output::Destination;
use anyhow::Result;
use ellortho_core::{Ellipse, Extent, GridLine, Projection};
use labels::{LabelFlags, Labeller};
use layer::LayerWriter;
use shapes::{Batch, BatchReader};
use std::io::Write;
use std::process::ExitCode;

/// In pixels: the widest gap between neighbours. Paths are within half of it.
const TOLERANCE: f64 = 0.5;

/// The ids that no feature may have, besides those of the layers.
const OWN_IDS: [&str; 7] = ["light", "sea", "graticule", "shade", "tissot", "horizon", "vanishing-points"];

/// Tissot's ellipses: degrees between them, and their size as a share of the radius.
const TISSOT_STEP: usize = 30;
const TISSOT_SIZE: f64 = 0.06;

#[derive(clap::Args)]
#[command(after_help = "Each file is a layer, drawn over those before it. Name /dev/null for a bare globe.")]
pub struct Options {
    #[command(flatten)]
    arguments: Arguments,
    #[command(flatten)]
    reading: Reading,
    /// The width, in pixels
    #[arg(long, default_value_t = 800, value_parser = clap::value_parser!(u32).range(16..=100_000))]
    size: u32,
    /// Degrees between the lines of the graticule; 0 for none
    #[arg(long, default_value_t = 15.0, allow_negative_numbers = true)]
    step: f64,
    /// Add Tissot's ellipses of distortion
    #[arg(long)]
    tissot: bool,
    /// Mark where the parallels pass behind the globe
    #[arg(long)]
    vanishing_points: bool,
    /// A caption under the globe
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// The layers' colours in turn, by name or as #rrggbb
    #[arg(long, value_delimiter = ',', value_name = "COLOR,…", value_parser = color)]
    colors: Vec<Color>,
    #[command(flatten)]
    labels: LabelFlags,
    #[command(flatten)]
    destination: Destination,
}

pub fn main(options: &Options) -> Result<ExitCode> {
    let job = options.arguments.map_job()?;
    let (projection, horizon) = (&job.projection, job.projection.horizon());
    let grid = if options.step == 0.0 { Vec::new() } else { projection.graticule(options.step)? };
    let size = f64::from(options.size);
    // Strokes and dots are given for a globe 800 pixels wide.
    let pen = size / 800.0;
    let canvas_for = |reach: f64| Canvas {
        center: horizon.center,
        middle: [size / 2.0; 2],
        scale: 0.48 * size / reach,
        dot: 1.6 * pen,
    };

    let (clip_options, inputs) = (options.reading.options()?, options.reading.open(&job)?);
    let files = inputs.iter().flat_map(|input| &input.files).chain(&job.crs_file);
    options.destination.spare(&files.cloned().collect::<Vec<_>>())?;
    options.destination.expect_format("SVG", &["svg"])?;
    let mut output = options.destination.open()?;
    let own_ids = OWN_IDS.map(String::from).into_iter().chain((0..inputs.len()).map(LayerWriter::id));
    let mut reader = BatchReader {
        projection,
        options: clip_options,
        tolerance: TOLERANCE / canvas_for(horizon.semi_major).scale,
        labeller: Labeller::new(&options.labels, own_ids),
        bad_rows: 0,
    };
    let mut read = |input: &Input, take: &mut dyn FnMut(Batch) -> Result<()>| {
        if input.name == "/dev/null" { Ok(()) } else { reader.read(input, take) }
    };

    // What is beyond the disc sets the scale, so then all is read before any is drawn.
    let mut held: Vec<Vec<Batch>> = Vec::new();
    for input in inputs.iter().filter(|_| options.reading.heights) {
        let mut batches = Vec::new();
        read(input, &mut |batch| {
            batches.push(batch);
            Ok(())
        })?;
        held.push(batches);
    }
    let offsets = held.iter().flatten().flat_map(Batch::in_space);
    let offsets = offsets.flat_map(|at| [0, 1].map(|axis| (at[axis] - horizon.center[axis]).abs()));
    let canvas = canvas_for(offsets.fold(horizon.semi_major, f64::max));

    output.write_all(opening(options, pen).as_bytes())?;
    output.write_all(canvas.ellipse(&horizon, r##" id="sea" fill="#9cc4e4""##).as_bytes())?;
    for (index, input) in inputs.iter().enumerate() {
        let mut layer = LayerWriter::new(&canvas, pen, options.colors.get(index));
        output.write_all(layer.opening(index, &input.title).as_bytes())?;
        let mut draw = |batch: &Batch| {
            batch.for_each(projection, TOLERANCE / canvas.scale, |label, paths| {
                Ok(output.write_all(layer.feature(label, paths).as_bytes())?)
            })
        };
        match held.get(index) {
            Some(batches) => batches.iter().try_for_each(draw)?,
            None => read(input, &mut |batch| draw(&batch))?,
        }
        writeln!(output, "</g>")?;
    }
    reader.labeller.finish()?;

    let mut group = |id: &str, style: &str, width: f64, content: String| {
        write!(output, "<g id=\"{id}\" {style} stroke-width=\"{:.2}\">\n{content}</g>\n", width * pen)
    };
    let arcs = grid.iter().filter(|line| line.curve.extent != Extent::Hidden);
    let arcs = arcs.map(|GridLine { curve, .. }| canvas.arc(&curve.ellipse, curve.start, curve.sweep));
    group("graticule", r##"fill="none" stroke="#24476b" stroke-opacity="0.35""##, 0.6, arcs.collect())?;
    group("shade", r#"fill="url(#light)""#, 0.0, canvas.ellipse(&horizon, ""))?;
    if options.tissot {
        let style = r##"fill="#d9482b" fill-opacity="0.3" stroke="#b5371e""##;
        group("tissot", style, 0.7, tissot(projection).map(|ellipse| canvas.ellipse(&ellipse, "")).collect())?;
    }
    group("horizon", r##"fill="none" stroke="#1d3a57""##, 1.2, canvas.arc(&horizon, 0.0, 360.0))?;
    if options.vanishing_points {
        let (marker, mut dots) = (Canvas { dot: 3.2 * pen, ..canvas }, String::new());
        for line in grid.iter().filter(|line| line.is_parallel) {
            for point in &projection.vanishing_points(line.degrees)?.points {
                dots += &format!("<circle {}/>\n", marker.circle([point.x, point.y]));
            }
        }
        group("vanishing-points", r##"fill="#fff" stroke="#b5371e""##, 1.4, dots)?;
    }
    writeln!(output, "</svg>")?;
    output.commit()?;
    Ok(if reader.bad_rows > 0 { FINDINGS.into() } else { ExitCode::SUCCESS })
}

/// The root element, the light, and the caption.
fn opening(options: &Options, pen: f64) -> String {
    let size = f64::from(options.size);
    let height = if options.title.is_some() { (size + 40.0 * pen).ceil() } else { size };
    let caption = options.title.as_deref().map(escape).map_or(String::new(), |title| {
        let (x, y, font) = (size / 2.0, size + 22.0 * pen, 22.0 * pen);
        format!(
            r##"<title>{title}</title>
<text x="{x}" y="{y:.1}" font-family="sans-serif" font-size="{font:.1}" text-anchor="middle" fill="#5b7186">{title}</text>
"##
        )
    });
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{size}" height="{height}" viewBox="0 0 {size} {height}" stroke-linejoin="round">
{caption}<defs><radialGradient id="light" fx="0.36" fy="0.3">
<stop offset="0" stop-color="#fff" stop-opacity="0.3"/><stop offset="0.55" stop-color="#fff" stop-opacity="0"/>
<stop offset="0.55" stop-color="#0b2545" stop-opacity="0"/><stop offset="0.88" stop-color="#0b2545" stop-opacity="0.16"/>
<stop offset="1" stop-color="#0b2545" stop-opacity="0.38"/>
</radialGradient></defs>
"##
    )
}

/// What small equal circles on the globe become. Those too near the horizon would stick out.
fn tissot(projection: &Projection) -> impl Iterator<Item = Ellipse> {
    let parallels = (-90..=90i32).step_by(TISSOT_STEP);
    let places = parallels.flat_map(|lat| {
        (0..if lat.abs() == 90 { 1 } else { 360 }).step_by(TISSOT_STEP).map(move |lon| [lon, lat].map(f64::from))
    });
    let semi_major = TISSOT_SIZE * projection.horizon().semi_major;
    places.filter_map(move |place| {
        let distortion = projection.distortion(place[0], place[1]).ok()?;
        let ratio = distortion.tissot_semi_minor / distortion.tissot_semi_major;
        let mut center = [place];
        let is_visible = projection.forward_pairs(&mut center) == 0;
        let ellipse = Ellipse {
            center: center[0],
            semi_major,
            semi_minor: ratio * semi_major,
            rotation: distortion.tissot_rotation,
        };
        (is_visible && ratio > 2.0 * TISSOT_SIZE).then_some(ellipse)
    })
}
