//! A member, which makes its reports with `hushsum-core` and records them in its journal.

use hushsum_core::checked::CheckedReporter;
use hushsum_core::{Reading, Reporter};
use hushsum_psa::Seed;

use super::checked::Checked;
use super::error::MemberError;
use super::key::MemberKey;
use super::promises::{DryRun, Promise, Promises};
use crate::budget::{Spending, first_round_covered, rest_before};
use crate::cohort::Cohort;
use crate::disk::{Holder, Journal};
use crate::error::{FileError, FileFault, SetupError, TermsError};
use crate::wire::{Report, Stamp};

/// Turns readings into reports. Keep it between rounds: one evaluation of its masks serves thousands.
pub struct Member {
    cohort: Cohort,
    number: u32,
    name: String,
    credential: Seed,
    maker: Maker,
    promises: Promises,
}

/// What makes the reports, by the cohort's scheme.
#[expect(clippy::large_enum_variant, reason = "both are large, and a member has one")]
enum Maker {
    Slotted(Reporter),
    Checked(Checked),
}

impl Member {
    /// A member with this key, which must always be used with the same journal. With `pads` any will do.
    ///
    /// It refuses a cohort whose noise is too small for the ε and δ that it states. Once the journal's file has
    /// been started, that check is not made again.
    pub fn new(key: MemberKey, journal: Journal) -> Result<Member, TermsError> {
        let mut journal = journal.of(Holder::Member(key.number), key.cohort.id().as_bytes(), &key.origin);
        if key.cohort.plan().keepers_check() {
            journal = journal.expendable();
        }
        // Only a member that has passed this check starts a journal, and the header's fingerprint covers the noise.
        if !journal.has_own_header() {
            key.cohort.plan().verify_noise()?;
        }
        let (recipe, credential) = (key.cohort.recipe(), key.mac.derive("credential", &[]));
        let maker = match key.cohort.plan().conditions() {
            Some(conditions) => {
                let seeds = key.seeds.iter().map(|(_, seed)| seed);
                Maker::Checked(Checked::new(CheckedReporter::new(
                    recipe,
                    conditions,
                    key.number,
                    seeds,
                    &key.mac,
                    &key.private,
                )))
            }
            None => Maker::Slotted(Reporter::new(recipe, key.number, &key.expand(), key.mac, &key.private)),
        };
        let MemberKey { cohort, number, name, .. } = key;
        Ok(Member { cohort, number, name, credential, maker, promises: Promises::new(journal) })
    }

    /// The same member with this salt in its nonces. It hides whether two `pads` reports for a round are of one value.
    ///
    /// A member draws its own with the feature `random`. Without that, pass a fresh one at each start.
    pub fn with_salt(mut self, salt: Seed) -> Member {
        if let Maker::Checked(checked) = &mut self.maker {
            checked.salt(&salt);
        }
        self
    }

    /// The member with this key file, and the journal beside it.
    #[cfg(feature = "files")]
    pub fn load(key: impl AsRef<std::path::Path>) -> Result<Member, FileError> {
        let path = key.as_ref();
        let member = Member::new(MemberKey::load(path)?, Journal::beside(path)?);
        let mut member = member.map_err(|error| FileError::at(path)(FileFault::Contents(error.into())))?;
        // A key that has never been used starts its journal only with its first report.
        let is_used = member.journal().is_started() || member.journal().is_lost()?;
        match is_used.then(|| member.check_journal([])) {
            Some(Err(error))
                if matches!(error.fault, FileFault::LostJournal | FileFault::StaleJournal(_)) =>
            {
                Err(error)
            }
            // Any other fault in the journal shows with the first report.
            _ => Ok(member),
        }
    }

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

    /// Its record of the rounds that it has reported.
    pub fn journal(&self) -> &Journal {
        &self.promises.journal
    }

    /// A password by which the aggregator knows this member. It cannot be used to forge a report.
    pub fn credential(&self) -> Seed {
        Seed::new(*self.credential.expose())
    }

    /// Compares the journal with this member's reports as somebody else has them: each one's round, and its
    /// [digest](Report::digest).
    ///
    /// If the journal lacks one, it was put back to an older state, or a copy of the key is in use. It is then
    /// stopped for good, with [`FileFault::StaleJournal`]. With `pads` that does no harm, so nothing is compared.
    pub fn check_journal(
        &mut self,
        sent: impl IntoIterator<Item = (u32, [u8; 12])>,
    ) -> Result<(), FileError> {
        match self.maker {
            Maker::Slotted(_) => self.promises.check(sent),
            Maker::Checked(_) => self.promises.check([]),
        }
    }

    /// The report for one round. Except with `pads`, the round is in the journal, durably, before this returns.
    ///
    /// The same reading gives the same bytes again. Any other reading for that round is refused, but see
    /// [`Member::correct`].
    #[inline]
    pub fn report<'a>(&mut self, round: u32, reading: impl Into<Reading<'a>>) -> Result<Report, MemberError> {
        let report = match &mut self.maker {
            Maker::Slotted(reporter) => {
                return reporter.report(&mut self.promises, round, reading.into()).map(Report);
            }
            Maker::Checked(checked) => checked.draft(&mut self.promises, round, reading.into())?,
        };
        self.record(&report).map(|()| report)
    }

    /// With `pads`, a report that replaces the round's earlier one, if it arrives before the round closes.
    ///
    /// That a member corrected is public, and ε does not cover it. So leave it to a person, and never let readings
    /// decide it.
    pub fn correct<'a>(
        &mut self,
        round: u32,
        reading: impl Into<Reading<'a>>,
    ) -> Result<Report, MemberError> {
        self.correct_above(round, 0, reading)
    }

    /// The same as [`Member::correct`], for a member that has been told that this revision stands. Its journal may have
    /// lost that.
    pub fn correct_above<'a>(
        &mut self,
        round: u32,
        revision: u32,
        reading: impl Into<Reading<'a>>,
    ) -> Result<Report, MemberError> {
        let Maker::Checked(checked) = &mut self.maker else { return Err(MemberError::NoCorrections) };
        let report = checked.correction(&mut self.promises, round, revision, reading.into())?;
        self.record(&report).map(|()| report)
    }

    /// The same as [`Member::report`], but `keep` stores the report before its round is used up. So neither a crash
    /// nor a full disk can use up a round and lose its report.
    ///
    /// What `keep` has stored must not leave until this returns `Ok`, or [`Member::record`] does after a crash.
    pub fn report_kept<'a>(
        &mut self,
        round: u32,
        reading: impl Into<Reading<'a>>,
        keep: impl FnOnce(&Report) -> Result<(), FileError>,
    ) -> Result<Report, MemberError> {
        let report = match &mut self.maker {
            Maker::Slotted(reporter) => {
                Report(reporter.report(&mut DryRun(&mut self.promises), round, reading.into())?)
            }
            Maker::Checked(checked) => checked.draft(&mut self.promises, round, reading.into())?,
        };
        self.promises.allows(&report)?;
        keep(&report)?;
        self.record(&report).map(|()| report)
    }

    /// Puts a report that [`Member::report_kept`] has stored in the journal, unless it is there. If this refuses it,
    /// the report must never leave.
    #[inline]
    pub fn record(&mut self, report: &Report) -> Result<(), MemberError> {
        self.promises.record([Promise::of(report)].into_iter())
    }

    /// The same for a `pads` report of which a program has kept only the stamp and the last 16 bytes.
    pub fn recall(&mut self, round: u32, stamp: Stamp, tag: [u8; 16]) -> Result<(), MemberError> {
        let Maker::Checked(_) = self.maker else { return Err(MemberError::NoCorrections) };
        self.promises.record([(round, Promise { tag, stamp: Some(stamp) })].into_iter())
    }

    /// Whether it can still give this round any value, as far as its journal has been read.
    pub fn is_free(&self, round: u32) -> bool {
        self.cohort.plan().rounds().contains(&round) && self.promises.is_free(round)
    }

    /// The last round that it has reported, as far as its journal has been read.
    pub fn last_reported(&self) -> Option<u32> {
        self.promises.last_reported()
    }

    /// The reports for many rounds, with one write to the journal. If any is refused, none is recorded.
    pub fn report_all<'a, R: Into<Reading<'a>>>(
        &mut self,
        readings: impl IntoIterator<Item = (u32, R)>,
    ) -> Result<Vec<Report>, MemberError> {
        let readings = readings.into_iter().map(|(round, reading)| (round, reading.into()));
        match &mut self.maker {
            Maker::Slotted(reporter) => {
                Ok(reporter.report_all(&mut self.promises, readings)?.into_iter().map(Report).collect())
            }
            Maker::Checked(checked) => {
                let drafts =
                    readings.map(|(round, reading)| checked.draft(&mut self.promises, round, reading));
                let reports = drafts.collect::<Result<Vec<_>, _>>()?;
                self.promises.record(reports.iter().map(Promise::of)).map(|()| reports)
            }
        }
    }

    /// For simulations and tests: a report whose values are so many `times` past all that a reading and its noise
    /// can reach, with as good a proof as a liar could make. It fails if that alone is more than the sum can hold.
    #[doc(hidden)]
    pub fn lie(&mut self, round: u32, times: u32) -> Result<Report, MemberError> {
        let plan = self.cohort.plan();
        let (reaches, margins) = (plan.layout().group_bounds(1, 0, &[]), plan.margins().unwrap_or_default());
        let past = |&group: &u32| reaches[group as usize] + margins.get(group as usize).unwrap_or(&0) + 1;
        let huge = |steps: u128| steps.saturating_mul(times.into()).try_into().unwrap_or(i128::MAX);
        let values: Vec<i128> = plan.layout().group_of().iter().map(past).map(huge).collect();
        self.forge(round, &values, &|_| {})
    }

    /// For tests: a report of these very coordinates. With `pads`, `change` gets its words before they are proved.
    #[doc(hidden)]
    pub fn forge(
        &mut self,
        round: u32,
        values: &[i128],
        change: &dyn Fn(&mut [u64]),
    ) -> Result<Report, MemberError> {
        self.cohort.index_of(round)?;
        Ok(Report(match &mut self.maker {
            Maker::Slotted(reporter) => reporter.lie(&mut self.promises, round, values)?,
            Maker::Checked(checked) => checked.reporter.lie(round, values, change)?,
        }))
    }

    /// Gives up every round that a successor covers, and returns the ε and δ of the rounds that are kept.
    ///
    /// It refuses a successor that covers a round already reported, or has another owner. Two cohorts with
    /// clocks are compared by time, and others by their rounds' numbers. If the successor does not
    /// [keep the window](crate::Plan::keeps_window_in), one window before it is given up too.
    pub fn hand_over(&mut self, successor: &Cohort) -> Result<(f64, f64), SetupError> {
        self.yield_to(successor, false, true).map(|(kept, _)| kept.into())
    }

    /// The first round that it may report: the cohort's, unless it joined late.
    pub fn first_round(&self) -> u32 {
        self.cohort.plan().rounds().start.max(self.promises.begun_from())
    }

    pub(crate) fn begin_at(&mut self, round: u32) -> Result<(), FileError> {
        self.promises.begin_at(round)
    }

    /// The checks and the cost of handing over, and the successor's round to begin with if the member is `late`.
    /// The rounds are given up only if it is `binding`.
    pub(crate) fn yield_to(
        &mut self,
        successor: &Cohort,
        late: bool,
        binding: bool,
    ) -> Result<(Spending, Option<u32>), SetupError> {
        let covered = first_round_covered(&self.cohort, successor)?;
        // A round of this cohort must be the same round of the successor, or a late start could overlap it.
        let is_in_step = self.cohort.plan().terms().clock == successor.plan().terms().clock;
        let mut from = covered;
        let rest = rest_before(&self.cohort, successor)?;
        if let Some(rest) = &rest {
            from = from.min(rest.from);
            self.promises.give_up(from, false, false).map_err(|error| match error {
                SetupError::Overlap(_) => SetupError::WindowChanged(rest.rounds),
                other => other,
            })?;
        }
        let from = self.promises.give_up(from, late && is_in_step && rest.is_none(), binding)?;
        let kept = Spending::of(self.cohort.plan(), from.saturating_sub(self.first_round()));
        Ok((kept, Some(from).filter(|&from| from > covered)))
    }
}

crate::opaque::opaque_debug!(Member);
