//! Spreadsheets' own formats, and what they share: the choice of a sheet, and cells that come by position.

mod biff;
pub(super) mod ods;
mod shown;
pub(super) mod xls;
mod xls_looks;
pub(super) mod xlsx;

use calamine::{DataRef, ExcelDateTime, SheetType, SheetVisible};

use super::rows::Sheet;
use super::transcript::{Job, Transcript, number, time_of_day};
use crate::cell::{Number, position_of, trim};
use crate::error::{Fault, Quoted};
use crate::limits;

/// The position of the sheet that was asked for, or else of the only one that is shown and has a number in it.
fn choose(
    names: &[&str],
    job: &mut Job<'_>,
    mut shows_number: impl FnMut(usize) -> Result<bool, Fault>,
) -> Result<usize, Fault> {
    let which = || Fault::WhichSheet(names.iter().map(|&name| name.into()).collect());
    if let Some(wanted) = &job.options.sheet {
        return position_of(names, wanted).ok_or_else(which);
    }
    if names.len() > limits::SHEETS {
        return Err(which());
    }
    let mut found = None;
    for at in 0..names.len() {
        if shows_number(at)? && found.replace(at).is_some() {
            return Err(which());
        }
    }
    let found =
        found.or((job.options.is_wordy() && !names.is_empty()).then_some(0)).ok_or(Fault::NoReadings)?;
    if names.len() > 1 {
        job.remarks.push(format!("read the sheet {}; --sheet picks another", Quoted::new(names[found])));
    }
    Ok(found)
}

fn is_shown(sheet: &calamine::Sheet) -> bool {
    sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible
}

fn is_number(cell: &str) -> bool {
    cell.len() <= 80 && Number::with_unit(trim(cell)).is_some()
}

/// A sheet whose cells come row by row, without the empty ones.
struct Grid {
    transcript: Transcript,
    last: Option<(u32, u32)>,
    last_column: usize,
}

impl Grid {
    fn new(limit: usize) -> Grid {
        Grid { transcript: Transcript::new(limit), last: None, last_column: 0 }
    }

    fn put(&mut self, row: u32, column: u32, text: &str) -> Result<(), Fault> {
        if self.last >= Some((row, column)) {
            return Err(Fault::damaged("workbook", "cells out of order"));
        }
        let (last_row, _) = self.last.replace((row, column)).unwrap_or_default();
        if row > last_row {
            // A workbook leaves out empty cells, which a row still has.
            self.transcript.cell(self.last_column, "")?;
            self.transcript.end_rows((row - last_row) as usize)?;
        }
        self.last_column = self.last_column.max(column as usize);
        self.transcript.cell(column as usize, text)
    }

    fn finish(mut self, from_1904: bool) -> Result<Sheet, Fault> {
        self.transcript.cell(self.last_column, "")?;
        Ok(Sheet { from_1904, ..self.transcript.into_sheet() })
    }
}

fn spell(value: &DataRef<'_>) -> Option<String> {
    Some(match value {
        DataRef::Empty => return None,
        DataRef::Int(whole) => whole.to_string(),
        DataRef::Float(float) => number(float),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::DateTime(time) => spell_time(time),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
    })
}

/// A workbook keeps times as fractions of days, which can be slightly off a whole second.
fn spell_time(time: &ExcelDateTime) -> String {
    let days = time.as_f64();
    if (0.0..=1.0).contains(&days) {
        return time_of_day((days * 86_400.0).round() as i64);
    }
    if time.is_duration() || !(1.0..2_958_465.0).contains(&days) {
        return format!("{days} days");
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let seconds =
        i64::from(hour) * 3600 + i64::from(minute) * 60 + i64::from(second) + i64::from(milli >= 500);
    let date = format!("{year:04}-{month:02}-{day:02}");
    if seconds == 0 { date } else { format!("{date} {}", time_of_day(seconds)) }
}
