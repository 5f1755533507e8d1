//! Taking over from a keeper's earlier cohorts, and vouching for a successor. The rules are in `succession`.

use std::ops::Range;

use super::answering::Keeper;
use super::succession::{Legacy, Standing, has_begun, own_rounds};
use crate::cohort::Cohort;
use crate::error::SetupError;
use crate::register::Fact;
use crate::wire::{CohortId, Voucher};

impl Keeper {
    /// Begins to serve a successor, and gives the rounds that it answers there. With `pads` it answers none before.
    ///
    /// `earlier` is the same keeper in each cohort of the series that it has served, oldest first: none, if it is new
    /// to the series. They give up the successor's rounds, durably. If they have answered some, the successor begins
    /// after those. A cohort is taken over by one successor, ever. After a crash, call this again.
    ///
    /// With keys in files, [`Memberships::join_as_keeper`](crate::setup::Memberships) finds the earlier ones and does this.
    pub fn take_over<'a>(
        &mut self,
        earlier: impl IntoIterator<Item = &'a mut Keeper, IntoIter: DoubleEndedIterator>,
    ) -> Result<Range<u32>, SetupError> {
        let (mut legacy, own) = (Legacy::default(), &self.cohort().keepers()[self.number() as usize - 1]);
        for (age, keeper) in earlier.into_iter().rev().enumerate() {
            if keeper.cohort().keepers()[keeper.number() as usize - 1].signing != own.signing {
                return Err(SetupError::NotAParty { name: own.name().into(), role: "the same keeper" });
            }
            legacy.merge(keeper.hand_over(self.cohort(), age == 0, true)?);
            if keeper.has_taken_over() {
                break;
            }
        }
        self.begin(legacy)
    }

    /// Vouches that no more of a successor's keepers collude than this cohort allows. Members then follow it unasked.
    ///
    /// Call it only if the keeper's operator says so. A keeper vouches for one successor, ever. If either cohort is
    /// `pads`, that is the one which [takes over](Keeper::take_over). The keeper must have answered none of its rounds,
    /// and from now on answers none of them here.
    pub fn vouch(&mut self, successor: &Cohort) -> Result<Voucher, SetupError> {
        self.vouch_after([], successor)
    }

    /// The same, for a keeper that has served `earlier` cohorts of the series too. They give up the rounds of a
    /// `pads` successor as well, if this one has not taken over from them.
    pub fn vouch_after<'a>(
        &mut self,
        earlier: impl IntoIterator<Item = &'a mut Keeper>,
        successor: &Cohort,
    ) -> Result<Voucher, SetupError> {
        if !self.cohort().is_followed_by(successor) {
            return Err(SetupError::OtherOwner);
        }
        if successor.plan().keepers_check() && !self.has_taken_over() {
            for keeper in earlier {
                keeper.settle(|standing| Ok((vec![standing.give_all_up(successor, None)?], ())))?;
            }
        }
        self.settle(|standing| Ok((standing.vouch(successor)?, ())))?;
        Ok(Voucher::new(&self.identity, self.cohort(), self.number(), successor.id()))
    }

    /// The rounds that it answers, as far as its journal has been read. The others belong to other cohorts of its series.
    pub fn rounds(&self) -> Range<u32> {
        own_rounds(self.cohort(), &self.register.state.succession)
    }

    /// Whether it has [taken over](Keeper::take_over).
    pub fn has_taken_over(&self) -> bool {
        self.register.state.succession.begun_from.is_some()
    }

    /// Whether it answers anything. Only the keeper of a `pads` successor must take over first.
    pub fn has_begun(&self) -> bool {
        has_begun(self.cohort(), &self.register.state.succession)
    }

    /// The successor that it has vouched for, as far as its journal has been read.
    pub fn vouched_for(&self) -> Option<&CohortId> {
        self.register.state.succession.vouched.as_ref()
    }

    /// The checks of handing over, and what the successor gets. The rounds are given up only if it is `binding`.
    pub(crate) fn hand_over(
        &mut self,
        successor: &Cohort,
        latest: bool,
        binding: bool,
    ) -> Result<Legacy, SetupError> {
        self.settle(|standing| {
            let (facts, legacy) = standing.hand_over(successor, latest)?;
            Ok((if binding { facts } else { Vec::new() }, legacy))
        })
    }

    pub(crate) fn begin(&mut self, Legacy { from, former }: Legacy) -> Result<Range<u32>, SetupError> {
        self.settle(|_| Ok((vec![Fact::Begun { from, former }], ())))?;
        Ok(self.rounds())
    }

    /// Decides and records under the journal's lock, so that no other process answers in between.
    fn settle<T>(
        &mut self,
        decide: impl FnOnce(Standing<'_>) -> Result<(Vec<Fact>, T), SetupError>,
    ) -> Result<T, SetupError> {
        let (cohort, number) = (&self.cohort().clone(), self.number());
        self.register.settle(|state| {
            let last_answered = state.promises.last_key_value().map(|(&round, _)| round);
            decide(Standing { cohort, number, succession: &state.succession, last_answered })
        })
    }
}
