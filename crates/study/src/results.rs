//! Opened rounds as rows: one for each round, or for each period.

use hushsum::{Decimal, Estimate, Opened, Plan};
use hushsum_stream::{Stream, StreamError};
use hushsum_table::{Cell, ResultColumns, ResultLine, Tabular};
use jiff::Timestamp;

use crate::error::StudyError;
use crate::observer::Observer;
use crate::options::{RowOptions, ViewOptions};

/// Rows of results, in order. As a table, it has a line for each value of each row.
#[derive(Clone, Debug)]
pub struct Results {
    /// The rows.
    pub rows: Vec<Row>,
    /// What was done to the opened rounds.
    pub view: ViewOptions,
    pub(crate) is_simulated: bool,
}

/// A round, or the total of a period's opened rounds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// The round, or the period's first.
    pub round: u32,
    /// When that round begins, if there is a clock.
    pub time: Option<Timestamp>,
    /// How many reports count in it.
    pub members: u64,
    /// How many opened rounds it has.
    pub rounds: u32,
    /// How many of its rounds are not opened.
    pub missing_rounds: u32,
    /// Its statistics, and then its quantiles.
    pub values: Vec<Value>,
}

/// One statistic of one row.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Value {
    /// Smoothed, if that was asked for.
    pub estimate: Estimate,
    /// Its value as it was opened.
    pub raw: Option<Decimal>,
    /// In a simulation, what the same readings give in the clear, once they are clamped and rounded.
    pub clamped: Option<Decimal>,
    /// In a simulation, what they give as the table has them.
    pub unclamped: Option<Decimal>,
}

/// Makes rows of one cohort's opened rounds, which must be in order.
pub fn tabulate(plan: &Plan, opened: &[Opened], options: &RowOptions) -> Result<Results, StudyError> {
    options.check(plan)?;
    if let Some(pair) = opened.windows(2).find(|pair| pair[0].round >= pair[1].round) {
        return Err(StreamError::Round(pair[1].round).into());
    }
    let rows = rows(plan, opened.iter(), &options.quantiles, options.view)?;
    Ok(Results { rows, view: options.view, is_simulated: false })
}

pub(crate) fn rows<'a>(
    plan: &Plan,
    opened: impl Iterator<Item = &'a Opened>,
    quantiles: &[Decimal],
    view: ViewOptions,
) -> Result<Vec<Row>, StreamError> {
    if view.is_plain() {
        return Ok(opened.map(|round| Row::as_opened(plan, round, quantiles)).collect());
    }
    let mut stream = Stream::new(plan);
    for round in opened {
        stream.push(round.round, round.members, round.sums.clone())?;
    }
    Ok(stream.rows(view.by, view.smooth)?.iter().map(|row| Row::of_stream(row, quantiles)).collect())
}

impl Results {
    /// Says what a reader of the rows should know: that they are smoothed, or that totals lack rounds.
    pub fn explain(&self, observer: &dyn Observer) {
        self.view.explain(self.rows.iter().filter(|row| row.missing_rounds > 0).count(), observer);
    }

    fn layout(&self) -> ResultColumns {
        let ViewOptions { by, smooth } = self.view;
        ResultColumns {
            periods: by.is_some(),
            smoothed: smooth.is_some(),
            simulated: self.is_simulated,
            ..ResultColumns::default()
        }
    }
}

impl Tabular for Results {
    fn columns(&self) -> Vec<String> {
        self.layout().names()
    }

    fn cells(&self) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        let values = self.rows.iter().flat_map(|row| row.values.iter().map(move |value| (row, value)));
        Box::new(values.map(|(row, Value { estimate, raw, clamped, unclamped })| {
            self.layout().cells(ResultLine {
                round: row.round,
                time: row.time.map(|time| time.to_string()),
                statistic: &estimate.statistic,
                value: estimate.value,
                low: estimate.low,
                high: estimate.high,
                members: row.members,
                true_value: *clamped,
                rounds: row.rounds,
                missing_rounds: row.missing_rounds,
                raw_value: *raw,
                unclamped_value: *unclamped,
                ..ResultLine::default()
            })
        }))
    }
}

impl Row {
    fn as_opened(plan: &Plan, opened: &Opened, quantiles: &[Decimal]) -> Row {
        let Opened { round, members, ref sums, ref estimates, .. } = *opened;
        // `Aggregator::open_sums` leaves the estimates out.
        let mut estimates = if estimates.is_empty() {
            plan.estimates(sums, &plan.round_uncertainty(members))
        } else {
            estimates.clone()
        };
        let quantile = |&fraction| plan.quantile(sums, &plan.round_uncertainty(members), fraction);
        estimates.extend(quantiles.iter().filter_map(quantile));
        Row {
            round,
            time: plan.time_of(round),
            members: members.into(),
            rounds: 1,
            missing_rounds: 0,
            values: estimates.into_iter().map(|estimate| Value::new(estimate.value, estimate)).collect(),
        }
    }

    fn of_stream(row: &hushsum_stream::Row, quantiles: &[Decimal]) -> Row {
        let quantiles =
            quantiles.iter().filter_map(|&fraction| row.quantile(fraction).zip(row.raw_quantile(fraction)));
        let pairs = row.estimates().into_iter().zip(row.raw_estimates()).chain(quantiles);
        Row {
            round: row.round,
            time: row.time,
            members: row.members,
            rounds: row.rounds,
            missing_rounds: row.missing_rounds,
            values: pairs.map(|(estimate, raw)| Value::new(raw.value, estimate)).collect(),
        }
    }
}

impl Value {
    fn new(raw: Option<Decimal>, estimate: Estimate) -> Value {
        Value { estimate, raw, clamped: None, unclamped: None }
    }
}

/// A reading or a result as a float that can be squared and added up, however large it is.
pub(crate) fn float(number: Decimal) -> f64 {
    number.to_f64().clamp(-1e100, 1e100)
}
