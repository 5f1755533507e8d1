//! How a simulation's values miss the truth, gathered by figure.

use hushsum::{Category, Estimate};

use crate::facts::listed;
use crate::labels::{chosen, is_comparison, of_measure};
use crate::results::{Row, Value, float};

/// How one value misses the truth before clamping.
pub(super) struct Miss {
    truth: f64,
    /// What clamping and rounding add to the truth.
    pub bias: f64,
    /// What the estimate adds to that, and what it did before smoothing.
    noise: f64,
    raw_noise: f64,
    pub is_covered: bool,
}

impl Miss {
    fn of(Value { estimate, raw, clamped, unclamped }: &Value) -> Option<Miss> {
        let (value, clamped, truth) = (estimate.value?, float((*clamped)?), float((*unclamped)?));
        Some(Miss {
            truth,
            bias: clamped - truth,
            noise: float(value) - clamped,
            raw_noise: float(raw.unwrap_or(value)) - clamped,
            is_covered: estimate.low <= *unclamped && *unclamped <= estimate.high,
        })
    }
}

/// The misses of values that have the same unit, and are parts of the same kind.
pub(super) struct Misses<'a> {
    pub statistic: &'a str,
    pub measure: Option<&'a str>,
    /// Like `sum of import, by group and tariff`.
    pub name: String,
    /// Whether it is about all members and choices together.
    pub is_whole: bool,
    each: Vec<Miss>,
    /// How many values have no estimate, or no truth.
    pub blanks: usize,
}

impl<'a> Misses<'a> {
    /// None yet, of values like this one. All buckets are alike, and so are a figure's cells and their lesser totals.
    fn like(estimate: &'a Estimate, categories: &[Category], has_group: bool) -> Misses<'a> {
        let statistic = if estimate.statistic.starts_with("count ") { "counts" } else { &estimate.statistic };
        let (compared, own): (Vec<_>, Vec<_>) =
            chosen(categories, estimate).partition(|(category, choice)| is_comparison(category, choice));
        let mut name = of_measure(statistic, estimate);
        name.extend(compared.iter().flat_map(|(_, pair)| [", ", pair]));
        let free = categories.iter().filter(|it| !compared.iter().any(|(category, _)| category == it));
        let choices = (!own.is_empty()).then(|| listed(free.map(|category| &category.name), "or"));
        let parts = listed(has_group.then(|| "group".into()).into_iter().chain(choices), "and");
        if !parts.is_empty() {
            name = format!("{name}, by {parts}");
        }
        let (measure, is_whole) = (estimate.measure.as_deref(), parts.is_empty());
        Misses { statistic, measure, name, is_whole, each: Vec::new(), blanks: 0 }
    }

    pub fn mean(&self, of: impl Fn(&Miss) -> f64) -> f64 {
        self.each.iter().map(of).sum::<f64>() / self.each.len() as f64
    }

    pub fn size(&self) -> f64 {
        self.mean(|miss| miss.truth.abs())
    }

    pub fn error(&self) -> f64 {
        self.mean(|miss| (miss.bias + miss.noise).abs())
    }

    /// The mean error before smoothing, if the noise were this many times as large.
    pub fn raw_error(&self, times: f64) -> f64 {
        self.mean(|miss| (miss.bias + times * miss.raw_noise).abs())
    }
}

/// The misses of each figure that has a value anywhere, those of the grand total first.
pub(super) fn misses_by_figure<'a>(rows: &'a [Row], categories: &[Category]) -> Vec<Misses<'a>> {
    let mut all: Vec<Misses<'a>> = Vec::new();
    // Every row has the same figures in the same order.
    let [of_total, of_group] = [false, true].map(|has_group| {
        let place = |value: &'a Value| {
            let new = Misses::like(&value.estimate, categories, has_group);
            all.iter().position(|known| known.name == new.name).unwrap_or_else(|| {
                all.push(new);
                all.len() - 1
            })
        };
        rows.iter().take(1).flat_map(|row| &row.values).map(place).collect::<Vec<_>>()
    });
    for row in rows {
        for (value, &place) in row.values.iter().zip(if row.group.is_some() { &of_group } else { &of_total })
        {
            match Miss::of(value) {
                Some(miss) => all[place].each.push(miss),
                None => all[place].blanks += 1,
            }
        }
    }
    all.retain(|misses| !misses.each.is_empty());
    all
}
