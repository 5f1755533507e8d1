//! How close a simulation came to the truth, and what would bring it closer.

use hushsum_stream::Smoothing;

use super::model::{Played, Simulation};
use crate::advice;
use crate::output::{self, counted, rough};
use crate::view::{Figure, Shown, ViewArgs};

/// A mean error above this share of the true values is large.
const LARGE: f64 = 0.1;
/// Smoothing is tried unasked on at most this many sums.
const TRIAL_SUMS: usize = 4096;

/// The errors of one statistic over the rows.
#[derive(Default)]
struct Score {
    count: u32,
    covered: u32,
    error: f64,
    raw_error: f64,
    size: f64,
}

impl Score {
    fn add(&mut self, Figure { estimate, raw, truth }: &Figure) {
        let Some((value, truth)) = estimate.value.zip(*truth) else { return };
        self.count += 1;
        self.covered += u32::from(estimate.low <= Some(truth) && Some(truth) <= estimate.high);
        self.error += (value.to_f64() - truth.to_f64()).abs();
        self.raw_error += (raw.unwrap_or(value).to_f64() - truth.to_f64()).abs();
        self.size += truth.to_f64().abs();
    }
}

/// Each statistic's score, if it has a value anywhere. Buckets count as one.
fn scores(rows: &[Shown]) -> Vec<(&str, Score)> {
    let mut scores: Vec<(&str, Score)> = Vec::new();
    for figure in rows.iter().flat_map(|row| &row.figures) {
        let name = figure.estimate.statistic.as_str();
        let name = if name.starts_with("count") { "counts" } else { name };
        let at = scores.iter().position(|(known, _)| *known == name).unwrap_or_else(|| {
            scores.push((name, Score::default()));
            scores.len() - 1
        });
        scores[at].1.add(figure);
    }
    scores.retain(|(_, score)| score.count > 0);
    scores
}

impl Simulation<'_> {
    /// Notes each statistic's mean error, and how often its interval held the truth.
    pub fn tell_scores(&self, played: &[Played], rows: &[Shown]) {
        let scores = scores(rows);
        for (name, score) in &scores {
            let count = f64::from(score.count);
            let raw =
                self.view.smooth.map(|_| format!(" smoothed, and {} raw,", rough(score.raw_error / count)));
            output::note(format_args!(
                "{name}: mean error {}{} on true values around {}; the intervals hold the truth {:.1}% of the time, over {}",
                rough(score.error / count),
                raw.unwrap_or_default(),
                rough(score.size / count),
                100.0 * f64::from(score.covered) / count,
                counted(rows.len(), if self.view.by.is_some() { "period" } else { "round" })
            ));
        }
        // The advice's figures are those of single rounds, before smoothing.
        let is_large = |score: &Score| score.size > 0.0 && score.error > LARGE * score.size;
        if let Some((_, score)) =
            scores.first().filter(|(_, score)| self.view.by.is_none() && is_large(score))
        {
            let whole =
                if self.view.is_plain() { "the true values" } else { "the true values before smoothing" };
            let smoothing = self.view.is_plain().then(|| self.try_smoothing(played)).flatten();
            advice::tell(self.plan, score.raw_error / score.size, whole, smoothing);
        }
    }

    /// What smoothing makes of these rounds, if it helps.
    fn try_smoothing(&self, played: &[Played]) -> Option<String> {
        let tried = &played[..played.len().min(TRIAL_SUMS / played.first()?.opened.sums.len().max(1))];
        let rows = self.show(tried, ViewArgs { smooth: Some(Smoothing::All), by: None }).ok()?;
        let (_, score) = scores(&rows).into_iter().next()?;
        let part =
            (tried.len() < played.len()).then(|| format!(", in the first {}", counted(tried.len(), "round")));
        (score.size > 0.0 && score.error < 0.9 * score.raw_error).then(|| {
            let share = advice::percent(score.error / score.size);
            format!("--smooth, at no cost in privacy: {share}{}", part.unwrap_or_default())
        })
    }
}
