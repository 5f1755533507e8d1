//! Reads a value, and what it is for, from a line or a message.

use hushsum::Decimal;
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::error::Skip;
use super::schedule::{Schedule, Tick};
use super::settings::Settings;

/// No line or message is longer, so input without line breaks cannot fill the memory.
pub const MAX_LEN: usize = 64 * 1024;

/// Nor is a line that is not JSON.
const MAX_PLAIN_LEN: usize = 1024;

/// What a line says that its value is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum When {
    Unsaid,
    Round(u32),
    Time(Timestamp),
}

impl When {
    pub fn tick(self, schedule: &Schedule, now: Timestamp) -> Result<Tick, Skip> {
        match self {
            When::Round(round) => Ok(schedule.start_of(round)),
            _ if schedule.clock.is_none() => Err(Skip::NoClock),
            When::Time(time) => Ok(time.as_millisecond()),
            When::Unsaid => Ok(now.as_millisecond()),
        }
    }
}

/// A value, or "no reading", and what it is for.
pub type Entry = (When, Option<Decimal>);

/// How far the lines of a file have been read.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Lines {
    pub count: u64,
    has_header: bool,
}

pub struct Parser {
    field: Option<String>,
    /// The clock's zone, if there is a clock.
    zone: Option<TimeZone>,
}

impl Parser {
    pub fn new(settings: &Settings, schedule: &Schedule) -> Parser {
        Parser {
            field: settings.field.clone(),
            zone: schedule.clock.as_ref().map(|clock| clock.zone.clone()),
        }
    }

    /// Reads a file's next line. A blank one and a header give nothing.
    pub fn line(&self, bytes: &[u8], lines: &mut Lines) -> Result<Option<Entry>, Skip> {
        lines.count += 1;
        if bytes.len() > if self.field.is_some() { MAX_LEN } else { MAX_PLAIN_LEN } {
            return Err(Skip::Long);
        }
        let line = String::from_utf8_lossy(bytes);
        let line = trimmed(&line);
        if line.is_empty() {
            Ok(None)
        } else if self.field.is_some() {
            Ok(Some((When::Unsaid, self.value(line)?)))
        } else if lines.count == 1 && !line.contains(|c: char| c.is_ascii_digit()) && line.contains(',') {
            lines.has_header = true;
            Ok(None)
        } else {
            self.cells(line, lines.has_header).map(Some)
        }
    }

    /// Reads a text that is one number, or one JSON object. If it is empty, there is no reading.
    pub fn value(&self, text: &str) -> Result<Option<Decimal>, Skip> {
        let Some(field) = &self.field else { return number(trimmed(text)).ok_or(Skip::Number) };
        let cell = hushsum_readings::json_field(trimmed(text), field);
        cell.and_then(|cell| number(cell.trim())).ok_or_else(|| Skip::Field(field.clone()))
    }

    /// What a line is for, whatever its value.
    pub fn when(&self, bytes: &[u8]) -> When {
        let line = String::from_utf8_lossy(bytes);
        let cell = trimmed(&line).split_once(',').filter(|_| self.field.is_none());
        cell.and_then(|(cell, _)| self.round_or_time(cell)).unwrap_or(When::Unsaid)
    }

    fn round_or_time(&self, cell: &str) -> Option<When> {
        let time = || hushsum_readings::parse_time(cell.trim(), self.zone.as_ref().unwrap_or(&TimeZone::UTC));
        cell.trim().parse().map(When::Round).or_else(|_| time().map(When::Time)).ok()
    }

    fn cells(&self, line: &str, has_header: bool) -> Result<Entry, Skip> {
        let Some((when, text)) = line.split_once(',') else {
            return Ok((When::Unsaid, number(line).ok_or(Skip::Line)?));
        };
        let value = number(text.trim()).ok_or(Skip::Line)?;
        let when = self.round_or_time(when).ok_or(Skip::Line)?;
        // Where a value can stand alone, `0,25` may be a quarter. A wrong guess would use the round up for ever.
        let digits = !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit());
        let ambiguous = matches!(when, When::Round(_)) && digits && self.zone.is_some() && !has_header;
        if ambiguous { Err(Skip::Comma) } else { Ok((when, value)) }
    }
}

fn trimmed(text: &str) -> &str {
    text.trim_start_matches('\u{feff}').trim()
}

fn number(text: &str) -> Option<Option<Decimal>> {
    if text.is_empty() { Some(None) } else { text.parse().ok().map(Some) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_is_read_exactly_or_not_at_all() {
        let parser = Parser { field: Some("a.b".into()), zone: None };
        let long = "12345678901234567890.000000001";
        for text in [format!(r#"{{"b":1,"a":{{"b":{long}}}}}"#), format!("{{\n\"a.b\": \"{long}\"\n}}")] {
            assert_eq!(parser.value(&text).unwrap(), Some(long.parse().unwrap()));
        }
        assert_eq!(parser.value(r#"{"a":{"b":null}}"#).unwrap(), None);
        for text in
            ["7", "", r#"{"a":7}"#, r#"{"a":{"b":[7]}}"#, r#"{"a":{"b":"7,5"}}"#, r#"{"a.b":7,"a":{"b":8}}"#]
        {
            assert!(!parser.value(text).unwrap_err().to_string().contains('7'), "{text}");
        }
    }

    #[test]
    fn a_message_is_one_plain_number() {
        let parser = Parser { field: None, zone: None };
        assert_eq!(parser.value(" -1.5e2\r\n").unwrap(), Some((-150).into()));
        for text in ["0,25", "1,234.5", "1\n2", "3 kWh", "NaN", "unavailable"] {
            assert!(parser.value(text).is_err(), "{text}");
        }
    }
}
