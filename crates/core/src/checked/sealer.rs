//! From a round's coordinates to its report: nonce, masks, proof and MAC.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec;
use core::borrow::Borrow;
use core::fmt;

use hushsum_proof::squares::Conditions;
use hushsum_psa::pads::field::{self, MAX_BOUND, WORD_LEN};
use hushsum_psa::pads::{Mask, Pad};
use hushsum_psa::{SchemeError, Seed};
use zeroize::Zeroizing;

use super::mac::ReportMac;
use super::stamp::Stamp;
use crate::frame::{Frame, MAC_LEN};

/// Makes one member's reports from values that already have any noise.
pub struct Sealer {
    cohort: [u8; 32],
    member: u32,
    conditions: Arc<Conditions>,
    mac: ReportMac,
    nonce_key: Seed,
    mask: Mask,
    words: Zeroizing<Box<[u64]>>,
    /// What the nonce is a hash of: the round, the revision and the values.
    hashed: Zeroizing<Box<[u8]>>,
}

impl Sealer {
    /// The member with this number. Its nonces come from `private`, which no other party may hold.
    pub fn new(
        cohort: &[u8; 32],
        member: u32,
        conditions: Arc<Conditions>,
        mac: &Seed,
        private: &Seed,
    ) -> Sealer {
        Sealer {
            cohort: *cohort,
            member,
            mac: ReportMac::new(mac),
            nonce_key: private.derive("nonce", &[]),
            mask: Mask::new(conditions.word_count()),
            words: Zeroizing::new(vec![0; conditions.word_count()].into()),
            hashed: Zeroizing::new(vec![0; (1 + conditions.value_count()) * WORD_LEN].into()),
            conditions,
        }
    }

    /// Mixes a salt into all later nonces. Draw one at each start, and never store it.
    ///
    /// Without one, the same values give the same bytes. Two reports for a round then show whether their values are
    /// equal, so only a member that keeps its journal may go without.
    pub fn salt(&mut self, salt: &Seed) {
        self.nonce_key = self.nonce_key.derive("salt", salt.expose());
    }

    /// The report of these values, masked by these seeds. It is refused if the values would not pass the check.
    pub fn seal(
        &mut self,
        pads: impl IntoIterator<Item: Borrow<Pad>>,
        round: u32,
        revision: u32,
        values: &[i128],
    ) -> Result<Frame, SchemeError> {
        let is_small = self.take(values)?;
        let stamp = self.stamp(round, revision);
        let (report, holds) = self.finish(pads, round, stamp, |_| {});
        if is_small & holds {
            Ok(report)
        } else {
            Err(SchemeError::ValueOutOfRange { bound: MAX_BOUND.into() })
        }
    }

    /// The report that had this stamp and this MAC, if it was of these values. Other values under its nonce would
    /// share its masks, so they never leave here.
    pub(super) fn repeat(
        &mut self,
        pads: &[Pad],
        round: u32,
        (stamp, tag): (Stamp, &[u8; MAC_LEN]),
        values: &[i128],
    ) -> Result<Option<Frame>, SchemeError> {
        self.take(values)?;
        let (mut report, _) = self.finish(pads, round, stamp, |_| {});
        if report.vouched_for(|_| *tag).is_some() {
            return Ok(Some(report));
        }
        zeroize::Zeroize::zeroize(report.body_mut());
        Ok(None)
    }

    /// A liar's report. `change` gets the words before they are proved.
    pub(super) fn forge(
        &mut self,
        pads: &[Pad],
        round: u32,
        values: &[i128],
        change: impl FnOnce(&mut [u64]),
    ) -> Result<Frame, SchemeError> {
        self.take(values)?;
        let stamp = self.stamp(round, 0);
        Ok(self.finish(pads, round, stamp, change).0)
    }

    /// Makes words of the values, and says whether each is small enough to have one of its own.
    fn take(&mut self, values: &[i128]) -> Result<bool, SchemeError> {
        let (expected, found) = (self.conditions.value_count(), values.len());
        if found != expected {
            return Err(SchemeError::WrongValueCount { expected, found });
        }
        self.words.iter_mut().zip(values).for_each(|(word, &value)| *word = field::from_signed(value));
        let bound = u128::from(MAX_BOUND);
        Ok(values.iter().fold(true, |all, &value| all & (bound.wrapping_add_signed(value) <= 2 * bound)))
    }

    /// The values decide every other word before the proof, so the nonce need cover no more.
    fn stamp(&mut self, round: u32, revision: u32) -> Stamp {
        let (head, values) = self.hashed.split_at_mut(WORD_LEN);
        head.copy_from_slice([round, revision].map(u32::to_le_bytes).as_flattened());
        field::encode(&self.words, values);
        Stamp {
            revision,
            nonce: u64::from_le_bytes(self.nonce_key.keyed_hash(&self.hashed).as_chunks().0[0]),
        }
    }

    /// The report of the values that were taken, and whether they meet the conditions.
    fn finish(
        &mut self,
        pads: impl IntoIterator<Item: Borrow<Pad>>,
        round: u32,
        stamp: Stamp,
        change: impl FnOnce(&mut [u64]),
    ) -> (Frame, bool) {
        let (words, sent) = (&mut self.words[..], self.conditions.sent_count());
        self.conditions.fill_helpers(words);
        change(words);
        self.mask.start(round, stamp.nonce);
        pads.into_iter().for_each(|pad| self.mask.add(pad.borrow()));
        let mask = self.mask.words();
        // Each blind is minus its mask, so its masked word is 0 and need not be sent.
        words[sent..]
            .iter_mut()
            .zip(&mask[sent..])
            .for_each(|(blind, &mask)| *blind = field::subtract(0, mask));
        let holds = self.conditions.prove(words);
        words.iter_mut().zip(mask).for_each(|(word, &mask)| *word = field::add(*word, mask));

        let mut report = Frame::new(
            Frame::REPORT,
            &self.cohort,
            self.member,
            round,
            Stamp::LEN + sent * WORD_LEN + MAC_LEN,
        );
        let (head, rest) = report.body_mut().split_at_mut(Stamp::LEN);
        head.copy_from_slice(&stamp.to_bytes());
        field::encode(&words[..sent], rest);
        (report.finish(|covered| self.mac.of(covered)), holds)
    }
}

impl fmt::Debug for Sealer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sealer").field("member", &self.member).finish_non_exhaustive()
    }
}
