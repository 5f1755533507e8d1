//! How long each reading lasts, where the file does not say: the gaps between readings tell.
//!
//! A longer gap is either missing rows or a longer step. Taking it for a step would pass off part of a round
//! as the whole, so it counts as one only if it repeats.

use indexmap::IndexMap;
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp};

use hushsum::units::Interval;

use crate::cell::DAY;
use crate::samples::Sample;

/// This many equal gaps in a row count as a step, wherever they are.
const SURE_RUN: usize = 8;

pub(super) fn instant(seconds: i64) -> Timestamp {
    Timestamp::from_second(seconds).unwrap_or(Timestamp::MAX)
}

/// Lengths of time in a zone, where days and months vary.
pub(super) struct Calendar(pub TimeZone);

impl Calendar {
    /// The time from one instant to a later one, in the largest unit that fits it.
    pub(super) fn between(&self, from: i64, to: i64) -> Interval {
        let seconds = u32::try_from(to - from).unwrap_or(u32::MAX);
        if to - from < DAY - 7200 {
            return Interval::Seconds(seconds);
        }
        let [from, to] = [from, to].map(|time| self.0.to_datetime(instant(time)));
        let months =
            (i32::from(to.year()) - i32::from(from.year())) * 12 + i32::from(to.month() - from.month());
        let days = to.date().duration_since(from.date()).as_secs() / DAY;
        // Where the clocks skip midnight, that day begins at one.
        let skipped =
            from.time() != to.time() && from.hour() + to.hour() == 1 && i64::from(seconds) % 3600 == 0;
        if from.time() != to.time() && !(skipped && self.0.to_fixed_offset().is_err()) {
            Interval::Seconds(seconds)
        } else if from.day() == to.day() || [from, to].iter().all(|time| time.day() == time.days_in_month()) {
            Interval::Months(months.unsigned_abs().max(1))
        } else {
            Interval::Days(days.max(1) as u32)
        }
    }

    /// The seconds that a step lasts from an instant on (`direction` 1), or up to it (-1).
    pub(super) fn length(&self, step: Interval, time: i64, direction: i64) -> i64 {
        let span = match step {
            Interval::Days(days) => Span::new().try_days(i64::from(days) * direction),
            Interval::Months(months) => Span::new().try_months(i64::from(months) * direction),
            _ => return step.typical_seconds(),
        };
        let from = instant(time).to_zoned_datetime(self.0.clone());
        // Where the clocks skip midnight, that day begins at one, and the next at midnight again.
        let late_start = from.hour() == 1 && from.start_of_day().is_ok_and(|start| start == from);
        let other = span.and_then(|span| from.checked_add(span));
        let other = if late_start { other.and_then(|other| other.start_of_day()) } else { other };
        other.map_or(step.typical_seconds(), |other| (other.timestamp().as_second() - time).abs())
    }

    /// The lengths of the gaps between a member's readings.
    fn gaps<'a>(&'a self, series: &'a [Sample]) -> impl Iterator<Item = Interval> + 'a {
        series.windows(2).map(|pair| self.between(pair[0].time, pair[1].time))
    }
}

/// Whether a gap is a whole number of steps.
fn is_multiple(gap: Interval, step: Interval) -> bool {
    match (gap, step) {
        (Interval::Months(gap), Interval::Months(step)) | (Interval::Days(gap), Interval::Days(step)) => {
            gap % step == 0
        }
        (Interval::Months(_), Interval::Days(_)) => true,
        (Interval::Seconds(gap), Interval::Seconds(step)) => gap % step == 0,
        (_, Interval::Seconds(step)) => DAY % i64::from(step) == 0,
        _ => false,
    }
}

/// Equal gaps in a row, each with their number.
fn runs(gaps: impl Iterator<Item = Interval>) -> Vec<(Interval, usize)> {
    let mut runs: Vec<(Interval, usize)> = Vec::new();
    for gap in gaps {
        match runs.last_mut() {
            Some((last, length)) if *last == gap => *length += 1,
            _ => runs.push((gap, 1)),
        }
    }
    runs
}

/// The step of a whole table.
#[derive(Clone, Copy)]
pub(super) enum Pace {
    /// No member has two readings.
    Unknown,
    /// The shortest step, and how many gaps are that long.
    Regular(Interval, usize),
    Irregular,
}

impl Pace {
    pub(super) fn of<'a>(members: impl Iterator<Item = &'a [Sample]>, calendar: &Calendar) -> Pace {
        // For each length of gap: how many there are, how many of them in runs, and the longest run.
        let mut seen: IndexMap<(i64, bool), (Interval, usize, usize, usize)> = IndexMap::new();
        for (gap, length) in members.flat_map(|series| runs(calendar.gaps(series))) {
            let key = (gap.typical_seconds(), matches!(gap, Interval::Seconds(_)));
            let (_, all, in_runs, longest) = seen.entry(key).or_insert((gap, 0, 0, 0));
            (*all, *in_runs, *longest) =
                (*all + length, *in_runs + if length > 1 { length } else { 0 }, length.max(*longest));
        }
        seen.sort_keys();
        let total: usize = seen.values().map(|&(_, all, ..)| all).sum();
        let shortest = seen.values().next().filter(|&&(_, all, _, longest)| all * 10 >= total || longest > 2);
        let Some(commonest) = seen.values().rev().max_by_key(|&&(_, all, ..)| all) else {
            return Pace::Unknown;
        };
        let explains = |&&(step, count, ..): &&(Interval, usize, usize, usize)| {
            let explained = seen
                .values()
                .map(|&(gap, all, in_runs, _)| if is_multiple(gap, step) { all } else { in_runs });
            explained.sum::<usize>() * 10 >= total * 9 && count * 20 >= total.min(60)
        };
        let step = shortest.into_iter().chain([commonest]).find(explains);
        step.map_or(Pace::Irregular, |&(step, count, ..)| Pace::Regular(step, count))
    }
}

/// The step of each of a member's readings. `round` is the length of a round, if that is known.
pub(super) fn steps(
    series: &[Sample],
    ends: bool,
    base: Interval,
    round: Option<Interval>,
    calendar: &Calendar,
) -> Vec<Interval> {
    let mut runs = runs(calendar.gaps(series));
    if ends {
        runs.reverse();
    }
    let clean = runs.len() <= 3 && runs.iter().all(|&(_, length)| length > 1);
    let is_step = |position: usize, gap: Interval, length: usize| match runs.len() {
        _ if gap == base || length >= SURE_RUN || length > 1 && !is_multiple(gap, base) => true,
        1 => length >= SURE_RUN / 2 || Some(gap) == round,
        count => clean && (position == 0 || position == count - 1),
    };
    let mut steps = Vec::with_capacity(series.len());
    let mut current = base;
    for (position, &(gap, length)) in runs.iter().enumerate() {
        if is_step(position, gap, length) {
            current = gap;
        } else if gap.typical_seconds() < current.typical_seconds() {
            current = if gap.typical_seconds() < base.typical_seconds() { gap } else { base };
        }
        steps.extend(std::iter::repeat_n(current, length));
        if current.typical_seconds() < base.typical_seconds() && !is_step(position, gap, length) {
            current = base;
        }
    }
    steps.push(current);
    if ends {
        steps.reverse();
    }
    steps
}
