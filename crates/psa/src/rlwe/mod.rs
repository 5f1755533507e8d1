//! Ring learning with errors: F(s, a) is the coefficients of a·s plus a small error, and φ(x) = Δ·x.
//!
//! The ring is Z_q\[X\]/(X⁴⁰⁹⁶ + 1). Keys and inputs are uniform, so they are drawn and kept in the NTT
//! domain: word i is the value at ψ^(2·rev(i) + 1), where rev reverses 12 bits and ψ = 3391169269051246823
//! has order 8192. Masks and errors are coefficients: a mask taken in the NTT domain would hide nothing.
//!
//! In the original form, slot j of a block has coefficient j. In the fast form it has coefficient rev(j), so that the
//! masks of a few consecutive slots need only a small transform.

mod constants;
mod gaussian;
mod kernels;
mod lanes;
mod part;
mod ring;
#[cfg(target_arch = "x86_64")]
mod search;
mod streaming;
#[cfg(test)]
mod tests;

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use pulp::Arch;
use zeroize::{Zeroize, Zeroizing};

use crate::error::SchemeError;
use crate::form::RlweForm;
use crate::scheme::{PartialPrf, Random, Scheme};
use crate::shape::Shape;
use constants::{DEGREE, Q};
use gaussian::SIGMA;
use kernels::vectorized;
use lanes::Lanes;
use part::Part;
use ring::Ring;
pub use streaming::encrypt_streaming;

/// log₂ Δ, where Δ is the least power of two above 20·σ·√parties. The errors' sum then stays within Δ/2,
/// which is ten standard deviations, except with probability 2⁻⁷¹.
fn scale_bits(parties: u64) -> u32 {
    ((20 * SIGMA).pow(2) * parties).ilog2() / 2 + 1
}

/// Each of the 2·bound + 1 sums takes Δ residues.
pub(crate) fn max_bound(parties: u64) -> u128 {
    (((Q >> scale_bits(parties)) - 1) / 2).into()
}

pub(crate) fn payload_len(shape: &Shape) -> usize {
    8 * Rlwe::new(shape).width()
}

/// A key: a ring element in the NTT domain.
#[derive(Clone)]
pub(crate) struct Secret(Vec<u64>);

impl Zeroize for Secret {
    /// Wiping word by word would take a quarter as long as drawing the key.
    fn zeroize(&mut self) {
        self.0.fill(0);
        zeroize::optimization_barrier(&self.0[..]);
    }
}

pub(crate) struct Rlwe {
    coordinates: usize,
    bound: u64,
    form: RlweForm,
    lanes: Lanes,
    scale_bits: u32,
    arch: Arch,
}

impl Rlwe {
    /// The shape has been checked.
    pub fn new(shape: &Shape) -> Rlwe {
        let (coordinates, bound) = (shape.coordinates, shape.bound as u64);
        let own_bound = |at: usize| shape.bounds.get(at).map_or(bound, |&own| own as u64);
        let lanes = match shape.form {
            // One value is the usual case, and takes a shorter way.
            _ if coordinates == 1 => Lanes::single(1, bound),
            RlweForm::Original => Lanes::single(coordinates, bound),
            RlweForm::Fast => Lanes::packed((0..coordinates).map(own_bound), max_bound(shape.parties) as u64),
        };
        Rlwe {
            coordinates,
            bound,
            form: shape.form,
            lanes,
            scale_bits: scale_bits(shape.parties),
            arch: Arch::new(),
        }
    }

    /// An exactly uniform ring element. One candidate in 2³⁴ is thrown away, which says nothing of the next.
    fn uniform(&self, random: Random) -> Vec<u64> {
        let mut words = vec![0; DEGREE];
        loop {
            random(pulp::bytemuck::cast_slice_mut(&mut words));
            if vectorized!(self.arch, DEGREE, kernels::keep_62_bits(&mut words)) {
                return words;
            }
        }
    }

    /// The bound plus how many times Δ goes into `element`, to the nearest, if that number lies within the bound.
    fn raise(&self, element: u64, bound: u64) -> Option<u64> {
        let half_scale = 1 << (self.scale_bits - 1);
        let raised = kernels::add_mod(element, (bound << self.scale_bits) + half_scale) >> self.scale_bits;
        (raised <= 2 * bound).then_some(raised)
    }
}

impl Scheme for Rlwe {
    type Key = Secret;
    type Element = u64;

    const BLOCK: usize = DEGREE;
    const ERROR_BYTES: usize = 8;

    fn form(&self) -> RlweForm {
        self.form
    }

    fn coordinates(&self) -> usize {
        self.coordinates
    }

    /// The last slot encrypts zero. Nearly every residue may be a sum, so only this slot can show that the
    /// masks did not cancel: a uniform residue passes for zero with probability Δ/q.
    fn width(&self) -> usize {
        self.lanes.slots() + 1
    }

    fn bound(&self) -> u128 {
        self.bound.into()
    }

    #[inline]
    fn holds(&self, values: &[i128]) -> bool {
        match values {
            [_] => kernels::within(values, self.bound),
            _ => vectorized!(self.arch, values.len(), self.lanes.holds(values)),
        }
    }

    fn zero_key(&self) -> Self::Key {
        Secret(vec![0; DEGREE])
    }

    fn random_key(&self, random: Random) -> Self::Key {
        Secret(self.uniform(random))
    }

    fn add_key(&self, key: &mut Self::Key, other: &Self::Key) {
        self.combine(&mut key.0, &other.0);
    }

    fn subtract_key(&self, key: &mut Self::Key, other: &Self::Key) {
        vectorized!(self.arch, DEGREE, kernels::subtract(&mut key.0, &other.0));
    }

    fn export_key(&self, key: &Self::Key) -> Zeroizing<Vec<u8>> {
        let mut bytes = Zeroizing::new(vec![0; 8 * DEGREE]);
        self.encode(&key.0, &mut bytes);
        bytes
    }

    fn import_key(&self, bytes: &[u8]) -> Option<Self::Key> {
        (bytes.len() == 8 * DEGREE).then(|| self.decode(bytes))?.map(Secret)
    }

    fn identity(&self) -> u64 {
        0
    }

    #[inline]
    fn combine(&self, sums: &mut [u64], terms: &[u64]) {
        vectorized!(self.arch, terms.len(), kernels::add(sums, terms));
    }

    fn element_len(&self) -> usize {
        8
    }

    #[inline]
    fn encode(&self, elements: &[u64], bytes: &mut [u8]) {
        vectorized!(self.arch, elements.len(), kernels::write(elements, bytes));
    }

    fn decode(&self, bytes: &[u8]) -> Option<Vec<u64>> {
        let mut elements = vec![0; bytes.len() / 8];
        self.combine_encoded(&mut elements, bytes).map(|()| elements)
    }

    #[inline]
    fn combine_encoded(&self, sums: &mut [u64], bytes: &[u8]) -> Option<()> {
        vectorized!(self.arch, sums.len(), kernels::add_if_reduced(sums, bytes)).then_some(())
    }

    fn random_input(&self, random: Random) -> Vec<u64> {
        self.uniform(random)
    }

    fn prf(&self, key: &Self::Key, input: &[u64], masks: &mut [u64]) -> Result<(), SchemeError> {
        Ring::get()?.multiply(input, &key.0, masks);
        if self.form == RlweForm::Fast {
            ring::reverse_order(masks);
        }
        Ok(())
    }

    fn partial_prf(&self, input: &[u64], start: usize, len: usize) -> Option<PartialPrf<Secret, u64>> {
        let part = (self.form == RlweForm::Fast && len < DEGREE).then(|| Part::new(input, start, len))?;
        Some(Box::new(move |key, masks| part.evaluate(&key.0, masks)))
    }

    fn perturb(&self, masks: &mut [u64], random: &[u8]) {
        gaussian::add_errors(self.arch, masks, random);
    }

    #[inline]
    fn embed(&self, values: &[i128], elements: &mut [u64]) {
        match values {
            [_] => kernels::scale(elements, values, self.scale_bits),
            _ => vectorized!(self.arch, values.len(), self.lanes.pack(values, elements, self.scale_bits)),
        }
        elements[self.lanes.slots()] = 0;
    }

    fn invert(&self, elements: &[u64]) -> Option<Vec<i128>> {
        let (&check, sums) = elements.split_last()?;
        self.raise(check, 0)?;
        self.lanes.unpack_vartime(sums, |sum, bound| self.raise(sum, bound))
    }
}
