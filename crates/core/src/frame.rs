//! The shape of every message: a 24-byte header, a body, and at its end a MAC or a signature.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use core::ops::{Deref, DerefMut};

use hushsum_psa::{RlweForm, Seed};
use subtle::ConstantTimeEq;

/// The length of a header.
pub const HEADER_LEN: usize = 24;
/// The length of a MAC.
pub const MAC_LEN: usize = 16;

const FOUR_CHUNKS: usize = 4 * blake3::CHUNK_LEN;
const MAGIC: [u8; 2] = *b"\xb5h";

/// A header and a body of the length that it states. Nothing else about it is checked yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame(Bytes);

pub(crate) const SHORT_LEN: usize = 56;

/// A one-value report needs no allocation, which would cost a tenth of its time.
#[derive(Clone, PartialEq, Eq)]
enum Bytes {
    Short(Short),
    Other(Vec<u8>),
}

/// Aligned, so that a move reads the same words that were just written, and need not wait for them to reach the cache.
#[derive(Clone, PartialEq, Eq)]
#[repr(align(8))]
struct Short([u8; SHORT_LEN]);

impl Deref for Bytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Bytes::Short(Short(bytes)) => bytes,
            Bytes::Other(bytes) => bytes,
        }
    }
}

impl DerefMut for Bytes {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        match self {
            Bytes::Short(Short(bytes)) => bytes,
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
        if HEADER_LEN + body_len == SHORT_LEN {
            let mut bytes = [0; SHORT_LEN];
            bytes[..HEADER_LEN].copy_from_slice(&header);
            return Frame(Bytes::Short(Short(bytes)));
        }
        let mut bytes = vec![0; HEADER_LEN + body_len];
        bytes[..HEADER_LEN].copy_from_slice(&header);
        Frame(Bytes::Other(bytes))
    }

    /// Takes bytes that are exactly one frame of this version.
    #[inline]
    pub fn from_bytes(bytes: &[u8]) -> Option<Frame> {
        let is_known = Frame::kind_at(bytes).is_some() && bytes.get(3) == Some(&Frame::VERSION);
        if !is_known || Frame::stated_len(bytes) != Some(bytes.len()) {
            return None;
        }
        Some(Frame(match bytes.try_into() {
            Ok(short) => Bytes::Short(Short(short)),
            Err(_) => Bytes::Other(bytes.into()),
        }))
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
        self.0[4..].first_chunk().copied().unwrap_or_default()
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
        self.vouched_for(|covered| mac(key, covered))
    }

    /// Fills the end of a report with its MAC.
    #[inline]
    pub(crate) fn finish_report(&mut self, key: &Seed, form: RlweForm) {
        if let Some((covered, trailer)) = self.0.split_last_chunk_mut() {
            *trailer = report_mac(key, covered, form);
        }
    }

    /// The content and the MAC of a report in this form, if the MAC is right.
    #[inline]
    pub fn authentic_report(&self, key: &Seed, form: RlweForm) -> Option<(&[u8], &[u8; MAC_LEN])> {
        self.vouched_for(|covered| report_mac(key, covered, form))
    }

    #[inline]
    pub(crate) fn vouched_for(
        &self,
        mac: impl FnOnce(&[u8]) -> [u8; MAC_LEN],
    ) -> Option<(&[u8], &[u8; MAC_LEN])> {
        let (covered, stored) = self.split::<MAC_LEN>()?;
        let same = u128::from_le_bytes(mac(covered)).ct_eq(&u128::from_le_bytes(*stored));
        bool::from(same).then(|| (&covered[HEADER_LEN..], stored))
    }
}

/// BLAKE3 hashes four whole chunks side by side, in less time than it takes for three. So the fast form fills three or
/// nearly four up with zeros. The header states the length, so no two reports become the same.
#[inline(always)]
fn report_mac(key: &Seed, covered: &[u8], form: RlweForm) -> [u8; MAC_LEN] {
    // The same hash, compiled for the length of a one-value report. Firmware has no room for both.
    #[cfg(feature = "std")]
    if let Ok(short) = <&[u8; SHORT_LEN - MAC_LEN]>::try_from(covered) {
        return prefix(key.keyed_hash(short));
    }
    let is_padded = (FOUR_CHUNKS / 2 + 1..FOUR_CHUNKS).contains(&covered.len()) && form == RlweForm::Fast;
    if is_padded { padded_mac(key, covered) } else { mac(key, covered) }
}

#[inline(never)]
fn padded_mac(key: &Seed, covered: &[u8]) -> [u8; MAC_LEN] {
    let mut padded = [0; FOUR_CHUNKS];
    padded[..covered.len()].copy_from_slice(covered);
    mac(key, &padded)
}

#[inline]
fn mac(key: &Seed, covered: &[u8]) -> [u8; MAC_LEN] {
    prefix(blake3::keyed_hash(key.expose(), covered).into())
}

#[inline]
fn prefix(hash: [u8; 32]) -> [u8; MAC_LEN] {
    hash.as_chunks().0[0]
}

#[inline]
fn field(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}
