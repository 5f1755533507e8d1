//! What the keepers have said of the members' enrolments.

use std::collections::BTreeMap;

use crate::plan::Committee;
use crate::register::Standing;
use crate::wire::{KeeperSet, MemberSet};

#[derive(Default)]
pub(super) struct Standings(BTreeMap<u32, Standing>);

impl Standings {
    /// Acceptances may come in any order, since a keeper never takes one back.
    pub fn add(&mut self, keeper: u32, new: &Standing) {
        let known = self.0.entry(keeper).or_default();
        known.accepted = known.accepted.union(&new.accepted);
        known.refused = known.refused.union(&new.refused).without(&known.accepted);
        for (&member, &from) in &new.left {
            known.left.entry(member).and_modify(|known| *known = from.min(*known)).or_insert(from);
        }
    }

    /// The members who, as some keeper knows, have left by this round, each with its first round away.
    pub fn left_by(&self, round: u32) -> BTreeMap<u32, u32> {
        let all = self.0.values().flat_map(|standing| &standing.left);
        all.filter(|&(_, &from)| from <= round).map(|(&member, &from)| (member, from)).collect()
    }

    /// The members who have sealed a wrong seed to any keeper.
    pub fn barred(&self) -> MemberSet {
        self.0.values().fold(MemberSet::default(), |all, standing| all.union(&standing.refused))
    }

    /// One of these members whom a keeper has not accepted. A keeper that has said nothing is taken on trust.
    fn lacking(&self, keeper: u32, members: &MemberSet) -> Option<u32> {
        members.without(&self.0.get(&keeper)?.accepted).iter().next()
    }

    /// A member who must not be named to this panel, and the keeper that has not accepted it.
    pub fn unaccepted(&self, panel: KeeperSet, members: &MemberSet) -> Option<(u32, u32)> {
        panel.iter().find_map(|keeper| Some((self.lacking(keeper, members)?, keeper)))
    }

    /// The panel for these members, if there is only one to think of: exactly enough keepers have accepted them all,
    /// or no more than enough can have. Nothing here says which keepers are alive, so it never picks among them.
    pub fn only_panel(&self, committee: &Committee, members: &MemberSet) -> Option<KeeperSet> {
        let (mut keepers, threshold): (Vec<u32>, _) =
            (committee.everyone().iter().collect(), committee.threshold as usize);
        let rank = |keeper: &u32| (self.lacking(*keeper, members).is_some(), !self.0.contains_key(keeper));
        keepers.sort_by_key(rank);
        let is_tied =
            |spare| rank(spare) == rank(&keepers[threshold - 1]) && self.lacking(*spare, members).is_none();
        if keepers.get(threshold).is_some_and(is_tied) { None } else { KeeperSet::of(&keepers[..threshold]) }
    }
}
