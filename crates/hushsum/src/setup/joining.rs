//! Joining a cohort that an owner has signed.

use super::pairwise::{aggregator_key, paired_key};
use crate::aggregator::AggregatorKey;
use crate::cohort::{Cohort, Invitation, Role};
use crate::error::SetupError;
use crate::identity::Identity;
use crate::keeper::KeeperKey;
use crate::member::MemberKey;
use crate::plan::Setup;
use crate::register::enrolled_key;

impl Identity {
    fn not_a(&self, role: &'static str) -> SetupError {
        SetupError::NotAParty { name: self.name().into(), role }
    }

    /// Checks the cohort against the invitation, and its noise against its ε, then makes the member's key.
    ///
    /// Joining again gives the same key, which must keep the same journal. With keepers, the member must
    /// also hand in its [`Identity::enrolment`].
    pub fn join_as_member(&self, cohort: &Cohort, invitation: &Invitation) -> Result<MemberKey, SetupError> {
        invitation.pins(cohort)?;
        cohort.plan().verify_noise()?;
        let key = match cohort.plan().terms().setup {
            Setup::Dealer => return Err(self.not_a("a member")),
            Setup::Pairwise => paired_key(self, cohort)?,
            Setup::Keepers(_) => enrolled_key(self, cohort, invitation.admits(self, cohort)?),
        };
        // The name picks the member's rows out of a shared table, so the owner must not choose it.
        if key.name() == self.name() { Ok(key) } else { Err(SetupError::OtherName(key.name().into())) }
    }

    /// Checks the cohort against the invitation, and makes the aggregator's key.
    pub fn join_as_aggregator(
        &self,
        cohort: &Cohort,
        invitation: &Invitation,
    ) -> Result<AggregatorKey, SetupError> {
        invitation.pins(cohort)?;
        match (cohort.role_of(self), cohort.plan().keepers()) {
            (Role::Aggregator, 0) => aggregator_key(self, cohort),
            (Role::Aggregator, _) => {
                cohort.check_key(self, 0)?;
                Ok(AggregatorKey::enrolling(cohort.clone(), self.duplicate()))
            }
            _ => Err(self.not_a("the aggregator")),
        }
    }

    /// Checks the cohort against the invitation, and makes a keeper's key. A keeper that serves on panels also
    /// checks the noise against its ε.
    pub fn join_as_keeper(&self, cohort: &Cohort, invitation: &Invitation) -> Result<KeeperKey, SetupError> {
        invitation.pins(cohort)?;
        if cohort.plan().has_panels() {
            cohort.plan().verify_noise()?;
        }
        let key = KeeperKey::new(cohort.clone(), self.duplicate()).ok_or_else(|| self.not_a("a keeper"))?;
        cohort.check_key(self, key.number())?;
        Ok(key)
    }
}
