//! The option that picks rounds.

use std::ops::RangeInclusive;

use crate::error::{BadValue, Refusal};

/// Reads `7` or `0-95`.
pub fn parse_span(text: &str) -> Result<RangeInclusive<u32>, BadValue> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let span = first.trim().parse().and_then(|first| Ok(first..=last.trim().parse()?));
    span.ok().filter(|span| !span.is_empty()).ok_or(BadValue::Span)
}

/// Which rounds a command works on.
#[derive(Clone, Debug, clap::Args)]
pub struct RoundFilter {
    /// Only these rounds, like 7 or 0-95,200 [default: all in the files]
    #[arg(long = "round", value_name = "ROUNDS", value_delimiter = ',', value_parser = parse_span)]
    spans: Vec<RangeInclusive<u32>>,
}

impl RoundFilter {
    /// The refusal when no report at all was counted.
    pub fn nothing_found(&self) -> Refusal {
        if self.spans.is_empty() { Refusal::Nothing("report") } else { Refusal::NotThoseRounds }
    }

    /// The rounds that are named, if any are.
    pub fn spans(&self) -> &[RangeInclusive<u32>] {
        &self.spans
    }

    /// Whether the round is among them.
    pub fn wants(&self, round: u32) -> bool {
        self.spans.is_empty() || self.spans.iter().any(|span| span.contains(&round))
    }
}
