//! The aggregator's side of a round with keepers: make the request, then complete its sum with their answers.

use hushsum_psa::Decryptor;
use subtle::ConstantTimeEq;

use super::error::OpenError;
use super::key::{AggregatorKey, operator_credential};
use super::standings::Standings;
use crate::cohort::Cohort;
use crate::disk::Journal;
use crate::error::FileError;
use crate::identity::Identity;
use crate::intake::{Fault, Intake, Rejection, Tally};
use crate::plan::NoiseFrom;
use crate::register::{Call, Link, Register, Standing, Unmasking, owner_credential};
use crate::wire::{Acceptance, Answer, KeeperSet, MemberSet, Request};

pub(super) struct Closing {
    pub register: Register,
    identity: Identity,
    /// One for each keeper.
    links: Vec<Link>,
    standings: Standings,
    /// Opens the sums whose masks were worked out ahead, and are already off.
    keyless: Decryptor,
}

impl Closing {
    pub fn new(identity: Identity, intake: &Intake, journal: Journal) -> Result<Closing, FileError> {
        let cohort = intake.cohort();
        let links =
            (1..).zip(cohort.keepers()).map(|(keeper, public)| Link::new(&identity, public, cohort, keeper));
        Ok(Closing {
            links: links.collect(),
            register: Register::new(cohort, &identity, 0, Some(intake.clone()), journal)?,
            identity,
            standings: Standings::default(),
            keyless: cohort.suite().decryptor(&cohort.suite().zero_key()),
        })
    }

    fn cohort(&self) -> &Cohort {
        self.register.cohort()
    }

    fn link(&self, keeper: u32) -> Option<&Link> {
        self.links.get((keeper as usize).wrapping_sub(1))
    }

    fn keeper_name(&self, keeper: u32) -> String {
        let public = self.cohort().keepers().get((keeper as usize).wrapping_sub(1));
        public.map_or_else(|| keeper.to_string(), |public| public.name().into())
    }

    /// What a round was closed with, if this journal says.
    fn closed(&self, round: u32) -> Option<Call> {
        Call::from_bytes(self.register.book.promised(round)?).ok()
    }

    /// Makes a tally take only what its round was closed with, or else can be closed with.
    pub fn restrict(&self, tally: &mut Tally) {
        tally.barred = self.standings.barred();
        tally.left = self.standings.left_by(tally.round());
        if let Some(call) = self.closed(tally.round()) {
            tally.barred = tally.barred.without(&call.members);
            tally.left.retain(|&member, _| !call.members.contains(member));
            tally.closed = Some(call.members);
        }
    }

    pub fn keeper_with(&self, credential: &[u8]) -> Option<u32> {
        let matches = |link: &Link| bool::from(link.credential().expose().ct_eq(credential));
        (1..).zip(&self.links).find(|(_, link)| matches(link)).map(|(keeper, _)| keeper)
    }

    pub fn is_owner(&self, credential: &[u8]) -> bool {
        let expected =
            self.cohort().owner().map(|owner| owner_credential(&self.identity, owner, self.cohort()));
        expected.is_some_and(|expected| expected.expose().ct_eq(credential).into())
    }

    pub fn is_operator(&self, credential: &[u8]) -> bool {
        operator_credential(&self.identity, self.cohort()).expose().ct_eq(credential).into()
    }

    /// How many members a round waits for, if so many are admitted. Numbers are given out in order, so none that has
    /// enrolled is beyond them.
    pub fn expected(&self, round: u32, admitted: u32) -> u32 {
        let book = &self.register.book;
        let highest = book.enrolled().runs().last().map_or(0, |run| *run.end()).max(admitted);
        let leavers = book.leavers.iter().filter(|&(_, &from)| from <= round).map(|(&member, _)| member);
        let gone: MemberSet = leavers.chain(self.standings.left_by(round).into_keys()).collect();
        MemberSet::up_to(highest).without(&gone).without(&self.standings.barred()).len() as u32
    }

    pub fn is_closed(&self, round: u32) -> bool {
        self.register.book.promised(round).is_some()
    }

    pub fn key_for(&self, successor: &Cohort) -> Option<AggregatorKey> {
        let is_served_here =
            successor.aggregator() == self.cohort().aggregator() && !successor.keepers().is_empty();
        let fits = self.cohort().is_followed_by(successor) && is_served_here;
        fits.then(|| AggregatorKey::enrolling(successor.clone(), self.identity.duplicate()))
    }

    pub fn read(&self, acceptance: &Acceptance) -> Result<Standing, Rejection> {
        let is_ours = acceptance.0.cohort() == self.cohort().id().short();
        self.link(acceptance.keeper()).and_then(|link| acceptance.open(link)).ok_or_else(|| Rejection {
            subject: format!("the acceptance of keeper {}", self.keeper_name(acceptance.keeper())),
            fault: if is_ours { Fault::Damaged } else { Fault::OtherCohort },
        })
    }

    pub fn note(&mut self, acceptance: &Acceptance) -> Result<(), Rejection> {
        self.read(acceptance).map(|standing| self.standings.add(acceptance.keeper(), &standing))
    }

    fn check_head_count(&self, round: u32, members: &MemberSet) -> Result<(), OpenError> {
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
        if let Some(member) = tally.closed.as_ref().and_then(|closed| closed.without(&members).iter().next())
        {
            return Err(OpenError::ClosedWithOthers { round, member: tally.intake.name(member) });
        }
        self.check_head_count(round, &members).map(|()| members)
    }

    /// The panel that was asked for, or else the one that the round has, or else the only one there is.
    fn panel(&self, round: u32, members: &MemberSet, asked: Option<&[u32]>) -> Result<KeeperSet, OpenError> {
        let committee = self.cohort().plan().committee();
        let Some(asked) = asked else {
            let earlier = self.closed(round).map(|call| call.keepers(self.cohort()));
            let panel = earlier.or_else(|| self.standings.only_panel(committee, members));
            return panel.ok_or_else(|| OpenError::NoPanel {
                threshold: committee.threshold,
                keepers: committee.everyone().iter().map(|keeper| self.keeper_name(keeper)).collect(),
            });
        };
        let panel = KeeperSet::of(asked).filter(|&panel| committee.is_panel(panel));
        panel.ok_or(OpenError::Panel { threshold: committee.threshold, keepers: committee.keepers })
    }

    fn call(&self, round: u32, members: MemberSet, panel: KeeperSet) -> Result<Call, OpenError> {
        let enrolments = self.cohort().plan().has_panels().then(|| self.register.book.enrolments(&members));
        let enrolments = enrolments.transpose().map_err(|member| OpenError::NotEnrolled { round, member })?;
        Ok(Call { members, panel: enrolments.map(|enrolments| (panel, enrolments)) })
    }

    pub fn request(
        &self,
        round: u32,
        members: &MemberSet,
        asked: Option<&[u32]>,
    ) -> Result<Request, OpenError> {
        self.check_head_count(round, members)?;
        let call = self.call(round, members.clone(), self.panel(round, members, asked)?)?;
        Ok(Request::new(&self.identity, self.cohort(), round, &call))
    }

    pub fn close(&mut self, tally: &mut Tally, asked: Option<&[u32]>) -> Result<Request, OpenError> {
        let (round, members) = (tally.round(), self.members_of(tally)?);
        let panel = self.panel(round, &members, asked)?;
        let call = self.call(round, members, panel)?;
        let unaccepted =
            self.standings.unaccepted(panel, &call.members).map(|(member, keeper)| OpenError::NotAccepted {
                round,
                member: tally.intake.name(member),
                keeper: self.keeper_name(keeper),
            });
        let told_leaver =
            self.standings.left_by(round).into_keys().find(|&member| call.members.contains(member));
        let is_only_request = self.register.promise(round, &call.to_bytes(), |book| {
            if let Some(member) = book.leaver_among(&call.members, round).or(told_leaver) {
                return Err(OpenError::NotEnrolled { round, member });
            }
            unaccepted.map_or(Ok(()), Err)
        })?;
        if !is_only_request {
            return Err(self.closed_otherwise(tally, &call));
        }
        let request = Request::new(&self.identity, self.cohort(), round, &call);
        tally.closed = Some(call.members);
        Ok(request)
    }

    fn closed_otherwise(&self, tally: &Tally, wanted: &Call) -> OpenError {
        let (round, closed) = (tally.round(), self.closed(tally.round()).unwrap_or_default());
        let odd = closed.members.without(&wanted.members).union(&wanted.members.without(&closed.members));
        let panel = closed.keepers(self.cohort()).iter().map(|keeper| self.keeper_name(keeper));
        match odd.iter().next() {
            Some(member) => OpenError::ClosedWithOthers { round, member: tally.intake.name(member) },
            None => OpenError::OtherPanel { round, keepers: panel.collect() },
        }
    }

    fn payload_of<'a>(&self, answer: &'a Answer, round: u32, hash: &[u8; 32]) -> Result<&'a [u8], Rejection> {
        let checked = match self.link(answer.keeper()) {
            _ if answer.0.cohort() != self.cohort().id().short() => Err(Fault::OtherCohort),
            _ if answer.round() != round => Err(Fault::OtherRound(round)),
            link => link.and_then(|link| answer.0.authentic(&link.answer_key(hash))).ok_or(Fault::OtherSet),
        };
        checked.map(|(payload, _)| payload).map_err(|fault| self.reject(answer, fault))
    }

    fn reject(&self, answer: &Answer, fault: Fault) -> Rejection {
        let keeper = self.keeper_name(answer.keeper());
        Rejection { subject: format!("the answer of keeper {keeper} for round {}", answer.round()), fault }
    }

    pub fn check_answer(&self, request: &Request, answer: &Answer) -> Result<(), Rejection> {
        let (round, call) = (request.round(), request.call().unwrap_or_default());
        if !call.keepers(self.cohort()).contains(answer.keeper()) {
            return Err(self.reject(answer, Fault::OtherSet));
        }
        let payload = self.payload_of(answer, round, &call.hash(self.cohort(), round))?;
        self.cohort().suite().sum().add(payload).map_err(|_| self.reject(answer, Fault::Damaged))
    }

    /// The round's panel or, for a caller that keeps its own record, the keepers who have answered.
    fn panel_of(&self, round: u32, answers: &[Answer]) -> KeeperSet {
        let committee = self.cohort().plan().committee();
        if let Some(call) = self.closed(round) {
            return call.keepers(self.cohort());
        }
        let mut keepers: Vec<u32> = committee.everyone().iter().collect();
        keepers.sort_by_key(|&keeper| answers.iter().all(|answer| answer.keeper() != keeper));
        KeeperSet::of(&keepers[..committee.threshold as usize]).unwrap_or(committee.everyone())
    }

    /// The sum of the tally's members, opened with one answer from each keeper on the panel.
    pub fn open(&mut self, tally: &Tally, answers: &[Answer]) -> Result<Vec<i128>, OpenError> {
        let (round, members) = (tally.round(), self.members_of(tally)?);
        let panel = self.panel_of(round, answers);
        let closed = self.closed(round).filter(|closed| closed.members == members);
        let call = closed.map_or_else(|| self.call(round, members, panel), Ok)?;
        let (hash, mut sum, mut waiting) = (call.hash(self.cohort(), round), tally.sum.clone(), Vec::new());
        for keeper in panel.iter() {
            // A damaged copy of an answer does no harm beside a sound one.
            let copies = answers.iter().filter(|answer| answer.keeper() == keeper);
            let copies =
                copies.map(|answer| self.payload_of(answer, round, &hash).map(|payload| (answer, payload)));
            match copies.reduce(Result::or).transpose()? {
                Some((answer, payload)) => {
                    sum.add(payload).map_err(|_| self.reject(answer, Fault::Damaged))?
                }
                None => waiting.push(self.keeper_name(keeper)),
            }
        }
        if !waiting.is_empty() {
            return Err(OpenError::AwaitsKeepers { round, keepers: waiting });
        }
        let index = self.cohort().index_of(round)?;
        let unmasking = self.register.unmasking(index, &call.members, &[0]);
        let sums = match unmasking.map_err(|member| OpenError::NotEnrolled { round, member })? {
            Unmasking::Key(key) => self.cohort().suite().decryptor(&key).decrypt(index, &sum),
            Unmasking::Masks(masks) => sum.merge(&masks).and_then(|()| self.keyless.decrypt(index, &sum)),
        };
        sums.map_err(|source| OpenError::Scheme { round, source })
    }
}
