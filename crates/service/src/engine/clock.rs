//! Keeps deadlines and expiry safe when the system clock jumps, or the service has been down.
//!
//! Stored times are never rewritten, since the clock that rewrote them might be the wrong one. Times are in
//! milliseconds.

use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use jiff::Timestamp;

use crate::lock::locked;
use crate::settings::Settings;

/// Replicas' clocks may differ by this much. A stored time that is further ahead came from a clock that was fast.
const SLACK: i64 = 60_000;
const HOUR: i64 = 3_600_000;
/// A clock that has not been corrected for this long is trusted.
const TRUSTED_AFTER: i64 = 7 * 24 * HOUR;

pub(super) fn millis(duration: Duration) -> i64 {
    duration.as_millis().try_into().unwrap_or(i64::MAX)
}

pub(super) struct Clock {
    source: Arc<dyn Fn() -> Timestamp + Send + Sync>,
    /// The cohort's name, for the log.
    name: String,
    latest: Mutex<Time>,
}

/// The time, with what is known of earlier jumps and outages.
#[derive(Clone, Copy)]
pub(super) struct Time {
    pub now: i64,
    /// When this replica started, last failed to reach the store, or had its clock put back.
    pub down_until: i64,
    /// When this replica started, or its clock was last put back.
    steady_from: i64,
    /// How long before the start the store was last used. That was an outage, or else the clock is fast.
    gap: i64,
    /// When the clock last jumped ahead.
    jumped: i64,
}

impl Clock {
    /// Starts at `now`, for a store that was last used at `last_active`.
    pub fn new(settings: &Settings, name: &str, now: i64, last_active: Option<i64>) -> Clock {
        let gap = now - last_active.unwrap_or(now);
        let start = Time { now, down_until: now, steady_from: now, gap, jumped: i64::MIN };
        Clock { source: settings.clock.clone(), name: name.into(), latest: Mutex::new(start) }
    }

    pub fn now(&self) -> Timestamp {
        (self.source)()
    }

    pub fn now_ms(&self) -> i64 {
        self.now().as_millisecond()
    }

    /// Reads the clock, and looks for a jump. If it has been put back, every round's grace period starts again.
    pub fn read(&self) -> Time {
        let mut time = locked(&self.latest);
        let now = self.now_ms();
        let step = now - std::mem::replace(&mut time.now, now);
        if step > HOUR {
            time.jumped = now;
        } else if step < -SLACK {
            let gap = (time.gap + step).max(0);
            *time = Time { now, down_until: now, steady_from: now, gap, jumped: i64::MIN };
            tracing::warn!(cohort = self.name, "the clock was put back");
        }
        time.down_until = time.down_until.min(now);
        *time
    }

    /// Notes that the store is down, and says whether that is the first time in this second.
    pub fn note_outage(&self) -> bool {
        let now = self.now_ms();
        std::mem::replace(&mut locked(&self.latest).down_until, now) / 1000 != now / 1000
    }
}

impl Time {
    /// A stored time. If a fast clock has put it in the future, it counts from when this clock became steady.
    pub fn corrected(&self, stored: i64) -> i64 {
        if stored > self.now + SLACK { self.steady_from } else { stored }
    }

    /// The stored times that are less than `age` ago, and not in the future.
    pub fn within(&self, age: i64) -> RangeInclusive<i64> {
        self.now.saturating_sub(age).saturating_add(1)..=self.now + SLACK
    }

    /// The stored times of what must not yet be deleted, if it is to be kept for `age`. The gap before the start counts
    /// only once the clock is trusted.
    pub fn kept(&self, age: i64) -> RangeInclusive<i64> {
        let steady_for = self.now - self.steady_from;
        let gap = if steady_for < TRUSTED_AFTER { self.gap } else { 0 };
        let (from, to) = self.within(age.saturating_add(gap)).into_inner();
        from..=if steady_for < age { i64::MAX } else { to }
    }

    /// Whether the clock has jumped ahead within a day, and may yet be put back.
    pub fn has_just_jumped(&self) -> bool {
        self.now.saturating_sub(self.jumped) < 24 * HOUR
    }
}
