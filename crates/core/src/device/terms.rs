//! What a device's key holds, and how a host writes it.

use alloc::vec::Vec;
use core::ops::Range;

use hushsum_noise::Share;
use hushsum_psa::{RlweForm, Seed};
use zeroize::Zeroizing;

use super::statistic::StoredStatistic;
use crate::layout::Layout;

pub(super) const MAGIC: &[u8] = b"\xb5HUSHSUMd";
/// Each scheme has a version of the key, so a library that is too old for the scheme says so.
pub(super) const RLWE_VERSION: u8 = 1;
pub(super) const PADS_VERSION: u8 = 2;
pub(super) const CHECKSUM_LEN: usize = 16;

/// How a device masks its values.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum DeviceScheme<'a> {
    /// One coordinate with hashed time steps, for a sum of this many payloads within ±`bound`.
    Rlwe { form: RlweForm, parties: u64, bound: u64 },
    /// Keepers check the layout's conditions, with a margin for each share of noise.
    Pads { margins: &'a [u128], report_len: usize },
}

/// The terms of a cohort that a device's reports depend on. Whoever fills it in must have checked the noise against ε,
/// and must see that nothing else reports these rounds.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct DeviceTerms<'a> {
    pub cohort: [u8; 32],
    pub member: u32,
    /// The cohort's first round, which `rlwe` counts from.
    pub origin: u32,
    pub rounds: Range<u32>,
    pub clock: Option<(i64, u32)>,
    pub scheme: DeviceScheme<'a>,
    /// Its ranges must end within 64 bits.
    pub layout: &'a Layout,
    pub shares: &'a [Share],
}

impl DeviceTerms<'_> {
    /// The bytes of a key whose readings fall in this cell. Seeds that come with `true` are subtracted, which only `rlwe`
    /// allows.
    pub fn key<'a>(
        &self,
        cell: u32,
        mac: &Seed,
        private: &Seed,
        seeds: impl ExactSizeIterator<Item = (bool, &'a Seed)>,
    ) -> Zeroizing<Vec<u8>> {
        let mut bytes = Zeroizing::new(self.public_part());
        // It grows no more, and so leaves no copy of a secret behind.
        bytes.reserve_exact(size_of_val(&cell) + 2 * 32 + 33 * seeds.len() + CHECKSUM_LEN);
        if matches!(self.scheme, DeviceScheme::Pads { .. }) {
            bytes.extend_from_slice(&cell.to_le_bytes());
        }
        bytes.extend_from_slice(mac.expose());
        bytes.extend_from_slice(private.expose());
        for (minus, seed) in seeds {
            bytes.push(minus.into());
            bytes.extend_from_slice(seed.expose());
        }
        let checksum = blake3::hash(&bytes);
        bytes.extend_from_slice(&checksum.as_bytes()[..CHECKSUM_LEN]);
        bytes
    }

    fn public_part(&self) -> Vec<u8> {
        let version = match self.scheme {
            DeviceScheme::Rlwe { .. } => RLWE_VERSION,
            DeviceScheme::Pads { .. } => PADS_VERSION,
        };
        let numbers = [self.member, self.origin, self.rounds.start, self.rounds.end].map(u32::to_le_bytes);
        let (start, seconds) = self.clock.unwrap_or_default();
        let mut bytes = [MAGIC, &[version], &self.cohort, numbers.as_flattened()].concat();
        bytes.extend(start.to_le_bytes());
        bytes.extend(seconds.to_le_bytes());
        match self.scheme {
            DeviceScheme::Rlwe { form, parties, bound } => {
                bytes.push((form == RlweForm::Fast).into());
                bytes.extend([parties, bound].map(u64::to_le_bytes).as_flattened());
                StoredStatistic::write_sum(self.layout, self.shares, &mut bytes);
            }
            DeviceScheme::Pads { margins, report_len } => {
                bytes.extend([report_len, margins.len()].map(|it| (it as u32).to_le_bytes()).as_flattened());
                bytes.extend(margins.iter().flat_map(|&margin| (margin as u64).to_le_bytes()));
                StoredStatistic::write(self.layout, self.shares, &mut bytes);
            }
        }
        bytes
    }
}
