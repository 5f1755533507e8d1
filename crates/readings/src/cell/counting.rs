//! Times that are written as plain numbers.

use hushsum::Decimal;

use super::number::{day_fraction, floor};
use super::time::{DAY, Day, When, days_from_epoch};
use crate::options::DateOrder;

/// The spreadsheet's numbers for the days from 1970 to 2099.
const SPREADSHEET_DAYS: std::ops::Range<u64> = 25_569..73_051;

/// What a column of numbers counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Counting {
    Rounds,
    /// Days since 1899, with the time of day as their fraction.
    SpreadsheetDays,
    /// The digits are a date without its dashes, like `20240131`. With 10, 12 or 14 digits it has a time too.
    Digits(u32),
    /// Ten digits are a date in this order, with the hour, and after a short year with the minute too.
    Packed {
        order: DateOrder,
        long_year: bool,
    },
    /// Parts of a second since 1970: this many make a second.
    Unix(u64),
}

impl Counting {
    /// Tells the counting from the size of the numbers. Ten digits are taken for a Unix time.
    pub(crate) fn of(least: u64, greatest: u64, whole: bool) -> Option<Counting> {
        let calendars = [Counting::SpreadsheetDays].into_iter().chain([8, 12, 14].map(Counting::Digits));
        let mut calendars = calendars.chain([1, 1_000, 1_000_000, 1_000_000_000].map(Counting::Unix));
        let calendar = calendars.find(|counting| counting.fits(least) && counting.fits(greatest));
        calendar.or((whole && greatest < 10_000_000).then_some(Counting::Rounds))
    }

    pub(crate) fn fits(self, number: u64) -> bool {
        self.read(Decimal::new(number.into(), 0)).is_some()
    }

    /// The date and time that a number stands for, or `None` if it counts rounds.
    pub(crate) fn read(self, value: Decimal) -> Option<When> {
        let whole = floor(value)?;
        let (days, clock, offset) = match self {
            Counting::Rounds => return None,
            Counting::SpreadsheetDays => {
                let days =
                    Some(whole).filter(|days| SPREADSHEET_DAYS.contains(days))? - SPREADSHEET_DAYS.start;
                let clock = day_fraction(value.checked_sub(Decimal::new(whole.into(), 0))?)?;
                (days as i64, Some(clock).filter(|&clock| clock > 0), None)
            }
            Counting::Digits(length) => {
                let all = whole.checked_mul(10u64.pow(14 - length))?;
                let part = |unit: u64, size: u64| (all / unit % size) as u32;
                let year =
                    u32::try_from(all / 10_000_000_000).ok().filter(|year| (1970..2100).contains(year))?;
                let days = days_from_epoch(year, part(100_000_000, 100), part(1_000_000, 100))?;
                let (minute, second) = (part(100, 100), part(1, 100));
                let clock = i64::from(part(10_000, 100) * 3600 + minute * 60 + second);
                (minute < 60 && second < 60 && clock <= DAY).then_some((
                    days,
                    (length > 8).then_some(clock),
                    None,
                ))?
            }
            Counting::Packed { order, long_year } => {
                let whole = Some(whole).filter(|&whole| whole < 10_000_000_000)?;
                let part = |unit: u64, size: u64| (whole / unit % size) as u32;
                let (third, hour, minute) = match long_year {
                    true => {
                        (Some(part(100, 10_000)).filter(|year| (1990..2050).contains(year))?, part(1, 100), 0)
                    }
                    false => (part(10_000, 100), part(100, 100), part(1, 100)),
                };
                let day = Day::Unordered([part(100_000_000, 100), part(1_000_000, 100), third], b'-');
                let clock = Some(i64::from(hour * 3600 + minute * 60))
                    .filter(|&clock| minute < 60 && clock <= DAY)?;
                (day.in_order(order)?, Some(clock), None)
            }
            Counting::Unix(parts) => {
                let seconds =
                    Some(whole / parts).filter(|seconds| (100_000_000..4_102_444_800).contains(seconds))?;
                (seconds as i64 / DAY, Some(seconds as i64 % DAY), Some(0))
            }
        };
        Some(When { day: Some(Day::Known(days)), clock, offset, ..When::default() })
    }

    /// One such time, in words.
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Counting::Rounds => "a round's number",
            Counting::SpreadsheetDays => "a spreadsheet date",
            Counting::Digits(10) => "a date and hour like 2024013122",
            Counting::Digits(_) => "a date like 20240131",
            Counting::Packed { long_year: true, .. } => "a date and hour in ten digits",
            Counting::Packed { .. } => "a date with a short year, hour and minute in ten digits",
            Counting::Unix(1) => "a Unix time in seconds",
            Counting::Unix(1_000) => "a Unix time in milliseconds",
            Counting::Unix(1_000_000) => "a Unix time in microseconds",
            Counting::Unix(_) => "a Unix time in nanoseconds",
        }
    }
}
