//! A reading's report, and its entry in the host's journal.

use hushsum::member::MemberError;
use hushsum::wire::Stamp;
use hushsum::{Cohort, Decimal, Member, Reading};

use crate::failure::{Failure, Fields, coded, field, parsed};

/// Whether a second report for a round could expose a reading.
pub fn needs_journal(cohort: &Cohort) -> bool {
    !cohort.plan().keepers_check()
}

/// The report of these decimal numbers, and its digest in hex. No number means no reading. It is a correction if it
/// must be `above` a revision.
///
/// With `pads` its revision and its entry follow. `earlier` is the entry of the round's latest report, if it has one.
pub fn report(
    mut member: Member,
    round: u32,
    earlier: &[u8],
    above: Option<u32>,
    values: &[&[u8]],
) -> Result<Fields, Failure> {
    let number = |text: &&[u8]| parsed::<String>(text)?.parse().map_err(coded("bad-report"));
    let values = values.iter().map(number).collect::<Result<Vec<Decimal>, Failure>>()?;
    let reading = match values[..] {
        [] => Reading::Missing,
        [value] => Reading::Value(value),
        _ => Reading::Vector(&values),
    };
    let refusal = |error| match error {
        MemberError::Uncorrected { .. } => coded("second-value")(format!(
            "round {round} already has a report with another value\n\
             help: the first value stands. Until the round closes, a person can replace it with `correct`"
        )),
        error => coded("bad-report")(error),
    };
    if !earlier.is_empty() {
        let (stamp, mac) = read_entry(earlier).ok_or_else(Failure::misuse)?;
        member.recall(round, stamp, mac).map_err(refusal)?;
    }
    let report = match above {
        Some(revision) => member.correct_above(round, revision, reading),
        None => member.report(round, reading),
    };
    let report = report.map_err(refusal)?;
    let mut fields = vec![report.as_bytes().into(), hex::encode(report.digest()).into()];
    if let Some((stamp, mac)) = report.stamp().zip(report.as_bytes().last_chunk::<16>()) {
        fields.extend([field(&stamp.revision), hex::encode([&stamp.to_bytes()[..], mac].concat()).into()]);
    }
    Ok(fields)
}

/// An entry is a report's stamp and its MAC, in hex.
fn read_entry(entry: &[u8]) -> Option<(Stamp, [u8; 16])> {
    let bytes = hex::decode(entry).ok()?;
    let (stamp, mac) = bytes.split_first_chunk()?;
    Some((Stamp::from_bytes(stamp), mac.try_into().ok()?))
}
