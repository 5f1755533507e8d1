//! Figure 1: the error of each mechanism, against δ and against γ.

use std::path::PathBuf;

use clap::value_parser;
use hushsum_noise::Mechanism;
use hushsum_paper::PaperError;
use hushsum_paper::accuracy::Setting;
use hushsum_table::{Cell, Format, Printer};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::common::note;
use super::plot::{self, Point, RIGHT_DELTA};

const MECHANISMS: [Mechanism; 4] =
    [Mechanism::Geometric, Mechanism::Skellam, Mechanism::Binomial, Mechanism::Polya];
/// The left panel, where everyone is honest.
const DELTAS: [f64; 6] = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6];
/// The right panel, which shares its point at γ = 1 with the left.
const FRACTIONS: [f64; 4] = [0.8, 0.5, 0.2, 0.1];

#[derive(clap::Args)]
pub struct Options {
    /// How many sums of 1,000 members' noise each point is the mean of
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..), default_value_t = 100)]
    runs: u32,
    /// Draw both panels in this file
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

pub fn run(options: &Options, format: Option<Format>, rng: &mut impl Rng) -> Result<(), PaperError> {
    let left = DELTAS.map(|delta| Setting::figure1(delta, 1.0));
    let right = FRACTIONS.map(|honest| Setting::figure1(RIGHT_DELTA, honest));
    let cells =
        left.into_iter().chain(right).flat_map(|setting| MECHANISMS.map(|mechanism| (setting, mechanism)));
    // Each point has its own generator, so that a seed gives the same figure on any number of cores.
    let cells: Vec<_> = cells.map(|cell| (cell, ChaCha8Rng::from_rng(rng))).collect();
    let points = cells.into_par_iter().map(|((setting, mechanism), mut rng)| {
        Ok(Point { setting, mechanism, errors: setting.measure(mechanism, options.runs, &mut rng)? })
    });
    let points: Vec<Point> = points.collect::<Result<_, PaperError>>()?;

    // Neither result is lost when the other cannot be written.
    let drawn = match &options.plot {
        Some(path) => std::fs::write(path, plot::figure(&points, options.runs))
            .map_err(|error| PaperError::Plot(path.clone(), error)),
        None => Ok(()),
    };
    drawn.and(print(&points, format))?;
    if options.plot.is_none() {
        note(format_args!("pass --plot figure1.svg to draw both panels"));
    }
    Ok(())
}

fn print(points: &[Point], format: Option<Format>) -> Result<(), PaperError> {
    let columns = ["delta", "honest", "mechanism", "mean_error", "bound", "runs_beyond_bound"];
    let mut printer = Printer::stdout(format, &columns)?;
    for Point { setting, mechanism, errors } in points {
        printer.row(&[
            Cell::number(setting.delta),
            Cell::number(setting.honest),
            Cell::text(mechanism),
            Cell::number(format!("{:.2}", errors.mean)),
            Cell::number(format!("{:.2}", errors.bound)),
            Cell::number(errors.beyond_bound),
        ])?;
    }
    Ok(printer.finish().map(drop)?)
}
