//! Who has left or is barred, and so who is expected in a round.

use std::collections::BTreeMap;

use crate::wire::MemberSet;

/// The members whom rounds leave out, as far as one party knows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Exclusions {
    /// Each member who has left, with its first round away.
    pub left: BTreeMap<u32, u32>,
    /// Those who sealed a wrong seed into their enrolments. They are left out of every round.
    pub barred: MemberSet,
}

impl Exclusions {
    /// Records that a member leaves from this round on. Of several departures, the earliest counts.
    pub fn leave(&mut self, member: u32, from: u32) {
        self.left.entry(member).and_modify(|known| *known = from.min(*known)).or_insert(from);
    }

    /// Records that these members are barred.
    pub fn bar(&mut self, members: &MemberSet) {
        self.barred = self.barred.union(members);
    }

    /// Adds all that another party knows.
    pub fn merge(&mut self, other: &Exclusions) {
        other.left.iter().for_each(|(&member, &from)| self.leave(member, from));
        self.bar(&other.barred);
    }

    /// The member's first round away, if it has left by this round.
    #[inline]
    pub fn left_by(&self, member: u32, round: u32) -> Option<u32> {
        self.left.get(&member).copied().filter(|&from| from <= round)
    }

    /// Whether this round leaves the member out.
    pub fn excludes(&self, member: u32, round: u32) -> bool {
        self.barred.contains(member) || self.left_by(member, round).is_some()
    }

    /// One of these members who has left by this round.
    pub fn leaver_among(&self, members: &MemberSet, round: u32) -> Option<u32> {
        let mut leavers = members.runs().flat_map(|run| self.left.range(run));
        leavers.find(|&(_, &from)| from <= round).map(|(&member, _)| member)
    }

    /// Everyone whom this round leaves out.
    pub fn in_round(&self, round: u32) -> MemberSet {
        let leavers = self.left.iter().filter(|&(_, &from)| from <= round).map(|(&member, _)| member);
        leavers.collect::<MemberSet>().union(&self.barred)
    }

    /// The members whom a round waits for, if the numbers from 1 to `admitted` have been given out.
    pub fn expected(&self, admitted: u32, round: u32) -> MemberSet {
        MemberSet::up_to(admitted).without(&self.in_round(round))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_round_expects_neither_the_barred_nor_those_whose_earliest_departure_has_come() {
        let mut known = Exclusions { left: [(2, 5), (4, 9), (70, 0)].into(), ..Exclusions::default() };
        known.merge(&Exclusions { left: [(2, 8), (4, 3)].into(), barred: [5].into_iter().collect() });
        for (round, expected) in [(2, &[1, 2, 3, 4, 6][..]), (3, &[1, 2, 3, 6]), (5, &[1, 3, 6])] {
            assert!(known.expected(6, round).iter().eq(expected.iter().copied()), "{round}");
            assert!((1..=6).all(|member| known.excludes(member, round) != expected.contains(&member)));
        }
        assert_eq!([2, 3].map(|round| known.leaver_among(&MemberSet::up_to(6), round)), [None, Some(4)]);
    }
}
