//! Workbooks of Excel 97 to 2003.

use std::io::{Cursor, Read};
use std::panic::{self, AssertUnwindSafe};

use calamine::{Data, DataRef, Reader, Xls, XlsError, XlsOptions};

use super::biff::{
    ARRAY, BEGIN, CONTINUE, END, FORMULA, NUMBERS, SHARED_FORMULA, SHEET, TEXT_CELL, TEXTS, number, records,
};
use super::shown::Unit;
use super::xls_looks::Looks;
use super::{Grid, choose, is_number, is_shown, spell};
use crate::error::Fault;
use crate::format::rows::Sheet;
use crate::format::transcript::Job;

/// What the decoder keeps for a cell, empty or not.
const CELL_BYTES: usize = size_of::<Data>();

fn damaged(cause: impl std::fmt::Display) -> Fault {
    Fault::damaged("xls", cause)
}

pub(crate) fn transcribe(bytes: &[u8], job: &mut Job<'_>) -> Result<Sheet, Fault> {
    // `check_size` refuses the damage that is known to make the decoder panic. This is for any other.
    let limit = job.limit;
    let decoded = panic::catch_unwind(AssertUnwindSafe(|| {
        let stream = stream(bytes)?;
        check_size(&stream, limit)?;
        Ok((decode(bytes, limit)?, stream))
    }));
    let (mut workbook, stream) = decoded.unwrap_or_else(|_| Err(damaged("a record cannot be decoded")))?;
    let sheets = workbook.sheets_metadata().to_vec();
    let names: Vec<&str> = sheets.iter().map(|sheet| &*sheet.name).collect();
    let chosen = choose(&names, job, |at| {
        let numeric = |(.., cell): (usize, usize, &Data)| text(cell).is_some_and(|text| is_number(&text));
        Ok(is_shown(&sheets[at])
            && workbook.worksheet_range(names[at]).map_err(damaged)?.used_cells().any(numeric))
    })?;
    let cells = workbook.worksheet_range(names[chosen]).map_err(damaged)?;
    let ((top, left), mut grid) = (cells.start().unwrap_or_default(), Grid::new(limit));
    let looks = if job.options.as_shown { Looks::of(&stream, chosen) } else { Looks::default() };
    for (row, column, cell) in cells.used_cells() {
        let (row, column) = (top + row as u32, left + column as u32);
        let unit = looks.unit(row, column).filter(|_| matches!(cell, Data::Int(_) | Data::Float(_)));
        text(cell).map_or(Ok(()), |text| grid.put(row, column, &Unit::show(unit, text)))?;
    }
    Ok(Sheet { hidden: looks.hidden, ..grid.finish(workbook.has_1904_epoch())? })
}

fn text(cell: &Data) -> Option<String> {
    match cell {
        Data::Float(float) => spell(&DataRef::Float(*float)),
        Data::DateTime(time) => spell(&DataRef::DateTime(*time)),
        other => Some(other.to_string()).filter(|text| !text.is_empty()),
    }
}

/// The workbook's records, out of their container.
fn stream(bytes: &[u8]) -> Result<Vec<u8>, Fault> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    if file.exists("EncryptedPackage") {
        return Err(Fault::Locked);
    }
    let stream = file.open_stream("Workbook").or_else(|_| file.open_stream("Book"));
    let stream = stream.map_err(|_| Fault::Unsupported("an Office document without a workbook"))?;
    let mut records = Vec::new();
    if stream.take(bytes.len() as u64 + 1).read_to_end(&mut records).map_err(damaged)? > bytes.len() {
        return Err(damaged("the workbook is longer than its file"));
    }
    Ok(records)
}

fn decode(bytes: &[u8], limit: usize) -> Result<Xls<Cursor<&[u8]>>, Fault> {
    let mut options = XlsOptions::default();
    options.max_cells = limit / CELL_BYTES;
    Xls::new_with_options(Cursor::new(bytes), options).map_err(|cause| match cause {
        XlsError::Password => Fault::Locked,
        XlsError::CellLimitExceeded { .. } => Fault::UnpacksTooLarge(limit >> 20),
        cause => damaged(cause),
    })
}

/// Adds up what the decoder will allocate: it copies a shared text or formula into every cell that has it, and reads
/// the same records again for each sheet that points at them.
fn check_size(stream: &[u8], limit: usize) -> Result<(), Fault> {
    let globals = || records(stream).take_while(|&(kind, _)| kind != END);
    if globals().filter(|&(kind, _)| kind == TEXTS).count() > 1 {
        return Err(damaged("two tables of texts"));
    }
    let mut table = globals().skip_while(|&(kind, _)| kind != TEXTS);
    let first = table.next().and_then(|(_, data)| data.get(8..)).unwrap_or_default();
    let mut texts =
        Texts { data: first, more: table.take_while(|&(kind, _)| kind == CONTINUE).map(|(_, data)| data) };
    let lengths: Vec<usize> = std::iter::from_fn(|| texts.next_length()).collect();
    let unknown = usize::from(u16::MAX);

    let mut left = limit;
    for (_, sheet) in globals().filter(|&(kind, _)| kind == SHEET) {
        let start = number(sheet, 0, 4).and_then(|start| stream.get(start..)).unwrap_or_default();
        let (mut depth, mut longest_formula) = (0, 0);
        for (kind, data) in records(start) {
            let copied = match kind {
                TEXT_CELL => {
                    3 * number(data, 6, 4).and_then(|at| lengths.get(at).copied()).unwrap_or(unknown)
                }
                FORMULA => 4 * longest_formula,
                NUMBERS => {
                    let last = data.len().checked_sub(2).and_then(|at| number(data, at, 2));
                    let cells =
                        last.zip(number(data, 2, 2)).and_then(|(last, first)| last.checked_sub(first));
                    CELL_BYTES
                        * cells
                            .filter(|&cells| cells < 10_000)
                            .ok_or_else(|| damaged("a row ends before it begins"))?
                }
                _ => 0,
            };
            left = left
                .checked_sub(CELL_BYTES + data.len() + copied)
                .ok_or(Fault::UnpacksTooLarge(limit >> 20))?;
            match kind {
                ARRAY | SHARED_FORMULA => longest_formula = data.len().max(longest_formula),
                BEGIN => depth += 1,
                END if depth <= 1 => break,
                END => depth -= 1,
                _ => {}
            }
        }
    }
    Ok(())
}

/// The table of shared texts, which runs on through several records.
struct Texts<'a, I> {
    data: &'a [u8],
    more: I,
}

impl<'a, I: Iterator<Item = &'a [u8]>> Texts<'a, I> {
    fn take(&mut self, len: usize) -> Option<usize> {
        number(self.data.split_off(..len)?, 0, len)
    }

    /// Passes over a text, and gives the number of its characters.
    fn next_length(&mut self) -> Option<usize> {
        while self.data.is_empty() {
            self.data = self.more.next()?;
        }
        let (length, mut flags) = (self.take(2)?, self.take(1)?);
        let styles = if flags & 8 == 0 { 0 } else { 4 * self.take(2)? };
        let mut extras = styles + if flags & 4 == 0 { 0 } else { self.take(4)? };
        let mut left = length;
        loop {
            // Characters have one byte or two, which each record says anew.
            let width = 1 + (flags & 1);
            let here = left.min(self.data.len() / width);
            (self.data, left) = (&self.data[here * width..], left - here);
            if left == 0 {
                break;
            }
            self.data = self.more.next()?;
            flags = self.take(1)?;
        }
        while extras > self.data.len() {
            extras -= self.data.len();
            self.data = self.more.next()?;
        }
        self.data = &self.data[extras..];
        Some(length)
    }
}
