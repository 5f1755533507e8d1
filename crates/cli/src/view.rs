//! The options that smooth results or total them over periods, and the rows that come of them.

use std::io;

use hushsum::units::Period;
use hushsum::{Decimal, Estimate, Opened, Plan};
use hushsum_client::api::{RoundResult, View};
use hushsum_stream::{Row, Smoothing, Stream, StreamError};
use hushsum_table::{Cell, Format};

use crate::output::{self, counted};

/// What is done to the opened rounds. None of it costs privacy.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct ViewArgs {
    /// Take noise out with a model of the stream, at no cost in privacy. With =past, no row draws on a later round
    #[arg(long, value_name = "all|past", num_args = 0..=1, require_equals = true, default_missing_value = "all")]
    pub smooth: Option<Smoothing>,
    /// A row for each period, with its total: 1h, 1d, 1w, 1mo, or a number of rounds
    #[arg(long, value_name = "PERIOD")]
    pub by: Option<Period>,
}

/// A round or a period, as it is printed and drawn.
pub struct Shown {
    /// The round, or the period's first.
    pub round: u32,
    /// How many reports count in it.
    pub members: u64,
    /// How many opened rounds it has.
    pub rounds: u32,
    /// How many of its rounds are not opened.
    pub missing_rounds: u32,
    /// Its statistics, and then its quantiles.
    pub figures: Vec<Figure>,
}

/// One estimate.
pub struct Figure {
    /// Smoothed, if that was asked for.
    pub estimate: Estimate,
    /// Its value as it was opened.
    pub raw: Option<Decimal>,
    /// In a simulation, what the same readings give in the clear, once they are clamped and rounded.
    pub truth: Option<Decimal>,
    /// In a simulation, what they give as the table has them.
    pub unclamped: Option<Decimal>,
}

/// A reading or a figure as a float that can be squared and added up, however large it is.
pub fn float(number: Decimal) -> f64 {
    number.to_f64().clamp(-1e100, 1e100)
}

impl ViewArgs {
    /// Whether rounds are shown as they were opened.
    pub fn is_plain(&self) -> bool {
        self.smooth.is_none() && self.by.is_none()
    }

    /// Refuses a period that the cohort's rounds do not fit.
    pub fn check(&self, plan: &Plan) -> Result<(), StreamError> {
        Stream::new(plan).rows(self.by, None).map(drop)
    }

    /// The same options, as the service takes them.
    pub fn view(&self) -> View {
        let mut view = View::default();
        (view.by, view.smooth) = (self.by.map(|it| it.to_string()), self.smooth.map(|it| it.to_string()));
        view
    }

    /// The rows for these rounds, which are in order.
    pub fn show<'a>(
        &self,
        plan: &Plan,
        opened: impl IntoIterator<Item = &'a Opened>,
        quantiles: &[Decimal],
    ) -> Result<Vec<Shown>, StreamError> {
        let mut stream = Stream::new(plan);
        for round in opened {
            stream.push(round.round, round.members, round.sums.clone())?;
        }
        Ok(stream.rows(self.by, self.smooth)?.iter().map(|row| Shown::of_row(row, quantiles)).collect())
    }

    /// Prints rows, with columns for the truth if they come from a simulation.
    pub fn print(
        &self,
        format: Option<Format>,
        plan: &Plan,
        rows: &[Shown],
        with_truth: bool,
    ) -> io::Result<()> {
        let view = self.view();
        let simulated = |name| Vec::from_iter(with_truth.then_some(name));
        let columns = [
            RoundResult::COLUMNS.into(),
            simulated("true_value"),
            view.columns(),
            simulated("unclamped_value"),
        ];
        let mut printer = output::printer(format, &columns.concat())?;
        let number = |value: Option<Decimal>| value.map_or(Cell::EMPTY, Cell::number);
        for row in rows {
            let time = plan.time_of(row.round).map_or(Cell::EMPTY, Cell::text);
            for Figure { estimate, raw, truth, unclamped } in &row.figures {
                let mut cells = vec![Cell::number(row.round), time.clone(), Cell::text(&estimate.statistic)];
                cells.extend([estimate.value, estimate.low, estimate.high].map(number));
                cells.push(Cell::number(row.members));
                cells.extend(with_truth.then(|| number(*truth)));
                cells.extend(view.cells(row.rounds, row.missing_rounds, *raw));
                cells.extend(with_truth.then(|| number(*unclamped)));
                printer.row(&cells)?;
            }
        }
        printer.finish()?;
        self.explain(rows.iter().filter(|row| row.missing_rounds > 0).count());
        Ok(())
    }

    /// Says what the rows are, given how many of them lack rounds.
    pub fn explain(&self, incomplete: usize) {
        if self.smooth.is_some() {
            output::note(
                "from 20 rounds on, value, low and high are smoothed, and rest on a model; raw_value is what was opened",
            );
        }
        if incomplete > 0 {
            output::warn(format_args!(
                "rounds that are not open are left out of {}; missing_rounds counts them",
                counted(incomplete, "total")
            ));
        }
    }
}

impl Figure {
    fn new(raw: Option<Decimal>, estimate: Estimate) -> Figure {
        Figure { estimate, raw, truth: None, unclamped: None }
    }
}

impl Shown {
    /// A round as it was opened, with these estimates.
    pub fn of_round(round: u32, members: u32, estimates: Vec<Estimate>) -> Shown {
        let figures = estimates.into_iter().map(|estimate| Figure::new(estimate.value, estimate));
        Shown { round, members: members.into(), rounds: 1, missing_rounds: 0, figures: figures.collect() }
    }

    fn of_row(row: &Row, quantiles: &[Decimal]) -> Shown {
        let quantiles =
            quantiles.iter().filter_map(|&fraction| row.quantile(fraction).zip(row.raw_quantile(fraction)));
        let pairs = row.estimates().into_iter().zip(row.raw_estimates()).chain(quantiles);
        Shown {
            round: row.round,
            members: row.members,
            rounds: row.rounds,
            missing_rounds: row.missing_rounds,
            figures: pairs.map(|(estimate, raw)| Figure::new(raw.value, estimate)).collect(),
        }
    }
}
