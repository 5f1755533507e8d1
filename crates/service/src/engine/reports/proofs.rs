//! Verifying proofs before a report is stored. Reports that arrive during one wave of batches share the next.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use blake3::Hash;
use hushsum::Report;
use hushsum::intake::Fault;
use hushsum_client::api::Code;
use jiff::{SignedDuration, Timestamp};
use tokio::sync::{mpsc, oneshot};

use super::throttle::{BAD_PRICE, Throttle};
use crate::engine::context::Context;
use crate::engine::outcome::{MemoryPermit, Outcome, Unavailable};
use crate::lock::locked;
use crate::store::Mark;
use crate::tasks::{Task, compute};

/// A wave has this many reports for each core. A member is paused between waves, so this bounds what it can waste.
const WAVE_PER_CORE: usize = 128;
/// Between one and two times this many verified proofs are remembered.
const REMEMBERED: usize = 1 << 16;

/// A genuine report that waits for its proof to be verified.
struct Unverified {
    report: Report,
    reply: oneshot::Sender<Outcome<()>>,
    _permit: MemoryPermit,
}

/// Whether the latest proofs held, so that a retry or a replay costs no second verification, and its member nothing.
/// A report goes by a hash of all its bytes: a member could make two with one short MAC.
#[derive(Default)]
struct Verified([HashMap<Hash, bool>; 2]);

impl Verified {
    fn get(&self, report: &Hash) -> Option<bool> {
        self.0.iter().find_map(|generation| generation.get(report).copied())
    }

    fn add(&mut self, report: Hash, holds: bool) {
        if self.0[0].len() == REMEMBERED {
            self.0[1] = std::mem::take(&mut self.0[0]);
        }
        self.0[0].insert(report, holds);
    }
}

pub(in crate::engine) struct Proofs {
    context: Arc<Context>,
    queue: mpsc::UnboundedSender<Unverified>,
    /// When each member last sent this replica a bad proof.
    last_bad: Mutex<HashMap<u32, Timestamp>>,
}

impl Proofs {
    /// It comes with the task that verifies.
    pub fn new(context: Arc<Context>) -> (Arc<Proofs>, Task) {
        let (queue, arrivals) = mpsc::unbounded_channel();
        let proofs = Arc::new(Proofs { context, queue, last_bad: Mutex::default() });
        (proofs.clone(), Box::pin(proofs.verify(arrivals)))
    }

    /// Verifies the proof of each report whose check has passed so far, and fails that check unless it holds.
    pub(super) async fn check(
        &self,
        reports: &[Report],
        checks: &mut [Outcome<Mark>],
        permit: &MemoryPermit,
    ) -> Result<(), Unavailable> {
        let mut awaited = Vec::new();
        for (report, check) in reports.iter().zip(checks).filter(|(_, check)| check.is_ok()) {
            let (reply, outcome) = oneshot::channel();
            let unverified = Unverified { report: report.clone(), reply, _permit: permit.clone() };
            self.queue.send(unverified).map_err(|_| Unavailable)?;
            awaited.push((check, outcome));
        }
        for (check, outcome) in awaited {
            if let Err(refusal) = outcome.await.map_err(|_| Unavailable)? {
                *check = Err(refusal);
            }
        }
        Ok(())
    }

    async fn verify(self: Arc<Self>, mut queue: mpsc::UnboundedReceiver<Unverified>) {
        let (mut known, mut throttle, mut arrived) = (Verified::default(), Throttle::default(), Vec::new());
        while queue.recv_many(&mut arrived, WAVE_PER_CORE * rayon::current_num_threads()).await > 0 {
            let mut wave = HashMap::<Hash, (Report, Vec<_>)>::new();
            for Unverified { report, reply, .. } in arrived.drain(..).filter(|it| !it.reply.is_closed()) {
                let hash = blake3::hash(report.as_bytes());
                match (known.get(&hash), throttle.pause(report.member(), self.context.clock.now())) {
                    (Some(holds), _) => _ = reply.send(self.outcome(&report, holds)),
                    (None, Some(pause)) => _ = reply.send(paused(&report, pause)),
                    (None, None) => wave.entry(hash).or_insert((report, Vec::new())).1.push(reply),
                }
            }
            let (reports, waiting): (Vec<_>, Vec<_>) =
                wave.into_iter().map(|(hash, (report, replies))| (report, (hash, replies))).unzip();
            let intake = self.context.intake.clone();
            let (checks, reports) = compute(move || (intake.check_all(&reports), reports)).await;
            for ((check, report), (hash, replies)) in checks.into_iter().zip(&reports).zip(waiting) {
                let outcome = match check {
                    // The member has left since its MAC was checked.
                    Err(rejection) if rejection.fault != Fault::BadProof => {
                        Err((Code::Left, rejection.to_string()))
                    }
                    check => {
                        known.add(hash, check.is_ok());
                        throttle.charge(report.member(), check.is_ok(), self.context.clock.now());
                        if check.is_err() {
                            self.note_bad(report);
                        }
                        self.outcome(report, check.is_ok())
                    }
                };
                replies.into_iter().for_each(|reply| _ = reply.send(outcome.clone()));
            }
        }
    }

    /// The MAC was right, so the sender knows whose report this is, and may be told the name.
    fn outcome(&self, report: &Report, holds: bool) -> Outcome<()> {
        if holds {
            return Ok(());
        }
        let (member, round) = (self.context.intake.name(report.member()), report.round());
        Err((Code::BadProof, format!("the report of member {member} for round {round} {}", Fault::BadProof)))
    }

    /// Notes a bad proof, and logs it if it is the member's first in a while.
    pub(super) fn note_bad(&self, report: &Report) {
        let now = self.context.clock.now();
        let last = locked(&self.last_bad).insert(report.member(), now);
        if last.is_none_or(|last| now.duration_since(last).abs() > BAD_PRICE) {
            let (member, round) = (self.context.intake.name(report.member()), report.round());
            tracing::warn!(cohort = self.context.name, member, round, "refused a bad proof");
        }
    }

    /// Everyone who has sent a bad proof, each with the time of its latest.
    pub fn refused(&self) -> Vec<(i64, u32)> {
        locked(&self.last_bad).iter().map(|(&member, last)| (last.as_millisecond(), member)).collect()
    }
}

fn paused(report: &Report, pause: SignedDuration) -> Outcome<()> {
    let (member, round, minutes) = (report.member(), report.round(), pause.as_mins() + 1);
    let detail = format!(
        "the report of member {member} for round {round} was not verified: the member has sent bad proofs, or very many\n\
         help: send it again in {minutes} minute(s); if its proofs were bad, mend the member's software first"
    );
    Err((Code::Paused, detail))
}
