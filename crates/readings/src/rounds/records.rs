//! Rows that are records. Each falls in the round that holds its time, and none is merged with another.

use hushsum::Decimal;
use hushsum::units::{Clock, Interval};

use super::context::{Context, by_member};
use super::place::round_at;
use super::steps::{Calendar, Pace, instant};
use crate::error::{Fault, ReadError};
use crate::samples::Sample;

impl Context<'_> {
    /// The cohort's clock, or else one from the options. Without a length, bare dates show their own.
    pub(super) fn clock_of_records(&mut self, samples: &mut [Sample]) -> Result<Clock, ReadError> {
        self.close_months(samples);
        let mut moments: Vec<Sample> = samples.to_vec();
        moments.sort_by_key(|sample| sample.time);
        moments.dedup_by_key(|sample| sample.time);
        for sample in samples.iter_mut() {
            sample.time -= i64::from(self.origins.of(sample).ends && sample.span == 0);
            sample.span = 0;
        }
        if let Some(clock) = &self.options.clock {
            return Ok(clock.clone());
        }
        let (zone, dates) = (self.options.zone(), self.origins.0.iter().all(|origin| origin.whole_days));
        let pace = Pace::of([&*moments].into_iter(), &Calendar(zone.clone()));
        let every = match (self.options.every, pace) {
            (Some(every), _) => every,
            (None, Pace::Regular(step @ Interval::Months(_), _) | Pace::Regular(step, 3..)) if dates => step,
            (None, _) if dates => Interval::Days(1),
            (None, _) => return Err(self.origins.blame_file(&moments[0], Fault::TimedRecords)),
        };
        let earliest = samples.iter().map(|sample| sample.time).min().unwrap_or_default();
        let start = self.options.start.unwrap_or_else(|| instant(self.round_down(earliest, every)));
        Ok(Clock::new(start, every, zone))
    }

    /// Sets each sample's `time` to its round's number.
    pub(super) fn place_records(
        &mut self,
        samples: &mut Vec<Sample>,
        clock: &Clock,
    ) -> Result<(), ReadError> {
        self.drop_early(samples, clock, 0)?;
        for sample in samples {
            let round =
                round_at(clock, sample.time).ok_or_else(|| self.origins.blame(sample, Fault::Late))?;
            sample.time = round.number.into();
        }
        Ok(())
    }

    /// Points out a last row that adds up the others. Without a label, only its value tells it from a record.
    pub(super) fn check_last_record(&mut self, samples: &[Sample]) {
        for series in by_member(samples) {
            let Some((last, others)) = series.split_last().filter(|(_, others)| others.len() > 3) else {
                continue;
            };
            let values = || others.iter().filter_map(|sample| sample.value);
            let sum = values().try_fold(Decimal::ZERO, Decimal::checked_add);
            if sum == { last.value } && values().filter(|&value| value != Decimal::ZERO).count() > 3 {
                let place = self.origins.place(last);
                return self.notes.warn(format!(
                    "the record at {place} is the sum of the others; if it is their total, remove it"
                ));
            }
        }
    }
}
