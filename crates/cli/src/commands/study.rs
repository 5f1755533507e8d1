//! What the commands that try terms and tables out print.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use hushsum_readings::Source;
use hushsum_steps::files::Sink;
use hushsum_study::{Description, Figures, PlanOptions, ReadOptions, SimulateOptions};
use hushsum_table::{Format, write_json_with_rows};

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

/// Prints the plan in words, or as figures, with the error in each row of its results.
pub fn plan(options: PlanOptions, format: Option<Format>) -> Outcome {
    let planned = hushsum_study::planned(&options, TERMINAL)?;
    let (plan, format) = (&planned.plan, Format::or_detected(format));
    let figures = || Figures::of(plan).record();
    match format {
        Format::Table => {
            describe(&Description::of_plan(plan))?;
            if planned.has_overview() {
                writeln!(io::stdout())?;
                print_rows(Some(format), &planned.overview())?;
            }
        }
        _ if !planned.has_rows() => print_record(format, &figures())?,
        Format::Json => {
            write_json_with_rows(BufWriter::new(io::stdout().lock()), &figures(), &planned.rows())?
        }
        _ => print_rows(Some(format), &planned.rows_with_figures())?,
    }
    planned.explain(format == Format::Table && planned.has_overview(), TERMINAL);
    hushsum_study::comment_on(plan, TERMINAL);
    Ok(ExitCode::SUCCESS)
}

/// Prints a row for each member and round.
pub fn read(options: ReadOptions, files: &[PathBuf], format: Option<Format>) -> Outcome {
    let sources = Vec::from_iter(files.iter().map(Source::path));
    print_rows(format, &hushsum_study::read(&sources, &options, TERMINAL)?)?;
    Ok(ExitCode::SUCCESS)
}
