//! The options that say which rows to make of opened rounds.

use hushsum::units::Period;
use hushsum::words::counted;
use hushsum::{Decimal, Plan, Statistic};
use hushsum_stream::{Smoothing, Stream};

use crate::error::{OptionsError, StudyError};
use crate::keywords::{self, Keywords};
use crate::observer::Observer;

/// What is done to the opened rounds. None of it costs privacy.
#[derive(Clone, Copy, Debug, Default, clap::Args, Keywords)]
#[command(next_help_heading = "Output")]
pub struct ViewOptions {
    /// Take noise out with a model of the stream, at no cost in privacy. With =past, no row draws on a later round
    #[arg(long, value_name = "all|past", num_args = 0..=1, require_equals = true, default_missing_value = "all")]
    pub smooth: Option<Smoothing>,
    /// A row for each period, with its total: 1h, 1d, 1w, 1mo, or a number of rounds
    #[arg(long, value_name = "PERIOD")]
    pub by: Option<Period>,
}

impl ViewOptions {
    /// Whether rounds are shown as they were opened.
    pub fn is_plain(&self) -> bool {
        self.smooth.is_none() && self.by.is_none()
    }

    /// Says what the rows are, given how many of them lack rounds.
    pub fn explain(&self, incomplete: usize, observer: &dyn Observer) {
        if self.smooth.is_some() {
            observer.note(
                "from 20 rounds on, value, low and high are smoothed, and rest on a model; raw_value is what was opened",
            );
        }
        if incomplete > 0 {
            observer.warn(format_args!(
                "rounds that are not open are left out of {}; missing_rounds counts them",
                counted(incomplete, "total")
            ));
        }
    }
}

/// What to show of the opened rounds.
#[derive(Clone, Debug, Default, clap::Args, Keywords)]
#[command(next_help_heading = "Output")]
pub struct RowOptions {
    /// Also read these quantiles from a histogram, at no cost in privacy
    #[arg(long, value_name = "Q,Q,...", value_delimiter = ',', value_parser = parse_quantile)]
    pub quantiles: Vec<Decimal>,
    /// Smoothing, and totals over periods.
    #[command(flatten)]
    pub view: ViewOptions,
}

impl RowOptions {
    /// Refuses quantiles where there is no histogram, and a period that the cohort's rounds do not fit.
    pub fn check(&self, plan: &Plan) -> Result<(), StudyError> {
        if !self.quantiles.iter().all(is_quantile) {
            return Err(OptionsError::Quantile.into());
        }
        if !self.quantiles.is_empty() && !matches!(plan.terms().statistic, Statistic::Histogram(..)) {
            return Err(OptionsError::NeedsHistogram("--quantiles").into());
        }
        Ok(Stream::new(plan).rows(self.view.by, None).map(drop)?)
    }
}

fn is_quantile(fraction: &Decimal) -> bool {
    Decimal::ZERO < *fraction && *fraction < Decimal::ONE
}

fn parse_quantile(text: &str) -> Result<Decimal, OptionsError> {
    text.trim().parse().ok().filter(is_quantile).ok_or(OptionsError::Quantile)
}
