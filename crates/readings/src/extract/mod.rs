//! Reads the cells of a table whose layout is known.

mod cells;
mod clock;
mod dates;
mod days;
mod moment;
mod numbers;
mod skipped;
mod zone;

pub use dates::parse_time;
pub(crate) use numbers::Numbers;
pub(crate) use zone::{wall_text, zone_name};

use hushsum::Decimal;

use crate::cell::{Counting, member_name};
use crate::error::{Fault, Quoted, ReadError};
use crate::format::{Row, Sheet};
use crate::layout::{Body, Layout, NumberedDay, Shape};
use crate::limits;
use crate::note::{Cases, Remarks, count};
use crate::options::{DateOrder, Options};
use crate::samples::{Origin, Sample, Samples};
use clock::RowClock;
use dates::OrderSearch;
use days::Day;
use moment::Moment;
use skipped::SkippedRows;
use zone::{Placed, Zone};

/// Adds a table's readings to `samples`. They are those of `member`, if the table names none.
pub(crate) fn extract(
    sheet: &Sheet,
    layout: &Layout<'_>,
    (file, member): (&str, &str),
    options: &Options,
    samples: &mut Samples,
    remarks: &mut Remarks,
) -> Result<(), ReadError> {
    let Layout { body, roles, .. } = layout;
    let numbered = match roles.times {
        Some(times) => times.stamp.counting == Some(Counting::Rounds),
        None => !matches!(roles.shape, Shape::DateColumns(_)),
    };
    if let Some(other) = samples.origins.0.first().filter(|_| samples.numbered != numbered) {
        let kind = if numbered { "numbered rounds" } else { "dates" };
        return Err(Fault::MixedTimes(kind, other.name.clone()).into());
    }
    samples.numbered = numbered;
    let first = samples.list.len();
    let order = if options.date_order.is_some() { options.date_order } else { date_order(layout, remarks)? };
    let mut reader = Reader {
        layout,
        clock: RowClock::new(layout, options, order)?,
        numbers: Numbers::new(options),
        zone: Zone::new(options.zone(), layout.ends),
        column_times: Vec::new(),
        column_members: Vec::new(),
        member: 0,
        has_clock: false,
        commas: sheet.written_separator == b',',
        short_rows: Cases::default(),
        remarked: Cases::default(),
        unnamed: Cases::default(),
        named: false,
        width: options.width(),
        untimed: Moment { wall: options.round.unwrap_or(0).into(), ..Moment::default() },
        samples,
    };
    reader.read_header(member)?;

    let (mut walk, mut last_line, mut skipped_rows) = (body.walk(), 0, SkippedRows::default());
    while walk.next()?.is_some() {
        let row = &walk.row;
        last_line = row.line.max(last_line);
        // JSON, Parquet and the standard formats have no titles, totals or footers.
        if sheet.names_columns()
            || cells::opens_with_choice(row, layout)
            || !skipped_rows.take(&walk, layout, reader.samples)?
        {
            reader.read_row(row)?;
        }
    }

    let Reader { numbers, zone, clock, has_clock, short_rows, remarked, unnamed, .. } = reader;
    if samples.list.len() == first {
        return Err(Fault::NoReadings.into());
    }
    numbers.finish(&mut samples.list, sheet.written_separator, remarks)?;
    if zone.was_needed {
        remarks.push(match &options.timezone {
            Some(zone) => format!("times are in {}", zone_name(zone)),
            None => "times have no offset and are taken as UTC; for local times, pass --timezone".to_owned(),
        });
    }
    if let Some((cell, column)) = clock.first_local.zip(roles.times.and_then(|times| times.zone)) {
        remarks.push(format!(
            "times are local to the zone in column {}, first {cell}; if they are in UTC, put UTC in their heading",
            body.label(column)
        ));
    }
    if let Some(column) = roles.times.and_then(|times| times.headed).filter(|_| clock.took_heading) {
        remarks.push(format!("times are in the zone of their heading, {}", body.label(column)));
    }
    if clock.winter_label {
        remarks.warn(
            "took the heading's winter time to hold in summer too; if the clocks changed, pass --timezone"
                .into(),
        );
    }
    let offsets = zone.offsets.clone();
    zone.finish(&mut samples.list, first, remarks);
    // The zone has settled the time of each row's first measure.
    for row in samples.list[first..].chunks_mut(options.width()).filter(|row| row.len() > 1) {
        let Sample { time, span, .. } = row[0];
        row.iter_mut().for_each(|sample| (sample.time, sample.span) = (time, span));
    }
    if walk.filtered_out > 0 {
        remarks.push(format!("--where left out {}", count(walk.filtered_out, "row")));
    }
    if let Some((rows, line)) = short_rows.counted("row").filter(|_| !sheet.names_columns()) {
        remarks.push(format!(
            "{rows} with fewer cells than the table has columns, from line {line}; took the last ones to be missing"
        ));
    }
    remarks.tell(&remarked, "row", |rows, line| {
        format!("ignored the words after the last column in {rows}, from line {line}")
    });
    remarks.tell(&unnamed, "row", |rows, line| {
        format!("took {rows} without a member for the one named above, from line {line}")
    });
    let split_hint =
        skipped_rows.blocks.then(|| "if each block is another member's, give each a file".to_owned());
    skipped_rows.finish(&samples.list, first, remarks)?;
    let of_measures = layout.units.chunks(if options.width() > 1 { 1 } else { usize::MAX }).enumerate();
    for (measure, unit) in
        of_measures.filter_map(|(at, units)| Some((at, units.iter().find_map(|&unit| unit)?)))
    {
        let (first_unit, other) = samples.units.entry(measure).or_insert_with(|| (unit, file.to_owned()));
        if unit != *first_unit {
            remarks.warn(format!(
                "its unit is {unit}, but that of {other} is {first_unit}, and nothing is converted"
            ));
        }
    }

    samples.has_member_column |= roles.member.is_some() || matches!(roles.shape, Shape::MemberColumns);
    samples.origins.0.push(Origin {
        name: file.to_owned(),
        lines_before: samples.lines,
        ends: layout.ends,
        whole_days: !has_clock,
        stated: samples.list[first].span > 0,
        events: layout.events,
        standard: sheet.standard,
        offsets,
        filter_hint: layout.filter_hint.clone().or(split_hint),
    });
    samples.lines = samples.lines.checked_add(last_line).ok_or(Fault::ManyReadings)?;
    Ok(())
}

/// The order of day and month, from the first date that shows it.
fn date_order(layout: &Layout<'_>, remarks: &mut Remarks) -> Result<Option<DateOrder>, ReadError> {
    let Layout { body, roles, .. } = layout;
    let mut search = OrderSearch::default();
    if let (Shape::DateColumns(None), Some(header)) = (&roles.shape, &body.header) {
        for &column in &roles.values {
            if search.see(header.cell(column), header.line)? {
                break;
            }
        }
    } else if let Some(times) = roles.times.filter(|times| times.stamp.unordered) {
        let mut walk = body.walk();
        while let Some(row) = walk.next()? {
            let end = times.until.map_or("", |until| row.cell(until.date));
            if search.see(row.cell(times.stamp.date), row.line)? || search.see(end, row.line)? {
                break;
            }
        }
    }
    search.finish(remarks)
}

struct Reader<'a, 's> {
    layout: &'a Layout<'a>,
    clock: RowClock<'a>,
    numbers: Numbers,
    zone: Zone,
    /// The time of each value's column, where the header gives it. The clocks may skip one.
    column_times: Vec<(Moment, Option<Placed>)>,
    /// The member of each value's column, where the header gives it.
    column_members: Vec<u32>,
    /// The member of the latest row.
    member: u32,
    /// A time had more than a date.
    has_clock: bool,
    /// The separator is the comma.
    commas: bool,
    short_rows: Cases<u32>,
    /// Rows with words after the last column.
    remarked: Cases<u32>,
    /// Rows that leave out their member, and whether any has named one.
    unnamed: Cases<u32>,
    named: bool,
    /// How many samples in a row are one reading's.
    width: usize,
    /// The round of a table without times.
    untimed: Moment,
    samples: &'s mut Samples,
}

/// Whether a column names each member only where its rows begin: never twice running, and in at most half the rows.
fn names_once(body: &Body<'_>, column: usize) -> Result<bool, ReadError> {
    let (mut walk, mut previous, mut balance) = (body.walk(), String::new(), 0i64);
    while let Some(row) = walk.next()? {
        let name = row.cell(column);
        if !name.is_empty() && name == previous {
            return Ok(false);
        }
        balance += if name.is_empty() { 1 } else { -1 };
        name.clone_into(&mut previous);
    }
    Ok(balance >= 0)
}

impl Reader<'_, '_> {
    fn read_header(&mut self, file_member: &str) -> Result<(), ReadError> {
        let Layout { body, roles, .. } = self.layout;
        let line = body.header.as_ref().map_or(0, |header| header.line);
        for (position, &column) in roles.values.iter().enumerate() {
            match &roles.shape {
                Shape::MemberColumns => {
                    let name = match body.name(column) {
                        "" => body.label(column).into(),
                        name => member_name(name),
                    };
                    self.column_members.push(self.samples.member(&name, 0));
                }
                Shape::RoundColumns(rounds) => {
                    self.column_times.push((Moment::default(), Some(Placed::round(rounds[position].into()))));
                }
                &Shape::DateColumns(counting) => {
                    let moment = dates::moment(body.name(column), counting, self.clock.order);
                    let time =
                        moment.and_then(|moment| self.place(moment)).map_err(|fault| fault.at(line))?;
                    self.column_times.push(time);
                }
                Shape::Long
                | Shape::Measures
                | Shape::ClockColumns(_)
                | Shape::PeriodColumns(..)
                | Shape::MinuteColumns(_) => {}
            }
        }
        if roles.member.is_none() && self.column_members.is_empty() {
            self.member = self.samples.member(file_member, 0);
        }
        Ok(())
    }

    fn place(&mut self, moment: Moment) -> Result<(Moment, Option<Placed>), Fault> {
        self.has_clock |= moment.has_clock;
        Ok((moment, self.zone.place(moment)?))
    }

    /// A row of the wrong length may have its cells in the wrong columns.
    fn check_length(&mut self, row: &Row<'_>) -> Result<(), ReadError> {
        let Layout { body, roles, .. } = self.layout;
        let last = if self.width > 1 { roles.values.iter().max() } else { roles.values.last() };
        let (len, Some(&last)) = (row.cells.len(), last) else { return Ok(()) };
        // `0,5` without quotes can slip into an empty column, and then only the row's length shows it.
        if len > body.padded_width && row.cell(last + 1).starts_with(|c: char| c.is_ascii_digit()) {
            return Err(Fault::ExtraValues(len, body.padded_width).at(row.line));
        }
        if self.commas && body.header.as_ref().is_some_and(|header| len > header.cells.len()) {
            self.numbers.suspect_split(row.cell(last), row.cell(last + 1), row.line);
        }
        if len > body.width && row.filled() > body.width {
            self.remarked.add(|| row.line);
        }
        if len <= last && roles.values.len() > 1 {
            self.short_rows.add(|| row.line);
        }
        Ok(())
    }

    fn read_row(&mut self, row: &Row<'_>) -> Result<(), ReadError> {
        let Layout { body, roles, .. } = self.layout;
        let at = |fault: Fault| fault.at(row.line);
        match roles.member {
            Some(column) if row.cell(column).is_empty() => {
                if !self.named
                    || roles.times.is_none()
                    || self.unnamed.is_empty() && !names_once(body, column)?
                {
                    return Err(at(Fault::NoMember(body.label(column))));
                }
                self.unnamed.add(|| row.line);
            }
            Some(column) => {
                (self.member, self.named) =
                    (self.samples.member(&member_name(row.cell(column)), self.member), true);
            }
            None => {}
        }
        let moment = roles.times.as_ref().map(|times| self.clock.time(row, times, &mut self.zone));
        let Some(moment) = moment.unwrap_or(Ok(Some(self.untimed))).map_err(at)? else { return Ok(()) };
        let mut day = None;
        if let Shape::PeriodColumns(numbers, numbering) = &roles.shape {
            // Zeros at the end of a short day, and in the spare columns of any other, are no readings.
            let late = |number: i64| (number + 1 - numbering.first) * numbering.length > 23 * 3600;
            let empty =
                |number, cell| if late(number) { body.is_filler(cell) } else { body.is_missing(cell) };
            let columns = numbers.iter().map(|&number| i64::from(number)).zip(&roles.values);
            let filled = columns.filter(|&(number, &column)| !empty(number, row.cell(column)));
            let numbers = NumberedDay { numbers: filled.map(|(number, _)| number).collect(), repeated: None };
            day = Some(Day::new(moment, *numbering, Some(&numbers), &mut self.zone));
        }
        let row_time = match roles.shape {
            Shape::Long | Shape::Measures | Shape::MemberColumns if !self.samples.numbered => {
                self.place(moment).map_err(at)?
            }
            _ => (moment, Some(Placed::round(moment.wall))),
        };
        self.check_length(row)?;
        if self.samples.list.len() + roles.values.len().max(1) > limits::READINGS {
            return Err(Fault::ManyReadings.into());
        }
        let line = self.samples.lines.saturating_add(row.line);
        let chosen = if self.layout.choosers.is_empty() {
            Some(0)
        } else {
            cells::cell_of(row, self.layout).map_err(at)?
        };
        let template =
            Sample { time: 0, span: 0, value: None, member: self.member, line, cell: chosen.unwrap_or(0) };
        if roles.values.is_empty() {
            let placed = row_time.1.ok_or_else(|| at(self.zone.skipped(row_time.0)))?;
            self.push(&placed, Sample { value: chosen.map(|_| Decimal::from(1)), ..template });
        }
        for (position, &column) in roles.values.iter().enumerate() {
            if position > 0
                && self.width == 1
                && column >= row.cells.len()
                && column > roles.values[position - 1]
            {
                break;
            }
            let slot_time;
            let (moment, placed) = match &roles.shape {
                Shape::Long | Shape::Measures | Shape::MemberColumns => &row_time,
                Shape::RoundColumns(_) | Shape::DateColumns(_) => &self.column_times[position],
                Shape::ClockColumns(slots) => {
                    slot_time =
                        self.place(moment.at(slots[position].clock, slots[position].until)).map_err(at)?;
                    &slot_time
                }
                Shape::PeriodColumns(numbers, _) => {
                    let number = numbers[position].into();
                    slot_time = match day.as_ref().and_then(|day| day.at(number)) {
                        Some(moment) => self.place(moment).map_err(at)?,
                        None if body.is_filler(row.cell(column)) => continue,
                        None => return Err(at(self.clock.past_midnight(number))),
                    };
                    &slot_time
                }
                Shape::MinuteColumns(slots) => {
                    if moment.wall % 3600 != 0 {
                        return Err(at(Fault::Time(
                            Quoted::new(&wall_text(moment.wall)),
                            "a whole hour, for a column per minute",
                        )));
                    }
                    let wall = moment.wall + slots[position].clock - if self.layout.ends { 3600 } else { 0 };
                    let until = Some((wall + slots[1].clock, moment.offset));
                    slot_time = self.place(Moment { wall, until, has_clock: true, ..moment }).map_err(at)?;
                    &slot_time
                }
            };
            let (cell, index) = (row.cell(column), self.samples.list.len());
            let Some(placed) = placed else {
                // A table with a column for every time of day has nothing, or a zero, in the skipped hour.
                let daily = matches!(roles.shape, Shape::ClockColumns(_) | Shape::PeriodColumns(..));
                if daily && body.is_filler(cell) || body.is_missing(cell) {
                    continue;
                }
                return Err(at(self.zone.skipped(*moment)));
            };
            let value = self
                .numbers
                .read(cell, row.line, index, self.layout.units[position], || body.label(column))?;
            let member = self.column_members.get(position).copied().unwrap_or(self.member);
            let placed = *placed;
            self.push(&placed, Sample { value, member, ..template });
        }
        Ok(())
    }

    #[inline]
    fn push(&mut self, placed: &Placed, sample: Sample) {
        let index = self.samples.list.len();
        if self.width == 1 || index.is_multiple_of(self.width) {
            self.zone.watch(index, placed);
        }
        self.samples.list.push(Sample { time: placed.earlier.time, span: placed.earlier.span, ..sample });
    }
}
