//! The bytes that a seed expands to.

use blake3::{Hasher, OutputReader};
use chacha20::cipher::{Array, KeyIvInit, StreamCipherCore};
use chacha20::variants::Ietf;
use chacha20::{ChaChaCore, R12};
use zeroize::Zeroizing;

use crate::form::RlweForm;
use crate::seed::{END_OF_STREAM_LABEL, Seed};

const BLOCK_LEN: usize = 64;

/// Pseudo-random bytes that can be read from any position, wiped on drop.
pub struct Stream(Source);

enum Source {
    Blake3(Zeroizing<OutputReader>),
    ChaCha { key: Seed, position: u64 },
}

impl Stream {
    /// In the original form, BLAKE3's output for the joined `parts`, keyed with `seed`. In the fast form, the first
    /// 32 bytes of that are the key of ChaCha12, with a 64-bit counter from 0 and a nonce of zeros.
    pub fn new(form: RlweForm, seed: &Seed, parts: &[&[u8]]) -> Stream {
        let mut hasher = Zeroizing::new(Hasher::new_keyed(seed.expose()));
        parts.iter().for_each(|part| _ = hasher.update(part));
        Stream(match form {
            RlweForm::Original => Source::Blake3(Zeroizing::new(hasher.finalize_xof())),
            RlweForm::Fast => Source::ChaCha { key: Seed::new(hasher.finalize().into()), position: 0 },
        })
    }

    /// An independent stream for each label and context.
    pub(crate) fn labelled(form: RlweForm, seed: &Seed, label: &str, context: &[u8]) -> Stream {
        Stream::new(form, seed, &[label.as_bytes(), &[END_OF_STREAM_LABEL], context])
    }

    /// Moves to this many bytes from the start.
    pub fn set_position(&mut self, to: u64) {
        match &mut self.0 {
            Source::Blake3(reader) => reader.set_position(to),
            Source::ChaCha { position, .. } => *position = to,
        }
    }

    /// Writes the next bytes.
    pub fn fill(&mut self, mut out: &mut [u8]) {
        match &mut self.0 {
            Source::Blake3(reader) => reader.fill(out),
            Source::ChaCha { key, position } => {
                while !out.is_empty() {
                    let written = write_some(key, *position, out);
                    (*position, out) = (position.wrapping_add(written as u64), &mut out[written..]);
                }
            }
        }
    }
}

/// Writes whole blocks, or else part of one, and says how many bytes that was.
fn write_some(key: &Seed, position: u64, out: &mut [u8]) -> usize {
    let (block, skip) = (position / BLOCK_LEN as u64, position as usize % BLOCK_LEN);
    // The crate's counter has 32 bits. The nonce's first word is where a longer one would go on.
    let mut nonce = [0; 12];
    nonce[..4].copy_from_slice(&((block >> 32) as u32).to_le_bytes());
    let mut cipher = ChaChaCore::<R12, Ietf>::new(key.expose().into(), &nonce.into());
    cipher.set_block_pos(block as u32);

    let before_carry = u64::from(u32::MAX - block as u32);
    let blocks = before_carry.min((out.len() / BLOCK_LEN) as u64) as usize;
    if skip == 0 && blocks > 0 {
        cipher.write_keystream_blocks(&mut Array::slice_as_chunks_mut(out).0[..blocks]);
        return blocks * BLOCK_LEN;
    }
    let (mut whole, len) = (Zeroizing::new([0; BLOCK_LEN]), out.len().min(BLOCK_LEN - skip));
    cipher.write_keystream_block((&mut *whole).into());
    out[..len].copy_from_slice(&whole[skip..][..len]);
    len
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha12Rng;

    use super::*;

    /// `rand_chacha` is another implementation, whose counter has all 64 bits.
    #[test]
    fn the_fast_stream_is_chacha12_in_any_pieces_and_across_the_counters_carry() {
        let key = blake3::keyed_hash(&[1; 32], b"twoparts");
        for start in [0, 4, (64 << 32) - 1000, 1 << 57] {
            let (mut other, mut expected) = (ChaCha12Rng::from_seed(key.into()), [0; 3000]);
            other.set_word_pos(u128::from(start / 4));
            other.fill_bytes(&mut expected);
            for piece in [1, 63, 64, 700, 3000] {
                let (mut stream, mut found) =
                    (Stream::new(RlweForm::Fast, &Seed::new([1; 32]), &[b"two", b"parts"]), [0; 3000]);
                stream.set_position(start);
                found.chunks_mut(piece).for_each(|piece| stream.fill(piece));
                assert_eq!(found, expected, "from {start} in pieces of {piece}");
            }
        }
    }
}
