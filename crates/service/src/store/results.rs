//! Opened rounds. Only their sums are stored, and everything else is worked out from those.

use hushsum::groups::GroupSums;
use hushsum::{Decimal, Opened, Plan, Statistic};
use hushsum_client::api::Figure;
use serde::{Deserialize, Serialize};

use super::connection::Value::Text;
use super::error::{Result, StoreError, failed};
use super::tables::Tables;

/// A round's total.
#[derive(Serialize, Deserialize)]
struct Total {
    round: u32,
    members: u32,
    #[serde(default)]
    sums: Vec<i128>,
    sets: Option<u32>,
    #[serde(default)]
    left_out: u32,
    /// Release 0.1.0 stored these, and often no sums.
    #[serde(default, skip_serializing)]
    estimates: Vec<Figure>,
}

/// A set's path, members, noises, lost members and sums.
type Leaf = (String, u32, u32, u32, Vec<i128>);

impl Total {
    fn opened(self, plan: &Plan) -> Opened {
        let sums = if self.sums.is_empty() { self.sums_behind_estimates(plan) } else { Some(self.sums) };
        let mut opened = Opened::new(self.round, self.members, sums.unwrap_or_default());
        (opened.sets, opened.left_out) = (self.sets.unwrap_or(1), self.left_out);
        if opened.sums.is_empty() {
            opened.estimates = self.estimates.into_iter().map(Figure::into_plain).collect();
        }
        opened
    }

    /// Those of a mean or a variance are lost.
    fn sums_behind_estimates(&self, plan: &Plan) -> Option<Vec<i128>> {
        let step = match plan.terms().statistic {
            Statistic::Mean(_) | Statistic::Variance(_) => return None,
            Statistic::Histogram(..) => Decimal::ONE,
            _ => plan.terms().precision?,
        };
        let steps = |value: Decimal| {
            let exponent = value.exponent().min(step.exponent());
            let whole = |it: Decimal| {
                it.mantissa().checked_mul(10_i128.checked_pow(it.exponent().abs_diff(exponent))?)
            };
            whole(value)?.checked_div(whole(step)?)
        };
        self.estimates.iter().map(|figure| steps(figure.value?)).collect()
    }
}

fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T> {
    serde_json::from_str(text).map_err(|_| StoreError::Damaged("result"))
}

impl Tables {
    /// Stores a round's result, and deletes the reports and the answers that it came from.
    pub async fn publish(&mut self, opened: &Opened) -> Result<()> {
        let Opened { round, members, sets, left_out, .. } = *opened;
        let (sums, sets) = (opened.sums.clone(), Some(sets));
        let total = Total { round, members, sums, sets, left_out, estimates: Vec::new() };
        let sql = "INSERT INTO results (cohort, round, result) VALUES ($1, $2, $3)";
        self.execute(sql, &[round.into(), Text(&serde_json::to_string(&total).map_err(failed)?)]).await?;

        let leaf = |it: GroupSums| (it.path, it.members, it.sets, it.lost, it.sums);
        let leaves: Vec<Leaf> = opened.leaves().into_iter().map(leaf).collect();
        if !leaves.is_empty() {
            let sql = "INSERT INTO group_sums (cohort, round, sums) VALUES ($1, $2, $3)";
            self.execute(sql, &[round.into(), Text(&serde_json::to_string(&leaves).map_err(failed)?)])
                .await?;
        }
        self.delete_reports(round).await?;
        self.delete_answers(round).await
    }

    /// The first results from a round on, or else the last ones, in order of their rounds and without their groups.
    pub async fn totals(&mut self, plan: &Plan, from: u32, limit: u32, last: bool) -> Result<Vec<Opened>> {
        let sql = if last {
            "SELECT result FROM results WHERE cohort = $1 AND round >= $2 ORDER BY round DESC LIMIT $3"
        } else {
            "SELECT result FROM results WHERE cohort = $1 AND round >= $2 ORDER BY round LIMIT $3"
        };
        let mut stored: Vec<String> = self.column(sql, &[from.into(), limit.into()]).await?;
        if last {
            stored.reverse();
        }
        stored.iter().map(|text| Ok(parse::<Total>(text)?.opened(plan))).collect()
    }

    /// Gives these totals, which are in order, the groups that they had.
    pub async fn add_groups(&mut self, totals: &mut [Opened]) -> Result<()> {
        let (Some(first), Some(last)) = (totals.first(), totals.last()) else { return Ok(()) };
        let sql = "SELECT round, sums FROM group_sums WHERE cohort = $1 AND round >= $2 AND round <= $3";
        let rows: Vec<(i64, String)> =
            self.run(sql, &[first.round.into(), last.round.into()]).await?.decode()?;
        for (round, text) in rows {
            let Ok(at) = totals.binary_search_by_key(&round, |total| total.round.into()) else { continue };
            let leaf =
                |(path, members, sets, lost, sums): Leaf| GroupSums { path, members, sets, lost, sums };
            let leaves = parse::<Vec<Leaf>>(&text)?.into_iter().map(leaf).collect();
            totals[at].groups = Opened::of_sets(totals[at].round, leaves).groups;
        }
        Ok(())
    }

    /// Whether any round had groups.
    pub async fn has_groups(&mut self) -> Result<bool> {
        Ok(!self.numbers("SELECT round FROM group_sums WHERE cohort = $1 LIMIT 1", &[]).await?.is_empty())
    }
}
