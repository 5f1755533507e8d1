//! What the commands that carry a round from reports to sums print.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use hushsum::words::{counted, rounds_named};
use hushsum_readings::Source;
use hushsum_steps::files::{is_stored, typed};
use hushsum_steps::{
    AggregateOptions, AnswerOptions, CloseOptions, CombineOptions, EncryptOptions, Encrypted, EnrolOptions,
    Exchange, GatewayOptions,
};
use hushsum_table::Format;

use crate::outcome::{Outcome, status};
use crate::output::{TERMINAL, next, print_rows};

pub fn encrypt(options: EncryptOptions, files: &[PathBuf], format: Option<Format>) -> Outcome {
    let (tables, path) =
        (Vec::from_iter(files.iter().map(Source::path)), options.output.clone().unwrap_or_default());
    match hushsum_steps::encrypt(&options, &tables, TERMINAL)? {
        Encrypted::DryRun(figures) => print_rows(format, &figures)?,
        Encrypted::Reports(rounds) => {
            let (reports, rounds) = (counted(rounds.len(), "report"), rounds_named(&rounds));
            next(format_args!("send {} to the aggregator: {reports}, for {rounds}", typed(&path)));
        }
        Encrypted::Device(rounds) => next(format_args!(
            "put {} and {} on one device, once, and delete them here. Rounds {} to {} are now that device's alone",
            typed(&path),
            typed(&path.with_added_extension("journal")),
            rounds.start,
            rounds.end - 1,
        )),
    }
    Ok(ExitCode::SUCCESS)
}

pub fn gateway(options: GatewayOptions) -> Outcome {
    hushsum_steps::gateway(&options, TERMINAL)?;
    let key = typed(&options.output);
    next(format_args!(
        "give {key} to the gateway. It reads nothing, but could forge its members' reports. The gateway runs\n  \
         hushsum combine --key {key} -o sums.partial REPORTS"
    ));
    Ok(ExitCode::SUCCESS)
}

pub fn combine(options: CombineOptions) -> Outcome {
    let combined = hushsum_steps::combine(&options, TERMINAL)?;
    let (reports, sums) =
        (counted(combined.reports, "report"), counted(combined.partial_sums, "partial sum"));
    next(format_args!("send {} to the aggregator: {reports} in {sums}", typed(&options.output)));
    Ok(status(combined.is_complete))
}

pub fn enrol(options: EnrolOptions) -> Outcome {
    let enrolled = hushsum_steps::enrol(&options, TERMINAL)?;
    match options.output.as_deref().map(typed) {
        Some(file) => next(format_args!(
            "send {file} to the aggregator, who passes it whenever it closes a round:\n  \
             hushsum close --key KEY -o requests {file} OTHER-ACCEPTANCES REPORTS"
        )),
        None if enrolled.is_keeper => next(
            "run this with -o FILE to write an acceptance for the aggregator, and answer requests with `hushsum answer`",
        ),
        None => {
            next("close rounds with `hushsum close`, and pass it the keepers' acceptances with the reports")
        }
    }
    Ok(status(enrolled.is_complete))
}

/// Prints `check` while some round needs another exchange, for a script to loop on.
pub fn close(options: CloseOptions) -> Outcome {
    let closed = hushsum_steps::close(&options, TERMINAL)?;
    let Some(output) = &options.output else { return Ok(status(closed.is_complete)) };
    let file = typed(output);
    for Exchange { is_last, keepers, rounds } in &closed.exchanges {
        let keepers = keepers.as_ref().map_or("every keeper".into(), |names| format!("keepers {names}"));
        next(format_args!(
            "for {}, this is {}. Send {file} to {keepers}, who each run\n  hushsum answer --key KEY -o answers {file}",
            rounds_named(rounds),
            if *is_last { "the last request" } else { "a check of the reports" },
        ));
    }
    if closed.exchanges.iter().any(|exchange| !exchange.is_last) {
        next("then run this command again, with their answers among its inputs");
        // Otherwise standard output may be where the requests went.
        if is_stored(output) {
            writeln!(io::stdout(), "check")?;
        }
    }
    Ok(status(closed.is_complete))
}

pub fn answer(options: AnswerOptions) -> Outcome {
    let (answered, file) = (hushsum_steps::answer(&options, TERMINAL)?, typed(&options.output));
    if answered.answers > 0 {
        let command = if answered.has_checks { "close --key KEY -o requests" } else { "aggregate --key KEY" };
        next(format_args!(
            "send {file} ({}) to the aggregator, who runs\n  hushsum {command} REPORTS {file} OTHER-ANSWERS",
            counted(answered.answers, "answer")
        ));
    }
    Ok(status(answered.is_complete))
}

pub fn aggregate(options: AggregateOptions, format: Option<Format>) -> Outcome {
    let opened = hushsum_steps::aggregate(&options, TERMINAL)?;
    print_rows(format, &opened.results)?;
    opened.results.explain(TERMINAL);
    Ok(status(opened.is_complete))
}
