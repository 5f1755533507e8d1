//! Lengths of time, as options give them.

use std::time::Duration;

use jiff::SpanRelativeTo;
use jiff::fmt::friendly::SpanParser;

/// Why a text is refused as a length of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what its variant means")]
pub enum DurationError {
    #[error("this is no length of time\nhelp: write it like 500ms, 30s, 5m, 2h or 7d")]
    Unreadable,
    #[error("this cannot be zero\nhelp: give a length of time like 1s")]
    Zero,
}

/// Reads `0`, or a length like `250ms`, `30s`, `1h30m` or `7d`. A day has 24 hours. Months and years are refused.
pub fn parse_duration(text: &str) -> Result<Duration, DurationError> {
    let span = SpanParser::new().parse_span(if text == "0" { "0s" } else { text });
    let length = span.and_then(|span| span.to_duration(SpanRelativeTo::days_are_24_hours()));
    length.and_then(Duration::try_from).map_err(|_| DurationError::Unreadable)
}

/// The same, for a time that must be at least a millisecond.
pub fn parse_period(text: &str) -> Result<Duration, DurationError> {
    Some(parse_duration(text)?).filter(|period| period.as_millis() > 0).ok_or(DurationError::Zero)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_fixed_lengths_that_are_not_negative_are_read() {
        let texts = ["0", "0s", "250ms", "30s", "5m", "1h30m", "30d"];
        let millis = texts.map(|text| parse_duration(text).unwrap().as_millis());
        assert_eq!(millis, [0, 0, 250, 30_000, 300_000, 5_400_000, 2_592_000_000]);
        for text in ["", "5", "soon", "-1s", "1s ago", "1mo", "1M", "1y", "99999999999999999999d"] {
            assert_eq!(parse_duration(text), Err(DurationError::Unreadable), "{text}");
        }
        assert_eq!(["0", "1us"].map(parse_period), [Err(DurationError::Zero); 2]);
    }
}
