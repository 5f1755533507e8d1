//! A round with groups: drawing its sets, and opening each of them.

use std::sync::Arc;

use hushsum_psa::pads::field;

use super::closing::Closing;
use super::error::OpenError;
use crate::groups::{GroupSums, Groups, Places, Sets, are_fixed, draw, largest_set, most_sets};
use crate::intake::Tally;
use crate::register::RequestBody;
use crate::wire::MemberSet;

impl Closing {
    fn places<'a>(&'a self, tally: &'a Tally) -> Option<&'a Places> {
        are_fixed(self.cohort().plan()).then(|| tally.places.as_ref().unwrap_or(&self.register.state.places))
    }

    /// Those of these members whom the round can count, and their sets if it has groups.
    pub fn split(&self, tally: &Tally, members: MemberSet) -> (MemberSet, Option<Arc<Sets>>) {
        let (places, none) = (self.places(tally), Groups::default());
        let Some(table) = tally.groups().or(places.and(Some(&none))).filter(|_| tally.closed.is_none())
        else {
            return (members, tally.sets.clone());
        };
        let (counted, sets) = draw(table, places, &members, self.cohort().plan().quorum());
        (counted, Some(sets.into()))
    }

    /// The most of these members that one set can hold. Groups that are not fixed fold until one has the quorum.
    pub fn largest_group(&self, tally: &Tally, members: &MemberSet) -> u64 {
        let Some(places) = self.places(tally).filter(|_| tally.closed.is_none()) else {
            return members.len();
        };
        let table = tally.groups().cloned().unwrap_or_default();
        largest_set(&table, places, members, self.cohort().plan().quorum()).into()
    }

    /// What fixed groups demand of a round before its checks begin.
    pub fn check_fixed_groups(&self, tally: &Tally, reported: &MemberSet) -> Result<(), OpenError> {
        let (round, quorum) = (tally.round(), self.cohort().plan().quorum());
        if self.places(tally).is_some_and(Places::is_empty)
            && tally.groups().is_none()
            && tally.sets.is_none()
        {
            return Err(OpenError::NeedsGroups { round });
        }
        if self.largest_group(tally, reported) < quorum.into() {
            return Err(OpenError::NoGroup { round, quorum });
        }
        Ok(())
    }

    /// Keepers would refuse more. Only places that the table no longer lists can bring a round there.
    pub fn check_set_count(&self, round: u32, sets: Option<&Sets>) -> Result<(), OpenError> {
        let (count, most) = (sets.map_or(1, |sets| sets.names.len()), most_sets(self.cohort().plan()));
        if count <= most { Ok(()) } else { Err(OpenError::TooManySets { round, count, most }) }
    }

    /// The words of a keeper's answer for these sets, if it has just so many.
    pub fn words_in(&self, payload: &[u8], sets: &Sets) -> Option<Vec<u64>> {
        let mut words = vec![0; sets.names.len() * self.cohort().plan().payload_len() / field::WORD_LEN];
        field::decode(payload, &mut words).map(|()| words)
    }

    /// Opens each set of a last request, with the words of its panel's answers.
    pub fn open_sets(
        &mut self,
        tally: &Tally,
        (body, sets): (&RequestBody, &Sets),
        answers: &[Vec<u64>],
    ) -> Result<Vec<GroupSums>, OpenError> {
        let (cohort, round, state) = (self.register.cohort(), tally.round(), &self.register.state);
        if let Some(member) = state.stranger_among(&body.members) {
            return Err(OpenError::NotEnrolled { round, member });
        }
        let pads = state.pads.as_ref().ok_or(OpenError::NeedsReports)?;
        let (index, mut words) = (cohort.index_of(round)?, pads.unmasking_of_sets(round, body, sets, &[0]));
        for part in answers.iter().chain([&tally.sums_of_sets(&body.members, sets)]) {
            words.iter_mut().zip(part).for_each(|(sum, &word)| *sum = field::add(*sum, word));
        }
        let each = words.chunks_exact(words.len() / sets.names.len());
        let sums = each.map(|words| self.keyless.decrypt(index, &cohort.sum_of_words(words)));
        let sums = sums.collect::<Result<_, _>>().map_err(|source| OpenError::Scheme { round, source })?;
        Ok(sets.leaves(sums))
    }
}
