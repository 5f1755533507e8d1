//! A [`Reporter`](crate::Reporter)'s steps for one value, taken one after another so that they share their memory.

use zeroize::Zeroizing;

use super::error::DeviceError;
use super::key::{DeviceKey, Masks};
use crate::decimal::Decimal;
use crate::frame::Frame;

impl DeviceKey<'_> {
    /// The length of each of its reports.
    pub fn report_len(&self) -> usize {
        match self.masks {
            #[cfg(feature = "rlwe")]
            Masks::Rlwe { .. } => crate::frame::SHORT_LEN,
            #[cfg(feature = "pads")]
            Masks::Pads { ends } => super::pads::report_len(ends),
        }
    }

    /// The report for one round, with the noise that the member's own key would add.
    ///
    /// `journal` is both copies as they were last stored, and is kept up to date. `store` is called for each copy with
    /// its index, and must not return `true` until that would outlast a power cut. Rounds only go forwards, but the
    /// latest can be repeated with the same reading, and gives the same bytes.
    pub fn report(
        &self,
        journal: &mut [[u8; 32]; 2],
        store: impl FnMut(usize, &[u8; 32]) -> bool,
        round: u32,
        reading: Decimal,
    ) -> Result<Frame, DeviceError> {
        let frame = self.seal(None, round, reading)?;
        self.promise(journal, store, round, frame.as_bytes().last_chunk().copied().unwrap_or_default())?;
        Ok(frame)
    }

    /// The same with no journal, for a key of the scheme `pads`. Rounds may come in any order, and of two reports for
    /// one round the first to arrive stands.
    ///
    /// `salt` is secret random bytes, drawn anew for each call or at least at each start. Two reports for one round with
    /// the same salt show whether their readings are equal, and no more.
    pub fn report_salted(&self, salt: &[u8; 32], round: u32, reading: Decimal) -> Result<Frame, DeviceError> {
        self.seal(Some(salt), round, reading)
    }

    fn seal(&self, salt: Option<&[u8; 32]>, round: u32, reading: Decimal) -> Result<Frame, DeviceError> {
        if !self.terms.rounds.contains(&round) {
            return Err(DeviceError::NoSuchRound);
        }
        let value = Zeroizing::new(self.terms.grid.steps(reading));
        #[cfg(feature = "samplers")]
        let value = Zeroizing::new(value.saturating_add(*self.noise(round)));
        let frame = match self.masks {
            #[cfg(feature = "rlwe")]
            Masks::Rlwe { .. } if salt.is_some() => return Err(DeviceError::NeedsJournal),
            #[cfg(feature = "rlwe")]
            Masks::Rlwe { form, parties, bound } => self.seal_rlwe((form, parties, bound), round, &value),
            #[cfg(feature = "pads")]
            Masks::Pads { ends } => self.seal_pads(ends, salt, round, &value),
        };
        frame.ok_or(DeviceError::OutOfRange)
    }

    #[cfg(feature = "samplers")]
    #[inline(never)]
    fn noise(&self, round: u32) -> Zeroizing<i128> {
        use hushsum_psa::{RlweForm, Seed};

        let Some(share) = &self.terms.share else { return Zeroizing::new(0) };
        let form = match self.terms.scheme {
            super::terms::DeviceScheme::Rlwe { form, .. } => form,
            super::terms::DeviceScheme::Pads { .. } => RlweForm::Original,
        };
        let mut random = crate::random::Random::new(form, &Seed::new(*self.private), &self.terms.cohort);
        random.start(round);
        Zeroizing::new(share.sampler().draw(&mut random))
    }
}
