//! One value of a result, and its spelling in each format.

use std::borrow::Cow;
use std::fmt::Display;

/// One value of a result. Text and numbers are kept apart, so that text never becomes a formula.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cell {
    /// No value: blank, or `null` in JSON.
    Empty,
    /// Text, which may come from anybody.
    Text(String),
    /// A number, in the digits that are printed.
    Number(String),
}

impl Cell {
    /// Anything that displays, as text.
    pub fn text(text: impl Display) -> Cell {
        Cell::Text(text.to_string())
    }

    /// A number, printed with exactly the digits that it displays.
    pub fn number(number: impl Display) -> Cell {
        Cell::Number(number.to_string())
    }

    /// Text, or a blank.
    pub fn maybe_text(text: Option<impl Display>) -> Cell {
        text.map_or(Cell::Empty, Cell::text)
    }

    /// A number, or a blank.
    pub fn maybe_number(number: Option<impl Display>) -> Cell {
        number.map_or(Cell::Empty, Cell::number)
    }

    pub(crate) fn is_number(&self) -> bool {
        matches!(self, Cell::Number(_))
    }

    pub(crate) fn plain(&self) -> Cow<'_, str> {
        match self {
            Cell::Empty => "".into(),
            Cell::Text(text) | Cell::Number(text) => printable(text),
        }
    }

    pub(crate) fn csv(&self) -> Cow<'_, str> {
        let Cell::Text(text) = self else { return self.plain() };
        // Spreadsheets run a cell that starts like a formula, unless an apostrophe comes first.
        let formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
        let text: Cow<'_, str> = if formula { format!("'{text}").into() } else { text.into() };
        if text.contains([',', ';', '\t', '"', '\n', '\r']) {
            format!("\"{}\"", text.replace('"', "\"\"")).into()
        } else {
            text
        }
    }

    pub(crate) fn json(&self) -> Cow<'_, str> {
        match self {
            Cell::Text(text) => serde_json::Value::from(text.as_str()).to_string().into(),
            Cell::Number(text) if text.ends_with(|c: char| c.is_ascii_digit()) => text.into(),
            Cell::Number(_) | Cell::Empty => "null".into(),
        }
    }
}

/// Text that is safe on a terminal: control characters are spelled out.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return text.into();
    }
    let spell = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    text.chars().map(spell).collect::<String>().into()
}

/// The same for a message, whose line breaks stay.
pub fn printable_lines(text: &str) -> String {
    text.lines().map(printable).collect::<Vec<_>>().join("\n")
}
