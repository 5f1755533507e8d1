//! Which shapes each scheme can carry.

use crate::error::SchemeError;
#[cfg(feature = "joye-libert")]
use crate::joye_libert;
use crate::name::SchemeName;
#[cfg(feature = "pads")]
use crate::pads;
#[cfg(feature = "ristretto")]
use crate::ristretto;
#[cfg(feature = "rlwe")]
use crate::rlwe;
use crate::shape::Shape;

/// Keeps the chance that `rlwe` opens a wrong set of reports at 2⁻³⁶ or less.
const MAX_PARTIES: u64 = 1 << 36;
/// Keeps slots, and positions in the error stream, well within 64 bits.
const MAX_COORDINATES: u64 = 1 << 24;

impl Shape {
    /// The length of a payload in bytes, or why the scheme cannot carry this shape.
    pub fn payload_len(&self) -> Result<usize, SchemeError> {
        for (of, count, most) in [
            ("members and keepers", self.parties, MAX_PARTIES),
            ("rounds", self.rounds.into(), u32::MAX.into()),
            ("values in a report", self.coordinates as u64, MAX_COORDINATES),
        ] {
            if !(1..=most).contains(&count) {
                return Err(SchemeError::BadCount { of, count, most });
            }
        }
        let most = self.max_bound(self.scheme).ok_or(SchemeError::NotBuilt(self.scheme))?;
        let bound = self.bound;
        if bound > most {
            let schemes = [SchemeName::Rlwe, SchemeName::Ristretto, SchemeName::JoyeLibert];
            let fits =
                schemes.into_iter().find(|&scheme| self.max_bound(scheme).is_some_and(|most| bound <= most));
            return Err(match self.scheme {
                SchemeName::Ristretto => SchemeError::TooWideToSearch { bound, most, fits },
                _ => SchemeError::CouldWrap { bound, most, fits },
            });
        }
        if ![0, self.coordinates].contains(&self.bounds.len()) || self.bounds.iter().any(|&own| own > bound) {
            return Err(SchemeError::BadBounds);
        }
        match self.scheme {
            #[cfg(feature = "pads")]
            SchemeName::Pads => Ok(pads::payload_len(self)),
            #[cfg(feature = "rlwe")]
            SchemeName::Rlwe => Ok(rlwe::payload_len(self)),
            #[cfg(feature = "ristretto")]
            SchemeName::Ristretto => Ok(ristretto::payload_len(self)),
            #[cfg(feature = "joye-libert")]
            SchemeName::JoyeLibert => joye_libert::payload_len(self),
            #[allow(unreachable_patterns, reason = "every scheme may be built")]
            absent => Err(SchemeError::NotBuilt(absent)),
        }
    }

    /// The largest bound that a scheme carries, if the scheme is built.
    fn max_bound(&self, scheme: SchemeName) -> Option<u128> {
        match scheme {
            #[cfg(feature = "pads")]
            SchemeName::Pads => Some(pads::MAX_BOUND.into()),
            #[cfg(feature = "rlwe")]
            SchemeName::Rlwe => Some(rlwe::max_bound(self.parties)),
            #[cfg(feature = "ristretto")]
            SchemeName::Ristretto => Some(ristretto::MAX_BOUND),
            #[cfg(feature = "joye-libert")]
            SchemeName::JoyeLibert => Some(i128::MAX as u128),
            #[allow(unreachable_patterns, reason = "every scheme may be built")]
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Parameters, Suite, TimeSteps};

    #[test]
    fn just_the_schemes_that_are_left_out_are_refused() {
        for (scheme, built) in [
            (SchemeName::Pads, cfg!(feature = "pads")),
            (SchemeName::Rlwe, cfg!(feature = "rlwe")),
            (SchemeName::Ristretto, cfg!(feature = "ristretto")),
            (SchemeName::JoyeLibert, cfg!(feature = "joye-libert")),
        ] {
            let shape = Shape::new(scheme, 2, 1, 1, 1000);
            let refusal = (!built).then_some(SchemeError::NotBuilt(scheme));
            assert_eq!(shape.payload_len().err(), refusal);
            if !built {
                assert_eq!(Suite::new(&shape, &Parameters::default(), &[0; 32]).err(), refusal);
                assert_eq!(Parameters::generate(&shape, TimeSteps::Hashed, &mut rand::rng()).err(), refusal);
            }
        }
        assert_eq!(
            SchemeError::NotBuilt(SchemeName::Ristretto).to_string(),
            "this program was built without the scheme ristretto\n\
             help: build it with the feature `ristretto` of hushsum-psa, or use a cohort with another scheme"
        );
    }
}
