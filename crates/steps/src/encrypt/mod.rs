//! A member's reports.

mod device;
mod doubts;
mod figures;
mod given;
mod options;
mod owed;
mod refused;
mod table;
mod value;

use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;

use doubts::Doubts;
pub use figures::DryRun;
use hushsum::member::MemberError;
use hushsum::words::{counted, rounds_named};
use hushsum::{Member, Message, Report};
use hushsum_readings::Source;
use hushsum_study::Observer;
use jiff::Timestamp;
use jiff::tz::TimeZone;
pub use options::EncryptOptions;
use owed::Owed;
pub use value::GivenValue;

use crate::error::Error;
use crate::files::{Sink, typed};
use crate::inbox::Inbox;
use crate::rounds::round_at;

/// What [`encrypt`] has made.
pub enum Encrypted {
    /// A report for each of these rounds.
    Reports(Vec<u32>),
    /// Nothing, but this is what it would report.
    DryRun(DryRun),
    /// A key and a journal for a device, which has these rounds.
    Device(Range<u32>),
}

/// Reports one reading, or those in some `tables`. It checks everything, then journals the rounds, then writes.
pub fn encrypt(
    options: &EncryptOptions,
    tables: &[Source],
    observer: &dyn Observer,
) -> Result<Encrypted, Error> {
    let reads_table = !tables.is_empty();
    options.check(reads_table)?;
    let mut member = Member::load(&options.key)?;
    let plan = member.cohort().plan().clone();
    let cohort_zone =
        plan.terms().clock.as_ref().map(|clock| &clock.zone).filter(|zone| **zone != TimeZone::UTC);
    let zone = options.timezone.as_ref().or(cohort_zone);
    let named_round = match &options.at {
        Some(time) => Some(round_at(&plan, time, zone)?.0),
        None => options.round,
    };
    let path = options.output.as_deref().unwrap_or(Path::new("-"));
    if options.for_device {
        return device::hand_over(options, path, named_round, observer).map(Encrypted::Device);
    }

    // A fault in the journal must show in a dry run too.
    if member.journal().is_started() {
        member.check_journal([])?;
    }
    let mut doubts = Doubts { count: 0, observer };
    let mut owed = match named_round {
        Some(round) if !reads_table => vec![options.owed_by_options(round, &plan.terms().statistic)?],
        round => options.owed_by_table(tables, &member, (round, zone), &mut doubts)?,
    };
    refused::sort_out(options, reads_table, &mut member, &mut owed, observer)?;
    let sink = (!options.dry_run).then(|| Sink::for_messages(path)).transpose()?;
    doubts
        .review(&plan, &owed)
        .map_err(|fault| refused::explain(options, reads_table, &member, fault.into()))?;
    let (rounds, asks): (Vec<u32>, _) =
        (owed.iter().map(|owed| owed.round).collect(), doubts.count > 0 && !options.yes);
    let corrected: Vec<u32> = owed.iter().filter(|owed| owed.is_correction).map(|owed| owed.round).collect();
    if !corrected.is_empty() {
        observer.note(format_args!(
            "a correction, as for {}, counts only if it arrives before its round closes. \
             That this member corrected is public, and no ε covers it",
            rounds_named(&corrected)
        ));
    }
    let Some(sink) = sink else {
        let (verb, reports) =
            (if asks { "ask before it makes" } else { "make" }, counted(rounds.len(), "report"));
        observer.note(format_args!(
            "without --dry-run, this would {verb} {reports}, for {}",
            rounds_named(&rounds)
        ));
        return Ok(Encrypted::DryRun(DryRun { plan, owed }));
    };
    if asks && observer.ask("a report cannot be taken back. Type yes to go on") != Some(true) {
        return Err(Error::NotConfirmed);
    }

    let earlier = earlier_reports(path, &member, &rounds, observer)?;
    let new_journal = member.journal().path().filter(|path| !path.exists()).map(typed);
    let reports =
        report(&mut member, &owed).map_err(|fault| refused::explain(options, reads_table, &member, fault))?;
    let made: HashSet<&[u8]> = reports.iter().map(Report::as_bytes).collect();
    sink.fill(
        earlier.iter().filter(|it| !made.contains(it.as_bytes())).chain(&reports).map(Report::as_bytes),
    )?;
    if let Some(journal) = new_journal {
        observer.note(format_args!("started the journal {journal}: keep it with the key"));
    }
    Ok(Encrypted::Reports(rounds))
}

/// With `pads`, the member's reports for these rounds that the output already holds. They stay in it, since a round may
/// have closed with one, and could not open without it.
fn earlier_reports(
    path: &Path,
    member: &Member,
    rounds: &[u32],
    observer: &dyn Observer,
) -> Result<Vec<Report>, Error> {
    let (cohort, rounds, mut earlier) = (member.cohort(), HashSet::<_>::from_iter(rounds), Vec::new());
    if !cohort.plan().keepers_check() {
        return Ok(earlier);
    }
    for found in Inbox::left_at(path, observer)?.contents() {
        let (Ok(Message::Report(report)), _) = found? else { continue };
        let is_own = report.cohort() == cohort.id().short() && report.member() == member.number();
        earlier.extend((is_own && rounds.contains(&report.round())).then_some(report));
    }
    Ok(earlier)
}

/// The reports, in order of round.
fn report(member: &mut Member, owed: &[Owed]) -> Result<Vec<Report>, MemberError> {
    let first = owed.iter().filter(|owed| !owed.is_correction);
    let mut reports = member.report_all(first.map(|owed| (owed.round, owed.reading())))?;
    // A revision that follows the clock also outranks the corrections that a lost journal has forgotten.
    let now = u32::try_from(Timestamp::now().as_second()).unwrap_or(0);
    for owed in owed.iter().filter(|owed| owed.is_correction) {
        reports.push(member.correct_above(owed.round, now, owed.reading())?);
    }
    reports.sort_by_key(Report::round);
    Ok(reports)
}
