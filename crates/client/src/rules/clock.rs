//! Compares the local clock with the service's.
//!
//! Only the local one ever names a round. A service that could would run through a year's rounds in a day, and draw a
//! report for each.

use hushsum::Plan;

/// The service is asked for news no more often than this, in milliseconds, unless a report depends on the answer.
const NEWS_EVERY: i64 = 1000;

/// The local time, in milliseconds.
#[derive(Clone, Copy, Debug)]
pub struct Now {
    /// Since 1970, by the clock that names the rounds.
    pub wall: i64,
    /// Since any fixed moment, by a clock that nobody sets.
    pub steady: i64,
}

/// The service's time, and how early it takes a report, as they were heard at one moment.
#[derive(Clone, Copy)]
pub(super) struct ServiceClock {
    pub time: i64,
    pub skew: i64,
    pub heard: Now,
}

impl ServiceClock {
    pub fn is_fresh(&self, now: Now) -> bool {
        (0..NEWS_EVERY).contains(&(now.steady - self.heard.steady))
    }

    fn time_at(&self, now: Now) -> i64 {
        self.time.saturating_add(now.steady - self.heard.steady)
    }

    /// The seconds by which the local clock is ahead, if the round has begun here and not at the service.
    pub fn lead(&self, plan: &Plan, round: u32, now: Now) -> Option<i64> {
        let (begins, there) = (start_of(plan, round)?, self.time_at(now).saturating_add(self.skew));
        // A round that this machine too knows to lie ahead was named on purpose.
        (begins <= now.wall && begins > there).then(|| now.wall.saturating_sub(there) / 1000)
    }

    /// The seconds by which the local clock is behind, if the round is running here and over at the service.
    pub fn lag(&self, plan: &Plan, round: u32, now: Now) -> Option<i64> {
        let running = start_of(plan, round)?..start_of(plan, round.checked_add(1)?)?;
        let there = self.time_at(now).saturating_sub(self.skew);
        (running.contains(&now.wall) && there >= running.end).then(|| there.saturating_sub(now.wall) / 1000)
    }
}

fn start_of(plan: &Plan, round: u32) -> Option<i64> {
    plan.time_of(round).map(|time| time.as_millisecond())
}
