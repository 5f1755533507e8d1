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
use zeroize::Zeroize;

use crate::frame::{Frame, MAC_LEN};

/// A member's MAC key, ready for reports. It is wiped on drop.
pub struct ReportMac {
    cipher: Aes256Enc,
    hash: Polyval,
}

impl ReportMac {
    /// The hash's key is AES of all ones. No hash is encrypted with its top bit set, so no MAC shows that key.
    pub fn new(key: &Seed) -> ReportMac {
        let (cipher, mut hash_key) = (Aes256Enc::new(key.expose().into()), [0xff; 16]);
        cipher.encrypt_block((&mut hash_key).into());
        let hash = Polyval::new((&hash_key).into());
        hash_key.zeroize();
        ReportMac { cipher, hash }
    }

    /// The header states the length, so zeros that fill the last block make no two reports the same.
    pub fn of(&self, covered: &[u8]) -> [u8; MAC_LEN] {
        let mut hash = self.hash.clone();
        hash.update_padded(covered);
        let mut block = hash.finalize();
        block[15] &= 0x7f;
        self.cipher.encrypt_block(&mut block);
        block.into()
    }

    /// A report's content and its MAC, if the MAC is right.
    pub fn authentic<'a>(&self, report: &'a Frame) -> Option<(&'a [u8], &'a [u8; MAC_LEN])> {
        report.vouched_for(|covered| self.of(covered))
    }
}

impl fmt::Debug for ReportMac {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReportMac").finish_non_exhaustive()
    }
}
