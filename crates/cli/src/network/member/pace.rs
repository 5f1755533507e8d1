//! Hides how long a report took to make, which depends on its value and its noise.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Reports leave a whole number of these after the first of them was begun.
const PAD: Duration = Duration::from_millis(250);

/// Holds sending back while reports are made. Making them is never held back.
#[derive(Default)]
pub struct Pace(Mutex<Making>);

#[derive(Default)]
struct Making {
    /// When the reports that have been begun may leave, if they are finished by then.
    due: Option<Instant>,
    busy: bool,
}

impl Pace {
    pub fn make<T>(&self, report: impl FnOnce() -> T) -> T {
        self.with(|making| {
            making.due.get_or_insert_with(|| Instant::now() + PAD);
            making.busy = true;
        });
        let made = report();
        self.with(|making| making.busy = false);
        made
    }

    /// Returns when the reports that have been made may leave.
    pub fn wait(&self) {
        while let Some(due) = self.with(|making| making.due) {
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            self.with(|making| making.due = making.busy.then_some(due + PAD));
        }
    }

    fn with<T>(&self, change: impl FnOnce(&mut Making) -> T) -> T {
        change(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quick_report_waits_for_the_pad_and_a_slow_one_for_the_next() {
        let (pace, begun) = (Pace::default(), Instant::now());
        pace.make(|| ());
        pace.wait();
        assert!(begun.elapsed() >= PAD);

        let begun = Instant::now();
        std::thread::scope(|scope| {
            let sender = pace.make(|| {
                let sender = scope.spawn(|| (pace.wait(), begun.elapsed()).1);
                let first = pace.with(|making| making.due);
                while pace.with(|making| making.due) == first && begun.elapsed() < 2 * PAD {
                    std::thread::sleep(PAD / 10);
                }
                sender
            });
            assert!(sender.join().unwrap() >= 2 * PAD);
        });
    }
}
