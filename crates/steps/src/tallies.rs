//! The reports and partial sums in an inbox, added up by round.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use hushsum::error::NoSuchRound;
use hushsum::intake::{Added, Fault};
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
        let mut file = (Path::new(""), Timestamp::MIN);
        let to_verify = |message: &Result<Message, Damage>| match message {
            Ok(Message::Report(report)) if plan.proves() && filter.wants(report.round()) => {
                Some(report.clone())
            }
            _ => None,
        };
        // Only proofs gain by waiting for others. Reports without them may be too large to hold many.
        let batch_len = if plan.proves() { BATCH } else { 1 };
        let (mut contents, mut batch) = (inbox.contents().peekable(), Vec::new());
        while let Some(found) = contents.next() {
            batch.push(found?);
            if batch.len() < batch_len && contents.peek().is_some() {
                continue;
            }
            let reports: Vec<_> = batch.iter().filter_map(|(message, _)| to_verify(message)).collect();
            let mut verdicts =
                if reports.is_empty() { Vec::new() } else { intake.check_all(&reports) }.into_iter();
            for (message, path) in batch.drain(..) {
                let verdict = to_verify(&message).and_then(|_| verdicts.next()).unwrap_or(Ok(()));
                let (round, ours) = match &message {
                    Ok(whole @ Message::Report(report)) => (report.round(), whole.cohort() == own),
                    Ok(whole @ Message::Partial(partial)) => (partial.round(), whole.cohort() == own),
                    Ok(Message::Answer(answer)) => {
                        all.answers.entry(answer.round()).or_default().push(answer.clone());
                        continue;
                    }
                    Ok(_) => continue,
                    Err(damage) => damage.report.map_or((0, false), |(_, round)| (round, true)),
                };
                if ours && !filter.wants(round) {
                    continue;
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
                    Ok(_) => continue,
                    Err(damage) => {
                        all.incomplete = true;
                        inbox.warn(path, damage.describe(|member| intake.name(member)));
                        continue;
                    }
                };
                match outcome {
                    Ok(Added::Again) => repeats += 1,
                    Ok(_) => {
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
            }
        }
        inbox.sum_up("messages were turned away");
        liars.tell(inbox.observer, &|member| intake.name(member));
        if repeats > 0 {
            inbox.observer.note(format_args!("{} counted once", counted(repeats, "identical duplicate")));
        }
        Ok(all)
    }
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
