//! Measures hushsum and a baseline in turn, in one run, and checks the results that it times.

mod bare;
mod cases;
mod child;
mod crowd;
mod error;
mod fleet;
mod prio3;
mod race;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use hushsum_table::{Cell, Format, Printer};

use cases::{Case, Row, Size};
use child::Part;
use error::{BenchError, Result};

const COLUMNS: [&str; 5] = ["case", "unit", "ours", "baseline", "baseline_name"];

/// Measures hushsum and a baseline in turn, and checks the results that it times.
///
/// The peer is Prio3, with two aggregators and 12-bit values. Prio3 also proves that each value is in range,
/// which hushsum does only in the cases `checked-…`, `prove` and `verify`.
#[derive(Parser)]
#[command(version, after_help = "Example:\n  hushsum-bench encrypt-vector report-stream")]
struct Arguments {
    /// What to measure [default: all but keeper]
    #[arg(value_name = "CASE")]
    cases: Vec<Case>,
    /// How to print the results [default: a table on a terminal, otherwise CSV]
    #[arg(long)]
    format: Option<Format>,
    /// Use tiny sizes, to see that every case runs and checks out. The figures then mean nothing
    #[arg(long)]
    quick: bool,
    /// How many members the cases of an aggregator and of keepers have [default: 100000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(100..=10_000_000))]
    members: Option<u32>,
    /// Be the fresh process that a case measures
    #[arg(long, hide = true, requires = "key")]
    part: Option<Part>,
    #[arg(long, hide = true, requires = "part")]
    key: Option<PathBuf>,
}

fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(BenchError::Io(error)) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(io::stderr(), "error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(Arguments { mut cases, format, quick, members, part, key }: Arguments) -> Result<()> {
    if let Some((part, key)) = part.zip(key) {
        return part.play(&key);
    }
    if cfg!(debug_assertions) && !quick {
        let _ = writeln!(io::stderr(), "note: this is a debug build; figures need `cargo run --release`");
    }
    if cases.is_empty() {
        cases.extend(Case::value_variants().iter().filter(|&&case| case != Case::Keeper));
    }
    // Every crate that can use AVX-512, but for `blake3` and `chacha20`, asks `pulp` for it.
    let has_avx512 = cfg!(chacha20_avx512) || format!("{:?}", pulp::Arch::new()).starts_with("V4");
    if cfg!(feature = "avx2-only") && has_avx512 {
        return Err(BenchError::StillAvx512);
    }
    let mut size = if quick { Size::QUICK } else { Size::FULL };
    size.cohort_size = members.unwrap_or(size.cohort_size);
    let mut printer = Printer::stdout(format, &COLUMNS)?;
    for case in cases {
        for Row { case, unit, figures: [ours, baseline], baseline_name } in case.measure(&size)? {
            let (ours, baseline) = (figure(ours), figure(baseline));
            printer.row(&[Cell::text(case), Cell::text(unit), ours, baseline, Cell::text(baseline_name)])?;
        }
    }
    Ok(printer.finish().map(drop)?)
}

/// At least three significant digits, or nothing where the system cannot measure it.
fn figure(value: f64) -> Cell {
    let decimals =
        if value.fract() == 0.0 { 0 } else { (2.0 - value.log10().floor()).clamp(0.0, 9.0) as usize };
    if value.is_finite() { Cell::number(format!("{value:.decimals$}")) } else { Cell::Empty }
}
