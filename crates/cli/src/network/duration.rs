//! Lengths of time, as options give them.

use std::time::Duration;

use super::error::Fault;

/// Reads `0`, `250ms`, `30s`, `5m`, `2h` or `7d`.
pub fn parse_duration(text: &str) -> Result<Duration, Fault> {
    let (count, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let unit = match unit {
        "" if count == "0" => 0,
        "ms" => 1,
        "s" => 1000,
        "m" => 60_000,
        "h" => 3_600_000,
        "d" => 86_400_000,
        _ => return Err(Fault::Duration),
    };
    count
        .parse::<u32>()
        .map(|count| Duration::from_millis(u64::from(count) * unit))
        .map_err(|_| Fault::Duration)
}

/// The same, for a time that cannot be zero.
pub fn parse_period(text: &str) -> Result<Duration, Fault> {
    Some(parse_duration(text)?).filter(|period| !period.is_zero()).ok_or(Fault::Instant)
}
