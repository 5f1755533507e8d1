//! The error: a discrete Gaussian with σ = 8, drawn in constant time.
//!
//! One 64-bit word makes one error. Its top bit is the sign, and the magnitude is the number of entries of
//! a table that exceed the other 63. No branch or address depends on the word. Each error's probability is
//! right to 2⁻⁶³.

use core::array::from_fn;

use pulp::Arch;

use super::constants::Q;
use super::kernels::{add_mod, vectorized};

pub(super) const SIGMA: u64 = 8;

/// Entry k is Pr(|e| > k) · 2⁶³, rounded to the nearest integer. The next would be zero.
#[rustfmt::skip]
pub(super) const TAILS: [u64; 73] = [
    0x799deeb30af26bdd, 0x6cf33ae70c7bc236, 0x6093a5168a1c5bfd, 0x54ad686f296adbd4, 0x496949ee192785bf,
    0x3ee8fe7fa13ba1a0, 0x35461387caa19759, 0x2c9166d8b2a85482, 0x24d32d7525e286a6, 0x1e0b7bed1950a94c,
    0x183339080cd47762, 0x133d5cbfb8eb1415, 0x0f185aaa046372fa, 0x0baf97b8d7cd3138, 0x08eccf11ffea6bbf,
    0x06b94fcb5d0f102b, 0x04ff0487ee8b62e4, 0x03a93d488717b1e3, 0x02a53a68b33b97c8, 0x01e27d1e9f211768,
    0x0152e59bf32684b6, 0x00eaa910f8b1bb98, 0x00a02a7bc724b408, 0x006bc0a71773179d, 0x0047726497c42a8c,
    0x002eb0422a494556, 0x001e110948bf1d36, 0x00131481924adf9a, 0x000bee5b9df8e612, 0x000759ebbf6e2227,
    0x0004767961d8cd35, 0x0002ab575aabac91, 0x000192adcc7fa146, 0x0000e9c5f98972d2, 0x000085b33a11cfa0,
    0x00004b53f188c1ce, 0x000029cebce247b6, 0x000016db5d3073e6, 0x00000c4f2af89660, 0x00000687951ac79d,
    0x0000036967ee2e7d, 0x000001c17f6696be, 0x000000e3da20a58a, 0x00000071c2392407, 0x00000037f060b1bd,
    0x0000001b1776867b, 0x0000000cec1d6051, 0x00000006120b33aa, 0x00000002cefb1430, 0x0000000147983a00,
    0x0000000092ffe5ce, 0x0000000040f5ea6b, 0x000000001c453f95, 0x000000000c1db682, 0x00000000051d174b,
    0x0000000002201807, 0x0000000000deb1c8, 0x000000000059c205, 0x000000000023a01a, 0x00000000000dec91,
    0x0000000000055bed, 0x00000000000207f5, 0x000000000000c20d, 0x0000000000004750, 0x00000000000019ce,
    0x0000000000000932, 0x000000000000033a, 0x000000000000011d, 0x0000000000000061, 0x0000000000000021,
    0x000000000000000b, 0x0000000000000003, 0x0000000000000001,
];

/// As many words as stay in registers while the table goes by.
const LANES: usize = 16;
const LOW_63_BITS: u64 = u64::MAX >> 1;

/// Adds an error to each mask, from eight random bytes each. The masks come in multiples of 16.
pub(super) fn add_errors(arch: Arch, masks: &mut [u64], random: &[u8]) {
    assert!(
        masks.len().is_multiple_of(LANES) && random.len() == 8 * masks.len(),
        "every mask needs its error"
    );
    match arch {
        #[cfg(all(target_arch = "x86_64", feature = "avx512"))]
        Arch::V4(simd) => vectorized!(arch, LANES, add_signed(simd, masks, random)),
        #[cfg(target_arch = "x86_64")]
        Arch::V3(simd) => vectorized!(arch, LANES, add_signed(simd, masks, random)),
        _ => vectorized!(arch, LANES, add_signed::<LANES>(Scan, masks, random)),
    }
}

/// The same for a device's two masks. It has a frame of its own, since the scan copies the table to the stack.
#[inline(never)]
pub(super) fn add_two_errors(masks: &mut [u64; 2], random: &[u8; 16]) {
    add_signed::<2>(Scan, masks, random);
}

/// A way to look up `N` words at once.
pub(super) trait Lookup<const N: usize>: Copy {
    /// For each 63-bit word, how many entries of the table exceed it.
    fn magnitudes(self, words: [u64; N]) -> [u64; N];
}

#[inline(always)]
fn add_signed<const N: usize>(lookup: impl Lookup<N>, masks: &mut [u64], random: &[u8]) {
    for (masks, random) in masks.as_chunks_mut::<N>().0.iter_mut().zip(random.chunks_exact(8 * N)) {
        let words: [u64; N] = from_fn(|lane| u64::from_le_bytes(random.as_chunks().0[lane]));
        let magnitudes = lookup.magnitudes(from_fn(|lane| words[lane] & LOW_63_BITS));
        for lane in 0..N {
            // The magnitude, or q minus it. With `lift` here, Rust 1.95 emits wrong AVX-512 code in a release build.
            let sign = (words[lane] as i64 >> 63) as u64;
            masks[lane] = add_mod(masks[lane], (magnitudes[lane] ^ sign).wrapping_add(sign & (Q + 1)));
        }
    }
}

/// Compares each word with the whole table.
#[derive(Clone, Copy)]
struct Scan;

impl<const N: usize> Lookup<N> for Scan {
    #[inline(always)]
    fn magnitudes(self, words: [u64; N]) -> [u64; N] {
        let mut magnitudes = [0u64; N];
        for tail in TAILS {
            for lane in 0..N {
                magnitudes[lane] = magnitudes[lane].wrapping_add(words[lane].wrapping_sub(tail) >> 63);
            }
        }
        magnitudes
    }
}

#[cfg(test)]
mod tests {
    use dashu_int::UBig;

    use super::super::tests::instruction_sets;
    use super::*;

    /// exp(−k²/2σ²) · 2²⁵⁶, from the series of its reciprocal.
    fn weight(k: u64) -> UBig {
        let (mut term, mut sum, mut n) = (UBig::ONE << 256, UBig::ZERO, 0);
        while !term.is_zero() {
            n += 1;
            sum += &term;
            term = term * (k * k) / (2 * SIGMA * SIGMA * n);
        }
        (UBig::ONE << 512) / sum
    }

    #[test]
    fn the_table_is_the_discrete_gaussian_to_the_last_bit() {
        let beyond = |k: u64| (k + 1..130).map(weight).sum::<UBig>() * 2u8;
        let total = weight(0) + beyond(0);
        for (k, &tail) in (0..).zip(TAILS.iter().chain(&[0])) {
            assert_eq!(((beyond(k) << 64) / &total + 1u8) >> 1, UBig::from(tail), "entry {k}");
        }
    }

    /// The magnitude only falls as the word grows, so the words around each entry settle the whole law.
    #[test]
    fn every_path_steps_exactly_at_the_entries() {
        let edges = TAILS.iter().flat_map(|&tail| [tail - 1, tail]).chain([0, LOW_63_BITS]);
        let words: Vec<u64> =
            edges.flat_map(|edge| [edge, edge | 1 << 63]).cycle().take(20 * LANES).collect();
        let random: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        for mask in [0, 40, Q - 40, Q - 1] {
            let expected = words.iter().map(|word| {
                let magnitude = TAILS.iter().filter(|&&tail| word & LOW_63_BITS < tail).count() as u64;
                (if word >> 63 == 0 { mask + magnitude } else { mask + Q - magnitude }) % Q
            });
            for arch in instruction_sets() {
                let mut masks = vec![mask; words.len()];
                add_errors(arch, &mut masks, &random);
                assert_eq!(masks, expected.clone().collect::<Vec<_>>(), "{arch:?}");
            }
        }
    }
}
