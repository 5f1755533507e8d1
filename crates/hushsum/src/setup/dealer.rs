//! The paper's set-up: one trusted party makes every key.

use hushsum_psa::{Parameters, Seed};

use crate::aggregator::AggregatorKey;
use crate::cohort::{Cohort, Document, Roster};
use crate::disk::Origin;
use crate::error::{LoadError, TermsError};
use crate::identity::with_generator;
use crate::intake::Intake;
use crate::member::{MemberKey, Sign};
use crate::plan::{Plan, Setup};
use crate::threads::{map_all, sum_of_keys};
use crate::wire::base64;

/// Makes a cohort and all its keys. Whoever keeps it can read every report, so drop it after use.
///
/// It holds one seed, and makes each key when asked, so its memory does not grow with the cohort. Only with
/// proofs does it keep a point for each member.
pub struct Dealer {
    cohort: Cohort,
    master: Seed,
    intake: Intake,
}

impl Dealer {
    /// Deals a cohort whose members are called 1 to n. Take `seed` from [`random_seed`](crate::random_seed).
    pub fn new(plan: Plan, seed: Seed) -> Result<Dealer, LoadError> {
        Dealer::deal(plan, None, &seed)
    }

    /// Deals a cohort whose members have these names.
    pub fn with_names(plan: Plan, names: Vec<String>, seed: Seed) -> Result<Dealer, LoadError> {
        Dealer::deal(plan, Some(Roster::new(names, Vec::new())?), &seed)
    }

    fn deal(plan: Plan, roster: Option<Roster>, seed: &Seed) -> Result<Dealer, LoadError> {
        let terms = plan.terms();
        if terms.setup != Setup::Dealer {
            return Err(
                TermsError::OtherSetup { expected: "a dealer", found: terms.setup.to_string() }.into()
            );
        }
        let parameters = with_generator(&seed.derive("parameters", &[]), |generator| {
            Parameters::generate(plan.shape(), terms.time_steps, generator).map_err(TermsError::Scheme)
        })?;
        let mut document = Document::new(&plan, seed.derive("nonce", &[]).expose(), &parameters);
        document.setup.roster = roster.as_ref().map(|roster| base64(&roster.digest));
        let cohort = Cohort::new(document, Some(plan), roster, None)?;
        let master = seed.derive("dealer", cohort.id().as_bytes());
        let dealer =
            Dealer { intake: Intake::derived(cohort.clone(), master.derive("intake", &[])), cohort, master };
        if dealer.cohort.plan().proves() {
            dealer.pin_keys();
        }
        Ok(dealer)
    }

    /// Records each member's key point, under which its proofs are checked.
    fn pin_keys(&self) {
        let members: Vec<u32> = (1..=self.cohort.plan().terms().members).collect();
        let points = map_all(&members, |&member| self.cohort.key_point(&self.seed("mask", member)));
        members.into_iter().zip(points).for_each(|(member, point)| self.intake.pin(member, point));
    }

    /// The public terms.
    pub fn cohort(&self) -> &Cohort {
        &self.cohort
    }

    /// The key of a member, numbered from 1, or `None` if there is no such member.
    pub fn member_key(&self, member: u32) -> Option<MemberKey> {
        Some(MemberKey {
            mac: self.intake.mac_key(member)?,
            cohort: self.cohort.clone(),
            number: member,
            name: self.cohort.name(member),
            seeds: vec![(Sign::Plus, self.seed("mask", member))],
            private: self.seed("private", member),
            origin: Origin::default(),
        })
    }

    /// The aggregator's key: minus the sum of all the members'. It is summed on all cores.
    pub fn aggregator_key(&self) -> AggregatorKey {
        let members = self.cohort.plan().terms().members as usize;
        let key = sum_of_keys(self.cohort.suite(), members, |key, index| {
            key.subtract(&self.seed("mask", index as u32 + 1))
        });
        AggregatorKey::summed(key, self.intake.clone())
    }

    /// The key that checks reports, and cannot open them.
    pub fn intake(&self) -> &Intake {
        &self.intake
    }

    fn seed(&self, label: &str, member: u32) -> Seed {
        self.master.derive(label, &member.to_le_bytes())
    }
}

crate::opaque::opaque_debug!(Dealer);
