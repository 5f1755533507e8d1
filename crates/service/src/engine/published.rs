//! Reading opened rounds, and the clamped share of the latest.

use std::sync::Arc;

use hushsum::{Decimal, Estimate, Opened, Plan};
use hushsum_client::api::Clamped;
use hushsum_stream::Stream;
use tokio::sync::Mutex;

use super::context::Context;
use super::opening::Opener;
use crate::store::{Result, failed};
use crate::tasks::compute;

/// A page of wide results is cut short: it covers no more rounds than this many bytes of one member's reports.
const PAGE_WIDTH: usize = 1 << 18;
/// Nor does it have more of groups' sums than this, unless one round has.
const PAGE_SUMS: usize = 1 << 16;

/// The clamped share is taken from at least a day's rounds, so that it does not follow the hour, and from this many.
const LEAST_ROUNDS: u32 = 10;
/// It goes further back until its interval is this narrow, or it has the most rounds or sums.
const NARROW: f64 = 0.01;
const MOST_ROUNDS: u32 = 4096;
const MOST_SUMS: usize = 1 << 20;

/// Which opened rounds to read.
#[derive(Clone, Copy)]
pub(crate) struct Rounds<'a> {
    pub from: u32,
    pub limit: u32,
    /// The last ones, and not the first.
    pub last: bool,
    /// Only this group, beside the total. No group's path is empty.
    pub group: Option<&'a str>,
}

pub(crate) struct Published {
    context: Arc<Context>,
    opener: Arc<Opener>,
    /// The clamped shares, and how many rounds were open when they were worked out.
    clamped: Mutex<(u32, Vec<Clamped>)>,
}

impl Published {
    pub(super) fn new(context: Arc<Context>, opener: Arc<Opener>) -> Arc<Published> {
        Arc::new(Published { context, opener, clamped: Mutex::default() })
    }

    /// A page of rounds, which is shorter if they are wide, and the round at which the next page starts.
    pub async fn page(&self, wanted: Rounds<'_>) -> Result<(Vec<Opened>, Option<u32>)> {
        let (Rounds { from, limit, last, group }, plan) = (wanted, self.context.plan());
        self.opener.finish().await;
        let limit = limit.min((PAGE_WIDTH / plan.report_len()).max(1) as u32);
        let mut db = self.context.store.reader().await?;
        let mut rounds = db.totals(plan, from, limit + u32::from(!last), last).await?;

        let (has_groups, mut sums) = (group != Some(""), 0);
        let mut fits = |round: &&Opened| {
            sums += round.sets.saturating_sub(1) as usize * round.sums.len();
            !has_groups || sums <= PAGE_SUMS
        };
        let fitting = if last {
            rounds.iter().rev().take_while(&mut fits).count()
        } else {
            rounds.iter().take_while(&mut fits).count()
        };
        let length = fitting.clamp(1, limit as usize);
        if last {
            rounds.drain(..rounds.len().saturating_sub(length));
        }
        let next = rounds.get(length).map(|round| round.round);
        rounds.truncate(length);

        if has_groups {
            db.add_groups(&mut rounds).await?;
        }
        if let Some(path) = group {
            rounds.iter_mut().for_each(|round| round.groups.retain(|group| group.path == path));
        }
        Ok((rounds, next))
    }

    /// Each measure's clamped share in the latest of the `opened` rounds.
    pub async fn clamped(&self, opened: u32) -> Result<Vec<Clamped>> {
        let (plan, mut known) = (self.context.plan(), self.clamped.lock().await);
        if known.0 == opened || !plan.layout().counts_clamped() {
            return Ok(known.1.clone());
        }
        let most = MOST_ROUNDS.min((MOST_SUMS / plan.layout().coordinates()).max(1) as u32);
        let mut count = rounds_in_a_day(plan).max(LEAST_ROUNDS).min(most);
        loop {
            let (totals, plan) =
                (self.context.store.reader().await?.totals(plan, 0, count, true).await?, plan.clone());
            let shares = compute(move || clamped_shares(&plan, &totals)).await?;
            if count >= most.min(opened) || shares.iter().all(|share| share.high - share.low <= NARROW) {
                *known = (opened, shares.clone());
                return Ok(shares);
            }
            count = most.min(2 * count);
        }
    }
}

fn rounds_in_a_day(plan: &Plan) -> u32 {
    let first = plan.rounds().start;
    let (Some(start), Some(end)) = (plan.time_of(first), plan.time_of(first + 1)) else { return 0 };
    (86_400 / (end.as_second() - start.as_second()).max(1)) as u32
}

fn clamped_shares(plan: &Plan, totals: &[Opened]) -> Result<Vec<Clamped>> {
    let mut stream = Stream::new(plan);
    totals.iter().try_for_each(|total| stream.add(total)).map_err(failed)?;
    let share = |it: Estimate| {
        let [value, low, high] = [it.value, it.low, it.high].map(|it| it.map(Decimal::to_f64));
        let (rounds, too_often) = (totals.len() as u32, it.is_too_often_clamped());
        Some(Clamped { measure: it.measure, value: value?, low: low?, high: high?, rounds, too_often })
    };
    Ok(stream.clamped_shares().into_iter().filter_map(share).collect())
}
