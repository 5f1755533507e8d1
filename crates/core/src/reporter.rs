//! The one path from a reading to a report.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use hushsum_noise::Share;
use hushsum_psa::{Encryptor, Key, RlweForm, SchemeError, Seed, Suite};

use crate::error::{Misfit, NoSuchRound, index_of};
use crate::frame::{Frame, MAC_LEN};
use crate::layout::Layout;
use crate::noise::Noise;
#[cfg(feature = "proofs")]
use crate::proofs::Proving;
use crate::statistic::Reading;

/// A report's MAC, which stands for the report. It is sent in the open, so a journal holds no secret.
pub type Tag = [u8; MAC_LEN];

/// Where a member records its rounds. Two values under one round's mask would reveal their difference.
pub trait Journal {
    /// Why there is no report: the journal's own refusals, and those of the work before it.
    type Error: From<NoSuchRound> + From<Misfit> + From<SchemeError>;

    /// Records that each of these rounds has the report with that tag: all of them, or none.
    ///
    /// It must refuse a round that has, here or on record, another tag. It must not return `Ok` until the record
    /// would outlast a power cut.
    fn promise(&mut self, reports: &[(u32, Tag)]) -> Result<(), Self::Error>;
}

/// The terms of a cohort that a report depends on.
#[derive(Clone, Debug)]
pub struct Recipe {
    pub(crate) cohort: [u8; 32],
    pub(crate) rounds: Range<u32>,
    layout: Arc<Layout>,
    shares: Vec<Share>,
    suite: Suite,
    #[cfg(feature = "proofs")]
    statement: Option<hushsum_proof::Statement>,
}

impl Recipe {
    /// The recipe of the cohort with this fingerprint. Whoever makes it must have checked the noise against ε.
    ///
    /// It is `None` unless there is a share for each of the layout's groups, or none at all.
    pub fn new(
        cohort: [u8; 32],
        rounds: Range<u32>,
        layout: Arc<Layout>,
        shares: Vec<Share>,
        suite: Suite,
    ) -> Option<Recipe> {
        let fits = shares.is_empty() || shares.len() == layout.noise_groups().len();
        fits.then_some(Recipe {
            cohort,
            rounds,
            layout,
            shares,
            suite,
            #[cfg(feature = "proofs")]
            statement: None,
        })
    }

    pub(crate) fn noise(&self, private: &Seed) -> Noise {
        Noise::new(&self.layout, &self.shares, self.suite.form(), private, &self.cohort)
    }

    /// The same with a proof of the [layout's statement](Layout::statement) in each report.
    ///
    /// It is `None` unless the scheme is `ristretto`, and the statement is about as many values as the layout has.
    #[cfg(feature = "proofs")]
    pub fn proving(self, statement: hushsum_proof::Statement) -> Option<Recipe> {
        let fits = statement.suits(&self.suite);
        fits.then_some(Recipe { statement: Some(statement), ..self })
    }
}

/// Turns one member's readings into reports. Keep it between rounds: one evaluation of its masks serves thousands.
pub struct Reporter {
    rounds: Range<u32>,
    noise: Noise,
    sealer: Sealer,
}

/// Turns a round's coordinates into its report.
struct Sealer {
    cohort: [u8; 32],
    member: u32,
    encryptor: Encryptor,
    payload_len: usize,
    #[cfg(feature = "proofs")]
    proving: Option<Proving>,
    mac: Seed,
    form: RlweForm,
}

impl Reporter {
    /// The member with this number. `key` masks its reports and `mac` authenticates them. Its noise and its lattice
    /// error come from `private`, which no other party may hold.
    pub fn new(recipe: &Recipe, member: u32, key: &Key, mac: Seed, private: &Seed) -> Reporter {
        Reporter {
            rounds: recipe.rounds.clone(),
            noise: recipe.noise(private),
            sealer: Sealer {
                cohort: recipe.cohort,
                member,
                encryptor: recipe.suite.encryptor(key, &private.derive("error", &[])),
                payload_len: recipe.suite.payload_len(),
                #[cfg(feature = "proofs")]
                proving: (recipe.statement.as_ref())
                    .and_then(|statement| Proving::new(statement, &recipe.suite, member, key, private)),
                mac,
                form: recipe.suite.form(),
            },
        }
    }

    /// The report for one round, once the journal has it. The same reading gives the same bytes again.
    #[inline]
    pub fn report<J: Journal>(
        &mut self,
        journal: &mut J,
        round: u32,
        reading: Reading<'_>,
    ) -> Result<Frame, J::Error> {
        let mut report = self.sealer.blank(round);
        self.seal::<J>(round, reading, &mut report)?;
        journal.promise(&[promise_of(&report)])?;
        Ok(report)
    }

    /// The reports for many rounds, with one write to the journal. If any is refused, there are none.
    pub fn report_all<'a, J: Journal>(
        &mut self,
        journal: &mut J,
        readings: impl IntoIterator<Item = (u32, Reading<'a>)>,
    ) -> Result<Vec<Frame>, J::Error> {
        let mut reports = Vec::new();
        for (round, reading) in readings {
            self.seal::<J>(round, reading, reports.push_mut(self.sealer.blank(round)))?;
        }
        let promises: Vec<_> = reports.iter().map(promise_of).collect();
        journal.promise(&promises)?;
        Ok(reports)
    }

    /// For simulations and tests: a report of these very coordinates, with no clamp and **no noise**.
    #[doc(hidden)]
    pub fn lie<J: Journal>(
        &mut self,
        journal: &mut J,
        round: u32,
        values: &[i128],
    ) -> Result<Frame, J::Error> {
        let mut report = self.sealer.blank(round);
        self.sealer.seal(index_of(round, &self.rounds)?, values, &mut report)?;
        journal.promise(&[promise_of(&report)])?;
        Ok(report)
    }

    /// Clamps, adds noise, masks and authenticates, in the round's empty frame. That must not leave before it is
    /// journalled.
    #[inline]
    fn seal<J: Journal>(
        &mut self,
        round: u32,
        reading: Reading<'_>,
        blank: &mut Frame,
    ) -> Result<(), J::Error> {
        let index = index_of(round, &self.rounds)?;
        let noised = self.noise.add_to(reading, round)?;
        Ok(self.sealer.seal(index, noised.values(), blank)?)
    }
}

impl Sealer {
    #[inline]
    fn content_len(&self) -> usize {
        cfg_select! {
            feature = "proofs" => self.payload_len + self.proving.as_ref().map_or(0, |proving| proving.len),
            _ => self.payload_len,
        }
    }

    /// A report's header, and room for the rest. It is filled in place, which saves copies of a short one.
    #[inline]
    fn blank(&self, round: u32) -> Frame {
        Frame::new(Frame::REPORT, &self.cohort, self.member, round, self.content_len() + MAC_LEN)
    }

    /// Fills in the ciphertexts, any proof, and the MAC.
    #[inline]
    fn seal(&mut self, index: u32, values: &[i128], blank: &mut Frame) -> Result<(), SchemeError> {
        self.encryptor.encrypt(index, values, &mut blank.body_mut()[..self.payload_len])?;
        #[cfg(feature = "proofs")]
        if let Some(proving) = &self.proving {
            proving.prove(&self.cohort, index, values, &mut blank.body_mut()[..self.content_len()])?;
        }
        blank.finish_report(&self.mac, self.form);
        Ok(())
    }
}

#[inline]
fn promise_of(report: &Frame) -> (u32, Tag) {
    (report.round(), report.as_bytes().last_chunk().copied().unwrap_or_default())
}

impl fmt::Debug for Reporter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reporter").field("member", &self.sealer.member).finish_non_exhaustive()
    }
}
