//! From a reading to a checked report.

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::fmt;
use core::ops::Range;

use hushsum_proof::squares::Conditions;
use hushsum_psa::pads::Pad;
use hushsum_psa::{SchemeError, Seed};

use super::sealer::Sealer;
use super::stamp::Stamp;
use crate::error::{Misfit, NoSuchRound, index_of};
use crate::frame::Frame;
use crate::noise::Noise;
use crate::reporter::{Recipe, Tag};
use crate::statistic::Reading;

/// Turns one member's readings into reports. Any number of them may leave for one round, since keepers open only one.
pub struct CheckedReporter {
    rounds: Range<u32>,
    noise: Noise,
    pads: Box<[Pad]>,
    sealer: Sealer,
}

impl CheckedReporter {
    /// The member with this number. The `seeds` mask its reports and `mac` authenticates them. Its noise and its
    /// nonces come from `private`, which no other party may hold.
    pub fn new<'a>(
        recipe: &Recipe,
        conditions: &Arc<Conditions>,
        member: u32,
        seeds: impl ExactSizeIterator<Item = &'a Seed>,
        mac: &Seed,
        private: &Seed,
    ) -> CheckedReporter {
        CheckedReporter {
            rounds: recipe.rounds.clone(),
            noise: recipe.noise(private),
            pads: seeds.map(|seed| Pad::new(seed.expose())).collect(),
            sealer: Sealer::new(&recipe.cohort, member, Arc::clone(conditions), mac, private),
        }
    }

    /// As [`Sealer::salt`].
    pub fn salt(&mut self, salt: &Seed) {
        self.sealer.salt(salt);
    }

    /// A round's report with this revision.
    pub fn report<E>(&mut self, round: u32, revision: u32, reading: Reading<'_>) -> Result<Frame, E>
    where
        E: From<NoSuchRound> + From<Misfit> + From<SchemeError>,
    {
        index_of(round, &self.rounds)?;
        let noised = self.noise.add_to(reading, round)?;
        Ok(seal(&mut self.sealer, &self.pads, round, revision, noised.values())?)
    }

    /// The report that had this stamp and tag, even under an earlier salt. It is `None` if that was of another value.
    pub fn repeat<E>(
        &mut self,
        round: u32,
        sent: (Stamp, &Tag),
        reading: Reading<'_>,
    ) -> Result<Option<Frame>, E>
    where
        E: From<Misfit> + From<SchemeError>,
    {
        let noised = self.noise.add_to(reading, round)?;
        Ok(self.sealer.repeat(&self.pads, round, sent, noised.values())?)
    }

    /// For simulations and tests: a report of these very coordinates, with no clamp and **no noise**. `change` gets
    /// its words before they are proved. If they are false, the check shows them to the aggregator.
    #[doc(hidden)]
    pub fn lie(
        &mut self,
        round: u32,
        values: &[i128],
        change: &dyn Fn(&mut [u64]),
    ) -> Result<Frame, SchemeError> {
        self.sealer.forge(&self.pads, round, values, change)
    }
}

/// Not generic, so that it is compiled with this crate's optimisations.
#[inline(never)]
fn seal(
    sealer: &mut Sealer,
    pads: &[Pad],
    round: u32,
    revision: u32,
    values: &[i128],
) -> Result<Frame, SchemeError> {
    sealer.seal(pads, round, revision, values)
}

impl fmt::Debug for CheckedReporter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CheckedReporter").finish_non_exhaustive()
    }
}
