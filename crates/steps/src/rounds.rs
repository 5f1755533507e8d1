//! Rounds as users name them: by number, by span, or by time.

use std::ops::RangeInclusive;

use hushsum::Plan;
use hushsum_study::keywords::{self, Keywords};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::error::{Error, Usage};

/// Which rounds a step works on.
#[derive(Clone, Debug, Default, clap::Args, Keywords)]
pub struct RoundFilter {
    /// Only these rounds, like 7 or 0-95,200 [default: all in the files]
    #[arg(long, value_name = "ROUNDS", value_delimiter = ',', value_parser = parse_span)]
    pub round: Vec<RangeInclusive<u32>>,
}

impl RoundFilter {
    pub(crate) fn wants(&self, round: u32) -> bool {
        self.round.is_empty() || self.round.iter().any(|span| span.contains(&round))
    }
}

/// Reads `7` or `0-95`.
pub fn parse_span(text: &str) -> Result<RangeInclusive<u32>, Usage> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let span = first.trim().parse().and_then(|first| Ok(first..=last.trim().parse()?));
    span.ok().filter(|span| !span.is_empty()).ok_or(Usage::Span)
}

/// Reads a time or `now`, by default in the cohort's zone, and gives it with its round.
pub fn round_at(plan: &Plan, time: &str, zone: Option<&TimeZone>) -> Result<(u32, Timestamp), Error> {
    let clock = plan.terms().clock.as_ref().ok_or(Usage::NoClock)?;
    let time = match time {
        "now" => Timestamp::now(),
        _ => hushsum_readings::parse_time(time, zone.unwrap_or(&clock.zone))?,
    };
    Ok((clock.round_at(time).ok_or(Error::OutsideClock { time, start: clock.start })?, time))
}
