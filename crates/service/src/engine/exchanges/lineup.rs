//! Which keepers are offered a round's next request, and when a check is given up.

use hushsum::Plan;

use crate::engine::closing::KnownKeeper;
use crate::store::{Closed, OpenCheck};

/// The wait for a check doubles at most this often.
const MAX_DOUBLINGS: u32 = 16;

/// Whether every keeper that has yet to answer a check has had its time. `grace` is that of one which comes only now and
/// then.
///
/// A keeper that is slow looks like one that is dead, and to ask others wastes the answers at hand. So the time doubles
/// with each check that the round gives up, until it is enough.
pub(super) fn is_over(check: &OpenCheck, keepers: &[KnownKeeper], grace: i64, now: i64) -> bool {
    keepers.iter().filter(|keeper| check.silent.contains(&keeper.number)).all(|keeper| {
        let patience = if keeper.every > 0 { keeper.patience() } else { keeper.patience().max(grace) };
        now.abs_diff(check.since) > patience.saturating_mul(1 << check.retries.min(MAX_DOUBLINGS)) as u64
    })
}

/// The keepers to ask next, the best first.
pub(super) struct Lineup<'a> {
    /// Those that may be trusted with the last request.
    pub ready: Vec<&'a KnownKeeper>,
    /// Others that seem to be there. A second look at a failed report needs every keeper that it can get.
    pub spare: Vec<&'a KnownKeeper>,
}

impl<'a> Lineup<'a> {
    /// It leaves out whoever has let the latest `check` go unanswered.
    pub fn new(
        plan: &Plan,
        round: Closed,
        check: Option<&OpenCheck>,
        keepers: &'a [KnownKeeper],
        now: i64,
    ) -> Lineup<'a> {
        let (answered, silent, retries) =
            check.map_or((&[][..], &[][..], 0), |it| (&it.answered[..], &it.silent[..], it.retries));
        let mut all: Vec<_> = keepers.iter().filter(|keeper| !silent.contains(&keeper.number)).collect();
        // Stand-ins take turns, since one that polls may still never answer.
        let first = retries % plan.keepers() + 1;
        all.sort_by_key(|it| {
            (!answered.contains(&it.number), it.every == 0 && retries == 0, it.number < first)
        });
        let (ready, mut spare): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|it| it.is_ready(plan, round.version, now));
        spare.retain(|keeper| !keeper.is_away(now) && (keeper.every > 0 || keeper.version > round.version));
        Lineup { ready, spare }
    }

    pub fn has_panel(&self, plan: &Plan) -> bool {
        self.ready.len() >= plan.threshold() as usize
    }

    pub fn retain(&mut self, is_able: impl Fn(&KnownKeeper) -> bool) {
        self.ready.retain(|keeper| is_able(keeper));
        self.spare.retain(|keeper| is_able(keeper));
    }

    pub fn numbers(&self) -> Vec<u32> {
        self.ready.iter().chain(&self.spare).map(|keeper| keeper.number).collect()
    }
}
