//! The `ellortho` command.

#![deny(unsafe_code)]

mod check;
mod clip;
mod compare;
mod crs;
mod draw;
mod features;
pub mod formats;
mod graticule;
mod job;
mod library;
mod messages;
mod output;
mod progress;
mod project;
mod run;
mod tools;
mod warp;

pub use output::Allocator;

use clap::Parser;
use std::io::ErrorKind;
use std::process::ExitCode;

/// The ellipsoidal orthographic projection, exact and fast
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 done, 1 failed, 2 bad usage, 3 finished with bad rows or a fault found."
)]
enum Subcommand {
    /// Run a command with ellortho inside its PROJ and GDAL
    Run(run::Options),
    /// Say which PROJ is found, whether the plugin takes, and which SIMD path runs
    Check(check::Options),
    /// Run stock PROJ and ellortho side by side, and say who is right
    Compare(compare::Options),
    /// Project points: cs2cs-style lines, CSV or TSV
    Project(project::Options),
    /// Project a vector layer, cut at the horizon
    Clip(clip::Options),
    /// Write parallels and meridians as a vector layer
    Graticule(graticule::Options),
    /// Draw vector layers as an SVG globe
    Draw(draw::Options),
    /// Warp a raster to a globe
    Warp(warp::Options),
}

pub fn main() -> ExitCode {
    // What the caller has open, as `flock` has its file, is no input.
    output::parts::opened_files();
    let outcome = match Subcommand::parse() {
        Subcommand::Run(options) => run::main(&options),
        Subcommand::Check(options) => check::main(&options),
        Subcommand::Compare(options) => compare::main(&options),
        Subcommand::Project(options) => project::main(&options),
        Subcommand::Clip(options) => clip::main(&options),
        Subcommand::Graticule(options) => graticule::main(&options),
        Subcommand::Draw(options) => draw::main(&options),
        Subcommand::Warp(options) => warp::main(&options),
    };
    outcome.unwrap_or_else(|error| {
        if is_closed_pipe(&error) {
            return ExitCode::SUCCESS;
        }
        messages::say(format!("{error:#}"));
        ExitCode::FAILURE
    })
}

/// Whether the reader of our output has merely had enough.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<std::io::Error>().is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe)
}
