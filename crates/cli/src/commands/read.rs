//! `hushsum read`: shows how a table is understood.

use std::path::PathBuf;
use std::process::ExitCode;

use hushsum_readings::Source;
use hushsum_study::ReadOptions;
use hushsum_table::Format;

use crate::outcome::Outcome;
use crate::output::{self, TERMINAL};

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
    options: ReadOptions,
}

/// Prints a row for each member and round.
pub fn run(args: Args) -> Outcome {
    let sources = Vec::from_iter(args.files.iter().map(Source::path));
    output::print_rows(args.format, &hushsum_study::read(&sources, &args.options, TERMINAL)?)?;
    Ok(ExitCode::SUCCESS)
}
