//! A device's key, which is read in place and never copied.

use core::fmt;
use core::ops::Range;

#[cfg(feature = "rlwe")]
use hushsum_psa::RlweForm;
use subtle::ConstantTimeEq;

use super::error::DeviceError;
use super::fields::Fields;
use super::statistic::StoredStatistic;
use super::terms::{CHECKSUM_LEN, MAGIC, PADS_VERSION, RLWE_VERSION};

/// The report of one value of 16 bits, and its clamped count.
const SHORT_REPORT_LEN: usize = 348;
/// About the report whose proof is one full block. The prover's tables grow no further.
const FULL_BLOCK_LEN: usize = 600;

/// All that a small device needs in order to report for some rounds. It borrows its secrets, so they can stay in flash.
pub struct DeviceKey<'a> {
    pub(super) cohort: &'a [u8; 32],
    pub(super) member: u32,
    pub(super) rounds: Range<u32>,
    clock: (i64, u32),
    pub(super) masks: Masks<'a>,
    pub(super) statistic: StoredStatistic<'a>,
    pub(super) cell: &'a [u8; 4],
    pub(super) mac: &'a [u8; 32],
    pub(super) private: &'a [u8; 32],
    pub(super) seeds: &'a [[u8; 33]],
    pub(super) checksum: &'a [u8; CHECKSUM_LEN],
}

/// A [`DeviceScheme`](super::DeviceScheme) that this build has.
pub(super) enum Masks<'a> {
    #[cfg(feature = "rlwe")]
    Rlwe(RlweTerms),
    Pads {
        margins: &'a [[u8; 8]],
        report_len: usize,
    },
}

#[cfg(feature = "rlwe")]
pub(super) struct RlweTerms {
    pub form: RlweForm,
    /// The cohort's first round, which slots count from.
    pub origin: u32,
    pub parties: u64,
    pub bound: u64,
}

impl<'a> DeviceKey<'a> {
    /// The longest report that a device makes.
    pub const MAX_REPORT_LEN: usize = 8192;
    /// The [heap](DeviceKey::heap_len) for one value in a range of under 2¹⁶ steps, where keepers add the noise.
    pub const SMALL_HEAP_LEN: usize = 3968;
    /// The least where the member adds it: the samplers settle a close call with long numbers.
    pub const SAMPLERS_HEAP_LEN: usize = 8192;

    /// Checks the bytes of a key, and that this build has its scheme and its noise.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<DeviceKey<'a>, DeviceError> {
        let (mut from, checksum) = checked(bytes)?;
        let &[version] = from.take()?;
        let (cohort, member, origin) = (from.take()?, from.u32()?, from.u32()?);
        let (rounds, clock) = (from.u32()?..from.u32()?, (from.i64()?, from.u32()?));
        let (masks, statistic, cell) = match version {
            #[cfg(feature = "rlwe")]
            RLWE_VERSION => {
                let form = if from.flag()? { RlweForm::Fast } else { RlweForm::Original };
                let terms = RlweTerms { form, origin, parties: from.u64()?, bound: from.u64()? };
                (Masks::Rlwe(terms), StoredStatistic::read_sum(&mut from)?, &[0; 4])
            }
            PADS_VERSION if cfg!(feature = "pads") => {
                let masks = Masks::Pads { report_len: from.u32()? as usize, margins: from.list()? };
                (masks, StoredStatistic::read(&mut from)?, from.take()?)
            }
            _ => return Err(DeviceError::NotBuilt),
        };
        statistic.check()?;
        let (mac, private, (seeds, rest)) = (from.take()?, from.take()?, from.0.as_chunks());
        let key = DeviceKey {
            cohort,
            member,
            rounds,
            clock,
            masks,
            statistic,
            cell,
            mac,
            private,
            seeds,
            checksum,
        };
        let is_sound = rest.is_empty() && origin <= key.rounds.start && key.is_sound();
        is_sound.then_some(key).ok_or(DeviceError::DamagedKey)
    }

    fn is_sound(&self) -> bool {
        let (most_sign, has_margins) = match self.masks {
            #[cfg(feature = "rlwe")]
            Masks::Rlwe(_) => (1, true),
            Masks::Pads { margins, .. } => (0, margins.len() == self.statistic.shares.len()),
        };
        // With no seed, the key would be zero and mask nothing.
        let masks = !self.seeds.is_empty() && self.seeds.iter().all(|[sign, ..]| *sign <= most_sign);
        let has_room = self.report_len() <= Self::MAX_REPORT_LEN
            && self.statistic.coordinates() <= self.report_len() / size_of::<u64>();
        let has_cell = u32::from_le_bytes(*self.cell) < self.statistic.cells;
        masks && has_margins && has_room && has_cell && !self.rounds.is_empty()
    }

    /// Its cohort's fingerprint.
    pub fn cohort(&self) -> &[u8; 32] {
        self.cohort
    }

    /// The member's number.
    pub fn member(&self) -> u32 {
        self.member
    }

    /// The rounds that were handed to it.
    pub fn rounds(&self) -> Range<u32> {
        self.rounds.clone()
    }

    /// When round 0 begins, in seconds since 1970, and how many seconds a round lasts, if all last the same.
    pub fn clock(&self) -> Option<(i64, u32)> {
        (self.clock.1 > 0).then_some(self.clock)
    }

    /// How many values a reading has: one for each measure, in the cohort's order.
    pub fn measures(&self) -> usize {
        self.statistic.grids.len()
    }

    /// The length of each of its reports.
    pub fn report_len(&self) -> usize {
        match self.masks {
            #[cfg(feature = "rlwe")]
            Masks::Rlwe(_) => crate::frame::SHORT_LEN,
            Masks::Pads { report_len, .. } => report_len,
        }
    }

    /// How many bytes of heap are enough for a report on a 32-bit device, with the gaps between blocks.
    pub fn heap_len(&self) -> usize {
        // The factors are fitted to what many statistics take at most. `bindings/c/tests/run` tries each kind.
        let (len, coordinates, tied) =
            (self.report_len(), self.statistic.coordinates(), self.statistic.tied_sums());
        let for_proof = match (coordinates, tied, len) {
            (..=2, 0, ..=SHORT_REPORT_LEN) => Self::SMALL_HEAP_LEN,
            _ => 17 * len / 2 + 3 * len.min(FULL_BLOCK_LEN) + 160 * coordinates + 230 * tied,
        };
        if self.statistic.shares.is_empty() { for_proof } else { for_proof.max(Self::SAMPLERS_HEAP_LEN) }
    }
}

/// The key from its version on, and its checksum, if that is right and the version is known.
fn checked(bytes: &[u8]) -> Result<(Fields<'_>, &[u8; CHECKSUM_LEN]), DeviceError> {
    let rest = bytes.strip_prefix(MAGIC).ok_or(DeviceError::NotAKey)?;
    let (rest, checksum) = rest.split_last_chunk().ok_or(DeviceError::DamagedKey)?;
    let expected = blake3::hash(&bytes[..bytes.len() - CHECKSUM_LEN]);
    if !bool::from(expected.as_bytes()[..CHECKSUM_LEN].ct_eq(checksum)) {
        return Err(DeviceError::DamagedKey);
    }
    match rest.first() {
        Some(&(RLWE_VERSION | PADS_VERSION)) | None => Ok((Fields(rest), checksum)),
        Some(_) => Err(DeviceError::LaterKey),
    }
}

impl fmt::Debug for DeviceKey<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DeviceKey").field("member", &self.member).finish_non_exhaustive()
    }
}
