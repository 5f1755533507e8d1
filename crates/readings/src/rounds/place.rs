//! Puts readings into their rounds, and makes one value of each round's.

use hushsum::Decimal;
use hushsum::units::Clock;

use super::context::Context;
use super::series::merged;
use super::steps::instant;
use crate::error::{Fault, ReadError};
use crate::note::Cases;
use crate::options::Merge;
use crate::samples::Sample;

/// Readings at no regular step show where their series begins and ends only if there are this many.
const ENOUGH_FOR_EDGES: usize = 20;

#[derive(Clone, Copy)]
pub(super) struct Round {
    pub number: u32,
    start: i64,
    end: i64,
}

pub(super) fn round_at(clock: &Clock, time: i64) -> Option<Round> {
    if let hushsum::units::Interval::Seconds(length) = clock.every {
        let (origin, length) = (clock.start.as_second(), i64::from(length));
        let number =
            u32::try_from((time - origin).checked_div_euclid(length)?).ok().filter(|&n| n < u32::MAX)?;
        let start = origin + i64::from(number) * length;
        return Some(Round { number, start, end: start + length });
    }
    let number = clock.round_at(instant(time))?;
    let [start, end] =
        [clock.time_of(number)?, clock.time_of(number.checked_add(1)?)?].map(|time| time.as_second());
    Some(Round { number, start, end })
}

impl Context<'_> {
    /// Leaves one sample for each member and round, whose `time` is the round's number.
    pub(super) fn place(
        &mut self,
        samples: &mut Vec<Sample>,
        clock: &Clock,
        irregular: bool,
    ) -> Result<(), ReadError> {
        let cumulative = self.options.cumulative;
        // Totals that are read off at odd seconds never meet a round's edge exactly.
        let slack = if cumulative && irregular { (clock.every.typical_seconds() / 50).min(60) } else { 0 };
        self.drop_early(samples, clock, slack)?;
        self.whole_rounds = whole_rounds(samples, clock, slack);
        let how = if cumulative { Some(Merge::Sum) } else { self.merge() };
        let (mut next, mut kept, mut partial) = (0, 0, Cases::default());
        let (mut values, mut known) = (Vec::<(Decimal, u32)>::new(), None);
        while next < samples.len() {
            let mut first = samples[next];
            let round =
                round_at(clock, first.time + slack).ok_or_else(|| self.origins.blame(&first, Fault::Late))?;
            let rest = &samples[next..];
            if irregular && known.is_none_or(|(member, _)| member != first.member) {
                let series = &rest[..rest.iter().take_while(|sample| sample.member == first.member).count()];
                known = Some((first.member, extent(series)));
            }
            let inside = |sample: &&Sample| sample.member == first.member && sample.time + slack < round.end;
            let group = &rest[..rest.iter().take_while(inside).count()];

            values.clear();
            let (mut covered, mut reached, mut timeless) = (0, round.start - slack, false);
            for sample in group {
                let end = sample.time + i64::from(sample.span);
                let Some(value) = sample.value else { continue };
                if end > round.end + slack && cumulative {
                    partial.add(|| (first, round.start));
                    covered = i64::MIN;
                    break;
                } else if end > round.end + slack {
                    return Err(self
                        .origins
                        .blame(sample, Fault::Straddles(instant(sample.time), instant(end))));
                } else if !values.is_empty() && sample.cell != first.cell {
                    return Err(self.two_choices(&first, sample));
                } else if how.is_none() && !values.is_empty() {
                    let fault = Fault::Finer(self.member(sample), clock.every, instant(round.start));
                    return Err(self.origins.blame(sample, fault));
                } else if sample.time < reached {
                    return Err(self.origins.blame(sample, Fault::Overlaps));
                }
                if values.is_empty() && sample.cell != first.cell {
                    first = *sample;
                }
                values.push((value, sample.span));
                (covered, reached, timeless) = (covered + i64::from(sample.span), end, sample.span == 0);
            }
            let whole = match known {
                Some((_, (from, to))) if timeless => from <= round.start && round.end <= to,
                _ => timeless || covered >= round.end - round.start - 2 * slack,
            };
            first.value = if values.is_empty() || covered < 0 {
                None
            } else if whole || self.options.keep_partial {
                let value = merged(&values, how.unwrap_or(Merge::Last));
                Some(value.ok_or_else(|| self.origins.blame(&first, Fault::Overflow))?)
            } else {
                partial.add(|| (first, round.start));
                None
            };
            next += group.len();
            samples[kept] = Sample { time: round.number.into(), ..first };
            kept += 1;
        }
        samples.truncate(kept);
        if let Some((rounds, (sample, start))) = partial.counted("round") {
            let (member, start, place) = (self.member(sample), instant(*start), self.origins.place(sample));
            self.notes.push(format!(
                "no value for {rounds} that the readings cover only in part, first of member {member} at {start} \
                 ({place}); see --keep-partial"
            ));
        }
        Ok(())
    }

    /// Skips the readings before `--start`, and refuses those before a cohort's start.
    pub(super) fn drop_early(
        &mut self,
        samples: &mut Vec<Sample>,
        clock: &Clock,
        slack: i64,
    ) -> Result<(), ReadError> {
        let start = clock.start.as_second();
        let is_early = |sample: &Sample| sample.time + slack < start;
        let mut early = Cases::default();
        for sample in samples.iter().filter(|sample| is_early(sample)) {
            let end = sample.time + i64::from(sample.span);
            if self.options.clock.is_some() && !self.options.skip_earlier {
                return Err(self.origins.blame(sample, Fault::Early(instant(sample.time), clock.start)));
            } else if end > start && !self.options.cumulative {
                return Err(self.origins.blame(sample, Fault::Straddles(instant(sample.time), instant(end))));
            }
            early.add(|| ());
        }
        if let Some((readings, ())) = early.counted("reading") {
            self.notes.push(format!("skipped {readings} before the start"));
            samples.retain(|sample| !is_early(sample));
        }
        if samples.is_empty() { Err(Fault::AllEarly(clock.start).into()) } else { Ok(()) }
    }
}

/// The rounds that lie wholly between the first sample's start and the last one's end.
fn whole_rounds(samples: &[Sample], clock: &Clock, slack: i64) -> Option<std::ops::Range<u32>> {
    let from = samples.iter().map(|sample| sample.time).min()?;
    let to = samples.iter().map(|sample| sample.time + i64::from(sample.span)).max()?;
    let first = round_at(clock, from + slack)?;
    Some(first.number + u32::from(from - slack > first.start)..round_at(clock, to + slack)?.number)
}

/// The time that readings at no regular step cover: up to their longest gap beyond the first and the last.
fn extent(series: &[Sample]) -> (i64, i64) {
    let longest = series.windows(2).map(|pair| pair[1].time - pair[0].time).max().unwrap_or(0);
    match series {
        [first, .., last] if series.len() >= ENOUGH_FOR_EDGES => (first.time - longest, last.time + longest),
        _ => (i64::MIN, i64::MAX),
    }
}
