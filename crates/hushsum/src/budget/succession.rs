//! Where a successor takes over.

use crate::cohort::Cohort;
use crate::error::SetupError;

/// The first of `earlier`'s rounds that a successor covers, or the round after its last.
///
/// Two cohorts with clocks are compared by time, and others by their rounds' numbers.
pub(crate) fn first_round_covered(earlier: &Cohort, successor: &Cohort) -> Result<u32, SetupError> {
    let has_other_owner = earlier.owner().is_some_and(|owner| successor.owner() != Some(owner));
    if has_other_owner {
        return Err(SetupError::OtherOwner);
    }
    let own = earlier.plan().rounds();
    // The rounds before this cohort's first may have been reported under the one that it follows.
    match takes_over_at(earlier, successor).filter(|&from| from >= own.start) {
        Some(from) => Ok(from.min(own.end)),
        None if has_predecessor(earlier) => Err(SetupError::Overlap(own.start.saturating_sub(1))),
        None => Ok(own.start),
    }
}

/// Whether keepers see to it that no round opens in both cohorts, whatever the member sends.
///
/// Those who open the successor's rounds or `have_vouched` for it answer none of them in the earlier cohort. They must be
/// enough to leave it no panel.
pub(crate) fn opens_rounds_once(earlier: &Cohort, successor: &Cohort, have_vouched: bool) -> bool {
    let (plan, next) = (earlier.plan(), successor.plan());
    let has_same_panels = successor.keepers() == earlier.keepers() && next.threshold() >= plan.threshold();
    next.keepers_check()
        && earlier.is_followed_by(successor)
        && (has_same_panels || have_vouched)
        && next.terms().clock == plan.terms().clock
        && plan.keeps_window_in(next)
}

/// The rounds that a member must leave out before a successor that breaks its budget per window.
pub(crate) struct Rest {
    /// The first of `earlier`'s rounds that is left out. It may be past the last.
    pub from: u32,
    /// One window, in `earlier`'s rounds.
    pub rounds: u32,
}

/// The rest that keeps any window from holding rounds of both cohorts, unless none is needed.
pub(crate) fn rest_before(earlier: &Cohort, successor: &Cohort) -> Result<Option<Rest>, SetupError> {
    let plan = earlier.plan();
    let Some(window) = plan.window().filter(|_| !plan.keeps_window_in(successor.plan())) else {
        return Ok(None);
    };
    // The successor's own window must not reach back either.
    let every = plan.terms().every();
    let next = successor.plan().window().and_then(|next| next.period.most_rounds(every));
    let (rounds, start) = (window.rounds.max(next.unwrap_or(0)), plan.rounds().start);
    let from = takes_over_at(earlier, successor).and_then(|round| round.checked_sub(rounds));
    match from.filter(|&from| from >= start) {
        None if has_predecessor(earlier) => Err(SetupError::WindowChanged(rounds)),
        from => Ok(Some(Rest { from: from.unwrap_or(start), rounds })),
    }
}

/// The round, counted as `earlier` does, in which a successor begins.
fn takes_over_at(earlier: &Cohort, successor: &Cohort) -> Option<u32> {
    let next = successor.plan();
    match (&earlier.plan().terms().clock, next.time_of(next.rounds().start)) {
        (Some(clock), Some(begins)) if begins < clock.start => None,
        (Some(clock), Some(begins)) => Some(clock.round_at(begins).unwrap_or(u32::MAX)),
        (None, None) => Some(next.rounds().start),
        _ => None,
    }
}

fn has_predecessor(cohort: &Cohort) -> bool {
    cohort.series() != cohort.id()
}
