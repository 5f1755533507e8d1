//! Opens rounds from files.

use std::path::PathBuf;

use hushsum::Aggregator;
use hushsum_study::keywords::{self, Keywords};
use hushsum_study::{Liars, Observer, Results, RowOptions, ShutRounds};

use crate::answer::save_cache;
use crate::error::Error;
use crate::inbox::Inbox;
use crate::rounds::RoundFilter;
use crate::tallies::Tallies;

/// The options of [`aggregate`](crate::aggregate()).
#[derive(Debug, Default, clap::Args, Keywords)]
pub struct AggregateOptions {
    /// Files or folders of reports, partial sums and keepers' answers and acceptances; - is standard input
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// The aggregator's key
    #[arg(long)]
    pub key: PathBuf,
    /// Which rounds to open.
    #[command(flatten)]
    pub filter: RoundFilter,
    /// How to show them.
    #[command(flatten)]
    pub rows: RowOptions,
}

/// What [`aggregate`] has opened.
pub struct Aggregated {
    /// The rounds that opened.
    pub results: Results,
    /// Whether no round stayed shut.
    pub is_complete: bool,
}

/// Opens every round that it can, and says why any other stays shut.
pub fn aggregate(options: &AggregateOptions, observer: &dyn Observer) -> Result<Aggregated, Error> {
    let mut aggregator = Aggregator::load(&options.key)?;
    options.rows.check(aggregator.cohort().plan())?;
    let mut found =
        Tallies::for_aggregator(&Inbox::new(&options.paths, observer)?, &mut aggregator, &options.filter)?;
    let (mut opened, mut shut, mut liars) = (Vec::new(), ShutRounds::new(observer), Liars::default());
    for (round, mut tally) in found.rounds {
        found.answers.remove(&round).into_iter().flatten().for_each(|answer| tally.add_answer(answer));
        match aggregator.open(&tally) {
            Ok(round) => opened.push(round),
            Err(reason) => shut.add(round, reason)?,
        }
        liars.add_findings(tally.checks().findings());
    }
    liars.tell(observer, aggregator.cohort(), &|member| aggregator.intake().name(member));
    let results = hushsum_study::tabulate(aggregator.cohort().plan(), &opened, &options.rows)?;
    if let Some(register) = aggregator.register() {
        save_cache(register, observer);
    }
    Ok(Aggregated { results, is_complete: shut.finish().is_empty() })
}
