//! A party's own long-lived keys.

use ed25519_dalek::{Signer, SigningKey};
use hpke::kem::XWing;
use hpke::{Kem, Serializable};
use hushsum_psa::Seed;
use x25519_dalek::StaticSecret;
use zeroize::Zeroizing;

use super::public::{PublicIdentity, Signature};
use super::sealing::SealingSecret;
use crate::disk::Origin;
use crate::error::{FileKind, LoadError, TermsError};
use crate::wire::{Reader, Writer, check_name, digest, seal, unseal};

/// A party's name and secret. It never leaves that party, and can serve in any number of cohorts.
///
/// One seed gives an Ed25519 key to sign, an X25519 key to agree on secrets, and an X-Wing key (ML-KEM-768
/// with X25519) to receive them.
pub struct Identity {
    name: String,
    seed: Seed,
    signing: SigningKey,
    pub(crate) origin: Origin,
}

impl Identity {
    /// An identity from a fresh seed: take it from [`random_seed`](crate::random_seed).
    pub fn new(name: &str, seed: Seed) -> Result<Identity, TermsError> {
        check_name(name)?;
        let signing = SigningKey::from_bytes(seed.derive("signing", &[]).expose());
        Ok(Identity { name: name.into(), seed, signing, origin: Origin::default() })
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its name and public keys, which it may give to anybody.
    pub fn public(&self) -> PublicIdentity {
        PublicIdentity {
            name: self.name.clone(),
            signing: self.signing.verifying_key(),
            exchange: self.exchange_key(),
            sealing: XWing::derive_keypair(self.seed.derive("sealing", &[]).expose()).1.to_bytes().to_vec(),
        }
    }

    /// The secret file's contents.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        seal(FileKind::Identity, |body| self.embed(body))
    }

    /// Reads what [`Identity::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Identity, LoadError> {
        let mut body = unseal(FileKind::Identity, bytes)?;
        let identity = Identity::extract(&mut body)?;
        body.end()?;
        Ok(identity)
    }

    pub(crate) fn embed(&self, out: &mut Writer) {
        out.block(self.name.as_bytes()).seed(&self.seed);
    }

    pub(crate) fn extract(from: &mut Reader<'_>) -> Result<Identity, LoadError> {
        Ok(Identity::new(from.text()?, from.seed()?)?)
    }

    pub(crate) fn duplicate(&self) -> Identity {
        Identity {
            name: self.name.clone(),
            seed: Seed::new(*self.seed.expose()),
            signing: self.signing.clone(),
            origin: Origin::default(),
        }
    }

    /// All three keys must match: an owner could put a sealing key of its own beside a keeper's signing key.
    pub(crate) fn is(&self, public: &PublicIdentity) -> bool {
        self.signing.verifying_key() == public.signing
            && PublicIdentity { name: public.name.clone(), ..self.public() } == *public
    }

    /// The public key that its signatures are checked with, and that an owner admits.
    pub fn signing_key(&self) -> [u8; 32] {
        self.signing.verifying_key().to_bytes()
    }

    /// A secret that this party shares with nobody, and can always make again.
    pub(crate) fn private(&self, context: &[u8; 32]) -> Seed {
        self.seed.derive("private", context)
    }

    pub(crate) fn sign(&self, purpose: &str, parts: &[&[u8]]) -> Signature {
        self.signing.sign(&digest(purpose, parts)).to_bytes()
    }

    fn exchange_secret(&self) -> StaticSecret {
        StaticSecret::from(*self.seed.derive("exchange", &[]).expose())
    }

    pub(crate) fn exchange_key(&self) -> [u8; 32] {
        x25519_dalek::PublicKey::from(&self.exchange_secret()).to_bytes()
    }

    /// The secret shared with the holder of `other`, which must have passed `is_sound_exchange_key`.
    pub(crate) fn agree(&self, other: &[u8; 32], purpose: &str, context: &[&[u8]]) -> Seed {
        let shared = self.exchange_secret().diffie_hellman(&(*other).into());
        Seed::new(digest(purpose, &[&[&shared.as_bytes()[..]], context].concat()))
    }

    pub(crate) fn sealing_secret(&self) -> SealingSecret {
        SealingSecret(XWing::derive_keypair(self.seed.derive("sealing", &[]).expose()).0)
    }
}

crate::disk::stored_as_file!(secret Identity, origin);
crate::opaque::opaque_debug!(Identity);
