//! Prints the hushsum programs' results as a table, CSV or JSON.
//!
//! ```
//! use hushsum_table::{Cell, Format, Printer};
//!
//! let mut printer = Printer::new(Vec::new(), Format::Csv, &["member", "value"])?;
//! printer.row(&[Cell::text("=1+1"), Cell::number(-2.5)])?;
//! assert_eq!(printer.finish()?, b"member,value\n'=1+1,-2.5\n");
//! # Ok::<(), std::io::Error>(())
//! ```

mod cell;
mod results;

use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};

pub use cell::{Cell, printable, printable_lines};
pub use results::{ResultColumns, ResultLine};

/// How results are printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Format {
    /// Aligned columns, for people
    Table,
    /// Comma-separated values under a header
    Csv,
    /// An array with an object per row
    Json,
}

impl Format {
    /// The format asked for, or else a table on a terminal and CSV anywhere else.
    pub fn or_detected(asked: Option<Format>) -> Format {
        asked.unwrap_or(if io::stdout().is_terminal() { Format::Table } else { Format::Csv })
    }
}

/// Writes rows under a header. CSV and JSON stream; a table waits for its widths.
#[derive(Debug)]
pub struct Printer<W: Write> {
    out: W,
    format: Format,
    columns: Vec<String>,
    waiting: Vec<Vec<Cell>>,
    started: bool,
}

impl Printer<BufWriter<StdoutLock<'static>>> {
    /// A printer on standard output. A closed pipe shows as [`io::ErrorKind::BrokenPipe`].
    pub fn stdout(asked: Option<Format>, columns: &[impl AsRef<str>]) -> io::Result<Self> {
        Printer::new(BufWriter::new(io::stdout().lock()), Format::or_detected(asked), columns)
    }
}

impl<W: Write> Printer<W> {
    /// Starts a result with these columns.
    pub fn new(mut out: W, format: Format, columns: &[impl AsRef<str>]) -> io::Result<Self> {
        let columns: Vec<String> = columns.iter().map(|name| name.as_ref().to_owned()).collect();
        match format {
            Format::Csv => {
                let names: Vec<_> = columns.iter().map(|name| Cell::text(name).csv().into_owned()).collect();
                writeln!(out, "{}", names.join(","))?;
            }
            Format::Json => write!(out, "[")?,
            Format::Table => {}
        }
        Ok(Printer { out, format, columns, waiting: Vec::new(), started: false })
    }

    /// Adds a row, with a cell for each column.
    pub fn row(&mut self, cells: &[Cell]) -> io::Result<()> {
        match self.format {
            Format::Table => self.waiting.push(cells.to_vec()),
            Format::Csv => {
                for (position, cell) in cells.iter().enumerate() {
                    self.out.write_all(if position > 0 { b"," } else { b"" })?;
                    self.out.write_all(cell.csv().as_bytes())?;
                }
                self.out.write_all(b"\n")?;
            }
            Format::Json => {
                let field =
                    |(name, cell): (&String, &Cell)| format!("{}:{}", Cell::text(name).json(), cell.json());
                let fields: Vec<String> = self.columns.iter().zip(cells).map(field).collect();
                write!(self.out, "{}\n{{{}}}", if self.started { "," } else { "" }, fields.join(","))?;
            }
        }
        self.started = true;
        Ok(())
    }

    /// Ends the result and flushes it.
    pub fn finish(mut self) -> io::Result<W> {
        match self.format {
            Format::Table => self.write_table()?,
            Format::Json => writeln!(self.out, "\n]")?,
            Format::Csv => {}
        }
        self.out.flush()?;
        Ok(self.out)
    }

    /// Numbers stand to the right, text to the left, and a column with nothing in it is left out.
    fn write_table(&mut self) -> io::Result<()> {
        let mut layout = Vec::new();
        for (column, name) in self.columns.iter().enumerate() {
            let cells = || self.waiting.iter().filter_map(|row| row.get(column));
            let width = cells().map(|cell| cell.plain().chars().count()).max();
            if width != Some(0) {
                layout.push((
                    column,
                    width.unwrap_or(0).max(name.chars().count()),
                    cells().any(Cell::is_number),
                ));
            }
        }
        let header: Vec<Cell> = self.columns.iter().map(Cell::text).collect();
        for row in [&header].into_iter().chain(&self.waiting) {
            let padded = layout.iter().map(|&(column, width, right)| {
                let text = row.get(column).map(Cell::plain).unwrap_or_default();
                if right { format!("{text:>width$}") } else { format!("{text:<width$}") }
            });
            writeln!(self.out, "{}", padded.collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}

/// Something that can be shown as rows under named columns.
pub trait Tabular {
    /// The columns' names.
    fn columns(&self) -> Vec<String>;

    /// Each row, with a cell for each column.
    fn cells(&self) -> Box<dyn Iterator<Item = Vec<Cell>> + '_>;
}

/// Writes all rows under their header.
pub fn write_rows(out: impl Write, format: Format, rows: &dyn Tabular) -> io::Result<()> {
    let mut printer = Printer::new(out, format, &rows.columns())?;
    rows.cells().try_for_each(|row| printer.row(&row))?;
    printer.finish().map(drop)
}

/// Writes one record: a line for each field, a CSV header over one row, or one JSON object.
pub fn write_record(mut out: impl Write, format: Format, fields: &[(&str, Cell)]) -> io::Result<()> {
    match format {
        Format::Table => {
            let width = fields.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
            fields.iter().try_for_each(|(name, cell)| writeln!(out, "{name:<width$}  {}", cell.plain()))?;
        }
        Format::Csv => {
            let (names, cells): (Vec<&str>, Vec<Cell>) = fields.iter().cloned().unzip();
            Printer::new(&mut out, format, &names)?.row(&cells)?;
        }
        Format::Json => writeln!(out, "{{\n{}\n}}", json_fields(fields))?,
    }
    out.flush()
}

/// Writes one JSON object, whose last field `rows` has an object for each row.
pub fn write_json_with_rows(
    mut out: impl Write,
    fields: &[(&str, Cell)],
    rows: &dyn Tabular,
) -> io::Result<()> {
    write!(out, "{{\n{},\n  \"rows\": ", json_fields(fields))?;
    write_rows(&mut out, Format::Json, rows)?;
    writeln!(out, "}}")?;
    out.flush()
}

fn json_fields(fields: &[(&str, Cell)]) -> String {
    let line = |(name, cell): &(&str, Cell)| format!("  {}: {}", Cell::text(name).json(), cell.json());
    fields.iter().map(line).collect::<Vec<_>>().join(",\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn printed(format: Format) -> String {
        let mut printer = Printer::new(Vec::new(), format, &["name", "time", "value"]).unwrap();
        printer.row(&[Cell::text("a,\"b\""), Cell::Empty, Cell::number("-1.50")]).unwrap();
        printer.row(&[Cell::text("@x\u{1b}"), Cell::Empty, Cell::number(f64::NAN)]).unwrap();
        String::from_utf8(printer.finish().unwrap()).unwrap()
    }

    #[test]
    fn text_stays_text_in_every_format() {
        assert_eq!(printed(Format::Csv), "name,time,value\n\"a,\"\"b\"\"\",,-1.50\n'@x\u{1b},,NaN\n");
        assert_eq!(printed(Format::Table), "name      value\na,\"b\"     -1.50\n@x\\u{1b}    NaN\n");
        let json: serde_json::Value = serde_json::from_str(&printed(Format::Json)).unwrap();
        assert_eq!(json[0], serde_json::json!({"name": "a,\"b\"", "time": null, "value": -1.5}));
        assert_eq!(json[1], serde_json::json!({"name": "@x\u{1b}", "time": null, "value": null}));
    }
}
