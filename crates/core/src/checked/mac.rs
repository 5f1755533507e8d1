//! A report's MAC: AES-256 of its POLYVAL hash, as in the tag of AES-GCM-SIV.
//!
//! A universal hash and then a pseudo-random function make a pseudo-random function, so this needs no nonce. Whoever
//! has the key can find two reports with one MAC, so equal MACs say nothing against the member itself.

use core::fmt;

use aes::Aes256Enc;
use aes::cipher::{BlockCipherEncrypt, KeyInit};
use hushsum_psa::Seed;
use polyval::Polyval;
use polyval::universal_hash::UniversalHash;
use zeroize::Zeroizing;

use crate::frame::{Frame, MAC_LEN};

/// POLYVAL takes four blocks in about the time of one. So 1 to 64 zeros fill a report up to a multiple of that.
const GROUP_LEN: usize = 64;

/// A member's MAC key, ready for reports. It is wiped on drop.
pub struct ReportMac {
    cipher: Aes256Enc,
    hash: Polyval,
}

impl ReportMac {
    /// The MAC under this key.
    pub fn new(key: &Seed) -> ReportMac {
        let cipher = Aes256Enc::new(key.expose().into());
        ReportMac { hash: hash_under(&cipher), cipher }
    }

    /// The MAC of these bytes.
    pub fn of(&self, covered: &[u8]) -> [u8; MAC_LEN] {
        mac(&self.cipher, self.hash.clone(), covered)
    }

    /// A report's content and its MAC, if the MAC is right under this key.
    pub fn authentic<'a>(key: &Seed, report: &'a Frame) -> Option<(&'a [u8], &'a [u8; MAC_LEN])> {
        let cipher = Aes256Enc::new(key.expose().into());
        report.vouched_for(|covered| mac(&cipher, hash_under(&cipher), covered))
    }
}

/// The hash's key is AES of all ones. No hash is encrypted with its top bit set, so no MAC shows that key.
#[inline(always)]
fn hash_under(cipher: &Aes256Enc) -> Polyval {
    let mut key = Zeroizing::new([0xff; 16]);
    cipher.encrypt_block((&mut *key).into());
    Polyval::new((&*key).into())
}

/// The header states the length, so the zeros that fill a report up make no two the same.
#[inline(always)]
fn mac(cipher: &Aes256Enc, mut hash: Polyval, covered: &[u8]) -> [u8; MAC_LEN] {
    let (whole, rest) = covered.as_chunks::<GROUP_LEN>();
    let mut last = [0; GROUP_LEN];
    last[..rest.len()].copy_from_slice(rest);
    hash.update_padded(whole.as_flattened());
    hash.update_padded(&last);
    let mut block = (u128::from_le_bytes(hash.finalize().into()) & u128::MAX >> 1).to_le_bytes();
    cipher.encrypt_block((&mut block).into());
    block
}

impl fmt::Debug for ReportMac {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReportMac").finish_non_exhaustive()
    }
}
