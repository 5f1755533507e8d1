//! `hushsum encrypt`: a member's reports.

mod args;
mod device;
mod table;

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::process::ExitCode;

pub use args::Args;
use hushsum::{Journal, Member, MemberError, MemberKey, Plan, Reading, Report};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::census::Census;
use crate::error::{Refusal, Usage};
use crate::files::Sink;
use crate::outcome::{Failure, Outcome};
use crate::output::{self, counted, typed};
use crate::rows::rounds_named;

/// A refusal, with the member whose it is.
#[derive(Debug, thiserror::Error)]
#[error("{}, member {name}: {source}{way_on}", key.display())]
struct Refused {
    key: PathBuf,
    name: String,
    source: MemberError,
    way_on: &'static str,
}

/// Checks everything, then journals the rounds, then writes the reports.
pub fn run(args: Args) -> Outcome {
    let mut member = Member::load(&args.key)?;
    let plan = member.cohort().plan().clone();
    let cohort_zone =
        plan.terms().clock.as_ref().map(|clock| &clock.zone).filter(|zone| **zone != TimeZone::UTC);
    let zone = args.timezone.as_ref().or(cohort_zone);
    if args.for_device {
        let first = args.at.as_deref().map(|time| round_at(&plan, time, zone)).transpose()?;
        return device::hand_over(&args, &MemberKey::load(&args.key)?, first.or(args.round));
    }

    let mut readings: Vec<(u32, Reading<'_>)> = if args.files.is_empty() {
        let reading = match args.value[..] {
            [] => Reading::Missing,
            [value] => Reading::Value(value),
            _ => Reading::Vector(&args.value),
        };
        vec![(
            args.round.map_or_else(|| round_at(&plan, args.at.as_deref().unwrap_or("now"), zone), Ok)?,
            reading,
        )]
    } else {
        args.readings_in_table(&plan, member.name(), zone)?
            .into_iter()
            .map(|(round, value)| (round, value.into()))
            .collect()
    };
    let journal = Journal::beside(&args.key)?;
    let (old_journal, new_journal) = match journal.path() {
        Some(path) if !path.exists() => (None, Some(path)),
        path => (path, None),
    };
    if args.skip_refused {
        table::drop_refused(&mut member, old_journal, &mut readings)?;
    }
    let sink = Sink::for_messages(&args.output)?;
    let doubtful = tell_changes(&plan, &readings);
    let rounds = rounds_named(&readings.iter().map(|&(round, _)| round).collect::<Vec<_>>());
    let summary = format!("{}, for {rounds}", counted(readings.len(), "report"));
    if args.dry_run {
        output::note(format_args!("without --dry-run, this would try {summary}"));
        return Ok(ExitCode::SUCCESS);
    }
    if doubtful && !args.files.is_empty() && !is_confirmed()? {
        return Err(Refusal::NotConfirmed.into());
    }

    let reports = member.report_all(readings.iter().copied()).map_err(|source| {
        let skippable =
            !args.files.is_empty() && !args.skip_refused && !matches!(source, MemberError::Journal(_));
        let way_on = if skippable { ". To send the table's other rounds, pass --skip-refused" } else { "" };
        Refused { key: args.key, name: member.name().into(), source, way_on }
    })?;
    sink.fill(reports.iter().map(Report::as_bytes))?;
    if let Some(path) = new_journal {
        output::note(format_args!("started the journal {}: keep it with the key", typed(path)));
    }
    output::next(format_args!("send {} to the aggregator: {summary}", typed(&args.output)));
    Ok(ExitCode::SUCCESS)
}

/// Says what the range and the precision do to the readings, and whether that points to a mistake.
fn tell_changes(plan: &Plan, readings: &[(u32, Reading<'_>)]) -> bool {
    if plan.guarantee().is_none() {
        crate::terms::warn_about(plan);
    }
    let mut census = Census::default();
    for (_, reading) in readings {
        match reading {
            Reading::Value(value) => census.add(plan, Some(*value)),
            Reading::Missing => census.add(plan, None),
            _ => {}
        }
    }
    census.tell(plan);
    census.is_doubtful()
}

/// Asks a person at a terminal whether to go on. A script has only the warning.
fn is_confirmed() -> io::Result<bool> {
    if crate::host::is_present() || !(io::stdin().is_terminal() && io::stderr().is_terminal()) {
        return Ok(true);
    }
    output::note("a round can be reported only once. Type yes to go on");
    let answer = io::stdin().lines().next().transpose()?.unwrap_or_default();
    Ok(matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"))
}

fn round_at(plan: &Plan, time: &str, zone: Option<&TimeZone>) -> Result<u32, Failure> {
    let clock = plan.terms().clock.as_ref().ok_or(Usage::NoClock)?;
    let time = match time {
        "now" => Timestamp::now(),
        _ => hushsum_readings::parse_time(time, zone.unwrap_or(&TimeZone::UTC))?,
    };
    Ok(clock.round_at(time).ok_or(Refusal::OutsideClock { time, start: clock.start })?)
}
