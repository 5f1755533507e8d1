//! Figures as a person wrote them, and what can be wrong with them.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What a row stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// All records of one cell: their count and their sums.
    Totals,
    /// One record.
    #[default]
    Records,
}

/// The sign before a number's decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mark {
    /// `1,234.5`.
    Point,
    /// `1.234,5`.
    Comma,
}

/// Rows of text, under the columns of a [blank](crate::Blank).
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Sheet {
    /// Which blank.
    pub kind: Kind,
    /// The texts.
    pub rows: Vec<Vec<String>>,
    /// Each row's line in its file, if it came from one.
    pub lines: Vec<u32>,
    /// Each column's place there, from 0.
    pub columns: Vec<usize>,
    /// What stood between the file's cells.
    pub separator: Option<char>,
    /// How the file was understood.
    pub notes: Vec<String>,
    /// The person's word on numbers like `1,234`.
    pub decimal: Option<Mark>,
    /// The person's word that records out of range are right. They then count as the range's nearest end.
    pub clamp: bool,
}

impl Sheet {
    /// Where a fault is in the file, like `cell C7`, if that is known.
    pub fn place(&self, fault: &Fault) -> Option<String> {
        let line = self.lines.get(fault.row?)?;
        let column = fault.column.and_then(|column| self.columns.get(column));
        Some(column.map_or_else(|| format!("row {line}"), |&column| cell_name(*line, column)))
    }
}

/// A cell as a spreadsheet names it.
pub(crate) fn cell_name(line: u32, column: usize) -> String {
    let places = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
    let letters: Vec<_> = places.map(|place| char::from(b'A' + (place % 26) as u8)).collect();
    format!("cell {}{line}", String::from_iter(letters.iter().rev()))
}

/// Its figures are private, so this shows none.
impl fmt::Debug for Sheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sheet").field("kind", &self.kind).finish_non_exhaustive()
    }
}

/// Why nothing can be sent. It may quote a figure, so it is for the person's eyes and not for a log.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fault {
    /// Its place among the sheet's rows, if it has one.
    pub row: Option<usize>,
    /// The same among the columns.
    pub column: Option<usize>,
    /// What is wrong.
    pub text: String,
    /// What to do.
    pub help: String,
    /// An answer that would settle it without a change to the figures.
    pub remedy: Option<Remedy>,
}

/// A question that settles a fault.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Remedy {
    /// Which number is meant? It sets [`Sheet::decimal`].
    Decimal {
        /// The number if the point is the decimal mark.
        point: Box<str>,
        /// The number if the comma is.
        comma: Box<str>,
    },
    /// Is the figure right? It sets [`Sheet::clamp`].
    Clamp,
    /// Which of a workbook's sheets is meant?
    Sheet(Vec<String>),
}

impl Fault {
    pub(crate) fn new(text: impl Into<String>, help: impl Into<String>) -> Fault {
        Fault { row: None, column: None, text: text.into(), help: help.into(), remedy: None }
    }

    pub(crate) fn at(self, row: usize, column: usize) -> Fault {
        Fault { row: Some(row), column: Some(column), ..self }
    }

    pub(crate) fn with(self, remedy: Remedy) -> Fault {
        Fault { remedy: Some(remedy), ..self }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\nhelp: {}", self.text, self.help)
    }
}

impl std::error::Error for Fault {}

/// A row's text in a column, which is empty if the row ends before it.
pub(crate) fn text_of(texts: &[String], column: usize) -> &str {
    texts.get(column).map_or("", |text| text.trim())
}

/// A person's text, cut short and quoted for a message.
pub(crate) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(40).collect();
    format!("\"{shown}{}\"", if shown.len() < text.len() { "..." } else { "" })
}

/// The first few of some things.
pub(crate) fn few(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut items = items.into_iter();
    let shown: Vec<_> = items.by_ref().take(12).map(|item| item.as_ref().to_owned()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
