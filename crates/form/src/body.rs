//! A file's rows under their headings, and the signs that it would be misread.

use hushsum_readings::cells::fold;

use crate::headings::names_a_submission;
use crate::sheet::{Fault, cell_name, few, quoted};

/// A row's number in its file, and its cells.
pub type Line = (u32, Vec<String>);

/// A table under its headings.
pub struct Body<'a> {
    pub headings: &'a [String],
    pub lines: Vec<&'a Line>,
}

pub fn cell(line: &Line, column: usize) -> &str {
    line.1.get(column).map_or("", String::as_str)
}

impl Body<'_> {
    /// The other columns that have a heading.
    pub fn unread(&self, taken: &[usize]) -> Vec<usize> {
        (0..self.headings.len()).filter(|at| !taken.contains(at) && !self.headings[*at].is_empty()).collect()
    }

    /// Refuses rows that the person does not see, since they may or may not be meant.
    pub fn check_shown(&self, hidden: &[u32]) -> Result<(), Fault> {
        let unseen = self.lines.iter().map(|line| line.0).filter(|line| hidden.binary_search(line).is_ok());
        match few(unseen.map(|line| line.to_string())) {
            lines if lines.is_empty() => Ok(()),
            lines => Err(Fault::new(
                format!("these rows are hidden or filtered out, and would count: {lines}"),
                "show all rows if they should count. Otherwise copy the visible ones into a new workbook",
            )),
        }
    }

    /// Refuses `52,000` without quotes in a file with commas, which would be read as 52.
    pub fn check_commas(&self, numbers: &[usize]) -> Result<(), Fault> {
        let long = self.lines.iter().filter(|line| line.1.len() > self.headings.len());
        let is_split = |line: &Line, at: usize| {
            cell(line, at).ends_with(|c: char| c.is_ascii_digit())
                && cell(line, at + 1).starts_with(|c: char| c.is_ascii_digit())
        };
        let last = numbers.iter().copied().max().unwrap_or(0);
        let mut splits = long.filter_map(|line| Some((line, (0..=last).rfind(|&at| is_split(line, at))?)));
        splits.next().map_or(Ok(()), |(line, at)| {
            let number = quoted(&format!("{},{}", cell(line, at), cell(line, at + 1)));
            let text = format!(
                "{}: {number} may be one number, since the row is longer than the headings",
                cell_name(line.0, at)
            );
            Err(Fault::new(text, "write numbers without commas, or give the last column a heading"))
        })
    }

    /// Refuses a table that holds several members' figures, or several rounds'.
    pub fn check_one_submission(&self, unread: &[usize]) -> Result<(), Fault> {
        for &at in unread.iter().filter(|&&at| names_a_submission(&self.headings[at])) {
            let mut texts = self.lines.iter().map(|line| cell(line, at)).filter(|text| !text.is_empty());
            if let Some(first) = texts.next()
                && let Some(other) = texts.find(|text| *text != first && fold(text) != fold(first))
            {
                let (heading, first, other) = (quoted(&self.headings[at]), quoted(first), quoted(other));
                return Err(Fault::new(
                    format!(
                        "the column {heading} has both {first} and {other}, and all rows would count together"
                    ),
                    "keep only your own rows for this round. If they all are that, remove the column",
                ));
            }
        }
        Ok(())
    }
}
