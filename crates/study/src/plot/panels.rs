//! Which of a simulation's figures are drawn.

use std::collections::HashSet;

use hushsum::{Category, Estimate};

use crate::labels::{chosen, is_comparison, of_measure};
use crate::results::Row;

/// One figure over the rounds.
pub struct Panel<'a> {
    /// The rows of its group, and its place in each.
    pub rows: Vec<&'a Row>,
    pub index: usize,
    /// Like `sum of import`.
    pub name: String,
    /// Like `north` or `tariff: night`. It is empty for the grand total.
    pub part: String,
}

/// The main figures, and how many there would be without a limit of `most`: the grand total's, then those of each choice
/// by itself, then each group's, with the parents first. Buckets have their own picture.
pub fn main_panels<'a>(rows: &'a [Row], categories: &[Category], most: usize) -> (Vec<Panel<'a>>, usize) {
    let first = rows.iter().take(1).flat_map(|row| &row.values);
    let estimates: Vec<(usize, &Estimate)> = first.map(|value| &value.estimate).enumerate().collect();
    let narrowed =
        |estimate| chosen(categories, estimate).filter(|(it, choice)| !is_comparison(it, choice)).count();
    let with_choices =
        |count| estimates.iter().copied().filter(move |(_, estimate)| narrowed(estimate) == count);
    let is_bucket = |estimate: &Estimate| estimate.statistic.starts_with("count ");
    let is_aside =
        |estimate: &Estimate| ["count", "clamped"].contains(&&*estimate.statistic) || is_bucket(estimate);
    let has_more = estimates.iter().any(|(_, estimate)| !is_aside(estimate));
    let is_main = |(_, estimate): &(usize, &Estimate)| !has_more || !is_aside(estimate);

    let mut seen = HashSet::new();
    let mut groups: Vec<&str> =
        rows.iter().filter_map(|row| row.group.as_deref()).filter(|it| seen.insert(*it)).collect();
    groups.sort_by_key(|group| group.matches('/').count());
    let totals =
        with_choices(0).filter(|(_, estimate)| !is_bucket(estimate)).chain(with_choices(1).filter(is_main));
    let of_groups =
        groups.iter().flat_map(|&group| with_choices(0).filter(is_main).map(move |it| (Some(group), it)));
    let mut all = totals.map(|it| (None, it)).chain(of_groups);

    let panel = |(group, (index, estimate)): (Option<&str>, (usize, &Estimate))| {
        let choices =
            chosen(categories, estimate).map(|(category, choice)| format!("{}: {choice}", category.name));
        Panel {
            rows: rows.iter().filter(|row| row.group.as_deref() == group).collect(),
            index,
            name: of_measure(&estimate.statistic, estimate),
            part: Vec::from_iter(group.map(String::from).into_iter().chain(choices)).join(", "),
        }
    };
    let panels: Vec<Panel<'_>> = all.by_ref().take(most).map(panel).collect();
    let count = panels.len() + all.count();
    (panels, count)
}
