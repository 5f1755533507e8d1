//! Green Button, the North American format for usage: an Atom feed of ESPI entries.
//!
//! Links lead from a block of readings to its `MeterReading`, and from there to the `ReadingType`, which has the
//! unit and the multiplier, and to the `UsagePoint`, which is the meter.

use std::collections::{HashMap, HashSet};

use super::records::Records;
use crate::error::{Fault, ReadError};
use crate::format::rows::Sheet;
use crate::format::transcript::{Job, instant};
use crate::format::xml::{self, Node};

const COLUMNS: [&str; 8] = ["meter", "unit", "direction", "resolution", "start", "end", "value", "kind"];
const KINDS: [&str; 4] = ["unit", "direction", "resolution", "kind"];

/// The `accumulationBehaviour` of a register: bulk quantity, the two cumulative ones, and summation.
const TOTALS: [&str; 4] = ["1", "2", "3", "9"];

const UNITS: [(&str, &str); 12] = [
    ("31", "J"),
    ("38", "W"),
    ("42", "m3"),
    ("61", "VA"),
    ("63", "var"),
    ("71", "VAh"),
    ("72", "Wh"),
    ("73", "varh"),
    ("119", "ft3"),
    ("128", "gal"),
    ("134", "l"),
    ("169", "therm"),
];
const DIRECTIONS: [(&str, &str); 3] = [("1", "forward"), ("4", "net"), ("19", "reverse")];

#[derive(Clone, Default, PartialEq)]
struct ReadingType {
    power_of_ten: i8,
    unit: String,
    direction: String,
    totals: bool,
    seconds: Option<u32>,
}

#[derive(Default)]
struct Reading {
    start: Option<i64>,
    seconds: Option<u32>,
    value: String,
    line: u32,
}

#[derive(Default)]
struct Entry {
    title: String,
    address: String,
    up: String,
    related: Vec<String>,
    is_usage_point: bool,
    is_meter_reading: bool,
    reading_type: Option<ReadingType>,
    /// Each block's start, and its readings.
    blocks: Vec<(Option<i64>, Vec<Reading>)>,
}

fn damaged(cause: &str) -> Fault {
    Fault::damaged("Green Button", cause)
}

fn parsed<T: std::str::FromStr>(text: &str) -> Result<Option<T>, Fault> {
    let number = (!text.is_empty()).then(|| text.parse()).transpose();
    number.map_err(|_| damaged("a time or a multiplier is no whole number"))
}

fn named(codes: &[(&str, &str)], code: &str) -> String {
    let name = codes.iter().find(|(known, _)| *known == code).map(|(_, name)| (*name).to_owned());
    name.unwrap_or_else(|| if code.is_empty() { String::new() } else { format!("code {code}") })
}

impl Entry {
    fn see(&mut self, path: &[&str], node: Node<'_>, line: u32) -> Result<(), Fault> {
        match (path, node) {
            ([.., "entry", "link"], Node::Open(link)) => {
                let [relation, address] = link.attributes(["rel", "href"])?;
                let address = address.trim_end_matches('/').to_owned();
                match &*relation {
                    "self" => self.address = address,
                    "up" => self.up = address,
                    _ => self.related.push(address),
                }
            }
            ([.., "entry", "title"], Node::Close(text)) => text.trim().clone_into(&mut self.title),
            ([.., "UsagePoint"], Node::Open(_)) => self.is_usage_point = true,
            ([.., "MeterReading"], Node::Open(_)) => self.is_meter_reading = true,
            ([.., "ReadingType"], Node::Open(_)) if self.reading_type.is_some() => {
                return Err(damaged("two reading types share an entry"));
            }
            ([.., "ReadingType", field], Node::Close(text)) => {
                let (kind, text) = (self.reading_type.get_or_insert_default(), text.trim());
                match *field {
                    "powerOfTenMultiplier" => kind.power_of_ten = parsed(text)?.unwrap_or(0),
                    "uom" => kind.unit = named(&UNITS, text),
                    "flowDirection" => kind.direction = named(&DIRECTIONS, text),
                    "accumulationBehaviour" => kind.totals = TOTALS.contains(&text),
                    "intervalLength" => kind.seconds = parsed(text)?,
                    _ => {}
                }
            }
            ([.., "IntervalBlock"], Node::Open(_)) => self.blocks.push((None, Vec::new())),
            (_, node) => {
                let Some((start, readings)) = self.blocks.last_mut() else { return Ok(()) };
                match (path, node, readings.last_mut()) {
                    ([.., "IntervalBlock", "interval", "start"], Node::Close(text), _) => {
                        *start = parsed(text.trim())?
                    }
                    ([.., "IntervalReading"], Node::Open(_), _) => {
                        readings.push(Reading { line, ..Reading::default() })
                    }
                    ([.., "IntervalReading", "value"], Node::Close(text), Some(last)) => {
                        last.value = text.trim().into()
                    }
                    ([.., "timePeriod", "start"], Node::Close(text), Some(last)) => {
                        last.start = parsed(text.trim())?
                    }
                    ([.., "timePeriod", "duration"], Node::Close(text), Some(last)) => {
                        last.seconds = parsed(text.trim())?
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }
}

/// Entries of one kind, by their own addresses and by those that they link to. A shared address maps to `None`.
struct Owners<'a>(HashMap<&'a str, Option<&'a Entry>>);

impl<'a> Owners<'a> {
    fn new(entries: impl Iterator<Item = &'a Entry>) -> Self {
        let mut owners = HashMap::new();
        for entry in entries {
            for address in entry.related.iter().chain([&entry.address]).filter(|address| !address.is_empty())
            {
                let owner = owners.entry(address.as_str()).or_insert(Some(entry));
                *owner =
                    owner.filter(|owner| owner.address == entry.address && owner.related == entry.related);
            }
        }
        Owners(owners)
    }

    /// The one that links to an entry, or under whose address it lies.
    fn of(&self, entry: &Entry) -> Option<&'a Entry> {
        let upwards = |address| {
            std::iter::successors(Some(address), |path: &&str| Some(path.rsplit_once('/')?.0)).take(5)
        };
        upwards(entry.address.as_str()).chain(upwards(&entry.up)).find_map(|address| *self.0.get(address)?)
    }
}

pub(crate) fn transcribe(text: &str, job: &mut Job<'_>) -> Result<Sheet, ReadError> {
    if !text.contains("IntervalBlock") {
        return Err(Fault::Unsupported("a web page, or XML of an unknown kind").into());
    }
    let (mut entries, mut entry) = (Vec::new(), Entry::default());
    xml::walk(text.as_bytes(), u64::MAX, |path, node, line| {
        if !matches!((path, &node), ([.., "entry"] | [_], Node::Close(_))) {
            return entry.see(path, node, line);
        }
        let entry = std::mem::take(&mut entry);
        let matters = entry.is_usage_point || entry.is_meter_reading || entry.reading_type.is_some();
        entries.extend((matters || !entry.blocks.is_empty()).then_some(entry));
        Ok(())
    })?;

    let types =
        || entries.iter().filter_map(|entry| Some((entry.address.as_str(), entry.reading_type.as_ref()?)));
    let first_type = types().next().map(|(_, kind)| kind.clone()).unwrap_or_default();
    let one_type = types().all(|(_, kind)| *kind == first_type).then_some(&first_type);
    let mut by_address = HashMap::new();
    for (address, kind) in types() {
        let known = by_address.entry(address).or_insert(Some(kind));
        *known = known.filter(|known| *known == kind);
    }
    let points = || entries.iter().filter(|entry| entry.is_usage_point);
    let (meters, channels) =
        (Owners::new(points()), Owners::new(entries.iter().filter(|entry| entry.is_meter_reading)));
    let titled =
        points().map(|point| &point.title).filter(|title| !title.is_empty()).collect::<HashSet<_>>().len();
    let titled = titled == points().count();
    // A file with one meter is one member's, like any other file.
    let skipped = usize::from(points().count() < 2);

    let mut records = Records::new(&COLUMNS[skipped..], &KINDS, job)?;
    let mut totals = false;
    for entry in entries.iter().filter(|entry| !entry.blocks.is_empty()) {
        let channel = channels.of(entry);
        let linked =
            || channel?.related.iter().take(16).find_map(|address| *by_address.get(address.as_str())?);
        let kind = one_type
            .or_else(linked)
            .ok_or_else(|| damaged("no link leads to a block's unit and multiplier"))?;
        let meter = match channel.and_then(|channel| meters.of(channel)).or_else(|| meters.of(entry)) {
            _ if skipped > 0 => "",
            Some(point) if titled => &point.title,
            Some(point) => &point.address,
            None => return Err(damaged("no link leads to a block's meter").into()),
        };
        let resolution = kind.seconds.map(|seconds| format!("{seconds}s")).unwrap_or_default();
        let accumulation = if kind.totals { "totals" } else { "usage" };
        for (start, readings) in &entry.blocks {
            // A reading without a time follows the one before it.
            let mut next = *start;
            for reading in readings {
                let period =
                    reading.start.or(next).zip(reading.seconds.filter(|&length| length > 0).or(kind.seconds));
                let (start, seconds) =
                    period.ok_or_else(|| damaged("a reading has no time").at(reading.line))?;
                let end = *next.insert(start.saturating_add(seconds.into()));
                let value = match &*reading.value {
                    "" => String::new(),
                    value => format!("{value}e{}", kind.power_of_ten),
                };
                let row = [
                    meter,
                    &kind.unit,
                    &kind.direction,
                    &resolution,
                    &instant(start),
                    &instant(end),
                    &value,
                    accumulation,
                ];
                let identity =
                    (channel.map_or(&entry.up, |channel| &channel.address), &row[..6], kind.totals);
                totals |= records.add(&row[skipped..], reading.line, identity, 0)? && kind.totals;
            }
        }
    }
    Ok(Sheet { totals, ..records.finish("Green Button, with its multiplier", job)? })
}
