//! Which stretch of time each round stands for.

use std::fmt;
use std::str::FromStr;

use hushsum_core::ParseError;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Span};

/// The length of a round. Written `30s`, `15m`, `1h`, `1d`, `1w` or `1mo`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interval {
    /// A fixed number of seconds.
    Seconds(u32),
    /// Local days, which have 23 or 25 hours when the clocks change.
    Days(u32),
    /// Local calendar months.
    Months(u32),
}

impl Interval {
    /// The usual length in seconds.
    pub fn typical_seconds(self) -> i64 {
        match self {
            Interval::Seconds(seconds) => seconds.into(),
            Interval::Days(days) => i64::from(days) * 86_400,
            Interval::Months(months) => i64::from(months) * 2_629_746,
        }
    }
}

impl FromStr for Interval {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Interval, ParseError> {
        let (count, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
        let times = |factor: u32| count.parse::<u32>().ok().filter(|&count| count > 0)?.checked_mul(factor);
        match unit.trim() {
            "s" | "sec" | "second" | "seconds" => times(1).map(Interval::Seconds),
            "m" | "min" | "minute" | "minutes" => times(60).map(Interval::Seconds),
            "h" | "hour" | "hours" => times(3600).map(Interval::Seconds),
            "d" | "day" | "days" => times(1).map(Interval::Days),
            "w" | "week" | "weeks" => times(7).map(Interval::Days),
            "mo" | "month" | "months" => times(1).map(Interval::Months),
            _ => None,
        }
        .ok_or_else(|| ParseError::Interval(text.to_owned()))
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Interval::Seconds(seconds) if seconds.is_multiple_of(3600) => write!(f, "{}h", seconds / 3600),
            Interval::Seconds(seconds) if seconds.is_multiple_of(60) => write!(f, "{}m", seconds / 60),
            Interval::Seconds(seconds) => write!(f, "{seconds}s"),
            Interval::Days(days) => write!(f, "{days}d"),
            Interval::Months(months) => write!(f, "{months}mo"),
        }
    }
}

/// Maps rounds to times: round 0 begins at `start`, and each lasts `every`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Clock {
    /// When round 0 begins.
    pub start: Timestamp,
    /// The length of a round.
    pub every: Interval,
    /// Whose days and months count. Rounds of a fixed length ignore it.
    pub zone: TimeZone,
}

impl Clock {
    /// A clock whose round 0 begins at `start`.
    pub fn new(start: Timestamp, every: Interval, zone: TimeZone) -> Clock {
        Clock { start, every, zone }
    }

    /// When a round begins, or `None` if that is past the year 9999.
    pub fn time_of(&self, round: u32) -> Option<Timestamp> {
        self.after(self.start, self.every, round)
    }

    /// The instant so many lengths after another, with the days and months of this clock's zone.
    pub(crate) fn after(&self, from: Timestamp, length: Interval, repeats: u32) -> Option<Timestamp> {
        let times = |count: u32| i64::from(count).checked_mul(repeats.into());
        let span = match length {
            Interval::Seconds(seconds) => {
                return from.checked_add(SignedDuration::from_secs(times(seconds)?)).ok();
            }
            Interval::Days(days) => Span::new().try_days(times(days)?),
            Interval::Months(months) => Span::new().try_months(times(months)?),
        };
        let start = from.to_zoned_datetime(self.zone.clone());
        Some(start.checked_add(span.ok()?).ok()?.timestamp())
    }

    /// The round that holds an instant, or `None` if it is before round 0 or past the last round number.
    pub fn round_at(&self, time: Timestamp) -> Option<u32> {
        if time < self.start {
            return None;
        }
        let elapsed = time.duration_since(self.start).as_secs();
        let mut round = u32::try_from(elapsed.checked_div(self.every.typical_seconds())?).ok()?;
        if !matches!(self.every, Interval::Seconds(_)) {
            // Days and months vary in length, so the guess may be one out.
            while self.time_of(round).is_none_or(|begins| begins > time) {
                round = round.checked_sub(1)?;
            }
            while self.time_of(round.checked_add(1)?).is_some_and(|begins| begins <= time) {
                round += 1;
            }
        }
        Some(round)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(text: &str) -> Timestamp {
        text.parse().unwrap()
    }

    #[test]
    fn intervals_print_as_they_read() {
        for text in ["45s", "15m", "24h", "1d", "3mo"] {
            assert_eq!(text.parse::<Interval>().unwrap().to_string(), text);
        }
        for text in ["", "0m", "15", "m", "-1h", "1.5h", "99999999h"] {
            assert!(text.parse::<Interval>().is_err(), "{text}");
        }
    }

    #[test]
    fn daily_rounds_follow_local_days() {
        let vienna = TimeZone::get("Europe/Vienna").unwrap();
        let clock = Clock::new(at("2024-03-29T23:00:00Z"), Interval::Days(1), vienna);
        assert_eq!(clock.time_of(2), Some(at("2024-03-31T22:00:00Z")));
        assert_eq!(clock.round_at(at("2024-03-31T21:59:59Z")), Some(1));
        assert_eq!(clock.round_at(at("2024-03-31T22:00:00Z")), Some(2));
        assert_eq!(clock.round_at(at("2024-03-29T22:59:59Z")), None);
        assert_eq!(clock.time_of(u32::MAX), None);
    }

    #[test]
    fn monthly_rounds_follow_the_calendar() {
        let clock = Clock::new(at("2024-01-01T00:00:00Z"), Interval::Months(1), TimeZone::UTC);
        assert_eq!(clock.round_at(at("2024-01-31T23:00:00Z")), Some(0));
        assert_eq!(clock.round_at(at("2024-03-01T00:00:00Z")), Some(2));
    }
}
