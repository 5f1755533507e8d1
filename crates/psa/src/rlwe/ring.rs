//! Products in Z_q\[X\]/(X⁴⁰⁹⁶ + 1), by a transform that has passed a known answer.
//!
//! Stored keys and inputs are values at particular roots, in a particular order. `tfhe-ntt` chooses both and
//! promises neither, and a program that links this crate may have any version of it.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use pulp::Arch;
use tfhe_ntt::prime64::Plan;

use super::constants::{DEGREE, Q};
use super::kernels::{self, vectorized};
use crate::error::SchemeError;
use crate::once::OnceBox;

/// The BLAKE3 hash of the little-endian coefficients of the product in [`check_known_answer`].
const KNOWN_ANSWER: &str = "c6eb3f7d4f30fa5a62ca3a41b21ecc9b0011a2ede22c6fea01ec283f9d883ae7";

pub(super) struct Ring(Plan);

impl Ring {
    /// The ring, which is built and checked once in a process.
    pub fn get() -> Result<&'static Ring, SchemeError> {
        static RING: OnceBox<Result<Ring, SchemeError>> = OnceBox::new();
        let ring: &Result<Ring, SchemeError> = RING.get_or_init(|| Box::new(Ring::build()));
        ring.as_ref().map_err(SchemeError::clone)
    }

    fn build() -> Result<Ring, SchemeError> {
        let ring = Ring(Plan::try_new(DEGREE, Q).ok_or(SchemeError::WrongTransform)?);
        check_known_answer(|a, b, product| ring.multiply(a, b, product))?;
        Ok(ring)
    }

    /// Writes the coefficients of a·b, where a and b are in the NTT domain.
    pub fn multiply(&self, a: &[u64], b: &[u64], product: &mut [u64]) {
        assert_eq!([a.len(), b.len(), product.len()], [DEGREE; 3], "every slot needs its mask");
        // `tfhe-ntt`'s product is for any modulus, and takes over twice as long with AVX2.
        kernels::multiply(product, a, b);
        vectorized!(Arch::new(), DEGREE, kernels::divide_by_degree(product));
        self.0.inv(product);
    }
}

/// The number with these 12 bits in reverse.
pub(super) const fn reversed(index: usize) -> usize {
    ((index as u16).reverse_bits() >> 4) as usize
}

/// Moves each word of a ring element from place j to place rev(j).
pub(super) fn reverse_order(words: &mut [u64]) {
    // The element is a square of 64 × 64 words, and this is its transpose with both indices reversed.
    const REVERSED: [u8; 64] = {
        let (mut table, mut index) = ([0; 64], 0);
        while index < 64 {
            table[index] = reversed(64 * index) as u8;
            index += 1;
        }
        table
    };
    let words = &mut words[..DEGREE];
    for (a, &a_reversed) in REVERSED.iter().enumerate() {
        for (b, &b_reversed) in REVERSED[..a].iter().enumerate() {
            words.swap(
                (64 * a + usize::from(b_reversed)) % DEGREE,
                (64 * b + usize::from(a_reversed)) % DEGREE,
            );
        }
    }
}

/// Squares the element whose word i is −(i + 1).
///
/// Another root or another order gives some word to another root of X⁴⁰⁹⁶ + 1. No two of the squares are
/// equal, so that makes another polynomial, and all its coefficients are hashed.
pub(super) fn check_known_answer(
    multiply: impl FnOnce(&[u64], &[u64], &mut [u64]),
) -> Result<(), SchemeError> {
    let element: Vec<u64> = (0..DEGREE).map(|i| Q - 1 - i as u64).collect();
    let mut square = vec![0; DEGREE];
    multiply(&element, &element, &mut square);
    square.iter_mut().for_each(|word| *word = word.to_le());
    let answer = blake3::hash(pulp::bytemuck::cast_slice(&square));
    if answer.to_hex().as_str() == KNOWN_ANSWER { Ok(()) } else { Err(SchemeError::WrongTransform) }
}
