//! A party's public keys, and the checks on them.

use curve25519_dalek::constants::X25519_LOW_ORDER_POINTS;
use ed25519_dalek::VerifyingKey;
use hpke::kem::XWing;
use hpke::{Deserializable, Kem};
use serde::{Deserialize, Serialize};

use crate::error::{FileKind, LoadError, TermsError};
use crate::wire::{base64, check_name, decoded, digest, encoded, entries, from_base64, heading};

pub(crate) const SIGNATURE_LEN: usize = 64;
pub(crate) type Signature = [u8; SIGNATURE_LEN];

/// A party's name and public keys.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicIdentity {
    pub(super) name: String,
    pub(crate) signing: VerifyingKey,
    pub(crate) exchange: [u8; 32],
    pub(crate) sealing: Vec<u8>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PublicText {
    name: String,
    signing: String,
    exchange: String,
    sealing: String,
}

impl PublicIdentity {
    /// The name that the party chose. Trust it only as far as you trust whoever gave you the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A short hash of the name and the keys, for two people to compare.
    pub fn fingerprint(&self) -> String {
        let parts = [self.signing.as_bytes(), &self.exchange[..], &self.sealing, self.name.as_bytes()];
        hex::encode(&digest("public identity", &parts)[..16])
    }

    /// The public file's contents.
    pub fn to_bytes(&self) -> Vec<u8> {
        let head = heading("public identity", "A party's public keys. Give this file to the cohort's owner.");
        (head + &encoded(&self.to_text())).into_bytes()
    }

    /// Reads what [`PublicIdentity::to_bytes`] wrote, and refuses weak keys.
    pub fn from_bytes(bytes: &[u8]) -> Result<PublicIdentity, LoadError> {
        PublicIdentity::from_text(&decoded(entries(FileKind::PublicIdentity, bytes)?)?)
    }

    pub(crate) fn to_text(&self) -> PublicText {
        PublicText {
            name: self.name.clone(),
            signing: base64(self.signing.as_bytes()),
            exchange: base64(&self.exchange),
            sealing: base64(&self.sealing),
        }
    }

    pub(crate) fn from_text(from: &PublicText) -> Result<PublicIdentity, LoadError> {
        check_name(&from.name)?;
        let signing = VerifyingKey::from_bytes(&from_base64("signing", &from.signing)?);
        let exchange = from_base64("exchange", &from.exchange)?;
        let sealing: Vec<u8> = from_base64("sealing", &from.sealing)?;
        // An X-Wing key ends in an X25519 key.
        let sound = is_sound_exchange_key(&exchange)
            && <XWing as Kem>::PublicKey::from_bytes(&sealing).is_ok()
            && sealing.last_chunk().is_some_and(is_sound_exchange_key);
        let signing = signing.ok().filter(|key| sound && !key.is_weak());
        let signing = signing.ok_or_else(|| TermsError::WeakKey(from.name.clone()))?;
        Ok(PublicIdentity { name: from.name.clone(), signing, exchange, sealing })
    }

    pub(crate) fn verifies(&self, purpose: &str, parts: &[&[u8]], signature: &Signature) -> bool {
        verifies(&self.signing, purpose, parts, signature)
    }
}

crate::disk::stored_as_file!(public PublicIdentity);

pub(crate) fn verifies(key: &VerifyingKey, purpose: &str, parts: &[&[u8]], signature: &Signature) -> bool {
    key.verify_strict(&digest(purpose, parts), &signature.into()).is_ok()
}

/// Whether an X25519 key is not of low order, and is in its one encoding, so that equal keys look equal.
pub(crate) fn is_sound_exchange_key(key: &[u8; 32]) -> bool {
    let mut prime = [0xff; 32];
    (prime[0], prime[31]) = (0xed, 0x7f);
    key.iter().rev().lt(prime.iter().rev()) && X25519_LOW_ORDER_POINTS.iter().all(|point| point.0 != *key)
}
