//! Makes one reading of each round's values.

use std::collections::BTreeMap;

use hushsum::{Decimal, Record};
use hushsum_readings::{Growth, Merge};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::error::{NoReading, Skip};
use super::form::Form;
use super::line::When;
use super::round::{Exact, Round, Values};
use super::schedule::{Schedule, Tick};
use super::settings::Settings;

/// All that must outlive a restart.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Gathered {
    /// The rounds before this one take no more values.
    pub next: u32,
    /// Where the latest value lies.
    pub latest: Option<Tick>,
    rounds: BTreeMap<u32, Round>,
    /// One for each measure.
    totals: Vec<Option<Total>>,
    /// How many of the next rounds to be closed may have lost values.
    #[serde(default)]
    incomplete: u32,
}

impl Gathered {
    /// A new start at round `next`, after the values of some rounds were lost.
    pub fn after_loss(next: u32, incomplete: u32) -> Gathered {
        Gathered { next, incomplete, ..Gathered::default() }
    }
}

/// A meter's last total.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Total {
    tick: Tick,
    value: Exact,
    fallen_from: Option<Exact>,
    #[serde(default)]
    cell: usize,
}

/// A round's reading.
pub struct Closed {
    pub records: Vec<Record>,
    /// Each measure that has no value although another has, and why.
    pub blanks: Vec<(usize, NoReading)>,
}

pub struct Gatherer<'a> {
    pub gathered: Gathered,
    pub schedule: &'a Schedule,
    pub settings: &'a Settings,
    pub form: &'a Form,
}

impl Gatherer<'_> {
    /// Takes in a record, or "no reading".
    pub fn add(&mut self, tick: Tick, record: Option<Record>, now: Timestamp) -> Result<(), Skip> {
        // One wrong date must not make every right one look old.
        let limit = self.schedule.end_of(self.schedule.running(now).saturating_add(1));
        if self.schedule.clock.is_some() && tick >= limit {
            return Err(Skip::Ahead);
        }
        self.gathered.latest = self.gathered.latest.max(Some(tick));
        if self.settings.cumulative {
            return record.map_or(Ok(()), |record| self.add_totals(tick, &record));
        }
        let (merge, most) = (self.settings.merge, self.form.table.records);
        let round = self.open(self.schedule.round_at(tick)?)?;
        match (record, most) {
            (None, _) => {}
            (Some(record), Some(most)) => round.push(&record, most),
            (Some(record), None) => {
                round.choose(
                    record.cell,
                    tick,
                    if merge == Some(Merge::Last) { Tick::MAX } else { Tick::MIN },
                );
                values_of(&record).for_each(|(at, value)| round.measure(at).add((tick, tick), value, merge));
            }
        }
        Ok(())
    }

    /// Notes a line that cannot be read. A round gets no reading if that leaves its one cell in doubt.
    ///
    /// Among many records the line is only left out. If it voided the others, one person could move the sums by far more
    /// than the noise hides.
    pub fn add_invalid(&mut self, when: When, skip: &Skip, now: Timestamp) {
        if self.form.table.records.is_some() || !matches!(skip, Skip::Choice(_)) {
            return;
        }
        let latest = self.gathered.latest.filter(|_| when == When::Unclear);
        let ticks = [when.tick(self.schedule, now).ok(), latest].into_iter().flatten();
        for round in ticks.filter_map(|tick| self.schedule.round_at(tick).ok()) {
            if round >= self.gathered.next {
                self.gathered
                    .rounds
                    .entry(round)
                    .or_insert_with(Round::unconfirmed)
                    .spoil(NoReading::Invalid);
            }
        }
    }

    /// Forgets the rounds that only invalid lines have named, so that a table in the wrong form can be given again.
    pub fn forget_invalid(&mut self) {
        self.gathered.rounds.retain(|_, round| !round.is_unconfirmed);
    }

    fn add_totals(&mut self, tick: Tick, record: &Record) -> Result<(), Skip> {
        if values_of(record).next().is_some() && Some(tick) < self.last_total() {
            return Err(Skip::Backwards);
        }
        self.gathered.totals.resize(record.values.len(), None);
        values_of(record).for_each(|(measure, value)| self.add_total(measure, tick, value, record.cell));
        Ok(())
    }

    fn last_total(&self) -> Option<Tick> {
        self.gathered.totals.iter().flatten().map(|total| total.tick).max()
    }

    /// The growth since the last total belongs to the round in which that was read, and to the cell that it had.
    fn add_total(&mut self, measure: usize, tick: Tick, value: Decimal, cell: usize) {
        let before = self.gathered.totals[measure];
        let fallen_from = before.and_then(|before| before.fallen_from).map(|total| total.0);
        let growth = before.and_then(|before| Growth::between(before.value.0, value, fallen_from));
        let fallen_from =
            before.and_then(|before| Growth::fallen_from(before.value.0, value, fallen_from)).map(Exact);
        self.gathered.totals[measure] = Some(Total { tick, value: Exact(value), fallen_from, cell });

        let Some(before) = before else { return };
        // Growth before the first round, or in one that is done with, only moves the total on.
        let Ok(number) = self.schedule.round_at(before.tick + self.schedule.slack) else { return };
        let limit = self.schedule.end_of(number) + self.schedule.slack;
        let settled = self.schedule.start_of(number) + self.schedule.slack;
        let Ok(round) = self.open(number) else { return };
        round.choose(before.cell, before.tick, settled);
        let values = round.measure(measure);
        match growth {
            _ if tick > limit => values.spoil(NoReading::Edge),
            Some(Growth::By(growth)) => values.add((before.tick, tick), growth, Some(Merge::Sum)),
            Some(Growth::Reset | Growth::Rebound) => values.spoil(NoReading::Reset),
            None => values.spoil(NoReading::Overflow),
        }
    }

    /// Notes that values between two ticks may have been missed. Only sums and records are wrong for that: a total catches up.
    pub fn miss(&mut self, from: Tick, to: Tick) {
        let is_sum = self.settings.merge == Some(Merge::Sum) && !self.settings.cumulative;
        if !is_sum && self.form.table.records.is_none() {
            return;
        }
        let Ok(last) = self.schedule.round_at(to) else { return };
        let first = self.schedule.round_at(from).unwrap_or(0).min(last);
        // Both ends may yet get values.
        _ = self.open(first);
        _ = self.open(last);
        self.gathered.rounds.range_mut(first..=last).for_each(|(_, round)| round.spoil(NoReading::Partial));
    }

    /// Takes values again from this round on, if it has passed it without reporting: by a clock that was fast, say.
    pub fn go_back_to(&mut self, round: u32) {
        // Without a clock, values that wait show that the source really has got further.
        let is_right = self.schedule.clock.is_none() && !self.gathered.rounds.is_empty();
        if self.gathered.next > round && !is_right {
            self.gathered = Gathered::after_loss(round, 1);
        }
    }

    fn open(&mut self, round: u32) -> Result<&mut Round, Skip> {
        if round < self.gathered.next {
            return Err(Skip::Late(round));
        }
        let round = self.gathered.rounds.entry(round).or_default();
        round.is_unconfirmed = false;
        Ok(round)
    }

    /// The earliest round that has had values, if it is before `end`.
    pub fn first_before(&self, end: u32) -> Option<u32> {
        self.gathered.rounds.range(..end).find(|(_, round)| !round.is_unconfirmed).map(|(&number, _)| number)
    }

    /// The first round that can get more, if values come in order.
    pub fn frontier(&self) -> u32 {
        let tick = match self.settings.cumulative {
            true => self.last_total().map(|tick| tick + self.schedule.slack),
            false => self.gathered.latest,
        };
        tick.and_then(|tick| self.schedule.round_at(tick).ok()).unwrap_or(0)
    }

    /// Gives a round's reading, and takes no more for it or for earlier rounds.
    pub fn close(&mut self, number: u32) -> Result<Closed, NoReading> {
        self.gathered.next = self.gathered.next.max(number.saturating_add(1));
        let mut round = self.gathered.rounds.remove(&number).unwrap_or_default();
        self.gathered.rounds.extract_if(..number, |_, round| round.is_unconfirmed).for_each(drop);
        let is_incomplete = self.gathered.incomplete > 0;
        self.gathered.incomplete -= u32::from(is_incomplete);
        // Growth is checked from edge to edge below, and a single value is whole.
        if is_incomplete && self.form.joins_values && !self.settings.cumulative {
            return Err(NoReading::Lost);
        }
        if let Some(void) = round.void {
            return Err(void);
        }
        let (mut values, mut blanks) = (Vec::new(), Vec::new());
        if self.form.table.records.is_some() {
            let records = round.records();
            return if records.is_empty() { Err(NoReading::Empty) } else { Ok(Closed { records, blanks }) };
        }
        for measure in 0..self.form.table.measures.len() {
            let value = self.value_of(number, measure, round.measure(measure));
            values.push(value.inspect_err(|&void| blanks.push((measure, void))).ok());
        }
        // Without categories there is one cell, which early versions did not store.
        let cell = round.cell.map(|(cell, _)| cell).or(self.form.table.categories.is_empty().then_some(0));
        match (cell, blanks.first()) {
            (_, Some(&(_, void))) if blanks.len() == values.len() => Err(void),
            (Some(cell), _) => Ok(Closed { records: vec![Record::new(cell, values)], blanks }),
            (None, _) => Err(NoReading::Empty),
        }
    }

    fn value_of(&self, number: u32, measure: usize, values: &Values) -> Result<Decimal, NoReading> {
        if let Some(void) = values.void {
            return Err(void);
        }
        let Some((Exact(value), (from, to))) = values.value.zip(values.span) else {
            let has_total = self.gathered.totals.get(measure).is_some_and(Option::is_some);
            return Err(if has_total { NoReading::Edge } else { NoReading::Empty });
        };
        let (schedule, slack) = (self.schedule, self.schedule.slack);
        if self.settings.cumulative {
            let whole = from <= schedule.start_of(number) + slack && to >= schedule.end_of(number) - slack;
            if whole { Ok(value) } else { Err(NoReading::Edge) }
        } else if self.settings.merge == Some(Merge::Mean) {
            value.div_count(values.count).ok_or(NoReading::Overflow)
        } else {
            Ok(value)
        }
    }
}

/// Each value that is not blank, with its measure.
fn values_of(record: &Record) -> impl Iterator<Item = (usize, Decimal)> {
    record.values.iter().enumerate().filter_map(|(measure, value)| Some((measure, (*value)?)))
}

#[cfg(test)]
mod tests;
