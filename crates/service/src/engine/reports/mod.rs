//! Taking reports in: each is checked, then has any proof verified, then waits for a commit.

mod commit;
mod proofs;
mod throttle;

use std::sync::Arc;

use hushsum::Report;
use hushsum::intake::Fault;
use hushsum_client::api::Code;
use rayon::prelude::*;
use tokio::sync::{mpsc, oneshot};

pub(super) use commit::Committer;
use commit::{Decision, Upload};
pub(super) use proofs::Proofs;

use super::clock::millis;
use super::context::Context;
use super::members::Members;
use super::outcome::{MemoryPermit, Outcome, Taken, Unavailable};
use crate::store::Mark;
use crate::tasks::compute;

/// Up to this many bytes of reports are checked on the spot, since handing them over would take longer.
const INLINE_LEN: usize = 4096;

const HANDED_OVER: &str = "cannot count: the keepers answer that round in another cohort of the series\n\
                           help: a round opens in one cohort only; have the member follow the latest successor";
const FORGOTTEN: &str = "is too old to tell whether it was counted\n\
                         help: the round is open and will not change, so there is no need to send it again";

const TOO_OFTEN: &str = "is one too many: its reports for this round have been replaced too often\n\
                         help: the member's software may be sending corrections by itself; mend it";
const NAME_TAKEN: &str = "would count twice: the round has one from another invitation for the same name\n\
                          help: that one counts. To replace it, the owner dismisses the name from this round on, and invites it anew";

pub(crate) struct Reports {
    pub(super) context: Arc<Context>,
    pub(super) members: Arc<Members>,
    pub(super) proofs: Arc<Proofs>,
    /// It leads to the [`Committer`].
    pub(super) uploads: mpsc::UnboundedSender<Upload>,
}

impl Reports {
    /// Checks reports, and stores the genuine ones. Their outcomes come only after the commit.
    pub async fn take(
        &self,
        reports: Vec<Report>,
        permit: MemoryPermit,
    ) -> Result<Vec<Outcome>, Unavailable> {
        let (mut reports, mut checks) = self.check_all(reports).await;
        if checks.iter().any(|check| matches!(check, Err((Code::NotEnrolled, _)))) {
            // The member may have enrolled at another replica.
            self.members.catch_up().await.map_err(|error| self.context.failed(error))?;
            (reports, checks) = self.check_all(reports).await;
        }
        // These have a good MAC, and words that no sound report has.
        let malformed =
            reports.iter().zip(&checks).filter(|(_, check)| matches!(check, Err((Code::BadProof, _))));
        malformed.for_each(|(report, _)| self.proofs.note_bad(report));
        if self.context.plan().proves() {
            self.proofs.check(&reports, &mut checks, &permit).await?;
        }
        let headers: Vec<_> = reports.iter().map(|report| (report.member(), report.round())).collect();
        let genuine = reports
            .into_iter()
            .zip(&checks)
            .filter_map(|(report, check)| Some((*check.as_ref().ok()?, report)));
        let mut decisions = self.commit(genuine.collect(), permit).await?.into_iter();
        let outcome = |(check, header): (Outcome<_>, _)| match check.map(|_| decisions.next())? {
            Some(Decision::New) => Ok(Taken::New),
            Some(Decision::Again) => Ok(Taken::Again),
            Some(Decision::Outranked(revision)) => Ok(Taken::Outranked(revision)),
            Some(Decision::TooOften) => refusal(header, Code::Conflict, &TOO_OFTEN),
            Some(Decision::Conflict) => refusal(header, Code::Conflict, &Fault::Conflict),
            Some(Decision::Barred) => refusal(header, Code::Barred, &Fault::Barred),
            Some(Decision::Full) => refusal(header, Code::Full, &Fault::Full),
            Some(Decision::NameTaken) => refusal(header, Code::NameTaken, &NAME_TAKEN),
            Some(Decision::HandedOver) => refusal(header, Code::Late, &HANDED_OVER),
            Some(Decision::Forgotten) => refusal(header, Code::Late, &FORGOTTEN),
            Some(Decision::Late) | None => refusal(header, Code::Late, &Fault::Late),
        };
        Ok(checks.into_iter().zip(headers).map(outcome).collect())
    }

    async fn check_all(&self, reports: Vec<Report>) -> (Vec<Report>, Vec<Outcome<Mark>>) {
        let latest = self.context.clock.now_ms().saturating_add(millis(self.context.settings.skew));
        if reports.iter().map(|report| report.as_bytes().len()).sum::<usize>() <= INLINE_LEN {
            let checks = reports.iter().map(|report| check(&self.context, report, latest)).collect();
            return (reports, checks);
        }
        let context = self.context.clone();
        compute(move || {
            let checks = reports.par_iter().map(|report| check(&context, report, latest)).collect();
            (reports, checks)
        })
        .await
    }

    async fn commit(
        &self,
        reports: Vec<(Mark, Report)>,
        permit: MemoryPermit,
    ) -> Result<Vec<Decision>, Unavailable> {
        if reports.is_empty() {
            return Ok(Vec::new());
        }
        let ((reply, committed), decisions) = (oneshot::channel(), vec![Decision::Late; reports.len()]);
        self.uploads.send(Upload { reports, decisions, reply, _permit: permit }).map_err(|_| Unavailable)?;
        committed.await.map_err(|_| Unavailable)
    }
}

/// Checks all that needs no store, but for a proof. `latest` is the time by which its round must have begun.
fn check(context: &Context, report: &Report, latest: i64) -> Outcome<Mark> {
    let header = (report.member(), report.round());
    if let Err(rejection) = context.intake.authenticate(report) {
        let code = match rejection.fault {
            Fault::Round(_) => Code::NoSuchRound,
            Fault::UnknownMember if context.plan().keepers() > 0 => Code::NotEnrolled,
            Fault::Left(_) => Code::Left,
            Fault::BadProof => Code::BadProof,
            _ => Code::Forged,
        };
        return refusal(header, code, &rejection.fault);
    }
    match context.plan().time_of(report.round()) {
        Some(begins) if begins.as_millisecond() > latest => {
            let help = "help: check the member's clock, or send it then";
            refusal(header, Code::TooEarly, &format!("is early: the round begins at {begins}\n{help}"))
        }
        _ => Ok(Mark::of(report, context.plan().keepers_check())),
    }
}

/// Anybody can send a report, so a refusal gives the member's number, and never its name.
fn refusal<T>((member, round): (u32, u32), code: Code, fault: &dyn std::fmt::Display) -> Outcome<T> {
    Err((code, format!("the report of member {member} for round {round} {fault}")))
}
