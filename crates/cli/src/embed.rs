//! The commands for another language's bindings. Options come as they would on a command line, and all that is
//! printed goes to the thread's [`Host`].

use std::ffi::OsString;
use std::iter::once;
use std::process::ExitCode;

use clap::{Args, FromArgMatches, Parser};
use hushsum::{Cohort, Opened, Plan};
use hushsum_table::Format;

use crate::commands::{self, Cli};
use crate::describe::Description;
pub use crate::host::{Host, Stop};
pub use crate::outcome::Failure;
use crate::rows::RowArgs;
use crate::view::ViewArgs;
use crate::{advice, output, terms};

/// Runs a command, whose name is the first word, and says whether all of its work was done.
pub fn run(words: Vec<OsString>) -> Result<bool, Failure> {
    let cli = Cli::try_parse_from(once("hushsum".into()).chain(words)).map_err(without_usage)?;
    Ok(commands::run(cli.command)? == ExitCode::SUCCESS)
}

/// The plan for the options of `hushsum plan`.
pub fn plan(options: Vec<OsString>, label: &str) -> Result<Plan, Failure> {
    let plan = commands::plan::make(&parse(options)?, label)?;
    terms::warn_about(&plan);
    advice::on_plan(&plan);
    Ok(plan)
}

/// Prints what `hushsum plan --format json` does.
pub fn print_figures(plan: &Plan) -> Result<(), Failure> {
    Ok(hushsum_table::write_record(output::results(), Format::Json, &commands::plan::figures(plan))?)
}

/// Prints a plan's terms in words, or those of its cohort, as one JSON object.
pub fn print_terms(plan: &Plan, cohort: Option<&Cohort>) -> Result<(), Failure> {
    let mut description = Description::default();
    match cohort {
        Some(cohort) => description.cohort(cohort),
        None => description.plan(plan),
    };
    Ok(description.write(output::results(), Format::Json)?)
}

#[derive(Args)]
struct Output {
    #[command(flatten)]
    rows: RowArgs,
    #[command(flatten)]
    view: ViewArgs,
}

/// Prints rounds, which are in order, as `hushsum aggregate` does with these options.
pub fn print_rounds(plan: &Plan, opened: &[Opened], options: Vec<OsString>) -> Result<(), Failure> {
    let Output { rows, view } = parse(options)?;
    rows.check(plan)?;
    Ok(view.print(rows.format, plan, &view.show(plan, opened, &rows.quantiles)?, false)?)
}

fn parse<A: Args + FromArgMatches>(options: Vec<OsString>) -> Result<A, Failure> {
    let command = A::augment_args(clap::Command::new("hushsum").no_binary_name(true));
    command.try_get_matches_from(options).and_then(|found| A::from_arg_matches(&found)).map_err(without_usage)
}

/// The parser's complaint, without its lines on how to type the command.
fn without_usage(error: clap::Error) -> Failure {
    let text = error.to_string();
    let is_fault = |part: &&str| !part.starts_with("Usage:") && !part.starts_with("For more information");
    text.trim_start_matches("error: ")
        .split("\n\n")
        .take_while(is_fault)
        .collect::<Vec<_>>()
        .join("\n")
        .into()
}
