//! Making and signing a cohort without a dealer.

use hushsum_psa::{Parameters, Seed};

use crate::cohort::{CheckKeyText, Cohort, Document, Roster, expect_count, least_neighbours};
use crate::error::{LoadError, TermsError};
use crate::identity::{Identity, PublicIdentity};
use crate::plan::{Plan, Setup};
use crate::wire::{CohortId, base64};

/// Who takes part in a cohort without a dealer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parties {
    /// The aggregator.
    pub aggregator: PublicIdentity,
    /// The keepers, if that is the set-up.
    pub keepers: Vec<PublicIdentity>,
    /// The roster, in the pairwise set-up. With keepers, [`Owner::admit`](crate::Owner::admit) adds members later.
    pub members: Vec<PublicIdentity>,
}

impl Parties {
    /// Just the aggregator, so far.
    pub fn new(aggregator: PublicIdentity) -> Parties {
        Parties { aggregator, keepers: Vec::new(), members: Vec::new() }
    }
}

impl Identity {
    /// Makes and signs a cohort, as its owner. Take `nonce` from [`random_seed`](crate::random_seed).
    pub fn found(&self, plan: Plan, parties: &Parties, nonce: Seed) -> Result<Cohort, LoadError> {
        self.found_unchecked(plan, parties, None, nonce)
    }

    /// Signs any claim to follow a series, as a dishonest owner would in a test. Use [`Identity::renew`].
    #[doc(hidden)]
    pub fn found_unchecked(
        &self,
        plan: Plan,
        parties: &Parties,
        follows: Option<CohortId>,
        nonce: Seed,
    ) -> Result<Cohort, LoadError> {
        let terms = plan.terms();
        if terms.setup == Setup::Dealer {
            return Err(
                TermsError::OtherSetup { expected: "an owner", found: terms.setup.to_string() }.into()
            );
        }
        let pairwise = terms.setup == Setup::Pairwise;
        expect_count("keepers", plan.keepers(), parties.keepers.len())?;
        expect_count(
            "members in the roster",
            if pairwise { terms.members } else { 0 },
            parties.members.len(),
        )?;
        let (names, keys) =
            parties.members.iter().map(|member| (member.name().into(), member.exchange)).unzip();
        let roster = pairwise.then(|| Roster::new(names, keys)).transpose()?;

        let mut document = Document::new(&plan, nonce.derive("nonce", &[]).expose(), &Parameters::default());
        let setup = &mut document.setup;
        setup.owner = Some(self.public().to_text());
        setup.aggregator = Some(parties.aggregator.to_text());
        setup.keepers = (!pairwise).then(|| parties.keepers.iter().map(PublicIdentity::to_text).collect());
        setup.neighbours = pairwise.then(|| least_neighbours(terms));
        setup.roster = roster.as_ref().map(|roster| base64(&roster.digest));
        setup.follows = follows.map(|series| series.to_string());
        if plan.keepers_check() {
            let checkers = [&parties.aggregator].into_iter().chain(&parties.keepers);
            document.check_key = Some(CheckKeyText::new(self, &document.nonce, checkers)?);
        }
        let signature = self.sign("cohort", &[&document.id().0]);
        Cohort::new(document, Some(plan), roster, Some(signature))
    }
}
