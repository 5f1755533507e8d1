//! Joye and Libert: F(s, t) = t^s modulo N², and φ(x) = 1 + N·x.
//!
//! Nobody knows the order of the group, so keys are signed integers and are summed without reduction.

mod lanes;
mod modulus;

use alloc::vec;
use alloc::vec::Vec;

use crypto_bigint::modular::{BoxedMontyForm, BoxedMontyParams};
use crypto_bigint::{BoxedUint, ConcatenatingMul, ConcatenatingSquare, CtSelect, NonZero, Resize};
use zeroize::{Zeroize, Zeroizing};

use crate::error::SchemeError;
use crate::scheme::{Random, Scheme};
use crate::shape::Shape;
use lanes::Lanes;
pub(crate) use modulus::random_modulus;

/// A number this much longer than a modulus is uniform modulo it, to within 2⁻¹²⁸.
const MARGIN_BITS: u32 = 128;
/// Room in a key for its sign and the sum of 2⁶³ seeds.
const CARRY_BITS: u32 = 64;

pub(crate) fn payload_len(shape: &Shape) -> Result<usize, SchemeError> {
    let bits = shape.modulus_bits;
    if !(2048..=8192).contains(&bits) || !bits.is_multiple_of(128) {
        return Err(SchemeError::BadModulusSize(bits));
    }
    Ok(shape.coordinates.div_ceil(Lanes::new(shape.bound, bits).per_residue()) * (bits as usize / 4))
}

pub(crate) struct JoyeLibert {
    coordinates: usize,
    bound: u128,
    lanes: Lanes,
    n: NonZero<BoxedUint>,
    n_squared: BoxedMontyParams,
}

impl JoyeLibert {
    /// The shape has been checked.
    pub fn new(shape: &Shape, modulus: &[u8]) -> Result<JoyeLibert, SchemeError> {
        let n = modulus::parse(modulus, shape.modulus_bits).ok_or(SchemeError::BadModulus)?;
        let n_squared = n.concatenating_square().into_odd().into_option().ok_or(SchemeError::BadModulus)?;
        Ok(JoyeLibert {
            coordinates: shape.coordinates,
            bound: shape.bound,
            lanes: Lanes::new(shape.bound, shape.modulus_bits),
            n,
            n_squared: BoxedMontyParams::new_vartime(n_squared),
        })
    }

    fn key_bits(&self) -> u32 {
        self.n_squared.bits_precision() + MARGIN_BITS + CARRY_BITS
    }

    /// A uniform number longer than N² by the margin.
    fn random_integer(&self, random: Random) -> BoxedUint {
        let mut bytes = Zeroizing::new(vec![0; (self.key_bits() - CARRY_BITS) as usize / 8]);
        random(&mut bytes);
        BoxedUint::from_le_slice_truncated(&bytes, self.key_bits())
    }

    fn residue(&self, reduced: BoxedUint) -> BoxedMontyForm {
        BoxedMontyForm::new(reduced, &self.n_squared)
    }
}

impl Scheme for JoyeLibert {
    /// In two's complement.
    type Key = BoxedUint;
    type Element = BoxedMontyForm;

    fn coordinates(&self) -> usize {
        self.coordinates
    }

    fn width(&self) -> usize {
        self.coordinates.div_ceil(self.lanes.per_residue())
    }

    fn bound(&self) -> u128 {
        self.bound
    }

    fn zero_key(&self) -> BoxedUint {
        BoxedUint::zero_with_precision(self.key_bits())
    }

    fn random_key(&self, random: Random) -> BoxedUint {
        self.random_integer(random)
    }

    fn add_key(&self, key: &mut BoxedUint, other: &BoxedUint) {
        key.wrapping_add_assign(other);
    }

    fn subtract_key(&self, key: &mut BoxedUint, other: &BoxedUint) {
        key.wrapping_sub_assign(other);
    }

    fn export_key(&self, key: &BoxedUint) -> Zeroizing<Vec<u8>> {
        Zeroizing::new(key.to_le_bytes().into())
    }

    fn import_key(&self, bytes: &[u8]) -> Option<BoxedUint> {
        let bits = self.key_bits();
        (bytes.len() == bits as usize / 8).then(|| BoxedUint::from_le_slice_truncated(bytes, bits))
    }

    fn identity(&self) -> BoxedMontyForm {
        BoxedMontyForm::one(&self.n_squared)
    }

    fn combine(&self, products: &mut [BoxedMontyForm], factors: &[BoxedMontyForm]) {
        for (product, factor) in products.iter_mut().zip(factors) {
            core::mem::replace(product, product.mul(factor)).zeroize();
        }
    }

    fn element_len(&self) -> usize {
        self.n_squared.bits_precision() as usize / 8
    }

    fn encode(&self, residues: &[BoxedMontyForm], bytes: &mut [u8]) {
        for (bytes, residue) in bytes.chunks_exact_mut(self.element_len()).zip(residues) {
            bytes.copy_from_slice(&residue.retrieve().to_le_bytes());
        }
    }

    /// Multiples of N are refused. Any other residue without an inverse would give away N's factors.
    fn decode(&self, bytes: &[u8]) -> Option<Vec<BoxedMontyForm>> {
        let residue = |bytes| {
            let c = BoxedUint::from_le_slice_truncated(bytes, self.n_squared.bits_precision());
            let valid = c < **self.n_squared.modulus() && c.rem_vartime(&self.n).is_nonzero().to_bool();
            valid.then(|| self.residue(c))
        };
        bytes.chunks_exact(self.element_len()).map(residue).collect()
    }

    fn random_input(&self, random: Random) -> Vec<BoxedMontyForm> {
        vec![self.residue(self.random_integer(random).rem_vartime(self.n_squared.modulus().as_nz_ref()))]
    }

    /// t^s = (t^±1)^|s|, where the sign selects without a branch. The input is public, so inverting it
    /// may take any time.
    fn prf(
        &self,
        key: &BoxedUint,
        input: &[BoxedMontyForm],
        masks: &mut [BoxedMontyForm],
    ) -> Result<(), SchemeError> {
        let inverse = input[0].invert_vartime().into_option().ok_or(SchemeError::BadModulus)?;
        let negative = key.bit(self.key_bits() - 1);
        let base = Zeroizing::new(input[0].ct_select(&inverse, negative));
        let magnitude = Zeroizing::new(key.ct_select(&Zeroizing::new(key.wrapping_neg()), negative));
        core::mem::replace(&mut masks[0], base.pow(&magnitude)).zeroize();
        Ok(())
    }

    fn embed(&self, values: &[i128], residues: &mut [BoxedMontyForm]) {
        for (residue, values) in residues.iter_mut().zip(values.chunks(self.lanes.per_residue())) {
            let mut embedded = self.lanes.pack(values, &self.n).concatenating_mul(&*self.n);
            embedded.wrapping_add_assign(BoxedUint::one());
            *residue = self.residue(embedded);
        }
    }

    /// A mask that has not cancelled leaves a residue other than 1 modulo N.
    fn invert(&self, residues: &[BoxedMontyForm]) -> Option<Vec<i128>> {
        let mut sums = Vec::with_capacity(self.coordinates);
        for residue in residues {
            let (packed, remainder) = residue.retrieve().div_rem(&self.n);
            if !remainder.is_one().to_bool() {
                return None;
            }
            let count = self.lanes.per_residue().min(self.coordinates - sums.len());
            sums.extend(self.lanes.unpack_vartime(
                &packed.resize(self.n.bits_precision()),
                count,
                &self.n,
            )?);
        }
        Some(sums)
    }
}
