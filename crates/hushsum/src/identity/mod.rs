//! A party's own long-lived keys, and their public halves.

mod generator;
mod public;
#[cfg(feature = "random")]
mod random;
mod sealing;
mod secret;

pub(crate) use generator::with_generator;
pub use public::PublicIdentity;
pub(crate) use public::{PublicText, SIGNATURE_LEN, Signature, is_sound_exchange_key, verifies};
#[cfg(feature = "random")]
pub use random::{NoRandomness, random_seed};
pub(crate) use sealing::{SEAL_OVERHEAD, SealingSecret};
pub use secret::Identity;
