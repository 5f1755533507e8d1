//! The public inputs of F: the paper's set T.

use alloc::borrow::ToOwned;
#[cfg(not(feature = "std"))]
use alloc::collections::BTreeSet as Set;
use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use core::str::FromStr;
#[cfg(feature = "std")]
use std::collections::HashSet as Set;

use rand_core::CryptoRng;

use crate::error::SchemeError;
use crate::recent::Recent;
use crate::scheme::Scheme;
use crate::seed::Seed;
use crate::stream::Stream;

const MAX_LIST_BYTES: usize = 64 << 20;

/// Where the public inputs of F come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TimeSteps {
    /// Hashed from the cohort's id and the slot, as in the paper's Remark 1.
    #[default]
    Hashed,
    /// Drawn at random and stored with the cohort, as in Theorem 2. Nobody can check that a list is
    /// random, so only a trusted dealer may make one. A list has at most 64 MiB.
    Listed,
}

impl fmt::Display for TimeSteps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            TimeSteps::Hashed => "hashed",
            TimeSteps::Listed => "listed",
        })
    }
}

impl FromStr for TimeSteps {
    type Err = SchemeError;

    fn from_str(name: &str) -> Result<Self, SchemeError> {
        match name {
            "hashed" => Ok(TimeSteps::Hashed),
            "listed" => Ok(TimeSteps::Listed),
            _ => Err(SchemeError::UnknownTimeSteps(name.to_owned())),
        }
    }
}

/// Draws the list of public inputs for [`Suite::over`](crate::Suite::over): one after another, encoded
/// like payloads.
pub fn list_time_steps<S: Scheme>(
    scheme: &S,
    rounds: u32,
    rng: &mut (impl CryptoRng + ?Sized),
) -> Result<Vec<u8>, SchemeError> {
    let mut list = vec![0; list_len(scheme, rounds)?];
    for entry in list.chunks_exact_mut(entry_len(scheme)) {
        scheme.encode(&scheme.random_input(&mut |bytes| rng.fill_bytes(bytes)), entry);
    }
    Ok(list)
}

fn entry_len<S: Scheme>(scheme: &S) -> usize {
    S::BLOCK * scheme.element_len()
}

fn list_len<S: Scheme>(scheme: &S, rounds: u32) -> Result<usize, SchemeError> {
    let blocks = (u128::from(rounds) * scheme.width() as u128).div_ceil(S::BLOCK as u128);
    let bytes = blocks * entry_len(scheme) as u128;
    if bytes > MAX_LIST_BYTES as u128 {
        return Err(SchemeError::ListTooLarge { bytes, most: MAX_LIST_BYTES });
    }
    Ok(bytes as usize)
}

pub(crate) type Input<S> = Arc<Vec<<S as Scheme>::Element>>;

enum Source {
    Hashed(Seed),
    Listed(Vec<u8>),
}

/// One public input for each block of slots.
pub(crate) struct Inputs<S: Scheme> {
    source: Source,
    recent: Recent<Input<S>>,
}

impl<S: Scheme> Inputs<S> {
    /// Checks a list's length, and that no entry is repeated or neutral. Entries are decoded when used.
    pub fn new(scheme: &S, rounds: u32, list: &[u8], cohort_id: &[u8; 32]) -> Result<Self, SchemeError> {
        let source = if list.is_empty() {
            Source::Hashed(Seed::new(*cohort_id))
        } else {
            let mut neutral = vec![0; entry_len(scheme)];
            scheme.encode(&vec![scheme.identity(); S::BLOCK], &mut neutral);
            let mut seen = Set::from([&neutral[..]]);
            if list.len() != list_len(scheme, rounds)? || !list.chunks(neutral.len()).all(|t| seen.insert(t))
            {
                return Err(SchemeError::BadList);
            }
            Source::Listed(list.to_vec())
        };
        Ok(Inputs { source, recent: Recent::new() })
    }

    pub fn get(&self, scheme: &S, block: u64) -> Result<Input<S>, SchemeError> {
        if let Some(input) = self.recent.get(block) {
            return Ok(input);
        }
        let input = Arc::new(match &self.source {
            Source::Hashed(cohort_id) => {
                let mut stream =
                    Stream::labelled(scheme.form(), cohort_id, "hushsum psa time step", &block.to_le_bytes());
                scheme.random_input(&mut |bytes| stream.fill(bytes))
            }
            Source::Listed(list) => {
                let entry = list.chunks(entry_len(scheme)).nth(block as usize);
                entry.and_then(|entry| scheme.decode(entry)).ok_or(SchemeError::BadList)?
            }
        });
        self.recent.keep(block, &input);
        Ok(input)
    }
}
