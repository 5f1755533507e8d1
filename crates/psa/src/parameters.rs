//! The public values that a dealer draws for a shape.

use alloc::vec::Vec;

use rand_core::CryptoRng;

use crate::error::SchemeError;
#[cfg(feature = "joye-libert")]
use crate::joye_libert::{self, JoyeLibert};
use crate::name::SchemeName;
#[cfg(feature = "pads")]
use crate::pads::Pads;
#[cfg(feature = "ristretto")]
use crate::ristretto::Ristretto;
#[cfg(feature = "rlwe")]
use crate::rlwe::Rlwe;
use crate::shape::Shape;
use crate::time_steps::{TimeSteps, list_time_steps};

/// The public values that a dealer draws. `rlwe` and `ristretto` with hashed time steps need none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameters {
    /// N for `joye-libert`, little-endian. Otherwise empty.
    pub modulus: Vec<u8>,
    /// The listed time steps. Empty when they are hashed.
    pub inputs: Vec<u8>,
}

impl Parameters {
    /// Draws what the shape needs. N's factors are wiped before this returns.
    pub fn generate(
        shape: &Shape,
        steps: TimeSteps,
        rng: &mut (impl CryptoRng + ?Sized),
    ) -> Result<Parameters, SchemeError> {
        shape.payload_len()?;
        let modulus = match shape.scheme {
            #[cfg(feature = "joye-libert")]
            SchemeName::JoyeLibert => joye_libert::random_modulus(shape.modulus_bits, rng),
            _ => Vec::new(),
        };
        let inputs = match (steps, shape.scheme) {
            (TimeSteps::Hashed, _) => Vec::new(),
            #[cfg(feature = "pads")]
            (_, SchemeName::Pads) => list_time_steps(&Pads::new(shape), shape.rounds, rng)?,
            #[cfg(feature = "rlwe")]
            (_, SchemeName::Rlwe) => list_time_steps(&Rlwe::new(shape), shape.rounds, rng)?,
            #[cfg(feature = "ristretto")]
            (_, SchemeName::Ristretto) => list_time_steps(&Ristretto::new(shape), shape.rounds, rng)?,
            #[cfg(feature = "joye-libert")]
            (_, SchemeName::JoyeLibert) => {
                list_time_steps(&JoyeLibert::new(shape, &modulus)?, shape.rounds, rng)?
            }
            #[allow(unreachable_patterns, reason = "every scheme may be built")]
            (_, absent) => return Err(SchemeError::NotBuilt(absent)),
        };
        Ok(Parameters { modulus, inputs })
    }
}
