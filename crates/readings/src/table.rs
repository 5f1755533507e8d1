//! The result: each member's readings, by round.

use std::ops::Range;

use hushsum::Decimal;
use hushsum::units::Clock;

use crate::note::Note;

/// One member's reading for one round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The round, counted from 0.
    pub round: u32,
    /// `None` if the cell says "no reading", or the file covers the round only in part.
    pub value: Option<Decimal>,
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
