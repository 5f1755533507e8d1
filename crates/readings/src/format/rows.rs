//! Splits delimited text into rows and cells, without copying.
//!
//! A general CSV parser will not do: it lets an unclosed quote swallow the rest of the file, does not see a
//! quote after a space, and miscounts lines that end in a bare carriage return.

use std::borrow::Cow;

use super::separator::likeliest;
use crate::cell::{Kind, trim};
use crate::error::{Fault, ReadError};
use crate::limits;

/// A table as delimited text.
#[derive(Default)]
pub(crate) struct Sheet {
    pub(super) text: String,
    pub separator: u8,
    /// 1, or 0 if the header is no line of the file.
    pub(super) first_line: u32,
    /// It is a workbook whose day numbers do not count from the usual 1900.
    pub from_1904: bool,
    /// The file's line for each row, where they differ.
    pub(super) lines: Vec<u32>,
    /// The lines that its workbook hides, if it was read as it is shown.
    pub hidden: Vec<u32>,
    /// A standard gives its columns their meaning, and `--where` has been applied.
    pub standard: bool,
    /// Its rows are events, which last for no regular step.
    pub events: bool,
    /// The format marks its values as a meter's totals.
    pub totals: bool,
    /// The separator as the file has it, which hints at its decimal mark. Spaces count as tabs, which give no hint.
    pub written_separator: u8,
}

impl Sheet {
    pub(crate) fn new(text: String, separator: u8) -> Sheet {
        Sheet { text, separator, written_separator: separator, first_line: 1, ..Sheet::default() }
    }

    /// Takes the separator that yields the most numbers and times in the first rows.
    pub(crate) fn of_text(mut text: String) -> Sheet {
        let first = text.split(['\r', '\n']).next().unwrap_or_default();
        if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator] = *first.trim_matches('"').as_bytes()
        {
            text.drain(..first.len());
            return Sheet::new(text, separator);
        }
        let score = |separator: u8| {
            let mut rows = Rows { text: &text, separator, at: 0, line: 1, lines: &[] };
            let (mut row, mut score) = (Row::default(), 0);
            while rows.line < 200 && rows.at < 1 << 15 {
                match rows.next(&mut row) {
                    Ok(true) if row.cells.len() > 1 => {
                        score += 1 + 2 * row.cells.iter().filter(|cell| Kind::of(cell).is_typed()).count();
                    }
                    Ok(true) => {}
                    // The real pass reports this, and needs the right separator to find it.
                    Err(_) => return score + row.cells.len().saturating_sub(1),
                    Ok(false) => break,
                }
            }
            score
        };
        let separator = likeliest(score);
        Sheet::new(text, separator)
    }

    /// Whether the first row is known to be the header, because the format names its columns.
    pub(crate) fn names_columns(&self) -> bool {
        self.first_line == 0
    }

    pub(crate) fn rows(&self) -> Rows<'_> {
        Rows { text: &self.text, separator: self.separator, at: 0, line: self.first_line, lines: &self.lines }
    }
}

/// A row's cells, trimmed and unquoted.
#[derive(Clone, Default)]
pub(crate) struct Row<'a> {
    pub cells: Vec<Cow<'a, str>>,
    pub line: u32,
}

impl Row<'_> {
    /// A cell, which is empty if the row ends before it.
    pub(crate) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }

    /// Some of its cells as one text, by which rows can be compared.
    pub(crate) fn joined(&self, columns: &[usize]) -> String {
        columns.iter().map(|&column| self.cell(column)).collect::<Vec<_>>().join("\n")
    }

    /// The number of cells up to the last that is not empty.
    pub(crate) fn filled(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// The first cell that is not empty.
    pub(crate) fn opening(&self) -> &str {
        self.cells.iter().find(|cell| !cell.is_empty()).map_or("", |cell| cell)
    }
}

/// A position in a sheet.
#[derive(Clone)]
pub(crate) struct Rows<'a> {
    text: &'a str,
    separator: u8,
    at: usize,
    line: u32,
    lines: &'a [u32],
}

impl<'a> Rows<'a> {
    /// Reads the next row that is not blank, or returns `false` at the end.
    pub(crate) fn next(&mut self, row: &mut Row<'a>) -> Result<bool, ReadError> {
        let bytes = self.text.as_bytes();
        while self.at < bytes.len() {
            row.cells.clear();
            row.line = self.lines.get(self.line as usize).copied().unwrap_or(self.line);
            let start = self.at;
            loop {
                let cell = self.cell()?;
                row.cells.push(cell);
                if row.cells.len() > limits::COLUMNS {
                    return Err(Fault::ManyColumns.at(row.line));
                }
                self.at += 1;
                if bytes.get(self.at - 1) != Some(&self.separator) {
                    break;
                }
            }
            if self.at - start > limits::LINE_BYTES {
                return Err(Fault::LongLine.at(row.line));
            }
            self.at += usize::from(bytes.get(self.at - 1..=self.at) == Some(b"\r\n"));
            self.line += 1;
            if row.filled() > 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Where the cell that goes on at `from` ends.
    #[inline]
    fn end_of_cell(&self, from: usize) -> usize {
        let rest = &self.text.as_bytes()[from..];
        let end = rest.iter().position(|&byte| byte == self.separator || byte == b'\n' || byte == b'\r');
        from + end.unwrap_or(rest.len())
    }

    #[inline]
    fn cell(&mut self) -> Result<Cow<'a, str>, ReadError> {
        let start = self.at;
        self.at = self.end_of_cell(start);
        let cell = trim(&self.text[start..self.at]);
        match cell.as_bytes() {
            [b'"', ..] | [b'=', b'"', ..] => self.quoted(start, cell),
            _ => Ok(cell.into()),
        }
    }

    /// Reads `"a, b"`, or `="007"`, which is how an export keeps a spreadsheet from dropping the zeros.
    fn quoted(&mut self, start: usize, plain: &'a str) -> Result<Cow<'a, str>, ReadError> {
        let quote_from = |from: usize| self.text[from..].find('"').map(|offset| from + offset);
        let unclosed = || Fault::OpenQuote.at(self.line);
        let open = quote_from(start).ok_or_else(unclosed)?;
        let (mut close, mut doubled) = (quote_from(open + 1).ok_or_else(unclosed)?, false);
        while self.text[close + 1..].starts_with('"') {
            (close, doubled) = (quote_from(close + 2).ok_or_else(unclosed)?, true);
        }
        let end = self.end_of_cell(close + 1);
        if !trim(&self.text[close + 1..end]).is_empty() {
            // `"Rose" cottage` is text that happens to begin with a quote.
            return if close < self.at { Ok(plain.into()) } else { Err(unclosed()) };
        }
        let inner = &self.text[open + 1..close];
        if close > self.at {
            self.line += (inner.matches(['\r', '\n']).count() - inner.matches("\r\n").count()) as u32;
        }
        self.at = end;
        if !doubled {
            return Ok(trim(inner).into());
        }
        let inner = trim(inner).replace("\"\"", "\"");
        let formula = inner.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).map(str::to_owned);
        Ok(formula.unwrap_or(inner).into())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::format::separator::SEPARATORS;

    fn split(text: &str, separator: u8) -> Result<Vec<(u32, Vec<String>)>, ReadError> {
        let (mut rows, mut row) = (Rows { text, separator, at: 0, line: 1, lines: &[] }, Row::default());
        let mut all = Vec::new();
        while rows.next(&mut row)? {
            all.push((row.line, row.cells.iter().map(|cell| cell.to_string()).collect()));
        }
        Ok(all)
    }

    #[test]
    fn counts_every_kind_of_line_end() {
        let rows = split("a\r\n\"b\rb\"\r\r \nc,", b',').unwrap();
        assert_eq!(rows.iter().map(|(line, _)| *line).collect::<Vec<_>>(), [1, 2, 6]);
        assert_eq!(rows[2].1, ["c", ""]);
    }

    #[test]
    fn an_open_quote_swallows_nothing() {
        for text in ["a\n\"b,1\nc,2\n", "a\n\"b,1\n\"c\",2\n"] {
            assert_eq!(split(text, b',').unwrap_err().line(), Some(2));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn quoted_cells_come_back(
            cells in prop::collection::vec("[aé\"][aé,;\" \n]{0,6}[aé\"]", 1..5),
            separator in prop::sample::select(SEPARATORS.to_vec()),
        ) {
            let quoted: Vec<_> = cells.iter().map(|cell| format!(" \"{}\" ", cell.replace('"', "\"\""))).collect();
            let text = quoted.join(&char::from(separator).to_string());
            prop_assert_eq!(split(&text, separator).unwrap(), [(1, cells)]);
        }
    }
}
