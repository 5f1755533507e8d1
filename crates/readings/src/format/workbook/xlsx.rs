//! Excel workbooks.

use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx};

use super::shown::{self, Unit};
use super::{Grid, choose, is_number, is_shown, spell};
use crate::error::{Fault, ReadError};
use crate::format::rows::Sheet;
use crate::format::transcript::Job;

fn damaged(cause: impl std::fmt::Display) -> Fault {
    Fault::damaged("xlsx", cause)
}

/// The archive's size must have been checked.
pub(crate) fn transcribe(bytes: &[u8], job: &mut Job<'_>) -> Result<Sheet, ReadError> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let sheets = workbook.sheets_metadata().to_vec();
    let names: Vec<&str> = sheets.iter().map(|sheet| &*sheet.name).collect();
    let chosen =
        choose(&names, job, |at| Ok(is_shown(&sheets[at]) && has_number(&mut workbook, names[at])?))?;
    let from_1904 = workbook.has_1904_epoch();
    let mut cells = workbook.worksheet_cells_reader(names[chosen]).map_err(damaged)?;
    let mut grid = Grid::new(job.limit);
    let formats = cells.styles().iter().filter(|_| job.options.as_shown).map(|it| it.number_format.as_ref());
    let units: Vec<_> = formats.map(|format| Unit::of_code(&format?.format_code)).collect();
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
        let ((row, column), value) = (cell.get_position(), cell.get_value());
        let Some(text) = spell(value) else { continue };
        let unit = units.get(style).filter(|_| matches!(value, DataRef::Int(_) | DataRef::Float(_)));
        grid.put(row, column, &Unit::show(unit.and_then(Option::as_ref), text))?;
    }
    let hidden =
        if job.options.as_shown { shown::hidden_rows(bytes, names[chosen], job.limit)? } else { Vec::new() };
    Ok(Sheet { hidden, ..grid.finish(from_1904)? })
}

fn has_number(workbook: &mut Xlsx<Cursor<&[u8]>>, sheet: &str) -> Result<bool, Fault> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        // One long text may stand in any number of cells, so it is not copied.
        let long = matches!(cell.get_value(), DataRef::SharedString(text) if text.len() > 80);
        if !long && spell(cell.get_value()).is_some_and(|text| is_number(&text)) {
            return Ok(true);
        }
    }
    Ok(false)
}
