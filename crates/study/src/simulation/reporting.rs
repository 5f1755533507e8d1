//! The members' part of a simulation, on all cores.

use std::ops::Range;

use hushsum::intake::Fault;
use hushsum::statistic::Review;
use hushsum::{Intake, Journal, Member, Report, Tally};
use rayon::prelude::*;

use super::scenario::Scenario;
use crate::cast::Cast;
use crate::error::StudyError;
use crate::liars::Liars;
use crate::observer::{Observer, Progress};

/// Reports with proofs are verified once this many wait.
const BATCH: usize = 256;

/// Has members report. Each member's key is made when its turn comes, and dropped after.
pub(super) struct Reporting<'a> {
    pub scenario: &'a Scenario<'a>,
    pub cast: &'a Cast,
    pub intake: &'a Intake,
    pub progress: &'a Progress<'a>,
    pub observer: &'a dyn Observer,
}

/// What some members sent in some rounds.
pub(super) struct Reported<'a> {
    pub rounds: Vec<Round>,
    pub review: Review<'a>,
    pub liars: Liars,
}

/// One round's reports, and the same readings in the clear.
pub(super) struct Round {
    pub tally: Tally,
    pub sums: Vec<i128>,
}

impl<'a> Reporting<'a> {
    /// Every member's reports for these rounds.
    pub fn play(&self, rounds: Range<u32>) -> Result<Reported<'a>, StudyError> {
        let members = self.scenario.table.members().len();
        let share = members.div_ceil(rayon::current_num_threads());
        let shares = (0..members).into_par_iter().step_by(share);
        let parts = shares.map(|first| self.play_members(first..members.min(first + share), rounds.clone()));
        parts.try_reduce_with(Reported::merged).unwrap_or_else(|| Ok(self.nothing()))
    }

    fn nothing(&self) -> Reported<'a> {
        Reported { rounds: Vec::new(), review: self.scenario.plan.review(), liars: Liars::default() }
    }

    fn play_members(&self, members: Range<usize>, rounds: Range<u32>) -> Result<Reported<'a>, StudyError> {
        let Scenario { plan, table, options, .. } = *self.scenario;
        let (mut all, mut unproved) = (self.nothing(), Vec::new());
        for round in rounds.clone() {
            all.rounds.push(Round { tally: self.intake.tally(round)?, sums: Vec::new() });
        }
        for index in members {
            self.observer.check_stop()?;
            let number = index as u32 + 1;
            // The keepers' noise depends on the reports' nonces, and those on the salt.
            let salt = self.scenario.seed.derive("salt", &number.to_le_bytes());
            let mut member =
                Member::new(self.cast.member_key(number)?, Journal::in_memory())?.with_salt(salt);
            let entries = table.readings(index);
            let mut entries =
                entries[entries.partition_point(|entry| entry.round < rounds.start)..].iter().peekable();
            for (round, so_far) in rounds.clone().zip(&mut all.rounds) {
                let reading = entries.next_if(|entry| entry.round == round).and_then(|entry| entry.value);
                let lies = number <= options.liars;
                if (reading.is_none() && plan.keepers() > 0 && !lies) || self.scenario.is_lost(number, round)
                {
                    continue;
                }
                // Together the liars fill half of what the sum can hold, so that without proofs it still opens.
                let times = || (plan.terms().members / (2 * options.liars)).max(1);
                let sent = if lies { member.lie(round, times()) } else { member.report(round, reading) };
                match Report::from_bytes(sent?.as_bytes())? {
                    report if plan.proves() => unproved.push(report),
                    report => _ = so_far.tally.add(&report)?,
                }
                if lies {
                    so_far.sums.resize(plan.share_variances().len(), 0);
                    continue;
                }
                plan.add_in_clear(reading.into(), &mut so_far.sums)?;
                all.review.add_one(reading);
            }
            if unproved.len() >= BATCH {
                self.verify(&mut unproved, rounds.start, &mut all)?;
            }
            self.progress.advance(rounds.len() as u64);
        }
        self.verify(&mut unproved, rounds.start, &mut all).map(|()| all)
    }

    /// Counts the reports whose proofs hold, and the members whose proofs do not.
    fn verify(
        &self,
        reports: &mut Vec<Report>,
        first_round: u32,
        all: &mut Reported<'_>,
    ) -> Result<(), StudyError> {
        for (verdict, report) in self.intake.check_all(reports).into_iter().zip(reports.drain(..)) {
            let tally = &mut all.rounds[(report.round() - first_round) as usize].tally;
            match verdict {
                Err(rejection) if rejection.fault == Fault::BadProof => all.liars.add(report.member()),
                verdict => _ = verdict.and_then(|()| tally.add_checked(&report))?,
            }
        }
        Ok(())
    }
}

impl<'a> Reported<'a> {
    fn merged(mut self, other: Reported<'a>) -> Result<Reported<'a>, StudyError> {
        self.review.merge(&other.review);
        self.liars.merge(other.liars);
        for (round, other) in self.rounds.iter_mut().zip(other.rounds) {
            round.tally.merge(&other.tally)?;
            round.sums.resize(round.sums.len().max(other.sums.len()), 0);
            round.sums.iter_mut().zip(other.sums).for_each(|(sum, more)| *sum = sum.saturating_add(more));
        }
        Ok(self)
    }
}
