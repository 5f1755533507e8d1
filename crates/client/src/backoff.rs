//! How long to wait before trying again.

use std::time::Duration;

use backon::{BackoffBuilder, ExponentialBackoff, ExponentialBuilder};

use crate::error::ClientError;

const LONGEST: Duration = Duration::from_secs(30);
/// The jitter lengthens a wait by up to as much again.
const WAITS: ExponentialBuilder = ExponentialBuilder::new()
    .with_min_delay(Duration::from_millis(50))
    .with_max_delay(Duration::from_secs(15))
    .with_jitter()
    .without_max_times();
/// The service's `Retry-After`.
pub(crate) const ASKED: Duration = Duration::from_secs(1);

/// Waits that double up to 30 seconds. Each is cut by up to half at random, so that members spread out.
#[derive(Debug)]
pub struct Backoff(ExponentialBackoff);

impl Default for Backoff {
    fn default() -> Backoff {
        Backoff(WAITS.build())
    }
}

impl Backoff {
    /// For a host such as WebAssembly, where the jitter has no randomness of its own.
    pub fn seeded(seed: u64) -> Backoff {
        Backoff(WAITS.with_jitter_seed(seed).build())
    }

    /// The wait after one more failure.
    pub fn next_wait(&mut self) -> Duration {
        self.0.next().unwrap_or(LONGEST)
    }

    /// The same, on top of what the service or a proxy asks for.
    pub fn after(&mut self, error: &ClientError) -> Duration {
        let usual = if matches!(error, ClientError::Refused(_)) { ASKED } else { Duration::ZERO };
        self.next_wait() + error.retry_after().unwrap_or(usual)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIRST: Duration = Duration::from_millis(100);

    #[test]
    fn waits_double_up_to_the_limit_and_differ() {
        let mut backoff = Backoff::default();
        let waits: Vec<Duration> = (0..100).map(|_| backoff.next_wait()).collect();
        assert!((FIRST / 2..FIRST).contains(&waits[0]) && (4 * FIRST..8 * FIRST).contains(&waits[3]));
        assert!(waits[10..].iter().all(|wait| (LONGEST / 2..=LONGEST).contains(wait)));
        assert!(waits[10..].iter().any(|wait| *wait != waits[10]));
    }
}
