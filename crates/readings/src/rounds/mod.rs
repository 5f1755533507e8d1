//! Places the readings of all files on one schedule.

mod context;
mod doubts;
mod gaps;
mod jitter;
mod join;
mod numbered;
mod place;
mod records;
mod schedule;
mod series;
mod steps;
mod totals;

use hushsum::units::Clock;

use crate::error::{Fault, Few, ReadError};
use crate::note::{Cases, Notes, Remarks, count};
use crate::options::Options;
use crate::samples::{Sample, Samples};
use crate::table::Table;
use context::Context;

fn sort(samples: &mut [Sample]) {
    let key = |sample: &Sample| (sample.member, sample.time);
    if !samples.is_sorted_by_key(key) {
        samples.sort_by_key(key);
    }
}

/// A list for each measure. A measure without any value is left empty, unless all are.
fn by_measure(list: Vec<Sample>, options: &Options) -> Vec<Vec<Sample>> {
    let width = options.width();
    if width == 1 {
        return vec![list];
    }
    let any_value = |list: &[Sample]| list.iter().any(|sample| { sample.value }.is_some());
    let own = |measure: usize| Vec::from_iter(list.iter().skip(measure).step_by(width).copied());
    let is_needed = |own: &Vec<Sample>| any_value(own) || !any_value(&list);
    (0..width).map(|measure| Some(own(measure)).filter(is_needed).unwrap_or_default()).collect()
}

pub(crate) fn arrange(samples: Samples, options: &Options, of_files: Notes) -> Result<Table, ReadError> {
    let Samples { list, members, origins, has_member_column, numbered, .. } = samples;
    if list.is_empty() {
        return Err(Fault::NoReadings.into());
    }
    let lengths = [options.step, options.every, options.clock.as_ref().map(|clock| clock.every)];
    if lengths.iter().any(|length| length.is_some_and(|length| length.typical_seconds() == 0)) {
        return Err(Fault::ZeroLength.into());
    }
    let members: Vec<String> = members.into_iter().collect();
    let new_context = || {
        let (origins, notes) = (origins.clone(), Remarks::default());
        Context { options, members: &members, origins, numbered, irregular: false, whole_rounds: None, notes }
    };

    // Each measure is read like a table of its own, but all get the rounds that suit every one.
    let mut lists = by_measure(list, options);
    let mut contexts: Vec<Context<'_>> = lists.iter().map(|_| new_context()).collect();
    let mut clocks = Vec::new();
    for (list, context) in lists.iter_mut().zip(&mut contexts).filter(|(list, _)| !list.is_empty()) {
        clocks.extend(context.prepare(list)?);
    }
    let clock = clocks.into_iter().min_by_key(|clock| (-clock.every.typical_seconds(), clock.start));
    for (list, context) in lists.iter_mut().zip(&mut contexts).filter(|(list, _)| !list.is_empty()) {
        context.settle(list, clock.as_ref().filter(|_| !numbered))?;
        context.check_gaps(list, clock.as_ref())?;
    }

    let whole_rounds = contexts.iter().filter_map(|context| context.whole_rounds.clone());
    let whole_rounds = whole_rounds.reduce(|one, other| one.start.min(other.start)..one.end.max(other.end));
    let (mut remarks, mut blank) = (Vec::new(), Vec::new());
    for (at, (context, list)) in contexts.into_iter().zip(&lists).enumerate() {
        let name =
            options.measures().get(at).map(|measure| measure.name.clone()).filter(|name| !name.is_empty());
        let name = name.unwrap_or_else(|| format!("value {}", at + 1));
        if list.is_empty() { blank.push(name) } else { remarks.push((name, context.notes)) }
    }
    let mut remarks = Remarks::of_measures(&remarks);
    if !blank.is_empty() {
        remarks.push(format!("no value at all for {}", Few::new(blank)));
    }
    let is_table = options.records().is_some() || options.names().next().is_some();
    if let Some([one, other]) = is_table.then(|| doubts::namesakes(&members)).flatten() {
        remarks.warn(format!("took {one} and {other} for two members; if they are one, spell them alike"));
    }
    let (entries, bounds, records) = new_context().join(lists)?;

    let readings = match &records {
        Some(records) if options.records().is_some() => count(records.cells.len(), "record"),
        _ => count(entries.iter().filter(|entry| entry.value.is_some()).count(), "reading"),
    };
    let series = || bounds.windows(2).map(|pair| &entries[pair[0]..pair[1]]);
    let first = series().filter_map(|series| Some(series.first()?.round)).min().unwrap_or(0);
    let rounds = series().filter_map(|series| Some(series.last()?.round + 1)).max().unwrap_or(0);
    let when = match clock.as_ref().and_then(|clock| Some((clock.every, clock.time_of(first)?))) {
        Some((every, start)) => format!(" of {every} from {start}"),
        None if first > 0 => format!(", from round {first}"),
        None => String::new(),
    };
    let (who, how_many) = (count(members.len(), "member"), count((rounds - first) as usize, "round"));
    remarks.push(format!("{readings} of {who} in {how_many}{when}"));
    let (whole_rounds, notes) = (whole_rounds.unwrap_or(first..rounds), of_files.finish(remarks));
    Ok(Table { members, has_member_column, entries, bounds, records, clock, rounds, whole_rounds, notes })
}

impl Context<'_> {
    /// Checks one measure's samples, and finds the clock that suits them. Numbered ones get their rounds at once.
    fn prepare(&mut self, samples: &mut Vec<Sample>) -> Result<Option<Clock>, ReadError> {
        let are_records = self.options.records().is_some();
        sort(samples);
        if are_records {
            self.check_last_record(samples);
        } else {
            self.drop_repeats(samples)?;
        }
        self.check_sentinels(samples)?;
        self.remark_on_values(samples);
        match (self.numbered, are_records) {
            (true, _) => self.number(samples),
            (false, true) => self.clock_of_records(samples).map(Some),
            (false, false) => self.schedule(samples).map(Some),
        }
    }

    /// Gives samples that have times their rounds, and scales their values.
    fn settle(&mut self, samples: &mut Vec<Sample>, clock: Option<&Clock>) -> Result<(), ReadError> {
        match clock {
            Some(clock) if self.options.records().is_some() => {
                self.place_records(samples, clock)?;
                sort(samples);
            }
            Some(clock) => self.place(samples, clock, self.irregular)?,
            None => {}
        }
        let Some(scale) = self.options.scale else { return Ok(()) };
        for sample in samples {
            let scaled = { sample.value }.map(|value| value.checked_mul(scale).ok_or(Fault::Overflow));
            sample.value = scaled.transpose().map_err(|fault| self.origins.blame(sample, fault))?;
        }
        Ok(())
    }

    fn remark_on_values(&mut self, samples: &[Sample]) {
        let mut empty = Cases::default();
        samples.iter().filter(|sample| { sample.value }.is_none()).for_each(|sample| empty.add(|| sample));
        if let Some((cells, first)) = empty.counted("cell") {
            self.notes.push(format!("no reading in {cells}, first at {}", self.origins.place(first)));
        }
        if self.options.records().is_some() || self.options.counts_only() {
            return;
        } else if !self.options.cumulative {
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
        self.irregular = measured.irregular;
        Ok(clock)
    }
}
