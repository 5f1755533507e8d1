//! Times work on two classes of secret, in random order, and says whether the classes can be told apart.
//!
//! `cargo run --release -p hushsum-bench --example timing [NAME...]`. It fails if the cryptography leaks, or if the
//! leaky control is not noticed. A pass shows only that this machine and this build gave nothing away in so many tries.

mod checked;
mod secrets;
mod subjects;
mod welch;

use std::error::Error;
use std::process::ExitCode;

use clap::Parser;
use hushsum_table::{Cell, Format, Printer};

use subjects::{Claim, subjects};

/// With seven looks at each of thirty subjects, chance passes this about once in 8,000 runs.
const THRESHOLD: f64 = 5.0;

#[derive(Parser)]
struct Arguments {
    /// Time only the subjects whose names start so, and the control
    names: Vec<String>,
    /// Take this many times the usual number of timings
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=100))]
    times: u16,
    /// How to print the results [default: a table on a terminal, otherwise CSV]
    #[arg(long)]
    format: Option<Format>,
}

fn main() -> ExitCode {
    match run(&Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(Arguments { names, times, format }: &Arguments) -> Result<(), Box<dyn Error>> {
    let mut subjects = subjects()?;
    if let Some(name) = names.iter().find(|&name| !subjects.iter().any(|it| it.name.starts_with(name))) {
        let known: Vec<_> = subjects.iter().map(|subject| subject.name).collect();
        return Err(format!("no subject's name starts with {name:?}\nhelp: use {}", known.join(", ")).into());
    }
    subjects.retain(|subject| {
        subject.claim == Claim::Leaks
            || names.is_empty()
            || names.iter().any(|it| subject.name.starts_with(it))
    });
    let (mut printer, mut wrong) =
        (Printer::stdout(*format, &["subject", "classes", "timings", "t", "gap_ns", "verdict"])?, Vec::new());
    for mut subject in subjects {
        let count = subject.timings * usize::from(*times);
        let classes: Vec<usize> = (0..count + count / 20).map(|_| rand::random_range(0..2)).collect();
        let timings: Vec<_> = classes.into_iter().map(|class| (class, (subject.time)(class))).collect();
        // The first ones only warm the caches.
        let difference = welch::difference(&timings[count / 20..]);
        let leaks = difference.t > THRESHOLD;
        printer.row(&[
            Cell::text(subject.name),
            Cell::text(subject.classes),
            Cell::number(count),
            Cell::number(format!("{:.1}", difference.t)),
            Cell::number(format!("{:.2}", difference.nanoseconds)),
            Cell::text(if leaks { "leaks" } else { "none found" }),
        ])?;
        if subject.claim == if leaks { Claim::Constant } else { Claim::Leaks } {
            wrong.push(subject.name);
        }
    }
    printer.finish()?;
    if wrong.is_empty() {
        return Ok(());
    }
    let help = "run it again on an idle machine; if the verdict stays, look at the machine code";
    Err(format!("the verdict is not as it should be for {}\nhelp: {help}", wrong.join(", ")).into())
}
