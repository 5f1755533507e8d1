//! The parties that a cohort names, and the checks on their keys.

use std::collections::HashMap;

use super::document::Document;
use super::ring::least_neighbours;
use super::roster::Roster;
use crate::error::{LoadError, TermsError};
use crate::identity::{PublicIdentity, is_sound_exchange_key};
use crate::plan::{Plan, Setup};

/// The parties of a cohort without a dealer, other than its members.
pub(crate) struct NamedParties {
    pub owner: PublicIdentity,
    /// The aggregator, then the keepers.
    pub seed_holders: Vec<PublicIdentity>,
}

impl NamedParties {
    /// Reads the parties, and refuses a cohort in which they could not keep secrets from one another.
    pub fn of(
        document: &Document,
        plan: &Plan,
        roster: Option<&Roster>,
    ) -> Result<Option<NamedParties>, LoadError> {
        let (setup, terms) = (&document.setup, plan.terms());
        if let Some(roster) = roster {
            expect_count("members", terms.members, roster.names.len())?;
            let keys = if terms.setup == Setup::Pairwise { terms.members } else { 0 };
            expect_count("members' keys", keys, roster.keys.len())?;
        }
        let (Some(owner), Some(aggregator)) = (&setup.owner, &setup.aggregator) else { return Ok(None) };
        let seed_holders = [aggregator].into_iter().chain(setup.keepers.iter().flatten());
        let seed_holders: Vec<_> = seed_holders.map(PublicIdentity::from_text).collect::<Result<_, _>>()?;
        expect_count("keepers", plan.keepers(), seed_holders.len() - 1)?;

        let mut holders = HashMap::new();
        let mut claim = |key, name: &str| match holders.insert(key, name.to_owned()) {
            Some(other) => Err(TermsError::RepeatedKey(other, name.into())),
            None => Ok(()),
        };
        for party in &seed_holders {
            for key in [party.signing.as_bytes(), &party.exchange[..], &party.sealing] {
                claim(key, party.name())?;
            }
        }
        for (name, key) in roster.into_iter().flat_map(|roster| roster.names.iter().zip(&roster.keys)) {
            if !is_sound_exchange_key(key) {
                return Err(TermsError::WeakKey(name.clone()).into());
            }
            claim(key, name)?;
        }
        let least = least_neighbours(terms);
        if let Some(found) = setup.neighbours.filter(|&found| found < least) {
            return Err(TermsError::Neighbours { found, least }.into());
        }
        Ok(Some(NamedParties { owner: PublicIdentity::from_text(owner)?, seed_holders }))
    }
}

pub(crate) fn expect_count(party: &'static str, expected: u32, found: usize) -> Result<(), TermsError> {
    if found == expected as usize { Ok(()) } else { Err(TermsError::PartyCount { party, expected, found }) }
}
