//! A member's work: clamp, add noise, mask, authenticate, and note the round in a journal in memory.

use hushsum::plan::Mechanism;
use hushsum::{Member, Privacy, Reading, Report, Terms};

use super::floor::Floor;
use super::size::Size;
use crate::crowd::{Crowd, count, readings, terms};
use crate::error::Result;
use crate::prio3::Peer;
use crate::race::{race, timed};

pub fn vector(size: &Size) -> Result<[f64; 2]> {
    let peer = Peer::sum_vec(size.values)?;
    against(size, &vector_terms(size, Privacy::None)?, || peer.time_shard())
}

pub fn floor(size: &Size) -> Result<[f64; 2]> {
    let terms = vector_terms(size, Privacy::None)?;
    let floor = Floor::new(&terms.plan()?)?;
    against(size, &terms, || Ok(floor.time(size.vector_rounds)? / size.values as f64))
}

pub fn noisy_vector(size: &Size) -> Result<[f64; 2]> {
    let (peer, mut terms) = (Peer::sum_vec(size.values)?, vector_terms(size, Privacy::PerRound(1.0))?);
    terms.mechanism = Some(Mechanism::Skellam);
    against(size, &terms, || peer.time_shard())
}

pub fn stream(size: &Size) -> Result<[f64; 2]> {
    let peer = Peer::sum(size.prio3_reports)?;
    against(size, &terms(size.members, size.single_rounds, 1, Privacy::PerRound(1.0))?, || peer.time_shard())
}

pub fn bytes() -> Result<[f64; 2]> {
    let (mut crowd, peer) = (Crowd::new(&terms(2, 1, 1, Privacy::PerRound(1.0))?)?, Peer::sum(1)?);
    let (ours, mut tallies, (_, theirs)) = (crowd.reports(1, 1)?, crowd.tallies(1)?, peer.shard()?);
    count(&mut tallies, &ours)?;
    count(&mut tallies, &crowd.reports(2, 1)?)?;
    crowd.check(&tallies)?;
    peer.time_verify(&theirs)?;
    Ok([ours[0].as_bytes().len() as f64, theirs[0].len() as f64])
}

/// The whole report counts, with its header, its check slot and its MAC.
pub fn vector_bytes(size: &Size) -> Result<[f64; 2]> {
    let mut crowd = Crowd::new(&vector_terms(size, Privacy::None)?)?;
    let (mut tallies, mut bytes) = (crowd.tallies(1)?, 0);
    for member in 1..=size.members {
        let reports = crowd.reports(member, 1)?;
        bytes += reports[0].as_bytes().len();
        count(&mut tallies, &reports)?;
    }
    crowd.check(&tallies).map(|()| [bytes as f64 / f64::from(size.members) / size.values as f64, 8.0])
}

pub(super) fn vector_terms(size: &Size, privacy: Privacy) -> Result<Terms> {
    terms(size.members, size.vector_rounds, size.values, privacy)
}

/// A member's reports, made one call at a time.
pub(super) fn report_each(member: &mut Member, readings: &[i64], values: usize) -> Result<Vec<Report>> {
    let mut reports = Vec::with_capacity(readings.len() / values);
    for (round, steps) in (0..).zip(readings.chunks(values)) {
        reports.push(member.report(round, Reading::Steps(steps))?);
    }
    Ok(reports)
}

/// Times every report of a cohort, some members to a turn, and then opens every round.
fn against(size: &Size, terms: &Terms, baseline: impl Fn() -> Result<f64>) -> Result<[f64; 2]> {
    let mut crowd = Crowd::new(terms)?;
    let (mut tallies, values, per_turn) =
        (crowd.tallies(terms.rounds)?, crowd.values(), size.members / size.turns);
    let ours = |turn: u32| {
        let mut total = 0.0;
        for number in turn * per_turn + 1..=(turn + 1) * per_turn {
            let (mut member, readings) =
                (crowd.lone_member(number)?, readings(number, 0..terms.rounds, values));
            let (time, reports) = timed(readings.len(), || report_each(&mut member, &readings, values))?;
            count(&mut tallies, &reports)?;
            total += time;
        }
        Ok(total / f64::from(per_turn))
    };
    let figures = race(size.turns, ours, |_| baseline())?;
    crowd.check(&tallies).map(|()| figures)
}
