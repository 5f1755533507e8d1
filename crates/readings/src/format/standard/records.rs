//! The rows of a format whose files mix kinds of reading, such as import and export, or steps and pulse.
//!
//! `--where` is applied as they come, so that what is not wanted takes no memory.

use std::hash::Hash;

use indexmap::IndexSet;

use super::revisions::Revisions;
use crate::cell::{fold, matches, position_of};
use crate::error::{Fault, Few, Quoted, ReadError, printable};
use crate::format::rows::Sheet;
use crate::format::transcript::{Job, Transcript};
use crate::note::count;
use crate::words::Words;

/// The most different cells of a column that a message names.
const SHOWN: usize = 100;

/// The first few different cells of a column.
struct Seen {
    column: usize,
    cells: IndexSet<String>,
}

impl Seen {
    fn add(&mut self, row: &[&str]) {
        if self.cells.len() < SHOWN && !self.cells.contains(row[self.column]) {
            self.cells.insert(row[self.column].to_owned());
        }
    }

    fn listed(&self) -> Few {
        Few::up_to(SHOWN, self.cells.iter().map(|cell| Quoted::new(cell)))
    }
}

pub(super) struct Records {
    names: Vec<String>,
    /// Folded patterns, each with the cells that it was tried on.
    filters: Vec<(String, Seen)>,
    /// The columns that no option filters, and that must therefore hold a single value.
    kinds: Vec<Seen>,
    transcript: Transcript,
    lines: Vec<u32>,
    left_out: usize,
    revisions: Revisions,
    /// Each row is a record, which no other repeats or revises.
    keeps_all: bool,
    /// The format does not say who the members are, so a kind may be one.
    pub open_members: bool,
}

impl Records {
    /// `kinds` are those of the columns that tell one kind of reading from another.
    pub(super) fn new(names: &[&str], kinds: &[&str], job: &Job<'_>) -> Result<Records, Fault> {
        let find = |wanted: &str| position_of(names, wanted);
        let seen = |column| Seen { column, cells: IndexSet::new() };
        let mut filters = Vec::new();
        for filter in &job.options.filters {
            let all = || Few::new(names.iter().map(|name| Quoted::new(name)));
            let unknown = || Fault::NoSuchColumn(Quoted::new(&filter.column), all(), "--where");
            filters.push((fold(&filter.pattern), seen(find(&filter.column).ok_or_else(unknown)?)));
        }
        let member = job.options.member_column.as_deref().and_then(find);
        let chosen = |name| job.options.column_for(name).unwrap_or(name);
        let chosen = Vec::from_iter(job.options.categories().iter().filter_map(|it| find(chosen(&it.name))));
        let unsaid = |&column: &usize| {
            kinds.contains(&names[column])
                && Some(column) != member
                && !chosen.contains(&column)
                && filters.iter().all(|(_, seen)| seen.column != column)
        };
        Ok(Records {
            names: names.iter().map(|&name| name.to_owned()).collect(),
            kinds: (0..names.len()).filter(unsaid).map(seen).collect(),
            filters,
            transcript: Transcript::new(job.limit),
            lines: vec![0],
            left_out: 0,
            revisions: Revisions::default(),
            keeps_all: job.options.records().is_some(),
            open_members: false,
        })
    }

    /// Adds a row with a cell for each column, and returns whether it passed the filters.
    /// Rows of one `identity` are one reading, of which the one that was `updated` last holds.
    pub(super) fn add(
        &mut self,
        row: &[&str],
        line: u32,
        identity: impl Hash,
        updated: u64,
    ) -> Result<bool, Fault> {
        for (pattern, seen) in &mut self.filters {
            seen.add(row);
            if !matches(pattern, &fold(row[seen.column])) {
                self.left_out += 1;
                return Ok(false);
            }
        }
        self.kinds.iter_mut().for_each(|seen| seen.add(row));
        if self.mixed().is_none() {
            self.transcript.row(row)?;
            self.lines.push(line);
            self.revisions.add((identity, self.keeps_all.then_some(self.lines.len())), updated);
        }
        Ok(true)
    }

    fn mixed(&self) -> Option<&Seen> {
        self.kinds.iter().find(|seen| seen.cells.len() > 1)
    }

    /// The table. `format` is the name that a note gives it.
    pub(super) fn finish(self, format: &str, job: &mut Job<'_>) -> Result<Sheet, ReadError> {
        if let Some(seen) = self.mixed() {
            let name = &self.names[seen.column];
            // A star replaces each character that a shell or a terminal would act on.
            let example = printable(&format!("{name}={}", seen.cells[0])).replace(['\'', '\u{fffd}'], "*");
            let quantities = seen.cells.iter().all(|cell| Words::of(cell).is_quantity());
            let members = self.open_members && !Words::of(name).is_label() && !quantities;
            return Err(Fault::WhichKind(
                Quoted::new(name),
                seen.listed(),
                example.chars().take(200).collect(),
                if members { "; if each is a member, name the column with --member-column" } else { "" },
            )
            .into());
        }
        if self.lines.len() == 1 {
            let last = self.filters.iter().rev().find(|(_, seen)| !seen.cells.is_empty());
            let unmatched = |(_, seen): &(_, Seen)| {
                Fault::NoMatch(Quoted::new(&self.names[seen.column]).to_string(), seen.listed())
            };
            return Err(last.map_or(Fault::NoReadings, unmatched).into());
        }
        let said = self.kinds.iter().filter(|seen| !seen.cells[0].is_empty()).take(8);
        let said = said.map(|seen| format!(", {} {}", self.names[seen.column], Quoted::new(&seen.cells[0])));
        job.remarks.push(format!("read as {format}{}", said.collect::<String>()));
        if self.left_out > 0 {
            job.remarks.push(format!("--where left out {}", count(self.left_out, "reading")));
        }
        let sheet = self.transcript.under(self.names.iter().map(String::as_str))?;
        let sheet = Sheet { lines: self.lines, ..sheet };
        Ok(Sheet { standard: true, ..self.revisions.apply(sheet, job)? })
    }
}
