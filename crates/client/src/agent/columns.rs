//! Finds a record's parts among a header's columns or an object's fields.

use hushsum::statistic::is_same_name;

use super::form::{Dating, Form, Giver};

/// The usual names of the column that dates a line, the surest first.
const DATING_NAMES: [&str; 5] = ["round", "time", "timestamp", "datetime", "date"];

/// The column that says what round a line is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dated {
    No,
    At(usize),
    /// None is named so, but the first column has no other use.
    Perhaps,
}

#[derive(Clone, Debug)]
pub struct Columns {
    pub separator: u8,
    pub len: usize,
    /// The column of each of the table's names.
    pub places: Vec<Option<usize>>,
    pub dated: Dated,
    /// Whether any column was found by its name.
    pub has_known_name: bool,
    /// Whether they have no names at all.
    pub is_bare: bool,
}

impl Columns {
    /// Those with these names.
    pub fn named(form: &Form, names: &[String]) -> Columns {
        let table = &form.table;
        let place = |(at, sought): (usize, Option<&str>)| {
            let sought = sought.filter(|_| !form.is_vector())?;
            find(names, sought).or_else(|| {
                let measure = table.measures.get(at).filter(|_| form.givers[at] == Giver::OwnName)?;
                only(names, |name| table.place(without_unit(name, &measure.unit)) == Some(at))
            })
        };
        let places: Vec<_> = form.sought().enumerate().map(place).collect();
        let free = |name: &str| find(names, name).filter(|&column| !places.contains(&Some(column)));
        let dated = match &form.dating {
            Dating::Usual => DATING_NAMES.into_iter().find_map(free).map(Dated::At),
            // If it is not there, the line cannot be dated, and must not count for the running round.
            Dating::Field(name) => Some(Dated::At(find(names, name).unwrap_or(usize::MAX))),
            Dating::Arrival => None,
        };
        let has_known_name =
            places.iter().any(Option::is_some) || (matches!(form.dating, Dating::Usual) && dated.is_some());
        Columns {
            separator: b',',
            len: names.len(),
            places,
            dated: dated.unwrap_or(Dated::No),
            has_known_name,
            is_bare: false,
        }
    }

    /// Those of a header. Values without names are in the columns that are left, after any for the round.
    pub fn of_header(form: &Form, header: &str) -> Columns {
        let separator = hushsum_readings::separator_of_names(&[header]);
        let mut columns = Columns { separator, ..Columns::named(form, &split(header, separator)) };
        let may_be_dated = columns.dated == Dated::No && matches!(form.dating, Dating::Usual);
        let values = form.table.measures.len();
        // A table of records has columns of all kinds, such as a patient's number.
        let is_guessed = form.is_unnamed() && form.takes_bare_values() && form.table.records.is_none();
        let left = columns.left();
        if is_guessed
            && columns.places[0].is_none()
            && (values..=values + usize::from(may_be_dated)).contains(&left.len())
        {
            let left = &left[left.len() - values..];
            columns.places.iter_mut().zip(left).for_each(|(place, &column)| *place = Some(column));
        }
        match columns.left()[..] {
            [0] if may_be_dated && is_guessed => columns.dated = Dated::At(0),
            [0, ..] if may_be_dated => columns.dated = Dated::Perhaps,
            _ => {}
        }
        columns
    }

    /// Those of a line without a header: the values, after a round or a time if there is a cell more.
    pub fn bare(form: &Form, len: usize) -> Columns {
        let values = form.table.measures.len();
        let first = len.checked_sub(values).filter(|&first| first <= 1 && form.takes_bare_values());
        let places = (0..form.givers.len()).map(|at| first.filter(|_| at < values).map(|first| first + at));
        let dated = if len > 1 && first != Some(0) { Dated::At(0) } else { Dated::No };
        Columns {
            separator: b',',
            len,
            places: places.collect(),
            dated,
            has_known_name: false,
            is_bare: true,
        }
    }

    /// The columns that have no use.
    fn left(&self) -> Vec<usize> {
        (0..self.len).filter(|&at| self.dated != Dated::At(at) && !self.places.contains(&Some(at))).collect()
    }
}

/// A line's cells, without their quotes and the spaces around them.
pub fn split(line: &str, separator: u8) -> Vec<String> {
    if !line.contains('"') {
        return line.split(char::from(separator)).map(|cell| cell.trim().into()).collect();
    }
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).delimiter(separator).from_reader(line.as_bytes());
    let cells = reader.records().next().and_then(Result::ok).unwrap_or_default();
    cells.iter().map(|cell| cell.trim().into()).collect()
}

/// The one name that is spelt so, or else the one that is in another letter case.
fn find(names: &[String], sought: &str) -> Option<usize> {
    only(names, |name| name == sought).or_else(|| only(names, |name| is_same_name(name, sought)))
}

fn only(names: &[String], fits: impl Fn(&str) -> bool) -> Option<usize> {
    let mut found = (0..names.len()).filter(|&at| fits(&names[at]));
    found.next().filter(|_| found.next().is_none())
}

/// `import` from `import (kWh)`, unless the measure has another unit.
fn without_unit<'a>(name: &'a str, unit: &str) -> &'a str {
    match name.strip_suffix([')', ']']).and_then(|name| name.rsplit_once(['(', '['])) {
        Some((name, given)) if unit.is_empty() || is_same_name(given, unit) => name,
        _ => name,
    }
}
