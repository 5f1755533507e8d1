//! InfluxDB's line protocol: `measurement,tag=a field=1.5 1706702400000000000`. Tags and fields are columns.

use std::borrow::Cow;

use indexmap::IndexSet;

use super::records::Records;
use crate::error::{Fault, ReadError};
use crate::format::rows::Sheet;
use crate::format::transcript::{Job, number};
use crate::words::Words;

/// Every row has a cell for each key in the file.
const KEYS: usize = 1000;

type Pairs<'a> = Vec<(Cow<'a, str>, Cow<'a, str>)>;

struct Point<'a> {
    measurement: Cow<'a, str>,
    tags: Pairs<'a>,
    fields: Pairs<'a>,
    time: &'a str,
}

/// Takes the text up to one of `ends`. A backslash takes that meaning from the character after it.
fn take<'a>(rest: &mut &'a str, ends: &[u8]) -> Cow<'a, str> {
    let (bytes, mut at) = (rest.as_bytes(), 0);
    while at < bytes.len() && !ends.contains(&bytes[at]) {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    let taken;
    (taken, *rest) = rest.split_at(at.min(bytes.len()));
    if !taken.contains('\\') {
        return taken.into();
    }
    ends.iter().map(|&end| char::from(end)).fold(taken.into(), |text: Cow<'_, str>, end| {
        text.replace(&format!("\\{end}"), &end.to_string()).into()
    })
}

fn eat(rest: &mut &str, sign: char) -> Option<()> {
    rest.strip_prefix(sign).map(|after| *rest = after)
}

fn key<'a>(rest: &mut &'a str) -> Option<Cow<'a, str>> {
    let key = take(rest, b",= ");
    eat(rest, '=').and((!key.is_empty()).then_some(key))
}

fn field<'a>(rest: &mut &'a str) -> Option<Cow<'a, str>> {
    if eat(rest, '"').is_some() {
        let text = take(rest, b"\"");
        return eat(rest, '"').map(|()| text);
    }
    let text = take(rest, b", ");
    if ["t", "f", "true", "false"].iter().any(|word| text.eq_ignore_ascii_case(word)) {
        return Some(text);
    }
    let digits = text.strip_suffix(['i', 'u']).unwrap_or(&text);
    digits.parse::<f64>().is_ok().then(|| number(digits).into())
}

impl<'a> Point<'a> {
    fn parse(mut line: &'a str) -> Option<Point<'a>> {
        let rest = &mut line;
        let (measurement, mut tags, mut fields) = (take(rest, b", "), Vec::new(), Vec::new());
        while eat(rest, ',').is_some() {
            tags.push((key(rest)?, take(rest, b",= ")));
        }
        eat(rest, ' ')?;
        *rest = rest.trim_start();
        while fields.is_empty() || eat(rest, ',').is_some() {
            fields.push((key(rest)?, field(rest)?));
        }
        let time = rest.trim_start();
        (time.is_empty() || time.parse::<i64>().is_ok()).then_some(Point { measurement, tags, fields, time })
    }
}

/// The lines that hold points, with their numbers. An export begins with the statement that makes its database.
fn lines(text: &str) -> impl Iterator<Item = (u32, &str)> {
    let lines = (1..).zip(text.lines().map(str::trim));
    lines.filter(|(_, line)| {
        !line.is_empty() && !line.starts_with('#') && !line.starts_with("CREATE DATABASE ")
    })
}

/// A title like `Export id=5` is a point too, but one without a time, and other lines follow it.
pub(crate) fn is_line_protocol(text: &str) -> bool {
    let mut points = lines(text).take(3).map(|(_, line)| Point::parse(line));
    points.next().flatten().is_some_and(|first| first.time.len() > 8 || points.all(|point| point.is_some()))
}

pub(crate) fn transcribe(text: &str, job: &mut Job<'_>) -> Result<Sheet, ReadError> {
    let points = || {
        lines(text).map(|(number, line)| match Point::parse(line) {
            Some(point) if point.time.is_empty() => Err(Fault::Untimed.at(number)),
            Some(point) => Ok((number, point)),
            None => Err(Fault::damaged("line protocol", "the line is no point").at(number)),
        })
    };
    let (mut tags, mut fields) = (IndexSet::new(), IndexSet::new());
    for point in points() {
        let (line, point) = point?;
        tags.extend(point.tags.into_iter().map(|(key, _)| key));
        fields.extend(point.fields.into_iter().map(|(key, _)| key));
        if tags.len() + fields.len() > KEYS {
            return Err(Fault::Unsupported("line protocol with more than 1,000 keys").at(line));
        }
    }
    let keys = tags.iter().chain(&fields).map(|key| &**key);
    let names: Vec<&str> = ["measurement", "time"].into_iter().chain(keys).collect();
    // Beside a tag that names the member, most others describe that member. Without one, each tag begins a series.
    let has_member =
        job.options.member_column.is_some() || tags.iter().any(|tag| Words::of(tag).member_rank().is_some());
    let kinds = tags.iter().map(|tag| &**tag).filter(|tag| !has_member || Words::of(tag).is_label());
    let kinds: Vec<&str> = kinds.chain(["measurement"]).collect();

    let mut records = Records::new(&names, &kinds, job)?;
    records.open_members = !has_member;
    for point in points() {
        let (line, point) = point?;
        let mut row = vec![""; names.len()];
        (row[0], row[1]) = (&point.measurement, point.time);
        for (pairs, keys, first) in [(&point.tags, &tags, 2), (&point.fields, &fields, 2 + tags.len())] {
            for (column, value) in
                pairs.iter().filter_map(|(key, value)| Some((keys.get_index_of(key)?, value)))
            {
                row[first + column] = value;
            }
        }
        records.add(&row, line, &row[..2 + tags.len()], 0)?;
    }
    records.finish("InfluxDB's line protocol", job)
}
