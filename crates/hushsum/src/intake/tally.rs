//! One round's reports, added up as they come.

use std::collections::HashSet;

use hushsum_core::{MAC_LEN, NoSuchRound};
use hushsum_psa::Sum;

use super::error::{Fault, Rejection};
use super::keys::Intake;
use super::marks::{ABSENT, Marks, SUMMED, mark_of};
use crate::cohort::{Cohort, Exclusions};
use crate::wire::{Answer, Kind, MemberSet, Partial, Report};

/// The masked sum of one round's reports. It keeps eight bytes for each, whatever their size.
#[derive(Clone)]
pub struct Tally {
    pub(crate) intake: Intake,
    round: u32,
    pub(crate) sum: Sum,
    marks: Marks,
    partials: HashSet<[u8; MAC_LEN]>,
    /// Once the round has closed, the only members that it counts.
    pub(crate) closed: Option<MemberSet>,
    /// The members whom a keeper would refuse in this round.
    pub(crate) excluded: Exclusions,
    pub(crate) answers: Vec<Answer>,
}

/// What became of a genuine message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Added {
    /// It was taken in.
    New,
    /// It had been taken in before, and counts once.
    Again,
}

impl Intake {
    /// An empty tally for a round.
    pub fn tally(&self, round: u32) -> Result<Tally, NoSuchRound> {
        self.cohort().index_of(round)?;
        Ok(Tally {
            intake: self.clone(),
            round,
            sum: self.cohort().suite().sum(),
            marks: Marks::new(self.cohort().plan().highest_member()),
            partials: HashSet::new(),
            closed: None,
            excluded: Exclusions::default(),
            answers: Vec::new(),
        })
    }
}

impl Tally {
    /// The round.
    pub fn round(&self) -> u32 {
        self.round
    }

    /// How many members are counted.
    pub fn count(&self) -> u32 {
        self.marks.len()
    }

    /// Which members are counted.
    pub fn members(&self) -> MemberSet {
        self.marks.members()
    }

    /// Checks a report and counts it. Of two different reports by one member, the first stands.
    ///
    /// Many reports with proofs go faster through [`Intake::check_all`] and [`Tally::add_checked`].
    #[inline]
    pub fn add(&mut self, report: &Report) -> Result<Added, Rejection> {
        self.intake.check_proof(report).map_err(|fault| self.intake.reject(report, fault))?;
        self.add_checked(report)
    }

    /// Counts a report that has passed [`Intake::check`] or [`Intake::check_all`]. All is checked again but its proof,
    /// so a report that has not can hold any value.
    #[inline]
    pub fn add_checked(&mut self, report: &Report) -> Result<Added, Rejection> {
        self.count_report(report).map_err(|fault| self.intake.reject(report, fault))
    }

    #[inline]
    fn count_report(&mut self, report: &Report) -> Result<Added, Fault> {
        let member = report.member();
        self.marks.prefetch(member);
        let (content, mac) = self.intake.open(report)?;
        let proof_len = self.intake.cohort().plan().proof_len();
        let payload = &content[..content.len().saturating_sub(proof_len)];
        let mark = mark_of(mac);
        self.check_round(report.round())?;
        match self.marks.get(member) {
            ABSENT if !self.is_restricted() => {}
            ABSENT | SUMMED => self.check_free(member)?,
            earlier if earlier == mark => return Ok(Added::Again),
            _ => return Err(Fault::Conflict),
        }
        self.sum.add(payload).map_err(|_| Fault::Damaged)?;
        self.marks.set(member, mark);
        Ok(Added::New)
    }

    /// Checks a partial sum and counts it, unless any of its members is counted already.
    pub fn add_partial(&mut self, partial: &Partial) -> Result<Added, Rejection> {
        self.count_partial(partial)
            .map_err(|fault| sum_rejected(partial.member_count(), partial.round(), fault))
    }

    fn count_partial(&mut self, partial: &Partial) -> Result<Added, Fault> {
        let (members, payload, mac) = self.intake.open_partial(partial)?;
        self.check_round(partial.round())?;
        if self.partials.contains(&mac) {
            return Ok(Added::Again);
        }
        members.iter().try_for_each(|member| self.check_free(member))?;
        self.sum.add(payload).map_err(|_| Fault::Damaged)?;
        members.iter().for_each(|member| self.marks.set(member, SUMMED));
        self.partials.insert(mac);
        Ok(Added::New)
    }

    /// Keeps a keeper's answer to the round's request. It is checked when the round is
    /// [opened](crate::Aggregator::open), and a repeated one counts once.
    pub fn add_answer(&mut self, answer: Answer) {
        self.answers.push(answer);
    }

    /// Takes in another tally of this round, with other members. That lets threads share a round's work.
    pub fn merge(&mut self, other: &Tally) -> Result<(), Rejection> {
        other.check_cohort(self.intake.cohort())?;
        let mut steps = || {
            self.check_round(other.round)?;
            if self.is_restricted() || self.marks.overlaps(&other.marks) {
                other.marks.iter().try_for_each(|(member, _)| self.check_free(member))?;
            }
            self.sum.merge(&other.sum).map_err(|_| Fault::OtherCohort)?;
            self.marks.absorb(&other.marks);
            self.partials.extend(&other.partials);
            self.answers.extend_from_slice(&other.answers);
            Ok(())
        };
        steps().map_err(|fault| sum_rejected(other.count(), other.round, fault))
    }

    /// All that is counted, as one authenticated message. It reveals who reported, and no reading.
    pub fn to_partial(&self) -> Result<Partial, Rejection> {
        let members = self.members();
        let key = if members.is_empty() {
            Err(Fault::UnknownMember)
        } else {
            self.intake.key_of(&members, self.round)
        };
        let key = key.map_err(|fault| sum_rejected(self.count(), self.round, fault))?;
        let content = [self.sum.to_bytes(), members.to_bytes()].concat();
        let frame =
            Kind::Partial.frame(self.intake.cohort().id(), (self.count(), self.round), &content, MAC_LEN);
        Ok(Partial(frame.with_mac(&key)))
    }

    pub(crate) fn check_cohort(&self, cohort: &Cohort) -> Result<(), Rejection> {
        let own = self.intake.cohort().id() == cohort.id();
        if own { Ok(()) } else { Err(sum_rejected(self.count(), self.round, Fault::OtherCohort)) }
    }

    #[inline]
    fn check_round(&self, round: u32) -> Result<(), Fault> {
        if round == self.round { Ok(()) } else { Err(Fault::OtherRound(self.round)) }
    }

    /// Whether it would refuse some member who is not counted yet.
    #[inline]
    fn is_restricted(&self) -> bool {
        self.closed.is_some() || !self.excluded.barred.is_empty() || !self.excluded.left.is_empty()
    }

    #[inline]
    fn check_free(&self, member: u32) -> Result<(), Fault> {
        if self.marks.get(member) != ABSENT {
            Err(Fault::Overlap(self.intake.name(member)))
        } else if self.excluded.barred.contains(member) {
            Err(Fault::Barred)
        } else if let Some(from) = self.excluded.left_by(member, self.round) {
            Err(Fault::Left(from))
        } else if self.closed.as_ref().is_some_and(|closed| !closed.contains(member)) {
            Err(Fault::Late)
        } else {
            Ok(())
        }
    }
}

fn sum_rejected(count: u32, round: u32, fault: Fault) -> Rejection {
    Rejection { subject: format!("the partial sum of {count} report(s) for round {round}"), fault }
}

crate::opaque::opaque_debug!(Tally);
