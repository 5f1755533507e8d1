//! Places the readings of all files on one schedule.

mod context;
mod doubts;
mod gaps;
mod jitter;
mod numbered;
mod place;
mod schedule;
mod series;
mod steps;
mod totals;

use hushsum::units::Clock;

use crate::error::{Fault, Few, ReadError};
use crate::note::{Cases, Notes, Remarks, count};
use crate::options::Options;
use crate::samples::{Sample, Samples};
use crate::table::{Entry, Table};
use context::Context;

fn sort(samples: &mut [Sample]) {
    let key = |sample: &Sample| (sample.member, sample.time);
    if !samples.is_sorted_by_key(key) {
        samples.sort_by_key(key);
    }
}

pub(crate) fn arrange(samples: Samples, options: &Options, of_files: Notes) -> Result<Table, ReadError> {
    let Samples { mut list, members, origins, has_member_column, numbered, .. } = samples;
    if list.is_empty() {
        return Err(Fault::NoReadings.into());
    }
    let lengths = [options.step, options.every, options.clock.as_ref().map(|clock| clock.every)];
    if lengths.iter().any(|length| length.is_some_and(|length| length.typical_seconds() == 0)) {
        return Err(Fault::ZeroLength.into());
    }
    let members: Vec<String> = members.into_iter().collect();
    let notes = Remarks::default();
    let mut context = Context { options, members: &members, origins, numbered, whole_rounds: None, notes };
    sort(&mut list);
    context.drop_repeats(&mut list)?;
    context.check_sentinels(&list)?;
    context.remark_on_values(&list);
    let clock = if numbered { context.number(&mut list)? } else { Some(context.schedule(&mut list)?) };
    context.check_gaps(&list, clock.as_ref())?;

    let (mut bounds, mut rounds) = (vec![0; members.len() + 1], 0);
    for sample in &mut list {
        bounds[sample.member as usize + 1] += 1;
        rounds = rounds.max(sample.time as u32 + 1);
        if let (Some(scale), Some(value)) = (options.scale, sample.value) {
            sample.value =
                Some(value.checked_mul(scale).ok_or_else(|| context.origins.blame(sample, Fault::Overflow))?);
        }
    }
    (1..bounds.len()).for_each(|member| bounds[member] += bounds[member - 1]);
    let mut entries: Vec<Entry> =
        list.into_iter().map(|sample| Entry { round: sample.time as u32, value: sample.value }).collect();
    entries.shrink_to_fit();

    let readings = count(entries.iter().filter(|entry| entry.value.is_some()).count(), "reading");
    let first = entries.iter().map(|entry| entry.round).min().unwrap_or(0);
    let when = match clock.as_ref().and_then(|clock| Some((clock.every, clock.time_of(first)?))) {
        Some((every, start)) => format!(" of {every} from {start}"),
        None if first > 0 => format!(", from round {first}"),
        None => String::new(),
    };
    let (who, how_many) = (count(members.len(), "member"), count((rounds - first) as usize, "round"));
    context.notes.push(format!("{readings} of {who} in {how_many}{when}"));
    let (whole_rounds, notes) =
        (context.whole_rounds.unwrap_or(first..rounds), of_files.finish(context.notes));
    Ok(Table { members, has_member_column, entries, bounds, clock, rounds, whole_rounds, notes })
}

impl Context<'_> {
    fn remark_on_values(&mut self, samples: &[Sample]) {
        let mut empty = Cases::default();
        samples.iter().filter(|sample| { sample.value }.is_none()).for_each(|sample| empty.add(|| sample));
        if let Some((cells, first)) = empty.counted("cell") {
            self.notes.push(format!("no reading in {cells}, first at {}", self.origins.place(first)));
        }
        if !self.options.cumulative {
            self.check_growth(samples);
        }
        self.check_sums(samples);
    }

    fn schedule(&mut self, samples: &mut Vec<Sample>) -> Result<Clock, ReadError> {
        self.close_months(samples);
        self.drop_strays(samples);
        self.drop_jitter(samples);
        let measured = self.measure(samples);
        if self.options.cumulative {
            // A total that is given for an interval is the total at its end.
            samples.iter_mut().for_each(|sample| sample.time += i64::from(sample.span));
            sort(samples);
            self.take_differences(samples)?;
        }
        sort(samples);
        let clock = self.clock(samples, &measured)?;
        match *measured.steps {
            _ if measured.irregular => {
                self.notes.push("the readings come at no regular step, so gaps go unseen".into())
            }
            [_, ..] => self.check_stamps(samples, &measured.steps)?,
            [] if self.options.every.is_some() || self.options.clock.is_some() => self.notes.push(format!(
                "took a member's only reading for a whole round of {}; if it is shorter, pass --step",
                clock.every
            )),
            _ => {}
        }
        if measured.steps.iter().any(|&(step, _)| step != clock.every) {
            let steps = Few::new(measured.steps.iter().map(|(step, _)| step));
            self.notes.push(format!("readings last {steps}, and rounds {}", clock.every));
        }
        self.place(samples, &clock, measured.irregular)?;
        Ok(clock)
    }
}
