//! From a file or a paste to a sheet: finds the headings, and keeps the form's columns.

use std::collections::HashSet;

use hushsum_readings::cells::{self, Cells, fold};
use hushsum_readings::{ReadError, Source};
use serde::{Deserialize, Serialize};

use crate::body::{Body, Line, cell};
use crate::form::{Blank, Form, Role};
use crate::headings::{Found, Spelling, is_count, sums_up};
use crate::sheet::{Fault, Kind, Remedy, Sheet, few, quoted};

/// The headings are within so many rows of the top, and so many columns of the left.
const TOP: (usize, usize) = (30, 1100);

/// What a paste holds.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Pasted {
    /// A whole table, with its headings.
    Sheet(Sheet),
    /// Some cells, for wherever they are pasted.
    Cells(Vec<Vec<String>>),
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn unreadable(error: ReadError) -> Fault {
    if let Some(names) = error.sheets() {
        let text = format!("the workbook has the sheets {}", few(names.iter().map(|name| quoted(name))));
        return Fault::new(text, "say which one has the figures").with(Remedy::Sheet(names.into()));
    }
    let said = error.to_string();
    let (text, help) = said.split_once("\nhelp: ").unwrap_or((&said, ""));
    // The reader's options are not the form's.
    let help = if help.is_empty() || help.contains("--") {
        "save it as an Excel workbook, or as CSV in UTF-8"
    } else {
        help
    };
    Fault::new(error.line().map_or(text.into(), |line| format!("row {line}: {text}")), help)
}

impl Form<'_> {
    /// The most bytes that a file may have.
    pub const MOST_BYTES: usize = 64 << 20;

    /// Reads a CSV file or a workbook, whose columns are found by their headings.
    pub fn open(&self, name: &str, bytes: Vec<u8>, sheet: Option<&str>) -> Result<Sheet, Fault> {
        check_size(bytes.len())?;
        let cells = Cells::read(&Source::bytes(name, bytes), sheet).map_err(unreadable)?;
        self.arrange(cells)
    }

    /// Reads text from the clipboard.
    pub fn paste(&self, text: &str) -> Result<Pasted, Fault> {
        check_size(text.len())?;
        let split = |separator| Cells::split(text, separator).map_err(unreadable);
        let cells = split(text.contains('\t').then_some(b'\t'))?;
        if self.header(&cells).is_some_and(|(_, found)| found.iter().all(|columns| !columns.is_empty())) {
            // A spreadsheet puts tabs between its cells in every country, so they say nothing of its decimal mark.
            let sheet = self.arrange(cells)?;
            return Ok(Pasted::Sheet(Sheet { separator: sheet.separator.filter(|&it| it != '\t'), ..sheet }));
        }
        // An empty row keeps its place, or the figures under it would land in the wrong cells.
        let mut rows = vec![Vec::new(); text.lines().count()];
        for (line, cells) in split(Some(b'\t'))?.rows {
            rows.resize(rows.len().max(line as usize), Vec::new());
            rows[line as usize - 1] = cells;
        }
        let width = rows.iter().map(Vec::len).max().unwrap_or(1).max(1);
        check_size(rows.len().saturating_mul(width).saturating_mul(size_of::<String>()))?;
        rows.iter_mut().for_each(|row| row.resize(width, String::new()));
        Ok(Pasted::Cells(rows))
    }

    /// The first row that names the most of the form's columns, with those.
    fn header(&self, cells: &Cells) -> Option<(usize, Vec<Found>)> {
        let scored = cells.rows.iter().take(TOP.0).enumerate().filter_map(|(at, (_, row))| {
            let row = &row[..row.len().min(TOP.1)];
            let (found, has_count) = (self.find(row), row.iter().any(|it| is_count(it)));
            let (named, filled) = (
                found.iter().filter(|it| !it.is_empty()).count(),
                row.iter().filter(|it| !it.is_empty()).count(),
            );
            // A title may be a name too, and has fewer cells.
            (named > 0 || has_count).then_some(((named, has_count, filled), at, found))
        });
        scored.rev().max_by_key(|(score, ..)| *score).map(|(_, at, found)| (at, found))
    }

    fn arrange(&self, mut cells: Cells) -> Result<Sheet, Fault> {
        let (top, mut found) = self.header(&cells).unwrap_or_else(|| (0, self.find(&[])));
        let mut separator = Some(char::from(cells.separator));
        // One column needs no separator, so a spreadsheet may leave the commas in its numbers unquoted.
        if cells.separator == b',' && cells.rows.get(top).is_some_and(|(_, row)| row.len() == 1) {
            let is_split = |row: &[String]| row.len() > 1 && row[1].starts_with(|c: char| c.is_ascii_digit());
            cells
                .rows
                .iter_mut()
                .filter(|(_, row)| is_split(row))
                .for_each(|(_, row)| *row = vec![row.join(",")]);
            separator = None;
        }
        let Some(([.., (_, headings)], lines)) = cells.rows.split_at_checked(top + 1) else {
            return Err(Fault::new("the file is empty", self.wanted_headings()));
        };
        let mut body = Body { headings, lines: lines.iter().collect() };
        // A measure without a name takes the only column that is left, under any heading but a figure.
        if let ([measure], [others @ .., own]) = (&self.table.measures[..], &mut found[..])
            && let [only] = body.unread(&Vec::from_iter(others.iter().flatten().map(|it| it.0)))[..]
            && (measure.name.is_empty() && own.is_empty() && self.measures.len() == 1)
            && headings[only].starts_with(char::is_alphabetic)
        {
            own.push((only, Spelling::Extended));
        }
        let mut columns = self.one_each(&body, &found)?;
        let (categories, mut notes) = (self.table.categories.len(), std::mem::take(&mut cells.notes));
        let count = self.count_column(&body, &columns)?;
        let kind = if count.is_some() { Kind::Totals } else { Kind::Records };
        for (field, &column) in self.measures.iter().zip(&columns[categories..]) {
            notes.extend(field.check_heading(&headings[column], kind)?);
        }
        columns.splice(categories..categories, count);

        body.lines.retain(|line| columns.iter().any(|&column| !cell(line, column).is_empty()));
        body.check_shown(&cells.hidden)?;
        let skipped = self.remove_summaries(&mut body, &columns, kind)?;
        if !skipped.is_empty() {
            let lines = few(skipped.iter().map(u32::to_string));
            notes.push(format!("left out the rows that add others up: {lines}"));
        }
        let unread = body.unread(&columns);
        if separator == Some(',') {
            body.check_commas(&columns[categories..])?;
        }
        body.check_one_submission(&unread)?;
        if kind == Kind::Records {
            self.check_not_totals(&body, &columns, found.concat().iter().any(|it| it.1 == Spelling::Summed))?;
        }
        if !unread.is_empty() {
            notes.push(format!(
                "not read, and not sent: {}",
                few(unread.iter().map(|&at| quoted(&headings[at])))
            ));
        }
        let row = |line: &&Line| columns.iter().map(|&column| cell(line, column).to_owned()).collect();
        let (rows, lines) = body.lines.iter().map(|line| (row(line), line.0)).unzip();
        Ok(Sheet { kind, rows, lines, columns, separator, notes, decimal: None, clamp: false })
    }

    fn one_each(&self, body: &Body<'_>, found: &[Found]) -> Result<Vec<usize>, Fault> {
        let names =
            self.table.categories.iter().map(|it| &it.name).chain(self.measures.iter().map(|it| &it.name));
        let one = |(name, found): (&String, &Found)| match found[..] {
            [(column, _)] => Ok(column),
            [] => {
                let seen = few(body.headings.iter().filter(|it| !it.is_empty()).map(|it| quoted(it)));
                Err(Fault::new(
                    format!("no column is headed {}; the table has {seen}", quoted(name)),
                    self.wanted_headings(),
                ))
            }
            _ => {
                let seen = few(found.iter().map(|&(column, _)| quoted(&body.headings[column])));
                Err(Fault::new(
                    format!("several columns may hold {name}: {seen}"),
                    "remove or rename all but one",
                ))
            }
        };
        names.zip(found).map(one).collect()
    }

    fn wanted_headings(&self) -> String {
        let listed = |blank: Blank| {
            let what = match blank.kind {
                Kind::Totals => " for totals",
                Kind::Records if blank.most_rows > 1 => " for a row for each record",
                Kind::Records => "",
            };
            few(blank.columns.iter().map(|column| quoted(&column.heading))) + what
        };
        let blanks = self.blanks().into_iter().filter(|blank| !blank.columns.is_empty());
        format!("head the columns {}", Vec::from_iter(blanks.map(listed)).join("; or "))
    }

    /// The column that makes this a table of totals. One with names under `staff` counts nothing.
    fn count_column(&self, body: &Body<'_>, taken: &[usize]) -> Result<Option<usize>, Fault> {
        let has_no_words = |at| !body.lines.iter().all(|line| cell(line, at).contains(char::is_alphabetic));
        let counts = |&at: &usize| {
            is_count(&body.headings[at]) && (has_no_words(at) || fold(&body.headings[at]) == "count")
        };
        let found: Vec<_> = body.unread(taken).into_iter().filter(counts).collect();
        let listed = || few(found.iter().map(|&at| quoted(&body.headings[at])));
        match found[..] {
            _ if self.table.records.is_none() => Ok(None),
            [] if taken.is_empty() => {
                Err(Fault::new("no column is headed \"count\"", self.wanted_headings()))
            }
            [] => Ok(None),
            [column] if self.table.takes_totals() => Ok(Some(column)),
            [_] => Err(Fault::new(
                format!("the column {} counts records, and this cohort takes no totals", listed()),
                "give a row for each record. If each row is one already, rename that column",
            )),
            _ => Err(Fault::new(
                format!("several columns may count records: {}", listed()),
                "remove or rename all but one",
            )),
        }
    }

    /// Takes out the rows that sum others up, and gives their lines. One that could be a record is refused.
    fn remove_summaries(
        &self,
        body: &mut Body<'_>,
        columns: &[usize],
        kind: Kind,
    ) -> Result<Vec<u32>, Fault> {
        let (categories, mut removed) = (&self.table.categories, Vec::new());
        for (at, line) in body.lines.iter().enumerate().filter(|_| self.table.records.is_some()) {
            let choices =
                categories.iter().zip(columns).map(|(category, &column)| (category, cell(line, column)));
            let unknown: Vec<_> =
                choices.filter(|(it, text)| cells::choice(it, text).is_none()).map(|it| it.1).collect();
            // Only a row's first text labels it. Further on, `Average` may be somebody's rating.
            let first = (0..line.1.len()).find(|&column| !cell(line, column).is_empty());
            let label = first
                .filter(|column| !columns[..categories.len()].contains(column))
                .map(|column| cell(line, column));
            let Some(label) = unknown.iter().copied().chain(label).find(|text| sums_up(text)) else {
                continue;
            };
            if !unknown.is_empty() || categories.is_empty() && at > 0 && at + 1 == body.lines.len() {
                removed.push(line.0);
            } else if kind == Kind::Records {
                let text =
                    format!("row {} is labelled {}, and would count as a record", line.0, quoted(label));
                return Err(Fault::new(
                    text,
                    "remove every row that sums others up. If this is a record, change its label",
                ));
            }
        }
        body.lines.retain(|line| removed.binary_search(&line.0).is_err());
        Ok(removed)
    }

    /// Totals whose counts have an unknown heading would pass for one record in each cell.
    fn check_not_totals(&self, body: &Body<'_>, columns: &[usize], says_total: bool) -> Result<(), Fault> {
        let choices = &columns[..self.table.categories.len()];
        let cell_of = |line: &&Line| Vec::from_iter(choices.iter().map(|&column| fold(cell(line, column))));
        let is_whole = |&at: &usize| body.lines.iter().all(|line| is_digits(cell(line, at)));
        let (rows, cells) = (body.lines.len(), self.table.cells());
        let has_shape = self.table.takes_totals()
            && (rows == cells || (1..cells).contains(&rows) && (says_total || self.measures.is_empty()))
            && body.lines.iter().map(cell_of).collect::<HashSet<_>>().len() == rows;
        let count = quoted(&self.column(Kind::Totals, Role::Count).heading);
        match has_shape.then(|| body.unread(columns).into_iter().find(is_whole)) {
            Some(Some(at)) => Err(Fault::new(
                format!(
                    "the column {} may say how many records each row stands for",
                    quoted(&body.headings[at])
                ),
                format!("if it does, head it {count}. If each row is one record, remove that column"),
            )),
            Some(None) if says_total => Err(Fault::new(
                format!("the table has totals, and no column {count}"),
                "add one, with the number of records in each row",
            )),
            _ => Ok(()),
        }
    }
}

fn check_size(bytes: usize) -> Result<(), Fault> {
    let fault = || {
        Fault::new(
            format!("the table is over {} MiB", Form::MOST_BYTES >> 20),
            "keep only the columns that are needed, or give totals",
        )
    };
    if bytes > Form::MOST_BYTES { Err(fault()) } else { Ok(()) }
}
