//! `ellortho project`: streams a table of points through the batch call.

mod batch;
mod horizon;

use crate::formats::table::{ColumnFlags, CoordinateSystem, Reader};
use crate::job::Arguments;
use crate::messages::{FINDINGS, count, say};
use crate::output::Destination;
use anyhow::{Result, ensure};
use batch::Batch;
use ellortho_core::projection::view_of;
use std::io::Write;
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    arguments: Arguments,
    /// From the map to longitude and latitude
    #[arg(short = 'I', long)]
    inverse: bool,
    /// Round to so many decimals [default: as many as it takes to lose nothing]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=20))]
    decimals: Option<u8>,
    /// Copy cells as they are, even those that a spreadsheet would run as formulas
    #[arg(long)]
    verbatim: bool,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    destination: Destination,
}

pub fn main(options: &Options) -> Result<ExitCode> {
    let job = options.arguments.job()?;
    options.destination.expect_format("a table as text", &["csv", "tsv", "psv", "asc", "wkt"])?;
    if let Some(crs_file) = &job.crs_file {
        options.destination.spare(std::slice::from_ref(crs_file))?;
    }
    // A file may be replaced by its result, but rows that are appended to it would be read for ever.
    if options.destination.path().is_none() {
        options.destination.spare(&job.files)?;
    }
    let mut output = options.destination.open()?;
    let system = CoordinateSystem::of(&view_of(&job.projection).parameters, options.inverse);
    let mut batch: Option<Batch> = None;
    let (mut points, mut bad_rows) = (0, 0);
    job.for_each_input(|name, text| {
        let mut reader = Reader::new(text, &options.columns, system)?;
        let batch = batch.get_or_insert_with(|| Batch::new(&job.projection, options, reader.layout().cloned()));
        ensure!(batch.layout.as_ref() == reader.layout(), "its columns are not those of the first file");
        while let Some(kind) = reader.next_row(|message| say(format!("{name}: {message}")))? {
            batch.add(&kind, &reader);
            // Whoever is typing, or feeding us slowly, gets each answer at once.
            if batch.is_full() || reader.is_drained() {
                output.write_all(batch.finish(reader.has_decimal_comma()))?;
                output.flush()?;
            }
        }
        (points, bad_rows) = (points + reader.good_rows, bad_rows + reader.bad_rows);
        Ok(output.write_all(batch.finish(reader.has_decimal_comma()))?)
    })?;
    ensure!(points > 0 || bad_rows == 0, "no row could be read");
    output.commit()?;

    if let Some(guarded) = batch.map(|batch| batch.guarded).filter(|&guarded| guarded > 0) {
        say(format!(
            "put an apostrophe before {} that a spreadsheet would run; --verbatim does not",
            count(guarded, "cell")
        ));
    }
    if bad_rows > 0 {
        say(format!("{} kept and marked", count(bad_rows, "bad row")));
        return Ok(FINDINGS.into());
    }
    Ok(ExitCode::SUCCESS)
}
