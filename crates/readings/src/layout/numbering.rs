//! Days whose hours or settlement periods are numbered.

use std::collections::{BTreeSet, HashMap};

use super::body::Body;
use crate::cell::{DAY, Number};
use crate::error::ReadError;

/// What a column's numbers count within their day.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Numbering {
    /// The seconds in each.
    pub length: i64,
    /// The number of a day's first: 0 or 1.
    pub first: i64,
    /// They are periods, with a start and an end. Hours are only times of day, which `--stamps` may declare to be ends.
    pub periods: bool,
}

/// The numbers that one date has.
#[derive(Default)]
pub(crate) struct NumberedDay {
    pub numbers: BTreeSet<i64>,
    /// The hour that comes twice, where its second pass stands right after it as hour 25.
    pub repeated: Option<i64>,
}

/// The numbers in a column, by the cells of their `date` columns.
pub(crate) fn numbered_days(
    body: &Body<'_>,
    date: &[usize],
    column: usize,
) -> Result<HashMap<String, NumberedDay>, ReadError> {
    let (mut days, mut walk, mut previous) =
        (HashMap::<_, NumberedDay>::new(), body.walk(), (String::new(), 0));
    while let Some(row) = walk.next()? {
        let number = Number::parse(row.cell(column)).and_then(Number::whole).filter(|&number| number <= 1500);
        let Some(number) = number.map(|number| number as i64) else { continue };
        let key = if row.cell(date[0]).is_empty() { previous.0.clone() } else { row.joined(date) };
        let day = days.entry(key.clone()).or_default();
        if number == 25 && previous.0 == key && (2..=3).contains(&previous.1) {
            day.repeated = Some(previous.1);
        }
        day.numbers.insert(number);
        previous = (key, number);
    }
    Ok(days)
}

/// The length of the periods of a day that has this many, with or without a clock change.
pub(super) fn period_length(count: i64) -> Option<i64> {
    [3600, 1800, 900, 600, 300]
        .into_iter()
        .find(|length| [DAY - 3600, DAY, DAY + 3600].contains(&(count * length)))
}
