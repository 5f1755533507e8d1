//! Loops over residues modulo q, without branches on the data.
//!
//! Each is plain Rust. [`vectorized`] compiles it once for each instruction set, and picks at run time.

use pulp::{Simd, WithSimd};

use super::constants::{DEGREE, GAP, Q};

const LOW_62_BITS: u64 = (1 << 62) - 1;

/// Evaluates a loop over `$len` words with the vector instructions of `$arch`. A loop shorter than a
/// vector is not worth the call.
macro_rules! vectorized {
    ($arch:expr, $len:expr, $kernel:expr) => {
        if $len < 8 {
            $kernel
        } else {
            $arch.dispatch($crate::rlwe::kernels::Kernel(
                #[inline(always)]
                || $kernel,
            ))
        }
    };
}
pub(super) use vectorized;

/// Not `FnOnce`: that is called through a shim, which may stay out of line and so miss the vector instructions.
pub(super) struct Kernel<F>(pub F);

impl<T, F: FnMut() -> T> WithSimd for Kernel<F> {
    type Output = T;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) -> T {
        self.0()
    }
}

/// The residue of a number in `-q..q`.
#[inline(always)]
pub(super) fn lift(x: i64) -> u64 {
    x.wrapping_add(x >> 63 & Q as i64) as u64
}

#[inline(always)]
pub(super) fn add_mod(a: u64, b: u64) -> u64 {
    lift(a.wrapping_add(b).wrapping_sub(Q) as i64)
}

/// The same residue, below 2⁸³.
#[inline(always)]
pub(super) const fn narrow(x: u128) -> u128 {
    (x >> 64) * (4 * GAP) as u128 + x as u64 as u128
}

/// The same residue below 2q, for a number below 2¹⁰⁰.
#[inline(always)]
pub(super) const fn below_2q(x: u128) -> u64 {
    // A shift across the two words would be the slowest step on AMD's processors.
    (x >> 64) as u64 * (4 * GAP) + (x as u64 - (x as u64 >> 62) * Q)
}

/// Writes the products, below 2q. No vector instruction multiplies whole words, so this is best compiled without them.
#[inline(never)]
pub(super) fn multiply(products: &mut [u64], a: &[u64], b: &[u64]) {
    for (product, (&a, &b)) in products.iter_mut().zip(a.iter().zip(b)) {
        *product = below_2q(narrow(u128::from(a) * u128::from(b)));
    }
}

/// Divides words below 2q by the degree, and reduces them. Since q is 1 modulo the degree, a word's own low bits say
/// which multiple of q makes it divisible.
#[inline(always)]
pub(super) fn divide_by_degree(words: &mut [u64]) {
    const N: u64 = DEGREE as u64;
    for word in words {
        let multiple = word.wrapping_neg() % N;
        *word = add_mod(word.wrapping_add(multiple) / N, multiple.wrapping_mul((Q - 1) / N));
    }
}

/// Writes residues as bytes. The mask changes nothing, but keeps this from becoming a call to `memcpy`, which costs
/// more than a short report's two words do.
#[inline(always)]
pub(super) fn write(elements: &[u64], bytes: &mut [u8]) {
    for (bytes, element) in bytes.as_chunks_mut().0.iter_mut().zip(elements) {
        *bytes = (element & LOW_62_BITS).to_le_bytes();
    }
}

#[inline(always)]
pub(super) fn words(bytes: &[u8]) -> impl Iterator<Item = u64> {
    bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word))
}

#[inline(always)]
pub(super) fn add(sums: &mut [u64], terms: &[u64]) {
    for (sum, &term) in sums.iter_mut().zip(terms) {
        *sum = add_mod(*sum, term);
    }
}

#[inline(always)]
pub(super) fn subtract(sums: &mut [u64], terms: &[u64]) {
    for (sum, &term) in sums.iter_mut().zip(terms) {
        *sum = lift(sum.wrapping_sub(term) as i64);
    }
}

/// Adds encoded words if they are all below q, and says whether they were. Nearly all are, so it adds as it
/// checks, and takes the words off again after a refusal.
#[inline(always)]
pub(super) fn add_if_reduced(sums: &mut [u64], bytes: &[u8]) -> bool {
    // A word is below q exactly when its top bit is clear, and is set once q is taken off.
    let mut top_bits = u64::MAX;
    for (sum, word) in sums.iter_mut().zip(words(bytes)) {
        let lowered = word.wrapping_sub(Q);
        top_bits &= lowered & !word;
        *sum = lift(sum.wrapping_add(lowered) as i64);
    }
    let reduced = top_bits >> 63 == 1;
    if !reduced {
        take_back(sums, bytes);
    }
    reduced
}

/// Modulo 2⁶⁴ each sum grew by its word, or by q less, whatever the word was.
#[cold]
fn take_back(sums: &mut [u64], bytes: &[u8]) {
    for (sum, word) in sums.iter_mut().zip(words(bytes)) {
        *sum = lift(sum.wrapping_sub(word) as i64);
    }
}

/// Cuts random little-endian words to 62 bits, and says whether they are all below q.
#[inline(always)]
pub(super) fn keep_62_bits(words: &mut [u64]) -> bool {
    let mut excesses = 0;
    for word in words {
        *word = u64::from_le(*word) & LOW_62_BITS;
        // The gap carries a 62-bit word beyond 62 bits exactly when it is q or more.
        excesses |= word.wrapping_add(GAP);
    }
    excesses <= LOW_62_BITS
}

/// Whether all the values lie within a bound that is below 2⁶².
#[inline(always)]
pub(super) fn within(values: &[i128], bound: u64) -> bool {
    let mut faults = 0;
    for &value in values {
        let (low, high) = (value as i64, (value >> 64) as i64);
        let beyond = (bound as i64).wrapping_sub(low) | (bound as i64).wrapping_add(low);
        faults |= high ^ (low >> 63) | beyond >> 63;
    }
    faults == 0
}

/// Multiplies values within the bound by Δ.
#[inline(always)]
pub(super) fn scale(elements: &mut [u64], values: &[i128], scale_bits: u32) {
    for (element, &value) in elements.iter_mut().zip(values) {
        *element = lift((value as i64) << scale_bits);
    }
}
