//! When a member may follow a successor without being asked.

use std::collections::BTreeSet;

use super::succession::first_round_covered;
use crate::cohort::Cohort;
use crate::identity::{Identity, SIGNATURE_LEN};
use crate::wire::{CohortId, Kind, Voucher};

/// Why a member does not follow a successor unasked.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum Unfollowed {
    #[error("it does not carry this cohort on under the same owner")]
    Unrelated,
    #[error("it changes what is collected, or how privately")]
    OtherTerms,
    #[error("it can put this member in another group, and no noise hides a whole member")]
    Regroups,
    #[error("it starts before this cohort, in rounds that belong to an earlier one")]
    StartsEarlier,
    #[error(
        "it has other keepers, and only {found} of the present ones have vouched for it, of the {needed} needed"
    )]
    Unvouched { found: u32, needed: u32 },
    #[error("it would bring this member's total ε to {total:.4}, and it has accepted {accepted:.4}")]
    OverBudget { total: f64, accepted: f64 },
}

impl Voucher {
    pub(crate) fn new(identity: &Identity, cohort: &Cohort, keeper: u32, successor: &CohortId) -> Voucher {
        let frame = Kind::Voucher.frame(cohort.id(), (keeper, 0), successor.as_bytes(), SIGNATURE_LEN);
        Voucher(frame.finish(|covered| identity.sign("voucher", &[cohort.id().as_bytes(), covered])))
    }

    /// The successor that it vouches for, if one of this cohort's keepers really signed it.
    pub fn successor(&self, cohort: &Cohort) -> Option<CohortId> {
        let keeper = cohort.keepers().get(self.keeper().checked_sub(1)? as usize)?;
        let (covered, signature) = self.0.split()?;
        let is_signed = keeper.verifies("voucher", &[cohort.id().as_bytes(), covered], signature);
        self.0.content::<SIGNATURE_LEN>()?.try_into().ok().map(CohortId).filter(|_| is_signed)
    }
}

impl Cohort {
    /// Whether a cohort is a successor in this one's series, signed by the same owner.
    pub fn is_followed_by(&self, successor: &Cohort) -> bool {
        let is_in_series = successor.series() == self.series() && successor.series() != successor.id();
        is_in_series
            && successor.id() != self.id()
            && self.owner().is_some()
            && successor.owner() == self.owner()
    }

    /// Checks that a member of this cohort need trust nobody new under a successor.
    ///
    /// It must collect the same, with no less noise. The rounds may change and, if the keepers' noise hides a member,
    /// so may the size, the quorum, and the range in proportion to its step. If the keepers change, as many of this
    /// cohort's as make a panel must have vouched for it. The cost is for [`Consent::check_series`](crate::budget::Consent).
    pub fn check_successor(&self, successor: &Cohort, vouchers: &[Voucher]) -> Result<(), Unfollowed> {
        if !self.is_followed_by(successor) {
            return Err(Unfollowed::Unrelated);
        }
        if !self.is_matched_by(successor) {
            return Err(Unfollowed::OtherTerms);
        }
        // Keepers answer in both cohorts side by side, and may be others, so they cannot carry members' places over.
        if successor.plan().pins_groups() {
            return Err(Unfollowed::Regroups);
        }
        // A voucher covers only the rounds from its successor's first on, and a member may forget what it has sent.
        if first_round_covered(self, successor).is_err() {
            return Err(Unfollowed::StartsEarlier);
        }
        let genuine =
            vouchers.iter().filter(|voucher| voucher.successor(self).as_ref() == Some(successor.id()));
        let found = genuine.map(Voucher::keeper).collect::<BTreeSet<_>>().len() as u32;
        let needed = if successor.keepers() == self.keepers() { 0 } else { self.plan().threshold() };
        if found >= needed { Ok(()) } else { Err(Unfollowed::Unvouched { found, needed }) }
    }
}
