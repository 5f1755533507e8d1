//! NEM12, the Australian market's format for interval meters.
//!
//! A 200 record names a meter's register, each 300 record under it has a day's values, and 400 records give the
//! quality of stretches of that day.

use jiff::Timestamp;

use super::records::Records;
use crate::cell::{DAY, days_from_epoch};
use crate::error::{Fault, ReadError};
use crate::format::rows::{Row, Sheet};
use crate::format::transcript::{Job, instant, number};

const COLUMNS: [&str; 7] = ["nmi", "register", "unit", "quality", "start", "end", "value"];

/// Portals often leave out the 100 record.
pub(crate) fn is_nem(sheet: &Sheet) -> bool {
    let (mut rows, mut first, mut second) = (sheet.rows(), Row::default(), Row::default());
    rows.next(&mut first).is_ok()
        && match first.cell(0) {
            "100" => ["NEM12", "NEM13"].iter().any(|name| first.cell(1).eq_ignore_ascii_case(name)),
            "200" => {
                let unit = first.cell(7).starts_with(char::is_alphabetic);
                unit && rows.next(&mut second).is_ok() && second.cell(0) == "300" && second.cell(1).len() == 8
            }
            _ => false,
        }
}

/// What a 200 record says.
struct Register {
    nmi: String,
    suffix: String,
    unit: String,
    seconds: i64,
}

/// A 300 record, which 400 records may still amend.
struct Day<'a> {
    row: Row<'a>,
    midnight: i64,
    /// The flag of each value. `N` marks a zero that stands for no reading.
    qualities: Vec<char>,
}

fn damaged(cause: &str) -> Fault {
    Fault::damaged("NEM12", cause)
}

fn quality(cell: &str) -> Option<char> {
    cell.chars().next().filter(char::is_ascii_alphabetic).map(|flag| flag.to_ascii_uppercase())
}

impl Register {
    fn of(row: &Row<'_>) -> Result<Register, Fault> {
        let minutes = row.cell(8).parse::<u16>().ok().filter(|&minutes| 1440u16.is_multiple_of(minutes));
        Ok(Register {
            nmi: row.cell(1).to_owned(),
            suffix: row.cell(4).to_uppercase(),
            unit: row.cell(7).to_uppercase(),
            seconds: 60
                * i64::from(minutes.ok_or_else(|| damaged("the interval length does not divide a day"))?),
        })
    }

    fn day<'a>(&self, row: &Row<'a>, offset: i64) -> Result<Day<'a>, Fault> {
        let date = row.cell(1).parse::<u32>().ok();
        let days = date.and_then(|date| days_from_epoch(date / 10_000, date / 100 % 100, date % 100));
        let midnight = days.ok_or_else(|| damaged("the date is not like 20240131"))? * DAY - offset;
        let values = (DAY / self.seconds) as usize;
        let found = row.cells.iter().skip(2).take_while(|cell| quality(cell).is_none()).count();
        match quality(row.cell(2 + values)) {
            Some(flag) if found == values => {
                Ok(Day { row: row.clone(), midnight, qualities: vec![flag; values] })
            }
            _ => Err(damaged(&format!("a day needs {values} values, and then their quality"))),
        }
    }

    fn write(&self, day: &Day<'_>, records: &mut Records) -> Result<(), Fault> {
        // The quality is followed by a reason's code and text, and the time of the update.
        let updated = format!("{:0<14}", day.row.cell(2 + day.qualities.len() + 3)).parse().unwrap_or(0);
        for (at, &flag) in day.qualities.iter().enumerate() {
            let start = day.midnight + at as i64 * self.seconds;
            let (start, end) = (instant(start), instant(start + self.seconds));
            let value = if flag == 'N' { String::new() } else { number(day.row.cell(2 + at)) };
            records.add(
                &[&self.nmi, &self.suffix, &self.unit, &flag.to_string(), &start, &end, &value],
                day.row.line,
                (&self.nmi, &self.suffix, &self.unit, &start, &end),
                updated,
            )?;
        }
        Ok(())
    }
}

impl Day<'_> {
    fn amend(&mut self, row: &Row<'_>) -> Option<()> {
        let (first, last) = (row.cell(1).parse::<usize>().ok()?, row.cell(2).parse::<usize>().ok()?);
        self.qualities.get_mut(first.checked_sub(1)?..last)?.fill(quality(row.cell(3))?);
        Some(())
    }
}

pub(crate) fn transcribe(sheet: &Sheet, job: &mut Job<'_>) -> Result<Sheet, ReadError> {
    // The market keeps one time all year, in every state. Western Australia has a market of its own.
    let western = job.options.zone().to_offset(Timestamp::UNIX_EPOCH).seconds() == 8 * 3600;
    let hours = if western { 8 } else { 10 };
    let mut records = Records::new(&COLUMNS, &["register", "unit"], job)?;
    let (mut rows, mut row) = (sheet.rows(), Row::default());
    let (mut register, mut day, mut unended) = (None::<Register>, None::<Day<'_>>, false);
    loop {
        let more = rows.next(&mut row)?;
        if let Some((register, day)) = register.as_ref().zip(day.take_if(|_| !more || row.cell(0) != "400")) {
            register.write(&day, &mut records)?;
        }
        let at = |fault: Fault| fault.at(row.line);
        match (row.cell(0), &register) {
            _ if !more => break,
            ("100", _) if row.cell(1).eq_ignore_ascii_case("NEM13") => {
                return Err(Fault::Unsupported("NEM13, which has a meter's totals at each bill").into());
            }
            ("100" | "900", _) => (unended, register) = (row.cell(0) == "100", None),
            ("200", _) => register = Some(Register::of(&row).map_err(at)?),
            ("300", Some(register)) => day = Some(register.day(&row, hours * 3600).map_err(at)?),
            ("400", _) => {
                let amended = day.as_mut().and_then(|day| day.amend(&row));
                amended.ok_or_else(|| at(damaged("a 400 record does not fit its day")))?;
            }
            ("500", _) => {}
            _ => return Err(at(damaged("the record is unknown, or out of order"))),
        }
    }
    if unended {
        job.remarks.warn(
            "the 900 record that ends a NEM12 file is missing; check that the download is whole".into(),
        );
    }
    records.finish(&format!("NEM12, in market time (+{hours:02}:00)"), job)
}
