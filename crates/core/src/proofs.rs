//! What each statistic's reports prove, and the proving of it.
//!
//! | Noise from | A report proves |
//! |---|---|
//! | keepers, or nobody | that its coordinates are exactly those of some reading, or of none |
//! | members | that each coordinate is within a margin of where a reading could put it |

use alloc::vec::Vec;

use hushsum_proof::{Prover, Round, Statement, TooMany};
use hushsum_psa::{Key, SchemeError, Seed, Suite};

use crate::layout::{Encoding, Layout};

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
    #[error(transparent)]
    TooMany(#[from] TooMany),
}

impl Layout {
    /// What its reports prove. If members add noise, `margins` has the room for it in each of the
    /// [groups](Layout::noise_groups). Otherwise it is empty.
    pub fn statement(&self, margins: &[u128]) -> Result<Statement, Unprovable> {
        if self.is_clipped() {
            return Err(Unprovable::Norm);
        }
        let narrow =
            |steps: i128| i64::try_from(steps).ok().filter(|&it| it > i64::MIN).ok_or(Unprovable::TooWide);
        let (width, count) = (narrow(self.grid().width())?, self.coordinates());
        let square = i128::from(width).pow(2);
        let ends: Vec<(i128, i128)> = match self.encoding() {
            Encoding::Mean if margins.is_empty() => return Ok(Statement::mean(width)),
            Encoding::Variance if margins.is_empty() => return Ok(Statement::variance(width)),
            Encoding::Histogram(_) if margins.is_empty() => return Ok(Statement::histogram(count)?),
            Encoding::Mean | Encoding::Variance => {
                [width.into(), 1, square][..count].iter().map(|&high| (0, high)).collect()
            }
            Encoding::Histogram(_) => alloc::vec![(0, 1); count],
            Encoding::Sum | Encoding::Vector => {
                self.grids().iter().map(|grid| (grid.low, grid.high)).collect()
            }
        };
        let widen = |((low, high), &group): ((i128, i128), &u32)| {
            let margin = margins.get(group as usize).copied().unwrap_or(0);
            Ok((narrow(low.saturating_sub_unsigned(margin))?, narrow(high.saturating_add_unsigned(margin))?))
        };
        let ranges =
            ends.into_iter().zip(self.group_of()).map(widen).collect::<Result<Vec<_>, Unprovable>>()?;
        Ok(Statement::ranges(&ranges)?)
    }
}

/// One member's prover, with the suite that has each round's inputs.
pub(crate) struct Proving {
    prover: Prover,
    suite: Suite,
    /// The length of a proof.
    pub len: usize,
}

impl Proving {
    /// It is `None` for a key of another scheme, with which nothing encrypts either.
    pub fn new(
        statement: &Statement,
        suite: &Suite,
        member: u32,
        key: &Key,
        private: &Seed,
    ) -> Option<Proving> {
        let prover = Prover::new(statement, member, key, private)?;
        Some(Proving { prover, suite: suite.clone(), len: statement.proof_len() })
    }

    /// Fills in the proof that follows the ciphertexts in `content`.
    pub fn prove(
        &self,
        cohort: &[u8; 32],
        index: u32,
        values: &[i128],
        content: &mut [u8],
    ) -> Result<(), SchemeError> {
        let (ciphertexts, proof) = content.split_at_mut(content.len() - self.len);
        self.prover.prove(&Round::new(&self.suite, cohort, index)?, values, ciphertexts, proof);
        Ok(())
    }
}
