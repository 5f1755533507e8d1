//! `hushsum read`: shows how a table is understood.

use std::path::PathBuf;
use std::process::ExitCode;

use hushsum_table::{Cell, Format};

use crate::outcome::Outcome;
use crate::output;
use crate::reading::{self, ReadingArgs, ScheduleArgs};

/// Show how a table is understood, before anything is encrypted
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  hushsum read export.csv --timezone Europe/Vienna --stamps end")]
pub struct Args {
    /// Tables of readings: CSV, workbooks, JSON, Parquet or a meter's standard format, packed or not; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// How to print [default: a table on a terminal, otherwise CSV]
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    schedule: ScheduleArgs,
    #[command(flatten)]
    reading: ReadingArgs,
}

/// Prints a row for each member and round: the round's start in UTC, or its number.
pub fn run(args: Args) -> Outcome {
    let mut options = args.reading.options();
    options.allow_gaps = true;
    args.schedule.apply(&mut options)?;
    let table = reading::load(&args.files, &options)?;
    let mut printer = output::printer(args.format, &["member", "time", "value"])?;
    for (member, name) in table.members().iter().enumerate() {
        for entry in table.readings(member) {
            let time = table.clock().and_then(|clock| clock.time_of(entry.round));
            let time = time.map_or_else(|| Cell::number(entry.round), Cell::text);
            printer.row(&[Cell::text(name), time, entry.value.map_or(Cell::EMPTY, Cell::number)])?;
        }
    }
    printer.finish()?;
    Ok(ExitCode::SUCCESS)
}
