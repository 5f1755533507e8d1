//! What the commands share: timing, cells and notes.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use hushsum_paper::PaperError;
use hushsum_table::Cell;

/// A quick measurement is repeated for this long.
const PATIENCE: Duration = Duration::from_millis(400);

/// The median time that `work` took on a fresh result of `prepare`, in seconds, and what it last gave.
pub(super) fn median_time<P, T>(
    mut prepare: impl FnMut() -> Result<P, PaperError>,
    mut work: impl FnMut(&P) -> Result<T, PaperError>,
) -> Result<(f64, T), PaperError> {
    let (started, mut times) = (Instant::now(), Vec::new());
    loop {
        let prepared = prepare()?;
        let attempt = Instant::now();
        let result = work(&prepared)?;
        times.push(attempt.elapsed());
        if started.elapsed() >= PATIENCE {
            times.sort();
            return Ok((times[times.len() / 2].as_secs_f64(), result));
        }
    }
}

/// A time, to three significant digits.
pub(super) fn time_cell(time: f64) -> Cell {
    let decimals = (2.0 - time.log10().floor()).clamp(0.0, 12.0) as usize;
    Cell::number(format!("{time:.decimals$}"))
}

/// The paper's figure for a column, if it prints one.
pub(super) fn printed_cell(columns: &[u32], figures: &[f64], column: u32) -> Cell {
    let figure = columns.iter().position(|&heading| heading == column).and_then(|i| figures.get(i));
    figure.map_or(Cell::Empty, Cell::number)
}

pub(super) fn prime_lengths() -> impl TypedValueParser<Value = u32> {
    PossibleValuesParser::new(["1024", "2048", "4096"]).try_map(|bits| bits.parse::<u32>())
}

/// Prints a note, and ignores a failure to write it.
pub(super) fn note(text: std::fmt::Arguments) {
    let _ = writeln!(io::stderr(), "note: {text}");
}
