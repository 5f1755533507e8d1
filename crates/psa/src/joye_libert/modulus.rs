//! The modulus N, a product of two primes that nobody knows.

use alloc::vec::Vec;

use crypto_bigint::{BoxedUint, ConcatenatingMul, Limb, NonZero};
use crypto_primes::hazmat::{SetBits, SmallFactorsSieveFactory};
use crypto_primes::{Flavor, is_prime, sieve_and_find};
use rand_core::CryptoRng;
use zeroize::Zeroizing;

const TRIAL_DIVISORS: u32 = 1 << 10;

/// Draws an N of exactly `bits` bits, little-endian, and wipes its factors.
pub(crate) fn random_modulus(bits: u32, rng: &mut (impl CryptoRng + ?Sized)) -> Vec<u8> {
    let (p, q) = (random_prime(bits / 2, rng), random_prime(bits / 2, rng));
    p.concatenating_mul(&*q).to_le_bytes().into()
}

/// With its top two bits set, so that the product of two has twice the bits.
fn random_prime(bits: u32, rng: &mut (impl CryptoRng + ?Sized)) -> Zeroizing<BoxedUint> {
    let sieves = SmallFactorsSieveFactory::new(Flavor::Any, bits, SetBits::TwoMsb);
    let sieves = sieves.expect("the shape's modulus size has been checked");
    let prime = sieve_and_find(rng, sieves, |_, candidate| is_prime(Flavor::Any, candidate));
    Zeroizing::new(prime.ok().flatten().expect("the search goes on until it finds a prime"))
}

/// Reads an N of exactly `bits` bits that has no small factor.
pub(super) fn parse(bytes: &[u8], bits: u32) -> Option<NonZero<BoxedUint>> {
    let n = BoxedUint::from_le_slice(bytes, bits).ok().filter(|n| n.bit_width_vartime() == bits)?;
    let divides =
        |d: u32| NonZero::new(Limb::from(d)).into_option().is_some_and(|d| n.rem_limb(d) == Limb::ZERO);
    if divides(2) || (3..TRIAL_DIVISORS).step_by(2).any(divides) {
        return None;
    }
    n.into_nz().into()
}
