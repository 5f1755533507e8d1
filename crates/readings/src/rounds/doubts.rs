//! Signs that the readings do not mean what they seem to. Only the user can know.
//!
//! Under a cohort's clock the readings are about to be sent, and cannot be sent again, so the user must say.

use std::collections::HashMap;

use hushsum::Decimal;
use hushsum::units::Interval;

use super::context::{Context, by_member};
use crate::cell::{DAY, fold};
use crate::error::{Fault, Quoted, ReadError};
use crate::samples::Sample;

/// The ends of the ranges of loggers' whole numbers.
const EXTREMES: [u128; 7] =
    [32_767, 32_768, 65_535, 2_147_483_647, 2_147_483_648, 4_294_967_295, u64::MAX as u128];

/// Whether a value is one that loggers write for no reading, like `-999`, `9999.9` or `65535`.
fn is_mark(value: Decimal) -> bool {
    let digits = value.trimmed().mantissa().unsigned_abs();
    let nines = || digits.to_string().bytes().all(|digit| digit == b'9');
    let large = value.to_f64().abs() >= 99.0 && value.trimmed().exponent() <= 0;
    large && (digits % 10 == 9 && nines() && value != Decimal::new(99, 0) || EXTREMES.contains(&digits))
}

/// The lowest and the highest of some values, if there are any.
type Ends = Option<(Decimal, Decimal)>;

fn ends(values: impl Iterator<Item = Decimal>) -> Ends {
    values.map(|value| (value, value)).reduce(|(low, high), (value, _)| (value.min(low), value.max(high)))
}

/// The lowest or the highest value, if it is such a mark and far from all others.
fn sentinels(samples: &[Sample], ends: Ends) -> impl Iterator<Item = Decimal> {
    let values = || samples.iter().filter_map(|sample| sample.value);
    let others = move |end: Decimal| values().filter(move |&value| value != end).map(Decimal::to_f64);
    let low = ends.map(|(low, _)| low).filter(|&low| match low.to_f64() {
        // −1 means "no reading" among counts, or if it is repeated among fractions.
        -1.0 => {
            let repeats = || {
                values().filter(|&value| value == low).count() > 1
                    && others(low).any(|value| value.fract() != 0.0)
            };
            others(low).all(|value| value >= 0.0) && (others(low).any(|value| value >= 100.0) || repeats())
        }
        mark => {
            mark < 0.0 && is_mark(low) && values().filter(|value| value.to_f64() < mark / 3.0).all(is_mark)
        }
    });
    let high = ends.map(|(_, high)| high).filter(|&high| {
        let near = |value: &Decimal| value.to_f64() > high.to_f64() / 10.0;
        high > Decimal::ZERO
            && is_mark(high)
            && values().filter(near).all(is_mark)
            && others(high).any(|value| value > 0.0)
    });
    low.into_iter().chain(high)
}

/// The lowest or the highest of one member's values, if it dwarfs all others, and whether it can hardly be a reading.
fn outliers(series: &[Sample], ends: Ends) -> impl Iterator<Item = (Decimal, bool)> {
    let values = || series.iter().filter_map(|sample| sample.value);
    ends.into_iter().flat_map(<[_; 2]>::from).filter_map(move |end| {
        let (size, negative) = (end.to_f64().abs(), end < Decimal::ZERO);
        let others = || {
            values()
                .filter(|&value| value != end && value != Decimal::ZERO && !is_mark(value))
                .map(Decimal::to_f64)
        };
        if size < 9.0 || others().any(|value| value.abs() * 10.0 > size) || others().count() < 2 {
            return None;
        }
        let ratio = size / others().map(f64::abs).fold(0.0, f64::max);
        let alone = negative && others().all(|value| value > 0.0);
        let nines = matches!(end.trimmed().mantissa(), -999 | -9999 | -99_999);
        let sure =
            ratio >= 1e6 || ratio >= 1000.0 && is_mark(end) || alone && ratio >= 1000.0 && size >= 99.0;
        let likely = ratio >= 1000.0 && size >= 1000.0 || ratio >= 100.0 && is_mark(end) || alone && nines;
        (sure || likely).then_some((end, sure))
    })
}

/// Two members whose names differ only in letter case, accents, spaces or a last full stop.
pub(super) fn namesakes(members: &[String]) -> Option<[Quoted; 2]> {
    let mut seen = HashMap::new();
    members.iter().find_map(|name| {
        let other = seen.insert(fold(name.trim_end_matches('.')), name)?;
        Some([Quoted::new(other), Quoted::new(name)])
    })
}

impl Context<'_> {
    /// Points out a member whose readings are always the sum of all the others'.
    pub(super) fn check_sums(&mut self, samples: &[Sample]) {
        if self.members.len() < 3 {
            return;
        }
        let sum = |samples: &[Sample]| {
            samples.iter().filter_map(|sample| sample.value).map(Decimal::to_f64).sum::<f64>()
        };
        let half = sum(samples) / 2.0;
        let candidates = by_member(samples).filter(|series| (sum(series) - half).abs() < 1e-6 * half.abs());
        for series in candidates.take(3) {
            // For each time: its reading less the others' sum, and how many of the others contribute.
            let own = series.iter().filter_map(|sample| Some((sample.time, (sample.value?.to_f64(), 0))));
            let mut rests: HashMap<i64, (f64, usize)> = own.collect();
            for sample in samples.iter().filter(|sample| sample.member != series[0].member) {
                let value = { sample.value }.map_or(0.0, Decimal::to_f64);
                if let Some((rest, shares)) = rests.get_mut(&{ sample.time }) {
                    (*rest, *shares) = (*rest - value, *shares + usize::from(value != 0.0));
                }
            }
            let varies = series.iter().any(|sample| { sample.value } != { series[0].value });
            let shared = rests.values().filter(|(_, shares)| *shares > 1).count();
            if varies && shared > 1 && rests.values().all(|(rest, _)| rest.abs() < 1e-9 * half.abs()) {
                self.notes.warn(format!(
                    "member {} is always the sum of the others; if it is their total, remove it, or pick the \
                     others with --value-column or --where",
                    self.member(&series[0])
                ));
            }
        }
    }

    pub(super) fn check_sentinels(&mut self, samples: &[Sample]) -> Result<(), ReadError> {
        if self.options.missing.iter().any(|word| word.eq_ignore_ascii_case("none")) {
            return Ok(());
        }
        let (mut whole, mut found) = (None, Vec::new());
        for series in by_member(samples) {
            let own = ends(series.iter().filter_map(|sample| sample.value));
            whole = ends(whole.into_iter().chain(own).flat_map(<[_; 2]>::from));
            // A total that leaps has its own check.
            if !self.options.cumulative {
                found.extend(outliers(series, own).map(|(mark, sure)| (mark, sure, series)));
            }
        }
        let mut marks: Vec<_> = sentinels(samples, whole).map(|mark| (mark, true, samples)).collect();
        for (mark, sure, series) in found {
            let known = marks.iter().any(|&(known, was_sure, _)| known == mark && was_sure >= sure);
            if !known && marks.len() < if sure { 8 } else { 4 } {
                marks.push((mark, sure, series));
            }
        }
        for (mark, sure, among) in marks {
            let Some(first) = among.iter().find(|sample| Some(mark) == { sample.value }) else { continue };
            if sure && self.options.clock.is_some() {
                return Err(self.origins.blame(first, Fault::Sentinel(mark)));
            }
            self.notes.warn(format!(
                "{mark} at {} is far from all other values; if it means no reading, pass --missing {mark}",
                self.origins.place(first)
            ));
        }
        Ok(())
    }

    /// Times from `00:15` to midnight are most likely ends, whether that is midnight in the zone or at their offset.
    pub(super) fn check_stamps(
        &mut self,
        samples: &[Sample],
        steps: &[(Interval, Sample)],
    ) -> Result<(), ReadError> {
        if self.options.stamps.is_some() || self.options.cumulative {
            return Ok(());
        }
        let is_at = |sample: &Sample, clock: i64| {
            let own = self.origins.of(sample).offsets.iter().map(|&offset| sample.time + i64::from(offset));
            own.chain([self.wall(sample.time)]).any(|wall| wall.rem_euclid(DAY) == clock)
        };
        let begins_day = |sample: &Sample| {
            let mut own = self.origins.of(sample).offsets.iter().take(1).filter(|&&offset| offset != 0);
            own.any(|&offset| (sample.time + i64::from(offset)).rem_euclid(DAY) == 0)
        };
        // Each file may come from another portal, and a member may have joined late.
        let series = || by_member(samples).map(|series| (&series[0], &series[series.len() - 1]));
        let whole = series().reduce(|(first, last), (start, end)| {
            (
                if start.time < first.time { start } else { first },
                if end.time > last.time { end } else { last },
            )
        });
        let mut file = None;
        let leading = series().filter(|(first, _)| {
            let lines = self.origins.of(first).lines_before;
            file.replace(lines) != Some(lines)
        });
        let found = leading.chain(whole).find_map(|(first, last)| {
            let open =
                !self.origins.of(first).ends && !self.origins.of(first).stated && first.time < last.time;
            let step = steps.iter().find(|(step, _)| is_at(first, step.typical_seconds()));
            step.filter(|_| open && is_at(last, 0) && !begins_day(first)).map(|&(step, _)| (first, step))
        });
        let Some((first, step)) = found else { return Ok(()) };
        if self.options.clock.is_some() {
            return Err(self.origins.blame_file(first, Fault::WhichEnd(step)));
        }
        self.notes.push(format!(
            "the times run from {step} past midnight to midnight; if they mark the ends of intervals, pass --stamps end"
        ));
        Ok(())
    }
}
