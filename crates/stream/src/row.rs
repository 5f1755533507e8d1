//! The result for one round or one period.

use std::ops::Range;

use hushsum::statistic::{Asked, Uncertainty};
use hushsum::{Decimal, Estimate, Plan};
use jiff::Timestamp;

/// A round, or the total of a period's opened rounds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// The round, or the period's first, even if that one is shut.
    pub round: u32,
    /// When that round begins, if there is a clock.
    pub time: Option<Timestamp>,
    /// Its group's path, or `None` for everyone.
    pub group: Option<String>,
    /// How many reports count in it, over all its rounds.
    pub members: u64,
    /// How many reports of its own members it lacks, because their group was under the quorum.
    pub lost: u64,
    /// How many opened rounds it has.
    pub rounds: u32,
    /// How many of the stream's rounds in its period are shut, not open yet, or without its group. The total lacks them.
    pub missing_rounds: u32,
    pub(crate) plan: Plan,
    pub(crate) raw: Sums,
    /// The variance of the noise in each of the raw sums.
    pub(crate) noise: Vec<f64>,
    pub(crate) smoothed: Option<Sums>,
}

/// Each coordinate's sum, and how far it may be from the truth.
#[derive(Clone, Debug)]
pub(crate) struct Sums {
    pub steps: Vec<i128>,
    pub uncertainty: Uncertainty,
}

impl Row {
    /// Its rounds, opened or not.
    pub fn span(&self) -> Range<u32> {
        self.round..self.round + self.rounds + self.missing_rounds
    }

    /// The statistic, smoothed if that was asked for. A period's mean and variance are over all its readings.
    pub fn estimates(&self) -> Vec<Estimate> {
        self.plan.estimates(&self.best().steps, &self.best().uncertainty)
    }

    /// Each coordinate's sum in steps, smoothed if that was asked for.
    pub fn sums(&self) -> &[i128] {
        &self.best().steps
    }

    /// The statistic as it was opened.
    pub fn raw_estimates(&self) -> Vec<Estimate> {
        self.plan.estimates(&self.raw.steps, &self.raw.uncertainty)
    }

    /// The statistic and the [further figures](Plan::answers), smoothed if that was asked for.
    pub fn answers(&self, asked: &Asked) -> Vec<Estimate> {
        self.plan.answers(&self.best().steps, &self.best().uncertainty, asked)
    }

    /// The same as they were opened.
    pub fn raw_answers(&self, asked: &Asked) -> Vec<Estimate> {
        self.plan.answers(&self.raw.steps, &self.raw.uncertainty, asked)
    }

    /// Whether a model has improved its sums.
    pub fn is_smoothed(&self) -> bool {
        self.smoothed.is_some()
    }

    /// Its [clamped shares](Plan::clamped_shares).
    pub fn clamped_shares(&self) -> Vec<Estimate> {
        self.plan.clamped_shares(&self.raw.steps, &self.raw.uncertainty, self.members)
    }

    /// A histogram's [quantile](Plan::quantile), smoothed if that was asked for.
    pub fn quantile(&self, fraction: Decimal) -> Option<Estimate> {
        self.plan.quantile(&self.best().steps, &self.best().uncertainty, fraction)
    }

    fn best(&self) -> &Sums {
        self.smoothed.as_ref().unwrap_or(&self.raw)
    }
}
