//! Making a member's reports where keepers check them. The journal only notices a second value, and repeats a report.

use hushsum_core::Reading;
use hushsum_core::checked::CheckedReporter;
use hushsum_psa::Seed;

use super::error::MemberError;
use super::promises::{Promise, Promises};
use crate::wire::Report;

pub(super) struct Checked {
    pub reporter: CheckedReporter,
    is_salted: bool,
}

impl Checked {
    pub fn new(reporter: CheckedReporter) -> Checked {
        Checked { reporter, is_salted: false }
    }

    pub fn salt(&mut self, salt: &Seed) {
        self.reporter.salt(salt);
        self.is_salted = true;
    }

    /// The round's report, not yet in the journal. If that has one, it is the same again.
    #[inline]
    pub fn draft(
        &mut self,
        promises: &mut Promises,
        round: u32,
        reading: Reading<'_>,
    ) -> Result<Report, MemberError> {
        let Some(Promise { tag, stamp: Some(stamp) }) = promises.sent_in(round)? else {
            return self.fresh(round, 0, reading);
        };
        let again = self.reporter.repeat::<MemberError>(round, (stamp, &tag), reading)?;
        again.map(Report).ok_or(MemberError::Uncorrected { round })
    }

    /// A report that outranks this revision, and the report in the journal.
    pub fn correction(
        &mut self,
        promises: &mut Promises,
        round: u32,
        above: u32,
        reading: Reading<'_>,
    ) -> Result<Report, MemberError> {
        let latest = promises.sent_in(round)?.and_then(|sent| sent.stamp).unwrap_or_default();
        self.fresh(round, latest.revision.max(above).saturating_add(1), reading)
    }

    #[inline]
    fn fresh(&mut self, round: u32, revision: u32, reading: Reading<'_>) -> Result<Report, MemberError> {
        #[cfg(feature = "random")]
        if !self.is_salted {
            self.salt(&crate::identity::random_seed()?);
        }
        self.reporter.report(round, revision, reading).map(Report)
    }
}
