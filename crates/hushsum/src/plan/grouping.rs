//! Which cohorts may open their rounds by group.

use super::checked::Plan;
use super::terms::{NoiseFrom, Privacy, Terms};
use crate::error::TermsError;

impl Terms {
    /// Each group needs a whole noise, which members cannot add: they do not know their groups.
    pub(super) fn check_groups_can_open(&self) -> Result<(), TermsError> {
        let has_noise_of_members = self.privacy != Privacy::None
            && self.keepers().is_none_or(|keepers| keepers.noise_from != NoiseFrom::Keepers);
        if self.has_pads() && !has_noise_of_members { Ok(()) } else { Err(TermsError::GroupsNeedPads) }
    }
}

impl Plan {
    /// Whether the cohort may have groups, and if not, why.
    pub fn check_groups(&self) -> Result<(), TermsError> {
        self.terms().check_groups_can_open()?;
        let is_allowed = self.terms().keepers_hide_a_member() || self.pins_groups();
        if is_allowed { Ok(()) } else { Err(TermsError::GroupsNotAllowed) }
    }

    /// Whether it has groups only by its own leave, since no noise hides a whole member. Regrouping would then let the
    /// aggregator solve for steady readings, so keepers refuse to move a member.
    pub fn pins_groups(&self) -> bool {
        self.terms().keepers().is_some_and(|keepers| keepers.allow_groups)
    }
}
