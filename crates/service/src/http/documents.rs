//! Rows of results as the API's JSON, in which a round holds its groups.

use hushsum::groups::GroupSums;
use hushsum::{Opened, Plan};
use hushsum_client::api::{Figure, GroupResult, RoundResult, ViewFigure, ViewGroup, ViewRow};
use hushsum_study::{Results, Row, Value};

/// Opened rounds, each with the estimates of its rows. Without those, only a round that has no sums has estimates.
pub(super) fn rounds(plan: &Plan, opened: Vec<Opened>, shown: Option<Results>) -> Vec<RoundResult> {
    let (categories, rows) = shown.map(|it| (it.layout.categories, it.rows)).unwrap_or_default();
    let figures = |row: Row| row.values.into_iter().map(|it| Figure::new(it.estimate, &categories)).collect();
    let mut rows = rows.into_iter().map(figures);
    let round = |Opened { round, members, left_out, sums, estimates, sets, groups, .. }| {
        let stored = || estimates.into_iter().map(|estimate| Figure::new(estimate, &[])).collect();
        let estimates = rows.next().unwrap_or_else(stored);
        let group = |GroupSums { path: group, members, sets, lost, sums }| GroupResult {
            group,
            members,
            lost,
            estimates: rows.next().unwrap_or_default(),
            sums,
            sets,
        };
        let (time, groups) =
            (plan.time_of(round).map(|time| time.to_string()), groups.into_iter().map(group).collect());
        RoundResult { round, time, members, left_out, estimates, sums, sets, groups }
    };
    opened.into_iter().map(round).collect()
}

/// The rows of a view.
pub(super) fn view(Results { rows, layout, .. }: Results) -> Vec<ViewRow> {
    let figure = |it: Value| ViewFigure::new(Figure::new(it.estimate, &layout.categories), it.raw);
    let mut totals = Vec::<ViewRow>::new();
    for Row { round, time, group, members, lost, rounds, missing_rounds, values, .. } in rows {
        let estimates = values.into_iter().map(figure).collect();
        if let Some((group, total)) = group.zip(totals.last_mut()) {
            total.groups.push(ViewGroup { group, members, lost, rounds, missing_rounds, estimates });
        } else {
            let (time, groups) = (time.map(|time| time.to_string()), Vec::new());
            totals.push(ViewRow {
                round,
                time,
                members,
                left_out: lost,
                rounds,
                missing_rounds,
                estimates,
                groups,
            });
        }
    }
    totals
}
