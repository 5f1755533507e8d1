//! Apple Health's export: one person's records of every type, from every device.

use std::io::BufRead;

use indexmap::IndexMap;

use super::records::Records;
use crate::cell::{DAY, Day, Number, When, fold};
use crate::error::{Quoted, ReadError};
use crate::format::rows::Sheet;
use crate::format::transcript::{Job, number};
use crate::format::xml::{self, Node};
use crate::options::Merge;

/// The bytes at the start of a file that show whether it is an export.
pub(crate) const HEAD: u64 = 1024;

/// A phone and a watch count the same steps, so the source is a kind too.
const COLUMNS: [&str; 6] = ["type", "source", "unit", "start", "end", "value"];
/// The most sources whose times are compared.
const SOURCES: usize = 100;
const PREFIX: &str = "HKQuantityTypeIdentifier";

pub(crate) fn is_export(bytes: &[u8]) -> bool {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(HEAD as usize)]);
    head.trim_start_matches('\u{feff}').trim_start().starts_with('<')
        && (head.contains("<!DOCTYPE HealthData") || head.contains("<HealthData"))
}

fn seconds(time: &str) -> Option<i64> {
    let When { day: Some(Day::Known(days)), clock, offset, .. } = When::parse(time)? else { return None };
    Some(days * DAY + clock? - i64::from(offset?))
}

pub(crate) fn transcribe(
    input: impl BufRead,
    input_limit: u64,
    job: &mut Job<'_>,
) -> Result<Sheet, ReadError> {
    let mut options = job.options.clone();
    for filter in &mut options.filters {
        filter.pattern = fold(&filter.pattern).replace(&fold(PREFIX), "");
    }
    let job = &mut Job { options: &options, limit: job.limit, remarks: job.remarks };
    let mut records = Records::new(&COLUMNS, &COLUMNS[..3], job)?;
    let (mut shortest, mut longest) = (i64::MAX, 0);
    let mut sources = IndexMap::<String, (i64, i64)>::new();
    xml::walk(input, input_limit, |path, node, line| {
        // Records inside a correlation or a workout are copies of these.
        let (["HealthData", "Record"], Node::Open(record)) = (path, node) else { return Ok(()) };
        let [kind, source, unit, start, end, value] =
            record.attributes(["type", "sourceName", "unit", "startDate", "endDate", "value"])?;
        // Categories, such as the stages of sleep, have a word for a value.
        if Number::parse(&value).is_none() && !kind.starts_with(PREFIX) {
            return Ok(());
        }
        let kind = kind.strip_prefix(PREFIX).unwrap_or(&kind);
        let row = [kind, &source, &unit, &start, &end, &number(value)];
        // Records are never revised: two drinks may be logged for one minute. Only a copy is the same reading.
        if records.add(&row, line, row, 0)? {
            let (start, end) = (seconds(&start), seconds(&end));
            if let Some((start, end)) = start.zip(end).filter(|_| sources.len() < SOURCES) {
                let (first, last) = sources.entry(source.to_string()).or_insert((start, end));
                (*first, *last) = (start.min(*first), end.max(*last));
            }
            let length = end.zip(start).map_or(0, |(end, start)| end - start);
            (shortest, longest) = (shortest.min(length), longest.max(length));
        }
        Ok(())
    })?;
    let sheet = records.finish("Apple Health's export", job)?;
    sources.sort_by(|_, one, _, other| one.cmp(other));
    let together =
        sources.iter().zip(sources.iter().skip(1)).find(|((_, (_, last)), (_, (first, _)))| first <= last);
    if let Some(((one, _), (other, _))) =
        together.filter(|_| options.merge == Some(Merge::Sum) && options.member_column.is_none())
    {
        let (one, other) = (Quoted::new(one), Quoted::new(other));
        job.remarks.warn(format!(
            "{one} and {other} were in use together, so what both recorded is added twice; \
             pick one source with --where"
        ));
    }
    // A device writes a record when something happens, so its gaps are no missing readings.
    let events = options.merge.is_some() || shortest != longest || longest == 0;
    if events {
        job.remarks.push("each record counts in the round in which it begins".into());
        if let Some(every) = options.round_length().filter(|every| longest > every.typical_seconds()) {
            job.remarks.warn(format!("a record lasts {longest}s, which is longer than a round of {every}"));
        }
    }
    Ok(Sheet { events, ..sheet })
}
