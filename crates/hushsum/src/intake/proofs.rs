//! Checking reports' proofs of range, many at once.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use hushsum_proof::{Claim, Round, Statement};

use super::error::{Fault, Rejection};
use super::keys::Intake;
use crate::threads::map_all;
use crate::wire::Report;

impl Intake {
    /// Checks a report without counting it: a tally would take it, unless it conflicts or is late.
    pub fn check(&self, report: &Report) -> Result<(), Rejection> {
        self.authenticate(report)?;
        self.check_proof(report).map_err(|fault| self.reject(report, fault))
    }

    /// [Checks](Intake::check) many reports, of any rounds. Proofs are verified in batches and on all cores, which is
    /// several times as fast. Count those that pass with [`Tally::add_checked`](crate::Tally::add_checked).
    pub fn check_all(&self, reports: &[Report]) -> Vec<Result<(), Rejection>> {
        let Some(statement) = self.cohort().plan().statement() else {
            return reports.iter().map(|report| self.authenticate(report)).collect();
        };
        let batches: Vec<_> = reports.chunks(statement.batch_len()).collect();
        let verdicts = map_all(&batches, |batch| self.verify(statement, batch)).into_iter().flatten();
        verdicts
            .zip(reports)
            .map(|(verdict, report)| verdict.map_err(|fault| self.reject(report, fault)))
            .collect()
    }

    /// Checks the proof of one report, if the cohort has proofs.
    #[inline]
    pub(super) fn check_proof(&self, report: &Report) -> Result<(), Fault> {
        let Some(statement) = self.cohort().plan().statement() else { return Ok(()) };
        self.verify(statement, std::slice::from_ref(report)).into_iter().collect()
    }

    /// The MAC comes first: it is cheap, and shows that a bad proof is the member's own.
    fn verify(&self, statement: &Statement, reports: &[Report]) -> Vec<Result<(), Fault>> {
        let (cohort, mut rounds) = (self.cohort(), BTreeMap::new());
        let open = |report| {
            let (content, _) = self.open(report)?;
            if let Entry::Vacant(entry) = rounds.entry(report.round()) {
                let index = cohort.index_of(report.round()).map_err(Fault::Round)?;
                entry.insert(
                    Round::new(cohort.suite(), cohort.id().as_bytes(), index).map_err(|_| Fault::Damaged)?,
                );
            }
            let key = self.key_point(report.member()).ok_or(Fault::UnknownMember)?;
            Ok((report, key, content.split_at_checked(cohort.plan().payload_len()).ok_or(Fault::BadProof)?))
        };
        let opened: Vec<Result<_, Fault>> = reports.iter().map(open).collect();
        let claims = opened.iter().flatten().map(|&(report, key, (payload, proof))| {
            Claim::new(&rounds[&report.round()], report.member(), key, payload, proof)
        });
        let mut holds = statement.verify(&claims.collect::<Vec<_>>()).into_iter();
        let mut judge = |_| if holds.next() == Some(true) { Ok(()) } else { Err(Fault::BadProof) };
        opened.into_iter().map(|opened| opened.and_then(&mut judge)).collect()
    }
}
