//! Sums of the members' seeds, kept from one round to the next, so that only those who come or go cost any work.

use hushsum_psa::{Key, Seed};
use zeroize::Zeroizing;

use super::state::RegisterState;
use crate::threads::sum_of_keys;
use crate::wire::{ByNumber, MemberSet};

/// Who has come and who has gone between two sets.
struct Change {
    /// Each member, and whether it has come.
    members: Vec<(u32, bool)>,
    /// Whether they count from the empty set, because that is less work.
    restarts: bool,
}

impl Change {
    /// The error is a member who is not enrolled.
    fn between(old: &MemberSet, new: &MemberSet, state: &RegisterState) -> Result<Change, u32> {
        let (came, went) = (new.without(old), old.without(new));
        state.stranger_among(&came).map_or(Ok(()), Err)?;
        if came.len() + went.len() > new.len() {
            return Ok(Change { members: new.iter().map(|member| (member, true)).collect(), restarts: true });
        }
        let members =
            came.iter().map(|member| (member, true)).chain(went.iter().map(|member| (member, false)));
        Ok(Change { members: members.collect(), restarts: false })
    }
}

/// Minus the sum of one of each member's seeds.
pub(super) struct Running {
    pub members: MemberSet,
    pub key: Key,
}

impl Running {
    pub fn empty(state: &RegisterState) -> Running {
        Running { members: MemberSet::default(), key: state.checker.cohort().suite().zero_key() }
    }

    /// Moves to another set, for the seed at this place among the party's. The error is a member who is not
    /// enrolled, and then nothing has changed.
    pub fn move_to(&mut self, members: &MemberSet, place: usize, state: &RegisterState) -> Result<(), u32> {
        let change = Change::between(&self.members, members, state)?;
        if change.restarts {
            *self = Running::empty(state);
        }
        self.key.merge(&sum_of_keys(state.checker.cohort().suite(), change.members.len(), |key, index| {
            let (member, came) = change.members[index];
            match state.seed(member, place) {
                Some(seed) if came => key.subtract(&seed.mask()),
                Some(seed) => key.add(&seed.mask()),
                None => {}
            }
        }));
        self.members.clone_from(members);
        Ok(())
    }
}

/// The XOR of the members' parts in one seed's ring. Only that seed's holders can know it.
#[derive(Default)]
pub(super) struct RunningRing {
    members: MemberSet,
    /// Boxed, so that moving it leaves no copy behind.
    pub parts: Box<Zeroizing<[u8; 32]>>,
    /// The parts of those who have come or gone, by pages of members' numbers. They are wiped like seeds.
    known: ByNumber<Box<Page>>,
}

const PAGE_LEN: usize = 64;
type Page = [Option<Seed>; PAGE_LEN];
/// With its entry in the map.
const PAGE_BYTES: usize = size_of::<Page>() + 64;

impl RunningRing {
    /// The memory that the known parts take.
    pub fn bytes(&self) -> usize {
        self.known.len() * PAGE_BYTES
    }

    /// As [`Running::move_to`]. It remembers parts in up to `limit` bytes.
    pub fn move_to(
        &mut self,
        members: &MemberSet,
        place: usize,
        state: &RegisterState,
        limit: usize,
    ) -> Result<(), u32> {
        let change = Change::between(&self.members, members, state)?;
        if change.restarts {
            self.parts.fill(0);
        }
        let page_of = |&(member, _): &(u32, bool)| member / PAGE_LEN as u32;
        for neighbours in change.members.chunk_by(|a, b| page_of(a) == page_of(b)) {
            let number = page_of(&neighbours[0]);
            if !self.members.is_empty() && self.bytes() + PAGE_BYTES <= limit {
                self.known.entry(number).or_insert_with(|| Box::new([const { None }; PAGE_LEN]));
            }
            let mut page = self.known.get_mut(&number);
            for &(member, _) in neighbours {
                let mut passing = None;
                let part =
                    match page.as_mut().map_or(&mut passing, |page| &mut page[member as usize % PAGE_LEN]) {
                        Some(part) => part,
                        unknown => unknown.insert(state.seed(member, place).ok_or(member)?.ring(member)),
                    };
                for (sum, half) in self.parts.as_chunks_mut().0.iter_mut().zip(part.expose().as_chunks().0) {
                    *sum = (u128::from_ne_bytes(*sum) ^ u128::from_ne_bytes(*half)).to_ne_bytes();
                }
            }
        }
        self.members.clone_from(members);
        Ok(())
    }
}
