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
    pub tallies: Vec<Tally>,
    pub review: Review<'a>,
    pub liars: Liars,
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
        Reported { tallies: Vec::new(), review: self.scenario.plan.review(), liars: Liars::default() }
    }

    fn play_members(&self, members: Range<usize>, rounds: Range<u32>) -> Result<Reported<'a>, StudyError> {
        let Scenario { plan, options, .. } = *self.scenario;
        let (mut all, mut unproved) = (self.nothing(), Vec::new());
        for round in rounds.clone() {
            all.tallies.push(self.intake.tally(round)?);
        }
        for index in members {
            self.observer.check_stop()?;
            let number = index as u32 + 1;
            // The keepers' noise depends on the reports' nonces, and those on the salt.
            let salt = self.scenario.seed.derive("salt", &number.to_le_bytes());
            let mut member =
                Member::new(self.cast.member_key(number)?, Journal::in_memory())?.with_salt(salt);
            for ((round, entry), tally) in self.scenario.entries(index, rounds.clone()).zip(&mut all.tallies)
            {
                let Some(held) = self.scenario.sent(index, round, entry) else { continue };
                let lies = number <= options.liars;
                // Together the liars fill half of what the sum can hold, so that without proofs it still opens.
                let times = || (plan.terms().members / (2 * options.liars)).max(1);
                let sent =
                    if lies { member.lie(round, times()) } else { member.report(round, held.reading()) };
                match Report::from_bytes(sent?.as_bytes())? {
                    report if plan.proves() => unproved.push(report),
                    report => _ = tally.add(&report)?,
                }
                if !lies {
                    held.add_to(&mut all.review)?;
                }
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
            let tally = &mut all.tallies[(report.round() - first_round) as usize];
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
        self.tallies.iter_mut().zip(&other.tallies).try_for_each(|(tally, other)| tally.merge(other))?;
        Ok(self)
    }
}
