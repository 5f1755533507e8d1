//! What a report proves about its values.

use std::fmt;
use std::sync::Arc;

use hushsum_psa::Suite;

use crate::bulletproofs::group::{LEN, secret_of};
use crate::bulletproofs::limit::Limit;
use crate::bulletproofs::link;
use crate::bulletproofs::range::Ranges;

/// The most bits in one range proof. At this size, proving takes over half a second.
const MAX_BITS: usize = 4096;

/// A report has more values than one proof covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "a proof covers at most {most} values with a range this wide, and a report has {asked}\n\
     help: use fewer values or buckets, a coarser precision, or noise from keepers, which leaves the range narrow"
)]
#[non_exhaustive]
pub struct TooMany {
    /// How many values the report has.
    pub asked: usize,
    /// The most values that a proof covers.
    pub most: usize,
}

/// What every report of a cohort proves. Clones are cheap, and share their tables.
#[derive(Clone)]
pub struct Statement(pub(crate) Arc<Stated>);

pub(crate) struct Stated {
    pub values: usize,
    pub ranges: Ranges,
    /// Whether the last value is the square of the first.
    pub has_square: bool,
    /// A hash of all the above.
    pub digest: [u8; 32],
}

impl Statement {
    /// Each value is at least its first number, and at most its second.
    ///
    /// # Panics
    ///
    /// If there is no range, or one is empty or ends at `i64::MIN`.
    pub fn ranges(ranges: &[(i64, i64)]) -> Result<Statement, TooMany> {
        assert!(!ranges.is_empty() && ranges.iter().all(|&(low, high)| i64::MIN < low && low <= high));
        let widest = ranges.iter().fold(0, |widest, &(low, high)| high.abs_diff(low).max(widest));
        let both_ends = |(at, &(low, high)): (usize, &(i64, i64))| {
            [Limit::new(-low, [(at, 1)]), Limit::new(high, [(at, -1)])]
        };
        TooMany::check(ranges.len(), MAX_BITS / bits_for(widest) / 2)?;
        Ok(Statement::new(
            ranges.len(),
            ranges.iter().enumerate().flat_map(both_ends).collect(),
            widest,
            false,
        ))
    }

    /// Two values: an offset from 0 to count × `width`, and a count of 0 or 1.
    ///
    /// # Panics
    ///
    /// If `width` is negative.
    pub fn mean(width: i64) -> Statement {
        Statement::moments(width, false)
    }

    /// Like [`Statement::mean`], with the offset's square as a third value.
    ///
    /// # Panics
    ///
    /// If `width` is negative.
    pub fn variance(width: i64) -> Statement {
        Statement::moments(width, true)
    }

    /// One value for each bucket, each 0 or 1, that add up to at most 1.
    pub fn histogram(buckets: usize) -> Result<Statement, TooMany> {
        TooMany::check(buckets, MAX_BITS - 1)?;
        let mut limits: Vec<_> = (0..buckets).map(|at| Limit::new(0, [(at, 1)])).collect();
        limits.push(Limit::new(1, (0..buckets).map(|at| (at, -1))));
        Ok(Statement::new(buckets, limits, 1, false))
    }

    fn moments(width: i64, has_square: bool) -> Statement {
        const OFFSET: usize = 0;
        const COUNT: usize = 1;
        assert!(width >= 0);
        let limits = vec![
            Limit::new(0, [(OFFSET, 1)]),
            Limit::new(0, [(COUNT, width), (OFFSET, -1)]),
            Limit::new(0, [(COUNT, 1)]),
            Limit::new(1, [(COUNT, -1)]),
        ];
        Statement::new(2 + usize::from(has_square), limits, width.unsigned_abs(), has_square)
    }

    /// No limit's right-hand side may exceed `widest` for values that meet them all.
    fn new(values: usize, limits: Vec<Limit>, widest: u64, has_square: bool) -> Statement {
        let bits = bits_for(widest);
        let mut numbers = vec![values as i64, bits as i64, has_square.into()];
        for limit in &limits {
            numbers.extend([limit.constant, limit.factors.len() as i64]);
            numbers.extend(limit.factors.iter().flat_map(|&(at, factor)| [at as i64, factor]));
        }
        let bytes: Vec<u8> = numbers.into_iter().flat_map(i64::to_le_bytes).collect();
        let digest = blake3::derive_key("hushsum 1 proof statement", &bytes);
        Statement(Arc::new(Stated { values, ranges: Ranges::new(limits, bits), has_square, digest }))
    }

    /// Whether the suite is of the scheme `ristretto`, with as many values as this is about.
    pub fn suits(&self, suite: &Suite) -> bool {
        suite.payload_len() == LEN * self.0.values && secret_of(&suite.zero_key()).is_some()
    }

    /// The length of every proof: a commitment for each value, the range proof, and the link proof.
    pub fn proof_len(&self) -> usize {
        LEN * self.0.values + self.0.ranges.proof_len() + link::proof_len(self.0.has_square)
    }

    /// How many proofs [`Statement::verify`] checks at once. Share work among threads in pieces of this size.
    pub fn batch_len(&self) -> usize {
        self.0.ranges.batch_len()
    }
}

/// The range proof takes only powers of two.
fn bits_for(widest: u64) -> usize {
    (u64::BITS - widest.leading_zeros()).next_power_of_two() as usize
}

impl TooMany {
    fn check(asked: usize, most: usize) -> Result<(), TooMany> {
        if asked <= most { Ok(()) } else { Err(TooMany { asked, most }) }
    }
}

impl fmt::Debug for Statement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Statement").field("values", &self.0.values).finish_non_exhaustive()
    }
}
