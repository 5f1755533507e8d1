//! The aggregator's side of a round with keepers: make the request, then complete its sum with their answers.

use std::collections::BTreeMap;

use hushsum_psa::Decryptor;

use super::error::OpenError;
use super::opened::Opened;
use super::panel::{Candidate, choose_panel};
use crate::cohort::{Cohort, Exclusions};
use crate::disk::Journal;
use crate::error::FileError;
use crate::groups::{Groups, are_fixed};
use crate::identity::Identity;
use crate::intake::{Fault, Intake, Rejection, Tally};
use crate::plan::NoiseFrom;
use crate::register::{Channel, KeeperStatus, Purpose, Register, RequestBody, Unmasking};
use crate::wire::{Acceptance, Answer, KeeperSet, MemberSet, Request};

pub(super) struct Closing {
    pub register: Register,
    pub identity: Identity,
    pub intake: Intake,
    /// One for each keeper.
    pub channels: Vec<Channel>,
    /// What each keeper that has been heard from has said.
    pub statuses: BTreeMap<u32, KeeperStatus>,
    /// Opens the sums whose masks were worked out ahead, and are already off.
    pub keyless: Decryptor,
}

impl Closing {
    pub fn new(identity: Identity, intake: &Intake, journal: Journal) -> Result<Closing, FileError> {
        let cohort = intake.cohort();
        let channels = (1..)
            .zip(cohort.keepers())
            .map(|(keeper, public)| Channel::new(&identity, public, cohort, keeper));
        Ok(Closing {
            channels: channels.collect(),
            register: Register::new(cohort, &identity, 0, Some(intake.clone()), journal)?,
            identity,
            intake: intake.clone(),
            statuses: BTreeMap::new(),
            keyless: cohort.suite().decryptor(&cohort.suite().zero_key()),
        })
    }

    pub fn cohort(&self) -> &Cohort {
        self.register.cohort()
    }

    pub fn channel(&self, keeper: u32) -> Option<&Channel> {
        self.channels.get((keeper as usize).wrapping_sub(1))
    }

    fn keeper_name(&self, keeper: u32) -> String {
        let public = self.cohort().keepers().get((keeper as usize).wrapping_sub(1));
        public.map_or_else(|| keeper.to_string(), |public| public.name().into())
    }

    /// What a round was closed with, if this journal has a record of that.
    pub fn closed(&self, round: u32) -> Option<RequestBody> {
        RequestBody::from_bytes(self.register.state.promised(round)?).ok()
    }

    /// Who has left or is barred, by the word of any keeper.
    fn excluded_by_keepers(&self) -> Exclusions {
        let mut excluded = Exclusions::default();
        self.statuses.values().for_each(|status| excluded.merge(&status.excluded));
        excluded
    }

    /// Makes a tally take only the members that its round was closed with, or else those that the keepers would allow.
    pub fn restrict(&self, tally: &mut Tally) {
        let (round, Exclusions { mut left, barred }) = (tally.round(), self.excluded_by_keepers());
        (tally.closed, tally.sets) =
            self.closed(round).map_or((None, None), |it| (Some(it.members), it.sets));
        // A member that the round was closed with counts, whatever a keeper has said since.
        let counted = tally.closed.clone().unwrap_or_default();
        left.retain(|&member, &mut from| from <= round && !counted.contains(member));
        tally.excluded = Exclusions { left, barred: barred.without(&counted) };
        if let Some(frozen) = self.register.state.frozen.get(&round) {
            // It is empty, so none of its reports is another.
            _ = tally.pin(&frozen.pins);
            tally.checks.clone_from(&frozen.checks);
        }
    }

    /// How many members a round waits for, if so many are admitted. Numbers are given out in order, so an enrolment
    /// with a higher number shows that there are more.
    pub fn expected(&self, round: u32, admitted: u32) -> u32 {
        let highest = self.register.state.enrolled().runs().last().map_or(0, |run| *run.end());
        let mut excluded = self.register.exclusions();
        excluded.merge(&self.excluded_by_keepers());
        excluded.expected(highest.max(admitted), round).len() as u32
    }

    pub fn read(&self, acceptance: &Acceptance) -> Result<KeeperStatus, Rejection> {
        let is_ours = acceptance.0.cohort() == self.cohort().id().short();
        self.channel(acceptance.keeper()).and_then(|channel| acceptance.open(channel)).ok_or_else(|| {
            Rejection {
                subject: format!("the acceptance of keeper {}", self.keeper_name(acceptance.keeper())),
                fault: if is_ours { Fault::Damaged } else { Fault::OtherCohort },
            }
        })
    }

    pub fn check_head_count(&self, round: u32, members: &MemberSet) -> Result<(), OpenError> {
        let (present, plan) = (members.len(), self.cohort().plan());
        self.cohort().index_of(round)?;
        if present < plan.quorum().into() {
            return Err(OpenError::UnderQuorum { round, present, quorum: plan.quorum() });
        }
        if plan.noise_from() == NoiseFrom::Keepers && present > plan.terms().members.into() {
            return Err(OpenError::TooMany { round, present, most: plan.terms().members });
        }
        Ok(())
    }

    /// The tally's members, if the round could close with them.
    fn members_of(&self, tally: &Tally) -> Result<MemberSet, OpenError> {
        tally.check_cohort(self.cohort())?;
        let (round, members) = (tally.round(), tally.members());
        if let Some(frozen) = self.register.state.frozen.get(&round) {
            tally.check_pins(&frozen.pins).map_err(|member| self.closed_without(round, member))?;
        }
        if let Some(member) = tally.closed.as_ref().and_then(|closed| closed.without(&members).iter().next())
        {
            return Err(self.closed_without(round, member));
        }
        self.check_head_count(round, &members).map(|()| members)
    }

    pub fn closed_without(&self, round: u32, member: u32) -> OpenError {
        OpenError::ClosedWithOthers { round, member: self.intake.name(member) }
    }

    /// The round's panel among the keepers that are `present`. If that is not known, the only panel that can answer.
    pub fn panel(
        &self,
        round: u32,
        members: &MemberSet,
        present: Option<&[u32]>,
    ) -> Result<KeeperSet, OpenError> {
        let plan = self.cohort().plan();
        let (threshold, everyone) = (plan.threshold(), plan.committee().everyone());
        let too_few = || OpenError::Panel { threshold, keepers: plan.keepers() };
        let keepers = present.map_or_else(|| everyone.iter().collect(), Vec::from);
        let there = KeeperSet::of(&keepers).filter(|&set| set.is_within(everyone)).ok_or_else(too_few)?;
        let earlier = self.closed(round).map(|body| body.keepers(self.cohort()));
        if let Some(earlier) = earlier.filter(|earlier| earlier.is_within(there)) {
            return Ok(earlier);
        }

        let candidate =
            |keeper| Candidate { keeper, accepted: self.statuses.get(&keeper).map(|it| &it.accepted) };
        let has_round = |keeper: &u32| self.statuses.get(keeper).is_none_or(|it| it.answers(round));
        let (able, unable): (Vec<u32>, Vec<u32>) = keepers.into_iter().partition(has_round);
        if let Some(&keeper) = unable.first().filter(|_| able.len() < threshold as usize) {
            return Err(OpenError::HandedOver { round, keeper: self.keeper_name(keeper) });
        }
        let mut candidates: Vec<_> = able.into_iter().map(candidate).collect();
        let Some(panel) = choose_panel(plan, members, &candidates) else {
            let unaccepted = candidates.iter().find_map(|it| Some((it.lacks(members)?, it.keeper)));
            return Err(unaccepted.map_or_else(too_few, |(member, keeper)| OpenError::NotAccepted {
                round,
                member: self.intake.name(member),
                keeper: self.keeper_name(keeper),
            }));
        };
        // If the keepers' order decides the panel and nobody has said who is there, to pick one would be a guess.
        candidates.reverse();
        if present.is_none() && choose_panel(plan, members, &candidates).as_ref() != Some(&panel) {
            let keepers = everyone.iter().map(|keeper| self.keeper_name(keeper)).collect();
            return Err(OpenError::NoPanel { threshold, keepers });
        }
        KeeperSet::of(&panel).ok_or_else(too_few)
    }

    pub fn body(&self, round: u32, members: MemberSet, panel: KeeperSet) -> Result<RequestBody, OpenError> {
        let enrolments = self.cohort().plan().has_panels().then(|| self.register.state.enrolments(&members));
        let enrolments = enrolments.transpose().map_err(|member| OpenError::NotEnrolled { round, member })?;
        Ok(RequestBody { members, panel: enrolments.map(|it| (panel, it)), ..RequestBody::default() })
    }

    pub fn request(
        &self,
        round: u32,
        members: &MemberSet,
        present: Option<&[u32]>,
    ) -> Result<Request, OpenError> {
        if self.cohort().plan().keepers_check() {
            return Err(OpenError::NeedsReports);
        }
        self.check_head_count(round, members)?;
        let body = self.body(round, members.clone(), self.panel(round, members, present)?)?;
        Ok(Request::new(&self.identity, self.cohort(), round, &body))
    }

    /// With `pads`, the same body for these very reports.
    pub fn naming(&self, body: RequestBody, purpose: Purpose, tally: &Tally) -> RequestBody {
        let reports = self.cohort().plan().keepers_check().then(|| (purpose, tally.nonces(&body.members)));
        RequestBody { reports, ..body }
    }

    /// The last request without its nonces, as the journal has it. A keeper that was outvoted is picked last.
    fn last_body(&self, tally: &Tally, present: Option<&[u32]>) -> Result<RequestBody, OpenError> {
        let (round, mut present) = (tally.round(), tally.checks.there(present));
        let (members, sets) = self.split(tally, self.members_of(tally)?);
        self.check_set_count(round, sets.as_deref())?;
        present.iter_mut().for_each(|present| present.sort_by_key(|&it| tally.checks.outvoted.contains(it)));
        let panel = self.panel(round, &members, present.as_deref())?;
        Ok(RequestBody { sets, ..self.body(round, members, panel)? })
    }

    pub fn ask(&mut self, tally: &mut Tally, present: Option<&[u32]>) -> Result<Request, OpenError> {
        let body = match self.next_check(tally, present)? {
            Some(check) => check,
            None => self.naming(self.last_body(tally, present)?, Purpose::Open, tally),
        };
        let request = Request::new(&self.identity, self.cohort(), tally.round(), &body);
        if body.sets.is_some() {
            (tally.closed, tally.sets) = (Some(body.members), body.sets);
        }
        Ok(request)
    }

    pub fn close(&mut self, tally: &mut Tally, present: Option<&[u32]>) -> Result<Request, OpenError> {
        let round = tally.round();
        if let Some(check) = self.next_recorded_check(tally, present)? {
            return Ok(Request::new(&self.identity, self.cohort(), round, &check));
        }
        let body = self.last_body(tally, present)?;
        let known_to_keepers = self.excluded_by_keepers().leaver_among(&body.members, round);
        let is_fixed = are_fixed(self.cohort().plan());
        let is_only_request = self.register.promise(round, &body.to_bytes(), |state| {
            let leaver = state.excluded.leaver_among(&body.members, round).or(known_to_keepers);
            leaver.map_or(Ok(()), |member| Err(OpenError::NotEnrolled { round, member }))?;
            if !is_fixed {
                return Ok(Groups::default());
            }
            // Another process may have placed a member since the sets were drawn.
            state
                .places
                .newcomers(&body.members, body.sets.as_deref())
                .map_err(|_| OpenError::Overtaken { round })
        })?;
        if !is_only_request {
            return Err(self.closed_otherwise(round, &body));
        }
        let body = self.naming(body, Purpose::Open, tally);
        let request = Request::new(&self.identity, self.cohort(), round, &body);
        (tally.closed, tally.sets) = (Some(body.members), body.sets);
        Ok(request)
    }

    /// Says how a request differs from the one that its round was closed with.
    fn closed_otherwise(&self, round: u32, wanted: &RequestBody) -> OpenError {
        let closed = self.closed(round).unwrap_or_default();
        let odd = closed.members.without(&wanted.members).union(&wanted.members.without(&closed.members));
        let panel = closed.keepers(self.cohort()).iter().map(|keeper| self.keeper_name(keeper));
        match odd.iter().next() {
            Some(member) => self.closed_without(round, member),
            None => OpenError::OtherPanel { round, keepers: panel.collect() },
        }
    }

    pub fn payload_of<'a>(
        &self,
        answer: &'a Answer,
        round: u32,
        hash: &[u8; 32],
    ) -> Result<&'a [u8], Rejection> {
        let checked = match self.channel(answer.keeper()) {
            _ if answer.0.cohort() != self.cohort().id().short() => Err(Fault::OtherCohort),
            _ if answer.round() != round => Err(Fault::OtherRound(round)),
            channel => channel
                .and_then(|channel| answer.0.authentic(&channel.answer_key(hash)))
                .ok_or(Fault::OtherSet),
        };
        checked.map(|(payload, _)| payload).map_err(|fault| self.reject(answer, fault))
    }

    fn reject(&self, answer: &Answer, fault: Fault) -> Rejection {
        let keeper = self.keeper_name(answer.keeper());
        Rejection { subject: format!("the answer of keeper {keeper} for round {}", answer.round()), fault }
    }

    pub fn check_answer(&self, request: &Request, answer: &Answer) -> Result<(), Rejection> {
        let (round, body) = (request.round(), request.body().unwrap_or_default());
        if !body.keepers(self.cohort()).contains(answer.keeper()) {
            return Err(self.reject(answer, Fault::OtherSet));
        }
        let hash = body.hash(self.cohort(), round);
        let payload = self.payload_of(answer, round, &hash)?;
        let is_whole = match (body.purpose(), &body.sets) {
            (Purpose::Open, Some(sets)) => self.words_in(payload, sets).is_some(),
            (Purpose::Open, None) => self.cohort().suite().sum().add(payload).is_ok(),
            _ => self.numbers_in(payload, answer.keeper(), &body, &hash).is_some(),
        };
        if is_whole { Ok(()) } else { Err(self.reject(answer, Fault::Damaged)) }
    }

    /// The round's panel or, for a caller that keeps its own record, the keepers who have answered.
    fn panel_of(&self, round: u32, answers: &[Answer]) -> KeeperSet {
        let committee = self.cohort().plan().committee();
        if let Some(body) = self.closed(round) {
            return body.keepers(self.cohort());
        }
        let mut keepers: Vec<u32> = committee.everyone().iter().collect();
        keepers.sort_by_key(|&keeper| last_of(answers, keeper).next().is_none());
        KeeperSet::of(&keepers[..committee.threshold as usize]).unwrap_or(committee.everyone())
    }

    /// The sums of the tally's members, opened with one answer from each keeper on the panel.
    pub fn open(&mut self, tally: &Tally) -> Result<Opened, OpenError> {
        let (round, members) = (tally.round(), self.members_of(tally)?);
        if self.register.state.frozen.contains_key(&round) && self.closed(round).is_none() {
            return Err(OpenError::StillChecking { round });
        }
        let panel = self.panel_of(round, &tally.answers);
        let closed = self.closed(round).filter(|closed| closed.members == members);
        let own =
            || self.body(round, members, panel).map(|it| RequestBody { sets: tally.sets.clone(), ..it });
        let body = self.naming(closed.map_or_else(own, Ok)?, Purpose::Open, tally);
        let (hash, mut answered, mut waiting) = (body.hash(self.cohort(), round), Vec::new(), Vec::new());
        for keeper in panel.iter() {
            // A damaged copy of an answer does no harm beside a sound one.
            let copies = last_of(&tally.answers, keeper);
            let copies =
                copies.map(|answer| self.payload_of(answer, round, &hash).map(|payload| (answer, payload)));
            match copies.reduce(Result::or).transpose()? {
                Some(copy) => answered.push(copy),
                None => waiting.push(self.keeper_name(keeper)),
            }
        }
        if !waiting.is_empty() {
            return Err(OpenError::AwaitsKeepers { round, keepers: waiting });
        }
        if let Some(sets) = &body.sets {
            let words = answered.into_iter().map(|(answer, payload)| {
                self.words_in(payload, sets).ok_or_else(|| self.reject(answer, Fault::Damaged))
            });
            let words = words.collect::<Result<Vec<_>, _>>()?;
            return Ok(Opened::of_sets(round, self.open_sets(tally, (&body, sets), &words)?));
        }
        let (index, mut sum) = (self.cohort().index_of(round)?, tally.sum_of(&body.members));
        for (answer, payload) in answered {
            sum.add(payload).map_err(|_| self.reject(answer, Fault::Damaged))?;
        }
        let unmasking = self.register.unmasking(round, &body, &[0]);
        let sums = match unmasking.map_err(|member| OpenError::NotEnrolled { round, member })? {
            Unmasking::Key(key) => self.cohort().suite().decryptor(&key).decrypt(index, &sum),
            Unmasking::Masks(masks) => sum.merge(&masks).and_then(|()| self.keyless.decrypt(index, &sum)),
        };
        let sums = sums.map_err(|source| OpenError::Scheme { round, source })?;
        Ok(Opened::new(round, body.members.len() as u32, sums))
    }
}

/// A keeper's answers to a last request.
fn last_of(answers: &[Answer], keeper: u32) -> impl Iterator<Item = &Answer> {
    answers.iter().filter(move |answer| answer.keeper() == keeper && answer.is_last())
}
