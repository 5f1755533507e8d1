//! A [`Reporter`](crate::Reporter)'s steps for one value, taken one after another so that they share their memory.

use hushsum_noise::Share;
use hushsum_psa::{Seed, encrypt_streaming};
use zeroize::Zeroizing;

use super::error::DeviceError;
use super::key::{DeviceKey, DeviceTerms};
use crate::decimal::Decimal;
use crate::frame::{Frame, MAC_LEN};
use crate::random::Random;

impl DeviceKey<'_> {
    /// The report for one round: the very bytes that the member's own key would give.
    ///
    /// `journal` is both copies as they were last stored, and is kept up to date. `store` is called for each copy with
    /// its index, and must not return `true` until that would outlast a power cut. Rounds only go forwards, but the
    /// latest can be repeated with the same reading.
    pub fn report(
        &self,
        journal: &mut [[u8; 32]; 2],
        store: impl FnMut(usize, &[u8; 32]) -> bool,
        round: u32,
        reading: Decimal,
    ) -> Result<Frame, DeviceError> {
        let DeviceTerms { cohort, member, origin, rounds, shape, grid, share, .. } = &self.terms;
        if !rounds.contains(&round) {
            return Err(DeviceError::NoSuchRound);
        }
        let private = Seed::new(*self.private);
        let noise = Zeroizing::new(share.as_ref().map_or(0, |share| self.draw(share, &private, round)));
        let value = Zeroizing::new(grid.steps(reading).saturating_add(*noise));

        let seeds = self.seeds.iter().map(|[minus, seed @ ..]| (*minus == 1, Seed::new(*seed)));
        let payload =
            encrypt_streaming(shape, cohort, seeds, &private.derive("error", &[]), round - origin, *value);
        let payload = payload.map_err(|_| DeviceError::OutOfRange)?;
        let mut frame = Frame::new(Frame::REPORT, cohort, *member, round, payload.len() + MAC_LEN);
        frame.body_mut()[..payload.len()].copy_from_slice(&payload);
        // One value is too short to be filled up for its MAC, which would take 4 KiB of stack.
        let frame = frame.with_mac(&Seed::new(*self.mac));

        self.promise(journal, store, round, frame.as_bytes().last_chunk().copied().unwrap_or_default())?;
        Ok(frame)
    }

    #[inline(never)]
    fn draw(&self, share: &Share, private: &Seed, round: u32) -> i128 {
        let mut random = Random::new(self.terms.shape.form, private, &self.terms.cohort);
        random.start(round);
        share.sampler().draw(&mut random)
    }
}
