//! Which period each round falls in: the one in which it begins.

use std::ops::Range;

use hushsum::units::{Clock, Interval, Period};
use jiff::civil::{Date, date};

use crate::calendar::wall_seconds;
use crate::error::StreamError;

const A_MONDAY: Date = date(2001, 1, 1);

/// A stream's rounds, cut into periods.
pub(crate) struct Periods<'a> {
    cut: Cut<'a>,
    rounds: Range<u32>,
}

enum Cut<'a> {
    Count(u32),
    Calendar(&'a Clock, Interval),
}

impl<'a> Periods<'a> {
    pub fn new(
        period: Period,
        clock: Option<&'a Clock>,
        rounds: Range<u32>,
    ) -> Result<Periods<'a>, StreamError> {
        let cut = match (period, clock) {
            (Period::Rounds(0), _) => return Err(StreamError::EmptyPeriod),
            (Period::Rounds(count), _) => Cut::Count(count),
            (Period::Time(length), Some(clock))
                if length.typical_seconds() >= clock.every.typical_seconds() =>
            {
                Cut::Calendar(clock, length)
            }
            (_, Some(clock)) => return Err(StreamError::ShortPeriod { period, every: clock.every }),
            (_, None) => return Err(StreamError::NoClock(period)),
        };
        Ok(Periods { cut, rounds })
    }

    /// The stream's rounds that share a period with this one.
    ///
    /// It leaves out those before `free`, which earlier rows have. That matters where the clocks go back across a
    /// period's start.
    pub fn around(&self, round: u32, free: u32) -> Range<u32> {
        let own = self.key(round);
        let start = first_where(self.rounds.start.max(free)..round, |other| self.key(other) >= own);
        start..first_where(round + 1..self.rounds.end, |other| self.key(other) > own)
    }

    /// A number that is the same within a period, and grows from one to the next.
    fn key(&self, round: u32) -> i64 {
        let (clock, length) = match self.cut {
            Cut::Count(count) => return ((round - self.rounds.start) / count).into(),
            Cut::Calendar(clock, length) => (clock, length),
        };
        let Some(time) = clock.time_of(round) else { return i64::MAX };
        let (wall, seconds) = (wall_seconds(clock, time), length.typical_seconds());
        let day = clock.zone.to_datetime(time).date();
        let days_since = |first: Date| day.duration_since(first).as_hours() / 24;
        match length {
            // The hour that comes twice when the clocks go back is two periods.
            Interval::Seconds(..=3600) => time.as_second() - wall.rem_euclid(seconds),
            Interval::Days(days) if days.is_multiple_of(7) => days_since(A_MONDAY).div_euclid(days.into()),
            Interval::Days(days) => {
                days_since(clock.zone.to_datetime(clock.start).date()).div_euclid(days.into())
            }
            Interval::Months(months) => {
                (i64::from(day.year()) * 12 + i64::from(day.month()) - 1).div_euclid(months.into())
            }
            _ => wall.div_euclid(seconds),
        }
    }
}

/// The first round for which a test holds, as it does for all later ones; or else the range's end.
fn first_where(Range { mut start, mut end }: Range<u32>, holds: impl Fn(u32) -> bool) -> u32 {
    while start < end {
        let middle = start.midpoint(end);
        if holds(middle) { end = middle } else { start = middle + 1 }
    }
    end
}
