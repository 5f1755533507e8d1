//! Where rows lie in time, and which cycles the calendar gives them.

use hushsum::units::{Clock, Period};
use jiff::Timestamp;

use crate::model::Cycles;

const DAY: f64 = 86_400.0;
const WEEK: f64 = 7.0 * DAY;
const YEAR: f64 = 365.2425 * DAY;

/// The seconds since 1970 that a clock on the wall would count in the cohort's zone.
pub(crate) fn wall_seconds(clock: &Clock, time: Timestamp) -> i64 {
    time.as_second() + i64::from(clock.zone.to_offset(time).seconds())
}

/// The scale on which rows are evenly spaced.
pub(crate) struct Calendar<'a> {
    clock: Option<&'a Clock>,
    /// How many rounds a row usually has.
    rounds: f64,
}

impl<'a> Calendar<'a> {
    /// For a row to each period, or else to each round.
    pub fn new(clock: Option<&'a Clock>, by: Option<Period>) -> Calendar<'a> {
        let rounds = match (by, clock) {
            (Some(Period::Rounds(count)), _) => count.into(),
            (Some(Period::Time(length)), Some(clock)) => {
                length.typical_seconds() as f64 / clock.every.typical_seconds() as f64
            }
            _ => 1.0,
        };
        Calendar { clock, rounds }
    }

    /// The shortest of a day, a week and a year that has two rows or more.
    pub fn cycles(&self) -> Cycles {
        match self.row_seconds() {
            None => Cycles::Unknown,
            Some(row) if row <= DAY / 2.0 => Cycles::Daily(DAY / row),
            Some(row) if row <= WEEK / 2.0 => Cycles::Single(WEEK / row),
            Some(row) => Cycles::Single(YEAR / row),
        }
    }

    /// How many rows later one round is than another.
    pub fn rows_between(&self, earlier: u32, later: u32) -> i64 {
        ((f64::from(later - earlier) / self.rounds).round() as i64).max(1)
    }

    /// The zone's offset from UTC in a round, counted in rows. It is 0 for rows longer than an hour.
    pub fn lead(&self, round: u32) -> f64 {
        let lead = || {
            let (clock, row) = (self.clock?, self.row_seconds().filter(|&row| row <= 3600.0)?);
            Some(f64::from(clock.zone.to_offset(clock.time_of(round)?).seconds()) / row)
        };
        lead().unwrap_or(0.0)
    }

    fn row_seconds(&self) -> Option<f64> {
        Some(self.clock?.every.typical_seconds() as f64 * self.rounds)
    }
}
