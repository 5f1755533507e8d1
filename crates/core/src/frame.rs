//! The shape of every message: a 24-byte header, a body, and at its end a MAC or a signature.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use core::ops::{Deref, DerefMut};

use hushsum_psa::Seed;
use subtle::ConstantTimeEq;

/// The length of a header.
pub const HEADER_LEN: usize = 24;
/// The length of a MAC.
pub const MAC_LEN: usize = 16;

const MAGIC: [u8; 2] = *b"\xb5h";

/// A header and a body of the length that it states. Nothing else about it is checked yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame(Bytes);

const SHORT_LEN: usize = 56;

/// A one-value report needs no allocation, which would cost a tenth of its time.
#[derive(Clone, PartialEq, Eq)]
enum Bytes {
    Short([u8; SHORT_LEN]),
    Other(Vec<u8>),
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Bytes::Short(bytes) => bytes,
            Bytes::Other(bytes) => bytes,
        }
    }
}

impl DerefMut for Bytes {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        match self {
            Bytes::Short(bytes) => bytes,
            Bytes::Other(bytes) => bytes,
        }
    }
}

impl fmt::Debug for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

impl Frame {
    /// The format that this release writes.
    pub const VERSION: u8 = 1;
    /// The kind of a report.
    pub const REPORT: u8 = b'R';

    /// A frame with a body of zeros.
    #[inline]
    pub fn new(kind: u8, cohort: &[u8; 32], sender: u32, round: u32, body_len: usize) -> Frame {
        let mut header = [0; HEADER_LEN];
        header[..4].copy_from_slice(&[MAGIC[0], MAGIC[1], kind, Frame::VERSION]);
        header[4..12].copy_from_slice(&cohort[..8]);
        header[12..16].copy_from_slice(&sender.to_le_bytes());
        header[16..20].copy_from_slice(&round.to_le_bytes());
        header[20..].copy_from_slice(&(body_len as u32).to_le_bytes());
        let mut bytes = match HEADER_LEN + body_len {
            SHORT_LEN => Bytes::Short([0; SHORT_LEN]),
            len => Bytes::Other(vec![0; len]),
        };
        bytes[..HEADER_LEN].copy_from_slice(&header);
        Frame(bytes)
    }

    /// Takes bytes that are exactly one frame of this version.
    #[inline]
    pub fn from_bytes(bytes: &[u8]) -> Option<Frame> {
        let is_known = Frame::kind_at(bytes).is_some() && bytes.get(3) == Some(&Frame::VERSION);
        let owned = || bytes.try_into().map_or_else(|_| Bytes::Other(bytes.into()), Bytes::Short);
        (is_known && Frame::stated_len(bytes) == Some(bytes.len())).then(|| Frame(owned()))
    }

    /// The kind of the frame that starts here, of any version.
    #[inline]
    pub fn kind_at(bytes: &[u8]) -> Option<u8> {
        bytes.strip_prefix(&MAGIC)?.first().copied()
    }

    /// The sender and the round that the header here states.
    #[inline]
    pub fn stated_origin(bytes: &[u8]) -> Option<(u32, u32)> {
        field(bytes, 12).zip(field(bytes, 16))
    }

    /// The whole length that the header here states.
    #[inline]
    pub fn stated_len(bytes: &[u8]) -> Option<usize> {
        (field(bytes, 20)? as usize).checked_add(HEADER_LEN)
    }

    /// The bytes to send or store.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The start of its cohort's fingerprint.
    #[inline]
    pub fn cohort(&self) -> [u8; 8] {
        core::array::from_fn(|i| self.0[4 + i])
    }

    /// Who sent it.
    #[inline]
    pub fn sender(&self) -> u32 {
        field(&self.0, 12).unwrap_or(0)
    }

    /// Its round.
    #[inline]
    pub fn round(&self) -> u32 {
        field(&self.0, 16).unwrap_or(0)
    }

    /// The body, to fill in.
    #[inline]
    pub fn body_mut(&mut self) -> &mut [u8] {
        &mut self.0[HEADER_LEN..]
    }

    /// The body without its trailer of `N` bytes, if it is long enough.
    #[inline]
    pub fn content<const N: usize>(&self) -> Option<&[u8]> {
        Some(self.0[HEADER_LEN..].split_last_chunk::<N>()?.0)
    }

    /// Everything that a trailer of `N` bytes vouches for, and that trailer.
    #[inline]
    pub fn split<const N: usize>(&self) -> Option<(&[u8], &[u8; N])> {
        self.0.split_last_chunk::<N>().filter(|(covered, _)| covered.len() >= HEADER_LEN)
    }

    /// Fills the last `N` bytes with what `vouch` makes of all the others.
    #[inline]
    pub fn finish<const N: usize>(mut self, vouch: impl FnOnce(&[u8]) -> [u8; N]) -> Frame {
        if let Some((covered, trailer)) = self.0.split_last_chunk_mut::<N>() {
            *trailer = vouch(covered);
        }
        self
    }

    /// Fills the end with the MAC of all the rest.
    #[inline]
    pub fn with_mac(self, key: &Seed) -> Frame {
        self.finish(|covered| mac(key, covered))
    }

    /// The content and the MAC, if the MAC is right.
    #[inline]
    pub fn authentic(&self, key: &Seed) -> Option<(&[u8], &[u8; MAC_LEN])> {
        let (covered, stored) = self.split::<MAC_LEN>()?;
        let same = u128::from_le_bytes(mac(key, covered)).ct_eq(&u128::from_le_bytes(*stored));
        bool::from(same).then(|| (&covered[HEADER_LEN..], stored))
    }
}

#[inline]
fn mac(key: &Seed, covered: &[u8]) -> [u8; MAC_LEN] {
    let hash = blake3::keyed_hash(key.expose(), covered);
    core::array::from_fn(|at| hash.as_bytes()[at])
}

#[inline]
fn field(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}
