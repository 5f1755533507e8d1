//! Numbered hours and periods on the days when the clocks change.
//!
//! Markets count on from midnight, so that such a day ends with hour 23 or 25. Others number by the clock on the
//! wall, and skip or repeat a number. Each day's own numbers show which it is.

use super::moment::Moment;
use super::zone::Zone;
use crate::cell::DAY;
use crate::layout::{NumberedDay, Numbering};

/// A numbered day, in its zone.
pub(super) struct Day {
    midnight: Moment,
    numbering: Numbering,
    /// Its length on the clock that its numbers go by.
    seconds: i64,
    repeated: Option<i64>,
}

impl Day {
    pub(super) fn new(
        mut midnight: Moment,
        numbering: Numbering,
        day: Option<&NumberedDay>,
        zone: &mut Zone,
    ) -> Day {
        let (mut seconds, mut repeated) = (DAY, None);
        let changed = midnight.offset.is_none().then(|| zone.changing_day(midnight.wall)).flatten();
        if let (Some((offset, real)), Some(day)) = (changed, day) {
            let [lowest, highest] =
                [day.numbers.first(), day.numbers.last()].map(|end| end.copied().unwrap_or(0));
            let reached = (highest + 1 - numbering.first) * numbering.length;
            let unbroken = highest - lowest + 1 == day.numbers.len() as i64;
            repeated = day.repeated.filter(|_| real > DAY && numbering.length == 3600);
            let counts_on = if real > DAY {
                repeated.is_none() && (reached > DAY || numbering.periods && reached < DAY)
            } else {
                reached == real || reached < real && unbroken && (numbering.periods || lowest <= 2)
            };
            if counts_on {
                (midnight.offset, seconds, zone.counted_on) = (Some(offset), real, true);
            }
        }
        Day { midnight, numbering, seconds, repeated }
    }

    /// The time of one of its numbers, unless the day is over by then.
    pub(super) fn at(&self, number: i64) -> Option<Moment> {
        let Numbering { length, first, periods } = self.numbering;
        let number = self.repeated.filter(|_| number == 25).unwrap_or(number);
        let start = if periods { number - first } else { number } * length;
        let until = periods.then_some(start + length);
        (start >= 0 && until.unwrap_or(start) <= self.seconds).then(|| self.midnight.at(start, until))
    }
}
