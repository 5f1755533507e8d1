//! Reads records, and what they are for, from a line or a message.

use hushsum::Record;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde_json::value::RawValue;

use super::columns::{Columns, Dated, split};
use super::error::Skip;
use super::form::{Dating, Form};
use super::schedule::{Schedule, Tick};
use super::settings::Settings;

/// No line or message is longer, so input without line breaks cannot fill the memory.
pub const MAX_LEN: usize = 64 * 1024;

/// With a clock, a whole number from here on is a time and no round.
const UNIX_TIMES: u32 = 1_000_000_000;

/// What a line says that its record is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum When {
    Unsaid,
    /// It may say, but not so that it can be read.
    Unclear,
    Round(u32),
    Time(Timestamp),
}

impl When {
    pub fn tick(self, schedule: &Schedule, now: Timestamp) -> Result<Tick, Skip> {
        match self {
            When::Round(round) => Ok(schedule.start_of(round)),
            _ if schedule.clock.is_none() => Err(Skip::NoClock),
            When::Time(time) => Ok(time.as_millisecond()),
            When::Unsaid | When::Unclear => Ok(now.as_millisecond()),
        }
    }
}

/// A record, or "no reading", or why it cannot be read.
pub type Parsed = Result<Option<Record>, Skip>;

/// The same, and what it is for.
pub type Entry = (When, Parsed);

/// How far the lines of a file have been read.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Lines {
    pub count: u64,
    has_header: bool,
    /// Early versions did not keep its text.
    #[serde(default)]
    header: Option<String>,
    #[serde(skip)]
    columns: Option<Columns>,
}

impl Lines {
    /// The start of a file that takes this one's place. Its writer may not repeat the header.
    pub fn of_next_file(&self) -> Lines {
        Lines { count: 0, ..self.clone() }
    }
}

pub struct Parser<'a> {
    form: &'a Form,
    /// The clock's zone, if there is a clock.
    zone: Option<TimeZone>,
    /// How deep in an object the deepest field is.
    depth: usize,
    /// Whether an object's own round or time counts. It does not after a `--field` without a name.
    dates_objects: bool,
}

impl<'a> Parser<'a> {
    pub fn new(form: &'a Form, settings: &Settings, schedule: &Schedule) -> Parser<'a> {
        let zone = schedule.clock.as_ref().map(|clock| clock.zone.clone());
        let names = form.table.names().chain(settings.field.iter().map(String::as_str));
        let depth = names.map(|name| name.matches('.').count()).max().unwrap_or(0);
        let has_bare_field = settings.field.iter().any(|field| !field.contains('='));
        let dates_objects = !has_bare_field || zone.is_none() || !matches!(form.dating, Dating::Usual);
        Parser { form, zone, depth, dates_objects }
    }

    /// Reads a file's next line. A blank one and a header give nothing, and a JSON array an entry for each object.
    pub fn line(&self, bytes: &[u8], lines: &mut Lines) -> Vec<Entry> {
        lines.count += 1;
        if bytes.len() > MAX_LEN {
            return vec![(When::Unclear, Err(Skip::Long))];
        }
        let line = String::from_utf8_lossy(bytes);
        let line = line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']);
        if line.trim().is_empty() {
            return Vec::new();
        }
        if let Some(entries) = self.json(line, self.dates_objects) {
            return entries;
        }
        if lines.columns.is_none() {
            lines.columns = lines.header.as_deref().map(|header| Columns::of_header(self.form, header));
        }
        let entry = self.row(line, lines);
        // Files that are joined have a header each.
        let Some(columns) = entry.1.is_err().then(|| self.header(line, lines.count == 1)).flatten() else {
            return vec![entry];
        };
        (lines.has_header, lines.header, lines.columns) = (true, Some(line.into()), Some(columns));
        Vec::new()
    }

    /// Reads a message or a command's output: values, JSON, or a table under a header. Its rounds and times are ignored.
    pub fn message(&self, text: &str) -> Vec<Parsed> {
        let text = text.trim_start_matches('\u{feff}');
        let records: Vec<_> = match self.json(text, false) {
            Some(entries) => entries.into_iter().map(|(_, record)| record).collect(),
            None => self.table(text),
        };
        if records.len() > 1 && self.form.table.records.is_none() {
            vec![Err(Skip::Several)]
        } else {
            records
        }
    }

    fn table(&self, text: &str) -> Vec<Parsed> {
        let rows: Vec<_> = text.lines().filter(|row| !row.trim().is_empty()).collect();
        let Some(columns) = rows.first().and_then(|first| self.header(first, rows.len() > 1)) else {
            let bare = |row: &&str| {
                let cells = split(row, b',');
                let columns = Columns::bare(self.form, cells.len());
                match self.record(&columns, &cells) {
                    Ok(record) if columns.dated == Dated::No => Ok(record),
                    Err(lacks) if !self.is_whole_when_bare() => Err(lacks),
                    _ => Err(Skip::Number),
                }
            };
            return rows.iter().map(bare).collect();
        };
        rows[1..].iter().map(|row| self.record(&columns, &split(row, columns.separator))).collect()
    }

    /// The columns of a line that is a header. Only the first line is one without any name that is known.
    fn header(&self, line: &str, is_first: bool) -> Option<Columns> {
        let columns = Columns::of_header(self.form, line);
        let is_data = |cell: &String| {
            let is_choice = || self.form.table.categories.iter().any(|it| it.choice(cell).is_ok());
            let is_name = || self.form.table.place(cell).is_some();
            (cell.starts_with(|c: char| c.is_ascii_digit()) || is_choice()) && !is_name()
        };
        let has_data = || split(line, columns.separator).iter().any(is_data);
        let is_header = match columns.has_known_name {
            true => is_first || !has_data(),
            false => is_first && columns.len > 1 && !line.contains(|c: char| c.is_ascii_digit()),
        };
        is_header.then_some(columns)
    }

    fn row(&self, line: &str, lines: &Lines) -> Entry {
        let is_plain = self.form.is_unnamed() && self.is_whole_when_bare();
        let cells = split(line, lines.columns.as_ref().map_or(b',', |columns| columns.separator));
        match &lines.columns {
            // A lone value is for the running round, also among lines with rounds.
            Some(columns) if !(is_plain && cells.len() == 1) => match self.entry(columns, &cells) {
                (when, Err(Skip::Record(_) | Skip::Cells | Skip::When)) if is_plain && columns.len == 2 => {
                    (when, Err(Skip::Line))
                }
                entry => entry,
            },
            _ => self.bare_row(&cells, lines.has_header),
        }
    }

    fn bare_row(&self, cells: &[String], has_header: bool) -> Entry {
        let (when, record) = self.entry(&Columns::bare(self.form, cells.len()), cells);
        // Where a value can stand alone, `0,25` may be a quarter. A wrong guess would use the round up for ever.
        let is_digits = |cell: &String| !cell.is_empty() && cell.bytes().all(|it| it.is_ascii_digit());
        let is_ambiguous = matches!(when, When::Round(_))
            && cells.get(1).is_some_and(is_digits)
            && self.zone.is_some()
            && !has_header;
        let record = match record {
            Ok(_) if is_ambiguous => Err(Skip::Comma),
            Err(_) if self.is_whole_when_bare() => Err(Skip::Line),
            record => record,
        };
        (when, record)
    }

    /// Whether values alone make a record.
    fn is_whole_when_bare(&self) -> bool {
        let measures = self.form.table.measures.len();
        self.form.takes_bare_values() && self.form.sought().skip(measures).all(|name| name.is_none())
    }

    /// The entries of JSON objects, which may be in arrays. It gives `None` for a text that does not start as JSON.
    fn json(&self, text: &str, is_dated: bool) -> Option<Vec<Entry>> {
        let start = text.trim_start();
        if !start.strip_prefix('[').map_or(start, str::trim_start).starts_with(['{', ']']) {
            return None;
        }
        let mut objects = Vec::new();
        for value in serde_json::Deserializer::from_str(text).into_iter::<&RawValue>() {
            let Ok(value) = value else { return Some(vec![(When::Unclear, Err(Skip::Json))]) };
            objects
                .extend(serde_json::from_str::<Vec<&RawValue>>(value.get()).unwrap_or_else(|_| vec![value]));
        }
        let entry = |object: &RawValue| {
            let Some(fields) = hushsum_readings::json_fields(object.get(), self.depth) else {
                return (When::Unclear, Err(Skip::Json));
            };
            let (names, cells): (Vec<_>, Vec<_>) =
                fields.into_iter().map(|(name, cell)| (name, cell.trim().into())).unzip();
            let columns = Columns::named(self.form, &names);
            let dated = if is_dated { columns.dated } else { Dated::No };
            self.entry(&Columns { dated, ..columns }, &cells)
        };
        Some(objects.into_iter().map(entry).collect())
    }

    fn entry(&self, columns: &Columns, cells: &[String]) -> Entry {
        let when = self.when(columns, cells);
        match self.record(columns, cells) {
            Ok(_) if when == When::Unclear => (when, Err(Skip::When)),
            record => (when, record),
        }
    }

    fn record(&self, columns: &Columns, cells: &[String]) -> Parsed {
        if cells.len() != columns.len {
            return Err(Skip::Cells);
        }
        let record = self.form.record(&columns.places, cells)?;
        // Where no cell is needed, any text at all would count.
        if columns.is_bare && self.form.table.measures.is_empty() { Err(Skip::Header) } else { Ok(record) }
    }

    fn when(&self, columns: &Columns, cells: &[String]) -> When {
        let round = |cell: &str| {
            cell.parse().ok().filter(|&it| it < UNIX_TIMES || self.zone.is_none()).map(When::Round)
        };
        let zone = self.zone.clone().unwrap_or(TimeZone::UTC);
        let time = |cell: &str| hushsum_readings::parse_time(cell, &zone).ok().map(When::Time);
        // With a cell too many or too few, only the first is sure to be in its column.
        let cell = |at: usize| cells.get(at).filter(|_| at == 0 || cells.len() == columns.len);
        let when = match columns.dated {
            Dated::No => Some(When::Unsaid),
            Dated::At(at) => cell(at).and_then(|cell| round(cell).or_else(|| time(cell))),
            // Among records, a number there is a person's. Otherwise it could as well be a round as a meter.
            Dated::Perhaps => {
                let may_date = |cell: &&String| match self.form.table.records {
                    Some(_) => cell.parse::<u64>().is_err() && time(cell).is_some(),
                    None => cell.starts_with(|c: char| c.is_ascii_digit()),
                };
                cell(0).filter(may_date).is_none().then_some(When::Unsaid)
            }
        };
        when.unwrap_or(When::Unclear)
    }
}

#[cfg(test)]
mod tests;
