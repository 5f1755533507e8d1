//! `hushsum close`: the aggregator names who reported.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use hushsum::{Aggregator, Cohort, Request};

use crate::error::Refusal;
use crate::files::Sink;
use crate::inbox::Inbox;
use crate::outcome::{Failure, Outcome};
use crate::output::{self, counted, typed};
use crate::panel;
use crate::rows::{RoundFilter, Shut, rounds_named, runs};

/// As the aggregator, close each round that has its quorum, and write the requests for the keepers
#[derive(Debug, clap::Args)]
#[command(after_help = "A closed round takes no further report, ever. Use --round to leave others open.\n\n\
                        Example:\n  hushsum close --key clinic.key -o requests inbox/\n  \
                        hushsum close --key clinic.key -o requests --panel notary,library,university inbox/")]
pub struct Args {
    /// Files or folders of reports, partial sums, enrolments, departures and keepers' acceptances; - is standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The aggregator's key. Its journal is kept beside it
    #[arg(long)]
    key: PathBuf,
    /// The file for the requests; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The keepers to ask, by name or number: as many as the threshold. One that never answers takes the round
    /// with it [default: the first that have accepted the round's members]
    #[arg(long, value_name = "KEEPER,KEEPER,...", value_delimiter = ',')]
    panel: Option<Vec<String>>,
    #[command(flatten)]
    filter: RoundFilter,
}

/// Writes a request for each round. One that was closed before gives the same request again.
pub fn run(args: Args) -> Outcome {
    let mut aggregator = Aggregator::load(&args.key)?;
    if aggregator.register().is_none() {
        return Err(
            Refusal::WithoutKeepers("`hushsum aggregate` opens its rounds without closing them").into()
        );
    }
    let chosen = args.panel.map(|given| panel::choose(aggregator.cohort(), &given)).transpose()?;
    let mut inbox = Inbox::new(&args.paths)?;
    let sink = Sink::for_messages(&args.output)?;
    let found = inbox.for_aggregator(&mut aggregator, |round| args.filter.wants(round))?;
    if found.is_empty() {
        return Err(args.filter.nothing_found().into());
    }
    let (mut requests, mut shut) = (Vec::new(), Shut::default());
    for (round, mut tally) in found.rounds {
        let closed = match &chosen {
            Some(panel) => aggregator.close_with(&mut tally, panel),
            None => aggregator.close(&mut tally),
        };
        match closed {
            Ok(request) => requests.push(request),
            Err(reason) => shut.add(round, reason)?,
        }
    }
    if !requests.is_empty() {
        sink.fill(requests.iter().map(Request::as_bytes))?;
        let rounds: Vec<u32> = requests.iter().map(Request::round).collect();
        output::note(format_args!("closed {}: {}", counted(rounds.len(), "round"), runs(&rounds)));
        let panels = rounds_by_panel(aggregator.cohort(), &requests)?;
        note_unheard(aggregator.cohort(), &panels, &found.accepting);
        tell_next(aggregator.cohort(), &panels, &args.output);
    }
    Ok(shut.finish())
}

/// Each panel, with the rounds that it is asked for.
type Panels = BTreeMap<Vec<u32>, Vec<u32>>;

fn rounds_by_panel(cohort: &Cohort, requests: &[Request]) -> Result<Panels, Failure> {
    let mut panels = Panels::new();
    for request in requests {
        let panel = request.panel()?.unwrap_or_else(|| (1..=cohort.plan().keepers()).collect());
        panels.entry(panel).or_default().push(request.round());
    }
    Ok(panels)
}

/// Names the keepers who are asked without having said whom they accept.
fn note_unheard(cohort: &Cohort, panels: &Panels, accepting: &BTreeSet<u32>) {
    let asked: BTreeSet<u32> = panels.keys().flatten().copied().collect();
    let unheard = panel::listed(cohort, asked.difference(accepting).copied());
    if !unheard.is_empty() {
        output::note(format_args!(
            "the inputs hold no acceptance from keeper {unheard}, so a member who sealed a wrong seed there would \
             keep its rounds shut\n\
             help: unless a dealer made the keys, pass each keeper's file from `hushsum enrol -o` with the reports"
        ));
    }
}

fn tell_next(cohort: &Cohort, panels: &Panels, output: &Path) {
    let (plan, file) = (cohort.plan(), typed(output));
    let command = format!("hushsum answer --key KEY -o answers {file}");
    if plan.threshold() == plan.keepers() {
        return output::next(format_args!("send {file} to every keeper, who runs\n  {command}"));
    }
    output::note(
        "a round's panel can never change, so a keeper on it who never answers takes the round with it\n\
         help: close few rounds at a time, and name keepers who are there with --panel",
    );
    for (panel, rounds) in panels {
        let (keepers, rounds) = (panel::listed(cohort, panel.iter().copied()), rounds_named(rounds));
        output::next(format_args!(
            "for {rounds}, send {file} to keepers {keepers}, who each run\n  {command}"
        ));
    }
}
