//! The key from which each round's point of checking comes. The aggregator and the keepers have it, and no member.
//!
//! Numbers for two points would give a reading away. So the cohort commits to one key, and each party checks its copy.

use hushsum_psa::Seed;
use serde::{Deserialize, Serialize};

use crate::error::TermsError;
use crate::identity::{Identity, PublicIdentity};
use crate::wire::{Reader, base64, digest, from_base64};

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CheckKeyText {
    commitment: String,
    /// For the aggregator, then for each keeper.
    pub seals: Vec<String>,
}

impl CheckKeyText {
    /// A new key, sealed to these parties, for the cohort with this nonce.
    pub fn new<'a>(
        owner: &Identity,
        nonce: &str,
        parties: impl Iterator<Item = &'a PublicIdentity>,
    ) -> Result<CheckKeyText, TermsError> {
        let own = owner.private(&digest("check key of", &[nonce.as_bytes()]));
        let key = own.derive("check key", &[]);
        let seal = |(party, public): (u32, &PublicIdentity)| {
            let randomness = own.derive("sealing", &party.to_le_bytes());
            Ok(base64(&public.seal(&info(nonce, party), key.expose(), &randomness)?))
        };
        let seals = (0..).zip(parties).map(seal).collect::<Result<_, TermsError>>()?;
        Ok(CheckKeyText { commitment: commitment(&key, nonce), seals })
    }

    /// The key that is sealed to this party, if it is the one committed to.
    pub fn open(&self, nonce: &str, identity: &Identity, party: u32) -> Option<Seed> {
        let sealed: Vec<u8> = from_base64("seals", self.seals.get(party as usize)?).ok()?;
        let opened = identity.sealing_secret().open(&info(nonce, party), &sealed)?;
        Reader(&opened).seed().ok().filter(|key| commitment(key, nonce) == self.commitment)
    }
}

fn commitment(key: &Seed, nonce: &str) -> String {
    base64(&digest("check key", &[key.expose(), nonce.as_bytes()]))
}

fn info(nonce: &str, party: u32) -> Vec<u8> {
    [&b"hushsum 1 check key"[..], &party.to_le_bytes(), nonce.as_bytes()].concat()
}
