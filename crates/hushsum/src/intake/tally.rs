//! One round's reports, added up as they come.

use std::collections::HashSet;
use std::sync::Arc;

use hushsum_core::{HEADER_LEN, MAC_LEN, NoSuchRound};
use hushsum_psa::Sum;

use super::checks::Checks;
use super::error::{Fault, Rejection};
use super::keys::Intake;
use super::marks::{ABSENT, Marks, SUMMED, mark_of};
use super::rows::Rows;
use crate::cohort::{Cohort, Exclusions};
use crate::groups::{Groups, Places, Sets};
use crate::wire::{Answer, Kind, MAX_LIST_LEN, MemberSet, Partial, Report};

const FETCHED_AT_ONCE: usize = 32;

/// The masked sum of one round's reports. It keeps eight bytes for each, whatever their size.
///
/// With `pads` it also keeps a short row of each, until keepers have checked them: 48 bytes for one value.
#[derive(Clone)]
pub struct Tally {
    pub(crate) intake: Intake,
    round: u32,
    pub(crate) sum: Sum,
    pub(super) marks: Marks,
    pub(super) rows: Option<Rows>,
    pub(crate) checks: Checks,
    partials: HashSet<[u8; MAC_LEN]>,
    /// Once the round has closed, the only members that it counts.
    pub(crate) closed: Option<MemberSet>,
    /// If it has closed with groups, those members' sets.
    pub(crate) sets: Option<Arc<Sets>>,
    /// The table that its checks are to begin with.
    pub(crate) groups: Option<Groups>,
    /// What stands for the places in the aggregator's journal.
    pub(crate) places: Option<Places>,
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
    /// With `pads`, it has taken the place of the member's report of a lower revision.
    Replaced,
    /// With `pads`, another report of the member stands: one of a higher revision, or an earlier one of the same.
    Outranked,
}

impl Intake {
    /// An empty tally for a round.
    pub fn tally(&self, round: u32) -> Result<Tally, NoSuchRound> {
        self.cohort().index_of(round)?;
        let checked =
            self.cohort().plan().conditions().and_then(|conditions| Some((conditions, self.secret()?)));
        Ok(Tally {
            rows: checked.map(|(conditions, check_key)| Rows::new(conditions, &check_key, round)),
            checks: Checks::default(),
            intake: self.clone(),
            round,
            sum: self.cohort().suite().sum(),
            marks: Marks::new(self.cohort().plan().highest_member()),
            partials: HashSet::new(),
            closed: None,
            sets: None,
            groups: None,
            places: None,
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
        if self.is_sifted() { self.members().len() as u32 } else { self.marks.len() }
    }

    /// Which members are counted. Those who have failed the keepers' check are not, nor those
    /// [left out of groups](Tally::left_out_of_groups).
    pub fn members(&self) -> MemberSet {
        let reported = self.reported();
        if !self.is_sifted() {
            return reported;
        }
        let passed = reported.without(&self.checks.findings().left_out());
        self.closed.iter().fold(passed, |passed, closed| passed.among(closed))
    }

    /// Whether it may hold reports that do not count.
    fn is_sifted(&self) -> bool {
        self.checks.has_begun() || self.sets.is_some()
    }

    /// How far the keepers' checks have come, and what they have found.
    pub fn checks(&self) -> &Checks {
        &self.checks
    }

    /// Carries on from the checks of another tally, which **must** have had the very same reports. It is for a caller
    /// of [`Aggregator::ask`](crate::Aggregator::ask).
    pub fn resume(&mut self, checks: Checks) {
        self.checks = checks;
    }

    /// Checks a report and counts it. Of two different reports by one member the first stands, unless the second is
    /// its correction.
    ///
    /// Many reports with proofs go faster through [`Intake::check_all`] and [`Tally::add_checked`].
    #[inline]
    pub fn add(&mut self, report: &Report) -> Result<Added, Rejection> {
        self.intake.check_proof(report).map_err(|fault| self.intake.reject(report, fault))?;
        self.add_checked(report)
    }

    /// The same as [`Tally::add_checked`] for each of these. In a large cohort it is quicker, since their members' keys
    /// are fetched from memory side by side.
    pub fn add_all_checked(&mut self, reports: &[Report]) -> Vec<Result<Added, Rejection>> {
        let mut outcomes = Vec::with_capacity(reports.len());
        for some in reports.chunks(FETCHED_AT_ONCE) {
            self.intake.prefetch(some.iter().map(Report::member));
            for member in some.iter().map(Report::member) {
                self.marks.prefetch(member);
                self.rows.iter().for_each(|rows| rows.prefetch(member));
            }
            outcomes.extend(some.iter().map(|report| self.add_checked(report)));
        }
        outcomes
    }

    /// Counts a report that has passed [`Intake::check`] or [`Intake::check_all`]. All is checked again but its proof,
    /// so a report that has not can hold any value. With `pads` there is no such risk: keepers check it later.
    #[inline]
    pub fn add_checked(&mut self, report: &Report) -> Result<Added, Rejection> {
        self.count_report(report).map_err(|fault| self.intake.reject(report, fault))
    }

    #[inline]
    fn count_report(&mut self, report: &Report) -> Result<Added, Fault> {
        let member = report.member();
        self.marks.prefetch(member);
        let (content, mac) = self.intake.open(report)?;
        self.check_round(report.round())?;
        if let Some(rows) = &mut self.rows {
            rows.offer_report(content).ok_or(Fault::BadProof)?;
            return self.count_offered(member);
        }
        let proof_len = self.intake.cohort().plan().proof_len();
        let payload = &content[..content.len().saturating_sub(proof_len)];
        let mark = mark_of(mac);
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

    /// Checks a partial sum and counts it, unless any of its members is counted already. With `pads` each of its
    /// reports is judged by itself, as in [`Tally::add`].
    pub fn add_partial(&mut self, partial: &Partial) -> Result<Added, Rejection> {
        self.count_partial(partial)
            .map_err(|fault| sum_rejected(partial.member_count(), partial.round(), fault))
    }

    fn count_partial(&mut self, partial: &Partial) -> Result<Added, Fault> {
        let payload_len = match &self.rows {
            Some(rows) => rows.encoded_len().saturating_mul(partial.member_count() as usize),
            None => self.intake.cohort().plan().payload_len(),
        };
        let (members, payload, mac) = self.intake.open_partial(partial, payload_len)?;
        self.check_round(partial.round())?;
        if self.rows.is_some() {
            return self.count_rows(&members, payload);
        }
        if self.partials.contains(&mac) {
            return Ok(Added::Again);
        }
        members.iter().try_for_each(|member| self.check_free(member))?;
        self.sum.add(payload).map_err(|_| Fault::Damaged)?;
        members.iter().for_each(|member| self.marks.set(member, SUMMED));
        self.partials.insert(mac);
        Ok(Added::New)
    }

    /// Keeps a keeper's answer to the round's request. It is checked when the round is next
    /// [closed](crate::Aggregator::close) or [opened](crate::Aggregator::open), and a repeated one counts once.
    pub fn add_answer(&mut self, answer: Answer) {
        self.answers.push(answer);
    }

    /// Takes in another tally of this round, with other members. That lets threads share a round's work.
    pub fn merge(&mut self, other: &Tally) -> Result<(), Rejection> {
        other.check_cohort(self.intake.cohort())?;
        let mut steps = || {
            self.check_round(other.round)?;
            if self.rows.is_some() {
                self.count_rows(&other.reported(), &other.encoded_rows())?;
                self.answers.extend_from_slice(&other.answers);
                return Ok(());
            }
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
        let members = self.reported();
        let payload = if self.rows.is_some() { self.encoded_rows() } else { self.sum.to_bytes() };
        let content = [payload, members.to_bytes()].concat();
        let key = if members.is_empty() {
            Err(Fault::UnknownMember)
        } else if HEADER_LEN + content.len() + MAC_LEN > MAX_LIST_LEN {
            Err(Fault::TooLarge)
        } else {
            self.intake.key_of(&members, self.round)
        };
        let key = key.map_err(|fault| sum_rejected(self.count(), self.round, fault))?;
        let frame =
            Kind::Partial.frame(self.intake.cohort().id(), (self.marks.len(), self.round), &content, MAC_LEN);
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
            return Err(Fault::Overlap(self.intake.name(member)));
        }
        self.check_allowed(member)?;
        if self.closed.as_ref().is_none_or(|closed| closed.contains(member)) {
            Ok(())
        } else {
            Err(Fault::Late)
        }
    }

    /// Refuses a member whom a keeper would.
    #[inline]
    pub(super) fn check_allowed(&self, member: u32) -> Result<(), Fault> {
        if self.excluded.barred.contains(member) {
            return Err(Fault::Barred);
        }
        self.excluded.left_by(member, self.round).map_or(Ok(()), |from| Err(Fault::Left(from)))
    }
}

fn sum_rejected(count: u32, round: u32, fault: Fault) -> Rejection {
    Rejection { subject: format!("the partial sum of {count} report(s) for round {round}"), fault }
}

crate::opaque::opaque_debug!(Tally);
