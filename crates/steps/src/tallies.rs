//! The reports and partial sums in an inbox, added up by round.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use hushsum::error::NoSuchRound;
use hushsum::intake::{Added, Fault, Rejection};
use hushsum::wire::{Answer, Damage};
use hushsum::words::counted;
use hushsum::{Aggregator, Intake, Message, Tally};
use hushsum_study::Liars;
use jiff::Timestamp;

use crate::error::Error;
use crate::files;
use crate::inbox::{BATCH, Inbox};
use crate::rounds::RoundFilter;

/// Reports and partial sums, added up by round.
#[derive(Default)]
pub struct Tallies {
    /// Each round that a message names.
    pub rounds: BTreeMap<u32, Tally>,
    /// The keepers' answers, unchecked.
    pub answers: BTreeMap<u32, Vec<Answer>>,
    /// The keepers whose acceptances were taken into account.
    pub accepting: BTreeSet<u32>,
    /// When the newest of each round's files came here.
    pub newest: BTreeMap<u32, Timestamp>,
    /// Whether a report would have been counted twice.
    pub overlap: bool,
    /// Whether anything was left out but a second report of one member for one round.
    pub incomplete: bool,
}

impl Tallies {
    /// Takes in the enrolments and acceptances, and then the reports. It fails if no report counts.
    pub fn for_aggregator(
        inbox: &Inbox,
        aggregator: &mut Aggregator,
        filter: &RoundFilter,
    ) -> Result<Tallies, Error> {
        let mut accepting = BTreeSet::new();
        if let Some(register) = aggregator.register() {
            for (acceptance, path) in inbox.enrol(register)?.1 {
                match aggregator.note(&acceptance) {
                    Ok(()) => _ = accepting.insert(acceptance.keeper()),
                    Err(refusal) => inbox.warn(path, refusal),
                }
            }
        }
        let found = Tallies::add_up(inbox, aggregator.intake(), &|round| aggregator.tally(round), filter)?;
        if found.is_empty() {
            return Err(if filter.round.is_empty() {
                Error::Nothing("report")
            } else {
                Error::NotThoseRounds
            });
        }
        Ok(Tallies { accepting, ..found })
    }

    /// Adds up every round, with a key that cannot open them.
    pub fn for_gateway(inbox: &Inbox, intake: &Intake) -> Result<Tallies, Error> {
        Tallies::add_up(inbox, intake, &|round| intake.tally(round), &RoundFilter::default())
    }

    /// Whether no report at all was counted.
    pub fn is_empty(&self) -> bool {
        self.rounds.values().all(|tally| tally.count() == 0)
    }

    fn add_up(
        inbox: &Inbox,
        intake: &Intake,
        start: &dyn Fn(u32) -> Result<Tally, NoSuchRound>,
        filter: &RoundFilter,
    ) -> Result<Tallies, Error> {
        let (plan, own) = (intake.cohort().plan(), intake.cohort().id().short());
        let (mut all, mut repeats, mut liars) = (Tallies::default(), 0u64, Liars::default());
        let mut superseded = 0u64;
        let mut file = (Path::new(""), Timestamp::MIN);
        read_verified(inbox, intake, filter, &mut |message, verdict, path| {
            let (round, ours) = match &message {
                Ok(whole @ Message::Report(report)) => (report.round(), whole.cohort() == own),
                Ok(whole @ Message::Partial(partial)) => (partial.round(), whole.cohort() == own),
                Ok(Message::Answer(answer)) => {
                    all.answers.entry(answer.round()).or_default().push(answer.clone());
                    return Ok(());
                }
                Ok(_) => return Ok(()),
                Err(damage) => damage.report.map_or((0, false), |(_, round)| (round, true)),
            };
            if ours && !filter.wants(round) {
                return Ok(());
            }
            // A message that names no round of this cohort is offered to a spare tally, which says why not.
            let mut spare;
            let tally = match all.rounds.entry(round) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => match start(round) {
                    Ok(tally) if ours => entry.insert(tally),
                    _ => {
                        spare = start(plan.rounds().start)?;
                        &mut spare
                    }
                },
            };
            let outcome = match &message {
                Ok(Message::Report(report)) => verdict.and_then(|()| tally.add_checked(report)),
                Ok(Message::Partial(partial)) => tally.add_partial(partial),
                Ok(_) => return Ok(()),
                Err(damage) => {
                    all.incomplete = true;
                    inbox.warn(path, damage.describe(|member| intake.name(member)));
                    return Ok(());
                }
            };
            match outcome {
                Ok(Added::Again) => repeats += 1,
                Ok(Added::Outranked) => superseded += 1,
                Ok(added) => {
                    superseded += u64::from(added == Added::Replaced);
                    if file.0.as_os_str() != path.as_os_str() {
                        file = (path, arrival(path));
                    }
                    let newest = all.newest.entry(round).or_insert(file.1);
                    *newest = file.1.max(*newest);
                }
                Err(rejection) => {
                    all.overlap |= matches!(rejection.fault, Fault::Overlap(_));
                    all.incomplete |= rejection.fault != Fault::Conflict;
                    if let (Fault::BadProof, Ok(Message::Report(report))) = (&rejection.fault, &message) {
                        liars.add(report.member());
                    }
                    inbox.warn(path, rejection);
                }
            }
            Ok(())
        })?;
        inbox.sum_up("messages were turned away");
        liars.tell(inbox.observer, intake.cohort(), &|member| intake.name(member));
        if repeats > 0 {
            inbox.observer.note(format_args!("{} counted once", counted(repeats, "identical duplicate")));
        }
        if superseded > 0 {
            inbox.observer.note(format_args!(
                "set aside {}: of a member's reports for a round, the latest correction stands, or else the first",
                counted(superseded, "report")
            ));
        }
        Ok(all)
    }
}

/// Takes a message or a stretch of damage, the verdict on its proof, and its file.
type Take<'a, 'b> =
    &'b mut dyn FnMut(Result<Message, Damage>, Result<(), Rejection>, &'a Path) -> Result<(), Error>;

/// Reads an inbox in order, and verifies the proofs of the wanted reports on the way, many at once.
fn read_verified<'a>(
    inbox: &'a Inbox,
    intake: &Intake,
    filter: &RoundFilter,
    take: Take<'a, '_>,
) -> Result<(), Error> {
    let mut contents = inbox.contents().peekable();
    if !intake.cohort().plan().proves() {
        return contents.try_for_each(|found| found.map(|(message, path)| take(message, Ok(()), path))?);
    }
    let wanted = |message: &Result<Message, Damage>| match message {
        Ok(Message::Report(report)) if filter.wants(report.round()) => Some(report.clone()),
        _ => None,
    };
    while contents.peek().is_some() {
        let batch = contents.by_ref().take(BATCH).collect::<Result<Vec<_>, _>>()?;
        let reports: Vec<_> = batch.iter().filter_map(|(message, _)| wanted(message)).collect();
        let mut verdicts = intake.check_all(&reports).into_iter();
        for (message, path) in batch {
            let verdict = wanted(&message).and_then(|_| verdicts.next()).unwrap_or(Ok(()));
            take(message, verdict, path)?;
        }
    }
    Ok(())
}

/// When a file came here. A copy may keep the time at which its sender wrote it, which is then too early. What comes
/// through a pipe is new.
fn arrival(path: &Path) -> Timestamp {
    let file = path.metadata().ok().filter(|file| file.is_file() && !files::is_standard(path));
    #[cfg(unix)]
    let time =
        file.and_then(|file| Timestamp::from_second(std::os::unix::fs::MetadataExt::ctime(&file)).ok());
    #[cfg(not(unix))]
    let time = file.and_then(|file| file.created().ok().max(file.modified().ok())?.try_into().ok());
    time.unwrap_or_else(Timestamp::now)
}
