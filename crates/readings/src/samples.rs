//! Readings as the files give them, before they have rounds.

use std::collections::HashMap;

use hushsum::Decimal;
use indexmap::IndexSet;

use crate::error::{Fault, ReadError};

/// One cell's reading.
#[derive(Clone, Copy, Default)]
#[repr(Rust, packed(4))] // Aligned like `Entry`, so that the table can reuse the memory.
pub(crate) struct Sample {
    /// Unix time, or a round's number.
    pub time: i64,
    pub value: Option<Decimal>,
    pub member: u32,
    /// The line, counted through all files.
    pub line: u32,
    /// How many seconds the reading lasts, or 0 if that is not known.
    pub span: u32,
    /// The cell that its row's choices pick.
    pub cell: u32,
}

/// What the later stages need to know about a file.
#[derive(Clone)]
pub(crate) struct Origin {
    pub name: String,
    /// The number of lines in the files before it.
    pub lines_before: u32,
    /// Its times mark the ends of intervals.
    pub ends: bool,
    /// It has dates without times of day.
    pub whole_days: bool,
    /// The file gives the time at which each reading ends.
    pub stated: bool,
    /// Its rows are events, which last for no regular step.
    pub events: bool,
    /// It is in a standard format.
    pub standard: bool,
    /// The first few offsets that its times have.
    pub offsets: Vec<i32>,
    /// How to tell apart rows that share a time, if a column seems to do that.
    pub filter_hint: Option<String>,
}

/// The files that were read, in order.
#[derive(Clone, Default)]
pub(crate) struct Origins(pub Vec<Origin>);

impl Origins {
    pub(crate) fn of(&self, sample: &Sample) -> &Origin {
        &self.0[self.0.partition_point(|origin| origin.lines_before < sample.line).saturating_sub(1)]
    }

    /// The file and line of a sample, in words.
    pub(crate) fn place(&self, sample: &Sample) -> String {
        let origin = self.of(sample);
        let line = sample.line - origin.lines_before;
        if self.0.len() == 1 { format!("line {line}") } else { format!("{}, line {line}", origin.name) }
    }

    pub(crate) fn blame_file(&self, sample: &Sample, fault: Fault) -> ReadError {
        ReadError::from(fault).in_file(&self.of(sample).name)
    }

    pub(crate) fn blame(&self, sample: &Sample, fault: Fault) -> ReadError {
        let origin = self.of(sample);
        fault.at(sample.line - origin.lines_before).in_file(&origin.name)
    }
}

/// The readings of all files so far.
#[derive(Default)]
pub(crate) struct Samples {
    /// A row's samples for several measures follow each other.
    pub list: Vec<Sample>,
    pub members: IndexSet<String>,
    pub origins: Origins,
    pub lines: u32,
    pub has_member_column: bool,
    /// The times are rounds' numbers.
    pub numbered: bool,
    /// For each measure, the first unit that a file showed, and that file.
    pub units: HashMap<usize, (&'static str, String)>,
}

impl Samples {
    /// The number of a member, who is added if new. `likely` saves the search in a sorted file.
    pub(crate) fn member(&mut self, name: &str, likely: u32) -> u32 {
        if self.members.get_index(likely as usize).is_some_and(|known| known == name) {
            return likely;
        }
        self.members.get_index_of(name).unwrap_or_else(|| self.members.insert_full(name.to_owned()).0) as u32
    }
}
