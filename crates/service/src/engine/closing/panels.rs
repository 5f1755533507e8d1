//! Which keepers are there to be asked for a round.

use hushsum::Plan;
use hushsum::aggregator::{Candidate, choose_panel};
use hushsum::register::KeeperStatus;
use hushsum::wire::MemberSet;

/// A keeper that asks for work all the time counts as away after three missed visits, and no sooner than this.
const LEAST_PATIENCE_MS: i64 = 10_000;

/// What is known of a keeper that has been heard from.
pub(crate) struct KnownKeeper {
    pub number: u32,
    pub status: KeeperStatus,
    /// When it was last heard from, and the cohort's version then.
    pub time: i64,
    pub version: i64,
    /// How often it asks for work, in milliseconds, or 0 if it only comes now and then.
    pub every: i64,
    /// How many last requests wait that it has neither answered nor turned away.
    pub owed: usize,
}

impl KnownKeeper {
    pub fn patience(&self) -> i64 {
        self.every.saturating_mul(3).max(LEAST_PATIENCE_MS)
    }

    pub fn is_away(&self, now: i64) -> bool {
        self.every > 0 && now.abs_diff(self.time) > self.patience() as u64
    }

    /// A keeper that dies once it is asked takes the round with it. So where there is a choice, it must have shown
    /// since the round closed that it is alive.
    pub fn is_ready(&self, plan: &Plan, closed_at_version: i64, now: i64) -> bool {
        let has_no_stand_in = plan.threshold() == plan.keepers();
        has_no_stand_in || (self.version > closed_at_version && !self.is_away(now) && self.owed == 0)
    }

    pub fn candidate(&self) -> Candidate<'_> {
        Candidate { keeper: self.number, accepted: Some(&self.status.accepted) }
    }
}

/// The panel for these members among the `ready` keepers, if there is one. Those that come regularly are preferred.
pub(super) fn panel(plan: &Plan, ready: &[&KnownKeeper], members: &MemberSet) -> Option<Vec<u32>> {
    let mut present: Vec<_> = ready.iter().filter(|it| it.every > 0).map(|it| it.candidate()).collect();
    if plan.has_panels() {
        present.extend(ready.iter().filter(|it| it.every == 0).map(|it| it.candidate()));
    } else {
        // Here a keeper need never say what it has accepted, so only one that will soon say more is waited for.
        let others = (1..=plan.keepers())
            .filter(|&keeper| !ready.iter().any(|it| it.number == keeper && it.every > 0));
        present.extend(others.map(|keeper| Candidate { keeper, accepted: None }));
    }
    choose_panel(plan, members, &present)
}
