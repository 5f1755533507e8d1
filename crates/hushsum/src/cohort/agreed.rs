//! A cohort that has been checked.

use std::fmt;
use std::sync::Arc;

use hushsum_core::{NoSuchRound, Recipe};
use hushsum_proof::KeyPoint;
use hushsum_psa::pads::field;
use hushsum_psa::{Seed, Suite, Sum};
use serde::{Deserialize, Serialize};

use super::document::Document;
use super::parties::NamedParties;
use super::roster::Roster;
use crate::error::{FileKind, FormatError, LoadError, TermsError};
use crate::identity::{Identity, PublicIdentity, Signature};
use crate::plan::{NoiseFrom, Plan};
use crate::wire::{
    CohortId, Reader, Writer, bad_entry, base64, decoded, encoded, entries, from_base64, heading, parsed,
};

/// A [`Plan`] with its parties and its public parameters, as stored in `cohort.toml`. Clones are cheap.
#[derive(Clone)]
pub struct Cohort(Arc<Agreed>);

struct Agreed {
    id: CohortId,
    plan: Plan,
    suite: Suite,
    recipe: Recipe,
    /// Absent with a dealer.
    parties: Option<NamedParties>,
    /// Absent when members are just numbered, with keepers, and in a member's key.
    roster: Option<Roster>,
    document: Document,
    series: CohortId,
    signature: Option<Signature>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct RosterText {
    names: Vec<String>,
    keys: Option<Vec<String>>,
}

impl Cohort {
    /// Checks a document against its roster and its owner's signature. `plan` saves working that out again.
    pub(crate) fn new(
        document: Document,
        plan: Option<Plan>,
        roster: Option<Roster>,
        signature: Option<Signature>,
    ) -> Result<Cohort, LoadError> {
        let (id, parameters) = (document.id(), document.parameters()?);
        if roster.as_ref().is_some_and(|roster| Some(base64(&roster.digest)) != document.setup.roster) {
            return Err(FormatError::Fingerprint.into());
        }
        let plan = plan.map_or_else(|| document.plan(&parameters), Ok)?;
        let parties = NamedParties::of(&document, &plan, roster.as_ref())?;
        match (&parties, &signature) {
            (None, None) => {}
            (Some(parties), Some(signature)) if parties.owner.verifies("cohort", &[&id.0], signature) => {}
            _ => return Err(FormatError::Signature.into()),
        }
        if plan.keepers_check() != document.check_key.is_some() {
            return Err(bad_entry("check_key").into());
        }
        let series = document.setup.follows.as_ref().map_or(Ok(id), |first| parsed("follows", first))?;
        let suite = Suite::new(plan.shape(), &parameters, &id.0).map_err(TermsError::Scheme)?;
        let recipe = Recipe::new(
            id.0,
            plan.rounds(),
            plan.layout().clone(),
            plan.shares_of(NoiseFrom::Members).into(),
            suite.clone(),
        );
        let mut recipe = recipe.ok_or_else(|| bad_entry("noise"))?;
        if let Some(statement) = plan.statement() {
            recipe = recipe.proving(statement.clone()).ok_or_else(|| bad_entry("proofs"))?;
        }
        Ok(Cohort(Arc::new(Agreed { id, plan, suite, recipe, parties, roster, document, series, signature })))
    }

    /// The fingerprint.
    #[inline]
    pub fn id(&self) -> &CohortId {
        &self.0.id
    }

    /// The terms, and what follows from them.
    #[inline]
    pub fn plan(&self) -> &Plan {
        &self.0.plan
    }

    /// The first cohort of the series that this one carries on, or its own id if it is the first.
    pub fn series(&self) -> &CohortId {
        &self.0.series
    }

    /// Who signed the cohort, and admits its members. A dealer's cohort has no owner.
    pub fn owner(&self) -> Option<&PublicIdentity> {
        self.0.parties.as_ref().map(|parties| &parties.owner)
    }

    /// The aggregator, unless a dealer made the cohort.
    pub fn aggregator(&self) -> Option<&PublicIdentity> {
        self.seed_holders().first()
    }

    /// The keepers. Keeper k is entry k − 1.
    pub fn keepers(&self) -> &[PublicIdentity] {
        self.seed_holders().get(1..).unwrap_or_default()
    }

    /// In the pairwise set-up, how many members on each side a member pairs with.
    pub fn neighbours(&self) -> Option<u32> {
        self.0.document.setup.neighbours
    }

    #[inline]
    pub(crate) fn suite(&self) -> &Suite {
        &self.0.suite
    }

    /// With `pads`, the sum that has these words: one for each coordinate, and the check word.
    pub(crate) fn sum_of_words(&self, words: &[u64]) -> Sum {
        let (mut sum, mut bytes) = (self.suite().sum(), zeroize::Zeroizing::new(vec![0; size_of_val(words)]));
        field::encode(words, &mut bytes);
        sum.add(&bytes).expect("reduced words of this count are a payload");
        sum
    }

    /// In a cohort with proofs, the public point of the key that a seed expands to.
    pub(crate) fn key_point(&self, seed: &Seed) -> KeyPoint {
        let mut key = self.suite().zero_key();
        key.add(seed);
        KeyPoint::of(&key).expect("a cohort with proofs has the scheme ristretto")
    }

    /// With `pads`, the check key as the aggregator or a keeper gets it. The aggregator is party 0.
    pub(crate) fn check_key(&self, identity: &Identity, party: u32) -> Result<Option<Seed>, TermsError> {
        let Document { check_key, nonce, .. } = &self.0.document;
        check_key
            .as_ref()
            .map(|text| text.open(nonce, identity, party).ok_or(TermsError::CheckKey))
            .transpose()
    }

    /// What a member's reports depend on.
    pub(crate) fn recipe(&self) -> &Recipe {
        &self.0.recipe
    }

    /// Whether a round of `other` tells no more about a member than one of this, whoever the keepers are.
    pub(crate) fn is_matched_by(&self, other: &Cohort) -> bool {
        let lasting = |cohort: &Cohort| cohort.0.document.lasting_id(cohort.plan(), other.plan());
        lasting(self) == lasting(other)
            && self.keepers().len() == other.keepers().len()
            && self.plan().layout().has_steps_of(other.plan().layout())
            && other.plan().has_noise_of(self.plan())
    }

    pub(crate) fn roster(&self) -> Option<&Roster> {
        self.0.roster.as_ref()
    }

    /// Those who hold a seed of each member's: the aggregator, then the keepers.
    pub(crate) fn seed_holders(&self) -> &[PublicIdentity] {
        self.0.parties.as_ref().map_or(&[], |parties| &parties.seed_holders)
    }

    /// The text of `cohort.toml`.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.text(self.0.roster.as_ref()).into_bytes()
    }

    fn text(&self, roster: Option<&Roster>) -> String {
        let mut text = heading("cohort", "The terms of a cohort. They are public, and cannot be edited.");
        text += &format!("fingerprint = \"{}\"\n", self.id());
        if let Some(signature) = &self.0.signature {
            text += &format!("signature = \"{}\"\n", base64(signature));
        }
        text += &encoded(&self.0.document);
        if let Some(Roster { names, keys, .. }) = roster {
            let keys = (!keys.is_empty()).then(|| keys.iter().map(|key| base64(key)).collect());
            text += &format!("\n[roster]\n{}", encoded(&RosterText { names: names.clone(), keys }));
        }
        text
    }

    /// Reads `cohort.toml`, and checks its fingerprint, its signature and its terms.
    ///
    /// Members also check its noise, with [`Plan::verify_noise`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Cohort, LoadError> {
        let mut table = entries(FileKind::Cohort, bytes)?;
        let [fingerprint, signature, roster] =
            ["fingerprint", "signature", "roster"].map(|name| table.remove(name));
        let document: Document = decoded(table)?;
        if fingerprint.as_ref().and_then(|text| text.as_str()?.parse().ok()) != Some(document.id()) {
            return Err(FormatError::Fingerprint.into());
        }
        let signature = signature.map(|value| from_base64("signature", value.as_str().unwrap_or("")));
        let roster = roster.map(|value| {
            let RosterText { names, keys } = decoded(value)?;
            let keys = keys.iter().flatten().map(|key| from_base64("keys", key));
            Ok::<_, LoadError>(Roster::new(names, keys.collect::<Result<_, _>>()?)?)
        });
        Cohort::new(document, None, roster.transpose()?, signature.transpose()?)
    }

    /// Writes the cohort into a key. Without the roster, a key's size does not grow with the cohort's.
    pub(crate) fn embed(&self, with_roster: bool, out: &mut Writer) {
        out.block(self.text(self.0.roster.as_ref().filter(|_| with_roster)).as_bytes());
    }

    pub(crate) fn extract(from: &mut Reader<'_>) -> Result<Cohort, LoadError> {
        Cohort::from_bytes(from.block()?)
    }

    /// A member's name in the roster, or else its number.
    pub(crate) fn name(&self, member: u32) -> String {
        self.0
            .roster
            .as_ref()
            .and_then(|roster| roster.name(member))
            .map_or_else(|| member.to_string(), Into::into)
    }

    #[inline]
    pub(crate) fn has_member(&self, member: u32) -> bool {
        (1..=self.plan().highest_member()).contains(&member)
    }

    /// The round as the scheme counts it, if the cohort has it.
    #[inline]
    pub(crate) fn index_of(&self, round: u32) -> Result<u32, NoSuchRound> {
        hushsum_core::index_of(round, &self.plan().rounds())
    }
}

crate::disk::stored_as_file!(public Cohort);

impl fmt::Debug for Cohort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cohort").field("id", self.id()).finish_non_exhaustive()
    }
}
