//! Holds reports back, so that the time at which they leave shows nothing of their values or their noise.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::lock::locked;

/// Reports leave a whole number of these after the work on them was begun.
const PAD: Duration = Duration::from_millis(250);

/// Says when reports may leave.
#[derive(Debug, Default)]
pub struct Pace {
    /// The rounds whose reports are held back, each with the time at which it may leave, once that is known.
    held: Mutex<BTreeMap<u32, Option<Instant>>>,
    /// When the first work since the last release was begun.
    begun: Mutex<Option<Instant>>,
}

impl Pace {
    /// Notes that work on a report begins.
    pub fn begin(&self) {
        locked(&self.begun).get_or_insert_with(Instant::now);
    }

    /// The time since the first work after the last release was begun.
    pub fn taken(&self) -> Duration {
        locked(&self.begun).map_or(Duration::ZERO, |begun| begun.elapsed())
    }

    /// Holds a round's report back until it is released.
    pub fn hold(&self, round: u32) {
        locked(&self.held).insert(round, None);
    }

    /// Lets the rounds before `end` leave together. The work on them has `taken` this long.
    pub fn release(&self, end: u32, taken: Duration) {
        let due = Instant::now() + padding(taken);
        *locked(&self.begun) = None;
        locked(&self.held).range_mut(..end).for_each(|(_, leaves)| _ = leaves.get_or_insert(due));
    }

    /// Returns when the rounds that have been released may leave.
    pub(crate) fn wait(&self) {
        let Some(due) = locked(&self.held).values().flatten().max().copied() else { return };
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
        locked(&self.held).retain(|_, leaves| leaves.is_none_or(|leaves| leaves > due));
    }

    pub(crate) fn may_leave(&self, round: u32) -> bool {
        !locked(&self.held).contains_key(&round)
    }
}

/// Does work on reports between two requests, and returns a whole number of pads after it began.
pub(crate) fn padded<T>(work: impl FnOnce() -> T) -> T {
    let (begun, outcome) = (Instant::now(), work());
    std::thread::sleep(padding(begun.elapsed()));
    outcome
}

fn padding(taken: Duration) -> Duration {
    PAD - Duration::from_nanos((taken.as_nanos() % PAD.as_nanos()) as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quick_work_waits_for_the_pad_and_slow_work_for_the_next() {
        for (taken, leaves) in [(0, 250), (3, 250), (249, 250), (250, 500), (740, 750)] {
            let taken = Duration::from_millis(taken);
            assert_eq!((taken + padding(taken)).as_millis(), leaves);
        }
    }

    #[test]
    fn a_round_leaves_only_after_its_release_and_the_wait() {
        let pace = Pace::default();
        let leaving = || [3, 4, 5].map(|round| pace.may_leave(round));
        pace.hold(4);
        pace.hold(5);
        pace.wait();
        assert_eq!(leaving(), [true, false, false]);
        pace.release(5, Duration::ZERO);
        assert_eq!(leaving(), [true, false, false]);
        pace.wait();
        assert_eq!(leaving(), [true, true, false]);
    }
}
