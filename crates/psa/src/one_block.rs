//! Keyed BLAKE3 of at most one block, straight through the `blake3` crate's compression function.
//!
//! A one-value report's time is mostly such hashes. `blake3::keyed_hash` takes over twice as long for one on Zen 5,
//! where each vector instruction takes two cycles and the crate's plain code is the quicker. The crate lets us choose
//! only in a module that it does not promise to keep. Hence the feature, and a check against the public function.

use std::sync::LazyLock;

use blake3::BLOCK_LEN;
use blake3::platform::Platform;

/// BLAKE3's flags for a keyed message of one block: CHUNK_START, CHUNK_END, ROOT and KEYED_HASH.
const FLAGS: u8 = 1 | 2 | 8 | 16;

static QUICKEST: LazyLock<Option<Platform>> = LazyLock::new(|| {
    let platform = if has_slow_vectors() { Platform::portable() } else { Platform::detect() };
    let (key, message) = (core::array::from_fn(|at| at as u8), b"a message that is shorter than one block");
    (blake3::keyed_hash(&key, message) == compress(platform, &key, [message])).then_some(platform)
});

/// The hash of the joined `parts`, or `None` if it must be left to `blake3::keyed_hash`.
#[inline(always)]
pub(crate) fn keyed_hash<const N: usize>(key: &[u8; 32], parts: [&[u8]; N]) -> Option<[u8; 32]> {
    let fits = parts.iter().map(|part| part.len()).sum::<usize>() <= BLOCK_LEN;
    if fits { Some(compress((*QUICKEST)?, key, parts)) } else { None }
}

/// It is inlined so that the parts' lengths are known. A call to `memcpy` here would stall the reads that follow.
#[inline(always)]
fn compress<const N: usize>(platform: Platform, key: &[u8; 32], parts: [&[u8]; N]) -> [u8; 32] {
    let (mut block, mut len) = ([0; BLOCK_LEN], 0);
    for part in parts {
        block[len..][..part.len()].copy_from_slice(part);
        len += part.len();
    }
    let mut words = core::array::from_fn(|at| u32::from_le_bytes(key.as_chunks().0[at]));
    platform.compress_in_place(&mut words, &block, len as u8, 0, FLAGS);
    let mut hash = [0; 32];
    for (bytes, word) in hash.as_chunks_mut().0.iter_mut().zip(words) {
        *bytes = word.to_le_bytes();
    }
    (block, words) = ([0; BLOCK_LEN], [0; 8]);
    zeroize::optimization_barrier(&block);
    zeroize::optimization_barrier(&words);
    hash
}

/// Whether this is AMD's family 1Ah, which is Zen 5.
fn has_slow_vectors() -> bool {
    cfg_select! {
        target_arch = "x86_64" => {
            use core::arch::x86_64::__cpuid;
            let (vendor, signature) = (__cpuid(0).ebx.to_le_bytes(), __cpuid(1).eax);
            &vendor == b"Auth" && (signature >> 8 & 0xf) + (signature >> 20 & 0xff) == 0x1a
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn either_code_gives_the_public_hash_at_every_length_and_cut() {
        let message: [u8; BLOCK_LEN] = core::array::from_fn(|at| (37 * at + 1) as u8);
        for len in 0..=BLOCK_LEN {
            let (key, (first, second)) =
                (blake3::hash(&[len as u8]).into(), message[..len].split_at(len / 3));
            let expected = *blake3::keyed_hash(&key, &message[..len]).as_bytes();
            for platform in [Platform::portable(), Platform::detect()] {
                assert_eq!(compress(platform, &key, [first, second]), expected, "{platform:?}, {len} bytes");
            }
            assert_eq!(keyed_hash(&key, [first, second]), Some(expected));
        }
        assert_eq!(keyed_hash(&[1; 32], [&message, &[0]]), None);
    }
}
