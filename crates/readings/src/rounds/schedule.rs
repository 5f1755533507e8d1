//! Gives every reading its start and its length, and finds the rounds that fit them.

use hushsum::units::{Clock, Interval};
use jiff::Span;

use super::context::{Context, by_member};
use super::steps::{self, Calendar, Pace, instant};
use crate::cell::DAY;
use crate::error::{Fault, ReadError};
use crate::options::Stamps;
use crate::samples::Sample;

/// The steps that a table has.
#[derive(Default)]
pub(super) struct Measured {
    /// The first few different steps, each with a reading that has it.
    pub steps: Vec<(Interval, Sample)>,
    pub irregular: bool,
}

impl Measured {
    fn add(&mut self, step: Interval, sample: &Sample) {
        if self.steps.len() < 64 && !self.steps.iter().any(|&(known, _)| known == step) {
            self.steps.push((step, *sample));
        }
    }
}

impl Context<'_> {
    /// Dates that are all a month's last day close their month or quarter: each becomes the midnight that ends it.
    pub(super) fn close_months(&mut self, samples: &mut [Sample]) {
        let zone = self.options.zone();
        let following = |sample: &Sample| {
            let next =
                zone.to_datetime(instant(sample.time)).date().tomorrow().ok().filter(|day| day.day() == 1)?;
            zone.to_timestamp(next.at(0, 0, 0, 0)).ok().filter(|_| sample.span == 0)
        };
        let monthly = match self.options.step.or(self.options.round_length()) {
            Some(length) => matches!(length, Interval::Months(_)),
            None => samples.iter().any(|sample| sample.time != samples[0].time),
        };
        let dates = self.origins.0.iter().all(|origin| origin.whole_days);
        let open = self.options.stamps != Some(Stamps::Start);
        if monthly && dates && open && samples.iter().all(|sample| following(sample).is_some()) {
            for sample in samples {
                sample.time = following(sample).map_or(sample.time, |end| end.as_second());
            }
            self.origins.0.iter_mut().for_each(|origin| origin.ends = true);
            self.notes.push("each date is a month's last day, and is taken as the end of its period".into());
        }
    }

    /// Finds the steps. Unless the values are totals, it also sets each sample's span, and its time to its start.
    pub(super) fn measure(&mut self, samples: &mut [Sample]) -> Measured {
        let (calendar, round) = (Calendar(self.options.zone()), self.options.round_length());
        let unmeasured = samples.iter().any(|sample| sample.span == 0);
        let pace = match self.options.step {
            Some(step) => Pace::Regular(step, usize::MAX),
            None if self.origins.0.iter().any(|origin| origin.events) => Pace::Irregular,
            None if unmeasured => Pace::of(by_member(samples), &calendar),
            None => Pace::Unknown,
        };
        let whole_days = self.origins.0.iter().all(|origin| origin.whole_days);
        let base = match (pace, round) {
            // Two or three readings far apart do not show that each lasts that long.
            (Pace::Regular(step, ..3), Some(round))
                if step.typical_seconds() > round.typical_seconds() && !whole_days =>
            {
                let remark =
                    format!("the few readings are {step} apart; took each to last one round of {round}");
                self.notes.push(remark);
                Some(round)
            }
            (Pace::Regular(Interval::Days(days), ..3), Some(Interval::Days(round))) if days > round => {
                Some(Interval::Days(round))
            }
            (Pace::Regular(step, _), _) => Some(step),
            (Pace::Unknown, Some(Interval::Seconds(_))) | (Pace::Irregular, _) if whole_days => {
                Some(Interval::Days(1))
            }
            (Pace::Unknown | Pace::Irregular, _) => None,
        };
        let mut measured =
            Measured { irregular: matches!(pace, Pace::Irregular) && base.is_none(), ..Measured::default() };
        for series in samples.chunk_by_mut(|a, b| a.member == b.member) {
            let ends = self.origins.of(&series[0]).ends && !self.options.cumulative;
            let inferred = base.filter(|_| unmeasured && self.options.step.is_none());
            let steps =
                inferred.map(|base| steps::steps(series, ends, base, round, &calendar)).unwrap_or_default();
            for (position, sample) in series.iter_mut().enumerate() {
                if sample.span > 0 {
                    measured.add(calendar.between(sample.time, sample.time + i64::from(sample.span)), sample);
                    continue;
                }
                let ends = self.origins.of(sample).ends;
                let step = steps.get(position).copied().or(base);
                step.into_iter().for_each(|step| measured.add(step, sample));
                if !self.options.cumulative {
                    let length =
                        step.map(|step| calendar.length(step, sample.time, if ends { -1 } else { 1 }));
                    sample.span = length.map_or(0, |length| u32::try_from(length).unwrap_or(u32::MAX));
                    // A reading of unknown length lies just before the end that it is stamped with.
                    sample.time -= i64::from(ends) * i64::from(sample.span.max(1));
                }
            }
        }
        measured
    }

    /// The cohort's clock, or else one from the options and the data.
    pub(super) fn clock(&mut self, samples: &[Sample], measured: &Measured) -> Result<Clock, ReadError> {
        let longest = measured.steps.iter().copied().max_by_key(|(step, _)| step.typical_seconds());
        let every = match (self.options.round_length(), longest) {
            (Some(every), Some((step, sample)))
                if step.typical_seconds() > every.typical_seconds() && !self.options.cumulative =>
            {
                return Err(self.origins.blame(&sample, Fault::Coarser(step, every)));
            }
            (Some(every), _) => every,
            (None, _) if measured.irregular => {
                return Err(self.origins.blame_file(&samples[0], Fault::Irregular));
            }
            (None, Some((step, _))) => match *measured.steps {
                [(from, _), (to, sample), ..] if self.options.merge.is_none() && !self.options.cumulative => {
                    return Err(self.origins.blame(&sample, Fault::StepChanges(from, to)));
                }
                _ => step,
            },
            (None, None) => self.lone_step(samples)?,
        };
        if let Some(clock) = &self.options.clock {
            return Ok(clock.clone());
        }
        let earliest = samples.iter().map(|sample| sample.time).min().unwrap_or_default();
        let aligned =
            matches!(*measured.steps, [(step, _)] if step.typical_seconds() == every.typical_seconds());
        let start = if aligned { earliest } else { self.round_down(earliest, every) };
        Ok(Clock::new(self.options.start.unwrap_or(instant(start)), every, self.options.zone()))
    }

    /// A length for the rounds of members who have one reading each.
    fn lone_step(&self, samples: &[Sample]) -> Result<Interval, ReadError> {
        let first = samples[0];
        if samples.iter().any(|sample| sample.time != first.time) || self.origins.of(&first).ends {
            return Err(self.origins.blame_file(&first, Fault::NoStep));
        }
        let lengths =
            [Interval::Days(1), Interval::Seconds(3600), Interval::Seconds(900), Interval::Seconds(60)];
        let begins_here = |&every: &Interval| self.round_down(first.time, every) == first.time;
        Ok(lengths.into_iter().find(begins_here).unwrap_or(Interval::Seconds(1)))
    }

    /// The start of the local month, week or day that holds an instant, or of its round counted from midnight.
    pub(super) fn round_down(&self, time: i64, every: Interval) -> i64 {
        let zone = self.options.zone();
        let date = zone.to_datetime(instant(time)).date();
        let date = match every {
            Interval::Months(_) => date.first_of_month(),
            Interval::Days(days) if days % 7 == 0 => {
                date.saturating_sub(Span::new().days(date.weekday().to_monday_zero_offset()))
            }
            _ => date,
        };
        let midnight = zone
            .to_timestamp(date.at(0, 0, 0, 0))
            .map_or(time - time.rem_euclid(DAY), |time| time.as_second());
        match every {
            Interval::Seconds(seconds) => time - (time - midnight).rem_euclid(seconds.into()),
            _ => midnight,
        }
    }
}
