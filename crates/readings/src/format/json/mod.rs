//! JSON and JSON Lines: an object is a row, and a key is a column.

mod tables;
mod values;

use indexmap::{IndexMap, IndexSet};
use serde_json::value::RawValue;

use super::rows::Sheet;
use super::transcript::{Job, Transcript};
use crate::cell::{Kind, fold, matches};
use crate::error::{Fault, Few, Quoted, ReadError};
use crate::limits;
use crate::options::Options;
use crate::words::Words;
use tables::{Row, Search, is_time};
pub use values::json_fields;
use values::{DEEPEST, flatten, invalid, spell};

/// The rows of a table that show what it holds.
const SAMPLE: usize = 50;
/// The most tables that one file may hold.
const TABLES: usize = 100_000;

pub(super) fn is_json(text: &str) -> bool {
    let inner = text.trim_start_matches(|c: char| c == '[' || c.is_whitespace());
    let lists = text[..text.len() - inner.len()].matches('[').count();
    lists > 1 || inner.strip_prefix('{').is_some_and(|keys| keys.trim_start().starts_with(['"', '}', '\'']))
}

/// Whether any list lies inside another value. It refuses values that are nested without reason.
fn has_inner_lists(text: &str) -> Result<bool, Fault> {
    let (mut bytes, mut depth, mut quoted, mut found) = (text.bytes(), 0usize, false, false);
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'"' => quoted = !quoted,
            b'[' | b'{' if !quoted && depth == limits::NESTING => return Err(Fault::Deep),
            b'[' | b'{' if !quoted => (found, depth) = (found || byte == b'[' && depth > 0, depth + 1),
            b']' | b'}' if !quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(found)
}

/// What the first rows of a table hold.
#[derive(Default)]
struct Survey {
    rows: usize,
    /// A time of day or a round, if not a date.
    timed: bool,
    dated: bool,
    /// A number or, where none is needed, named cells.
    numeric: bool,
    /// A column that the options name.
    asked: bool,
}

impl Survey {
    fn add(&mut self, row: &Row<'_, '_>, options: &Options) {
        self.rows += 1;
        if self.rows > SAMPLE && self.numeric {
            return;
        }
        for (key, value) in &row.cells {
            let text = value.trim_matches('"');
            let (kind, dated) = (Kind::of(text), is_time(text));
            self.dated |= dated;
            self.timed |= dated || kind == Kind::Clock || self.rows <= SAMPLE && Words::of(key).is_time();
            self.numeric |= kind == Kind::Number && !dated
                || options.is_wordy() && row.cells.len() > 1 && !key.is_empty();
            let mut names = options.value_columns.iter().map(String::as_str).chain(options.names());
            let asked = names.any(|name| fold(name) == fold(key));
            self.asked |= asked;
            self.numeric |= asked && options.is_wordy();
        }
    }
}

/// The values at the top of a file.
struct Document<'a> {
    values: Vec<&'a RawValue>,
    /// They are the items of a list, or the lines of JSON Lines.
    listed: bool,
}

impl<'a> Document<'a> {
    fn rows(&self, visit: &mut dyn FnMut(Row<'a, '_>) -> Result<(), Fault>) -> Result<(), Fault> {
        let mut search = Search { visit, context: Vec::new() };
        self.values.iter().try_for_each(|value| {
            if self.listed { search.item("", value, 0) } else { search.value("", value, 0) }
        })
    }

    fn survey(&self, options: &Options) -> Result<IndexMap<String, Survey>, Fault> {
        let mut tables = IndexMap::<String, Survey>::new();
        self.rows(&mut |row| {
            tables.entry(row.path.to_owned()).or_default().add(&row, options);
            if tables.len() > TABLES { Err(Fault::ManyColumns) } else { Ok(()) }
        })?;
        Ok(tables)
    }
}

/// A table's path as `--sheet` takes it.
fn shown(path: &str) -> &str {
    if path.is_empty() { "." } else { path }
}

fn listed_paths(tables: &IndexMap<String, Survey>) -> Few {
    Few::new(tables.keys().map(|path| Quoted::new(shown(path))))
}

/// Keeps the tables that were asked for, or else the only one that can hold the readings.
fn choose(tables: &mut IndexMap<String, Survey>, wanted: Option<&str>) -> Result<(), Fault> {
    let mut prefer = |wanted: &dyn Fn(&str, &Survey) -> bool| {
        let found = tables.iter().any(|(path, table)| wanted(path, table));
        tables.retain(|path, table| !found || wanted(path, table));
        found
    };
    prefer(&|_, table| table.numeric);
    let pattern = wanted.map(fold);
    if pattern.is_some_and(|pattern| prefer(&|path, _| matches(&pattern, &fold(shown(path))))) {
        return Ok(());
    }
    prefer(&|_, table| table.asked);
    if !prefer(&|_, table| table.timed) {
        prefer(&|path, table| path.is_empty() && table.rows > 1);
    }
    // A list of one item is usually the wrapper around a table, and not the table.
    prefer(&|_, table| table.rows > 1);
    match tables.len() {
        0 => Err(Fault::NoReadings),
        1 => Ok(()),
        _ => Err(Fault::WhichList(listed_paths(tables))),
    }
}

pub(super) fn transcribe(text: &str, job: &mut Job<'_>) -> Result<Sheet, ReadError> {
    let (options, limit) = (job.options, job.limit.min(limits::tabulated_bytes(text.len())));
    let located = |error: serde_json::Error| {
        let line = error.line() as u32;
        invalid(error).at(line)
    };
    let nests = has_inner_lists(text)?;
    let values = serde_json::Deserializer::from_str(text).into_iter();
    let mut values: Vec<&RawValue> = values.collect::<Result<_, _>>().map_err(located)?;
    let mut listed = values.len() > 1;
    if let [list] = *values
        && list.get().starts_with('[')
    {
        (values, listed) = (serde_json::from_str(list.get()).map_err(located)?, true);
    }
    let mut document = Document { values, listed };
    let mut tables = if nests || !listed { document.survey(options)? } else { IndexMap::new() };
    if tables.is_empty() || !listed && tables.values().all(|table| !table.numeric) {
        // A lone object is a row, unless its lists show that it is about something else.
        document.listed = true;
        let numbers = |value: &str| serde_json::from_str::<Vec<Option<f64>>>(value).is_ok();
        let mut wraps = false;
        for value in document
            .values
            .iter()
            .filter(|_| !listed && options.value_columns.is_empty() && !options.is_wordy())
        {
            flatten("", value, DEEPEST, &mut |_, value| wraps |= numbers(value)).map_err(invalid)?;
        }
        if wraps || tables.values().any(|table| table.timed) {
            return Err(Fault::NoReadings.into());
        }
        tables = IndexMap::from([(String::new(), Survey::default())]);
    }
    choose(&mut tables, options.sheet.as_deref())?;
    if tables.keys().any(|path| !path.is_empty()) {
        job.remarks.push(format!("read the rows under {}", listed_paths(&tables)));
        let fields = document.values.last().and_then(|last| json_fields(last.get(), 0)).unwrap_or_default();
        if fields.iter().any(|(name, text)| name == "next" && !text.is_empty()) {
            job.remarks.warn("the reply names a next page, whose readings are not in it".into());
        }
    }

    let (mut names, mut transcript) = (IndexSet::new(), Transcript::new(limit));
    let (mut line, mut counted, mut written, mut keyed) = (1, 0, 0, false);
    let outcome = document.rows(&mut |row| {
        let Some(table) = tables.get(row.path) else { return Ok(()) };
        // A row gets its object's line, unless objects share one.
        let offset = (row.place.as_ptr().addr() - text.as_ptr().addr()).max(counted);
        line += text[counted..offset].matches('\n').count();
        counted = offset;
        let number = line.max(written + 1);
        transcript.end_rows(number - written.max(1))?;
        written = number;

        keyed |= row.cells.iter().any(|(key, _)| !key.is_empty());
        let mut cells = Vec::new();
        if tables.len() > 1 {
            cells.push((
                names.insert_full("member".to_owned()).0,
                row.path.rsplit('.').next().unwrap_or_default().to_owned(),
            ));
        }
        for (key, value) in
            row.context.iter().filter(|(_, value)| !(table.dated && is_time(value.trim_matches('"'))))
        {
            let mut name = key.clone();
            while row.cells.iter().any(|(key, _)| *key == name)
                || names.get_index_of(&name).is_some_and(|column| cells.iter().any(|cell| cell.0 == column))
            {
                name.insert_str(0, "outer.");
            }
            cells.push((names.insert_full(name).0, spell(value)?));
        }
        for (position, (key, value)) in row.cells.into_iter().enumerate() {
            let name = if keyed { key } else { position.to_string() };
            cells.push((names.insert_full(name).0, spell(&value)?));
        }
        cells.sort_unstable();
        if cells.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err(Fault::Json(Quoted::new("two keys have one name")));
        }
        cells.iter().try_for_each(|(column, cell)| transcript.cell(*column, cell))
    });
    outcome.map_err(|fault| fault.at(line as u32))?;
    Ok(if keyed { transcript.under(names.iter().map(String::as_str))? } else { transcript.into_sheet() })
}
