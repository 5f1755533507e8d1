//! Which keepers can be asked for a round, given what they have said.

use hushsum::Plan;
use hushsum::register::KeeperStatus;
use hushsum::wire::MemberSet;

/// A keeper that asks for work all the time counts as away after three missed turns, and no sooner than this.
const LEAST_PATIENCE_MS: i64 = 10_000;

/// What is known of a keeper that has been heard from.
pub(super) struct Keeper {
    pub number: u32,
    pub standing: KeeperStatus,
    /// When it was last heard from, and the cohort's version then.
    pub time: i64,
    pub turn: i64,
    /// How often it asks for work, in milliseconds, or 0 if it only comes now and then.
    pub every: i64,
    /// Whether a request waits that it has neither answered nor turned away.
    pub owes: bool,
}

impl Keeper {
    pub fn patience(&self) -> i64 {
        self.every.saturating_mul(3).max(LEAST_PATIENCE_MS)
    }

    pub fn is_away(&self, now: i64) -> bool {
        self.every > 0 && now.abs_diff(self.time) > self.patience() as u64
    }

    /// A keeper that dies once it is asked takes the round with it. So where there is a choice, it must have shown
    /// since the round closed that it is alive.
    pub fn is_ready(&self, plan: &Plan, closed_in_turn: i64, now: i64) -> bool {
        let has_no_stand_in = plan.threshold() == plan.keepers();
        has_no_stand_in || (self.turn > closed_in_turn && !self.is_away(now) && !self.owes)
    }

    /// One of these members whose enrolment it has not accepted.
    pub fn lacks(&self, members: &MemberSet) -> Option<u32> {
        members.without(&self.standing.accepted).iter().next()
    }
}

/// The panel for these members among the `ready` keepers, if there is one.
pub(super) fn panel(plan: &Plan, ready: &[&Keeper], members: &MemberSet) -> Option<Vec<u32>> {
    if !plan.has_panels() {
        // Here a keeper need never say what it has accepted, so only one that will soon say more is waited for.
        let is_checking = |keeper: &&Keeper| keeper.every > 0 && keeper.lacks(members).is_some();
        return (!ready.iter().any(is_checking)).then(|| (1..=plan.keepers()).collect());
    }
    let mut able: Vec<_> = ready.iter().filter(|keeper| keeper.lacks(members).is_none()).collect();
    able.sort_by_key(|keeper| (keeper.every == 0, keeper.number));
    Some(able.get(..plan.threshold() as usize)?.iter().map(|keeper| keeper.number).collect())
}
