//! Secrets that only one party can read: HPKE in base mode, with X-Wing, HKDF-SHA256 and ChaCha20-Poly1305.

use hpke::aead::ChaCha20Poly1305;
use hpke::kdf::HkdfSha256;
use hpke::kem::XWing;
use hpke::{Deserializable, Kem, OpModeR, OpModeS, Serializable};
use hushsum_psa::Seed;
use zeroize::Zeroizing;

use super::generator::with_generator;
use super::public::PublicIdentity;
use crate::error::TermsError;

const ENCAPSULATION_LEN: usize = 1120;
/// How much longer a seal is than its secret.
pub(crate) const SEAL_OVERHEAD: usize = ENCAPSULATION_LEN + 16;

/// Opens what is sealed to one identity.
pub(crate) struct SealingSecret(pub(super) <XWing as Kem>::PrivateKey);

impl PublicIdentity {
    /// The encapsulation, then the ciphertext. `randomness` must serve for nothing else.
    pub(crate) fn seal(&self, info: &[u8], secret: &[u8], randomness: &Seed) -> Result<Vec<u8>, TermsError> {
        let sealed = with_generator(randomness, |generator| {
            hpke::single_shot_seal_with_rng::<ChaCha20Poly1305, HkdfSha256, XWing>(
                &OpModeS::Base,
                &Deserializable::from_bytes(&self.sealing)?,
                info,
                secret,
                &[],
                generator,
            )
        });
        let (encapsulation, ciphertext) = sealed.map_err(|_| TermsError::WeakKey(self.name().into()))?;
        Ok([&encapsulation.to_bytes()[..], &ciphertext].concat())
    }
}

impl SealingSecret {
    pub fn open(&self, info: &[u8], sealed: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
        let (encapsulation, ciphertext) = sealed.split_at_checked(ENCAPSULATION_LEN)?;
        let opened = hpke::single_shot_open::<ChaCha20Poly1305, HkdfSha256, XWing>(
            &OpModeR::Base,
            &self.0,
            &Deserializable::from_bytes(encapsulation).ok()?,
            info,
            ciphertext,
            &[],
        );
        opened.ok().map(Zeroizing::new)
    }
}
