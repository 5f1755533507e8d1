//! A device's key, which is read in place and never copied.

use core::fmt;
use core::ops::Range;

use hushsum_noise::Share;
use hushsum_psa::RlweForm;
#[cfg(feature = "pads")]
use hushsum_psa::pads::field::MAX_BOUND;
use subtle::ConstantTimeEq;

use super::error::DeviceError;
use super::terms::{CHECKSUM_LEN, DeviceScheme, DeviceTerms, MAGIC, NO_SHARE, PADS_VERSION, RLWE_VERSION};
use crate::decimal::Decimal;
use crate::range::Grid;

/// All that a small device needs in order to report a sum for some rounds. It borrows its secrets, so they can stay
/// in flash.
pub struct DeviceKey<'a> {
    pub(super) terms: DeviceTerms,
    pub(super) masks: Masks,
    pub(super) mac: &'a [u8; 32],
    pub(super) private: &'a [u8; 32],
    pub(super) seeds: &'a [[u8; 33]],
    pub(super) checksum: &'a [u8; CHECKSUM_LEN],
}

/// A [`DeviceScheme`] that this build has, and whose terms are sound.
#[derive(Clone, Copy)]
pub(super) enum Masks {
    #[cfg(feature = "rlwe")]
    Rlwe { form: RlweForm, parties: u64, bound: u64 },
    #[cfg(feature = "pads")]
    Pads { ends: (i64, i64) },
}

impl<'a> DeviceKey<'a> {
    /// Checks the bytes of a key, and that this build has its scheme and its noise.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<DeviceKey<'a>, DeviceError> {
        let rest = bytes.strip_prefix(MAGIC).ok_or(DeviceError::NotAKey)?;
        let (rest, checksum) = rest.split_last_chunk().ok_or(DeviceError::DamagedKey)?;
        let expected = blake3::hash(&bytes[..bytes.len() - CHECKSUM_LEN]);
        if !bool::from(expected.as_bytes()[..CHECKSUM_LEN].ct_eq(checksum)) {
            return Err(DeviceError::DamagedKey);
        }
        let mut from = Fields(rest);
        let terms = from.terms()?;
        let (mac, private, (seeds, rest)) = (from.take()?, from.take()?, from.0.as_chunks::<33>());
        let (masks, most_sign) = match terms.scheme {
            #[cfg(feature = "rlwe")]
            DeviceScheme::Rlwe { form, parties, bound } => (Masks::Rlwe { form, parties, bound }, 1),
            #[cfg(feature = "pads")]
            DeviceScheme::Pads { margin } => {
                (Masks::Pads { ends: ends(&terms.grid, margin).ok_or(DeviceError::DamagedKey)? }, 0)
            }
            #[cfg(not(all(feature = "rlwe", feature = "pads")))]
            _ => return Err(DeviceError::NotBuilt),
        };
        // With no seed, the key would be zero and mask nothing.
        if seeds.is_empty() || seeds.iter().any(|[sign, ..]| *sign > most_sign) || !rest.is_empty() {
            return Err(DeviceError::DamagedKey);
        }
        Ok(DeviceKey { terms, masks, mac, private, seeds, checksum })
    }

    /// Its cohort's fingerprint.
    pub fn cohort(&self) -> &[u8; 32] {
        &self.terms.cohort
    }

    /// The member's number.
    pub fn member(&self) -> u32 {
        self.terms.member
    }

    /// The rounds that were handed to it.
    pub fn rounds(&self) -> Range<u32> {
        self.terms.rounds.clone()
    }

    /// When round 0 begins, in seconds since 1970, and how many seconds a round lasts, if all last the same.
    pub fn clock(&self) -> Option<(i64, u32)> {
        self.terms.clock
    }
}

impl fmt::Debug for DeviceKey<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DeviceKey").field("member", &self.terms.member).finish_non_exhaustive()
    }
}

/// The least and the most that keepers let a value be, if there are words for both.
#[cfg(feature = "pads")]
fn ends(grid: &Grid, margin: u64) -> Option<(i64, i64)> {
    let (low, high) = (grid.low - i128::from(margin), grid.high + i128::from(margin));
    (-low <= MAX_BOUND.into() && high <= MAX_BOUND.into()).then_some((low as i64, high as i64))
}

struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn terms(&mut self) -> Result<DeviceTerms, DeviceError> {
        let &[version @ (RLWE_VERSION | PADS_VERSION)] = self.take()? else {
            return Err(DeviceError::LaterKey);
        };
        let (cohort, member, origin) = (*self.take()?, self.u32()?, self.u32()?);
        let (rounds, start, seconds) = (self.u32()?..self.u32()?, self.i64()?, self.u32()?);
        let scheme = match version {
            RLWE_VERSION => {
                DeviceScheme::Rlwe { form: self.form()?, parties: self.u64()?, bound: self.u64()? }
            }
            _ => DeviceScheme::Pads { margin: self.u64()? },
        };
        let (low, high) = (self.i64()?.into(), self.i64()?.into());
        let step = Decimal::new(i128::from_le_bytes(*self.take()?), self.u32()? as i32);
        let share = match self.take()? {
            &NO_SHARE => None,
            _ if !cfg!(feature = "samplers") => return Err(DeviceError::NotBuilt),
            bytes => Some(Share::from_bytes(bytes).ok_or(DeviceError::DamagedKey)?),
        };
        let in_order = origin <= rounds.start && !rounds.is_empty() && low < high && step.mantissa() > 0;
        let (clock, grid) = ((seconds > 0).then_some((start, seconds)), Grid { low, high, step });
        let terms = DeviceTerms { cohort, member, origin, rounds, clock, scheme, grid, share };
        in_order.then_some(terms).ok_or(DeviceError::DamagedKey)
    }

    fn form(&mut self) -> Result<RlweForm, DeviceError> {
        match self.take()? {
            [0] => Ok(RlweForm::Original),
            [1] => Ok(RlweForm::Fast),
            _ => Err(DeviceError::DamagedKey),
        }
    }

    fn take<const N: usize>(&mut self) -> Result<&'a [u8; N], DeviceError> {
        let (field, rest) = self.0.split_first_chunk().ok_or(DeviceError::DamagedKey)?;
        self.0 = rest;
        Ok(field)
    }

    fn u32(&mut self) -> Result<u32, DeviceError> {
        self.take().copied().map(u32::from_le_bytes)
    }

    fn u64(&mut self) -> Result<u64, DeviceError> {
        self.take().copied().map(u64::from_le_bytes)
    }

    fn i64(&mut self) -> Result<i64, DeviceError> {
        self.u64().map(u64::cast_signed)
    }
}
