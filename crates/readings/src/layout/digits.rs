//! Times that leave something out: the signs between their digits, or the half of the day.

use super::profile::repeats;
use super::times::{Finder, Stamp, Times};
use crate::cell::{Counting, Kind, Number, When, is_afternoon};
use crate::error::{Fault, ReadError};
use crate::options::DateOrder;

/// Ten digits from here on are a Unix time after 2036, or else a date with its day or a short year first.
const FAR_UNIX_TIME: u64 = 2_100_000_000;
/// The same after 2030, where the digits also make a date.
const LATE_UNIX_TIME: u64 = 1_900_000_000;
/// The rows that show what a column's digits are.
const ROWS: usize = 2000;

impl Finder<'_> {
    /// Adds what the `free` columns say about the time of day, and refuses digits that may not be Unix times.
    pub(super) fn settle_digits(&self, mut times: Times, free: &[usize]) -> Result<Times, ReadError> {
        let stamp = times.stamp;
        if stamp.counting == Some(Counting::Unix(1)) && !self.profiles[stamp.date].words.is_unix() {
            times.stamp.counting = Some(self.ten_digits(stamp.date)?);
            if let Some(until) = times.until.as_mut().filter(|until| until.counting == stamp.counting) {
                until.counting = times.stamp.counting;
            }
        }
        if times.until.is_some() || matches!(stamp.counting, Some(Counting::Unix(_) | Counting::Rounds)) {
            return Ok(times);
        }
        let bare = stamp.clock.is_none() && self.is_day(&stamp);
        for &column in free {
            let p = &self.profiles[column];
            if bare
                && p.words.is_time()
                && self.holds_packed_clocks(column)?
                && repeats(self.body, &stamp.date_columns())?
            {
                return Ok(self.at_packed_clock(stamp, column));
            }
            let halves = p.kind == Kind::Text
                && !p.texts.is_empty()
                && p.texts.iter().all(|text| is_afternoon(text).is_some());
            if halves
                && !bare
                && p.words.member_rank().is_none()
                && self.holds_twelve_hours(stamp.clock.unwrap_or(stamp.date))?
            {
                (times.stamp.parts.half, times.numbering) = (Some(column), None);
            }
        }
        Ok(times)
    }

    /// The whole numbers in a column's first rows.
    fn numbers(&self, column: usize) -> Result<Vec<u64>, ReadError> {
        let (mut walk, mut numbers) = (self.body.walk(), Vec::new());
        for _ in 0..ROWS {
            let Some(row) = walk.next()? else { break };
            numbers.extend(Number::parse(row.cell(column)).and_then(Number::whole));
        }
        numbers.dedup();
        Ok(numbers)
    }

    /// What ten digits count. Unix times that all make dates as well are rare, unless they are few or close together.
    fn ten_digits(&self, column: usize) -> Result<Counting, ReadError> {
        let (p, numbers) = (&self.profiles[column], self.numbers(column)?);
        let fits = |counting: &Counting| p.whole && numbers.iter().all(|&number| counting.fits(number));
        // In `0102200100` and `0102200200`, the hours only look like years.
        let one_year = numbers
            .windows(2)
            .all(|pair| pair[0] / 1_000_000 != pair[1] / 1_000_000 || pair[0] / 100 == pair[1] / 100);
        let reading = |order: DateOrder| {
            let long = (one_year && order != DateOrder::YearFirst)
                .then_some(Counting::Packed { order, long_year: true });
            long.into_iter().chain([Counting::Packed { order, long_year: false }]).find(fits)
        };
        let padded = p.first.len() == 10 && p.first.starts_with('0');
        let telling =
            padded || p.least >= LATE_UNIX_TIME || numbers.len() >= 12 && p.greatest - p.least >= 2400;
        let could_be_dates = [DateOrder::YearFirst, DateOrder::DayFirst, DateOrder::MonthFirst]
            .into_iter()
            .filter_map(reading)
            .any(|counting| {
                telling || numbers.len() > 2 && matches!(counting, Counting::Packed { long_year: true, .. })
            });
        if !could_be_dates && p.greatest < FAR_UNIX_TIME {
            return Ok(Counting::Unix(1));
        }
        self.options
            .date_order
            .and_then(reading)
            .ok_or_else(|| Fault::WhichDigits(self.body.label(column)).into())
    }

    /// Whether a column has times of day like `0`, `30` and `100`. A count of minutes or periods would pass 60.
    pub(super) fn holds_packed_clocks(&self, column: usize) -> Result<bool, ReadError> {
        let p = &self.profiles[column];
        if p.kind != Kind::Number
            || !p.whole
            || !p.varies
            || !(100..=2400).contains(&p.greatest)
            || p.words.is_minute()
        {
            return Ok(false);
        }
        Ok(self.numbers(column)?.iter().all(|number| number % 100 < 60 && number % 5 == 0))
    }

    pub(super) fn at_packed_clock(&self, date: Stamp, clock: usize) -> Times {
        let stamp = Stamp { packed_clock: true, ..self.at_clock(date, clock) };
        let named_end = stamp.columns().any(|column| self.profiles[column].words.is_end());
        Times { numbering: None, named_end, ..self.alone(stamp) }
    }

    /// Whether a column has times of day, and all are before 13:00.
    fn holds_twelve_hours(&self, column: usize) -> Result<bool, ReadError> {
        let (mut walk, mut any) = (self.body.walk(), false);
        while let Some(row) = walk.next()? {
            let cell = row.cell(column);
            let hour = match (Number::parse(cell), When::parse(cell)) {
                (Some(number), _) => number.whole(),
                (_, Some(When { clock: Some(clock), until: None, .. })) => Some(clock as u64 / 3600),
                _ => continue,
            };
            if hour.is_none_or(|hour| hour > 12) {
                return Ok(false);
            }
            any = true;
        }
        Ok(any)
    }
}
