//! `ellortho project`: streams a table of points through the batch call.

mod batch;
mod horizon;

use crate::formats::table::{Columns, Frame, Kind, Reader};
use crate::job::Arguments;
use crate::messages::{FINDINGS, count, say};
use crate::output::Destination;
use anyhow::{Result, ensure};
use batch::Batch;
use ellortho_core::projection::view_of;
use std::io::Write;
use std::process::ExitCode;

/// Past this many, bad rows are counted and marked, but not named.
const MOST_NAMED: u64 = 100;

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
    columns: Columns,
    #[command(flatten)]
    destination: Destination,
}

pub fn main(options: &Options) -> Result<ExitCode> {
    let job = options.arguments.job()?;
    let mut output = options.destination.open()?;
    let frame = Frame::new(&view_of(&job.projection).parameters, options.inverse);
    let mut batch: Option<Batch> = None;
    let (mut points, mut bad_rows) = (0, 0);
    job.for_each_input(|name, text| {
        let mut reader = Reader::new(text, &options.columns, frame)?;
        let batch = batch.get_or_insert_with(|| Batch::new(&job.projection, options, reader.layout.clone()));
        ensure!(batch.layout == reader.layout, "its columns are not those of the first file");
        while let Some(row) = reader.next_row()? {
            for warning in row.warnings {
                say(format!("{name}: line {}: {warning}", row.line));
            }
            match &row.kind {
                Kind::Point(..) => points += 1,
                Kind::Title => say(format!("{name}: line {}: no coordinates; taken for a title", row.line)),
                Kind::Bad(problem) => {
                    bad_rows += 1;
                    if bad_rows <= MOST_NAMED {
                        say(format!("{name}: line {}: {problem}", row.line));
                    }
                }
                Kind::Empty | Kind::Remark => {}
            }
            batch.add(&row);
            // Whoever is typing, or feeding us slowly, gets each answer at once.
            if batch.is_full() || reader.is_drained() {
                output.write_all(batch.finish(reader.has_decimal_comma()))?;
                output.flush()?;
            }
        }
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
