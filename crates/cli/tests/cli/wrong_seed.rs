//! An enrolment that one keeper cannot open, made as `docs/reference/formats.md` lays it out.

use std::fs;
use std::path::Path;

use ed25519_dalek::{Signer, SigningKey};
use hushsum::plan::NoiseFrom;
use hushsum::{Cohort, Plan, Seed};

const SIGNATURE_LEN: usize = 64;
const CHECKSUM_LEN: usize = 16;

/// Changes a byte of what an enrolment seals to this keeper, and signs it again with the member's identity.
pub fn spoil(enrolment: &Path, identity: &Path, cohort: &Path, keeper: u32) {
    let cohort = Cohort::load(cohort).unwrap();
    let mut covered = fs::read(enrolment).unwrap();
    covered.truncate(covered.len() - SIGNATURE_LEN);
    let later = (cohort.plan().keepers() - keeper) as usize;
    let last_byte = covered.len() - later * sealed_len(cohort.plan()) - 1;
    covered[last_byte] ^= 1;
    let hash = blake3::hash(&[b"hushsum 1 notice\0", &cohort.id().as_bytes()[..], &covered].concat());
    let signature = signing_key(identity).sign(hash.as_bytes());
    fs::write(enrolment, [&covered[..], &signature.to_bytes()].concat()).unwrap();
}

/// The encapsulation, a seed for each set of colluders that a keeper is not in, and the tag.
fn sealed_len(plan: &Plan) -> usize {
    let least = u32::from(plan.noise_from() == NoiseFrom::Keepers);
    let (others, chosen) = (plan.keepers() - 1, plan.colluding_keepers().max(least));
    let seeds = (0..chosen).fold(1, |ways, step| ways * (others - step) / (step + 1));
    1120 + 32 * seeds as usize + 16
}

/// An identity file ends with its seed and a checksum.
fn signing_key(identity: &Path) -> SigningKey {
    let file = fs::read(identity).unwrap();
    let seed = file[..file.len() - CHECKSUM_LEN].last_chunk().unwrap();
    SigningKey::from_bytes(Seed::new(*seed).derive("signing", &[]).expose())
}
