//! What each statistic's reports prove.
//!
//! | Noise from | A report proves |
//! |---|---|
//! | keepers, or nobody | that its coordinates are exactly those of some reading, or of none |
//! | members | that each coordinate is within a margin of where a reading could put it |

use alloc::vec::Vec;

use hushsum_proof::squares::{Builder, Conditions, TooManySquares};
use hushsum_psa::pads::field::MAX_BOUND;

use crate::layout::{Encoding, Layout};

const OFFSET: usize = 0;
const COUNT: usize = 1;
const SQUARE: usize = 2;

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
        let (ends, mut report) = (self.ends(margins, MAX_BOUND as i64)?, Builder::new(self.coordinates()));
        let is_exact = margins.is_empty();
        // An exact square has a condition of its own, which says more than its range.
        let has_square = is_exact && *self.encoding() == Encoding::Variance;
        for (word, &(low, high)) in ends.iter().enumerate().take(if has_square { SQUARE } else { ends.len() })
        {
            report.in_range(word, low, high);
        }
        match self.encoding() {
            Encoding::Mean if is_exact => {
                let square = report.square_of(OFFSET);
                report.is_zero_without(OFFSET, square, COUNT);
            }
            Encoding::Variance if is_exact => {
                report.is_square(OFFSET, SQUARE);
                report.is_zero_without(OFFSET, SQUARE, COUNT);
            }
            Encoding::Histogram(_) if is_exact => report.sum_is_bit(0..ends.len()),
            _ => {}
        }
        Ok(report.finish()?)
    }

    /// The least and the most that each coordinate can be, with its margin. None may pass ±`most`.
    pub(crate) fn ends(&self, margins: &[u128], most: i64) -> Result<Vec<(i64, i64)>, Unprovable> {
        if self.is_clipped() {
            return Err(Unprovable::Norm);
        }
        let narrow = |steps: i128| {
            i64::try_from(steps).ok().filter(|it| (-most..=most).contains(it)).ok_or(Unprovable::TooWide)
        };
        let width = self.grid().width();
        let ends = |(at, &group): (usize, &u32)| {
            let (low, high) = match self.encoding() {
                Encoding::Mean | Encoding::Variance => (0, [width, 1, width.saturating_mul(width)][at]),
                Encoding::Histogram(_) => (0, 1),
                Encoding::Sum | Encoding::Vector => (self.grids()[at].low, self.grids()[at].high),
            };
            let margin = margins.get(group as usize).copied().unwrap_or(0);
            Ok((narrow(low.saturating_sub_unsigned(margin))?, narrow(high.saturating_add_unsigned(margin))?))
        };
        self.group_of().iter().enumerate().map(ends).collect()
    }
}
