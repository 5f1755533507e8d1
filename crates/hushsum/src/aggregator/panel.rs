//! Picks the panel: the keepers who are asked to answer for a round.

use crate::plan::Plan;
use crate::wire::MemberSet;

/// A keeper that is there to be asked.
#[derive(Clone, Copy, Debug)]
pub struct Candidate<'a> {
    /// The keeper's number.
    pub keeper: u32,
    /// The members whose enrolments it has accepted. A keeper that has not said is taken on trust.
    pub accepted: Option<&'a MemberSet>,
}

impl Candidate<'_> {
    /// One of these members whose enrolment it has not accepted. It would refuse a request that names that one.
    pub fn lacks(&self, members: &MemberSet) -> Option<u32> {
        members.without(self.accepted?).iter().next()
    }
}

/// The panel for a round of these members, in ascending order, or `None` if too few keepers can answer for them all.
///
/// Keepers that have accepted every member are picked before those that are taken on trust, and otherwise in the
/// order of `present`. List only keepers that are known to be there: if one on the panel never answers, the round
/// never opens.
pub fn choose_panel(plan: &Plan, members: &MemberSet, present: &[Candidate<'_>]) -> Option<Vec<u32>> {
    let mut able: Vec<_> = present.iter().filter(|candidate| candidate.lacks(members).is_none()).collect();
    able.sort_by_key(|candidate| candidate.accepted.is_none());
    let mut panel: Vec<u32> = able.get(..plan.threshold() as usize)?.iter().map(|it| it.keeper).collect();
    panel.sort_unstable();
    Some(panel)
}
