//! What a replica makes of a clock that may have been wrong.
//!
//! Stored times are never rewritten, since the clock that rewrote them might be the wrong one. Times are in
//! milliseconds.

use std::ops::RangeInclusive;

/// Replicas' clocks may differ by this much. A stored time that is further ahead came from a clock that was fast.
const SLACK: i64 = 60_000;
const HOUR: i64 = 3_600_000;
/// A clock that has not been corrected for this long is believed.
const PROBATION: i64 = 7 * 24 * HOUR;

#[derive(Clone, Copy)]
pub(super) struct Timeline {
    /// The clock's latest reading.
    pub now: i64,
    /// When this replica started, or its clock was last put back.
    steady_from: i64,
    /// How long before the start the store was last used. That was an outage, or else the clock is fast.
    gap: i64,
    /// When the clock last leapt ahead.
    leapt: i64,
}

impl Timeline {
    pub fn new(now: i64, last_active: Option<i64>) -> Timeline {
        Timeline { now, steady_from: now, gap: now - last_active.unwrap_or(now), leapt: i64::MIN }
    }

    /// Takes a new reading, and says whether the clock has been put back.
    pub fn read(&mut self, now: i64) -> bool {
        let step = now - std::mem::replace(&mut self.now, now);
        if step > HOUR {
            self.leapt = now;
        } else if step < -SLACK {
            (self.steady_from, self.gap, self.leapt) = (now, (self.gap + step).max(0), i64::MIN);
        }
        step < -SLACK
    }

    /// A stored time or, if it is yet to come, the earliest at which the clock is known to have been as it is.
    pub fn believed(&self, stored: i64) -> i64 {
        if stored > self.now + SLACK { self.steady_from } else { stored }
    }

    /// The stored times that are less than `age` ago, and not in the future.
    pub fn within(&self, age: i64) -> RangeInclusive<i64> {
        self.now.saturating_sub(age).saturating_add(1)..=self.now + SLACK
    }

    /// The stored times of what must not yet be deleted, if it is to be kept for `age`. A doubtful gap does not count.
    pub fn kept(&self, age: i64) -> RangeInclusive<i64> {
        let steady_for = self.now - self.steady_from;
        let gap = if steady_for < PROBATION { self.gap } else { 0 };
        let (from, to) = self.within(age.saturating_add(gap)).into_inner();
        from..=if steady_for < age { i64::MAX } else { to }
    }

    /// Whether the clock has leapt ahead within a day, and may yet be put back.
    pub fn has_just_leapt(&self) -> bool {
        self.now.saturating_sub(self.leapt) < 24 * HOUR
    }
}
