//! `hushsum aggregate`: opens rounds from files.

use std::path::PathBuf;

use hushsum::Aggregator;
use hushsum_study::{RowOptions, ShutRounds};

use crate::inbox::Inbox;
use crate::outcome::{Outcome, status};
use crate::output::TERMINAL;
use crate::rows::RoundFilter;

/// As the aggregator, open the rounds in files of reports or partial sums
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  hushsum aggregate --key street/aggregator.key reports/")]
pub struct Args {
    /// Files or folders of reports, partial sums and keepers' answers and acceptances; - is standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The aggregator's key
    #[arg(long)]
    key: PathBuf,
    #[command(flatten)]
    filter: RoundFilter,
    #[command(flatten)]
    rows: RowOptions,
    /// How to print [default: a table on a terminal, otherwise CSV]
    #[arg(long, help_heading = "Output")]
    format: Option<hushsum_table::Format>,
}

/// Prints every round that opens, and says why any other does not.
pub fn run(args: Args) -> Outcome {
    let mut aggregator = Aggregator::load(&args.key)?;
    let plan = aggregator.cohort().plan().clone();
    args.rows.check(&plan)?;
    let found = Inbox::new(&args.paths)?.for_aggregator(&mut aggregator, |round| args.filter.wants(round))?;
    if found.is_empty() {
        return Err(args.filter.nothing_found().into());
    }
    let (mut opened, mut shut) = (Vec::new(), ShutRounds::new(TERMINAL));
    for (round, mut tally) in found.rounds {
        found.answers.get(&round).into_iter().flatten().for_each(|answer| tally.add_answer(answer.clone()));
        match aggregator.open(&tally) {
            Ok(round) => opened.push(round),
            Err(reason) => shut.add(round, reason)?,
        }
    }
    let results = hushsum_study::tabulate(&plan, &opened, &args.rows)?;
    crate::output::print_rows(args.format, &results)?;
    results.explain(TERMINAL);
    if let Some(register) = aggregator.register() {
        super::answer::save_cache(register);
    }
    Ok(status(shut.finish().is_empty()))
}
