//! Seeds.

use blake3::Hasher;
use rand_core::CryptoRng;
use zeroize::{Zeroize, ZeroizeOnDrop, Zeroizing};

#[cfg(feature = "short-hash")]
use crate::one_block;

// Neither byte occurs in UTF-8. So a label ends unambiguously, and no derived seed starts a stream.
const END_OF_SEED_LABEL: u8 = 0xff;
pub(crate) const END_OF_STREAM_LABEL: u8 = 0xfe;

/// 32 secret bytes, wiped on drop.
pub struct Seed([u8; 32]);

impl Drop for Seed {
    /// A dealer's aggregator drops one for each report. So where the barrier is sure to hold, it is wiped in one go.
    #[inline]
    fn drop(&mut self) {
        if cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) {
            self.0 = [0; 32];
            zeroize::optimization_barrier(&self.0);
        } else {
            self.0.zeroize();
        }
    }
}

impl ZeroizeOnDrop for Seed {}

impl Seed {
    /// Takes bytes that are already uniform and secret.
    pub fn new(bytes: [u8; 32]) -> Seed {
        Seed(bytes)
    }

    /// Draws a fresh seed.
    pub fn random(rng: &mut (impl CryptoRng + ?Sized)) -> Seed {
        let mut seed = Seed([0; 32]);
        rng.fill_bytes(&mut seed.0);
        seed
    }

    /// The secret itself.
    pub fn expose(&self) -> &[u8; 32] {
        &self.0
    }

    /// An independent seed for each label and context: keyed BLAKE3 of the label, the byte 0xff and the
    /// context. It costs one compression when label and context together have at most 63 bytes.
    #[inline(always)]
    pub fn derive(&self, label: &str, context: &[u8]) -> Seed {
        #[cfg(feature = "short-hash")]
        if let Some(seed) = one_block::keyed_hash(&self.0, [label.as_bytes(), &[END_OF_SEED_LABEL], context])
        {
            return Seed(seed);
        }
        self.derive_buffered(label, context)
    }

    /// Keyed BLAKE3 of the bare message, for a seed that serves as a MAC's key.
    #[doc(hidden)]
    #[inline(always)]
    pub fn keyed_hash(&self, message: &[u8]) -> [u8; 32] {
        #[cfg(feature = "short-hash")]
        if let Some(hash) = one_block::keyed_hash(&self.0, [message]) {
            return hash;
        }
        blake3::keyed_hash(&self.0, message).into()
    }

    fn derive_buffered(&self, label: &str, context: &[u8]) -> Seed {
        let mut buffer = [0; 128];
        let Some(message) = buffer.get_mut(..label.len() + 1 + context.len()) else {
            return self.derive_long(label, context);
        };
        // A `Hasher` is 2 kB to set up and wipe, which takes longer than hashing a short message.
        message[..label.len()].copy_from_slice(label.as_bytes());
        message[label.len()] = END_OF_SEED_LABEL;
        message[label.len() + 1..].copy_from_slice(context);
        let seed = Seed(blake3::keyed_hash(&self.0, message).into());
        message[label.len() + 1..].zeroize();
        seed
    }

    /// A function of its own, so that only callers who need the `Hasher` have it on their stack.
    #[inline(never)]
    fn derive_long(&self, label: &str, context: &[u8]) -> Seed {
        let mut hasher = Zeroizing::new(Hasher::new_keyed(&self.0));
        hasher.update(label.as_bytes()).update(&[END_OF_SEED_LABEL]).update(context);
        Seed(hasher.finalize().into())
    }
}
