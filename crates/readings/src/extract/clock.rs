//! Puts together a row's time from all the columns that hold a part of it.

use std::collections::HashMap;

use jiff::Timestamp;

use super::dates;
use super::days::Day;
use super::moment::Moment;
use super::zone::{Zone, zone_name};
use crate::cell::{DAY, Local, Number, civil};
use crate::error::{Fault, Quoted, ReadError};
use crate::format::Row;
use crate::layout::{Layout, NumberedDay, Shape, Times, numbered_days};
use crate::options::{DateOrder, Options};
use crate::words::Words;

pub(super) struct RowClock<'a> {
    layout: &'a Layout<'a>,
    options: &'a Options,
    pub order: Option<DateOrder>,
    /// The numbers that each date has, if the clocks may change.
    days: HashMap<String, NumberedDay>,
    /// The latest date and its cells. A table may give it only in a day's first row.
    date: Option<(Moment, String)>,
    /// The latest cell of the zone's column, and what it says.
    local: Option<(String, Option<Local>)>,
    /// The first such cell that gave a time its offset.
    pub first_local: Option<Quoted>,
    /// The zone in the times' heading, and whether that is the label of a winter time.
    heading: Option<(Local, bool)>,
    /// Some time has taken its zone from the heading.
    pub took_heading: bool,
    /// Some time in summer has taken a winter time's offset, and no option says that it should.
    pub winter_label: bool,
    /// The sign of the minutes in the zone's column, if its name leaves that open: 0 until `--timezone` shows it.
    sign: Option<i32>,
}

impl<'a> RowClock<'a> {
    pub(super) fn new(
        layout: &'a Layout<'a>,
        options: &'a Options,
        order: Option<DateOrder>,
    ) -> Result<Self, ReadError> {
        let heading =
            layout.roles.times.and_then(|times| times.headed).map(|column| layout.body.name(column));
        let heading = heading.and_then(|name| Some((Local::in_heading(name)?, Local::names_winter(name))));
        let changes =
            options.zone().to_fixed_offset().is_err() || matches!(heading, Some((Local::Zone(_), _)));
        let mut days = HashMap::new();
        if let Some(Times { stamp, numbering: Some(_), zone, .. }) = layout.roles.times
            && let Some(column) = stamp.clock.filter(|_| zone.is_some() || changes)
        {
            days = numbered_days(&layout.body, &stamp.date_columns(), column)?;
        }
        let scripted = |&column: &usize| Words::of(layout.body.name(column)).is_script_offset();
        let sign = layout.roles.times.and_then(|times| times.zone).filter(scripted).map(|_| 0);
        Ok(RowClock {
            layout,
            options,
            order,
            days,
            date: None,
            local: None,
            first_local: None,
            heading,
            took_heading: false,
            winter_label: false,
            sign,
        })
    }

    /// The time of a row, or `None` if it is a spare one after the end of its day.
    pub(super) fn time(
        &mut self,
        row: &Row<'_>,
        times: &Times,
        zone: &mut Zone,
    ) -> Result<Option<Moment>, Fault> {
        let (stamp, Layout { body, roles, .. }) = (&times.stamp, self.layout);
        let carried = self.date.as_ref().filter(|_| row.cell(stamp.date).is_empty()).map(|(date, _)| *date);
        let mut date = carried.map_or_else(|| dates::date(row, stamp, self.order), Ok)?;
        if stamp.clock.is_some() && carried.is_none() {
            let key = if self.days.is_empty() { String::new() } else { row.joined(&stamp.date_columns()) };
            self.date = Some((date, key));
        }
        let mut moment = match (times.numbering, stamp.clock) {
            (Some(numbering), Some(column)) => {
                date.has_clock = true;
                self.localise(&mut date, row, times, zone)?;
                let number =
                    Number::parse(row.cell(column)).and_then(Number::whole).filter(|&number| number <= 1500);
                let number =
                    number.ok_or_else(|| Fault::Time(Quoted::new(row.cell(column)), "a time of day"))? as i64;
                let numbers = self.date.as_ref().and_then(|(_, key)| self.days.get(key));
                match Day::new(date, numbering, numbers, zone).at(number) {
                    Some(moment) => moment,
                    None if roles.values.iter().all(|&column| body.is_filler(row.cell(column))) => {
                        return Ok(None);
                    }
                    None => return Err(self.past_midnight(number)),
                }
            }
            _ => dates::at_clock(date, row, stamp)?,
        };
        if let Some(until) = times.until.as_ref().filter(|_| !self.layout.events) {
            let shared = until.date == stamp.date;
            let end = dates::at_clock(
                if shared { date } else { dates::date(row, until, self.order)? },
                row,
                until,
            )?;
            let next_day = shared && moment.wall - end.wall > 3600;
            moment.until = Some((end.wall + if next_day { DAY } else { 0 }, end.offset));
        }
        moment.has_clock |= matches!(roles.shape, Shape::ClockColumns(_) | Shape::PeriodColumns(..));
        self.localise(&mut moment, row, times, zone)?;
        Ok(Some(moment))
    }

    pub(super) fn past_midnight(&self, number: i64) -> Fault {
        Fault::PastMidnight(number, zone_name(&self.options.zone()))
    }

    /// Reads a cell of the zone's column. Where minutes may be ahead of UTC or behind it, the first such cell is
    /// compared with `--timezone`, and decides for all.
    fn signed(&mut self, cell: &str, column: usize, wall: i64) -> Result<Option<Local>, Fault> {
        let local = Local::parse(cell);
        let (Some(sign), &Some(Local::Offset(offset))) = (&mut self.sign, &local) else { return Ok(local) };
        if offset == 0
            || Number::parse(cell).is_none_or(|minutes| minutes.value.to_f64() * 60.0 != f64::from(offset))
        {
            return Ok(local);
        }
        if *sign == 0 {
            let agrees = |sign: &i32| {
                let instant = Timestamp::from_second(wall - i64::from(sign * offset)).unwrap_or_default();
                self.options.zone().to_offset(instant).seconds() == sign * offset
            };
            let unclear = || Fault::WhichSign(Quoted::new(cell), self.layout.body.label(column));
            *sign = [1, -1].into_iter().find(agrees).ok_or_else(unclear)?;
        }
        Ok(Some(Local::Offset(*sign * offset)))
    }

    /// Gives a time of day without an offset the zone of its row, or of its heading. Whole days follow `--timezone`.
    fn localise(
        &mut self,
        moment: &mut Moment,
        row: &Row<'_>,
        times: &Times,
        zone: &mut Zone,
    ) -> Result<(), Fault> {
        if moment.offset.is_some() || !moment.has_clock {
            return Ok(());
        }
        let local = match times.zone {
            Some(column) => {
                let cell = row.cell(column);
                if self.local.as_ref().is_none_or(|(known, _)| known != cell && !cell.is_empty()) {
                    let local = self.signed(cell, column, moment.wall)?;
                    if local.is_none() && self.options.timezone.is_none() {
                        return Err(Fault::Zone(Quoted::new(cell), self.layout.body.label(column)));
                    }
                    self.first_local =
                        self.first_local.take().or_else(|| local.as_ref().map(|_| Quoted::new(cell)));
                    zone.switch(if let Some(Local::Zone(own)) = &local { Some(own.clone()) } else { None });
                    self.local = Some((cell.to_owned(), local));
                }
                self.local.as_ref().and_then(|(_, local)| local.clone())
            }
            None => {
                let Some((local, winter)) = &self.heading else { return Ok(()) };
                match local {
                    Local::Zone(own) if !self.took_heading => zone.switch(Some(own.clone())),
                    Local::Label(_) if *winter && self.options.timezone.is_none() => {
                        self.winter_label |= (4..=10).contains(&civil(moment.wall).month());
                    }
                    _ => {}
                }
                self.took_heading = true;
                Some(local.clone())
            }
        };
        // `CET` in July is an error of the export, if the user has said that the zone has summer time.
        let in_summer = |offset: i32| {
            let (given, instant) =
                (self.options.zone(), Timestamp::from_second(moment.wall - i64::from(offset)));
            let info = given.to_offset_info(instant.unwrap_or_default());
            info.dst().is_dst() && info.offset().seconds() == offset + 3600
        };
        let offset = match local {
            Some(Local::Label(offset)) if in_summer(offset) => return Ok(()),
            Some(Local::Offset(offset) | Local::Label(offset)) => offset,
            _ => return Ok(()),
        };
        moment.offset = Some(offset);
        if let Some((end, own @ None)) = &mut moment.until {
            // An end that is not after its start is written by the clock after it has gone back.
            *own = Some(if *end <= moment.wall { offset - 3600 } else { offset });
        }
        Ok(())
    }
}
