//! Proving a `ristretto` report's range.

use hushsum_proof::{Prover, Round, Statement};
use hushsum_psa::{Key, SchemeError, Seed, Suite};

use crate::layout::Layout;
use crate::statement::Unprovable;

impl Layout {
    /// What its `ristretto` reports prove. The `margins` are as for [`Layout::conditions`].
    pub fn statement(&self, margins: &[u128]) -> Result<Statement, Unprovable> {
        let ends = self.widened(margins, i64::MAX)?;
        if self.cells > 1 || self.records.is_some() || (self.has_count && self.grids.len() != 1) {
            return Err(Unprovable::NeedsKeepers);
        }
        Ok(match margins {
            [] if self.has_squares => Statement::variance(ends[0].1),
            [] if self.has_count => Statement::mean(ends[0].1),
            [] if !self.edges.is_empty() => Statement::histogram(ends.len())?,
            _ => Statement::ranges(&ends)?,
        })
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
