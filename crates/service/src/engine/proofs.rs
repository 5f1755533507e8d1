//! Verifying proofs before a report is stored. Reports that arrive during one wave of batches share the next.

use std::collections::HashMap;
use std::sync::Arc;

use blake3::Hash;
use hushsum::Report;
use hushsum::intake::Fault;
use jiff::SignedDuration;
use tokio::sync::{mpsc, oneshot};

use super::compute::compute;
use super::state::Engine;
use super::strikes::Debts;
use super::upload::{Share, Unproved};
use super::verdict::Unavailable;
use hushsum_client::api::Code;

/// A wave has this many reports for each core. A member is paused between waves, so this bounds what it can waste.
const WAVE_PER_CORE: usize = 128;
/// Between one and two times this many verdicts are remembered.
const REMEMBERED: usize = 1 << 16;

type Outcome = Result<(), (Code, String)>;

/// Whether the latest proofs held, so that a retry or a replay costs no second verification, and its member nothing.
/// A report goes by a hash of all its bytes: a member could make two with one short MAC.
#[derive(Default)]
struct Verdicts([HashMap<Hash, bool>; 2]);

impl Verdicts {
    fn get(&self, report: &Hash) -> Option<bool> {
        self.0.iter().find_map(|verdicts| verdicts.get(report).copied())
    }

    fn add(&mut self, report: Hash, holds: bool) {
        if self.0[0].len() == REMEMBERED {
            self.0[1] = std::mem::take(&mut self.0[0]);
        }
        self.0[0].insert(report, holds);
    }
}

impl Engine {
    /// Verifies the proof of each report whose check has passed so far, and fails that check unless it holds.
    pub(super) async fn check_proofs<T>(
        &self,
        reports: &[Report],
        checks: &mut [Result<T, (Code, String)>],
        share: &Share,
    ) -> Result<(), Unavailable> {
        let mut awaited = Vec::new();
        for (report, check) in reports.iter().zip(checks).filter(|(_, check)| check.is_ok()) {
            let (reply, verdict) = oneshot::channel();
            let unproved = Unproved { report: report.clone(), reply, _share: share.clone() };
            self.unproved.send(unproved).map_err(|_| Unavailable)?;
            awaited.push((check, verdict));
        }
        for (check, verdict) in awaited {
            if let Err(refusal) = verdict.await.map_err(|_| Unavailable)? {
                *check = Err(refusal);
            }
        }
        Ok(())
    }

    pub(super) async fn verify_proofs(self: Arc<Self>, mut queue: mpsc::UnboundedReceiver<Unproved>) {
        let (mut known, mut debts, mut arrived) = (Verdicts::default(), Debts::default(), Vec::new());
        while queue.recv_many(&mut arrived, WAVE_PER_CORE * rayon::current_num_threads()).await > 0 {
            let mut wave = HashMap::<Hash, (Report, Vec<_>)>::new();
            for Unproved { report, reply, .. } in arrived.drain(..).filter(|it| !it.reply.is_closed()) {
                let hash = blake3::hash(report.as_bytes());
                match (known.get(&hash), debts.pause(report.member(), self.now())) {
                    (Some(holds), _) => _ = reply.send(self.outcome(&report, holds)),
                    (None, Some(pause)) => _ = reply.send(paused(&report, pause)),
                    (None, None) => wave.entry(hash).or_insert((report, Vec::new())).1.push(reply),
                }
            }
            let (reports, waiting): (Vec<_>, Vec<_>) =
                wave.into_iter().map(|(hash, (report, replies))| (report, (hash, replies))).unzip();
            let intake = self.intake.clone();
            let (verdicts, reports) = compute(move || (intake.check_all(&reports), reports)).await;
            for ((verdict, report), (hash, replies)) in verdicts.into_iter().zip(&reports).zip(waiting) {
                let outcome = match verdict {
                    // The member has left since its MAC was checked.
                    Err(rejection) if rejection.fault != Fault::BadProof => {
                        Err((Code::Left, rejection.to_string()))
                    }
                    verdict => {
                        known.add(hash, verdict.is_ok());
                        debts.charge(report.member(), verdict.is_ok(), self.now());
                        if verdict.is_err() {
                            self.strike(report);
                        }
                        self.outcome(report, verdict.is_ok())
                    }
                };
                replies.into_iter().for_each(|reply| _ = reply.send(outcome.clone()));
            }
        }
    }

    /// The MAC was right, so the sender knows whose report this is, and may be told the name.
    fn outcome(&self, report: &Report, holds: bool) -> Outcome {
        if holds {
            return Ok(());
        }
        let (member, round) = (self.intake.name(report.member()), report.round());
        Err((Code::BadProof, format!("the report of member {member} for round {round} {}", Fault::BadProof)))
    }

    fn strike(&self, report: &Report) {
        if self.strikes.add(report.member(), self.now()) {
            let (member, round) = (self.intake.name(report.member()), report.round());
            tracing::warn!(cohort = self.name(), member, round, "refused a bad proof");
        }
    }
}

fn paused(report: &Report, pause: SignedDuration) -> Outcome {
    let (member, round, minutes) = (report.member(), report.round(), pause.as_mins() + 1);
    let detail = format!(
        "the report of member {member} for round {round} was not verified: the member has sent bad proofs, or very many\n\
         help: send it again in {minutes} minute(s); if its proofs were bad, mend the member's software first"
    );
    Err((Code::Paused, detail))
}
