//! What a keeper demands of a request before it uses a round up.

use super::error::KeeperError;
use crate::cohort::Cohort;
use crate::register::{Book, Call};
use crate::wire::Request;

/// Only the aggregator may use a round up.
pub(super) fn check_signature(cohort: &Cohort, request: &Request) -> Result<(), KeeperError> {
    if request.is_signed(cohort) { Ok(()) } else { Err(KeeperError::Unsigned { round: request.round() }) }
}

/// Only panels of the full size are sure to share an honest keeper, and to hold enough noise.
pub(super) fn check_panel(cohort: &Cohort, round: u32, call: &Call) -> Result<(), KeeperError> {
    let committee = cohort.plan().committee();
    let is_sound = match call.panel {
        Some((panel, _)) => !committee.is_plain() && committee.is_panel(panel),
        None => committee.is_plain(),
    };
    if is_sound { Ok(()) } else { Err(KeeperError::Panel { round, threshold: committee.threshold }) }
}

pub(super) fn check_is_asked(
    cohort: &Cohort,
    round: u32,
    call: &Call,
    keeper: u32,
) -> Result<(), KeeperError> {
    if call.keepers(cohort).contains(keeper) { Ok(()) } else { Err(KeeperError::NotAsked { round }) }
}

/// Under the quorum, the honest members' noise would be too small.
pub(super) fn check_quorum(cohort: &Cohort, round: u32, call: &Call) -> Result<(), KeeperError> {
    let (present, quorum) = (call.members.len(), cohort.plan().quorum());
    if present >= quorum.into() { Ok(()) } else { Err(KeeperError::UnderQuorum { round, present, quorum }) }
}

pub(super) fn check_all_enrolled(book: &Book, round: u32, call: &Call) -> Result<(), KeeperError> {
    book.stranger_among(&call.members)
        .map_or(Ok(()), |member| Err(KeeperError::NotEnrolled { round, member }))
}

/// The sum is sized for the cohort's members, and more could make it wrap.
pub(super) fn check_size(cohort: &Cohort, round: u32, call: &Call) -> Result<(), KeeperError> {
    let (present, most) = (call.members.len(), cohort.plan().terms().members);
    if present <= most.into() { Ok(()) } else { Err(KeeperError::TooMany { round, present, most }) }
}

pub(super) fn check_none_has_left(book: &Book, round: u32, call: &Call) -> Result<(), KeeperError> {
    book.leaver_among(&call.members, round).map_or(Ok(()), |member| Err(KeeperError::Left { round, member }))
}

/// An owner could admit two identities under one number, and show each to other keepers.
pub(super) fn check_same_enrolments(book: &Book, round: u32, call: &Call) -> Result<(), KeeperError> {
    let is_same = call.panel.is_none_or(|(_, named)| book.enrolments(&call.members) == Ok(named));
    if is_same { Ok(()) } else { Err(KeeperError::OtherEnrolments { round }) }
}
