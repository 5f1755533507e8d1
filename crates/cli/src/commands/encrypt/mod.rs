//! `hushsum encrypt`: a member's reports.

mod args;
mod device;
mod doubts;
mod figures;
mod owed;
mod refused;
mod table;

use std::path::Path;
use std::process::ExitCode;

pub use args::Args;
use doubts::Doubts;
use hushsum::member::MemberKey;
use hushsum::words::{counted, rounds_named};
use hushsum::{Member, Plan, Report};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use owed::Owed;

use crate::error::{Refusal, Usage};
use crate::files::Sink;
use crate::outcome::{Failure, Outcome};
use crate::output::{self, typed};

/// Checks everything, then journals the rounds, then writes the reports.
pub fn run(args: Args) -> Outcome {
    let mut member = Member::load(&args.key)?;
    let plan = member.cohort().plan().clone();
    let cohort_zone =
        plan.terms().clock.as_ref().map(|clock| &clock.zone).filter(|zone| **zone != TimeZone::UTC);
    let zone = args.timezone.as_ref().or(cohort_zone);
    let named_round = args.at.as_deref().map(|time| round_at(&plan, time, zone)).transpose()?.or(args.round);
    let path = args.output.as_deref().unwrap_or(Path::new("-"));
    if args.for_device {
        return device::hand_over(&args, path, &MemberKey::load(&args.key)?, named_round);
    }

    let mut doubts = Doubts::default();
    let mut owed = match named_round {
        Some(round) => vec![Owed { round, values: args.value.clone() }],
        None => args.owed_by_table(&member, zone, &mut doubts)?,
    };
    refused::sort_out(&args, &mut member, &mut owed)?;
    let sink = (!args.dry_run).then(|| Sink::for_messages(path)).transpose()?;
    doubts.review(&plan, &owed).map_err(|fault| refused::explain(&args, &member, fault.into()))?;
    let rounds = rounds_named(&owed.iter().map(|owed| owed.round).collect::<Vec<_>>());
    let summary = format!("{}, for {rounds}", counted(owed.len(), "report"));
    let Some(sink) = sink else {
        figures::print(&plan, &owed, args.format)?;
        let verb = if doubts.is_empty() || args.yes { "make" } else { "ask before it makes" };
        output::note(format_args!("without --dry-run, this would {verb} {summary}"));
        return Ok(ExitCode::SUCCESS);
    };
    if !args.yes {
        doubts.settle()?;
    }

    let new_journal = member.journal().path().filter(|path| !path.exists()).map(typed);
    let reports = member.report_all(owed.iter().map(|owed| (owed.round, owed.reading())));
    let reports = reports.map_err(|fault| refused::explain(&args, &member, fault))?;
    sink.fill(reports.iter().map(Report::as_bytes))?;
    if let Some(journal) = new_journal {
        output::note(format_args!("started the journal {journal}: keep it with the key"));
    }
    output::next(format_args!("send {} to the aggregator: {summary}", typed(path)));
    Ok(ExitCode::SUCCESS)
}

fn round_at(plan: &Plan, time: &str, zone: Option<&TimeZone>) -> Result<u32, Failure> {
    let clock = plan.terms().clock.as_ref().ok_or(Usage::NoClock)?;
    let time = match time {
        "now" => Timestamp::now(),
        _ => hushsum_readings::parse_time(time, zone.unwrap_or(&TimeZone::UTC))?,
    };
    Ok(clock.round_at(time).ok_or(Refusal::OutsideClock { time, start: clock.start })?)
}
