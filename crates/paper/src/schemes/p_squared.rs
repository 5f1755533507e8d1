//! Example 1: residues modulo p², keys modulo p·q, and φ(x) = 1 + p·x.

use crypto_bigint::modular::BoxedMontyParams;
use crypto_bigint::{BoxedUint, ConcatenatingMul, ConcatenatingSquare, NonZero, Resize};
use hushsum_psa::Scheme;

use super::power::{Embedding, Power, Residue};
use super::primes::SafePrime;

/// Example 1 exactly as printed, for sums within ±`bound`. **It does not hide the values.**
pub fn p_squared(prime: &SafePrime, bound: u64) -> impl Scheme + use<> {
    let p = prime.0.as_nz_ref();
    let square = p.concatenating_square().into_odd().expect("p is odd");
    let order = p.concatenating_mul(&(&**p >> 1u32)).into_nz().expect("p and q are positive");
    let modulus = BoxedMontyParams::new_vartime(square);
    let embedding = OnePlusPX { p: p.clone(), modulus: modulus.clone(), bound };
    Power { prime: p.clone(), modulus, order, bound, embedding }
}

struct OnePlusPX {
    p: NonZero<BoxedUint>,
    modulus: BoxedMontyParams,
    bound: u64,
}

impl OnePlusPX {
    /// x plus the bound, which is never negative.
    fn raised(&self, x: i128) -> BoxedUint {
        BoxedUint::from(u128::from(self.bound).wrapping_add_signed(x)).resize(self.p.bits_precision())
    }
}

impl Embedding for OnePlusPX {
    fn embed(&self, x: i128) -> Residue {
        let x = self.raised(x).sub_mod(&self.raised(0), &self.p);
        Residue::new(x.concatenating_mul(&*self.p), &self.modulus) + Residue::one(&self.modulus)
    }

    /// (X − 1) / p, whatever the size of the sum.
    fn invert_vartime(&self, image: &Residue) -> Option<i128> {
        let (x, remainder) = image.retrieve().div_rem_vartime(&self.p);
        let raised = x.resize(self.p.bits_precision()).add_mod(&self.raised(0), &self.p);
        let valid = remainder.is_one().to_bool() && raised <= self.raised(self.bound.into());
        let low_bytes = *raised.to_le_bytes().first_chunk()?;
        valid.then(|| i128::from_le_bytes(low_bytes) - i128::from(self.bound))
    }
}
