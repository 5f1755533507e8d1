//! How close a simulation came to the truth before clamping, and what would bring it closer.

use hushsum_stream::Smoothing;

use super::model::{Played, Simulation};
use crate::advice::{self, percent};
use crate::output::{self, counted, rough};
use crate::view::{Figure, Shown, ViewArgs, float};

/// A mean error above this share of the true values is large.
const LARGE: f64 = 0.1;
/// A bias above this share of them is given, and one above the next is warned of.
const NOTABLE_BIAS: f64 = 0.001;
const LARGE_BIAS: f64 = 0.05;
/// Smoothing is tried unasked on at most this many sums.
const TRIAL_SUMS: usize = 4096;

/// How one figure misses the truth before clamping.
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
    fn of(Figure { estimate, raw, truth: clamped, unclamped }: &Figure) -> Option<Miss> {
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
struct Score<'a> {
    name: &'a str,
    misses: Vec<Miss>,
}

impl Score<'_> {
    fn mean(&self, of: impl Fn(&Miss) -> f64) -> f64 {
        self.misses.iter().map(of).sum::<f64>() / self.misses.len() as f64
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

    fn is_biased(&self, share: f64) -> bool {
        self.mean(|miss| miss.bias.abs()) > share * self.size()
    }
}

/// Each statistic's score, if it has a value anywhere. Buckets count as one.
fn scores(rows: &[Shown]) -> Vec<Score<'_>> {
    let mut scores: Vec<Score<'_>> = Vec::new();
    for figure in rows.iter().flat_map(|row| &row.figures) {
        let name = figure.estimate.statistic.as_str();
        let name = if name.starts_with("count") { "counts" } else { name };
        let at = scores.iter().position(|score| score.name == name).unwrap_or_else(|| {
            scores.push(Score { name, misses: Vec::new() });
            scores.len() - 1
        });
        scores[at].misses.extend(Miss::of(figure));
    }
    scores.retain(|score| !score.misses.is_empty());
    scores
}

impl Simulation<'_> {
    /// Notes each statistic's mean error and how often its interval held the truth, and then what would help.
    pub fn tell_scores(&self, played: &[Played], rows: &[Shown]) {
        let (scores, is_noisy) = (scores(rows), self.plan.guarantee().is_some());
        for score in scores.iter().filter(|score| is_noisy || score.is_biased(NOTABLE_BIAS)) {
            self.tell_score(score, rows.len());
            self.tell_bias(score);
        }
        let Some(score) = scores.first() else { return };
        // No other terms make up for lies that nothing checks.
        if self.liars > 0 && !self.plan.proves() {
            return;
        }
        self.tell_range(played, rows);
        // The advice's figures are those of single rounds, before smoothing.
        let size = score.size();
        if is_noisy && self.view.by.is_none() && size > 0.0 && score.error() > LARGE * size {
            let whole =
                if self.view.is_plain() { "the true values" } else { "the true values before smoothing" };
            let smoothing = self.view.is_plain().then(|| self.try_smoothing(played)).flatten();
            advice::tell(self.plan, &|times| score.raw_error(times) / size, whole, Vec::from_iter(smoothing));
        }
    }

    fn tell_score(&self, score: &Score<'_>, rows: usize) {
        let raw = self.view.smooth.map(|_| format!(" smoothed, and {} raw,", rough(score.raw_error(1.0))));
        output::note(format_args!(
            "{}: mean error {}{} on true values around {}; the intervals hold the truth {:.1}% of the time, over {}",
            score.name,
            rough(score.error()),
            raw.unwrap_or_default(),
            rough(score.size()),
            100.0 * score.mean(|miss| miss.is_covered.into()),
            counted(rows, if self.view.by.is_some() { "period" } else { "round" })
        ));
    }

    /// Says how much of the error no amount of members or smoothing takes away.
    fn tell_bias(&self, score: &Score<'_>) {
        if !score.is_biased(NOTABLE_BIAS) {
            return;
        }
        let (net, bias) = (score.mean(|miss| miss.bias), score.mean(|miss| miss.bias.abs()));
        let way = match net / bias {
            ..-0.9 => "too low",
            0.9.. => "too high",
            _ => "off",
        };
        let amount = if score.size() > 0.0 { percent(bias / score.size()) } else { rough(bias) };
        let text = format!(
            "{}: {amount} {way} from clamping to {} and rounding, which the intervals do not allow for",
            score.name,
            self.plan.terms().statistic.ranges()[0]
        );
        if score.is_biased(LARGE_BIAS) { output::warn(text) } else { output::note(text) }
    }

    /// What smoothing makes of these rounds, if it helps.
    fn try_smoothing(&self, played: &[Played]) -> Option<String> {
        let tried = &played[..played.len().min(TRIAL_SUMS / played.first()?.opened.sums.len().max(1))];
        let rows = self.show(tried, ViewArgs { smooth: Some(Smoothing::All), by: None }).ok()?;
        let score = scores(&rows).into_iter().next()?;
        let part =
            (tried.len() < played.len()).then(|| format!(", in the first {}", counted(tried.len(), "round")));
        (score.size() > 0.0 && score.error() < 0.9 * score.raw_error(1.0)).then(|| {
            let share = percent(score.error() / score.size());
            format!("--smooth, at no cost in privacy: {share}{}", part.unwrap_or_default())
        })
    }
}
