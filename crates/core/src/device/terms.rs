//! What a device's key holds, and how a host writes it.

use alloc::vec::Vec;
use core::ops::Range;

use hushsum_noise::Share;
use hushsum_psa::{RlweForm, Seed};
use zeroize::Zeroizing;

use crate::range::Grid;

pub(super) const MAGIC: &[u8] = b"\xb5HUSHSUMd";
/// Each scheme has a version of the key, so a library that is too old for the scheme says so.
pub(super) const RLWE_VERSION: u8 = 1;
pub(super) const PADS_VERSION: u8 = 2;
pub(super) const CHECKSUM_LEN: usize = 16;
pub(super) const NO_SHARE: [u8; 17] = [0; 17];
/// All of a key but its mask seeds, at most.
const FIXED_LEN: usize = 220;

/// How a device masks its value.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum DeviceScheme {
    /// With hashed time steps, for a sum of this many payloads within ±`bound`.
    Rlwe { form: RlweForm, parties: u64, bound: u64 },
    /// Keepers check that the value is in the range, widened by `margin` at each end.
    Pads { margin: u64 },
}

/// The terms of a cohort that a device's reports depend on. Whoever fills it in must have checked the noise against ε,
/// and must see that nothing else reports these rounds.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct DeviceTerms {
    pub cohort: [u8; 32],
    pub member: u32,
    /// The cohort's first round, which `rlwe` counts from.
    pub origin: u32,
    pub rounds: Range<u32>,
    pub clock: Option<(i64, u32)>,
    pub scheme: DeviceScheme,
    pub grid: Grid,
    pub share: Option<Share>,
}

impl DeviceTerms {
    /// A key's bytes. Seeds that come with `true` are subtracted, which only `rlwe` allows.
    pub fn key<'a>(
        &self,
        mac: &Seed,
        private: &Seed,
        seeds: impl ExactSizeIterator<Item = (bool, &'a Seed)>,
    ) -> Zeroizing<Vec<u8>> {
        // It never grows, and so leaves no copy behind.
        let mut bytes = Zeroizing::new(Vec::with_capacity(FIXED_LEN + 33 * seeds.len()));
        let (start, seconds) = self.clock.unwrap_or_default();
        let (version, scheme) = match self.scheme {
            DeviceScheme::Rlwe { form, parties, bound } => {
                let (form, numbers) =
                    ([u8::from(form == RlweForm::Fast)], [parties, bound].map(u64::to_le_bytes));
                (RLWE_VERSION, [&form, numbers.as_flattened()].concat())
            }
            DeviceScheme::Pads { margin } => (PADS_VERSION, margin.to_le_bytes().into()),
        };
        for part in [
            MAGIC,
            &[version],
            &self.cohort,
            [self.member, self.origin, self.rounds.start, self.rounds.end]
                .map(u32::to_le_bytes)
                .as_flattened(),
            &start.to_le_bytes(),
            &seconds.to_le_bytes(),
            &scheme,
            &(self.grid.low as i64).to_le_bytes(),
            &(self.grid.high as i64).to_le_bytes(),
            &self.grid.step.mantissa().to_le_bytes(),
            &self.grid.step.exponent().to_le_bytes(),
            &self.share.as_ref().map_or(NO_SHARE, Share::to_bytes),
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
