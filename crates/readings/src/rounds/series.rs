//! One member's readings in order of time: repeats, and how several become one.

use hushsum::Decimal;

use super::context::Context;
use crate::error::{Fault, ReadError};
use crate::note::Cases;
use crate::options::Merge;
use crate::samples::Sample;

/// The sum, the weighted mean or the last of some readings, or `None` if it has too many digits.
pub(super) fn merged(readings: &[(Decimal, u32)], how: Merge) -> Option<Decimal> {
    let sum = |weigh: &dyn Fn(u32) -> i64| {
        let term = |&(value, span): &(Decimal, u32)| value.checked_mul(weigh(span).into());
        readings.iter().try_fold(Decimal::ZERO, |sum, reading| sum.checked_add(term(reading)?))
    };
    match (readings, how) {
        ([(only, _)], _) | ([.., (only, _)], Merge::Last) => Some(*only),
        (_, Merge::Mean) if readings.iter().all(|&(_, span)| span == readings[0].1) => {
            sum(&|_| 1)?.div_count(readings.len().try_into().ok()?)
        }
        (_, Merge::Mean) => {
            let seconds = readings.iter().try_fold(0u32, |seconds, &(_, span)| seconds.checked_add(span))?;
            sum(&i64::from)?.div_count(seconds)
        }
        _ => sum(&|_| 1),
    }
}

impl Context<'_> {
    /// Leaves one sample for each member and time. The samples are sorted by both.
    pub(super) fn drop_repeats(&mut self, samples: &mut Vec<Sample>) -> Result<(), ReadError> {
        let same = |a: &Sample, b: &Sample| a.member == b.member && a.time == b.time;
        let Some(mut next) = samples.windows(2).position(|pair| same(&pair[0], &pair[1])) else {
            return Ok(());
        };
        let (mut kept, mut equal, mut joined) = (next, Cases::default(), Cases::default());
        // Two totals at one time are never added.
        let merge = self.merge().filter(|&merge| !self.options.cumulative || merge == Merge::Last);
        let (mut values, mut twins, mut revised) = (Vec::new(), 0, Cases::default());
        while next < samples.len() {
            let group = &samples[next..];
            let group = &group[..group.iter().take_while(|sample| same(sample, &group[0])).count()];
            let mut first = *group.iter().find(|sample| { sample.value }.is_some()).unwrap_or(&group[0]);
            values.clear();
            for sample in group {
                let Some(value) = sample.value else { continue };
                // Exports that overlap give the same reading twice, whatever `--merge` says.
                let overlap = !std::ptr::eq(self.origins.of(sample), self.origins.of(&first));
                match (values.is_empty(), merge) {
                    _ if sample.cell != first.cell => return Err(self.two_choices(&first, sample)),
                    (true, _) => values.push((value, 0)),
                    (false, _) if Some(value) == { first.value } && (overlap || merge.is_none()) => {
                        equal.add(|| *sample)
                    }
                    (false, None) => return Err(self.twice(&first, sample)),
                    (false, Some(_)) => {
                        joined.add(|| *sample);
                        if overlap && merge != Some(Merge::Last) && self.origins.of(sample).standard {
                            revised.add(|| *sample);
                        }
                        twins += usize::from(Some(value) == { first.value } && value != Decimal::ZERO);
                        values.push((value, 0));
                    }
                }
            }
            if let (Some(how), 2..) = (merge, values.len()) {
                first.value =
                    Some(merged(&values, how).ok_or_else(|| self.origins.blame(&first, Fault::Overflow))?);
            }
            next += group.len();
            samples[kept] = first;
            kept += 1;
        }
        samples.truncate(kept);
        if let Some((readings, first)) = equal.counted("repeated reading") {
            let (place, clocks) = (self.origins.place(first), self.clock_hint().unwrap_or_default());
            self.notes.push(format!(
                "counted {readings} once, from {place}; {clocks}to add them, pass --merge sum"
            ));
        }
        if let Some((readings, first)) = revised.counted("reading") {
            let place = self.origins.place(first);
            self.notes.warn(format!(
                "merged {readings} with another file's for the same time, from {place}; \
                 if they are revisions, leave out the older file"
            ));
        }
        if let Some((readings, first)) = joined.counted("reading") {
            let place = self.origins.place(first);
            let remark = format!("merged {readings} with another of the same time, from {place}");
            match twins {
                0 => self.notes.push(remark),
                _ => self
                    .notes
                    .warn(format!("{remark}; {twins} had the same value, so check for repeated rows")),
            }
        }
        Ok(())
    }

    fn clock_hint(&self) -> Option<&'static str> {
        (!self.numbered
            && self.options.timezone.is_none()
            && !self.origins.0.iter().all(|origin| origin.standard))
        .then_some("if the clocks went back that night, pass --timezone; ")
    }

    fn twice(&self, first: &Sample, second: &Sample) -> ReadError {
        let filter =
            self.origins.of(second).filter_hint.as_ref().map(|hint| format!("{hint}; ")).unwrap_or_default();
        let columns = if self.numbered { "check --member-column and --time-column; " } else { "" };
        let merge = if self.options.cumulative {
            "to keep the later, pass --merge last"
        } else if self.origins.of(second).standard
            && !std::ptr::eq(self.origins.of(first), self.origins.of(second))
        {
            "if the later file revises the other, pass --merge last; only if they are parts of a whole, --merge sum"
        } else {
            "to add the two, pass --merge sum"
        };
        let fault = Fault::Twice {
            member: self.member(second),
            time: self.time(second.time),
            other: self.origins.place(first),
            help: format!("{filter}{}{merge}", self.clock_hint().unwrap_or(columns)),
        };
        self.origins.blame(second, fault)
    }
}
