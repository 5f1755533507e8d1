//! A checked report, made with one seed in memory at a time.

use alloc::sync::Arc;
use alloc::vec::Vec;

use hushsum_proof::squares::Conditions;
use hushsum_psa::Seed;
use hushsum_psa::pads::Pad;

use super::error::DeviceError;
use super::key::DeviceKey;
use crate::checked::Sealer;
use crate::frame::Frame;

impl DeviceKey<'_> {
    /// A function of its own, so that its stack and its layout are free again before AES needs the room.
    #[inline(never)]
    pub(super) fn conditions(&self, margins: &[[u8; 8]]) -> Result<Arc<Conditions>, DeviceError> {
        let margins: Vec<u128> = margins.iter().map(|&margin| u64::from_le_bytes(margin).into()).collect();
        let conditions = self.statistic.layout()?.conditions(&margins);
        conditions.map(Arc::new).map_err(|_| DeviceError::DamagedKey)
    }

    /// It is `None` if the values do not meet the conditions.
    #[inline(never)]
    pub(super) fn seal_pads(
        &self,
        conditions: Arc<Conditions>,
        salt: Option<&[u8; 32]>,
        round: u32,
        values: &[i128],
    ) -> Option<Frame> {
        let (mac, private) = (Seed::new(*self.mac), Seed::new(*self.private));
        let mut sealer = Sealer::new(self.cohort, self.member, conditions, &mac, &private);
        if let Some(salt) = salt {
            sealer.salt(&Seed::new(*salt));
        }
        let pads = self.seeds.iter().map(|[_, seed @ ..]| Pad::new(seed));
        sealer.seal(pads, round, 0, values).ok()
    }
}
