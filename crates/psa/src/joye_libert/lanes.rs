//! Several signed values in one residue modulo N.
//!
//! The values x₀, x₁, … become Σ xᵢ·2^(i·bits). A negative lane borrows from the next, and the sum of such
//! numbers is the same packing of the sums. Adding the bound to every lane undoes the borrows.

use alloc::vec::Vec;

use crypto_bigint::{BoxedUint, NonZero, Resize};
use zeroize::Zeroizing;

pub(super) struct Lanes {
    bound: u128,
    bits: u32,
    modulus_bits: u32,
}

impl Lanes {
    pub fn new(bound: u128, modulus_bits: u32) -> Lanes {
        Lanes { bound, bits: (2 * bound).max(1).ilog2() + 1, modulus_bits }
    }

    /// All the lanes together stay below N's top bit.
    pub fn per_residue(&self) -> usize {
        ((self.modulus_bits - 1) / self.bits) as usize
    }

    /// Packs values within the bound, in constant time.
    pub fn pack(&self, values: &[i128], n: &NonZero<BoxedUint>) -> Zeroizing<BoxedUint> {
        let raised = self.join(values.iter().map(|&x| self.bound.wrapping_add_signed(x)));
        Zeroizing::new(raised.sub_mod(&self.bounds(values.len()), n))
    }

    /// The `count` values of a residue, unless one is beyond the bound or an unused bit is set.
    pub fn unpack_vartime(
        &self,
        packed: &BoxedUint,
        count: usize,
        n: &NonZero<BoxedUint>,
    ) -> Option<Vec<i128>> {
        let raised = packed.add_mod(&self.bounds(count), n);
        if raised.bit_width_vartime() > count as u32 * self.bits {
            return None;
        }
        let lane = |start: u32| {
            let lane = (0..self.bits).map(|bit| u128::from(raised.bit_vartime(start + bit)) << bit).sum();
            (lane <= 2 * self.bound).then(|| u128::wrapping_sub(lane, self.bound) as i128)
        };
        (0..count as u32).map(|i| lane(i * self.bits)).collect()
    }

    fn bounds(&self, count: usize) -> Zeroizing<BoxedUint> {
        self.join(core::iter::repeat_n(self.bound, count))
    }

    /// Only the shifts' lengths, which are public, affect the time.
    fn join(&self, lanes: impl DoubleEndedIterator<Item = u128>) -> Zeroizing<BoxedUint> {
        let mut joined = Zeroizing::new(BoxedUint::zero().resize(self.modulus_bits));
        for lane in lanes.rev() {
            joined.wrapping_shl_assign_vartime(self.bits);
            joined.wrapping_add_assign(&*Zeroizing::new(BoxedUint::from(lane)));
        }
        joined
    }
}
