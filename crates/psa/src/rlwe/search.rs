//! Counts the entries of the error's table that exceed a 63-bit word, without comparing it with all 73.
//!
//! The table is cut into groups. A word is first placed in its group, and then compared with that group's
//! entries. These are picked out of whole vectors by permutations, which take the same time whichever
//! lanes they pick, so no address depends on the word.

use core::arch::x86_64::__m256i;

use pulp::cast;
use pulp::x86::V3;

use super::gaussian::{Lookup, TAILS};

/// Row k holds entry k of each group. Zeros pad the last groups, and exceed nothing.
const fn rows<const GROUPS: usize, const ENTRIES: usize>() -> [[u64; GROUPS]; ENTRIES] {
    let (mut rows, mut i) = ([[0; GROUPS]; ENTRIES], 0);
    while i < TAILS.len() {
        rows[i % ENTRIES][i / ENTRIES] = TAILS[i];
        i += 1;
    }
    rows
}

/// Sixteen groups of five: eight comparisons.
#[cfg(feature = "avx512")]
impl Lookup<8> for pulp::x86::V4 {
    #[inline(always)]
    fn magnitudes(self, words: [u64; 8]) -> [u64; 8] {
        use core::arch::x86_64::__m512i;

        let (v, splat) = (self.avx512f, |word: u64| cast::<_, __m512i>([word; 8]));
        let [inner @ .., [low, high]]: [[__m512i; 2]; 5] = cast(const { rows::<16, 5>() });
        let (words, mut group) = (cast(words), splat(0));
        for step in [8, 4, 2, 1] {
            let last = v._mm512_permutex2var_epi64(low, v._mm512_add_epi64(group, splat(step - 1)), high);
            group =
                v._mm512_mask_add_epi64(group, v._mm512_cmplt_epu64_mask(words, last), group, splat(step));
        }
        let mut count = v._mm512_mul_epu32(group, splat(5));
        for [low, high] in inner {
            let above = v._mm512_cmplt_epu64_mask(words, v._mm512_permutex2var_epi64(low, group, high));
            count = v._mm512_mask_add_epi64(count, above, count, splat(1));
        }
        cast(count)
    }
}

/// Row k of the table as the 32-bit halves of eight groups' entries: the high ones, and the low ones less 2³¹.
const HALVES: [[[i32; 8]; 2]; 10] = {
    let (rows, mut halves, mut i) = (rows::<8, 10>(), [[[0; 8]; 2]; 10], 0);
    while i < 80 {
        let entry = rows[i / 8][i % 8];
        halves[i / 8][0][i % 8] = (entry >> 32) as i32;
        halves[i / 8][1][i % 8] = entry as i32 ^ i32::MIN;
        i += 1;
    }
    halves
};

/// Eight groups of ten: 16 comparisons, in halves, since AVX2 permutes only those. A comparison that holds gives −1.
impl Lookup<8> for V3 {
    #[inline(always)]
    fn magnitudes(self, words: [u64; 8]) -> [u64; 8] {
        let (v, splat) = (self.avx2, |half: i32| cast::<_, __m256i>([half; 8]));
        let [inner @ .., [last_highs, last_lows]] = &HALVES;
        let [first, second] = cast(words);
        let high = cast(self.avx._mm256_shuffle_ps::<0b11_01_11_01>(first, second));
        let low = cast(self.avx._mm256_shuffle_ps::<0b10_00_10_00>(first, second));
        let word = [high, v._mm256_xor_si256(low, splat(i32::MIN))];

        let mut group = splat(0);
        for (&high, &low) in last_highs.iter().zip(last_lows).take(7) {
            group = v._mm256_sub_epi32(group, exceeds(self, [splat(high), splat(low)], word));
        }
        let mut count = v._mm256_mullo_epi16(group, splat(10));
        for &[highs, lows] in inner {
            let high = v._mm256_permutevar8x32_epi32(cast(highs), group);
            let low = v._mm256_permutevar8x32_epi32(cast(lows), group);
            count = v._mm256_sub_epi32(count, exceeds(self, [high, low], word));
        }
        cast([v._mm256_unpacklo_epi32(count, splat(0)), v._mm256_unpackhi_epi32(count, splat(0))])
    }
}

/// Where the entry's low half is the larger, an equal high half is enough.
#[inline(always)]
fn exceeds(V3 { avx2: v, .. }: V3, entry: [__m256i; 2], word: [__m256i; 2]) -> __m256i {
    v._mm256_cmpgt_epi32(entry[0], v._mm256_add_epi32(word[0], v._mm256_cmpgt_epi32(entry[1], word[1])))
}
