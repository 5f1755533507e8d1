//! The rounds that a member would refuse, found before any other is used.

use std::ops::Range;
use std::path::PathBuf;

use hushsum::error::FileError;
use hushsum::member::MemberError;
use hushsum::words::rounds_named;
use hushsum::{Journal, Member};

use super::args::Args;
use super::owed::Owed;
use crate::error::Refusal;
use crate::outcome::Failure;
use crate::output;

/// A refusal, with the member whose it is.
#[derive(Debug, thiserror::Error)]
#[error("{}, member {name}: {source}{way_on}", key.display())]
struct Refused {
    key: PathBuf,
    name: String,
    source: MemberError,
    way_on: &'static str,
}

/// Names the member, and the way on.
pub(super) fn explain(args: &Args, member: &Member, source: MemberError) -> Failure {
    let is_of_round = !matches!(source, MemberError::Journal(_) | MemberError::Reading(_));
    let skippable = !args.files.is_empty() && !args.skip_refused && is_of_round;
    let way_on = if skippable { ". To send the table's other rounds, pass --skip-refused" } else { "" };
    Refused { key: args.key.clone(), name: member.name().into(), source, way_on }.into()
}

/// Which rounds a member can still give any value.
pub(super) struct FreeRounds {
    own: Range<u32>,
    reported: Vec<u32>,
    lent: Vec<Range<u32>>,
}

impl FreeRounds {
    pub fn of(member: &Member) -> Result<FreeRounds, FileError> {
        let own = member.first_round()..member.cohort().plan().rounds().end;
        // A crash may have left a journal too short for its header, which then holds no round.
        let journal = member.journal().path().filter(|_| member.journal().is_started());
        Ok(match journal.map(Journal::summary).transpose()? {
            None => FreeRounds { own, reported: Vec::new(), lent: Vec::new() },
            Some(summary) => FreeRounds {
                own: own.start..own.end.min(summary.retired_from.unwrap_or(u32::MAX)),
                reported: summary.rounds,
                lent: summary.on_devices,
            },
        })
    }

    pub fn contains(&self, round: u32) -> bool {
        self.own.contains(&round)
            && self.reported.binary_search(&round).is_err()
            && !self.lent.iter().any(|rounds| rounds.contains(&round))
    }
}

/// Fails at the first round that the member refuses, or with `--skip-refused` takes those out. A table's gap is
/// always taken out, since it contradicts nothing. No free round is tried, so this adds nothing to the journal.
pub(super) fn sort_out(args: &Args, member: &mut Member, owed: &mut Vec<Owed>) -> Result<(), Failure> {
    let (free, mut skipped) = (FreeRounds::of(member)?, Vec::new());
    for owed in owed.iter().filter(|owed| !free.contains(owed.round)) {
        let may_skip = args.skip_refused || (!args.files.is_empty() && owed.values.is_empty());
        match member.report(owed.round, owed.reading()) {
            Ok(_) => {}
            Err(fault) if !may_skip || matches!(fault, MemberError::Journal(_)) => {
                return Err(explain(args, member, fault));
            }
            Err(_) => skipped.push(owed.round),
        }
    }
    if !skipped.is_empty() {
        output::note(format_args!(
            "skipped, as outside the cohort or reported with another value: {}",
            rounds_named(&skipped)
        ));
    }
    owed.retain(|owed| skipped.binary_search(&owed.round).is_err());
    if owed.is_empty() { Err(Refusal::NoReadings.into()) } else { Ok(()) }
}
