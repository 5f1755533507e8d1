//! Headers that are times themselves: dates, times of day, or numbered names like `V001`.

use indexmap::IndexMap;

use super::body::Body;
use super::numbering::{Numbering, period_length};
use super::profile::Profile;
use super::times::counting;
use crate::cell::{Counting, DAY, Kind, Number, When};
use crate::words::Words;

/// A stretch of the day that heads a column.
#[derive(Clone, Copy)]
pub(crate) struct Slot {
    pub clock: i64,
    pub until: Option<i64>,
}

pub(super) enum Headings {
    /// Dates, as text or as numbers.
    Dates(Option<Counting>),
    Clocks(Vec<Slot>),
    /// Numbers that are times of day, if the rows are days.
    Hours(Vec<Slot>),
    /// The text before the numbers, and the numbers.
    Numbers(Words, Vec<u32>),
}

pub(super) struct Series {
    pub columns: Vec<usize>,
    pub headings: Headings,
}

impl Series {
    /// The largest series among some columns' names.
    pub(super) fn find(body: &Body<'_>, free: &[usize]) -> Option<Series> {
        let (mut dates, mut clocks) = (Vec::new(), Vec::new());
        let mut numbered: IndexMap<(String, &str), Vec<(usize, u32)>> = IndexMap::new();
        let (mut plain, mut plain_profile) = (Vec::new(), Profile::new(""));
        for &column in free {
            let name = body.name(column);
            match When::parse(name).filter(|_| Number::parse(name).is_none()) {
                Some(When { day: Some(_), .. }) => dates.push(column),
                Some(When { clock: Some(clock), until, .. }) => clocks.push((column, Slot { clock, until })),
                _ => {}
            }
            if Number::parse(name).is_some() {
                plain.push(column);
                plain_profile.sample(name);
            }
            if let Some((prefix, number, suffix)) = split_number(name) {
                numbered.entry((prefix.to_lowercase(), suffix)).or_default().push((column, number));
            }
        }
        // `T1` and `T2` are tariffs, and no hours.
        if clocks.len() <= 4
            && clocks
                .iter()
                .zip(1..)
                .all(|(&(column, _), number)| body.name(column).eq_ignore_ascii_case(&format!("t{number}")))
        {
            clocks.clear();
        }
        if clocks.len() > dates.len().max(1) {
            let (columns, slots) = clocks.into_iter().unzip();
            return Some(Series { columns, headings: Headings::Clocks(slots) });
        }
        if !dates.is_empty() {
            return Some(Series { columns: dates, headings: Headings::Dates(None) });
        }
        if let Some(slots) = decimal_hours(plain.iter().map(|&column| body.name(column))) {
            return Some(Series { columns: plain, headings: Headings::Hours(slots) });
        }
        plain_profile.kind = Kind::Number;
        let calendar = counting(&plain_profile).filter(|&counting| counting != Counting::Rounds);
        if plain.len() > 1 && calendar.is_some() {
            return Some(Series { columns: plain, headings: Headings::Dates(calendar) });
        }
        let ((prefix, _), found) = numbered.into_iter().max_by_key(|(_, found)| found.len())?;
        let (columns, numbers): (Vec<_>, _) = found.into_iter().unzip();
        (columns.len() > 1)
            .then(|| Series { columns, headings: Headings::Numbers(Words::of(&prefix), numbers) })
    }
}

/// `V001` as `V`, 1 and nothing.
fn split_number(name: &str) -> Option<(&str, u32, &str)> {
    let (prefix, rest) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    let (digits, suffix) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
    Some((prefix, digits.parse().ok().filter(|&number| number < u32::MAX)?, suffix))
}

/// The rounds of numbered columns. `V001` is the first, so round 0; a bare number or `round 1` is as it says.
pub(super) fn rounds(prefix: &Words, numbers: &[u32]) -> Vec<u32> {
    let literal = prefix.is_empty() || prefix.is_round() || numbers.contains(&0);
    numbers.iter().map(|number| number - u32::from(!literal)).collect()
}

/// The times of day in `0, 0.5, 1` or in `0.00, 0.30, 1.00`, whichever has even steps that fill an hour.
fn decimal_hours<'a>(headings: impl Iterator<Item = &'a str>) -> Option<Vec<Slot>> {
    let hours: Vec<f64> = headings.filter_map(Number::parse).map(|number| number.value.to_f64()).collect();
    let slots = |minutes: &dyn Fn(f64) -> f64| {
        let clocks: Vec<i64> = hours.iter().map(|&hour| 60 * minutes(hour).round() as i64).collect();
        let step = clocks[1] - clocks[0];
        let even = clocks.windows(2).all(|pair| (pair[1] - pair[0]).rem_euclid(DAY) == step);
        (even && (1..3600).contains(&step) && 3600 % step == 0)
            .then(|| clocks.iter().map(|&clock| Slot { clock, until: None }).collect())
    };
    if hours.len() < 3 || !hours.iter().all(|hour| (0.0..=24.0).contains(hour)) {
        return None;
    }
    slots(&|hour| 60.0 * hour).or_else(|| slots(&|hour| 60.0 * hour.trunc() + 100.0 * hour.fract()))
}

/// The stretches of an hour that is cut into columns: `0` to `59`, `1` to `60`, or `00, 15, 30, 45`.
pub(super) fn minute_slots(numbers: &[u32]) -> Option<Vec<Slot>> {
    let step = 60u32
        .checked_div(numbers.len().try_into().ok()?)
        .filter(|step| *step as usize * numbers.len() == 60)?;
    let first = numbers[0];
    let even = (first == 0 || first == step)
        && numbers.iter().zip(0..).all(|(&number, at)| number == first + at * step);
    let slot = |at: i64| Slot { clock: 60 * at * i64::from(step), until: None };
    (even && numbers.len() > 1).then(|| (0..numbers.len() as i64).map(slot).collect())
}

/// How numbered columns cut up a day: into 24, 48, 96 or 288, perhaps with spare ones for the day that is longer.
pub(super) fn numbering(numbers: &[u32]) -> Option<Numbering> {
    let (first, last) = (i64::from(*numbers.iter().min()?), i64::from(*numbers.iter().max()?));
    let count = numbers.len() as i64;
    let length = period_length(count).filter(|&length| count * length >= DAY && length != 600)?;
    (first <= 1 && last - first + 1 == count).then_some(Numbering { length, first, periods: true })
}

/// Whether times of day mark ends: they run from `00:15` to `24:00`, which some write as a last `00:00`.
pub(super) fn mark_ends(slots: &mut [Slot]) -> bool {
    if slots.iter().any(|slot| slot.until.is_some()) {
        return false;
    }
    if let [first, .., before, last] = slots
        && last.clock == 0
        && first.clock < before.clock
    {
        last.clock = DAY;
    }
    slots.iter().any(|slot| slot.clock == DAY) && slots.iter().all(|slot| slot.clock > 0)
}
