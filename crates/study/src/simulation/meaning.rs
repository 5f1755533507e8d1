//! What each value in a row of results stands for, and so how to find its truth before clamping.

use hushsum::statistic::Asked;
use hushsum::{Decimal, Estimate, Plan, Table};

use super::unclamped::{Moments, Unclamped, quantile, rounded};
use crate::labels::{chosen, is_comparison};

/// Some of a row's [`Unclamped`], by their places: one measure's, in some cells.
type Places = Vec<usize>;

pub(super) enum Meaning {
    Sum(Places),
    Mean(Places),
    Variance(Places),
    Bucket(Places, usize),
    Quantile(Places, Decimal),
    /// One sum over another.
    Ratio(Places, Places),
    /// One mean over another.
    Comparison(Places, Places),
    /// A count of records, or of clamped values, which clamping leaves as it is.
    Count,
}

impl Meaning {
    /// That of each of a row's estimates.
    pub fn of_all<'a>(
        estimates: impl Iterator<Item = &'a Estimate>,
        table: &Table,
        asked: &Asked,
    ) -> Vec<Meaning> {
        let mut meanings: Vec<Meaning> = Vec::new();
        for estimate in estimates {
            let bucket = match meanings.last() {
                Some(Meaning::Bucket(_, last)) => last + 1,
                _ => 0,
            };
            meanings.push(Meaning::of(estimate, table, asked, bucket).unwrap_or(Meaning::Count));
        }
        meanings
    }

    /// `bucket` is how many buckets come right before it.
    fn of(estimate: &Estimate, table: &Table, asked: &Asked, bucket: usize) -> Option<Meaning> {
        let pairs = table.categories.iter().zip(&estimate.choices);
        let choices: Vec<Option<usize>> =
            pairs.map(|(category, choice)| category.choice(choice.as_ref()?).ok()).collect();
        let name = estimate.measure.as_deref().unwrap_or_default();
        let own = |choices: &[Option<usize>]| Some(places(table, table.measure(name)?, choices));
        let compared = chosen(&table.categories, estimate).find(|(it, choice)| is_comparison(it, choice));
        Some(match (estimate.statistic.split_once(' '), &*estimate.statistic, compared) {
            (_, "sum", _) | (Some(("sum", _)), ..) => Meaning::Sum(own(&choices)?),
            (_, "mean", _) => Meaning::Mean(own(&choices)?),
            (_, "variance", _) => Meaning::Variance(own(&choices)?),
            (Some(("count", _)), ..) => {
                let hushsum::statistic::Summary::Histogram(edges) = &table.summary else { return None };
                Meaning::Bucket(own(&choices)?, bucket % (edges.len() + 1))
            }
            (Some(("quantile", fraction)), ..) => Meaning::Quantile(own(&choices)?, fraction.parse().ok()?),
            (_, "ratio", Some((category, pair))) => {
                let mut all = asked.comparisons.iter().filter_map(|it| it.choices(table).ok());
                let (at, (top, bottom)) = all.find(|&(at, (top, bottom))| {
                    let names = &category.choices;
                    table.categories[at] == *category && pair == format!("{}/{}", names[top], names[bottom])
                })?;
                let with = |choice| own(&[&choices[..at], &[Some(choice)], &choices[at + 1..]].concat());
                Meaning::Comparison(with(top)?, with(bottom)?)
            }
            (_, "ratio", None) => {
                let mut all = asked.ratios.iter().filter_map(|ratio| ratio.measures(table).ok());
                let named = |at: usize| &table.measures[at].name;
                let (top, bottom) =
                    all.find(|&(top, bottom)| name == format!("{}/{}", named(top), named(bottom)))?;
                Meaning::Ratio(places(table, top, &choices), places(table, bottom, &choices))
            }
            _ => return None,
        })
    }

    /// The truth after clamping and before, given what the clear sums make of it and the row's readings. The second has
    /// no fewer decimals than the first.
    pub fn truths(&self, plan: &Plan, of_sums: Option<Decimal>, all: &[Unclamped]) -> [Option<Decimal>; 2] {
        let moments = |places: &Places| Moments::of(places.iter().map(|&at| &all[at]));
        let unclamped = |clamped: Decimal| {
            let inexact = |parts: &[Moments], value: f64| {
                if parts.iter().any(|it| it.is_changed) {
                    rounded(value, clamped.exponent())
                } else {
                    Some(clamped)
                }
            };
            match self {
                Meaning::Sum(own) => moments(own).exact_sum(clamped.exponent()),
                Meaning::Mean(own) => inexact(&[moments(own)], moments(own).mean),
                Meaning::Variance(own) => inexact(&[moments(own)], moments(own).variance()),
                Meaning::Bucket(own, bucket) => {
                    Some(own.iter().map(|&at| all[at].in_bucket(*bucket)).sum::<i64>().into())
                }
                Meaning::Ratio(top, bottom) => {
                    let [top, bottom] = [top, bottom].map(moments);
                    inexact(&[top, bottom], top.sum() / bottom.sum())
                }
                Meaning::Comparison(top, bottom) => {
                    let [top, bottom] = [top, bottom].map(moments);
                    inexact(&[top, bottom], top.mean / bottom.mean)
                }
                Meaning::Quantile(..) | Meaning::Count => Some(clamped),
            }
        };
        let Meaning::Quantile(own, fraction) = self else { return [of_sums, of_sums.and_then(unclamped)] };
        // Buckets only bound a quantile, so both come from the readings.
        let exact = quantile(own.iter().map(|&at| &all[at]), *fraction);
        let clamped = exact.map(|reading| plan.rounded(reading));
        [clamped, if exact == clamped { clamped } else { exact }]
    }
}

/// Where a measure's values are kept, in the cells with these choices. `None` is any choice.
fn places(table: &Table, measure: usize, choices: &[Option<usize>]) -> Places {
    let cells = table.cells_with(choices);
    cells.into_iter().map(|cell| cell * table.measures.len() + measure).collect()
}
