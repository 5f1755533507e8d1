//! A round's groups, in its tally.

use super::tally::Tally;
use crate::groups::{Groups, GroupsError, Places};
use crate::wire::MemberSet;

impl Tally {
    /// Has the round opened by these groups. Call it before the round is first [closed](crate::Aggregator::close):
    /// from then on the round keeps the table that it had, or has none.
    pub fn set_groups(&mut self, groups: &Groups) -> Result<(), GroupsError> {
        groups.check(self.intake.cohort().plan())?;
        self.groups = Some(groups.clone());
        Ok(())
    }

    /// The table that the round is to be drawn from.
    pub fn groups(&self) -> Option<&Groups> {
        if self.checks.has_begun() { self.checks.groups.as_ref() } else { self.groups.as_ref() }
    }

    /// Where groups [are fixed](crate::groups::are_fixed), a caller of [`Aggregator::ask`](crate::Aggregator::ask)
    /// gives the places of all earlier last requests.
    pub fn set_places(&mut self, places: &Places) {
        self.places = Some(places.clone());
    }

    /// After the last request, the members who passed their checks and are in no group's sum.
    pub fn left_out_of_groups(&self) -> MemberSet {
        let counted = self.closed.as_ref().filter(|_| self.sets.is_some());
        counted.map_or_else(MemberSet::default, |counted| self.checks.passed.without(counted))
    }
}
