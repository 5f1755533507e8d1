//! Arithmetic modulo P. The product has only the prime of `pads`. Tests take a small one, to try every case.

use hushsum_psa::pads::field::{self, PRIME};

/// So many products of words, and one word more, fit in 128 bits.
pub(super) const PRODUCTS: usize = 32;

pub(super) struct Field<const P: u64>;

impl<const P: u64> Field<P> {
    #[inline(always)]
    pub fn reduce(number: u128) -> u64 {
        if P == PRIME { field::reduce_wide(number) } else { (number % u128::from(P)) as u64 }
    }

    #[inline(always)]
    pub fn add(a: u64, b: u64) -> u64 {
        if P == PRIME { field::add(a, b) } else { (a + b) % P }
    }

    #[inline(always)]
    pub fn subtract(a: u64, b: u64) -> u64 {
        Self::add(a, P.wrapping_sub(b))
    }

    #[inline(always)]
    pub fn multiply(a: u64, b: u64) -> u64 {
        Self::reduce_short(product(a, b))
    }

    /// The same as [`Field::reduce`] for a number under 2¹²⁴, and sooner.
    #[inline(always)]
    pub fn reduce_short(number: u128) -> u64 {
        if P == PRIME { field::reduce(Self::fold(number)) } else { Self::reduce(number) }
    }

    /// A number under 2¹²⁴ in 64 bits, but not yet a word. A product of two words comes to under 2⁶².
    #[inline(always)]
    pub fn fold(number: u128) -> u64 {
        if P == PRIME {
            (number as u64 & P).wrapping_add((number >> 61) as u64)
        } else {
            Self::reduce(number)
        }
    }

    /// The word for a public number.
    pub fn of_vartime(number: i64) -> u64 {
        number.rem_euclid(P as i64) as u64
    }
}

#[inline(always)]
pub(super) fn product(a: u64, b: u64) -> u128 {
    u128::from(a).wrapping_mul(b.into())
}

/// The sum of up to 64 products, not reduced.
#[inline(always)]
pub(super) fn dot(a: &[u64], b: &[u64]) -> u128 {
    a.iter().zip(b).fold(0, |sum, (&a, &b)| sum.wrapping_add(product(a, b)))
}
