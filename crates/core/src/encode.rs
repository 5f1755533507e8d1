//! From a reading to its coordinates. No value, bucket or cell decides a branch or an index.

use alloc::vec;

use zeroize::Zeroizing;

use crate::error::Misfit;
use crate::layout::Layout;
use crate::random::Random;
use crate::range::Grid;
use crate::statistic::Reading;
use crate::table::{Record, Total};

impl Layout {
    /// Writes a reading's coordinates. "No reading" is all 0, except that a sum with no count and no category has the
    /// value nearest 0.
    ///
    /// A clipped vector goes to the nearest steps here, where a report rounds it at random.
    ///
    /// # Panics
    ///
    /// Unless `out` has a place for each coordinate.
    #[inline]
    pub fn encode(&self, reading: Reading<'_>, out: &mut [i128]) -> Result<(), Misfit> {
        self.encode_with(reading, None, out)
    }

    /// The same, with the random bytes that round a clipped vector.
    #[inline]
    pub(crate) fn encode_with(
        &self,
        reading: Reading<'_>,
        random: Option<&mut Random>,
        out: &mut [i128],
    ) -> Result<(), Misfit> {
        let expected = if self.ball.is_some() { self.cell_len } else { self.grids.len() };
        let found = match reading {
            Reading::Records([_, ..]) if self.ball.is_some() => return Err(Misfit::NoRecords),
            Reading::Records(records @ [_, ..]) => return self.add_up(records, out),
            Reading::Totals(totals) => return self.take_totals(totals, out),
            Reading::Missing | Reading::Records([]) => expected,
            _ if self.cells > 1 => return Err(Misfit::NoCell),
            Reading::Floats(values) => values.len(),
            Reading::Value(_) => 1,
            Reading::Vector(values) => values.len(),
            Reading::Steps(steps) => steps.len(),
        };
        if found != expected {
            return Err(Misfit::Length { expected, found });
        }
        if let Some(ball) = self.ball {
            ball.encode(reading, random, out);
            return Ok(());
        }
        let (cell, rest) = out.split_at_mut(self.cell_len);
        rest.fill(0);
        match (reading, &self.narrow) {
            (Reading::Missing | Reading::Records(_) | Reading::Totals(_), _) => {
                self.clamp(|_, grid| grid.clamp(0), cell, &mut []);
                self.complete(cell, 0);
                return Ok(());
            }
            (Reading::Value(value), _) => self.clamp(|_, grid| grid.unclamped(value), cell, rest),
            (Reading::Vector(values), _) => self.clamp(|at, grid| grid.unclamped(values[at]), cell, rest),
            (Reading::Floats(values), _) => {
                self.clamp(|at, grid| libm::rint(values.get(at) / grid.step.to_f64()) as i128, cell, rest);
            }
            (Reading::Steps(steps), Some(ends)) if rest.is_empty() => {
                for ((out, &(low, high)), &x) in cell.iter_mut().zip(ends).zip(steps) {
                    *out = x.max(low).min(high).into();
                }
            }
            (Reading::Steps(steps), _) => self.clamp(|at, _| steps[at].into(), cell, rest),
        }
        self.complete(cell, 1);
        Ok(())
    }

    /// Writes each measure's steps at the start of a cell, and sets the flags of those that were out of range.
    #[inline]
    fn clamp(&self, steps: impl Fn(usize, &Grid) -> i128, cell: &mut [i128], flags: &mut [i128]) {
        for (at, (out, grid)) in cell.iter_mut().zip(&self.grids).enumerate() {
            let given = steps(at, grid);
            *out = grid.clamp(given);
            // A vector's values share one flag.
            if let Some(last) = flags.len().checked_sub(1) {
                flags[at.min(last)] |= i128::from(*out != given);
            }
        }
    }

    /// Turns the steps at the start of a cell into one record's coordinates, or those of none if `present` is 0.
    #[inline]
    fn complete(&self, cell: &mut [i128], present: i128) {
        let measures = self.grids.len();
        if !self.edges.is_empty() {
            let (steps, mut at_or_above) = (cell[0], present);
            for (bucket, count) in cell.iter_mut().enumerate() {
                let above = self.edges.get(bucket).map_or(0, |&edge| i128::from(steps >= edge)) * present;
                (*count, at_or_above) = (at_or_above - above, above);
            }
        } else if self.has_count {
            cell[measures] = present;
            for (at, grid) in self.grids.iter().enumerate() {
                cell[at] = (cell[at] - grid.low) * present;
                if self.has_squares {
                    cell[measures + 1 + at] = cell[at] * cell[at];
                }
            }
        } else if self.cells > 1 {
            cell.iter_mut().for_each(|steps| *steps *= present);
        }
    }

    /// Each record is added to every cell, and is 0 in all but its own.
    fn add_up(&self, records: &[Record], out: &mut [i128]) -> Result<(), Misfit> {
        let (most, expected) = (self.records.unwrap_or(1), self.grids.len());
        if records.len() > most as usize {
            return Err(Misfit::TooManyRecords { most });
        }
        if let Some(record) = records.iter().find(|record| record.values.len() != expected) {
            return Err(Misfit::Length { expected, found: record.values.len() });
        }
        if records.iter().any(|record| record.cell >= self.cells) {
            return Err(Misfit::NoSuchCell);
        }
        out.fill(0);
        let (cells, clamped) = out.split_at_mut(self.cells * self.cell_len);
        let mut scratch = Zeroizing::new(vec![0; self.cell_len + clamped.len()]);
        let (own, flags) = scratch.split_at_mut(self.cell_len);
        let needed = if self.counts_records() { expected } else { 1 };
        for Record { cell, values } in records {
            let present = i128::from(values.iter().flatten().count() >= needed);
            flags.fill(0);
            self.clamp(|at, grid| values[at].map_or(grid.clamp(0), |it| grid.unclamped(it)), own, flags);
            self.complete(own, present);
            for (at, sums) in cells.chunks_mut(self.cell_len).enumerate() {
                add_if(sums, own, i128::from(subtle::ConstantTimeEq::ct_eq(&at, cell).unwrap_u8()));
            }
            add_if(clamped, flags, present);
        }
        Ok(())
    }

    /// Gives the coordinates that the records behind the totals would, with none of them clamped.
    fn take_totals(&self, totals: &[Total], out: &mut [i128]) -> Result<(), Misfit> {
        let (measures, has_sums_only) = (self.grids.len(), self.edges.is_empty() && !self.has_squares);
        let fits = totals.len() == self.cells && totals.iter().all(|total| total.sums.len() == measures);
        let most = self.records.filter(|_| fits && has_sums_only).ok_or(Misfit::NoTotals)?;
        if totals.iter().map(|total| u64::from(total.count)).sum::<u64>() > most.into() {
            return Err(Misfit::TooManyRecords { most });
        }
        out.fill(0);
        let mut are_possible = true;
        for (Total { count, sums }, cell) in totals.iter().zip(out.chunks_mut(self.cell_len)) {
            let count = i128::from(*count);
            cell[measures] = count;
            for ((offset, &sum), grid) in cell.iter_mut().zip(sums).zip(&self.grids) {
                *offset = grid.of_sum(sum).saturating_sub(count.saturating_mul(grid.low));
                are_possible &= (*offset >= 0) & (*offset <= count.saturating_mul(grid.width()));
            }
        }
        if are_possible { Ok(()) } else { Err(Misfit::ImpossibleTotal) }
    }
}

fn add_if(sums: &mut [i128], values: &[i128], bit: i128) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum = sum.wrapping_add(value & bit.wrapping_neg()));
}
