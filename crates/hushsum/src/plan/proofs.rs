//! What a cohort's reports prove, and how much room that leaves a liar.

use std::sync::Arc;

use hushsum_core::Layout;
use hushsum_core::checked::Conditions;
use hushsum_noise::Share;
use hushsum_proof::Statement;
use hushsum_psa::SchemeName;

use super::terms::{Setup, Terms};
use crate::error::TermsError;

/// A request has up to 12 bytes for each member, and must fit in one message.
const MAX_CHECKED_MEMBERS: u32 = 1 << 27;

/// What is proved, by who can tell that it holds.
pub(super) enum Proved {
    /// With `ristretto`, the aggregator alone.
    Alone(Statement),
    /// With `pads`, the aggregator and the keepers together.
    WithKeepers(Arc<Conditions>),
}

impl Proved {
    fn new(terms: &Terms, layout: &Layout, margins: &[u128]) -> Result<Proved, TermsError> {
        match terms.scheme.unwrap_or_default() {
            _ if terms.setup == Setup::Pairwise => Err(TermsError::PairwiseProofs),
            SchemeName::Pads if terms.members > MAX_CHECKED_MEMBERS => {
                Err(TermsError::TooManyToCheck { most: MAX_CHECKED_MEMBERS })
            }
            SchemeName::Pads => Ok(Proved::WithKeepers(layout.conditions(margins)?.into())),
            SchemeName::Ristretto => Ok(Proved::Alone(layout.statement(margins)?)),
            other => Err(TermsError::SchemeWithoutProofs(other)),
        }
    }
}

pub(super) struct Proofs {
    /// If members add noise, how far it may take a value out of its range, for each of the layout's groups.
    pub margins: Vec<u128>,
    pub proved: Proved,
}

impl Proofs {
    /// Refuses what cannot be proved whatever the noise.
    pub fn check(terms: &Terms, layout: &Layout) -> Result<(), TermsError> {
        Proved::new(terms, layout, &[]).map(drop)
    }

    /// The proofs for members who add these `shares`. A cohort stores its margins, so that provers and verifiers
    /// of all releases agree on them. They must be wide enough: a proof that failed for its noise would tell of it.
    pub fn new(
        terms: &Terms,
        layout: &Layout,
        shares: &[Share],
        stored: Option<Vec<u128>>,
    ) -> Result<Proofs, TermsError> {
        let least: Vec<u128> = shares.iter().map(Share::tail).collect();
        let margins = stored.unwrap_or_else(|| least.clone());
        if margins.len() != least.len() || margins.iter().zip(&least).any(|(margin, least)| margin < least) {
            return Err(TermsError::Margins);
        }
        Ok(Proofs { proved: Proved::new(terms, layout, &margins)?, margins })
    }

    /// What no sum exceeds if every member lies as far as it can.
    pub fn bound(&self, layout: &Layout, members: u32) -> u128 {
        let of_one = layout.group_bounds(1, 0, &[]).into_iter().zip(&self.margins);
        let widest = of_one.map(|(reach, &margin)| reach.saturating_add(margin)).max();
        widest.unwrap_or(0).saturating_mul(members.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Statistic;

    #[test]
    fn stored_margins_must_hold_the_noise() {
        let mut terms = Terms::new(2, 1, Statistic::Sum("0..5".parse().unwrap()), crate::Privacy::None);
        terms.scheme = Some(SchemeName::Pads);
        let layout = Layout::new(&terms.statistic, None, false).unwrap();
        let shares = [Share::polya(5000.0, 50).unwrap()];
        let stored =
            |margins| Proofs::new(&terms, &layout, &shares, Some(margins)).map(|proofs| proofs.margins);
        // A share of this law exceeds 35 times its scale more often than once in 2⁶⁴.
        let tail = shares[0].tail();
        assert!((35 * 5000..50 * 5000).contains(&tail), "{tail}");
        assert_eq!(stored(vec![tail + 1]), Ok(vec![tail + 1]));
        for margins in [vec![], vec![tail - 1], vec![tail; 2]] {
            assert_eq!(stored(margins), Err(TermsError::Margins));
        }
    }
}
