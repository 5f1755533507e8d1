//! Numbers as messages write them.

/// A count with its noun: `1 round`, `1,024 rounds`.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// A whole number with commas between its thousands.
pub fn grouped(number: impl Into<u64>) -> String {
    let digits = number.into().to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// A figure to three significant digits, for a sentence.
pub fn rough(number: f64) -> String {
    shortened(number, f64::round)
}

/// A share as a percentage, to three significant digits.
pub fn percent(share: f64) -> String {
    format!("{}%", rough(100.0 * share))
}

/// A privacy cost to three significant digits, never rounded down.
pub fn rounded_up(number: f64) -> String {
    shortened(number, |digits| (digits - 1e-9).ceil())
}

fn shortened(number: f64, round: fn(f64) -> f64) -> String {
    if !number.is_normal() {
        return number.to_string();
    }
    let power = number.abs().log10().floor() as i32;
    let digits = round(number / 10f64.powi(power - 2));
    let short: f64 = format!("{digits}e{}", power - 2).parse().unwrap_or(number);
    match power {
        3..=11 if number > 0.0 => grouped(round(number) as u64),
        -3..=11 => short.to_string(),
        _ => format!("{short:e}"),
    }
}

/// Numbers in ascending order as runs, like `1-4, 7`, cut off after eight of them.
pub fn runs(sorted: &[u32]) -> String {
    let mut runs =
        sorted.chunk_by(|a, b| b.wrapping_sub(*a) <= 1).map(|run| match (run[0], run[run.len() - 1]) {
            (first, last) if first == last => first.to_string(),
            (first, last) => format!("{first}-{last}"),
        });
    let shown: Vec<String> = runs.by_ref().take(8).collect();
    shown.join(", ") + if runs.next().is_some() { ", ..." } else { "" }
}

/// Like `round 7` or `rounds 1-4, 7`.
pub fn rounds_named(sorted: &[u32]) -> String {
    format!("round{} {}", if sorted.first() == sorted.last() { "" } else { "s" }, runs(sorted))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_are_short_and_costs_never_shrink() {
        assert_eq!(
            [7.4951, 0.1, 1e-6, 35040.4, 0.0, 2.5e15].map(rough),
            ["7.5", "0.1", "1e-6", "35,040", "0", "2.5e15"]
        );
        assert_eq!([1.0, 0.3, 1.001, 1e-6, 1234.1].map(rounded_up), ["1", "0.3", "1.01", "1e-6", "1,235"]);
    }
}
