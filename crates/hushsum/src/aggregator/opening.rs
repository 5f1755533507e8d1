//! Opening rounds.

use std::sync::LazyLock;

use hushsum_core::NoSuchRound;
use hushsum_psa::{Decryptor, Seed};
use subtle::ConstantTimeEq;

use super::closing::Closing;
use super::error::OpenError;
use super::key::{AggregatorKey, Secret, operator_credential};
use super::opened::Opened;
use crate::cohort::Cohort;
use crate::disk::{Holder, Journal};
use crate::error::FileError;
use crate::groups::Places;
use crate::intake::{Intake, Tally};
use crate::register::{KeeperStatus, Register, owner_credential};
use crate::wire::{Acceptance, Answer, Enrolment, MemberSet, Request};

/// Opens rounds. Keep it between them: one evaluation of its masks serves thousands.
pub struct Aggregator {
    intake: Intake,
    opener: Opener,
}

enum Opener {
    Everyone(Decryptor),
    Keepers(Box<Closing>),
}

impl Aggregator {
    /// The aggregator with this key. Only a cohort with keepers uses the journal, for its enrolments and its
    /// closed rounds.
    pub fn new(key: AggregatorKey, journal: Journal) -> Result<Aggregator, FileError> {
        Ok(match key.secret {
            Secret::Summed { key, intake } => {
                Aggregator { opener: Opener::Everyone(intake.cohort().suite().decryptor(&key)), intake }
            }
            Secret::Enrolling { cohort, identity } => {
                let journal = journal.of(Holder::Aggregator, cohort.id().as_bytes(), &key.origin);
                let intake = Intake::listed(cohort);
                Aggregator {
                    opener: Opener::Keepers(Box::new(Closing::new(*identity, &intake, journal)?)),
                    intake,
                }
            }
        })
    }

    /// The aggregator with this key file, and the journal beside it.
    #[cfg(feature = "files")]
    pub fn load(key: impl AsRef<std::path::Path>) -> Result<Aggregator, FileError> {
        let (path, key) = (key.as_ref(), AggregatorKey::load(&key)?);
        let journal =
            if key.cohort().keepers().is_empty() { Journal::in_memory() } else { Journal::beside(path)? };
        Aggregator::new(key, journal)
    }

    /// The cohort.
    pub fn cohort(&self) -> &Cohort {
        self.intake.cohort()
    }

    /// The keys that check reports. A clone of them also learns of every later enrolment and departure.
    pub fn intake(&self) -> &Intake {
        &self.intake
    }

    /// Who is enrolled, in a cohort with keepers.
    pub fn register(&mut self) -> Option<&mut Register> {
        self.closing_mut().ok().map(|closing| &mut closing.register)
    }

    /// Checks a member's enrolment, and records it durably. [`Register::enrol`] takes many at once, and departures.
    pub fn enrol(&mut self, enrolment: &Enrolment) -> Result<(), OpenError> {
        self.closing_mut()?.register.enrol_one(enrolment)
    }

    fn closing(&self) -> Result<&Closing, OpenError> {
        if let Opener::Keepers(closing) = &self.opener { Ok(closing) } else { Err(OpenError::NoKeepers) }
    }

    fn closing_mut(&mut self) -> Result<&mut Closing, OpenError> {
        if let Opener::Keepers(closing) = &mut self.opener { Ok(closing) } else { Err(OpenError::NoKeepers) }
    }

    /// An empty tally. If the round has been closed, it takes only the reports that it was closed with.
    /// Otherwise it refuses those of members whom a [noted](Aggregator::note) keeper has refused.
    pub fn tally(&self, round: u32) -> Result<Tally, NoSuchRound> {
        let mut tally = self.intake.tally(round)?;
        if let Opener::Keepers(closing) = &self.opener {
            closing.restrict(&mut tally);
        }
        Ok(tally)
    }

    /// Opens a round. Without keepers every member must have reported. With them the round must have been
    /// [closed](Aggregator::close), and the tally must have its panel's [answers](Tally::add_answer).
    pub fn open(&mut self, tally: &Tally) -> Result<Opened, OpenError> {
        let (opened, plan) = (self.open_sums(tally)?, self.cohort().plan());
        let estimates = plan.estimates(&opened.sums, &plan.sets_uncertainty(opened.members, opened.sets));
        Ok(Opened { estimates, ..opened })
    }

    /// The same, with [`Opened::estimates`] left empty. For a long vector they take far more time and memory than
    /// its sums.
    pub fn open_sums(&mut self, tally: &Tally) -> Result<Opened, OpenError> {
        let (cohort, round, members) = (self.intake.cohort(), tally.round(), tally.count());
        tally.check_cohort(cohort)?;
        let (index, size) = (cohort.index_of(round)?, cohort.plan().terms().members);
        let sums = match &mut self.opener {
            Opener::Everyone(_) if members < size => {
                let missing = MemberSet::up_to(size).without(&tally.members());
                let first = missing.iter().take(10).map(|member| self.intake.name(member)).collect();
                return Err(OpenError::Missing { round, count: missing.len(), first });
            }
            Opener::Everyone(decryptor) => decryptor.decrypt(index, &tally.sum),
            Opener::Keepers(closing) => return closing.open(tally),
        };
        let sums = sums.map_err(|source| OpenError::Scheme { round, source })?;
        Ok(Opened::new(round, members, sums))
    }
}

impl Aggregator {
    /// How many members a round should [wait for](crate::Plan::turnout): those who are admitted, and have neither left
    /// nor been barred. Unless it is told how many are `admitted`, it takes every place to be given out.
    pub fn expected(&self, round: u32, admitted: Option<u32>) -> u32 {
        let size = self.cohort().plan().terms().members;
        self.closing().map_or(size, |closing| closing.expected(round, admitted.unwrap_or(size)))
    }

    /// Whether it has closed this round, or frozen it for its checks.
    pub fn is_closed(&self, round: u32) -> bool {
        let state = self.closing().map(|closing| &closing.register.state);
        state.is_ok_and(|state| state.promised(round).is_some() || state.frozen.contains_key(&round))
    }

    /// Where groups [are fixed](crate::groups::are_fixed), the places of the members in the rounds that it has closed.
    pub fn places(&self) -> &Places {
        static NONE: LazyLock<Places> = LazyLock::new(Places::default);
        self.closing().map_or(&NONE, |closing| &closing.register.state.places)
    }

    /// Closes a round with the members counted so far, and gives the next request for the keepers.
    ///
    /// [Add](Tally::add_answer) their answers and call it again, until the request is the [last](Request::is_last).
    /// With `pads`, the earlier ones are checks, and [`Tally::checks`] says who failed. Other schemes have only the last.
    ///
    /// The request is in the journal before this returns, and the round takes no other report, unless
    /// [too few pass](OpenError::TooFewPassed). Without new answers, closing it again gives the same request. With `pads`
    /// the journal, in memory too, grows by 16 bytes for each report.
    ///
    /// `present` has the numbers of the keepers that are known to be there, and the panel is
    /// [chosen](super::choose_panel) from those. A check can be asked of others, but if one on the last panel never
    /// answers, the round never opens. So `None` is refused wherever there is a choice: either every keeper must be
    /// needed, or just enough must be [noted](Aggregator::note) to have accepted these members. After a check it stands
    /// for the same keepers.
    pub fn close(&mut self, tally: &mut Tally, present: Option<&[u32]>) -> Result<Request, OpenError> {
        self.closing_mut()?.close(tally, present)
    }

    /// The same as [`Aggregator::close`] with no journal, for a caller that keeps its own record of closed rounds.
    ///
    /// From the first call on the reports must stay the same, but for those of members who leave. Store each request
    /// and the tally's [checks](Tally::checks) before the request leaves, and [resume](Tally::resume) those in any new
    /// tally. To open the round, a tally of just the last request's reports will do, once it has
    /// [that request's sets](Tally::resume_last).
    pub fn ask(&mut self, tally: &mut Tally, present: Option<&[u32]>) -> Result<Request, OpenError> {
        self.closing_mut()?.ask(tally, present)
    }

    /// The same for a set of members, with any scheme but `pads`.
    ///
    /// Store the request durably before it leaves. Each keeper answers one per round, ever, so two different
    /// requests can leave a round shut for good.
    pub fn request(
        &self,
        round: u32,
        members: &MemberSet,
        present: Option<&[u32]>,
    ) -> Result<Request, OpenError> {
        self.closing()?.request(round, members, present)
    }

    /// Takes in what a keeper says of the enrolments. This is kept in memory, and not in the journal.
    ///
    /// New tallies then leave out whoever it has refused or knows to have left, and no round is closed for it with
    /// a member that it has not accepted.
    pub fn note(&mut self, acceptance: &Acceptance) -> Result<(), OpenError> {
        let status = self.read_acceptance(acceptance)?;
        self.closing_mut()?.statuses.entry(acceptance.keeper()).or_default().update(&status);
        Ok(())
    }

    /// What a genuine acceptance says, for a caller that picks members and panels itself.
    pub fn read_acceptance(&self, acceptance: &Acceptance) -> Result<KeeperStatus, OpenError> {
        Ok(self.closing()?.read(acceptance)?)
    }

    /// Checks that an answer is for this request, and comes from a keeper on its panel.
    pub fn check_answer(&self, request: &Request, answer: &Answer) -> Result<(), OpenError> {
        Ok(self.closing()?.check_answer(request, answer)?)
    }

    /// Whether this is the [`Owner::credential`](crate::Owner::credential) of a cohort with keepers.
    pub fn is_owner(&self, credential: &[u8]) -> bool {
        let (Ok(closing), Some(owner)) = (self.closing(), self.cohort().owner()) else { return false };
        is_same(&owner_credential(&closing.identity, owner, self.cohort()), credential)
    }

    /// Whether this is the [`AggregatorKey::credential`].
    pub fn is_operator(&self, credential: &[u8]) -> bool {
        self.closing().is_ok_and(|it| is_same(&operator_credential(&it.identity, self.cohort()), credential))
    }

    /// Its key for a successor with keepers, if the same owner has signed that and named the same aggregator.
    pub fn successor_key(&self, successor: &Cohort) -> Option<AggregatorKey> {
        let (identity, cohort) = (&self.closing().ok()?.identity, self.cohort());
        let is_served_here = successor.aggregator() == cohort.aggregator() && !successor.keepers().is_empty();
        let fits = cohort.is_followed_by(successor) && is_served_here;
        fits.then(|| AggregatorKey::enrolling(successor.clone(), identity.duplicate()))
    }

    /// The keeper whose [`Keeper::credential`](crate::Keeper::credential) this is.
    pub fn keeper_with(&self, credential: &[u8]) -> Option<u32> {
        let mut channels = (1..).zip(&self.closing().ok()?.channels);
        channels.find(|(_, channel)| is_same(&channel.credential(), credential)).map(|(keeper, _)| keeper)
    }
}

fn is_same(expected: &Seed, credential: &[u8]) -> bool {
    expected.expose().ct_eq(credential).into()
}

crate::opaque::opaque_debug!(Aggregator);
