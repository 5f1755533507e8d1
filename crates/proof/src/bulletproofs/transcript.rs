//! The running hash of a proof. Challenges come from it alone, and a prover's randomness from it and its secrets.

use std::convert::Infallible;

use blake3::{Hasher, OutputReader};
use curve25519_dalek::Scalar;
use hushsum_psa::Seed;
use rand_core::{TryCryptoRng, TryRng};
use zeroize::Zeroizing;

use crate::bulletproofs::group::KeyPoint;
use crate::bulletproofs::round::Round;

/// The length of a challenge. Each try at a forgery succeeds with a chance of a few in 2¹²⁸.
pub(crate) const CHALLENGE_LEN: usize = 16;

/// The hash of all that has been appended so far. Each label has one place in a proof, and data of one length.
#[derive(Clone, Copy)]
pub(crate) struct Transcript(pub [u8; 32]);

impl Transcript {
    /// Binds what is proved, the cohort, the round, the member, its key and every ciphertext.
    pub fn new(
        statement: &[u8; 32],
        round: &Round,
        member: u32,
        key: &KeyPoint,
        ciphertexts: &[u8],
    ) -> Transcript {
        let mut hasher = Hasher::new_derive_key("hushsum 1 proof");
        hasher.update(statement).update(&round.digest).update(&member.to_le_bytes());
        Transcript(hasher.update(key.as_bytes()).update(ciphertexts).finalize().into())
    }

    #[must_use]
    pub fn then(&self, label: &str, data: &[u8]) -> Transcript {
        Transcript(
            Hasher::new_keyed(&self.0).update(label.as_bytes()).update(&[0]).update(data).finalize().into(),
        )
    }

    pub fn challenge(&self) -> [u8; CHALLENGE_LEN] {
        std::array::from_fn(|at| self.0[at])
    }

    /// `count` independent challenges.
    pub fn weights(&self, count: usize) -> Vec<Scalar> {
        let weight = |at: u32| u128::from_le_bytes(self.then("weight", &at.to_le_bytes()).challenge()).into();
        (0..count as u32).map(weight).collect()
    }

    /// A prover's randomness for this step. `witness` is a hash of its private seed and all its secrets.
    ///
    /// A retry draws the same. If anything that leads to a later challenge differs, so do the draws: one nonce under
    /// two challenges would give away the key.
    pub fn random(&self, label: &str, witness: &Seed) -> Random {
        let mut hasher = Zeroizing::new(Hasher::new_keyed(witness.expose()));
        Random(Zeroizing::new(hasher.update(&self.0).update(label.as_bytes()).finalize_xof()))
    }
}

/// A secret stream, wiped on drop.
pub(crate) struct Random(Zeroizing<OutputReader>);

impl Random {
    pub fn scalars(mut self, count: usize) -> Zeroizing<Vec<Scalar>> {
        let mut wide = Zeroizing::new([0; 64]);
        let draw = |_| {
            self.0.fill(&mut *wide);
            Scalar::from_bytes_mod_order_wide(&wide)
        };
        Zeroizing::new((0..count).map(draw).collect())
    }
}

impl TryRng for Random {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.try_next_u64().map(|word| word as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        let mut word = [0; 8];
        self.0.fill(&mut word);
        Ok(u64::from_le_bytes(word))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.fill(bytes);
        Ok(())
    }
}

impl TryCryptoRng for Random {}
