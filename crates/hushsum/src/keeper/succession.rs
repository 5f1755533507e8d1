//! A keeper's way from one cohort of a series to the next, so that no round opens in two of them.
//!
//! With `pads` a member may forget what it has sent, and report a reading to two cohorts. Two rules stop both opening.
//!
//! - A keeper's cohorts form one chain, and each has rounds of its own. Two panels of the same keepers share an honest
//!   one, so that settles cohorts with the same keepers, in whatever order each keeper has joined them.
//! - Members move to other keepers only on a panel's vouchers. A keeper that vouches has answered none of the
//!   successor's rounds, gives them all up, and never serves the old list of keepers again.

use std::ops::Range;

use super::error::KeeperError;
use crate::budget::first_round_covered;
use crate::cohort::Cohort;
use crate::error::{SetupError, SuccessionError};
use crate::identity::PublicIdentity;
use crate::register::{Fact, KeeperList, RegisterState, Succession};
use crate::wire::{CohortId, digest};

/// What a keeper's earlier cohorts leave to a successor.
#[derive(Default)]
pub(crate) struct Legacy {
    /// The successor's first round that none of them can answer, or has.
    pub(super) from: u32,
    pub(super) former: Vec<KeeperList>,
}

impl Legacy {
    pub fn merge(&mut self, other: Legacy) {
        self.from = self.from.max(other.from);
        self.former.extend(other.former);
    }

    #[cfg(feature = "files")]
    pub fn rounds_of(&self, successor: &Cohort) -> Range<u32> {
        own_rounds(successor, &Succession { begun_from: Some(self.from), ..Succession::default() })
    }
}

/// A keeper's standing in one cohort, from which it may go on to a successor.
pub(crate) struct Standing<'a> {
    pub cohort: &'a Cohort,
    pub number: u32,
    pub succession: &'a Succession,
    /// The last round that it may have answered.
    pub last_answered: Option<u32>,
}

impl Standing<'_> {
    /// Gives a successor's rounds up, but for any that it has answered and those before them.
    ///
    /// Only the `latest` of a keeper's cohorts chooses its successor. An older one gives up rounds that it had kept
    /// because neither it nor the next was `pads`.
    pub fn hand_over(&self, successor: &Cohort, latest: bool) -> Result<(Vec<Fact>, Legacy), SetupError> {
        let from = self.first_round_covered(successor)?.max(self.first_free());
        let mut legacy = Legacy { from: self.counted_as_in(successor, from)?, former: Vec::new() };
        if latest {
            self.check_has_begun()?;
            self.check_is_only_heir(successor)?;
            legacy.former = self.lists_left_for(successor)?;
        }
        Ok((vec![Fact::Retired { from, heir: Some(*successor.id()) }], legacy))
    }

    /// Gives all of a successor's rounds up, to whoever its keepers are.
    pub(super) fn vouch(&self, successor: &Cohort) -> Result<Vec<Fact>, SetupError> {
        let vouched = Fact::Vouched(*successor.id());
        if let Some(other) = self.succession.vouched.filter(|other| other != successor.id()) {
            return Err(SetupError::VouchedForAnother(other.to_string()));
        }
        if !is_guarded(self.cohort, self.succession, successor) {
            return Ok(vec![vouched]);
        }
        self.check_has_begun()?;
        self.check_is_only_heir(successor)?;
        self.lists_left_for(successor)?;
        let is_listed = successor.keepers().iter().any(|other| other.signing == self.identity().signing);
        Ok(vec![self.give_all_up(successor, is_listed.then_some(*successor.id()))?, vouched])
    }

    fn identity(&self) -> &PublicIdentity {
        &self.cohort.keepers()[self.number as usize - 1]
    }

    /// The round after all that it has answered, here or in an earlier cohort.
    fn first_free(&self) -> u32 {
        self.last_answered.map_or(0, |last| last + 1).max(self.succession.begun_from.unwrap_or(0))
    }

    fn first_round_covered(&self, successor: &Cohort) -> Result<u32, SetupError> {
        let out_of_order = || SuccessionError::OutOfOrder(self.cohort.id().to_string()).into();
        match first_round_covered(self.cohort, successor) {
            Err(SetupError::Overlap(_)) => Err(out_of_order()),
            Ok(_) if !self.cohort.is_followed_by(successor) => Err(out_of_order()),
            covered => covered,
        }
    }

    /// The successor's first round that begins no earlier than this round of the keeper's own.
    fn counted_as_in(&self, successor: &Cohort, round: u32) -> Result<u32, SetupError> {
        let next = successor.plan();
        let is_untouched = self.first_free() == 0 && self.cohort.series() == self.cohort.id();
        match (&self.cohort.plan().terms().clock, &next.terms().clock) {
            _ if is_untouched => Ok(next.rounds().start),
            (own, other) if own == other => Ok(round),
            (Some(own), Some(other)) => {
                let Some(time) = own.time_of(round) else { return Ok(u32::MAX) };
                let after = |holder: u32| holder.saturating_add((other.time_of(holder) != Some(time)).into());
                Ok(if time < other.start { 0 } else { other.round_at(time).map_or(u32::MAX, after) })
            }
            // With only one clock, any round of one may be any round of the other.
            _ => Err(SuccessionError::OutOfOrder(self.cohort.id().to_string()).into()),
        }
    }

    /// Until it has, its earlier cohorts may still answer any round.
    fn check_has_begun(&self) -> Result<(), SuccessionError> {
        let has_begun = has_begun(self.cohort, self.succession);
        if has_begun { Ok(()) } else { Err(SuccessionError::Unfinished(self.cohort.id().to_string())) }
    }

    /// A keeper that has vouched for a successor without it may serve a later one, but never with the present keepers.
    fn check_is_only_heir(&self, successor: &Cohort) -> Result<(), SuccessionError> {
        let keeps_list = self.cohort.keepers() == successor.keepers();
        let chosen = self.succession.heir.or(self.succession.vouched.filter(|_| keeps_list));
        let other = chosen.filter(|chosen| chosen != successor.id());
        other.map_or(Ok(()), |other| Err(SuccessionError::Chosen(other.to_string())))
    }

    /// Members of an earlier cohort follow one with the same keepers without any voucher, so that must never open.
    fn lists_left_for(&self, successor: &Cohort) -> Result<Vec<KeeperList>, SuccessionError> {
        let (own, next, mut former) =
            (list_of(self.cohort), list_of(successor), self.succession.former.clone());
        if former.contains(&next) {
            return Err(SuccessionError::FormerKeepers);
        }
        former.extend((own != next).then_some(own));
        Ok(former)
    }

    /// The new keepers know nothing of the rounds that the present ones have opened.
    pub(super) fn give_all_up(&self, successor: &Cohort, heir: Option<CohortId>) -> Result<Fact, SetupError> {
        let (from, free) = (self.first_round_covered(successor)?, self.first_free());
        if free > from {
            return Err(
                SuccessionError::Answered { first: successor.plan().rounds().start, last: free - 1 }.into()
            );
        }
        Ok(Fact::Retired { from, heir })
    }
}

/// Whether keepers see to it that no round opens in both cohorts. Until `pads` comes into a series, members do.
pub(crate) fn is_guarded(earlier: &Cohort, succession: &Succession, successor: &Cohort) -> bool {
    earlier.plan().keepers_check() || successor.plan().keepers_check() || succession.is_bound()
}

pub(super) fn has_begun(cohort: &Cohort, succession: &Succession) -> bool {
    succession.begun_from.is_some() || cohort.series() == cohort.id() || !cohort.plan().keepers_check()
}

fn list_of(cohort: &Cohort) -> KeeperList {
    digest(
        "keepers",
        &[cohort.keepers().iter().map(PublicIdentity::fingerprint).collect::<String>().as_bytes()],
    )
}

pub(super) fn own_rounds(cohort: &Cohort, succession: &Succession) -> Range<u32> {
    let Range { start, end } = cohort.plan().rounds();
    let start = succession.begun_from.unwrap_or(0).clamp(start, end);
    start..succession.retired_from.unwrap_or(end).clamp(start, end)
}

/// A round that another cohort of the series may open must not open here too.
pub(super) fn check_is_own_round(
    cohort: &Cohort,
    state: &RegisterState,
    round: u32,
) -> Result<(), KeeperError> {
    match state.succession {
        _ if !has_begun(cohort, &state.succession) => Err(KeeperError::NotTakenOver),
        Succession { retired_from: Some(from), .. } if round >= from => {
            Err(KeeperError::Retired { round, from })
        }
        Succession { begun_from: Some(from), .. } if round < from => {
            Err(KeeperError::NotBegun { round, from })
        }
        _ => Ok(()),
    }
}
