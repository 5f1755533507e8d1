//! `hushsum plan`: what a cohort would cost.

use std::process::ExitCode;

use hushsum_study::{Description, Figures, PlanOptions};
use hushsum_table::Format;

use crate::outcome::Outcome;
use crate::output::{self, TERMINAL};

/// Say what a cohort's noise, error and total privacy cost would be
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  hushsum plan --members 10000 --range 0..5 --rounds 365 --total-epsilon 2\n  \
                        hushsum plan --members 10000 --range 0..5 --rounds 8760 --every 1h --epsilon 1 --per 1d\n  \
                        hushsum plan --members 10000 --range 0..5 --target-error 10"
)]
pub struct Args {
    #[command(flatten)]
    options: PlanOptions,
    /// How to print [default: words on a terminal, otherwise CSV]
    #[arg(long, help_heading = None)]
    format: Option<Format>,
}

/// Prints the plan in words, or as figures.
pub fn run(args: Args) -> Outcome {
    let plan = hushsum_study::plan(&args.options, TERMINAL)?;
    match Format::or_detected(args.format) {
        Format::Table => output::describe(&Description::of_plan(&plan))?,
        format => output::print_record(format, &Figures::of(&plan).record())?,
    }
    hushsum_study::comment_on(&plan, TERMINAL);
    Ok(ExitCode::SUCCESS)
}
