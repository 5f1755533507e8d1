//! What a keeper demands of a request before it uses a round up.

use super::error::KeeperError;
use crate::cohort::Cohort;
use crate::groups::{Groups, are_fixed, most_sets};
use crate::register::{Purpose, RegisterState, RequestBody};
use crate::wire::Request;

/// Only the aggregator may use a round up.
pub(super) fn check_signature(cohort: &Cohort, request: &Request) -> Result<(), KeeperError> {
    if request.is_signed(cohort) { Ok(()) } else { Err(KeeperError::Unsigned { round: request.round() }) }
}

/// With `pads`, a request that named no nonces would not say which of a member's reports it is for.
pub(super) fn check_form(cohort: &Cohort, round: u32, body: &RequestBody) -> Result<(), KeeperError> {
    let (plan, purpose) = (cohort.plan(), body.purpose());
    let fits = purpose == Purpose::Open || body.members.len() <= purpose.most_members(plan).into();
    if fits && body.reports.is_some() == plan.keepers_check() {
        Ok(())
    } else {
        Err(KeeperError::Form { round })
    }
}

/// Only panels of the full size are sure to share an honest keeper, and to hold enough noise.
pub(super) fn check_panel(cohort: &Cohort, round: u32, body: &RequestBody) -> Result<(), KeeperError> {
    let committee = cohort.plan().committee();
    let is_sound = match body.panel {
        Some((panel, _)) if body.purpose() == Purpose::Recheck => panel.is_within(committee.everyone()),
        Some((panel, _)) => !committee.is_plain() && committee.is_panel(panel),
        None => committee.is_plain(),
    };
    if is_sound { Ok(()) } else { Err(KeeperError::Panel { round, threshold: committee.threshold }) }
}

pub(super) fn check_is_asked(
    cohort: &Cohort,
    round: u32,
    body: &RequestBody,
    keeper: u32,
) -> Result<(), KeeperError> {
    if body.keepers(cohort).contains(keeper) { Ok(()) } else { Err(KeeperError::NotAsked { round }) }
}

/// Under the quorum, the honest members' noise would be too small.
pub(super) fn check_quorum(cohort: &Cohort, round: u32, body: &RequestBody) -> Result<(), KeeperError> {
    let (present, quorum) = (body.members.len(), cohort.plan().quorum());
    if present >= quorum.into() { Ok(()) } else { Err(KeeperError::UnderQuorum { round, present, quorum }) }
}

/// Each set is opened by itself, so each needs the quorum. They cannot overlap, since a member has one place.
pub(super) fn check_sets(cohort: &Cohort, round: u32, body: &RequestBody) -> Result<(), KeeperError> {
    let (Some(sets), plan) = (&body.sets, cohort.plan()) else { return Ok(()) };
    plan.check_groups().map_err(|error| KeeperError::Groups { round, source: error.into() })?;
    let (count, most, quorum) = (sets.names.len(), most_sets(plan), plan.quorum());
    if count > most {
        return Err(KeeperError::TooManySets { round, count, most });
    }
    let small = sets.names.iter().zip(sets.sizes()).find(|&(_, size)| size < quorum);
    small.map_or(Ok(()), |(group, present)| {
        Err(KeeperError::SmallSet { round, group: group.clone(), present, quorum })
    })
}

/// Without noise that hides a member, sums over other groups would solve for steady readings. Gives those who are new.
pub(super) fn check_none_has_moved(
    cohort: &Cohort,
    state: &RegisterState,
    round: u32,
    body: &RequestBody,
) -> Result<Groups, KeeperError> {
    if !are_fixed(cohort.plan()) {
        return Ok(Groups::default());
    }
    let newcomers = state.places.newcomers(&body.members, body.sets.as_deref());
    newcomers.map_err(|source| KeeperError::Groups { round, source })
}

pub(super) fn check_all_enrolled(
    state: &RegisterState,
    round: u32,
    body: &RequestBody,
) -> Result<(), KeeperError> {
    state
        .stranger_among(&body.members)
        .map_or(Ok(()), |member| Err(KeeperError::NotEnrolled { round, member }))
}

/// The sum is sized for the cohort's members, and more could make it wrap.
pub(super) fn check_size(cohort: &Cohort, round: u32, body: &RequestBody) -> Result<(), KeeperError> {
    let (present, most) = (body.members.len(), cohort.plan().terms().members);
    if present <= most.into() { Ok(()) } else { Err(KeeperError::TooMany { round, present, most }) }
}

pub(super) fn check_none_has_left(
    state: &RegisterState,
    round: u32,
    body: &RequestBody,
) -> Result<(), KeeperError> {
    let leaver = state.excluded.leaver_among(&body.members, round);
    leaver.map_or(Ok(()), |member| Err(KeeperError::Left { round, member }))
}

/// An owner could admit two identities under one number, and show each to other keepers.
pub(super) fn check_same_enrolments(
    state: &RegisterState,
    round: u32,
    body: &RequestBody,
) -> Result<(), KeeperError> {
    let is_same = body.panel.is_none_or(|(_, named)| state.enrolments(&body.members) == Ok(named));
    if is_same { Ok(()) } else { Err(KeeperError::OtherEnrolments { round }) }
}
