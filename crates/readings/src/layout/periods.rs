//! Rows of numbers that are headings.

use crate::cell::days_from_epoch;

/// Whether numbers run like the headings `2021,2022`, `202412,202501` or `1,2,...,12`, up or down.
pub(super) fn are_periods<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let Ok(mut numbers) = cells.map(str::parse).collect::<Result<Vec<u32>, _>>() else { return false };
    if numbers.first() > numbers.last() {
        numbers.reverse();
    }
    let [first, _, ..] = *numbers else { return false };
    // The digits after the year: none, a quarter's, a month's or a week's, or a date's.
    let Some(unit) = [1, 10, 100, 10_000].into_iter().find(|unit| (1900..2100).contains(&(first / unit)))
    else {
        return first <= 1
            && numbers.len() >= 12
            && numbers.iter().copied().eq(first..first + numbers.len() as u32);
    };
    let date = |number: u32| days_from_epoch(number / 10_000, number / 100 % 100, number % 100).is_some();
    let follows = |one: u32, next: u32| match unit {
        10_000 => one < next && date(one) && date(next),
        _ if next.checked_sub(one) == Some(1) => {
            unit == 1 || (1..if unit == 10 { 4 } else { 53 }).contains(&(one % unit))
        }
        _ => [4, 12, 52, 53].contains(&(one % unit)) && next == one - one % unit + unit + 1,
    };
    numbers.windows(2).all(|pair| follows(pair[0], pair[1]))
}
