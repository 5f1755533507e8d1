//! When rounds begin and end, and when this member reports them.

use std::time::Duration;

use hushsum::units::{Clock, Interval};
use jiff::Timestamp;

use super::error::{AgentError, Skip};
use super::settings::Settings;
use crate::member::RemoteMember;

/// A place in the stream: Unix time in milliseconds or, without a clock, a round's number.
pub type Tick = i64;

/// The wait and the spread together stay well inside the service's usual grace period.
const LONGEST: Duration = Duration::from_secs(60);

#[derive(Clone, Debug)]
pub struct Schedule {
    pub clock: Option<Clock>,
    /// The first round that the member can report, in any of its cohorts. There is no last, since a successor may carry on.
    pub first: u32,
    /// How long after a round's end its values may come.
    pub wait: Duration,
    /// How far from a round's edge a total may be read.
    pub slack: Tick,
    /// How long after the wait this member's turn comes.
    turn: Duration,
}

impl Schedule {
    pub fn new(member: &RemoteMember, settings: &Settings) -> Result<Schedule, AgentError> {
        let cohort = member.cohort();
        let terms = cohort.plan().terms();
        Schedule::of(terms.clock.clone(), terms.due(), member.first_round(), member.number(), settings)
    }

    pub fn of(
        clock: Option<Clock>,
        due: Option<Interval>,
        first: u32,
        member: u32,
        settings: &Settings,
    ) -> Result<Schedule, AgentError> {
        let Some(length) = clock.as_ref().map(|clock| duration(clock.every)) else {
            return Ok(Schedule { clock, first, wait: Duration::ZERO, slack: 0, turn: Duration::ZERO });
        };
        let slack = settings.slack.unwrap_or((length / 50).min(LONGEST));
        if slack >= length / 2 {
            return Err(AgentError::Slack);
        }
        let quarter = (due.map_or(length, |due| length.min(duration(due))) / 4).min(LONGEST);
        // Multiples of the golden ratio spread any number of members evenly.
        let turn = quarter.mul_f64((f64::from(member) * 0.618_033_988_749_895).fract());
        Ok(Schedule { clock, first, wait: settings.wait.unwrap_or(quarter), slack: ticks(slack), turn })
    }

    /// The round that holds a tick.
    pub fn round_at(&self, tick: Tick) -> Result<u32, Skip> {
        let Some(clock) = &self.clock else { return u32::try_from(tick).map_err(|_| Skip::NoClock) };
        let round = Timestamp::from_millisecond(tick).ok().and_then(|time| clock.round_at(time));
        round.ok_or(Skip::OutsideClock(clock.start))
    }

    /// Where a round begins. One past the year 9999 never does.
    pub fn start_of(&self, round: u32) -> Tick {
        let Some(clock) = &self.clock else { return round.into() };
        clock.time_of(round).unwrap_or(Timestamp::MAX).as_millisecond()
    }

    pub fn end_of(&self, round: u32) -> Tick {
        self.start_of(round.saturating_add(1))
    }

    /// The round that is running, or the first if that is still to come.
    pub fn running(&self, now: Timestamp) -> u32 {
        let round = self.clock.as_ref().and_then(|clock| clock.round_at(now));
        round.unwrap_or(0).max(self.first)
    }

    /// When a running agent reports a round. It depends on no value.
    pub fn moment(&self, round: u32) -> Tick {
        self.end_of(round) + ticks(self.wait + self.turn)
    }

    /// The longest time for which the outbox is left alone.
    pub fn idle(&self) -> Duration {
        self.clock.as_ref().map_or(LONGEST, |clock| duration(clock.every).min(15 * LONGEST))
    }
}

/// The time from now to a tick of a clock, or zero if that has passed.
pub fn until(tick: Tick) -> Duration {
    Duration::from_millis((tick - Timestamp::now().as_millisecond()).try_into().unwrap_or(0))
}

/// The time from a tick of a clock to now, or zero if that is still to come.
pub fn since(tick: Tick) -> Duration {
    let since = Timestamp::now().as_duration() - jiff::SignedDuration::from_millis(tick);
    since.try_into().unwrap_or_default()
}

fn duration(length: Interval) -> Duration {
    Duration::from_secs(length.typical_seconds().unsigned_abs())
}

fn ticks(time: Duration) -> Tick {
    time.as_millis() as Tick
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn members_take_turns_in_the_second_minute_after_a_round() {
        let clock = Clock::new(Timestamp::UNIX_EPOCH, "15m".parse().unwrap(), jiff::tz::TimeZone::UTC);
        let mut in_second = [0; 60];
        for member in 1..=600 {
            let schedule = Schedule::of(Some(clock.clone()), None, 0, member, &Settings::default()).unwrap();
            assert_eq!(schedule.moment(7) - schedule.moment(0), 7 * 900_000);
            in_second[(schedule.moment(0) / 1000 - 960) as usize] += 1;
        }
        assert!(in_second.iter().all(|members| (8..=12).contains(members)), "{in_second:?}");
    }

    #[test]
    fn every_report_leaves_well_before_it_is_due() {
        let clock = Clock::new(Timestamp::UNIX_EPOCH, "1h".parse().unwrap(), jiff::tz::TimeZone::UTC);
        for member in 1..=600 {
            let schedule =
                Schedule::of(Some(clock.clone()), "20s".parse().ok(), 0, member, &Settings::default());
            assert!((3_605_000..=3_610_000).contains(&schedule.unwrap().moment(0)));
        }
    }
}
