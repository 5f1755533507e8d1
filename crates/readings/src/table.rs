//! The result: each member's readings, by round.

use std::ops::Range;

use hushsum::units::Clock;
use hushsum::{Decimal, Record};

use crate::note::Note;

/// One member's reading for one round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The round, counted from 0.
    pub round: u32,
    /// `None` if the cell says "no reading", or the file covers the round only in part. Where the round has
    /// [`records`](Table::records), it is their first value, or their number if they have no values.
    pub value: Option<Decimal>,
}

/// The records of all entries, where an entry's one value does not say it all.
#[derive(Clone, Debug, Default)]
pub(crate) struct Records {
    /// Where each entry's records begin, and where the last one's end.
    pub starts: Vec<usize>,
    pub cells: Vec<u32>,
    /// Each record has `width` of these.
    pub values: Vec<Option<Decimal>>,
    pub width: usize,
}

/// The readings of one or more members.
#[derive(Clone, Debug)]
pub struct Table {
    pub(crate) members: Vec<String>,
    pub(crate) has_member_column: bool,
    /// Sorted by member, then by round.
    pub(crate) entries: Vec<Entry>,
    /// Where each member's entries begin, and where the last one's end.
    pub(crate) bounds: Vec<usize>,
    pub(crate) records: Option<Records>,
    pub(crate) clock: Option<Clock>,
    pub(crate) rounds: u32,
    pub(crate) whole_rounds: Range<u32>,
    pub(crate) notes: Vec<Note>,
}

impl Table {
    /// The members' names, in the order in which the files first give them.
    pub fn members(&self) -> &[String] {
        &self.members
    }

    /// Whether a file names its members, in a column or in its header. If not, the names are the files'.
    pub fn has_member_column(&self) -> bool {
        self.has_member_column
    }

    /// A member's readings, sorted by round, with each round at most once.
    ///
    /// # Panics
    ///
    /// If `member` is not an index into [`members`](Table::members).
    pub fn readings(&self, member: usize) -> &[Entry] {
        &self.entries[self.bounds[member]..self.bounds[member + 1]]
    }

    /// A member's records for a round. There are none for "no reading".
    ///
    /// # Panics
    ///
    /// If `member` is not an index into [`members`](Table::members).
    pub fn records(&self, member: usize, round: u32) -> Vec<Record> {
        let Ok(at) = self.readings(member).binary_search_by_key(&round, |entry| entry.round) else {
            return Vec::new();
        };
        let at = self.bounds[member] + at;
        let Some(Records { starts, cells, values, width }) = &self.records else {
            return Vec::from_iter(self.entries[at].value.map(|value| Record::new(0, vec![Some(value)])));
        };
        let record = |at: usize| Record::new(cells[at] as usize, values[at * width..][..*width].to_vec());
        (starts[at]..starts[at + 1]).map(record).collect()
    }

    /// Every value of one measure.
    pub fn values(&self, measure: usize) -> impl Iterator<Item = Decimal> + Clone {
        let plain = if self.records.is_none() && measure == 0 { &*self.entries } else { &[] };
        let records = self.records.iter().filter(move |records| measure < records.width);
        let values =
            records.flat_map(move |records| records.values.iter().skip(measure).step_by(records.width));
        plain.iter().filter_map(|entry| entry.value).chain(values.flatten().copied())
    }

    /// When each round is, or `None` if the rounds are just numbered.
    pub fn clock(&self) -> Option<&Clock> {
        self.clock.as_ref()
    }

    /// The last round, plus one.
    pub fn rounds(&self) -> u32 {
        self.rounds
    }

    /// The rounds that lie wholly within the time that the rows span, with or without readings. That leaves out a
    /// first or a last round that the table cuts through.
    pub fn whole_rounds(&self) -> Range<u32> {
        self.whole_rounds.clone()
    }

    /// What was understood, and what was skipped.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }
}
