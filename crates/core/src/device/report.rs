//! A [`Reporter`](crate::Reporter)'s steps, taken one after another so that they share their memory.

use alloc::vec;
use alloc::vec::Vec;

use zeroize::Zeroizing;

use super::error::DeviceError;
use super::key::{DeviceKey, Masks};
use crate::decimal::Decimal;
use crate::frame::Frame;
use crate::statistic::Reading;
use crate::table::Record;

impl DeviceKey<'_> {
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
        self.report_values(journal, store, round, &[reading])
    }

    /// The same for a value of each of its [measures](DeviceKey::measures), or for none if there is no reading.
    pub fn report_values(
        &self,
        journal: &mut [[u8; 32]; 2],
        store: impl FnMut(usize, &[u8; 32]) -> bool,
        round: u32,
        values: &[Decimal],
    ) -> Result<Frame, DeviceError> {
        let frame = self.seal(None, round, values)?;
        self.promise(journal, store, round, frame.as_bytes().last_chunk().copied().unwrap_or_default())?;
        Ok(frame)
    }

    /// The same with no journal, for a key of the scheme `pads`. Rounds may come in any order, and of two reports for
    /// one round the first to arrive stands.
    ///
    /// `salt` is secret random bytes, drawn anew for each call or at least at each start. Two reports for one round with
    /// the same salt show whether their readings are equal, and no more.
    pub fn report_salted(
        &self,
        salt: &[u8; 32],
        round: u32,
        values: &[Decimal],
    ) -> Result<Frame, DeviceError> {
        self.seal(Some(salt), round, values)
    }

    fn seal(&self, salt: Option<&[u8; 32]>, round: u32, values: &[Decimal]) -> Result<Frame, DeviceError> {
        if !self.rounds.contains(&round) {
            return Err(DeviceError::NoSuchRound);
        }
        if !values.is_empty() && values.len() != self.measures() {
            return Err(DeviceError::WrongCount);
        }
        let coordinates = self.coordinates(round, values)?;
        let frame = match &self.masks {
            #[cfg(feature = "rlwe")]
            Masks::Rlwe(_) if salt.is_some() => return Err(DeviceError::NeedsJournal),
            #[cfg(feature = "rlwe")]
            Masks::Rlwe(terms) => self.seal_rlwe(terms, round, &coordinates[0]),
            #[cfg(feature = "pads")]
            Masks::Pads { margins, .. } => {
                self.seal_pads(self.conditions(margins)?, salt, round, &coordinates)
            }
            #[cfg(not(feature = "pads"))]
            Masks::Pads { .. } => return Err(DeviceError::NotBuilt),
        };
        frame.ok_or(DeviceError::OutOfRange)
    }

    /// The coordinates of one record in the key's cell, or of none, with any noise.
    #[cfg_attr(not(feature = "samplers"), expect(unused_variables, reason = "only noise needs them"))]
    fn coordinates(&self, round: u32, values: &[Decimal]) -> Result<Zeroizing<Vec<i128>>, DeviceError> {
        let mut coordinates = Zeroizing::new(vec![0; self.statistic.coordinates()]);
        let groups = self.encode(values, &mut coordinates)?;
        #[cfg(feature = "samplers")]
        if !self.statistic.shares.is_empty() {
            self.add_noise(round, &groups, &mut coordinates).ok_or(DeviceError::DamagedKey)?;
        }
        Ok(coordinates)
    }

    /// Gives each coordinate's group of noise, so that the layout need not take room from the samplers.
    #[inline(never)]
    fn encode(&self, values: &[Decimal], out: &mut [i128]) -> Result<Vec<u32>, DeviceError> {
        let (layout, cell) = (self.statistic.layout()?, u32::from_le_bytes(*self.cell) as usize);
        let record = [Record::new(cell, values.iter().copied().map(Some).collect())];
        let reading = if values.is_empty() { Reading::Missing } else { Reading::Records(&record) };
        layout.encode(reading, out).map_err(|_| DeviceError::DamagedKey)?;
        Ok(layout.group_of().into())
    }

    /// The member's own draws, with one sampler in memory at a time.
    #[cfg(feature = "samplers")]
    #[inline(never)]
    fn add_noise(&self, round: u32, groups: &[u32], mut coordinates: &mut [i128]) -> Option<()> {
        use hushsum_noise::Share;
        use hushsum_psa::{RlweForm, Seed};

        let form = match &self.masks {
            #[cfg(feature = "rlwe")]
            Masks::Rlwe(terms) => terms.form,
            Masks::Pads { .. } => RlweForm::Original,
        };
        let mut random = crate::random::Random::new(form, &Seed::new(*self.private), self.cohort);
        random.start(round);
        for run in groups.chunk_by(PartialEq::eq) {
            let share = Share::from_bytes(self.statistic.shares.get(run[0] as usize)?)?;
            share.sampler().add_to(coordinates.split_off_mut(..run.len())?, &mut random);
        }
        Some(())
    }
}
