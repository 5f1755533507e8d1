//! What each statistic's reports prove.
//!
//! | Noise from | A report proves |
//! |---|---|
//! | keepers, or nobody | that its cells are exactly those of one record, or of none |
//! | the same, with many records | that it has at most so many, and that no cell holds more than its count allows |
//! | members | that each coordinate is within a margin of where a reading could put it |

use alloc::vec::Vec;

use hushsum_proof::squares::{Builder, Conditions, TooManySquares};
use hushsum_psa::pads::field::MAX_BOUND;

use crate::layout::{Layout, Role};

/// Why a statistic's reports cannot carry proofs.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant means")]
pub enum Unprovable {
    #[error(
        "a proof bounds each value, and cannot bound a vector's norm\n\
         help: give each value a range in place of the clip, or do without proofs"
    )]
    Norm,
    #[error(
        "a value with its noise is too wide for a proof\n\
         help: use a narrower range, a coarser precision or noise from keepers"
    )]
    TooWide,
    #[error(
        "only keepers can check categories, records, or the means of several measures\n\
         help: add --keepers 4 and leave the scheme out, or do without proofs"
    )]
    NeedsKeepers,
    #[cfg(feature = "proofs")]
    #[error(transparent)]
    TooMany(#[from] hushsum_proof::TooMany),
    #[error(transparent)]
    TooManySquares(#[from] TooManySquares),
}

impl Layout {
    /// What keepers check of its `pads` reports. If members add noise, `margins` has the room for it in each of the
    /// [groups](Layout::noise_groups). Otherwise it is empty.
    pub fn conditions(&self, margins: &[u128]) -> Result<Conditions, Unprovable> {
        let (ends, mut report) = (self.widened(margins, MAX_BOUND as i64)?, Builder::new(self.coordinates()));
        let is_bare = self.cells == 1 && !self.counts_records();
        let in_cells = if is_bare || !margins.is_empty() { 0 } else { self.cells * self.cell_len };
        match self.records {
            _ if in_cells == 0 => {}
            None => self.holds_one_record(&mut report),
            Some(most) => self.holds_records(&mut report, most.into(), &ends),
        }
        for (word, &(low, high)) in ends.iter().enumerate().skip(in_cells) {
            match self.role(word) {
                Role::Clamped(_) => report.in_range_besides(word, low, high),
                _ => report.in_range(word, low, high),
            }
        }
        Ok(report.finish()?)
    }

    /// The word with this role in each cell.
    fn words(&self, role: Role) -> impl Iterator<Item = usize> + Clone {
        let (place, len) = (self.place(role), self.cell_len);
        (0..self.cells).map(move |cell| cell * len + place)
    }

    /// The words that count records.
    fn counts(&self) -> Vec<usize> {
        match self.has_count {
            true => self.words(Role::Count).collect(),
            false if self.edges.is_empty() => Vec::new(),
            false => (0..self.cells * self.cell_len).collect(),
        }
    }

    /// Each cell has a bit, at most one bit is 1, and a cell without it is all 0. So one range serves for all cells.
    fn holds_one_record(&self, report: &mut Builder) {
        let mut bits = self.counts();
        if bits.is_empty() {
            let cell = |cell| cell * self.cell_len..(cell + 1) * self.cell_len;
            bits = (0..self.cells).map(|at| report.flag_of(cell(at))).collect();
        }
        let sums = if self.edges.is_empty() { &self.grids[..] } else { &[] };
        for (measure, grid) in sums.iter().enumerate() {
            let low = if self.has_count { 0 } else { grid.low as i64 };
            let values = self.words(Role::Sum(measure)).map(|word| (word, 1));
            let lows = bits.iter().filter(|_| low != 0).map(|&bit| (bit, -low));
            report.sum_in_range(values.chain(lows), 0, grid.width() as i64);
        }
        for &bit in &bits {
            report.in_range(bit, 0, 1);
        }
        for measure in 0..sums.len() {
            let words = self.words(Role::Sum(measure)).zip(self.words(Role::Square(measure)));
            for ((word, mut square), &bit) in words.zip(&bits) {
                if self.has_squares {
                    report.is_square(word, square);
                } else {
                    square = report.square_of(word);
                }
                report.is_zero_without(word, square, bit);
            }
        }
        if bits.len() > 1 {
            report.sum_in_range(bits.into_iter().map(|bit| (bit, 1)), 0, 1);
        }
    }

    /// There are at most so many records. A cell's offsets come to at most W times its count, and their squares to at
    /// most W times the offsets. Every term is within ±[`MAX_BOUND`], so no difference wraps into its range.
    fn holds_records(&self, report: &mut Builder, most: i64, ends: &[(i64, i64)]) {
        let counts = self.counts();
        if counts.len() > 1 {
            report.sum_in_range(counts.iter().map(|&count| (count, 1)), 0, most);
        }
        for (word, &(low, high)) in ends.iter().enumerate().take(self.cells * self.cell_len) {
            report.in_range(word, low, high);
            let (measure, bound) = match self.role(word) {
                Role::Sum(measure) => (measure, Role::Count),
                Role::Square(measure) => (measure, Role::Sum(measure)),
                _ => continue,
            };
            let bound = word - word % self.cell_len + self.place(bound);
            report.sum_in_range([(bound, self.grids[measure].width() as i64), (word, -1)], 0, high);
        }
    }

    /// The least and the most that each coordinate can be, with its margin. None may pass ±`most`.
    pub(crate) fn widened(&self, margins: &[u128], most: i64) -> Result<Vec<(i64, i64)>, Unprovable> {
        if self.ball.is_some() {
            return Err(Unprovable::Norm);
        }
        let narrow = |steps: i128| {
            i64::try_from(steps).ok().filter(|it| (-most..=most).contains(it)).ok_or(Unprovable::TooWide)
        };
        let ends = |(at, &group): (usize, &u32)| {
            let (low, high) = self.ends(self.role(at)).ok_or(Unprovable::TooWide)?;
            let margin = margins.get(group as usize).copied().unwrap_or(0);
            Ok((narrow(low.saturating_sub_unsigned(margin))?, narrow(high.saturating_add_unsigned(margin))?))
        };
        self.group_of().iter().enumerate().map(ends).collect()
    }
}
