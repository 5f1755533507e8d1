//! `hushsum close`: the aggregator names who reported.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use hushsum::aggregator::AggregatorKey;
use hushsum::plan::Turnout;
use hushsum::wire::Request;
use hushsum::words::{counted, rounds_named, runs};
use hushsum::{Aggregator, Cohort, Tally};
use hushsum_study::ShutRounds;
use jiff::Timestamp;

use crate::error::Refusal;
use crate::files::Sink;
use crate::inbox::Inbox;
use crate::network::Trust;
use crate::outcome::{Failure, Outcome, status};
use crate::output::{self, TERMINAL, typed};
use crate::panel;
use crate::rows::RoundFilter;

/// As the aggregator, close each round whose time has come, and write the requests for the keepers
#[derive(Debug, clap::Args)]
#[command(
    after_help = "A round closes when everyone has reported, or when it has waited long enough for the missing.\n\
                        It then takes no further report, ever.\n\n\
                        Example:\n  hushsum close --key clinic.key -o requests --panel notary,library,university inbox/\n  \
                        hushsum close --key clinic.key --now --round 7 --server https://sums.example.org"
)]
pub struct Args {
    /// Files or folders of reports, partial sums, enrolments, departures and keepers' acceptances; - is standard input
    #[arg(required_unless_present = "server", value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The aggregator's key. Its journal is kept beside it
    #[arg(long)]
    key: PathBuf,
    /// The file for the requests; - is standard output
    #[arg(short, long, value_name = "FILE", required_unless_present = "server")]
    output: Option<PathBuf>,
    /// The keepers to ask, by name or number: as many as the threshold. One that never answers takes the round
    /// with it, so name those that are there [default: the only ones that can answer]
    #[arg(long, value_name = "KEEPER,KEEPER,...", value_delimiter = ',')]
    panel: Option<Vec<String>>,
    /// How many members have been admitted so far, with any who have left [default: the cohort's size]
    #[arg(long, value_name = "N")]
    admitted: Option<u32>,
    /// Wait no longer for the missing, whose reports will be refused. A round that is not yet due stays as it is
    #[arg(long)]
    now: bool,
    /// With --now and --round, close those rounds at this service instead
    #[arg(long, value_name = "URL", requires_all = ["now", "spans"], conflicts_with_all = ["paths", "output", "panel", "admitted"])]
    server: Option<String>,
    #[command(flatten)]
    trust: Trust,
    #[command(flatten)]
    filter: RoundFilter,
}

/// Why a round that has its quorum is not closed.
#[derive(Debug, thiserror::Error)]
enum Waits {
    #[error(
        "round {round} takes reports until {due:.0}\nhelp: the cohort promises its members that; close it then"
    )]
    NotDue { round: u32, due: Timestamp },
    #[error(
        "round {round} has {present} of its {expected} members, and waits for the others until {until:.0}\n\
         help: run this again then, or pass --now to shut them out. If fewer are admitted, say so with --admitted"
    )]
    Missing { round: u32, present: u32, expected: u32, until: Timestamp },
    #[error(
        "the service has closed none of these rounds\n\
         help: they have closed already, lack their quorum, or are not yet due; `hushsum results` says which"
    )]
    NoneAtService,
}

impl Args {
    /// Whether a round must wait. One under its quorum is for the aggregator to refuse.
    fn check_time(&self, aggregator: &Aggregator, tally: &Tally, newest: Timestamp) -> Result<(), Waits> {
        let (plan, round, present) = (aggregator.cohort().plan(), tally.round(), tally.count());
        let expected = aggregator.expected(round, self.admitted).min(plan.terms().members);
        let Some(turnout) = plan.turnout(present, expected) else { return Ok(()) };
        let until = plan.closes_at(round, if self.now { Turnout::Everyone } else { turnout }, newest, None);
        match plan.due(round) {
            _ if until <= Timestamp::now() || aggregator.is_closed(round) => Ok(()),
            Some(due) if due == until => Err(Waits::NotDue { round, due }),
            _ => Err(Waits::Missing { round, present, expected, until }),
        }
    }
}

/// Writes a request for each round. One that was closed before gives the same request again.
pub fn run(args: Args) -> Outcome {
    let Some(output) = &args.output else { return at_service(&args) };
    let mut aggregator = Aggregator::load(&args.key)?;
    if aggregator.register().is_none() {
        return Err(
            Refusal::WithoutKeepers("`hushsum aggregate` opens its rounds without closing them").into()
        );
    }
    let chosen = args.panel.as_ref().map(|given| panel::choose(aggregator.cohort(), given)).transpose()?;
    let mut inbox = Inbox::new(&args.paths)?;
    let sink = Sink::for_messages(output)?;
    let found = inbox.for_aggregator(&mut aggregator, |round| args.filter.wants(round))?;
    if found.is_empty() {
        return Err(args.filter.nothing_found().into());
    }
    let (mut requests, mut shut) = (Vec::new(), ShutRounds::new(TERMINAL));
    for (round, mut tally) in found.rounds {
        let newest = found.newest.get(&round).copied().unwrap_or(Timestamp::MAX);
        if let Err(waits) = args.check_time(&aggregator, &tally, newest) {
            shut.because(round, waits);
            continue;
        }
        match aggregator.close(&mut tally, chosen.as_deref()) {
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
        tell_next(aggregator.cohort(), &panels, output);
    }
    Ok(status(shut.finish().is_empty()))
}

fn at_service(args: &Args) -> Outcome {
    let key = AggregatorKey::load(&args.key)?;
    if key.cohort().keepers().is_empty() {
        return Err(Refusal::WithoutKeepers("its rounds open when every member has reported").into());
    }
    let client = args.trust.client(args.server.as_deref().unwrap_or_default())?;
    let mut closed = BTreeSet::new();
    for span in args.filter.spans() {
        closed.extend(client.close(&key, span.clone())?);
    }
    if closed.is_empty() {
        return Err(Waits::NoneAtService.into());
    }
    let closed = Vec::from_iter(closed);
    output::note(format_args!("closed {}: {}", counted(closed.len(), "round"), runs(&closed)));
    Ok(ExitCode::SUCCESS)
}

/// Each panel, with the rounds that it is asked for.
type Panels = BTreeMap<Vec<u32>, Vec<u32>>;

fn rounds_by_panel(cohort: &Cohort, requests: &[Request]) -> Result<Panels, Failure> {
    let mut panels = Panels::new();
    for request in requests {
        panels.entry(request.keepers(cohort)?).or_default().push(request.round());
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
    for (panel, rounds) in panels {
        let (keepers, rounds) = (panel::listed(cohort, panel.iter().copied()), rounds_named(rounds));
        output::next(format_args!(
            "for {rounds}, send {file} to keepers {keepers}, who each run\n  {command}"
        ));
    }
}
