//! Numbers modulo the prime 2⁶¹ − 1, in constant time. A *word* is such a number in its one form, under the prime.

/// The prime p.
pub const PRIME: u64 = (1 << 61) - 1;
/// The largest size of a signed number that a word stands for.
pub const MAX_BOUND: u64 = PRIME / 2;
/// The length of an encoded word.
pub const WORD_LEN: usize = 8;

/// The word for any number.
#[inline(always)]
pub const fn reduce(number: u64) -> u64 {
    let folded = (number & PRIME).wrapping_add(number >> 61);
    folded.wrapping_add(folded.wrapping_add(1) >> 61) & PRIME
}

/// The same for a wide number, such as a sum of up to 64 products of words.
#[inline(always)]
pub const fn reduce_wide(number: u128) -> u64 {
    let (low, middle, high) = (number as u64 & PRIME, (number >> 61) as u64 & PRIME, (number >> 122) as u64);
    reduce(low.wrapping_add(middle).wrapping_add(high))
}

/// The sum of two words.
#[inline(always)]
pub const fn add(a: u64, b: u64) -> u64 {
    reduce(a.wrapping_add(b))
}

/// The difference of two words.
#[inline(always)]
pub const fn subtract(a: u64, b: u64) -> u64 {
    reduce(a.wrapping_add(PRIME).wrapping_sub(b))
}

/// The word for a number within ±[`MAX_BOUND`].
#[inline(always)]
pub const fn from_signed(number: i128) -> u64 {
    reduce(PRIME.wrapping_add_signed(number as i64))
}

/// Writes words one after another, little-endian.
#[inline]
pub fn encode(words: &[u64], bytes: &mut [u8]) {
    bytes.as_chunks_mut().0.iter_mut().zip(words).for_each(|(bytes, word)| *bytes = word.to_le_bytes());
}

/// Reads as many numbers as `words` has room for, if the bytes hold just so many and each is a word.
#[inline]
pub fn decode(bytes: &[u8], words: &mut [u64]) -> Option<()> {
    let mut excess = 0;
    for (word, bytes) in words.iter_mut().zip(bytes.as_chunks().0) {
        *word = u64::from_le_bytes(*bytes);
        excess |= *word | word.wrapping_add(1);
    }
    (excess <= PRIME && bytes.len() == words.len() * WORD_LEN).then_some(())
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    const EDGES: [u64; 9] = [0, 1, PRIME - 1, PRIME, PRIME + 1, 2 * PRIME, 8 * PRIME, 1 << 63, u64::MAX];

    #[test]
    fn reducing_agrees_with_division() {
        let mut rng = rand_chacha::ChaCha12Rng::seed_from_u64(1);
        let numbers: Vec<u64> = EDGES.into_iter().chain((0..100).map(|_| rng.random())).collect();
        for &a in &numbers {
            assert_eq!(reduce(a), a % PRIME);
            for &b in &numbers {
                for wide in [u128::from(a) << 64 | u128::from(b), u128::from(a) * u128::from(b)] {
                    assert_eq!(u128::from(reduce_wide(wide)), wide % u128::from(PRIME));
                }
                assert_eq!(add(subtract(a % PRIME, b % PRIME), b % PRIME), a % PRIME);
            }
        }
        assert_eq!([-1, 0, -i128::from(MAX_BOUND)].map(from_signed), [PRIME - 1, 0, MAX_BOUND + 1]);
    }

    #[test]
    fn only_numbers_under_the_prime_are_words() {
        for number in EDGES {
            assert_eq!(decode(&number.to_le_bytes(), &mut [0]).is_some(), number < PRIME, "{number}");
        }
        assert_eq!([7, 9, 16].map(|len| decode(&[0; 16][..len], &mut [0])), [None; 3]);
    }
}
