//! Every party of a cohort, played by this one machine.

use hushsum::aggregator::AggregatorKey;
use hushsum::identity::PublicIdentity;
use hushsum::keeper::KeeperKey;
use hushsum::member::MemberKey;
use hushsum::register::NoticeChecker;
use hushsum::setup::Parties;
use hushsum::{Cohort, Dealer, Identity, Invitation, Journal, Owner, Plan, Register, Seed, Setup};
use rayon::prelude::*;

use crate::error::StudyError;
use crate::observer::{Observer, Progress};

/// Members are enrolled this many at a time, so that their public keys are never all in memory.
const BATCH: usize = 2048;

/// Makes any party's key on demand, through the steps that the party itself would take.
pub enum Cast {
    /// A dealer's cohort.
    Dealt(Box<Dealer>),
    /// A cohort whose parties have identities.
    Joined(Joined),
}

/// Identities that all come from one seed.
pub struct Joined {
    cohort: Cohort,
    identities: Identities,
    /// With keepers, each member's own.
    invitations: Vec<Invitation>,
}

struct Identities {
    seed: Seed,
    names: Option<Vec<String>>,
}

impl Identities {
    fn named(&self, name: &str, role: &str, number: u32) -> Result<Identity, StudyError> {
        Ok(Identity::new(name, self.seed.derive(role, &number.to_le_bytes()))?)
    }

    /// The terms show this name, which tells members that one party made every key.
    fn owner(&self) -> Result<Identity, StudyError> {
        self.named("a dealer, who saw every key", "owner", 0)
    }

    fn aggregator(&self) -> Result<Identity, StudyError> {
        self.named("aggregator", "aggregator", 0)
    }

    fn keeper(&self, number: u32) -> Result<Identity, StudyError> {
        self.named(&number.to_string(), "keeper", number)
    }

    fn member(&self, number: u32) -> Result<Identity, StudyError> {
        let name = self
            .names
            .as_ref()
            .map_or_else(|| number.to_string(), |names| names[number as usize - 1].clone());
        self.named(&name, "member", number)
    }

    fn public(&self, members: &[u32]) -> Result<Vec<PublicIdentity>, StudyError> {
        members.par_iter().map(|&number| Ok(self.member(number)?.public())).collect()
    }
}

impl Cast {
    /// Makes the cohort. With keepers, [`Cast::enrol`] must follow.
    pub fn new(plan: Plan, names: Option<Vec<String>>, seed: Seed) -> Result<Cast, StudyError> {
        let (setup, size) = (plan.terms().setup, plan.terms().members);
        if setup == Setup::Dealer {
            return Ok(Cast::Dealt(Box::new(match names {
                Some(names) => Dealer::with_names(plan, names, seed)?,
                None => Dealer::new(plan, seed)?,
            })));
        }
        let identities = Identities { seed, names };
        let mut parties = Parties::new(identities.aggregator()?.public());
        for number in 1..=plan.keepers() {
            parties.keepers.push(identities.keeper(number)?.public());
        }
        if setup == Setup::Pairwise {
            parties.members = identities.public(&(1..=size).collect::<Vec<_>>())?;
        }
        let cohort = identities.owner()?.found(plan, &parties, identities.seed.derive("nonce", &[]))?;
        Ok(Cast::Joined(Joined { cohort, identities, invitations: Vec::new() }))
    }

    /// The cohort.
    pub fn cohort(&self) -> &Cohort {
        match self {
            Cast::Dealt(dealer) => dealer.cohort(),
            Cast::Joined(joined) => &joined.cohort,
        }
    }

    /// The aggregator's key.
    pub fn aggregator_key(&self) -> Result<AggregatorKey, StudyError> {
        match self {
            Cast::Dealt(dealer) => Ok(dealer.aggregator_key()),
            Cast::Joined(Joined { cohort, identities, .. }) => {
                Ok(identities.aggregator()?.join_as_aggregator(cohort, &cohort.invitation())?)
            }
        }
    }

    /// The keepers' keys.
    pub fn keeper_keys(&self) -> Result<Vec<KeeperKey>, StudyError> {
        let Cast::Joined(Joined { cohort, identities, .. }) = self else { return Ok(Vec::new()) };
        let join = |number| Ok(identities.keeper(number)?.join_as_keeper(cohort, &cohort.invitation())?);
        (1..=cohort.plan().keepers()).map(join).collect()
    }

    /// Admits every member, and enrols it with the aggregator and the keepers, whose registers these are. The seeds do
    /// not leave this process, so they are not sealed.
    pub fn enrol(
        &mut self,
        mut registers: Vec<&mut Register>,
        observer: &dyn Observer,
    ) -> Result<(), StudyError> {
        let Cast::Joined(Joined { cohort, identities, invitations }) = self else { return Ok(()) };
        if registers.is_empty() {
            return Ok(());
        }
        let mut owner = Owner::new(&identities.owner()?, cohort, Journal::in_memory())?;
        let members: Vec<u32> = (1..=cohort.plan().terms().members).collect();
        let checkers: Vec<_> = registers.iter().map(|register| register.checker().clone()).collect();
        let progress = Progress::new(observer, "enrolling", members.len() as u64);
        for batch in members.chunks(BATCH) {
            let invited = owner.admit(&identities.public(batch)?)?;
            let enrol = |(&number, invitation)| {
                Ok(NoticeChecker::check_unsent(&checkers, &identities.member(number)?, invitation)?)
            };
            let entries: Vec<_> =
                batch.par_iter().zip(&invited).map(enrol).collect::<Result<_, StudyError>>()?;
            for (party, register) in registers.iter_mut().enumerate() {
                let own: Vec<_> = entries.iter().map(|each| each[party].clone()).collect();
                register.record(&own)?.into_iter().try_for_each(|outcome| outcome.map(drop))?;
            }
            invitations.extend(invited);
            progress.advance(batch.len() as u64);
        }
        Ok(())
    }

    /// The key of a member, numbered from 1.
    pub fn member_key(&self, number: u32) -> Result<MemberKey, StudyError> {
        if !(1..=self.cohort().plan().terms().members).contains(&number) {
            return Err(StudyError::NoSuchMember(number));
        }
        match self {
            Cast::Dealt(dealer) => dealer.member_key(number).ok_or(StudyError::NoSuchMember(number)),
            Cast::Joined(Joined { cohort, identities, invitations }) => {
                let common = cohort.invitation();
                let invitation = invitations.get(number as usize - 1).unwrap_or(&common);
                Ok(identities.member(number)?.join_as_member(cohort, invitation)?)
            }
        }
    }
}
