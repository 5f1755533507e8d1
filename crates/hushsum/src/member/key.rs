//! A member's secret, with the terms that it reports under.

use hushsum_psa::{Key, Seed};
use zeroize::Zeroizing;

use crate::cohort::Cohort;
use crate::disk::Origin;
use crate::error::{FileKind, FormatError, LoadError};
use crate::wire::{check_name, seal, unseal};

/// Whether a seed's key is added or subtracted. The members' numbers decide it, so it is public.
#[derive(Clone, Copy)]
pub(crate) enum Sign {
    Plus = 0,
    Minus = 1,
}

/// All that a member needs in order to report.
pub struct MemberKey {
    pub(crate) cohort: Cohort,
    pub(crate) number: u32,
    pub(crate) name: String,
    /// Its masks come from the signed sum of these. Some other party holds each one.
    pub(crate) seeds: Vec<(Sign, Seed)>,
    /// Shared with the aggregator.
    pub(crate) mac: Seed,
    /// Its error and its noise come from this. No other party holds it.
    pub(crate) private: Seed,
    pub(crate) origin: Origin,
}

impl MemberKey {
    /// The cohort.
    pub fn cohort(&self) -> &Cohort {
        &self.cohort
    }

    /// The member's number, from 1.
    pub fn number(&self) -> u32 {
        self.number
    }

    /// The member's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The key file's contents.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        seal(FileKind::MemberKey, |body| {
            self.cohort.embed(false, body);
            body.u32(self.number).block(self.name.as_bytes()).seed(&self.mac).seed(&self.private);
            self.seeds.iter().for_each(|(sign, seed)| _ = body.u8(*sign as u8).seed(seed));
        })
    }

    /// Reads what [`MemberKey::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<MemberKey, LoadError> {
        let mut body = unseal(FileKind::MemberKey, bytes)?;
        let cohort = Cohort::extract(&mut body)?;
        let (number, name, mac, private) = (body.u32()?, body.text()?, body.seed()?, body.seed()?);
        check_name(name)?;
        let mut seeds = Vec::with_capacity(body.0.len() / 33);
        while !body.is_empty() {
            let sign = [Sign::Plus, Sign::Minus].get(usize::from(body.u8()?)).copied();
            seeds.push((sign.ok_or(FormatError::Damaged)?, body.seed()?));
        }
        // With no seed, the key would be zero and mask nothing.
        if seeds.is_empty() || !cohort.has_member(number) {
            return Err(FormatError::Damaged.into());
        }
        Ok(MemberKey { cohort, number, name: name.into(), seeds, mac, private, origin: Origin::default() })
    }

    pub(super) fn expand(&self) -> Key {
        let mut key = self.cohort.suite().zero_key();
        for (sign, seed) in &self.seeds {
            match sign {
                Sign::Plus => key.add(seed),
                Sign::Minus => key.subtract(seed),
            }
        }
        key
    }
}

crate::disk::stored_as_file!(secret MemberKey, origin);
crate::opaque::opaque_debug!(MemberKey);
