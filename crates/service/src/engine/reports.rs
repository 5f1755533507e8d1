//! Taking reports in. Uploads that arrive during one commit share the next.

use std::collections::BTreeMap;
use std::sync::Arc;

use hushsum::Report;
use hushsum::intake::{Added, Fault};
use hushsum::wire::MemberSet;
use rayon::prelude::*;
use tokio::sync::{mpsc, oneshot};

use super::compute::compute;
use super::rolls::Roll;
use super::session::Session;
use super::state::{Engine, millis};
use super::upload::{Fate, Share, Upload};
use super::verdict::{Unavailable, Verdict};
use crate::store::{self, Chunk, Link, Mark, Stage};
use hushsum_client::api::Code;

/// Up to this many bytes of reports are checked on the spot, since handing them over would take longer.
const INLINE_LEN: usize = 4096;
/// A commit takes no more uploads once it has this many reports.
const GROUP_LEN: usize = 50_000;

const FORGOTTEN: &str = "is too old to tell whether it was counted\n\
                         help: the round is open and will not change, so there is no need to send it again";

/// One report of a commit, and the place for its fate.
type Slot<'a> = (&'a (Mark, Report), &'a mut Fate);

/// Anybody can send a report, so a refusal gives the member's number, and never its name.
fn refusal((member, round): (u32, u32), code: Code, fault: impl std::fmt::Display) -> (Code, String) {
    (code, format!("the report of member {member} for round {round} {fault}"))
}

impl Engine {
    /// Checks reports, and stores the genuine ones. Their verdicts come only after the commit.
    pub async fn take_reports(
        self: &Arc<Self>,
        reports: Vec<Report>,
        share: Share,
    ) -> Result<Vec<Verdict>, Unavailable> {
        let (mut reports, mut checks) = self.check_all(reports).await;
        if checks.iter().any(|check| matches!(check, Err((Code::NotEnrolled, _)))) {
            // The member may have enrolled at another replica.
            self.attempt(self.catch_up()).await?;
            (reports, checks) = self.check_all(reports).await;
        }
        if self.cohort.plan().proves() {
            self.check_proofs(&reports, &mut checks, &share).await?;
        }
        let headers: Vec<_> = reports.iter().map(|report| (report.member(), report.round())).collect();
        let genuine = reports.into_iter().zip(&checks);
        let reports: Vec<_> =
            genuine.filter_map(|(report, check)| Some((*check.as_ref().ok()?, report))).collect();
        let mut fates = if reports.is_empty() {
            Vec::new().into_iter()
        } else {
            let (reply, fates) = oneshot::channel();
            let upload = Upload { fates: vec![Fate::Late; reports.len()], reports, reply, _share: share };
            self.uploads.send(upload).map_err(|_| Unavailable)?;
            fates.await.map_err(|_| Unavailable)?.into_iter()
        };
        let verdict = |(check, header): (Result<Mark, _>, _)| match check.map(|_| fates.next())? {
            Some(Fate::New) => Ok(Added::New),
            Some(Fate::Again) => Ok(Added::Again),
            Some(Fate::Conflict) => Err(refusal(header, Code::Conflict, Fault::Conflict)),
            Some(Fate::Barred) => Err(refusal(header, Code::Barred, Fault::Barred)),
            Some(Fate::Full) => Err(refusal(header, Code::Full, Fault::Full)),
            Some(Fate::Forgotten) => Err(refusal(header, Code::Late, FORGOTTEN)),
            Some(Fate::Late) | None => Err(refusal(header, Code::Late, Fault::Late)),
        };
        let verdicts: Vec<_> = checks.into_iter().zip(headers).map(verdict).collect();
        self.refusals.note(&verdicts, || self.now());
        Ok(verdicts)
    }

    async fn check_all(
        self: &Arc<Self>,
        reports: Vec<Report>,
    ) -> (Vec<Report>, Vec<Result<Mark, (Code, String)>>) {
        let inline = reports.iter().map(|report| report.as_bytes().len()).sum::<usize>() <= INLINE_LEN;
        let engine = self.clone();
        let work = move || {
            let latest = engine.now().as_millisecond().saturating_add(millis(engine.settings.skew));
            let check = |report| engine.check(report, latest);
            let checks = if inline {
                reports.iter().map(check).collect()
            } else {
                reports.par_iter().map(check).collect()
            };
            (reports, checks)
        };
        if inline { work() } else { compute(work).await }
    }

    /// Checks all that needs no store, but for a proof. `latest` is the time by which its round must have begun.
    fn check(&self, report: &Report, latest: i64) -> Result<Mark, (Code, String)> {
        let header = (report.member(), report.round());
        if let Err(rejection) = self.intake.authenticate(report) {
            let code = match rejection.fault {
                Fault::Round(_) => Code::NoSuchRound,
                Fault::UnknownMember if self.keepers() > 0 => Code::NotEnrolled,
                Fault::Left(_) => Code::Left,
                _ => Code::Forged,
            };
            return Err(refusal(header, code, rejection.fault));
        }
        match self.cohort.plan().time_of(report.round()) {
            Some(begins) if begins.as_millisecond() > latest => {
                let fault = format!(
                    "is early: the round begins at {begins}\nhelp: check the member's clock, or send it then"
                );
                Err(refusal(header, Code::TooEarly, fault))
            }
            _ => Ok(Mark::of(report)),
        }
    }

    pub(super) async fn commit_uploads(self: Arc<Self>, mut queue: mpsc::UnboundedReceiver<Upload>) {
        while let Some(first) = queue.recv().await {
            let mut group = vec![first];
            match self.commit_group(&mut group, &mut queue).await {
                Ok(()) => group.into_iter().for_each(|upload| _ = upload.reply.send(upload.fates)),
                Err(error) => {
                    self.failed(&error);
                    // Those who waited behind a failure hear of it now, not after one failure each.
                    while queue.try_recv().is_ok() {}
                }
            }
        }
    }

    async fn commit_group(
        self: &Arc<Self>,
        group: &mut Vec<Upload>,
        queue: &mut mpsc::UnboundedReceiver<Upload>,
    ) -> store::Result<()> {
        let mut turn = self.turn().await?;
        let mut len = group[0].reports.len();
        while len < GROUP_LEN
            && let Ok(upload) = queue.try_recv()
        {
            len += upload.reports.len();
            group.push(upload);
        }
        let mut rounds = BTreeMap::<u32, Vec<Slot<'_>>>::new();
        let census = self.census.lock().await;
        for (sent @ (mark, report), fate) in
            group.iter_mut().flat_map(|it| it.reports.iter().zip(&mut it.fates))
        {
            if census.is_barred(mark.member) {
                *fate = Fate::Barred;
            } else {
                rounds.entry(report.round()).or_default().push((sent, fate));
            }
        }
        drop(census);

        let Session { link, rolls, .. } = &mut turn.session;
        let (mut chunks, mut closed) = (Vec::new(), false);
        for (round, slots) in rounds {
            let roll = rolls.get(link, round).await?;
            if roll.stage.is_none() {
                (roll.stage, roll.since) = (Some(Stage::Collecting), self.now().as_millisecond());
                link.add_round(self.key, round, roll.since).await?;
            }
            if roll.stage == Some(Stage::Closed)
                && let Some(awaited) = self.awaited(link, round).await?
            {
                enter(roll, round, Room::Only(&awaited), slots, &mut chunks);
                link.set_lacking(self.key, round, roll.lacks(&awaited).count() as u32).await?;
                closed = true;
            } else if roll.stage < Some(Stage::Open) {
                let size = self.cohort.plan().terms().members;
                let room = if roll.stage < Some(Stage::Closed) { Room::For(size) } else { Room::None };
                enter(roll, round, room, slots, &mut chunks);
                closed |= self.advance(link, roll, round, false).await?;
            } else if roll.stage == Some(Stage::Archived) {
                slots.into_iter().for_each(|(_, fate)| *fate = Fate::Forgotten);
            } else {
                self.compare_with_receipts(link, round, slots).await?;
            }
        }
        link.add_chunks(self.key, &chunks).await?;
        turn.commit().await?;
        if closed {
            self.wake_opener.notify_one();
        }
        Ok(())
    }

    async fn compare_with_receipts(
        &self,
        link: &mut Link,
        round: u32,
        mut slots: Vec<Slot<'_>>,
    ) -> store::Result<()> {
        slots.sort_unstable_by_key(|((mark, _), _)| mark.member);
        for slots in slots.chunk_by_mut(|a, b| a.0.0.page() == b.0.0.page()) {
            let receipts = link.receipts(self.key, round, slots[0].0.0.page()).await?;
            for ((mark, _), fate) in slots {
                let known = receipts.binary_search_by_key(&mark.member, |known| known.member);
                **fate = Fate::beside(mark, known.ok().map(|at| &receipts[at].digest));
            }
        }
        Ok(())
    }
}

/// Whose reports a round still takes.
#[derive(Clone, Copy)]
enum Room<'a> {
    /// Anybody's, up to this many in all.
    For(u32),
    /// Those that its keepers have answered for.
    Only(&'a MemberSet),
    None,
}

/// Notes each new report in the roll, and adds it to the chunks that are to be written.
fn enter(roll: &mut Roll, round: u32, room: Room<'_>, slots: Vec<Slot<'_>>, chunks: &mut Vec<Chunk>) {
    for ((mark, report), fate) in slots {
        let known = roll.digests.get(&mark.member);
        let is_in_time = match room {
            Room::For(_) => true,
            Room::Only(members) => members.contains(mark.member),
            Room::None => false,
        };
        if known.is_some() || !is_in_time {
            *fate = Fate::beside(mark, known);
            continue;
        }
        if matches!(room, Room::For(size) if roll.digests.len() >= size as usize) {
            *fate = Fate::Full;
            continue;
        }
        let chunk = match chunks.last_mut() {
            Some(chunk) if chunk.has_room_in(round) => chunk,
            _ => {
                roll.chunks += 1;
                chunks.push_mut(Chunk::new(round, roll.chunks - 1))
            }
        };
        chunk.push(mark, report);
        roll.digests.insert(mark.member, mark.digest);
        *fate = Fate::New;
    }
}
