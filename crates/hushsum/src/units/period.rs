//! A length of time or a number of rounds.

use std::fmt;
use std::str::FromStr;

use hushsum_core::ParseError;

use super::clock::Interval;

/// A run of rounds: a length of time, written like `1d`, or a bare number of rounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Period {
    /// This many rounds.
    Rounds(u32),
    /// This long, by the cohort's clock.
    Time(Interval),
}

impl Period {
    /// How many rounds of length `every` it takes to cover the period. A day counts as 24 hours. Against other
    /// units, a month has 31 days as the period and 28 as the round, so that the count is never too low.
    ///
    /// It is `None` for a length of time without `every`, and unless the count is from 1 to 2³² − 1.
    pub fn rounds(self, every: Option<Interval>) -> Option<u32> {
        let seconds = |length, month_days: u64| match length {
            Interval::Months(months) => u64::from(months) * month_days * 86_400,
            fixed => fixed.typical_seconds().unsigned_abs(),
        };
        let (whole, part) = match (self, every) {
            (Period::Rounds(rounds), _) => (rounds.into(), 1),
            (Period::Time(Interval::Months(whole)), Some(Interval::Months(part))) => {
                (whole.into(), part.into())
            }
            (Period::Time(length), every) => (seconds(length, 31), seconds(every?, 28)),
        };
        let rounds = (part > 0).then(|| u64::div_ceil(whole, part))?;
        u32::try_from(rounds).ok().filter(|&rounds| rounds > 0)
    }

    /// The same, or more if more rounds fit when the clocks go back and a day has 25 hours. That is so in any time
    /// zone, because members need not live in the cohort's.
    pub fn most_rounds(self, every: Option<Interval>) -> Option<u32> {
        let usual = self.rounds(every)?;
        let (days, seconds) = match (self, every) {
            (Period::Time(Interval::Days(days)), Some(Interval::Seconds(seconds))) => (days.into(), seconds),
            (Period::Time(Interval::Months(months)), Some(Interval::Seconds(seconds))) => {
                (31 * u64::from(months), seconds)
            }
            _ => return Some(usual),
        };
        u32::try_from((days * 86_400 + 3600) / u64::from(seconds)).ok().map(|longest| longest.max(usual))
    }
}

impl FromStr for Period {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Period, ParseError> {
        let period = match text {
            "hour" | "day" | "week" | "month" => format!("1{text}").parse().ok().map(Period::Time),
            _ => match text.parse() {
                Ok(rounds) => (rounds > 0).then_some(Period::Rounds(rounds)),
                Err(_) => text.parse().ok().map(Period::Time),
            },
        };
        period.ok_or_else(|| ParseError::Period(text.to_owned()))
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Period::Rounds(rounds) => rounds.fmt(f),
            Period::Time(length) => length.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_period_is_covered_by_whole_rounds() {
        let cases = [
            ("1d", "15m", Some(96)),
            ("day", "7h", Some(4)),
            ("1h", "1d", Some(1)),
            ("1w", "1d", Some(7)),
            ("1mo", "1d", Some(31)),
            ("12mo", "1mo", Some(12)),
            ("30d", "1mo", Some(2)),
            ("5", "1h", Some(5)),
            ("99999d", "1s", None),
        ];
        for (period, every, rounds) in cases {
            assert_eq!(period.parse::<Period>().unwrap().rounds(every.parse().ok()), rounds, "{period}");
        }
        assert_eq!(Period::Time(Interval::Days(1)).rounds(None), None);
        for text in ["", "0", "0d", "-1", "1.5", "d"] {
            assert!(text.parse::<Period>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_calendar_period_may_have_an_hour_more() {
        let cases = [
            ("1d", "15m", 100),
            ("1d", "1h", 25),
            ("1d", "7h", 4),
            ("1d", "24h", 1),
            ("1d", "1d", 1),
            ("1w", "1h", 169),
            ("1mo", "1h", 745),
            ("24h", "1h", 24),
            ("24", "1h", 24),
        ];
        for (period, every, rounds) in cases {
            let most = period.parse::<Period>().unwrap().most_rounds(every.parse().ok());
            assert_eq!(most, Some(rounds), "{period} of {every}");
        }
    }
}
