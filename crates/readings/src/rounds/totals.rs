//! A meter's totals, and the faults that they have: resets, and totals that drop out or leap for a while.

use hushsum::Decimal;

use super::context::{Context, by_member};
use crate::error::{Fault, ReadError};
use crate::growth::Growth;
use crate::note::Cases;
use crate::samples::Sample;
use crate::trend::{LONG_RUN, Trend};

/// A step is a leap if it is this many times the greatest normal step.
const LEAP: f64 = 3.0;
/// The same factor where no earlier fall shows that something is wrong.
const SUDDEN_LEAP: f64 = 50.0;

/// Why a step has no value.
#[derive(Clone, Copy, PartialEq)]
enum NoValue {
    Reset,
    Glitch,
}

/// How many zeros at the start of a series only mean that the meter was not yet read. They do if the next total is far
/// too high to have grown from zero.
fn false_zeros(totals: &[Decimal]) -> usize {
    let zeros = totals.iter().take_while(|&&total| total == Decimal::ZERO).count();
    let pairs = totals[zeros..].windows(2).map(|pair| [pair[0].to_f64(), pair[1].to_f64()]);
    let greatest = pairs.filter(|[from, _]| *from > 0.0).map(|[from, to]| to - from).fold(0.0, f64::max);
    if greatest > 0.0 && totals[zeros].to_f64() > SUDDEN_LEAP * greatest { zeros } else { 0 }
}

/// The growth from each of a member's totals to the next. The error is the position of one with too many digits.
fn steps(totals: &[Decimal]) -> Result<Vec<Result<Decimal, NoValue>>, usize> {
    let mut steps = vec![Err(NoValue::Glitch); false_zeros(totals)];
    let (mut fallen_from, mut fell_at, mut greatest) = (None, 0, 0.0f64);
    // The latest rise, and the greatest one before it.
    let mut rise: Option<(usize, f64)> = None;
    for (at, pair) in totals.windows(2).enumerate().skip(steps.len()) {
        let (from, to) = (pair[0], pair[1]);
        let growth = to.checked_sub(from).ok_or(at + 1)?;
        let size = growth.to_f64().abs();
        // A total that was only reached by a leap is false, so it is not remembered as one to come back to.
        let mut leapt = false;
        let step = match Growth::between(from, to, fallen_from).ok_or(at + 1)? {
            Growth::Reset => {
                // The fall only undoes an earlier leap.
                let back = |&(rose_at, usual): &(usize, f64)| {
                    totals[rose_at] > Decimal::ZERO && to >= totals[rose_at] && size > LEAP * usual
                };
                if let Some((rose_at, usual)) = rise.take().filter(back) {
                    leapt = true;
                    steps[rose_at..].fill(Err(NoValue::Glitch));
                    greatest = usual;
                }
                if fallen_from.is_none_or(|total| total < from) {
                    fell_at = at;
                }
                Err(NoValue::Reset)
            }
            // A counter that starts anew each day may well pass yesterday's total in one ordinary step.
            Growth::Rebound if at == fell_at + 1 || size > LEAP * greatest => {
                steps[fell_at + 1..].fill(Err(NoValue::Glitch));
                Err(NoValue::Glitch)
            }
            // The total has leapt up after a fall, but to well below where it was.
            Growth::By(_)
                if fallen_from.is_some_and(|total| {
                    greatest > 0.0 && size > (SUDDEN_LEAP * greatest).max(total.to_f64() / 2.0)
                }) =>
            {
                steps[fell_at + 1..].fill(Err(NoValue::Glitch));
                Err(NoValue::Glitch)
            }
            Growth::Rebound | Growth::By(_) => Ok(growth),
        };
        if step.is_ok() && size > 0.0 {
            (rise, greatest) = (Some((at, greatest)), greatest.max(size));
        }
        fallen_from = Growth::fallen_from(from, to, fallen_from).filter(|_| !leapt);
        steps.push(step);
    }
    if fallen_from.is_some() && ends_dropped_out(totals, fell_at, greatest) {
        steps[fell_at + 1..].fill(Err(NoValue::Glitch));
    }
    Ok(steps)
}

/// Whether the meter dropped out for good: its total was never near zero, then fell and stood still to the end. A
/// counter that is reset would grow again.
fn ends_dropped_out(totals: &[Decimal], fell_at: usize, greatest: f64) -> bool {
    let (before, after) = totals.split_at(fell_at + 1);
    let high = totals[fell_at].to_f64();
    high > SUDDEN_LEAP * greatest
        && before.iter().all(|total| *total == Decimal::ZERO || total.to_f64() > high / 2.0)
        && after.iter().all(|total| *total == after[0] && total.to_f64() < high / 10.0)
}

impl Context<'_> {
    /// Turns totals into the growth from each to the next, which lasts as long as the gap between them.
    pub(super) fn take_differences(&mut self, samples: &mut Vec<Sample>) -> Result<(), ReadError> {
        samples.retain(|sample| { sample.value }.is_some());
        let (mut next, mut kept, mut resets, mut glitches) = (0, 0, Cases::default(), Cases::default());
        while next < samples.len() {
            let series = by_member(&samples[next..]).next().unwrap_or_default();
            let totals: Vec<Decimal> = series.iter().filter_map(|sample| sample.value).collect();
            let steps = steps(&totals).map_err(|at| self.origins.blame(&series[at], Fault::Overflow))?;
            for (at, step) in steps.into_iter().enumerate() {
                let (from, to) = (samples[next + at], samples[next + at + 1]);
                match step {
                    Err(NoValue::Reset) => resets.add(|| (to, totals[at], totals[at + 1])),
                    Err(NoValue::Glitch) => glitches.add(|| to),
                    Ok(_) => {}
                }
                let span = u32::try_from(to.time - from.time).unwrap_or(u32::MAX);
                // A total that is given for an interval ends it, so that row has the interval's choices.
                let cell = if self.origins.of(&to).stated { to.cell } else { from.cell };
                samples[kept] = Sample { value: step.ok(), span, cell, ..from };
                kept += 1;
            }
            next += totals.len();
        }
        samples.truncate(kept);
        if let Some((resets, (sample, low, high))) = resets.counted("reset") {
            let (member, place) = (self.member(sample), self.origins.place(sample));
            self.notes.push(format!(
                "{resets} of a total, whose round has no value: the first of member {member}, from {low} to {high} at {place}"
            ));
        }
        if let Some((steps, sample)) = glitches.counted("step") {
            let place = self.origins.place(sample);
            self.notes.push(format!(
                "no value for {steps} in which a total dropped out or leapt, first at {place}"
            ));
        }
        if samples.is_empty() { Err(Fault::OneTotal.into()) } else { Ok(()) }
    }

    /// Points out values that only grow, as a meter's totals do, over enough readings to tell.
    pub(super) fn check_growth(&mut self, samples: &[Sample]) {
        let mut trend = Trend::default();
        for series in by_member(samples) {
            let values = series.iter().filter_map(|sample| sample.value);
            trend.add(&Vec::from_iter(values.map(Decimal::to_f64)));
        }
        // A total may be reset now and then, but then it takes more readings to tell.
        let enough = match (trend.is_high(), trend.falls) {
            (true, _) => 4,
            // A year of months has one rise fewer.
            (false, 0) => LONG_RUN - 1,
            (false, _) => 2 * LONG_RUN,
        };
        if trend.rises >= enough && trend.falls * 20 <= trend.rises {
            let how = if trend.falls == 0 { "only grow" } else { "nearly always grow" };
            self.notes.warn(format!("the values {how}; if they are a meter's totals, pass --cumulative"));
        }
    }
}
