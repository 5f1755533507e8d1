//! The rows of a table that hold no readings: totals, titles, footers, and the rest of a longer table beside it.

use crate::cell::{Kind, Number};
use crate::error::{Fault, Few, Quoted, ReadError};
use crate::format::Row;
use crate::layout::{Layout, Walk, is_total};
use crate::note::{Cases, Remarks};
use crate::samples::{Sample, Samples};
use crate::words::says_total;

/// A row that has values, but no time or member.
struct Unlabelled {
    /// The index of the next sample.
    index: usize,
    /// Its values added up, with `1,234` read as a fraction and as a thousand.
    sums: [f64; 2],
    /// The error, if it turns out to be no total.
    fault: ReadError,
    line: u32,
}

#[derive(Default)]
pub(super) struct SkippedRows {
    totals: Cases<u32>,
    beside: Cases<u32>,
    text: Cases<(u32, Quoted)>,
    /// Text that is an error if more readings follow it.
    doubted: Option<ReadError>,
    unlabelled: Vec<Unlabelled>,
    /// The line of the latest row, and whether that was text.
    previous: (u32, bool),
    /// Titles divide the readings into blocks.
    pub blocks: bool,
}

impl SkippedRows {
    /// Takes note of a row that holds no readings, and returns whether it is such a row.
    pub(super) fn take(
        &mut self,
        walk: &Walk<'_, '_>,
        layout: &Layout<'_>,
        samples: &Samples,
    ) -> Result<bool, ReadError> {
        let (row, Layout { body, roles, .. }) = (&walk.row, layout);
        let (previous, after_text) = std::mem::replace(&mut self.previous, (row.line, false));
        if walk.after_header {
            self.blocks |= self.doubted.take().is_some();
        }
        let empty = |column: usize| row.cell(column).is_empty();
        let typed = |column: usize| Kind::of(row.cell(column)).is_typed();
        let unplaced = match &roles.times {
            Some(times) => empty(times.stamp.date) && times.stamp.clock.is_none_or(empty),
            None => roles.member.is_some_and(empty),
        };
        let timed_total = roles.times.as_ref().is_some_and(|times| says_total(row.cell(times.stamp.date)));
        if timed_total || is_total(row) || unplaced && row.cells.iter().any(|cell| says_total(cell)) {
            self.totals.add(|| row.line);
        } else if unplaced && roles.values.iter().any(|&column| typed(column)) {
            self.unlabelled.push(Unlabelled::new(row, layout, samples.list.len()));
        } else if unplaced
            && roles.values.iter().all(|&column| empty(column))
            && (0..row.cells.len()).any(typed)
        {
            self.beside.add(|| row.line);
        } else if row.filled() == 1 && row.cells.len() < body.width && walk.header_follows()
            || is_prose(row, layout, samples)
        {
            self.text.add(|| (row.line, Quoted::new(row.opening())));
            // A block's title stands alone, after a gap.
            let title =
                row.filled() == 1 && (row.line > previous + 1 || after_text && self.doubted.is_none());
            self.previous.1 = title;
            if self.doubted.is_none() && !title && !row.opening().starts_with('#') {
                let names = row.cells[..row.filled()].iter().map(|name| Quoted::new(name));
                let heads = body.header.is_some()
                    && row.filled() > 1
                    && roles.values.iter().any(|&column| Kind::of(row.cell(column)) == Kind::Text)
                    && (row.filled() >= body.width || row.cell(0) == body.name(0))
                    && !row.opening().ends_with(':');
                let fault = if heads {
                    Fault::NewHeader(Few::new(names))
                } else {
                    Fault::Prose(Quoted::new(row.opening()))
                };
                self.doubted = Some(fault.at(row.line));
            }
        } else {
            self.blocks |= after_text;
            return self.doubted.take().map_or(Ok(false), Err);
        }
        Ok(true)
    }

    /// Checks that the unlabelled rows are totals of the file's `samples`, which begin at `first`.
    pub(super) fn finish(
        mut self,
        samples: &[Sample],
        first: usize,
        remarks: &mut Remarks,
    ) -> Result<(), ReadError> {
        let values = |from: usize, to: usize| {
            samples[from..to].iter().filter_map(|sample| sample.value).map(|value| value.to_f64())
        };
        let tally =
            |from, to| values(from, to).fold((0, 0.0), |(count, sum), value| (count + 1, sum + value));
        if !self.unlabelled.is_empty() {
            let mut bounds: Vec<usize> = self.unlabelled.iter().map(|row| row.index).collect();
            bounds.splice(..0, [first]);
            bounds.push(samples.len());
            let (all, greatest) =
                (tally(first, samples.len()), values(first, samples.len()).fold(0.0, f64::max));
            for (row, bounds) in self.unlabelled.into_iter().zip(bounds.windows(3)) {
                // The rows were rounded after they were added.
                let adds_up = |(count, sum): (usize, f64)| {
                    count > 1 && row.sums.iter().any(|total| (total - sum).abs() <= 0.01 * sum.abs())
                };
                let closes = row.index == samples.len() && row.sums[0] > 2.0 * greatest;
                let blocks = [all, tally(bounds[0], bounds[1]), tally(bounds[1], bounds[2])];
                if !closes && !blocks.into_iter().any(adds_up) {
                    return Err(row.fault);
                }
                self.totals.add(|| row.line);
            }
        }
        remarks.tell(&self.totals, "row", |rows, line| format!("skipped {rows} of totals, from line {line}"));
        remarks.tell(&self.beside, "row", |rows, line| {
            format!("skipped {rows} with cells only in other columns, from line {line}")
        });
        remarks.tell(&self.text, "row", |rows, (line, text)| {
            format!("skipped {rows} of text, from line {line}: {text}")
        });
        if self.blocks {
            remarks.push(
                "took the blocks for one table; if their titles name members or quantities, split the file"
                    .into(),
            );
        }
        Ok(())
    }
}

impl Unlabelled {
    fn new(row: &Row<'_>, layout: &Layout<'_>, index: usize) -> Unlabelled {
        let Layout { body, roles, .. } = layout;
        let numbers = roles.values.iter().filter_map(|&column| Number::with_unit(row.cell(column)));
        let sums = numbers.fold([0.0; 2], |[fractions, thousands], (number, _)| {
            let value = number.value.to_f64();
            [fractions + value, thousands + if number.doubtful { 1000.0 * value } else { value }]
        });
        let fault = match (roles.times, roles.member) {
            (None, Some(member)) => Fault::NoMember(body.label(member)),
            _ => Fault::Time(Quoted::new(""), "a time, and the row is no total of the others"),
        };
        Unlabelled { index, sums, fault: fault.at(row.line), line: row.line }
    }
}

/// Whether a row is words about the table, like `Generated by ...` or `Rows:,96`.
fn is_prose(row: &Row<'_>, layout: &Layout<'_>, samples: &Samples) -> bool {
    let Layout { body, roles, .. } = layout;
    let opening = row.opening();
    if opening.starts_with(|c: char| c.is_ascii_digit()) {
        return false;
    }
    let typed = |column: usize| Kind::of(row.cell(column)).is_typed();
    let valued =
        || roles.values.iter().take_while(|&&column| column < row.cells.len()).any(|&column| typed(column));
    let labelled = opening.ends_with(':') && row.filled() <= 2;
    let known = || roles.member.is_some_and(|column| samples.members.contains(row.cell(column)));
    let wordy = match &roles.times {
        Some(times) if labelled || !valued() => {
            let time = row.cell(times.stamp.date);
            let short = times.stamp.date > 0 && row.cells.len() < body.width && row.filled() <= 2;
            labelled || short || !time.starts_with(|c: char| c.is_ascii_digit()) && !typed(times.stamp.date)
        }
        Some(_) => false,
        None => {
            labelled
                || (row.cells.len() < body.width || row.filled() == 1 && opening.matches(' ').count() > 1)
                    && !valued()
                    && (body.width > 1 || !roles.values.is_empty())
        }
    };
    wordy && !known()
}
