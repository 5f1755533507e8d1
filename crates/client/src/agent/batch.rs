//! The records in a finished file or pipe.
//!
//! ε hides one record, and which rounds get a report is public. So the settings name the rounds, and no record does.
//! Nothing is kept between runs: a record for another round can be given again.

use std::ops::RangeInclusive;
use std::time::Duration;

use jiff::Timestamp;

use super::error::{AgentError, Skip};
use super::event::Place;
use super::gather::{Gathered, Gatherer};
use super::input::{Input, Next};
use super::line::{Lines, Parser, When};
use super::reporter::Reporter;

/// Reads the input to its end, and then reports every round that it covers, with records or without.
pub fn run(mut input: Input, reporter: &mut Reporter) -> Result<(), AgentError> {
    let (schedule, settings, form) = (reporter.schedule, reporter.settings, reporter.form);
    let (known, covered, now) = (reporter.rounds(), covered(reporter)?, Timestamp::now());
    let (parser, mut lines) = (Parser::new(form, settings, schedule), Lines::default());
    let mut gatherer = Gatherer { gathered: Gathered::default(), schedule, settings, form };
    let mut has_sound_line = false;
    loop {
        let line = match input.next(Duration::MAX)? {
            Next::Line(line) => line,
            Next::Nothing => continue,
            Next::End => break,
        };
        for (when, record) in parser.line(&line, &mut lines) {
            let added = record.and_then(|record| {
                let tick = match when {
                    When::Unsaid if covered.start() == covered.end() => schedule.start_of(*covered.start()),
                    When::Unsaid => return Err(Skip::NoRound),
                    _ => when.tick(schedule, now)?,
                };
                let round = schedule.round_at(tick)?;
                has_sound_line |= known.contains(&round);
                if covered.contains(&round) { gatherer.add(tick, record, now) } else { Err(Skip::Uncovered) }
            });
            added.unwrap_or_else(|skip| reporter.skip(Place::Line(lines.count), skip));
        }
    }
    // A table in the wrong form can be given again. So can the output of a program that has failed.
    if !has_sound_line && (reporter.has_skipped() || lines.count == 0) {
        return Err(AgentError::NoSoundLine);
    }
    for round in covered {
        match gatherer.first_before(round + 1) {
            Some(_) => reporter.conclude(round, gatherer.close(round))?,
            None => reporter.report_missing(round)?,
        }
    }
    reporter.tell_missing();
    Ok(())
}

/// The rounds that the settings name, or the member's only one. All must have ended.
fn covered(reporter: &Reporter) -> Result<RangeInclusive<u32>, AgentError> {
    let (known, schedule) = (reporter.rounds(), reporter.schedule);
    let (first, last) = (known.start, known.end.saturating_sub(1));
    let covered = reporter.settings.covers.clone().or((first == last).then_some(first..=last));
    let covered = covered.ok_or_else(|| {
        let next = reporter.first_unreported().unwrap_or(first).min(last);
        AgentError::NoCovers { next, start: schedule.clock.as_ref().and_then(|clock| clock.time_of(next)) }
    })?;
    if !(known.contains(covered.start()) && known.contains(covered.end())) {
        return Err(AgentError::CoversOutside { first, last });
    }
    let running = schedule.running(Timestamp::now());
    if schedule.clock.is_some() && *covered.end() >= running {
        return Err(AgentError::NotOver(running.max(*covered.start())));
    }
    Ok(covered)
}
