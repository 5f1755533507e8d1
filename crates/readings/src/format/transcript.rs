//! Writes the cells of a typed format as comma-separated text, a row to a line.

use std::fmt::{Display, Write};

use jiff::Timestamp;

use super::rows::Sheet;
use crate::cell::Number;
use crate::error::Fault;
use crate::limits;
use crate::note::Remarks;
use crate::options::Options;

/// What the reader of every format is given, beside the file.
pub(crate) struct Job<'a> {
    pub options: &'a Options,
    /// The most bytes that the table may have as text.
    pub limit: usize,
    pub remarks: &'a mut Remarks,
}

/// The spelling of a number whose point is known to be a decimal point: `1.234` alone might mean 1234.
pub(super) fn number(number: impl Display) -> String {
    let text = number.to_string();
    if Number::parse(&text).is_some_and(|number| number.doubtful) { text + "e0" } else { text }
}

/// The spelling of a Unix time.
pub(super) fn instant(seconds: i64) -> String {
    Timestamp::from_second(seconds).map_or_else(|_| format!("{seconds} seconds"), |time| time.to_string())
}

/// The spelling of a time of day.
pub(super) fn time_of_day(seconds: i64) -> String {
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

pub(super) struct Transcript {
    text: String,
    limit: usize,
    column: usize,
}

impl Transcript {
    pub(super) fn new(limit: usize) -> Transcript {
        Transcript { text: String::new(), limit, column: 0 }
    }

    /// Writes a cell of the current row. Columns come in rising order.
    pub(super) fn cell(&mut self, column: usize, cell: &str) -> Result<(), Fault> {
        if column >= limits::COLUMNS {
            return Err(Fault::ManyColumns);
        }
        self.text.extend(std::iter::repeat_n(',', column.saturating_sub(self.column)));
        self.column = self.column.max(column);
        if cell.contains([',', '"', '\r', '\n']) {
            let _ = write!(self.text, "\"{}\"", cell.replace('"', "\"\"").replace(['\r', '\n'], " "));
        } else {
            self.text.push_str(cell);
        }
        self.check(0)
    }

    /// Writes a whole row.
    pub(super) fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Result<(), Fault> {
        (0..).zip(cells).try_for_each(|(column, cell)| self.cell(column, cell.as_ref()))?;
        self.end_rows(1)
    }

    /// Ends the current row, and leaves `count - 1` blank ones.
    pub(super) fn end_rows(&mut self, count: usize) -> Result<(), Fault> {
        self.check(count)?;
        self.text.extend(std::iter::repeat_n('\n', count));
        self.column = 0;
        Ok(())
    }

    pub(super) fn len(&self) -> usize {
        self.text.len()
    }

    fn check(&self, more: usize) -> Result<(), Fault> {
        if self.text.len().saturating_add(more) > self.limit {
            return Err(Fault::UnpacksTooLarge(self.limit >> 20));
        }
        Ok(())
    }

    pub(super) fn into_sheet(self) -> Sheet {
        Sheet::new(self.text, b',')
    }

    /// The sheet under a header that is no line of the file.
    pub(super) fn under<'a>(mut self, names: impl Iterator<Item = &'a str>) -> Result<Sheet, Fault> {
        let mut header = Transcript::new(self.limit);
        header.row(names.map(|name| if name.trim().is_empty() { "unnamed" } else { name }))?;
        self.text.insert_str(0, &header.text);
        Ok(Sheet { first_line: 0, ..self.into_sheet() })
    }
}
