//! Opened rounds as rows, and the rounds that stay shut.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::process::ExitCode;

use hushsum::aggregator::OpenError;
use hushsum::{Decimal, Estimate, Opened, Plan, Statistic};
use hushsum_client::api::RoundResult;
use hushsum_table::{Cell, Format};

use crate::error::{BadValue, Refusal, Usage};
use crate::outcome::status;
use crate::output::{self, Warnings, counted};

/// The columns of a result, which are the same from files as from the service.
pub const COLUMNS: [&str; 7] = RoundResult::COLUMNS;

/// A number, or a blank.
pub fn number(value: Option<Decimal>) -> Cell {
    value.map_or(Cell::EMPTY, Cell::number)
}

/// What to print of an opened round.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct RowArgs {
    /// How to print [default: a table on a terminal, otherwise CSV]
    #[arg(long)]
    pub format: Option<Format>,
    /// Also read these quantiles from a histogram, at no cost in privacy
    #[arg(long, value_name = "Q,Q,...", value_delimiter = ',', value_parser = parse_quantile)]
    pub quantiles: Vec<Decimal>,
}

impl RowArgs {
    /// Refuses quantiles where there is no histogram to read them from.
    pub fn check(&self, plan: &Plan) -> Result<(), Usage> {
        let possible =
            self.quantiles.is_empty() || matches!(plan.terms().statistic, Statistic::Histogram(..));
        if possible { Ok(()) } else { Err(Usage::NeedsHistogram("--quantiles")) }
    }

    /// A round's estimates, and then its quantiles.
    pub fn estimates(&self, plan: &Plan, opened: Opened) -> Vec<Estimate> {
        let Opened { mut estimates, sums, members, .. } = opened;
        estimates
            .extend(self.quantiles.iter().filter_map(|&fraction| plan.quantile(&sums, members, fraction)));
        estimates
    }
}

fn parse_quantile(text: &str) -> Result<Decimal, BadValue> {
    let inside = |fraction: &Decimal| Decimal::ZERO < *fraction && *fraction < Decimal::ONE;
    text.trim().parse().ok().filter(inside).ok_or(BadValue::Quantile)
}

/// Reads `7` or `0-95`.
pub fn parse_span(text: &str) -> Result<RangeInclusive<u32>, BadValue> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let span = first.trim().parse().and_then(|first| Ok(first..=last.trim().parse()?));
    span.ok().filter(|span| !span.is_empty()).ok_or(BadValue::Span)
}

/// Which rounds a command works on.
#[derive(Clone, Debug, clap::Args)]
pub struct RoundFilter {
    /// Only these rounds, like 7 or 0-95,200 [default: all in the files]
    #[arg(long = "round", value_name = "ROUNDS", value_delimiter = ',', value_parser = parse_span)]
    spans: Vec<RangeInclusive<u32>>,
}

impl RoundFilter {
    /// The refusal when no report at all was counted.
    pub fn nothing_found(&self) -> Refusal {
        if self.spans.is_empty() { Refusal::Nothing("report") } else { Refusal::NotThoseRounds }
    }

    /// The rounds that are named, if any are.
    pub fn spans(&self) -> &[RangeInclusive<u32>] {
        &self.spans
    }

    /// Whether the round is among them.
    pub fn wants(&self, round: u32) -> bool {
        self.spans.is_empty() || self.spans.iter().any(|span| span.contains(&round))
    }
}

/// Numbers in ascending order as runs, like `1-4, 7`, cut off after eight of them.
pub fn runs(sorted: &[u32]) -> String {
    let mut runs =
        sorted.chunk_by(|a, b| b.wrapping_sub(*a) <= 1).map(|run| match (run[0], run[run.len() - 1]) {
            (first, last) if first == last => first.to_string(),
            (first, last) => format!("{first}-{last}"),
        });
    let shown: Vec<String> = runs.by_ref().take(8).collect();
    shown.join(", ") + if runs.next().is_some() { ", ..." } else { "" }
}

/// Like `round 7` or `rounds 1-4, 7`.
pub fn rounds_named(sorted: &[u32]) -> String {
    format!("round{} {}", if sorted.first() == sorted.last() { "" } else { "s" }, runs(sorted))
}

/// The rounds that give no result, with the reasons.
#[derive(Debug, Default)]
pub struct Shut {
    rounds: Vec<u32>,
    under_quorum: usize,
    warnings: Warnings,
}

impl Shut {
    /// Says why a round stays shut. A fault of the journal is no fault of the round's, and is handed back.
    pub fn add(&mut self, round: u32, reason: OpenError) -> Result<(), OpenError> {
        if matches!(reason, OpenError::Journal(_) | OpenError::NoKeepers) {
            return Err(reason);
        }
        self.under_quorum += usize::from(matches!(reason, OpenError::UnderQuorum { .. }));
        self.because(round, reason);
        Ok(())
    }

    /// Says why a round stays shut, for a reason that is not the aggregator's.
    pub fn because(&mut self, round: u32, reason: impl Display) {
        self.rounds.push(round);
        self.warnings.add(reason);
    }

    /// Sums up, and gives the exit status.
    pub fn finish(self) -> ExitCode {
        if !self.rounds.is_empty() {
            let why = if self.under_quorum == self.rounds.len() {
                ", with fewer reports than the quorum"
            } else {
                ""
            };
            output::warn(format_args!(
                "{} left shut{why}: {}",
                counted(self.rounds.len(), "round"),
                runs(&self.rounds)
            ));
        }
        status(self.rounds.is_empty())
    }
}
