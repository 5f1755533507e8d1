//! What all the proofs of one round have in common.

use curve25519_dalek::RistrettoPoint;
use hushsum_psa::{SchemeError, Suite};

use crate::bulletproofs::group::{LEN, points};

/// One round of one cohort, with the point H(slot) of each of its ciphertexts.
#[derive(Clone, Debug)]
pub struct Round {
    pub(crate) inputs: Vec<RistrettoPoint>,
    pub(crate) digest: [u8; 32],
}

impl Round {
    /// The round that a `ristretto` suite counts as `index`, in the cohort with this fingerprint.
    pub fn new(suite: &Suite, cohort: &[u8; 32], index: u32) -> Result<Round, SchemeError> {
        let width = (suite.payload_len() / LEN) as u64;
        let mut hasher = blake3::Hasher::new_derive_key("hushsum 1 proof round");
        hasher.update(cohort).update(&index.to_le_bytes());
        let mut inputs = Vec::new();
        for place in 0..width {
            let encoded = suite.time_step(u64::from(index) * width + place)?;
            hasher.update(&encoded);
            inputs.extend(points(&encoded).filter(|one| one.len() == 1).ok_or(SchemeError::OtherCohort)?);
        }
        Ok(Round { inputs, digest: hasher.finalize().into() })
    }
}
