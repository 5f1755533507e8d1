//! When a round with keepers stops taking reports. Reaching the quorum does not close it.

use std::time::Duration;

use jiff::Timestamp;

use super::checked::Plan;

const DAY: Duration = Duration::from_hours(24);
/// A round with few reports waits this many rounds' time, if that is more than a day.
const ROUNDS_OF_PATIENCE: u32 = 10;

/// How many of the expected members have reported in a round that has its quorum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Turnout {
    /// Under half.
    Few,
    /// Half or more.
    Half,
    /// All of them, or as many as the cohort has room for.
    Everyone,
}

impl Plan {
    /// The turnout, or `None` under the quorum. Those `expected` are admitted, and have not left.
    pub fn turnout(&self, present: u32, expected: u32) -> Option<Turnout> {
        let expected = expected.min(self.terms().members);
        match present {
            _ if present < self.quorum() => None,
            _ if present >= expected => Some(Turnout::Everyone),
            _ if present >= expected.div_ceil(2) => Some(Turnout::Half),
            _ => Some(Turnout::Few),
        }
    }

    /// The default grace period: a third of a round, and at least five minutes or, if that is less, one round. It is
    /// never under ten seconds. Without a clock there is none.
    pub fn grace(&self) -> Option<Duration> {
        let round = self.round_length()?;
        Some((round / 3).max(round.clamp(Duration::from_secs(10), Duration::from_mins(5))))
    }

    /// How long a round waits for the missing. `grace` replaces the [default](Plan::grace).
    pub fn patience(&self, turnout: Turnout, grace: Option<Duration>) -> Duration {
        let grace = grace.or_else(|| self.grace());
        let long = DAY.max(self.round_length().unwrap_or_default() * ROUNDS_OF_PATIENCE);
        match turnout {
            Turnout::Everyone => Duration::ZERO,
            Turnout::Half => grace.unwrap_or(long),
            Turnout::Few if self.terms().due().is_some() => grace.unwrap_or(long),
            Turnout::Few => long.max(grace.unwrap_or_default()),
        }
    }

    /// When a round's reports are due, if the cohort says.
    pub fn due(&self, round: u32) -> Option<Timestamp> {
        let (clock, due) = self.terms().clock.as_ref().zip(self.terms().due())?;
        let end = clock.time_of(round.saturating_add(1));
        Some(end.and_then(|end| clock.after(end, due, 1)).unwrap_or(Timestamp::MAX))
    }

    /// When a round closes that has had this turnout `since` some time.
    ///
    /// The wait starts at the round's end or at `since`, whichever is later, so that members who are still sending a
    /// backlog get the whole of it.
    pub fn closes_at(
        &self,
        round: u32,
        turnout: Turnout,
        since: Timestamp,
        grace: Option<Duration>,
    ) -> Timestamp {
        match self.due(round) {
            Some(due) if since <= due || turnout == Turnout::Everyone => due,
            _ if turnout == Turnout::Everyone => Timestamp::MIN,
            _ => {
                let from = self.time_of(round.saturating_add(1)).map_or(since, |end| end.max(since));
                from.checked_add(self.patience(turnout, grace)).unwrap_or(Timestamp::MAX)
            }
        }
    }

    fn round_length(&self) -> Option<Duration> {
        Some(Duration::from_secs(self.terms().every()?.typical_seconds().unsigned_abs()))
    }
}
