//! The aggregator names who reported.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use hushsum::aggregator::AggregatorKey;
use hushsum::groups::Groups;
use hushsum::plan::Turnout;
use hushsum::wire::{Answer, Request};
use hushsum::words::{counted, rounds_named, runs};
use hushsum::{Aggregator, Cohort, Tally};
use hushsum_readings::Source;
use hushsum_study::keywords::{self, Keywords};
use hushsum_study::{Liars, Observer, ShutRounds, keeper_names};
use jiff::Timestamp;

use crate::connection::Trust;
use crate::error::{Error, Usage};
use crate::files::Sink;
use crate::inbox::Inbox;
use crate::panel;
use crate::rounds::RoundFilter;
use crate::tallies::Tallies;

/// The options of [`close`](crate::close()).
#[derive(Debug, Default, clap::Args, Keywords)]
pub struct CloseOptions {
    /// Files or folders of reports, partial sums, enrolments, departures, and keepers' acceptances and answers; - is standard input
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// The aggregator's key. Its journal is kept beside it
    #[arg(long)]
    pub key: PathBuf,
    /// The file for the requests; - is standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The keepers that are there, by name or number: at least the threshold. The first are asked, and the others
    /// only about a report that fails. One that never answers the last request takes the round with it [default: the only ones that can answer]
    #[arg(long, value_name = "KEEPER,KEEPER,...", value_delimiter = ',')]
    pub panel: Vec<String>,
    /// A table of member,group: each group gets a sum of its own. A / in a group makes a hierarchy. A round keeps the
    /// groups that its first request had
    #[arg(long, value_name = "FILE")]
    pub groups: Option<PathBuf>,
    /// How many members have been admitted so far, with any who have left [default: the cohort's size]
    #[arg(long, value_name = "N")]
    pub admitted: Option<u32>,
    /// Wait no longer for the missing, whose reports will be refused. A round that is not yet due stays as it is
    #[arg(long)]
    pub now: bool,
    /// With --now and --round, close those rounds at this service instead
    #[arg(long, value_name = "URL")]
    pub server: Option<String>,
    /// Which certificates to believe.
    #[command(flatten)]
    pub trust: Trust,
    /// Which rounds to close.
    #[command(flatten)]
    pub filter: RoundFilter,
}

/// What [`close`] has done.
pub struct Closed {
    /// The rounds that are closed, in order.
    pub rounds: Vec<u32>,
    /// Who must get the requests.
    pub exchanges: Vec<Exchange>,
    /// Whether no round stayed as it was.
    pub is_complete: bool,
}

/// Requests of one kind, to the same keepers.
pub struct Exchange {
    /// Whether their answers open the rounds. Otherwise they are checks, and [`close`] needs the answers.
    pub is_last: bool,
    /// The keepers' names, unless all are asked.
    pub keepers: Option<String>,
    /// The rounds, in order.
    pub rounds: Vec<u32>,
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
}

impl CloseOptions {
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

/// Writes the next request for each round, or has the service close them. A round moves on only with the answers
/// to its check, and otherwise gives the same request again.
pub fn close(options: &CloseOptions, observer: &dyn Observer) -> Result<Closed, Error> {
    let closed = match (&options.server, &options.output) {
        (Some(url), _) => at_service(options, url)?,
        (None, Some(output)) if !options.paths.is_empty() => from_files(options, output, observer)?,
        (None, _) => return Err(Usage::Missing("the reports and --output, or --server").into()),
    };
    if !closed.rounds.is_empty() {
        observer.note(format_args!(
            "closed {}: {}",
            counted(closed.rounds.len(), "round"),
            runs(&closed.rounds)
        ));
    }
    Ok(closed)
}

fn from_files(options: &CloseOptions, output: &Path, observer: &dyn Observer) -> Result<Closed, Error> {
    let mut aggregator = Aggregator::load(&options.key)?;
    if aggregator.register().is_none() {
        return Err(Error::WithoutKeepers("`hushsum aggregate` opens its rounds without closing them"));
    }
    let cohort = aggregator.cohort().clone();
    let chosen = (!options.panel.is_empty()).then(|| panel::choose(&cohort, &options.panel)).transpose()?;
    if options.groups.is_some() {
        cohort.plan().check_groups()?;
    }
    let inbox = Inbox::new(&options.paths, observer)?;
    let sink = Sink::for_messages(output)?;
    let found = Tallies::for_aggregator(&inbox, &mut aggregator, &options.filter)?;
    let ends = [found.rounds.keys().next(), found.rounds.keys().next_back()].into_iter().flatten().copied();
    let groups =
        options.groups.as_ref().map(|path| load_groups(&Source::path(path), &aggregator, ends, observer));
    let groups = groups.transpose()?;
    let (mut requests, mut shut, mut liars) = (Vec::new(), ShutRounds::new(observer), Liars::default());
    let (mut answers, mut awaited) = (found.answers, BTreeMap::<Vec<u32>, Vec<u32>>::new());
    for (round, mut tally) in found.rounds {
        let newest = found.newest.get(&round).copied().unwrap_or(Timestamp::MAX);
        if let Err(waits) = options.check_time(&aggregator, &tally, newest) {
            shut.because(round, waits);
            continue;
        }
        if let Some(groups) = &groups {
            tally.set_groups(groups)?;
        }
        let answers = answers.remove(&round).unwrap_or_default();
        answers.iter().for_each(|answer| tally.add_answer(answer.clone()));
        let before = aggregator.is_closed(round).then(|| tally.checks().to_bytes());
        match aggregator.close(&mut tally, chosen.as_deref()) {
            Ok(request) => {
                if !request.is_last() && before == Some(tally.checks().to_bytes()) {
                    awaited.entry(unanswered(&aggregator, &request, &answers)?).or_default().push(round);
                }
                requests.push(request);
            }
            Err(reason) => shut.add(round, reason)?,
        }
        liars.add_findings(tally.checks().findings());
    }
    if !requests.is_empty() {
        sink.fill(requests.iter().map(Request::as_bytes))?;
    }

    liars.tell(observer, &cohort, &|member| aggregator.intake().name(member));
    for (keepers, rounds) in awaited {
        observer.warn(format_args!(
            "the check of {} is the same as before: the inputs hold no answer to it from keeper {}\n\
             help: pass the keepers' answers with the reports. If one is away, name others with --panel",
            rounds_named(&rounds),
            keeper_names(&cohort, keepers)
        ));
    }
    Ok(Closed {
        rounds: requests.iter().map(Request::round).collect(),
        exchanges: exchanges(&cohort, &requests, &found.accepting, observer)?,
        is_complete: shut.finish().is_empty(),
    })
}

/// The groups of those who are members in any of these rounds.
pub fn load_groups(
    source: &Source,
    aggregator: &Aggregator,
    rounds: impl IntoIterator<Item = u32>,
    observer: &dyn Observer,
) -> Result<Groups, Error> {
    let intake = aggregator.intake();
    let mut members = BTreeSet::new();
    for round in rounds {
        members.extend(intake.members(round).iter());
    }
    let names: Vec<(u32, String)> = members.into_iter().map(|member| (member, intake.name(member))).collect();
    let names = names.iter().map(|(member, name)| (*member, &**name));
    let groups = hushsum_study::load_groups(source, names, observer)?;
    groups.check(aggregator.cohort().plan())?;
    let moved = aggregator.places().moved_by(&groups);
    if !moved.is_empty() {
        let (names, verb) = (
            moved.iter().take(10).map(|member| intake.name(member)),
            if moved.len() == 1 { "is" } else { "are" },
        );
        observer.warn(format_args!(
            "these groups move {}, who {verb} then in no sum: {}{}\n\
             help: with exact sums or records, a member stays in the group in which it was first counted",
            counted(moved.len(), "member"),
            Vec::from_iter(names).join(", "),
            if moved.len() > 10 { ", ..." } else { "" },
        ));
    }
    Ok(groups)
}

/// The keepers on a request's panel whose answers to it are not among these.
fn unanswered(aggregator: &Aggregator, request: &Request, answers: &[Answer]) -> Result<Vec<u32>, Error> {
    let mut keepers = request.keepers(aggregator.cohort())?;
    for answer in answers.iter().filter(|answer| aggregator.check_answer(request, answer).is_ok()) {
        keepers.retain(|&keeper| keeper != answer.keeper());
    }
    Ok(keepers)
}

/// Sorts the requests by kind and panel, and names those keepers on the panels who are not known to be `accepting`.
fn exchanges(
    cohort: &Cohort,
    requests: &[Request],
    accepting: &BTreeSet<u32>,
    observer: &dyn Observer,
) -> Result<Vec<Exchange>, Error> {
    let (mut sorted, mut asked) = (BTreeMap::<_, Vec<u32>>::new(), BTreeSet::new());
    for request in requests {
        let panel = request.keepers(cohort)?;
        asked.extend(&panel);
        sorted.entry((request.is_last(), panel)).or_default().push(request.round());
    }
    let unheard = keeper_names(cohort, asked.difference(accepting).copied());
    if !unheard.is_empty() {
        observer.note(format_args!(
            "the inputs hold no acceptance from keeper {unheard}, so a member who sealed a wrong seed there would \
             keep its rounds shut\n\
             help: unless a dealer made the keys, pass each keeper's file from `hushsum enrol -o` with the reports"
        ));
    }
    let exchange = |((is_last, panel), rounds): ((bool, Vec<u32>), _)| Exchange {
        is_last,
        keepers: (panel.len() < cohort.keepers().len()).then(|| keeper_names(cohort, panel)),
        rounds,
    };
    Ok(sorted.into_iter().map(exchange).collect())
}

fn at_service(options: &CloseOptions, url: &str) -> Result<Closed, Error> {
    Usage::Needs("--server", "--now and --round").when(!options.now || options.filter.round.is_empty())?;
    Usage::Conflict("--server", "files").when(!options.paths.is_empty() || options.output.is_some())?;
    Usage::Conflict("--server", "--groups").when(options.groups.is_some())?;
    Usage::Conflict("--server", "--panel").when(!options.panel.is_empty())?;
    Usage::Conflict("--server", "--admitted").when(options.admitted.is_some())?;
    let key = AggregatorKey::load(&options.key)?;
    if key.cohort().keepers().is_empty() {
        return Err(Error::WithoutKeepers("its rounds open when every member has reported"));
    }
    let (client, mut closed) = (options.trust.client(url)?, BTreeSet::new());
    for span in &options.filter.round {
        closed.extend(client.close(&key, span.clone())?);
    }
    if closed.is_empty() {
        return Err(Error::NoneClosed);
    }
    Ok(Closed { rounds: Vec::from_iter(closed), exchanges: Vec::new(), is_complete: true })
}
