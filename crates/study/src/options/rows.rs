//! The options that say which rows to make of opened rounds.

use hushsum::statistic::{AskError, Asked, Comparison, Ratio};
use hushsum::units::Period;
use hushsum::words::counted;
use hushsum::{Decimal, Plan};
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
    /// Also give one measure's sum over another's, like export/import
    #[arg(long, value_name = "A/B")]
    pub ratio: Vec<Ratio>,
    /// Also give each mean in one choice of a category over that in another, like gender=women/men
    #[arg(long, value_name = "NAME=A/B")]
    pub compare: Vec<Comparison>,
    /// Also give how many readings were out of range
    #[arg(long)]
    pub clamped: bool,
    /// Smoothing, and totals over periods.
    #[command(flatten)]
    pub view: ViewOptions,
}

impl RowOptions {
    /// The figures that are asked for besides the statistic.
    pub fn asked(&self) -> Asked {
        let RowOptions { quantiles, ratio: ratios, compare: comparisons, clamped, .. } = self.clone();
        Asked { quantiles, ratios, comparisons, clamped }
    }

    /// Refuses figures that the cohort cannot give, and a period that the cohort's rounds do not fit.
    pub fn check(&self, plan: &Plan) -> Result<(), StudyError> {
        plan.check_asked(&self.asked()).map_err(OptionsError::Asked)?;
        Ok(Stream::new(plan).rows(self.view.by, None).map(drop)?)
    }
}

fn is_quantile(fraction: &Decimal) -> bool {
    Decimal::ZERO < *fraction && *fraction < Decimal::ONE
}

fn parse_quantile(text: &str) -> Result<Decimal, AskError> {
    text.trim().parse().ok().filter(is_quantile).ok_or(AskError::Quantile)
}
