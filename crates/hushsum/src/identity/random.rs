//! Fresh seeds.

use hushsum_psa::Seed;

/// 32 bytes from the operating system's generator.
pub fn random_seed() -> Result<Seed, NoRandomness> {
    let mut bytes = zeroize::Zeroizing::new([0; 32]);
    getrandom::fill(&mut *bytes).map_err(|error| NoRandomness(error.to_string()))?;
    Ok(Seed::new(*bytes))
}

/// The operating system gave no random bytes.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the system has no randomness to give: {0}\nhelp: check that it offers getrandom or /dev/urandom")]
pub struct NoRandomness(String);
