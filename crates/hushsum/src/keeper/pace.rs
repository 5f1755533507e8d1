//! Hides how long a draw of noise took, which shows roughly how large it is.

use std::time::{Duration, Instant};

use hushsum_noise::Mechanism;

use crate::plan::Plan;

/// Far longer than drawing an answer's noise takes. A wide `polya` share takes up to 4 µs a value, and the
/// others 0.2 µs.
pub(super) fn allowance(plan: &Plan, sets: usize) -> Duration {
    let each = Duration::from_micros(if plan.mechanism() == Some(Mechanism::Polya) { 40 } else { 5 });
    Duration::from_millis(2) + each * (plan.layout().coordinates() * sets) as u32
}

/// When work that took `elapsed` may end: at its allowance or, if the machine was busy, at the next doubling.
fn release(allowance: Duration, elapsed: Duration) -> Duration {
    allowance.saturating_mul(
        u32::try_from(elapsed.as_nanos() / allowance.as_nanos() + 1)
            .map_or(u32::MAX, |times| times.checked_next_power_of_two().unwrap_or(u32::MAX)),
    )
}

/// Does the work, and then waits out the rest of its allowance.
pub(super) fn paced<T>(allowance: Duration, work: impl FnOnce() -> T) -> T {
    // A browser gives a library no clock, and does not let it sleep.
    if cfg!(all(target_family = "wasm", target_os = "unknown")) {
        return work();
    }
    let started = Instant::now();
    let done = work();
    let elapsed = started.elapsed();
    std::thread::sleep(release(allowance, elapsed).saturating_sub(elapsed));
    done
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_end_does_not_move_with_the_work() {
        let ends = [0, 1, 999, 1000, 1999, 2000, 3999, 4000]
            .map(|took| release(Duration::from_millis(1), Duration::from_micros(took)).as_millis());
        assert_eq!(ends, [1, 1, 1, 2, 2, 4, 4, 8]);
    }
}
