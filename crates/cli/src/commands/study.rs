//! What the commands that try terms and tables out print.

use std::path::PathBuf;
use std::process::ExitCode;

use hushsum_readings::Source;
use hushsum_steps::files::Sink;
use hushsum_study::{Description, Figures, PlanOptions, ReadOptions, SimulateOptions};
use hushsum_table::Format;

use crate::outcome::{Outcome, status};
use crate::output::{TERMINAL, describe, print_record, print_rows};

/// Prints a row for each round and statistic, with the true value after clamping and before.
pub fn simulate(
    options: SimulateOptions,
    files: &[PathBuf],
    plot: Option<PathBuf>,
    format: Option<Format>,
) -> Outcome {
    let picture = plot.as_deref().map(Sink::for_picture).transpose()?;
    let sources = Vec::from_iter(files.iter().map(Source::path));
    let simulation = hushsum_study::simulate(&sources, &options, TERMINAL)?;
    if let Some(picture) = picture {
        picture.fill([simulation.plot()])?;
    }
    print_rows(format, &simulation.results)?;
    simulation.comment(TERMINAL);
    Ok(status(simulation.is_complete()))
}

/// Prints the plan in words, or as figures.
pub fn plan(options: PlanOptions, format: Option<Format>) -> Outcome {
    let plan = hushsum_study::plan(&options, TERMINAL)?;
    match Format::or_detected(format) {
        Format::Table => describe(&Description::of_plan(&plan))?,
        format => print_record(format, &Figures::of(&plan).record())?,
    }
    hushsum_study::comment_on(&plan, TERMINAL);
    Ok(ExitCode::SUCCESS)
}

/// Prints a row for each member and round.
pub fn read(options: ReadOptions, files: &[PathBuf], format: Option<Format>) -> Outcome {
    let sources = Vec::from_iter(files.iter().map(Source::path));
    print_rows(format, &hushsum_study::read(&sources, &options, TERMINAL)?)?;
    Ok(ExitCode::SUCCESS)
}
