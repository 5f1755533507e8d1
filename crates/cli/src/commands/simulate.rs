//! `hushsum simulate`: plays every party on a table of readings.

use std::path::PathBuf;

use hushsum_readings::Source;
use hushsum_steps::files::Sink;
use hushsum_study::SimulateOptions;
use hushsum_table::Format;

use crate::outcome::{Outcome, status};
use crate::output::{self, TERMINAL};

/// Play every member and the aggregator on a table of readings, and compare with the truth
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  hushsum simulate readings.csv --range 0..5 --epsilon 1 --plot sums.svg")]
pub struct Args {
    /// Tables of readings, in any form that `hushsum read` takes; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Draw the result
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    options: SimulateOptions,
    /// How to print [default: a table on a terminal, otherwise CSV]
    #[arg(long, help_heading = "Output")]
    format: Option<Format>,
}

/// Prints a row for each round and statistic, with the true value after clamping and before.
pub fn run(args: Args) -> Outcome {
    let picture = args.plot.as_deref().map(Sink::for_picture).transpose()?;
    let sources = Vec::from_iter(args.files.iter().map(Source::path));
    let simulation = hushsum_study::simulate(&sources, &args.options, TERMINAL)?;
    if let Some(picture) = picture {
        picture.fill([simulation.plot()])?;
    }
    output::print_rows(args.format, &simulation.results)?;
    simulation.comment(TERMINAL);
    Ok(status(simulation.is_complete()))
}
