//! A checked report of one value, made with one seed in memory at a time.

use alloc::sync::Arc;

use hushsum_proof::squares::{Builder, Conditions, MAX_BLOCK};
use hushsum_psa::Seed;
use hushsum_psa::pads::Pad;
use hushsum_psa::pads::field::WORD_LEN;

use super::key::DeviceKey;
use crate::checked::{Sealer, Stamp};
use crate::frame::{Frame, HEADER_LEN, MAC_LEN};

/// A report's length. It needs no heap, so a device can tell beforehand whether it has room for the work.
pub(super) fn report_len((low, high): (i64, i64)) -> usize {
    // The value stands for its lowest bit, so each square has one word: the bits and the check word.
    let squares = (u64::BITS - high.abs_diff(low).leading_zeros()) as usize + 1;
    let blocks = squares.div_ceil(MAX_BLOCK);
    HEADER_LEN + Stamp::LEN + (squares + blocks * (squares.div_ceil(blocks) + 1)) * WORD_LEN + MAC_LEN
}

/// A function of its own, so that its stack is free again before AES needs it.
#[inline(never)]
fn conditions((low, high): (i64, i64)) -> Option<Arc<Conditions>> {
    let mut builder = Builder::new(1);
    builder.in_range(0, low, high);
    builder.finish().ok().map(Arc::new)
}

impl DeviceKey<'_> {
    /// It is `None` if the value is not between the ends.
    #[inline(never)]
    pub(super) fn seal_pads(
        &self,
        ends: (i64, i64),
        salt: Option<&[u8; 32]>,
        round: u32,
        value: &i128,
    ) -> Option<Frame> {
        let (conditions, terms) = (conditions(ends)?, &self.terms);
        let (mac, private) = (Seed::new(*self.mac), Seed::new(*self.private));
        let mut sealer = Sealer::new(&terms.cohort, terms.member, conditions, &mac, &private);
        if let Some(salt) = salt {
            sealer.salt(&Seed::new(*salt));
        }
        let pads = self.seeds.iter().map(|[_, seed @ ..]| Pad::new(seed));
        sealer.seal(pads, round, 0, core::slice::from_ref(value)).ok()
    }
}
