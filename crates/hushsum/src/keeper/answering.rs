//! Checking a request, and answering it.

use std::collections::BTreeSet;
use std::path::Path;

use hushsum_core::MAC_LEN;
use hushsum_psa::pads::{Mask, field};
use hushsum_psa::{Encryptor, Seed};
use zeroize::Zeroizing;

use super::blinding::{blinds, first_held};
use super::checks::{
    check_all_enrolled, check_form, check_is_asked, check_none_has_left, check_none_has_moved, check_panel,
    check_quorum, check_same_enrolments, check_sets, check_signature, check_size,
};
use super::error::KeeperError;
use super::key::KeeperKey;
use super::pace::{allowance, paced};
use super::succession::check_is_own_round;
use crate::cohort::Cohort;
use crate::disk::{Holder, Journal};
use crate::error::{FileError, LoadError};
use crate::groups::Sets;
use crate::identity::Identity;
use crate::plan::NoiseFrom;
use crate::register::{Channel, KeeperStatus, Purpose, Register, RequestBody, Unmasking};
use crate::wire::{Acceptance, Answer, Enrolment, Kind, Request};

/// Answers the aggregator's requests. It never sees a report.
pub struct Keeper {
    number: u32,
    pub(super) register: Register,
    channel: Channel,
    pub(super) identity: Identity,
    /// Its noise and its lattice error come from this. No other party holds it.
    private: Seed,
    /// An encryptor with a zero key. Without panels, it serves every answer whose masks were worked out ahead.
    keyless: Option<Encryptor>,
    /// The rounds whose genuine requests this process has turned away.
    declined: BTreeSet<u32>,
    is_paced: bool,
    counts_leavers: bool,
    #[cfg(test)]
    pub(super) switched_off: Option<Defence>,
}

/// What a test can switch off, to show that its attack would then succeed.
#[cfg(test)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Defence {
    Blinding,
    Noise,
    /// Each set has blinds of its own.
    BlindsBySet,
}

impl Keeper {
    /// A keeper with this key, which must always be used with the same journal.
    ///
    /// With panels, it refuses a cohort whose noise is too small for the ε and δ that it states.
    pub fn new(key: KeeperKey, journal: Journal) -> Result<Keeper, FileError> {
        let KeeperKey { cohort, identity, number, origin } = key;
        let journal = journal.of(Holder::Keeper(number), cohort.id().as_bytes(), &origin);
        if cohort.plan().has_panels() {
            let key = origin.0.as_deref().unwrap_or(Path::new("the keeper's key"));
            cohort.plan().verify_noise().map_err(LoadError::from).map_err(FileError::at(key))?;
        }
        Ok(Keeper {
            register: Register::new(&cohort, &identity, number, None, journal)?,
            channel: Channel::new(&identity, &cohort.seed_holders()[0], &cohort, number),
            private: identity.private(cohort.id().as_bytes()),
            keyless: None,
            declined: BTreeSet::new(),
            is_paced: true,
            counts_leavers: false,
            #[cfg(test)]
            switched_off: None,
            number,
            identity,
        })
    }

    /// The keeper with this key file, and the journal beside it.
    #[cfg(feature = "files")]
    pub fn load(key: impl AsRef<std::path::Path>) -> Result<Keeper, FileError> {
        Keeper::new(KeeperKey::load(&key)?, Journal::beside(&key)?)
    }

    /// The same keeper for a simulation, where nobody watches the clock. The time of its answers shows roughly how
    /// large their noise is.
    pub fn unpaced(self) -> Keeper {
        Keeper { is_paced: false, ..self }
    }

    /// From this call on it answers requests that name a member who has left, for rounds that closed before the
    /// aggregator knew.
    ///
    /// Such a round opens only if that member did report in it. Each round still gets one answer, ever.
    pub fn count_leavers(&mut self) {
        self.counts_leavers = true;
    }

    /// The cohort.
    pub fn cohort(&self) -> &Cohort {
        self.register.cohort()
    }

    /// The keeper's number, from 1.
    pub fn number(&self) -> u32 {
        self.number
    }

    /// Who is enrolled.
    pub fn register(&mut self) -> &mut Register {
        &mut self.register
    }

    /// Checks a member's enrolment, and records it durably. [`Register::enrol`] takes many at once, and departures.
    pub fn enrol(&mut self, enrolment: &Enrolment) -> Result<(), KeeperError> {
        self.register.enrol_one(enrolment)
    }

    /// A password by which the aggregator knows this keeper. It cannot be used to forge an answer.
    pub fn credential(&self) -> Seed {
        self.channel.credential()
    }

    /// Compares the journal with the rounds that somebody else has this keeper's answers for.
    ///
    /// If the journal lacks one, it was put back to an older state. It is then stopped for good, with
    /// [`FileFault::StaleJournal`](crate::error::FileFault::StaleJournal).
    pub fn check_journal(&mut self, answered: impl IntoIterator<Item = u32>) -> Result<(), FileError> {
        self.register.check_journal(answered)
    }

    /// Tells the aggregator whose enrolments it has accepted, who has left, and whom this process has seen seal a wrong seed.
    pub fn acceptance(&self) -> Acceptance {
        let status = KeeperStatus {
            accepted: self.register.state.enrolled().clone(),
            excluded: self.register.exclusions(),
            declined: self.declined.iter().copied().collect(),
            rounds: Some(self.rounds()).filter(|rounds| *rounds != self.cohort().plan().rounds()),
        };
        Acceptance::new(&status, self.cohort(), self.number, &self.channel)
    }

    /// Answers a request. If it is the round's [last](Request::is_last), its hash is in the journal, durably, before
    /// this returns. A check may be asked any number of times, and is not recorded.
    ///
    /// The same request gives the same bytes again. The work on keys grows with how many members come and go. If
    /// keepers add the noise, drawing it is padded to a fixed time of 2 ms or more, which hides its size.
    pub fn answer(&mut self, request: &Request) -> Result<Answer, KeeperError> {
        let (cohort, round) = (self.cohort().clone(), request.round());
        check_signature(&cohort, request)?;
        let index = cohort.index_of(round)?;
        let (body, hash) = match self.promise(&cohort, request) {
            Ok(promised) => promised,
            Err(error @ (KeeperError::NotAsked { .. } | KeeperError::Journal(_))) => return Err(error),
            Err(error) => {
                self.declined.insert(round);
                return Err(error);
            }
        };
        self.declined.remove(&round);

        let payload = match (body.purpose(), &mut self.register.state.pads) {
            (Purpose::Check, Some(pads)) => {
                let places = first_held(&cohort, self.number, &body);
                let numbers = if places.is_empty() { Vec::new() } else { pads.check(round, &body, &places) };
                self.channel.hide_numbers(&hash, &numbers)
            }
            (Purpose::Recheck, Some(pads)) => self.channel.hide_numbers(&hash, &pads.recheck(round, &body)),
            _ => match &body.sets {
                Some(sets) => self.payload_of_sets(&cohort, round, (&body, sets), &hash)?,
                None => self.payload(&cohort, (round, index), &body, &hash)?,
            },
        };
        let frame = Kind::Answer.frame(cohort.id(), (self.number, round), &payload, MAC_LEN);
        Ok(Answer(frame.with_mac(&self.channel.answer_key(&hash))))
    }

    /// For tests: the answer of a false keeper to a check. It is genuine, and each of its numbers is wrong.
    #[doc(hidden)]
    pub fn lie(&mut self, check: &Request) -> Result<Answer, KeeperError> {
        let (mut frame, round) = (self.answer(check)?.0, check.round());
        let body = check.body().map_err(|source| KeeperError::Set { round, source })?;
        let content = frame.body_mut().split_last_chunk_mut::<MAC_LEN>().map(|(content, _)| content);
        content.into_iter().flatten().skip(1).step_by(size_of::<u64>()).for_each(|byte| *byte ^= 1);
        Ok(Answer(frame.with_mac(&self.channel.answer_key(&body.hash(self.cohort(), round)))))
    }

    /// Checks a genuine request, and if it is the last binds its round to it for ever. Gives its body and its hash.
    fn promise(
        &mut self,
        cohort: &Cohort,
        request: &Request,
    ) -> Result<(RequestBody, [u8; 32]), KeeperError> {
        let round = request.round();
        let body = request.body().map_err(|source| KeeperError::Set { round, source })?;
        check_form(cohort, round, &body)?;
        check_panel(cohort, round, &body)?;
        check_is_asked(cohort, round, &body, self.number)?;
        let hash = body.hash(cohort, round);
        if body.purpose() != Purpose::Open {
            check_all_enrolled(&self.register.state, round, &body)?;
            check_same_enrolments(&self.register.state, round, &body)?;
            return Ok((body, hash));
        }
        check_quorum(cohort, round, &body)?;
        check_sets(cohort, round, &body)?;
        let is_only_request = self.register.promise(round, &hash, |state| {
            check_is_own_round(cohort, state, round)?;
            check_all_enrolled(state, round, &body)?;
            check_size(cohort, round, &body)?;
            if !self.counts_leavers {
                check_none_has_left(state, round, &body)?;
            }
            check_same_enrolments(state, round, &body)?;
            check_none_has_moved(cohort, state, round, &body)
        })?;
        if is_only_request { Ok((body, hash)) } else { Err(KeeperError::SecondSet { round }) }
    }

    /// Encrypts its noise under its blinds, and under minus the seeds of which it is the panel's first holder.
    fn payload(
        &mut self,
        cohort: &Cohort,
        (round, index): (u32, u32),
        body: &RequestBody,
        hash: &[u8; 32],
    ) -> Result<Vec<u8>, KeeperError> {
        let (suite, stranger) = (cohort.suite(), |member| KeeperError::NotEnrolled { round, member });
        let places = first_held(cohort, self.number, body);
        let (key, mut sum) = match self.register.unmasking(round, body, &places).map_err(stranger)? {
            Unmasking::Key(key) => (Some(key), suite.sum()),
            Unmasking::Masks(masks) => (None, masks),
        };
        let error_seed = self.private.derive("keeper error", if body.panel.is_some() { hash } else { &[] });
        let (noise, mut own) = (self.noise(hash, 1), Zeroizing::new(vec![0; suite.payload_len()]));
        if key.is_none() && body.panel.is_none() {
            let keyless = self.keyless.get_or_insert_with(|| suite.encryptor(&suite.zero_key(), &error_seed));
            keyless.encrypt(index, &noise, &mut own)?;
        } else {
            let mut key = key.unwrap_or_else(|| suite.zero_key());
            for [added, subtracted] in self.blinds(body, hash).map_err(stranger)? {
                key.add(&added);
                key.subtract(&subtracted);
            }
            suite.encryptor(&key, &error_seed).encrypt(index, &noise, &mut own)?;
        }
        sum.add(&own)?;
        Ok(sum.to_bytes())
    }

    /// The same for each set, one after another. Each has its own draws, and its own stretch of every blind's stream.
    fn payload_of_sets(
        &mut self,
        cohort: &Cohort,
        round: u32,
        (body, sets): (&RequestBody, &Sets),
        hash: &[u8; 32],
    ) -> Result<Vec<u8>, KeeperError> {
        let blinds = self.blinds(body, hash).map_err(|member| KeeperError::NotEnrolled { round, member })?;
        let pads = self.register.state.pads.as_ref().ok_or(KeeperError::Form { round })?;
        let mut words = pads.unmasking_of_sets(round, body, sets, &first_held(cohort, self.number, body));

        let (noise, values) = (self.noise(hash, sets.names.len()), cohort.plan().layout().coordinates());
        for (set, draws) in words.chunks_exact_mut(values + 1).zip(noise.chunks_exact(values)) {
            set.iter_mut()
                .zip(draws)
                .for_each(|(word, &draw)| *word = field::add(*word, field::from_signed(draw)));
        }
        let len = words.len();
        #[cfg(test)]
        let len = if self.switched_off == Some(Defence::BlindsBySet) { values + 1 } else { len };
        let mut mask = Mask::new(len);
        for (side, count) in [field::add, field::subtract].into_iter().enumerate() {
            mask.start(round, 0);
            blinds.iter().for_each(|pair| mask.add_seed(pair[side].expose()));
            words
                .iter_mut()
                .zip(mask.words().iter().cycle())
                .for_each(|(word, &blind)| *word = count(*word, blind));
        }
        let mut payload = vec![0; size_of_val(&words[..])];
        field::encode(&words, &mut payload);
        Ok(payload)
    }

    fn blinds(&mut self, body: &RequestBody, hash: &[u8; 32]) -> Result<Vec<[Seed; 2]>, u32> {
        #[cfg(test)]
        if self.switched_off == Some(Defence::Blinding) {
            return Ok(Vec::new());
        }
        blinds(&mut self.register, self.number, body, hash)
    }

    /// What it encrypts: its share of each set's noise, or zeros if the members add that. Another request for the same
    /// round gets other noise, so an answer after a lost journal costs ε again, and not a reading.
    pub(super) fn noise(&self, hash: &[u8; 32], sets: usize) -> Zeroizing<Box<[i128]>> {
        let plan = self.cohort().plan();
        let shares = plan.shares_of(NoiseFrom::Keepers);
        #[cfg(test)]
        let shares = if self.switched_off == Some(Defence::Noise) { &[] } else { shares };
        let seed = self.private.derive("keeper noise", hash);
        let draw =
            || hushsum_core::noise_alone(plan.layout(), shares, &seed, self.cohort().id().as_bytes(), sets);
        if self.is_paced && !shares.is_empty() { paced(allowance(plan, sets), draw) } else { draw() }
    }
}

crate::opaque::opaque_debug!(Keeper);
