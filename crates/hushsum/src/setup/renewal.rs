//! The rules by which an owner follows a cohort with a successor.

use hushsum_psa::Seed;
use jiff::{SignedDuration, Timestamp};

use super::founding::Parties;
use crate::cohort::Cohort;
use crate::error::SetupError;
use crate::identity::{Identity, PublicIdentity};
use crate::plan::{Setup, Terms};

/// How long the present keepers get to vouch for a new one, and members to hear of it.
const TIME_TO_VOUCH: SignedDuration = SignedDuration::from_hours(1);

/// What a successor changes. The rest stays as it is in the cohort before.
#[derive(Clone, Debug, Default)]
pub struct Renewal {
    /// Other terms. Their rounds are not used, and their budget only as [`Terms::plan_after`] says.
    pub terms: Option<Terms>,
    /// Other keepers.
    pub keepers: Option<Vec<PublicIdentity>>,
    /// In the pairwise set-up, the whole new roster.
    pub members: Vec<PublicIdentity>,
    /// By default the round after the earlier cohort's last. If it [starts soon](Renewal::starts_soon), it is the
    /// first that is more than an hour away.
    pub first_round: Option<u32>,
    /// How many rounds it has. By default it has those that the earlier cohort has left.
    pub rounds: Option<u32>,
}

impl Renewal {
    /// Whether its first round follows from the time of day. That needs a clock, no first round, and either other
    /// keepers, or other terms for the rounds that are left.
    pub fn starts_soon(&self, earlier: &Cohort) -> bool {
        let terms = self.terms.as_ref().unwrap_or(earlier.plan().terms());
        let has_other_keepers = self.keepers.as_deref().is_some_and(|keepers| keepers != earlier.keepers());
        let has_other_terms = terms != earlier.plan().terms() && self.rounds.is_none();
        terms.clock.is_some() && self.first_round.is_none() && (has_other_keepers || has_other_terms)
    }
}

impl Identity {
    /// Makes and signs a cohort's successor, as its owner. Each round costs what it did: no budget is handed out afresh.
    ///
    /// `published` are the successors that members can already follow, in order. Take `nonce` from
    /// [`random_seed`](crate::random_seed).
    pub fn renew(
        &self,
        earlier: &Cohort,
        renewal: &Renewal,
        published: &[Cohort],
        nonce: Seed,
    ) -> Result<Cohort, SetupError> {
        let is_owner = earlier.owner().is_some_and(|owner| self.is(owner));
        let aggregator = earlier.aggregator().filter(|_| is_owner);
        let mut parties =
            Parties::new(aggregator.ok_or_else(|| SetupError::NotOwner(self.name().into()))?.clone());
        parties.keepers = renewal.keepers.as_deref().unwrap_or(earlier.keepers()).into();
        parties.members.clone_from(&renewal.members);

        let mut terms = renewal.terms.as_ref().unwrap_or(earlier.plan().terms()).clone();
        if terms.setup == Setup::Pairwise {
            terms.members = u32::try_from(parties.members.len()).unwrap_or(u32::MAX);
        }
        let old = earlier.plan().rounds();
        let soon = terms.clock.as_ref().filter(|_| renewal.starts_soon(earlier)).map(|clock| {
            let next =
                clock.round_at(Timestamp::now() + TIME_TO_VOUCH).map_or(0, |round| round.saturating_add(1));
            next.clamp(old.start, old.end)
        });
        terms.first_round = renewal.first_round.or(soon).unwrap_or(old.end);
        let left = old.end.checked_sub(terms.first_round).filter(|&left| left > 0);
        terms.rounds = renewal.rounds.or(left).ok_or(SetupError::NoRoundsLeft(old.end - 1))?;

        let plan = terms.plan_after(earlier.plan())?;
        let successor = self.found_unchecked(plan, &parties, Some(*earlier.series()), nonce)?;
        successor.check_starts_after(published)?;
        Ok(successor)
    }
}

impl Cohort {
    /// Refuses a successor that starts before the last one `published`. Members who have joined that one could
    /// not follow it.
    pub fn check_starts_after(&self, published: &[Cohort]) -> Result<(), SetupError> {
        match published.last().map(|last| (last.id(), last.plan().rounds().start)) {
            Some((successor, first)) if first > self.plan().rounds().start => {
                Err(SetupError::StartsTooEarly { successor: successor.to_string(), first })
            }
            _ => Ok(()),
        }
    }
}
