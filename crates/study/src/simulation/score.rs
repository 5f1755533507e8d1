//! How close a simulation came to the truth before clamping, and what would bring it closer.

use std::fmt;

use hushsum::Range;
use hushsum::words::{counted, percent, rough};
use hushsum_stream::Smoothing;

use super::misses::{Misses, misses_by_figure};
use super::played::{Played, totals};
use super::scenario::Scenario;
use crate::advice::{Advice, Baseline, Change, lower_error};
use crate::options::ViewOptions;
use crate::results::Row;

/// A mean error above this share of the true values is large.
const LARGE: f64 = 0.1;
/// A bias above this share of them is given, and one above the next is warned of.
const NOTABLE_BIAS: f64 = 0.001;
const LARGE_BIAS: f64 = 0.05;
/// Smoothing is tried unasked on at most this many sums.
const TRIAL_SUMS: usize = 4096;

/// How close one figure came to the truth before clamping. It displays as a sentence for the user.
///
/// A figure has one for its grand total, and one for each way in which it is split up, so that like is averaged with like.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The statistic, like `sum`. All of a histogram's buckets are `counts`.
    pub statistic: String,
    /// The whole name, like `sum of import, by group`.
    pub name: String,
    /// The mean error.
    pub error: f64,
    /// The mean error before smoothing, if the rows are smoothed.
    pub raw_error: Option<f64>,
    /// The mean size of the true values.
    pub size: f64,
    /// The share of the 95% intervals that hold the truth.
    pub coverage: f64,
    /// The part of the error that comes from clamping and rounding, unless it is under 0.1% of `size`. Only a
    /// measure's grand total has it.
    pub bias: Option<Bias>,
    /// Like `96 rounds`.
    over: String,
    /// How many of its values are blank, and so left out.
    blanks: usize,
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

impl Scenario<'_> {
    /// Each figure's score, and what would help the first.
    pub fn judge(&self, played: &[Played], rows: &[Row]) -> (Vec<Score>, Vec<Advice>) {
        let all = misses_by_figure(rows, self.categories());
        let advice = match all.first() {
            // No other terms make up for lies that nothing checks.
            _ if self.options.liars > 0 && self.plan.liar_bound().is_none() => vec![Advice::Prove],
            Some(first) => {
                self.advise_ranges(played, rows).into_iter().chain(self.advise_noise(played, first)).collect()
            }
            None => Vec::new(),
        };
        (all.iter().map(|misses| self.score(misses, totals(rows).count())).collect(), advice)
    }

    fn score(&self, misses: &Misses<'_>, rows: usize) -> Score {
        let (view, size) = (self.options.rows.view, misses.size());
        let (net, distance) = (misses.mean(|miss| miss.bias), misses.mean(|miss| miss.bias.abs()));
        let table = self.plan.terms().statistic.table();
        let measure = table.measure(misses.measure.unwrap_or_default()).filter(|_| misses.is_whole);
        let notable = measure.filter(|_| distance > NOTABLE_BIAS * size);
        Score {
            statistic: misses.statistic.into(),
            name: misses.name.clone(),
            blanks: misses.blanks,
            error: misses.error(),
            raw_error: view.smooth.map(|_| misses.raw_error(1.0)),
            size,
            coverage: misses.mean(|miss| miss.is_covered.into()),
            bias: notable.map(|at| Bias { net, distance, size, range: table.measures[at].range }),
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
        let first = &played.first()?.opened;
        let tried =
            &played[..played.len().min(TRIAL_SUMS / (first.sums.len() * (first.groups.len() + 1)).max(1))];
        let rows = self.results(tried, ViewOptions { smooth: Some(Smoothing::All), by: None }).ok()?.rows;
        let misses = misses_by_figure(&rows, self.categories()).into_iter().next()?;
        let change = Change::Smooth((tried.len() < played.len()).then_some(tried.len()));
        let (error, size) = (misses.error(), misses.size());
        (size > 0.0 && error < 0.9 * misses.raw_error(1.0)).then_some((change, error / size))
    }
}

impl fmt::Display for Score {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: mean error {}", self.name, rough(self.error))?;
        if let Some(raw) = self.raw_error {
            write!(f, " smoothed, and {} raw,", rough(raw))?;
        }
        write!(f, " on true values around {}; ", rough(self.size))?;
        write!(
            f,
            "the intervals hold the truth {:.1}% of the time, over {}",
            100.0 * self.coverage,
            self.over
        )?;
        match self.blanks {
            0 => Ok(()),
            blanks => write!(f, ", leaving out {}", counted(blanks, "blank row")),
        }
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
