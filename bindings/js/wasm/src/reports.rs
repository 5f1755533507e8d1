//! A reading's report, and its entry in the host's journal.

use hushsum::member::MemberError;
use hushsum::wire::Stamp;
use hushsum::{Cohort, Decimal, Member, Reading, Record, Table};

use crate::failure::{Failure, Fields, coded, field, parsed};

/// Whether a second report for a round could expose a reading.
pub fn needs_journal(cohort: &Cohort) -> bool {
    !cohort.plan().keepers_check()
}

/// A reading's report, and its digest in hex. It is a correction if it must be `above` a revision. The reading is `values`
/// and decimal numbers, `records` and their [fields](records), or the form's `sheet`. No values or records mean no reading.
///
/// With `pads` its revision and its entry follow. `earlier` is the entry of the round's latest report, if it has one.
pub fn report(
    member: Member,
    round: u32,
    earlier: &[u8],
    above: Option<u32>,
    reading: &[&[u8]],
) -> Result<Fields, Failure> {
    let number = |text: &&[u8]| parsed::<String>(text)?.parse().map_err(coded("bad-report"));
    let (values, records) = match reading {
        [b"values", values @ ..] => {
            (values.iter().map(number).collect::<Result<Vec<Decimal>, Failure>>()?, Vec::new())
        }
        [b"records", fields @ ..] => {
            (Vec::new(), records(&member.cohort().plan().terms().statistic.table(), fields)?)
        }
        #[cfg(feature = "form")]
        [b"sheet", sheet] => {
            let entry = crate::form::entry(member.cohort().plan(), sheet)?;
            return encrypt(member, round, earlier, above, entry.reading());
        }
        _ => return Err(Failure::misuse()),
    };
    let reading = match values[..] {
        [] if records.is_empty() => Reading::Missing,
        [] => Reading::Records(&records),
        [value] => Reading::Value(value),
        _ => Reading::Vector(&values),
    };
    encrypt(member, round, earlier, above, reading)
}

fn encrypt(
    mut member: Member,
    round: u32,
    earlier: &[u8],
    above: Option<u32>,
    reading: Reading<'_>,
) -> Result<Fields, Failure> {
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

/// Each record is the number of its fields, then each field's name and text. A text starts with `=`, unless it is blank.
fn records(table: &Table, mut rest: &[&[u8]]) -> Result<Vec<Record>, Failure> {
    let mut records = Vec::new();
    while let [count, after @ ..] = rest {
        let (own, after) =
            after.split_at_checked(2 * parsed::<u32>(count)? as usize).ok_or_else(Failure::misuse)?;
        let text = |bytes| str::from_utf8(bytes).unwrap_or_default();
        let fields: Vec<_> = own.chunks(2).map(|it| (text(it[0]), text(it[1]).strip_prefix('='))).collect();
        records.push(table.record(&fields).map_err(coded("bad-report"))?);
        rest = after;
    }
    Ok(records)
}

/// An entry is a report's stamp and its MAC, in hex.
fn read_entry(entry: &[u8]) -> Option<(Stamp, [u8; 16])> {
    let bytes = hex::decode(entry).ok()?;
    let (stamp, mac) = bytes.split_first_chunk()?;
    Some((Stamp::from_bytes(stamp), mac.try_into().ok()?))
}
