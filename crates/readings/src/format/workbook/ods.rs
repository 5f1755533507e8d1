//! OpenDocument spreadsheets. Cells and rows may say that they repeat, so they are counted as they are written.

use std::io::{BufReader, Read};

use super::shown::Unit;
use super::{Grid, choose, is_number};
use crate::error::{Fault, ReadError};
use crate::format::rows::Sheet;
use crate::format::transcript::{Job, number, time_of_day};
use crate::format::xml::{self, Element, Node};

struct Table {
    name: String,
    grid: Grid,
    has_number: bool,
    hidden: Vec<u32>,
}

/// A cell, from its first column on.
#[derive(Default)]
struct Cell {
    column: u32,
    repeats: u32,
    text: String,
    /// The text is the cell's value, and not what it shows.
    typed: bool,
}

fn repeats(element: &Element<'_>, name: &str) -> Result<u32, Fault> {
    let [count] = element.attributes([name])?;
    if count.is_empty() { Ok(1) } else { count.parse().map_err(|cause| Fault::damaged("ods", cause)) }
}

/// A cell's value, unless it is text.
fn value(cell: &Element<'_>, as_shown: bool) -> Result<Option<String>, Fault> {
    let [kind, float, currency, date, time] =
        cell.attributes(["value-type", "value", "currency", "date-value", "time-value"])?;
    Ok(match &*kind {
        "percentage" if as_shown => Some(Unit::show(Some(&Unit::Percent), number(float))),
        "currency" if as_shown => Some(Unit::show(Some(&Unit::Sign(currency.into())), number(float))),
        "float" | "percentage" | "currency" => Some(number(float)),
        "date" => Some(date.trim_end_matches("T00:00:00").to_owned()),
        "time" => {
            time.parse().ok().map(|time: jiff::SignedDuration| time_of_day(time.as_secs_f64().round() as i64))
        }
        _ => None,
    })
}

/// `content` is the archive's `content.xml`.
pub(crate) fn transcribe(content: impl Read, job: &mut Job<'_>) -> Result<Sheet, ReadError> {
    let (limit, as_shown, mut is_hidden) = (job.limit, job.options.as_shown, false);
    let (mut tables, mut cells, mut cell) = (Vec::<Table>::new(), Vec::new(), Cell::default());
    let (mut row, mut rows, mut column, mut left) = (0u32, 1, 0u32, limit);
    xml::walk(BufReader::new(content), limit as u64, |path, node, _| {
        let in_cell = |name: &&str| matches!(*name, "table-cell" | "covered-table-cell");
        let shown =
            path.iter().position(in_cell).and_then(|cell| path.get(cell + 1)) == Some(&"p") && !cell.typed;
        match (path, node) {
            ([.., "spreadsheet", "table"], Node::Open(table)) => {
                let [name] = table.attributes(["name"])?;
                tables.push(Table {
                    name: name.into(),
                    grid: Grid::new(limit),
                    has_number: false,
                    hidden: Vec::new(),
                });
                row = 0;
            }
            ([.., "table-row"], Node::Open(element)) => {
                (rows, column) = (repeats(element, "number-rows-repeated")?, 0);
                is_hidden =
                    as_shown && matches!(&*element.attributes(["visibility"])?[0], "collapse" | "filter");
            }
            ([.., name], Node::Open(element)) if in_cell(name) => {
                let (value, repeats) =
                    (value(element, as_shown)?, repeats(element, "number-columns-repeated")?);
                cell = Cell { column, repeats, typed: value.is_some(), text: value.unwrap_or_default() };
                column = column.saturating_add(repeats);
            }
            ([.., "p" | "s" | "tab" | "line-break"], Node::Open(_)) if shown && !cell.text.is_empty() => {
                cell.text.push(' ')
            }
            (_, Node::Text(text) | Node::Close(text)) if shown => cell.text.push_str(text),
            ([.., name], Node::Close(_)) if in_cell(name) && !cell.text.is_empty() && cell.repeats > 0 => {
                cells.push(std::mem::take(&mut cell));
            }
            ([.., "table-row"], Node::Close(_)) => {
                let end = row.saturating_add(rows);
                if let Some(table) = tables.last_mut().filter(|_| !cells.is_empty()) {
                    let before = table.grid.transcript.len();
                    table.has_number |= cells.iter().any(|cell: &Cell| is_number(&cell.text));
                    for (row, cell) in (row..end).flat_map(|row| cells.iter().map(move |cell| (row, cell))) {
                        let mut columns = cell.column..cell.column.saturating_add(cell.repeats);
                        columns.try_for_each(|column| table.grid.put(row, column, &cell.text))?;
                        if cell.column == u32::MAX {
                            return Err(Fault::ManyColumns);
                        }
                    }
                    let written = table.grid.transcript.len() - before;
                    left = left.checked_sub(written).ok_or(Fault::UnpacksTooLarge(limit >> 20))?;
                    if is_hidden {
                        table.hidden.extend((row..end).map(|row| row + 1));
                    }
                }
                cells.clear();
                row = end;
            }
            _ => {}
        }
        Ok(())
    })
    // The lines of the XML mean nothing to somebody who sees a spreadsheet.
    .map_err(ReadError::without_line)?;
    let names: Vec<&str> = tables.iter().map(|table| &*table.name).collect();
    let chosen = choose(&names, job, |at| Ok(tables[at].has_number))?;
    let Table { grid, hidden, .. } = tables.swap_remove(chosen);
    Ok(Sheet { hidden, ..grid.finish(false)? })
}
