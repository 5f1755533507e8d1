//! How close a simulation came to the truth before clamping, and what would bring it closer.

use std::fmt;

use hushsum::Range;
use hushsum::words::{counted, percent, rough};
use hushsum_stream::Smoothing;

use super::scenario::{Played, Scenario};
use crate::advice::{Advice, Baseline, Change, lower_error};
use crate::options::ViewOptions;
use crate::results::{Row, Value, float};

/// A mean error above this share of the true values is large.
const LARGE: f64 = 0.1;
/// A bias above this share of them is given, and one above the next is warned of.
const NOTABLE_BIAS: f64 = 0.001;
const LARGE_BIAS: f64 = 0.05;
/// Smoothing is tried unasked on at most this many sums.
const TRIAL_SUMS: usize = 4096;

/// How close one statistic came to the truth before clamping. It displays as a sentence for the user.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The statistic, like `sum`. All of a histogram's buckets are `counts`.
    pub statistic: String,
    /// The mean error.
    pub error: f64,
    /// The mean error before smoothing, if the rows are smoothed.
    pub raw_error: Option<f64>,
    /// The mean size of the true values.
    pub size: f64,
    /// The share of the 95% intervals that hold the truth.
    pub coverage: f64,
    /// The part of the error that comes from clamping and rounding, unless it is under 0.1% of `size`.
    pub bias: Option<Bias>,
    /// Like `96 rounds`.
    over: String,
}

/// The error that no amount of members or smoothing takes away. It displays as a phrase for the user.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bias {
    /// What clamping and rounding add to a true value, on average.
    pub net: f64,
    /// How far they move it, up or down, on average.
    pub distance: f64,
    size: f64,
    range: Range,
}

impl Bias {
    pub(super) fn is_large(&self) -> bool {
        self.distance > LARGE_BIAS * self.size
    }
}

/// How one value misses the truth before clamping.
struct Miss {
    truth: f64,
    /// What clamping and rounding add to the truth.
    bias: f64,
    /// What the estimate adds to that, and what it did before smoothing.
    noise: f64,
    raw_noise: f64,
    is_covered: bool,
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

/// The misses of one statistic over the rows.
struct Misses<'a> {
    name: &'a str,
    each: Vec<Miss>,
}

impl Misses<'_> {
    fn mean(&self, of: impl Fn(&Miss) -> f64) -> f64 {
        self.each.iter().map(of).sum::<f64>() / self.each.len() as f64
    }

    fn size(&self) -> f64 {
        self.mean(|miss| miss.truth.abs())
    }

    fn error(&self) -> f64 {
        self.mean(|miss| (miss.bias + miss.noise).abs())
    }

    /// The mean error before smoothing, if the noise were this many times as large.
    fn raw_error(&self, times: f64) -> f64 {
        self.mean(|miss| (miss.bias + times * miss.raw_noise).abs())
    }
}

/// Each statistic's misses, if it has a value anywhere. Buckets count as one.
fn misses_by_statistic(rows: &[Row]) -> Vec<Misses<'_>> {
    let mut all: Vec<Misses<'_>> = Vec::new();
    for value in rows.iter().flat_map(|row| &row.values) {
        let name = value.estimate.statistic.as_str();
        let name = if name.starts_with("count") { "counts" } else { name };
        let at = all.iter().position(|misses| misses.name == name).unwrap_or_else(|| {
            all.push(Misses { name, each: Vec::new() });
            all.len() - 1
        });
        all[at].each.extend(Miss::of(value));
    }
    all.retain(|misses| !misses.each.is_empty());
    all
}

impl Scenario<'_> {
    /// Each statistic's score, and what would help the first.
    pub fn judge(&self, played: &[Played], rows: &[Row]) -> (Vec<Score>, Vec<Advice>) {
        let all = misses_by_statistic(rows);
        let advice = match all.first() {
            // No other terms make up for lies that nothing checks.
            _ if self.options.liars > 0 && self.plan.liar_bound().is_none() => vec![Advice::Prove],
            Some(first) => {
                self.advise_range(played, rows).into_iter().chain(self.advise_noise(played, first)).collect()
            }
            None => Vec::new(),
        };
        (all.iter().map(|misses| self.score(misses, rows.len())).collect(), advice)
    }

    fn score(&self, misses: &Misses<'_>, rows: usize) -> Score {
        let (view, size) = (self.options.rows.view, misses.size());
        let (net, distance) = (misses.mean(|miss| miss.bias), misses.mean(|miss| miss.bias.abs()));
        let range = self.plan.terms().statistic.ranges()[0];
        Score {
            statistic: misses.name.into(),
            error: misses.error(),
            raw_error: view.smooth.map(|_| misses.raw_error(1.0)),
            size,
            coverage: misses.mean(|miss| miss.is_covered.into()),
            bias: (distance > NOTABLE_BIAS * size).then_some(Bias { net, distance, size, range }),
            over: counted(rows, if view.by.is_some() { "period" } else { "round" }),
        }
    }

    /// What would lower a large error. Its figures are those of single rounds, before smoothing.
    fn advise_noise(&self, played: &[Played], misses: &Misses<'_>) -> Option<Advice> {
        let (view, size) = (self.options.rows.view, misses.size());
        let is_large = size > 0.0 && misses.error() > LARGE * size;
        if !is_large || self.plan.guarantee().is_none() || view.by.is_some() {
            return None;
        }
        let (of, smoothing) = match view.smooth {
            None => (Baseline::Truth, self.try_smoothing(played)),
            Some(_) => (Baseline::TruthBeforeSmoothing, None),
        };
        lower_error(self.plan, &|times| misses.raw_error(times) / size, of, Vec::from_iter(smoothing))
    }

    /// What smoothing makes of these rounds, if it helps.
    fn try_smoothing(&self, played: &[Played]) -> Option<(Change, f64)> {
        let tried = &played[..played.len().min(TRIAL_SUMS / played.first()?.opened.sums.len().max(1))];
        let rows = self.rows(tried, ViewOptions { smooth: Some(Smoothing::All), by: None }).ok()?;
        let misses = misses_by_statistic(&rows).into_iter().next()?;
        let change = Change::Smooth((tried.len() < played.len()).then_some(tried.len()));
        let (error, size) = (misses.error(), misses.size());
        (size > 0.0 && error < 0.9 * misses.raw_error(1.0)).then_some((change, error / size))
    }
}

impl fmt::Display for Score {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: mean error {}", self.statistic, rough(self.error))?;
        if let Some(raw) = self.raw_error {
            write!(f, " smoothed, and {} raw,", rough(raw))?;
        }
        write!(f, " on true values around {}; ", rough(self.size))?;
        write!(
            f,
            "the intervals hold the truth {:.1}% of the time, over {}",
            100.0 * self.coverage,
            self.over
        )
    }
}

impl fmt::Display for Bias {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Bias { net, distance, size, range } = *self;
        let way = match net / distance {
            ..-0.9 => "too low",
            0.9.. => "too high",
            _ => "off",
        };
        let amount = if size > 0.0 { percent(distance / size) } else { rough(distance) };
        write!(
            f,
            "{amount} {way} from clamping to {range} and rounding, which the intervals do not allow for"
        )
    }
}
