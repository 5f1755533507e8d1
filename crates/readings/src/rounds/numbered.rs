//! Tables that have numbers in place of times. The numbers count rounds, or with `--step`, steps from the start.

use hushsum::units::{Clock, Interval};

use super::context::Context;
use crate::error::{Fault, ReadError};
use crate::options::Stamps;
use crate::samples::Sample;

impl Context<'_> {
    /// Puts numbered readings into their rounds. Those have times only if the options give them.
    pub(super) fn number(&mut self, samples: &mut Vec<Sample>) -> Result<Option<Clock>, ReadError> {
        let options = self.options;
        let given = options.start.zip(options.every.or(options.step));
        let clock =
            options.clock.clone().or(given.map(|(start, every)| Clock::new(start, every, options.zone())));
        self.refuse_idle_options(clock.as_ref())
            .map_err(|fault| self.origins.blame_file(&samples[0], fault))?;
        match (&clock, options.step) {
            (Some(clock), Some(step)) => self.merge_steps(samples, clock, step)?,
            _ => self.keep_rounds(samples, clock.as_ref())?,
        }
        Ok(clock)
    }

    /// Refuses an option that can have no effect, since it shows that the user has misread the table.
    fn refuse_idle_options(&self, clock: Option<&Clock>) -> Result<(), Fault> {
        let options = self.options;
        let first_given = |names: &[(&'static str, bool)]| names.iter().find(|it| it.1).map(|it| it.0);
        let other_zone = options.timezone.as_ref().zip(options.clock.as_ref());
        let other_zone = other_zone.is_some_and(|(zone, clock)| zone.iana_name() != clock.zone.iana_name());
        let for_dates =
            first_given(&[("--date-order", options.date_order.is_some()), ("--timezone", other_zone)]);
        let for_steps =
            first_given(&[("--stamps", options.stamps.is_some()), ("--keep-partial", options.keep_partial)]);
        let for_clocks = first_given(&[
            ("--step", options.step.is_some()),
            ("--every", options.every.is_some()),
            ("--start", options.start.is_some()),
            ("--timezone", options.timezone.is_some()),
        ]);
        // Without a clock, `--merge` can only mean two readings that have one number.
        let for_merging = for_steps.or(options.merge.map(|_| "--merge"));
        let fault = match clock {
            _ if for_dates.is_some() => for_dates.map(Fault::NeedsDates),
            None => for_clocks.or(for_steps).map(Fault::NeedsClock),
            Some(clock) if options.step.is_none() => {
                for_merging.map(|name| Fault::NeedsStep(name, clock.every))
            }
            Some(_) => None,
        };
        fault.map_or(Ok(()), Err)
    }

    /// Each number is a round.
    fn keep_rounds(&mut self, samples: &mut Vec<Sample>, clock: Option<&Clock>) -> Result<(), ReadError> {
        if let Some((clock, last)) = clock.zip(samples.iter().max_by_key(|sample| sample.time)) {
            self.start_of(last, clock, last.time)?;
        }
        if self.options.cumulative {
            self.take_differences(samples)?;
            // Growth over several rounds belongs to none of them.
            samples.iter_mut().filter(|sample| sample.span > 1).for_each(|sample| sample.value = None);
        }
        Ok(())
    }

    /// Gives each number its time, and goes on as with a table of times.
    fn merge_steps(
        &mut self,
        samples: &mut Vec<Sample>,
        clock: &Clock,
        step: Interval,
    ) -> Result<(), ReadError> {
        if step.typical_seconds() > clock.every.typical_seconds() {
            return Err(self.origins.blame(&samples[0], Fault::Coarser(step, clock.every)));
        }
        // A total is taken at an instant, so it has no start or end.
        let stamps = if self.options.cumulative { Some(Stamps::Start) } else { self.options.stamps };
        let lowest = *samples.iter().min_by_key(|sample| sample.time).unwrap_or(&samples[0]);
        match (lowest.time, stamps) {
            (0, Some(Stamps::End)) => return Err(self.origins.blame(&lowest, Fault::EndsAtStart)),
            (1, None) if step != clock.every => {
                return Err(self.origins.blame_file(&lowest, Fault::WhichFirst(step)));
            }
            _ => {}
        }
        let steps = Clock::new(clock.start, step, clock.zone.clone());
        for sample in samples.iter_mut() {
            let number = sample.time - i64::from(stamps == Some(Stamps::End));
            let (start, end) =
                (self.start_of(sample, &steps, number)?, self.start_of(sample, &steps, number + 1)?);
            (sample.time, sample.span) = (start, u32::try_from(end - start).unwrap_or(u32::MAX));
        }
        self.numbered = false;
        self.notes.push(format!("the numbers count steps of {step} from {}", clock.start));
        if self.options.cumulative {
            self.take_differences(samples)?;
        }
        self.place(samples, clock, false)
    }

    /// The Unix time at which a clock reaches a number, which is needed for this sample.
    fn start_of(&self, sample: &Sample, clock: &Clock, number: i64) -> Result<i64, ReadError> {
        let time = u32::try_from(number).ok().and_then(|number| clock.time_of(number));
        time.map(|time| time.as_second()).ok_or_else(|| self.origins.blame(sample, Fault::Late))
    }
}
