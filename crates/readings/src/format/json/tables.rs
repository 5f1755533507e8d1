//! Finds the tables in a JSON value, however deep they lie, and whether they come by row or by column.

use std::borrow::Cow;

use indexmap::{IndexMap, IndexSet};
use serde_json::value::RawValue;

use super::values::{DEEPEST, flatten, invalid, spell};
use crate::cell::{Counting, Kind};
use crate::error::Fault;
use crate::words::Words;

/// Lists and objects are searched for tables down to this depth.
const SEARCHED: usize = 8;

/// A key, and its value as JSON. A cell that has only its position has no key.
pub(super) type Cell<'a> = (String, Cow<'a, str>);

type Object<'a> = IndexMap<String, &'a RawValue>;

/// A row of a table.
pub(super) struct Row<'a, 'b> {
    /// The keys that lead to the table, like `data.readings`.
    pub path: &'b str,
    /// What the objects around the table say about it.
    pub context: &'b [Cell<'a>],
    pub cells: Vec<Cell<'a>>,
    /// Some of its text, which shows where in the file it is.
    pub place: &'a str,
}

pub(super) struct Search<'a, 'b> {
    pub visit: &'b mut dyn FnMut(Row<'a, '_>) -> Result<(), Fault>,
    pub context: Vec<Cell<'a>>,
}

fn cell<'a>(key: &str, value: &'a RawValue) -> Cell<'a> {
    (key.to_owned(), value.get().into())
}

fn is_scalar(value: &RawValue) -> bool {
    !value.get().starts_with(['{', '['])
}

fn list(value: &RawValue) -> Option<Vec<&RawValue>> {
    value.get().starts_with('[').then(|| serde_json::from_str(value.get()).ok())?
}

fn scalars(value: &RawValue) -> Option<Vec<&RawValue>> {
    list(value).filter(|items| !items.is_empty() && items.iter().all(|item| is_scalar(item)))
}

fn object(value: &RawValue) -> Option<Object<'_>> {
    value.get().starts_with('{').then(|| serde_json::from_str(value.get()).ok())?
}

/// Whether text is a date, or a number that is large enough to be a Unix time.
pub(super) fn is_time(text: &str) -> bool {
    let counting = text.parse().ok().and_then(|number| Counting::of(number, number, true));
    matches!(counting, Some(Counting::Unix(_) | Counting::Digits(_))) || Kind::of(text) == Kind::Date
}

/// How surely some keys name rows, and not columns.
fn rank<'k>(mut keys: impl Iterator<Item = &'k String> + Clone) -> u8 {
    if keys.clone().all(|key| is_time(key)) {
        3
    } else if keys.clone().all(|key| key.parse::<u32>().is_ok()) {
        2
    } else {
        u8::from(!keys.any(|key| Words::of(key).is_key() || Words::of(key).is_value()))
    }
}

/// Puts a row's label before its cells. A mere number is left out where the row says more about itself.
fn labelled<'a>(label: &str, mut cells: Vec<Cell<'a>>) -> Vec<Cell<'a>> {
    let tells = |(key, value): &Cell<'_>| value.starts_with('"') || is_time(value) || Words::of(key).is_key();
    let name = match label.parse::<u32>() {
        _ if is_time(label) => "time",
        Ok(_) if cells.iter().any(tells) => return cells,
        Ok(_) => "round",
        Err(_) => "name",
    };
    let name = if cells.iter().any(|(key, _)| key == name) { "index" } else { name };
    cells.insert(0, (name.to_owned(), serde_json::Value::from(label).to_string().into()));
    cells
}

impl<'a> Search<'a, '_> {
    fn row(&mut self, path: &str, cells: Vec<Cell<'a>>, place: &'a RawValue) -> Result<(), Fault> {
        (self.visit)(Row { path, context: &self.context, cells, place: place.get() })
    }

    /// Visits an item of a list: a row, which may hold tables of its own.
    pub(super) fn item(&mut self, path: &str, item: &'a RawValue, depth: usize) -> Result<(), Fault> {
        if let Some(values) = scalars(item) {
            return self.row(path, values.iter().map(|value| cell("", value)).collect(), item);
        } else if !item.get().starts_with('{') {
            return self.value(path, item, depth);
        }
        let mut cells = Vec::new();
        flatten("", item, DEEPEST, &mut |key, value| cells.push((key, value.into()))).map_err(invalid)?;
        let nests = cells.iter().any(|(_, value): &Cell<'_>| value.starts_with(['[', '{']));
        self.row(path, cells, item)?;
        if nests { self.within(path, item, depth, true) } else { Ok(()) }
    }

    /// Visits the rows of every table in a value.
    pub(super) fn value(&mut self, path: &str, value: &'a RawValue, depth: usize) -> Result<(), Fault> {
        match list(value) {
            _ if depth > SEARCHED || path.len() > 200 => Ok(()),
            Some(items) => items.into_iter().try_for_each(|item| self.item(path, item, depth + 1)),
            None => self.within(path, value, depth, false),
        }
    }

    /// Searches an object. If it is `listed` among others, any text of its own may be what tells their rows apart.
    fn within(&mut self, path: &str, value: &'a RawValue, depth: usize, listed: bool) -> Result<(), Fault> {
        let Some(fields) = object(value).filter(|fields| !fields.is_empty()) else { return Ok(()) };
        if !listed && self.by_label(path, &fields, depth)? {
            return Ok(());
        }
        let outer = self.context.len();
        let mut describe = |key: String, value: &'a str| {
            let (words, kind) = (Words::of(&key), Kind::of(value.trim_matches('"')));
            let names = words.member_rank().is_some_and(|rank| listed || rank < 3);
            let tells = listed && kind == Kind::Text || kind == Kind::Date && words.is_date();
            let wanted = names || tells || words.is_unit_column() || words.is_zone();
            if wanted && !value.starts_with(['[', '{']) && value.len() <= 200 && self.context.len() < 32 {
                self.context.push((key, value.into()));
            }
        };
        flatten("", value, usize::from(listed), &mut describe).map_err(invalid)?;
        let table = if listed { format!("{path}[]") } else { path.to_owned() };
        if !self.split(&table, &fields)? && !self.side_by_side(&table, &fields)? {
            for (key, &value) in fields.iter().filter(|(_, value)| !is_scalar(value)) {
                self.value(
                    &if path.is_empty() { key.clone() } else { format!("{path}.{key}") },
                    value,
                    depth + 1,
                )?;
            }
        }
        self.context.truncate(outer);
        Ok(())
    }

    /// `{"columns": ["kWh"], "index": [0], "data": [[1.5]]}`, of which a series has no columns.
    fn split(&mut self, path: &str, fields: &Object<'a>) -> Result<bool, Fault> {
        let [names, labels] =
            ["columns", "index"].map(|key| fields.get(key).and_then(|&value| scalars(value)));
        let rows = ["data", "values"].iter().find_map(|&key| list(fields.get(key)?));
        let Some(rows) = rows.filter(|_| names.is_some() || labels.is_some()) else { return Ok(false) };
        if rows.iter().any(|row| row.get().starts_with('{')) {
            return Ok(false);
        }
        let names: Vec<String> = match names {
            Some(names) => names.iter().map(|name| spell(name.get())).collect::<Result<_, _>>()?,
            None => vec!["value".to_owned()],
        };
        if names.iter().any(|name| name.len() > 1000) {
            return Err(Fault::LongLine);
        }
        for (at, &row) in rows.iter().enumerate() {
            let values = list(row).unwrap_or_else(|| vec![row]);
            if values.len() != names.len() || labels.as_ref().is_some_and(|labels| labels.len() != rows.len())
            {
                return Err(Fault::damaged("JSON", "the lists of a table differ in length"));
            }
            let mut cells = names.iter().zip(values).map(|(name, value)| cell(name, value)).collect();
            if let Some(labels) = &labels {
                cells = labelled(&spell(labels[at].get())?, cells);
            }
            self.row(path, cells, row)?;
        }
        Ok(true)
    }

    /// `{"time": [...], "kWh": [...]}`.
    fn side_by_side(&mut self, path: &str, fields: &Object<'a>) -> Result<bool, Fault> {
        let columns = fields.iter().filter(|(key, _)| key.len() <= 200);
        let columns: Vec<_> = columns.filter_map(|(key, value)| Some((key, scalars(value)?))).collect();
        let keyed = |(key, values): &&(&String, Vec<&RawValue>)| {
            Words::of(key).is_key() || is_time(values[0].get().trim_matches('"'))
        };
        let Some((_, keys)) = columns.iter().find(keyed).filter(|_| columns.len() > 1) else {
            return Ok(false);
        };
        if columns.iter().any(|(_, values)| values.len() != keys.len()) {
            return Err(Fault::damaged("JSON", "the lists of a table differ in length"));
        }
        for (at, &place) in keys.iter().enumerate() {
            self.row(path, columns.iter().map(|(key, values)| cell(key, values[at])).collect(), place)?;
        }
        Ok(true)
    }

    /// `{label: value}`, `{label: {column: value}}` or `{column: {label: value}}`.
    fn by_label(&mut self, path: &str, fields: &Object<'a>, depth: usize) -> Result<bool, Fault> {
        let outer = rank(fields.keys());
        if fields.values().all(|value| is_scalar(value)) {
            for (label, &value) in fields.iter().filter(|_| outer >= 2) {
                self.row(path, labelled(label, vec![cell("value", value)]), value)?;
            }
            return Ok(true);
        }
        let flat = |&value: &&'a RawValue| {
            object(value).filter(|inner| inner.values().all(|value| is_scalar(value)))
        };
        let Some(inner) = fields.values().map(flat).collect::<Option<Vec<_>>>() else { return Ok(false) };
        let labels: IndexSet<&String> = inner.iter().flat_map(IndexMap::keys).collect();
        let square = inner.iter().all(|values| values.len() == labels.len());
        let inner_rank = rank(labels.iter().copied());
        if outer.max(inner_rank) < 2 && !(square && depth == 0) || fields.keys().any(|key| key.len() > 200) {
            return Ok(false);
        }
        if outer > inner_rank {
            for ((label, &place), values) in fields.iter().zip(&inner) {
                let cells = values.iter().map(|(key, value)| cell(key, value));
                self.row(path, labelled(label, cells.collect()), place)?;
            }
            return Ok(true);
        }
        let mut rows: Vec<Vec<(&String, &'a RawValue)>> = vec![Vec::new(); labels.len()];
        for (key, values) in fields.keys().zip(&inner) {
            values
                .iter()
                .filter_map(|(label, &value)| Some((labels.get_index_of(label)?, value)))
                .for_each(|(row, value)| rows[row].push((key, value)));
        }
        for (label, row) in labels.iter().zip(rows) {
            let cells = row.iter().map(|&(key, value)| cell(key, value));
            self.row(path, labelled(label, cells.collect()), row[0].1)?;
        }
        Ok(true)
    }
}
