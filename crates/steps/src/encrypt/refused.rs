//! The rounds that a member would refuse, found before any other is used.

use hushsum::Member;
use hushsum::member::MemberError;
use hushsum::words::rounds_named;
use hushsum_study::Observer;

use super::options::EncryptOptions;
use super::owed::Owed;
use crate::error::Error;

/// Names the member, and the way on.
pub(super) fn explain(
    options: &EncryptOptions,
    reads_table: bool,
    member: &Member,
    source: MemberError,
) -> Error {
    let is_of_round =
        !matches!(source, MemberError::Journal(_) | MemberError::Reading(_) | MemberError::NoCorrections);
    let skippable = reads_table && !options.skip_refused && is_of_round;
    let way_on = if skippable { ". To send the table's other rounds, pass --skip-refused" } else { "" };
    Error::Member { key: options.key.clone(), name: member.name().into(), source: source.into(), way_on }
}

/// Fails at the first round that the member refuses, or with `--skip-refused` takes those out. A table's gap is
/// always taken out, since it contradicts nothing. No free round is tried, so this adds nothing to the journal.
/// With `--correct`, it marks the corrections.
pub(super) fn sort_out(
    options: &EncryptOptions,
    reads_table: bool,
    member: &mut Member,
    owed: &mut Vec<Owed>,
    observer: &dyn Observer,
) -> Result<(), Error> {
    if options.correct && !member.cohort().plan().keepers_check() {
        return Err(explain(options, reads_table, member, MemberError::NoCorrections));
    }
    let mut skipped = Vec::new();
    for owed in owed.iter_mut() {
        let is_gap = reads_table && owed.is_missing();
        // A round that the journal lacks is corrected too, since the journal may have been lost.
        owed.is_correction = options.correct && !is_gap;
        if member.is_free(owed.round) {
            continue;
        }
        match member.report(owed.round, owed.reading()) {
            // A correction is public, so a table corrects only the rounds that it changes.
            Ok(_) => owed.is_correction &= !reads_table,
            Err(MemberError::Uncorrected { .. }) if owed.is_correction => {}
            Err(fault) if !(options.skip_refused || is_gap) || matches!(fault, MemberError::Journal(_)) => {
                return Err(explain(options, reads_table, member, fault));
            }
            Err(_) => skipped.push(owed.round),
        }
    }
    if !skipped.is_empty() {
        observer.note(format_args!(
            "skipped, as outside the cohort or reported with another value: {}",
            rounds_named(&skipped)
        ));
    }
    owed.retain(|owed| skipped.binary_search(&owed.round).is_err());
    if owed.is_empty() { Err(Error::NoReadings) } else { Ok(()) }
}
