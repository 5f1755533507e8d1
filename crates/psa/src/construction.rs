//! Theorem 2: Setup, Encrypt and Decrypt, for any scheme.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use zeroize::Zeroizing;

use crate::error::SchemeError;
use crate::masks::Masks;
use crate::scheme::Scheme;
use crate::seed::Seed;
use crate::stream::Stream;
use crate::time_steps::Inputs;

/// The public side of a cohort: the paper's pp and T.
pub(crate) struct Construction<S: Scheme> {
    pub scheme: S,
    pub inputs: Inputs<S>,
    pub rounds: u32,
    cohort_id: [u8; 32],
}

impl<S: Scheme> Construction<S> {
    /// The public half of Setup.
    pub fn setup(scheme: S, rounds: u32, list: &[u8], cohort_id: &[u8; 32]) -> Result<Self, SchemeError> {
        let inputs = Inputs::new(&scheme, rounds, list, cohort_id)?;
        Ok(Construction { scheme, inputs, rounds, cohort_id: *cohort_id })
    }

    /// The secret half of Setup. When each seed's key is added by one party and subtracted by another,
    /// all keys cancel.
    pub fn expand(&self, seed: &Seed) -> Zeroizing<S::Key> {
        let mut stream = Stream::labelled(self.scheme.form(), seed, "hushsum psa key", &self.cohort_id);
        Zeroizing::new(self.scheme.random_key(&mut |bytes| stream.fill(bytes)))
    }

    /// The masks of a party that encrypts.
    pub fn masks_with_error(&self, key: &S::Key, error_seed: &Seed) -> Masks<S> {
        let errors = Stream::labelled(self.scheme.form(), error_seed, "hushsum psa error", &self.cohort_id);
        Masks::new(&self.scheme, key, Some(errors))
    }

    /// c = F(key, t) · φ(x). The work is done in `elements`, which has the scheme's width.
    #[inline]
    pub fn encrypt(
        &self,
        masks: &mut Masks<S>,
        round: u32,
        values: &[i128],
        elements: &mut [S::Element],
        payload: &mut [u8],
    ) -> Result<(), SchemeError> {
        let slot = self.first_slot(round)?;
        self.check_values(values)?;
        self.check_length(payload)?;
        self.scheme.embed(values, elements);
        masks.apply(&self.scheme, &self.inputs, slot, elements)?;
        self.scheme.encode(elements, payload);
        Ok(())
    }

    /// One more factor of c₁ · … · cₙ.
    #[inline]
    pub fn aggregate(&self, product: &mut [S::Element], payload: &[u8]) -> Result<(), SchemeError> {
        self.check_length(payload)?;
        self.scheme.combine_encoded(product, payload).ok_or(SchemeError::BadPayload)
    }

    /// x₁ + … + xₙ = φ⁻¹(F(key, t) · c₁ · … · cₙ).
    pub fn decrypt(
        &self,
        masks: &mut Masks<S>,
        round: u32,
        product: &[S::Element],
    ) -> Result<Vec<i128>, SchemeError> {
        let mut elements = Zeroizing::new(Box::<[_]>::from(product));
        masks.apply(&self.scheme, &self.inputs, self.first_slot(round)?, &mut elements)?;
        self.scheme.invert(&elements).ok_or(SchemeError::DoesNotOpen)
    }

    /// One element of T, encoded.
    pub fn time_step(&self, block: u64) -> Result<Vec<u8>, SchemeError> {
        let mut bytes = vec![0; S::BLOCK * self.scheme.element_len()];
        self.scheme.encode(&self.inputs.get(&self.scheme, block)?, &mut bytes);
        Ok(bytes)
    }

    /// The product of no reports.
    pub fn identities(&self) -> Box<[S::Element]> {
        vec![self.scheme.identity(); self.scheme.width()].into()
    }

    pub fn payload_len(&self) -> usize {
        self.scheme.width() * self.scheme.element_len()
    }

    /// Whether keys and sums of the two may be mixed.
    pub fn same_cohort(&self, other: &Self) -> bool {
        let terms = |Construction { scheme, cohort_id, .. }: &Self| {
            (
                *cohort_id,
                scheme.form(),
                scheme.coordinates(),
                scheme.width(),
                scheme.element_len(),
                scheme.bound(),
            )
        };
        core::ptr::eq(self, other) || terms(self) == terms(other)
    }

    /// Every ciphertext has a slot of its own, so no mask serves twice.
    pub fn first_slot(&self, round: u32) -> Result<u64, SchemeError> {
        if round >= self.rounds {
            return Err(SchemeError::NoSuchRound { round, rounds: self.rounds });
        }
        Ok(u64::from(round) * self.scheme.width() as u64)
    }

    #[inline(always)]
    fn check_values(&self, values: &[i128]) -> Result<(), SchemeError> {
        let (expected, bound) = (self.scheme.coordinates(), self.scheme.bound());
        if values.len() != expected {
            return Err(SchemeError::WrongValueCount { expected, found: values.len() });
        }
        if self.scheme.holds(values) { Ok(()) } else { Err(SchemeError::ValueOutOfRange { bound }) }
    }

    fn check_length(&self, payload: &[u8]) -> Result<(), SchemeError> {
        let (expected, found) = (self.payload_len(), payload.len());
        if found == expected { Ok(()) } else { Err(SchemeError::WrongPayloadLength { expected, found }) }
    }
}
