//! A device's key, which is read in place and never copied.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use hushsum_noise::Share;
use hushsum_psa::{RlweForm, SchemeName, Seed, Shape};
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use super::error::DeviceError;
use crate::decimal::Decimal;
use crate::range::Grid;

const MAGIC: &[u8] = b"\xb5HUSHSUMd";
const VERSION: u8 = 1;
const CHECKSUM_LEN: usize = 16;
/// All of a key but its mask seeds.
const FIXED_LEN: usize = 220;

/// The terms of a cohort that a device's reports depend on. Whoever fills it in must have checked the noise against ε,
/// and must see that nothing else reports these rounds.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct DeviceTerms {
    pub cohort: [u8; 32],
    pub member: u32,
    /// The cohort's first round, which the scheme counts from.
    pub origin: u32,
    pub rounds: Range<u32>,
    pub clock: Option<(i64, u32)>,
    pub shape: Shape,
    pub grid: Grid,
    pub share: Option<Share>,
}

impl DeviceTerms {
    /// A key's bytes. The shape is of `rlwe`, with one value. Seeds that come with `true` are subtracted.
    pub fn key<'a>(
        &self,
        mac: &Seed,
        private: &Seed,
        seeds: impl ExactSizeIterator<Item = (bool, &'a Seed)>,
    ) -> Zeroizing<Vec<u8>> {
        // It never grows, and so leaves no copy behind.
        let mut bytes = Zeroizing::new(Vec::with_capacity(FIXED_LEN + 33 * seeds.len()));
        let (start, seconds) = self.clock.unwrap_or_default();
        for part in [
            MAGIC,
            &[VERSION],
            &self.cohort,
            [self.member, self.origin, self.rounds.start, self.rounds.end]
                .map(u32::to_le_bytes)
                .as_flattened(),
            &start.to_le_bytes(),
            &seconds.to_le_bytes(),
            &[u8::from(self.shape.form == RlweForm::Fast)],
            &self.shape.parties.to_le_bytes(),
            &(self.shape.bound as u64).to_le_bytes(),
            &(self.grid.low as i64).to_le_bytes(),
            &(self.grid.high as i64).to_le_bytes(),
            &self.grid.step.mantissa().to_le_bytes(),
            &self.grid.step.exponent().to_le_bytes(),
            &self.share.as_ref().map_or([0; 17], Share::to_bytes),
            mac.expose(),
            private.expose(),
        ] {
            bytes.extend_from_slice(part);
        }
        for (minus, seed) in seeds {
            bytes.push(minus.into());
            bytes.extend_from_slice(seed.expose());
        }
        let checksum = blake3::hash(&bytes);
        bytes.extend_from_slice(&checksum.as_bytes()[..CHECKSUM_LEN]);
        bytes
    }
}

/// All that a small device needs in order to report a sum for some rounds. It borrows its secrets, so they can stay
/// in flash.
pub struct DeviceKey<'a> {
    pub(super) terms: DeviceTerms,
    pub(super) mac: &'a [u8; 32],
    pub(super) private: &'a [u8; 32],
    pub(super) seeds: &'a [[u8; 33]],
    pub(super) checksum: &'a [u8; CHECKSUM_LEN],
}

impl<'a> DeviceKey<'a> {
    /// Checks the bytes of a key.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<DeviceKey<'a>, DeviceError> {
        let rest = bytes.strip_prefix(MAGIC).ok_or(DeviceError::NotAKey)?;
        let (rest, checksum) = rest.split_last_chunk().ok_or(DeviceError::DamagedKey)?;
        let expected = blake3::hash(&bytes[..bytes.len() - CHECKSUM_LEN]);
        if !bool::from(expected.as_bytes()[..CHECKSUM_LEN].ct_eq(checksum)) {
            return Err(DeviceError::DamagedKey);
        }
        let body = rest.strip_prefix(&[VERSION]).ok_or(DeviceError::LaterKey)?;
        DeviceKey::read(Fields(body), checksum).ok_or(DeviceError::DamagedKey)
    }

    fn read(mut from: Fields<'a>, checksum: &'a [u8; CHECKSUM_LEN]) -> Option<DeviceKey<'a>> {
        let (cohort, member, origin) = (*from.take()?, from.u32()?, from.u32()?);
        let (rounds, start, seconds) = (from.u32()?..from.u32()?, from.i64()?, from.u32()?);
        let form = *[RlweForm::Original, RlweForm::Fast].get(usize::from(from.take::<1>()?[0]))?;
        let (parties, bound) = (from.i64()?.try_into().ok()?, from.i64()?.try_into().ok()?);
        let mut shape = Shape::new(SchemeName::Rlwe, parties, rounds.end.checked_sub(origin)?, 1, bound);
        shape.form = form;
        let (low, high) = (from.i64()?.into(), from.i64()?.into());
        let step = Decimal::new(i128::from_le_bytes(*from.take()?), from.u32()? as i32);
        let share = match from.take::<17>()? {
            none if *none == [0; 17] => None,
            bytes => Some(Share::from_bytes(bytes)?),
        };
        let (mac, private, (seeds, rest)) = (from.take()?, from.take()?, from.0.as_chunks());
        // With no seed, the key would be zero and mask nothing.
        let masks = !seeds.is_empty() && seeds.iter().all(|seed: &[u8; 33]| seed[0] <= 1);
        let in_order = origin <= rounds.start && !rounds.is_empty() && low < high && step.mantissa() > 0;
        let (clock, grid) = ((seconds > 0).then_some((start, seconds)), Grid { low, high, step });
        let terms = DeviceTerms { cohort, member, origin, rounds, clock, shape, grid, share };
        (masks && in_order && rest.is_empty()).then_some(DeviceKey { terms, mac, private, seeds, checksum })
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

struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn take<const N: usize>(&mut self) -> Option<&'a [u8; N]> {
        let (field, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(field)
    }

    fn u32(&mut self) -> Option<u32> {
        self.take().copied().map(u32::from_le_bytes)
    }

    fn i64(&mut self) -> Option<i64> {
        self.take().copied().map(i64::from_le_bytes)
    }
}
