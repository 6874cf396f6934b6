//! `ellortho draw`: a globe in SVG.

use crate::features::{FeatureClipper, Reading};
use crate::formats::svg::{Canvas, color, escape};
use crate::job::Arguments;
use crate::output::Destination;
use anyhow::Result;
use ellortho_core::GridLine;
use ellortho_core::{Ellipse, Extent, Projection};
use std::io::Write;
use std::process::ExitCode;

/// The fill and the stroke of each layer in turn.
const PALETTE: [(&str, &str); 4] =
    [("#e9e2c6", "#8d8a6e"), ("#d9a679", "#a8744f"), ("#8fb8d8", "#4f87b5"), ("#a9c79a", "#5f8a52")];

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
    colors: Vec<String>,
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
    let canvas = Canvas {
        center: horizon.center,
        middle: [size / 2.0; 2],
        scale: 0.48 * size / horizon.semi_major,
        dot: 1.6 * pen,
    };

    options.destination.spare(&job.files)?;
    let mut clipper = FeatureClipper::new(&job, &options.reading, Some(0.1 / canvas.scale))?;
    let inputs = options.reading.open(&job)?;
    let mut output = options.destination.open()?;
    output.write_all(opening(options, pen).as_bytes())?;
    output.write_all(canvas.ellipse(&horizon, r##" id="sea" fill="#9cc4e4""##).as_bytes())?;
    for (index, input) in inputs.iter().enumerate() {
        let (fill, stroke) = options.colors.get(index).map_or(PALETTE[index % PALETTE.len()], |color| (color, color));
        let style = format!(r#"fill="{fill}" stroke="{stroke}" stroke-width="{:.2}""#, 0.6 * pen);
        writeln!(output, r#"<g id="layer-{}" {style}><title>{}</title>"#, index + 1, escape(&input.title))?;
        if input.name != "/dev/null" {
            clipper.read(input, &mut |_, geometry| {
                Ok(output.write_all(geometry.map(|shape| canvas.geometry(&shape)).unwrap_or_default().as_bytes())?)
            })?;
        }
        writeln!(output, "</g>")?;
    }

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
            dots.extend(
                projection.vanishing_points(line.degrees)?.points.iter().map(|point| marker.point([point.x, point.y])),
            );
        }
        group("vanishing-points", r##"fill="#fff" stroke="#b5371e""##, 1.4, dots)?;
    }
    writeln!(output, "</svg>")?;
    output.commit()?;
    Ok(clipper.status())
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
