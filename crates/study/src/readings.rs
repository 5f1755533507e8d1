//! Reads tables, and shows how they are understood.

use hushsum::groups::Groups;
use hushsum::words::counted;
use hushsum_readings::{GroupsFile, Options, ReadError, Source, Table};
use hushsum_table::{Cell, Tabular};

use crate::error::StudyError;
use crate::keywords::{self, Keywords};
use crate::observer::Observer;
use crate::options::{ReadingOptions, ScheduleOptions};

/// What [`read`] takes.
#[derive(Clone, Debug, Default, clap::Args, Keywords)]
pub struct ReadOptions {
    /// When the rounds are.
    #[command(flatten)]
    pub schedule: ScheduleOptions,
    /// How to read the table.
    #[command(flatten)]
    pub reading: ReadingOptions,
}

/// Readings with a row for each member and round. Its time is the round's start in UTC, or else the round's number.
pub struct Readings {
    /// The readings, by member.
    pub table: Table,
}

/// Shows how files are understood, before anything is encrypted.
pub fn read(
    sources: &[Source],
    options: &ReadOptions,
    observer: &dyn Observer,
) -> Result<Readings, StudyError> {
    let mut reader = options.schedule.applied_to(options.reading.reader())?;
    reader.allow_gaps = true;
    Ok(Readings { table: load(sources, &reader, observer)? })
}

/// Reads files as one table, and tells the observer what the reader assumed or doubts.
pub fn load(sources: &[Source], options: &Options, observer: &dyn Observer) -> Result<Table, ReadError> {
    let table = hushsum_readings::read(sources, options)?;
    for note in table.notes() {
        if note.is_warning() { observer.warn(note) } else { observer.note(note) }
    }
    Ok(table)
}

/// Reads a table of groups for some members, each with its number and name, and tells the observer who is left over.
pub fn load_groups<'a>(
    source: &Source,
    members: impl IntoIterator<Item = (u32, &'a str)>,
    observer: &dyn Observer,
) -> Result<Groups, ReadError> {
    let resolved = GroupsFile::read(source)?.resolve_all(members)?;
    if let Some(warning) = resolved.warning() {
        observer.warn(warning);
    }
    if resolved.ungrouped > 0 {
        observer.note(format_args!(
            "the groups leave out {}, for the group other",
            counted(resolved.ungrouped, "member")
        ));
    }
    Ok(resolved.groups)
}

impl Tabular for Readings {
    fn columns(&self) -> Vec<String> {
        ["member", "time", "value"].map(Into::into).into()
    }

    fn cells(&self) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        let table = &self.table;
        Box::new(table.members().iter().enumerate().flat_map(move |(member, name)| {
            table.readings(member).iter().map(move |entry| {
                let time = table.clock().and_then(|clock| clock.time_of(entry.round));
                let time = time.map_or_else(|| Cell::number(entry.round), Cell::text);
                vec![Cell::text(name), time, Cell::maybe_number(entry.value)]
            })
        }))
    }
}
