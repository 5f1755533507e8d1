//! Reads a file's dates, and settles `01/02/2024` by the other dates.

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, TimeZone};

use super::moment::Moment;
use super::zone::zone_name;
use crate::cell::{
    Counting, DAY, Day, Number, When, civil, day_fraction, days_from_epoch, full_year, is_afternoon, trim,
    week_day, year_and_number,
};
use crate::error::{Fault, Quoted, ReadError};
use crate::format::Row;
use crate::layout::Stamp;
use crate::note::Remarks;
use crate::options::DateOrder;
use crate::words::Part;

/// Looks through dates for one that can be read in one order only.
#[derive(Default)]
pub(super) struct OrderSearch {
    found: Option<DateOrder>,
    doubt: Option<(Quoted, u32, u8)>,
}

impl OrderSearch {
    /// Returns whether the search is over.
    pub(super) fn see(&mut self, cell: &str, line: u32) -> Result<bool, ReadError> {
        let Some(day @ Day::Unordered([.., last], sign)) = When::parse(cell).and_then(|when| when.day) else {
            return Ok(false);
        };
        if sign == b'-' && last < 100 && day.in_order(DateOrder::YearFirst).is_some() {
            return Err(Fault::WhichYear(Quoted::new(cell)).at(line));
        }
        match (day.in_order(DateOrder::DayFirst), day.in_order(DateOrder::MonthFirst)) {
            (Some(_), None) => self.found = Some(DateOrder::DayFirst),
            (None, Some(_)) => self.found = Some(DateOrder::MonthFirst),
            (one, other) if one != other && self.doubt.is_none() => {
                self.doubt = Some((Quoted::new(cell), line, sign))
            }
            _ => {}
        }
        Ok(self.found.is_some())
    }

    pub(super) fn finish(self, remarks: &mut Remarks) -> Result<Option<DateOrder>, ReadError> {
        match (self.found, self.doubt) {
            (Some(order), _) => {
                let first = if order == DateOrder::DayFirst { "day" } else { "month" };
                remarks.push(format!("the dates have the {first} first"));
                Ok(Some(order))
            }
            (None, Some((_, _, b'.'))) => {
                remarks.push(
                    "took the day to be first, as is the custom with dots; --date-order overrides".into(),
                );
                Ok(Some(DateOrder::DayFirst))
            }
            (None, Some((example, line, _))) => Err(Fault::WhichOrder(example).at(line)),
            (None, None) => Ok(None),
        }
    }
}

/// Reads the time in a cell.
pub(super) fn moment(
    cell: &str,
    counting: Option<Counting>,
    order: Option<DateOrder>,
) -> Result<Moment, Fault> {
    let not = |noun| Fault::Time(Quoted::new(cell), noun);
    let when = match counting {
        Some(Counting::Rounds) => {
            let round = Number::parse(cell).filter(|number| !number.doubtful).and_then(Number::whole);
            let round =
                round.filter(|&round| round < u32::MAX.into()).ok_or_else(|| not("a round's number"))?;
            return Ok(Moment { wall: round as i64, ..Moment::default() });
        }
        Some(counting) => Number::parse(cell)
            .and_then(|number| counting.read(number.value))
            .ok_or_else(|| not(counting.noun()))?,
        None => When::parse(cell).ok_or_else(|| match year_and_number(cell) {
            Some((_, 13..=53)) if !cell.contains(char::is_alphabetic) => Fault::NoMonth(Quoted::new(cell)),
            _ => not("a date or time"),
        })?,
    };
    let day = when.day.ok_or_else(|| not("a date"))?;
    let order = match order {
        None if day.in_order(DateOrder::DayFirst) != day.in_order(DateOrder::MonthFirst) => {
            return Err(Fault::WhichOrder(Quoted::new(cell)));
        }
        order => order.unwrap_or(DateOrder::DayFirst),
    };
    let days = day.in_order(order).ok_or_else(|| {
        not(match order {
            DateOrder::DayFirst => "a date with the day first",
            DateOrder::MonthFirst => "a date with the month first",
            DateOrder::YearFirst => "a date with the year first",
        })
    })?;
    let midnight = Moment { wall: days * DAY, offset: when.offset, ..Moment::default() };
    let mut moment = when.clock.map_or(midnight, |clock| midnight.at(clock, when.until));
    if let (Some((end, offset)), Some(clock)) = (&mut moment.until, when.until) {
        *offset = when.until_offset.or(*offset);
        if let Some(day) = when.until_day {
            *end = day.in_order(order).ok_or_else(|| not("a stretch between two dates"))? * DAY + clock;
        }
    }
    Ok(moment)
}

/// Days from 1970 to a day of a month or a week, or to where another part of a year begins.
fn day_in(year: u32, part: Part, number: u32, day: u32) -> Option<i64> {
    match part {
        Part::Week => week_day(year, number, day),
        Part::Quarter => days_from_epoch(year, number.checked_sub(1)?.checked_mul(3)? + 1, 1),
        Part::DayOfYear => {
            let days = days_from_epoch(year, 1, 1)? + i64::from(number.checked_sub(1)?);
            (days <= days_from_epoch(year, 12, 31)?).then_some(days)
        }
        _ => days_from_epoch(year, number, day),
    }
}

/// The number in a cell like `5`, `W05` or `May`.
fn part_number(cell: &str) -> Option<u32> {
    let digits = Number::parse(cell.trim_start_matches(char::is_alphabetic).trim_start());
    let month = || {
        let days = When::parse(&format!("1 {cell} 2000"))?.day?.in_order(DateOrder::DayFirst)?;
        Some(civil(days * DAY).month() as u32)
    };
    digits.map_or_else(month, |number| {
        number.whole().filter(|&number| number < 10_000).map(|number| number as u32)
    })
}

/// Reads a row's date, with the time of day if that shares its cell.
pub(super) fn date(row: &Row<'_>, stamp: &Stamp, order: Option<DateOrder>) -> Result<Moment, Fault> {
    let (cell, number) = (row.cell(stamp.date), |column: usize| part_number(row.cell(column)));
    let yearly = stamp.yearly.and_then(|part| Some((part, year_and_number(cell)?)));
    let days = match (stamp.parts.period, yearly) {
        (Some((part, column)), _) => {
            let day = stamp.parts.day.map_or(Some(1), number);
            let numbers = number(stamp.date).zip(number(column)).zip(day);
            Some(numbers.and_then(|((year, number), day)| day_in(full_year(year), part, number, day)))
        }
        (None, Some((part, (year, number)))) => Some(day_in(year, part, number, 1)),
        (None, None) => None,
    };
    let mut date = match days {
        Some(Some(days)) => Moment { wall: days * DAY, ..Moment::default() },
        Some(None) => {
            let cells = row.joined(&stamp.date_columns()).replace('\n', " ");
            return Err(Fault::Time(Quoted::new(&cells), "a day, an ISO week or a month that exists"));
        }
        None => moment(cell, stamp.counting, order)?,
    };
    if stamp.utc && date.offset.is_none() {
        date.offset = Some(0);
        date.until = date.until.map(|(wall, _)| (wall, Some(0)));
    }
    Ok(date)
}

/// Adds the time of day that a row has in other cells than its date.
pub(super) fn at_clock(mut moment: Moment, row: &Row<'_>, stamp: &Stamp) -> Result<Moment, Fault> {
    if let Some(cell) = stamp.clock.map(|column| row.cell(column)) {
        let of_day = |number: Number| match number.whole() {
            Some(digits @ ..=2400) if stamp.packed_clock && digits % 100 < 60 => {
                Some((digits / 100 * 3600 + digits % 100 * 60) as i64)
            }
            _ if stamp.packed_clock => None,
            Some(hour @ ..=24) => Some(hour as i64 * 3600),
            _ => day_fraction(number.value),
        };
        let when = match Number::parse(cell) {
            Some(number) => Some(When { clock: of_day(number), ..When::default() }),
            None => When::parse(cell).filter(|when| when.day.is_none()),
        };
        let Some(When { clock: Some(clock), until, offset, .. }) = when else {
            return Err(Fault::Time(Quoted::new(cell), "a time of day"));
        };
        moment = Moment { offset: offset.or(moment.offset), ..moment }.at(clock, until);
    }
    if let Some(cell) = stamp.parts.half.map(|column| row.cell(column)) {
        let afternoon = is_afternoon(cell).ok_or_else(|| Fault::Time(Quoted::new(cell), "AM or PM"))?;
        let clock = moment.wall.rem_euclid(DAY);
        moment.wall += clock % (DAY / 2) - clock + if afternoon { DAY / 2 } else { 0 };
    }
    for (column, seconds) in [(stamp.parts.minute, 60), (stamp.parts.second, 1)] {
        let Some(cell) = column.map(|column| row.cell(column)) else { continue };
        let number = Number::parse(cell).and_then(Number::whole).filter(|&number| number < 60);
        moment.wall +=
            seconds * number.ok_or_else(|| Fault::Time(Quoted::new(cell), "a minute or a second"))? as i64;
    }
    Ok(moment)
}

/// Reads one instant, such as the argument of `--at`. A time without an offset is in `zone`.
///
/// It takes what a time column takes, as long as the text can mean one instant only.
///
/// # Errors
///
/// If the text is no time, could have the day or the month first, or is skipped or repeated by a clock change.
pub fn parse_time(text: &str, zone: &TimeZone) -> Result<Timestamp, ReadError> {
    let text = trim(text);
    let unclear = || Fault::Instant(Quoted::new(text));
    let counting = text.parse().ok().and_then(|number| Counting::of(number, number, true));
    if matches!(counting, Some(Counting::Rounds | Counting::SpreadsheetDays)) {
        return Err(unclear().into());
    }
    let mut search = OrderSearch::default();
    search.see(text, 0).map_err(|_| unclear())?;

    let moment = moment(text, counting, search.found);
    let moment = moment.ok().filter(|moment| moment.until.is_none()).ok_or_else(unclear)?;
    let offset = match (moment.offset, zone.to_ambiguous_timestamp(civil(moment.wall)).offset()) {
        (Some(offset), _) => offset,
        (None, AmbiguousOffset::Unambiguous { offset }) => offset.seconds(),
        (None, AmbiguousOffset::Gap { .. }) => {
            return Err(Fault::Skipped(Quoted::new(text).to_string(), zone_name(zone)).into());
        }
        (None, AmbiguousOffset::Fold { .. }) => {
            return Err(Fault::RepeatedInstant(Quoted::new(text), zone_name(zone)).into());
        }
    };
    Ok(Timestamp::from_second(moment.wall - i64::from(offset)).map_err(|_| unclear())?)
}
