//! Storing genuine reports. Uploads that arrive during one commit share the next.

use std::collections::BTreeMap;
use std::sync::Arc;

use hushsum::Report;
use hushsum::wire::MemberSet;
use tokio::sync::{mpsc, oneshot};

use crate::engine::closing::Closer;
use crate::engine::context::Context;
use crate::engine::members::Members;
use crate::engine::opening::Opener;
use crate::engine::outcome::MemoryPermit;
use crate::engine::writer::{CachedRound, Writer};
use crate::store::{Chunk, MemberDigest, Result, Stage, Tables};

/// A commit takes no more uploads once it has this many reports.
const GROUP_LEN: usize = 50_000;

/// Genuine reports that wait for a commit. The memory budget bounds how many do.
pub(crate) struct Upload {
    pub(super) reports: Vec<(MemberDigest, Report)>,
    pub(super) decisions: Vec<Decision>,
    pub(super) reply: oneshot::Sender<Vec<Decision>>,
    pub(super) _permit: MemoryPermit,
}

/// What a commit does with a report.
#[derive(Clone, Copy)]
pub(super) enum Decision {
    New,
    Again,
    Conflict,
    Late,
    Barred,
    /// Its round has as many reports as the cohort has room for.
    Full,
    /// Its round's digests are gone.
    Forgotten,
}

impl Decision {
    /// For a report that cannot be stored, given the digest on record for its member.
    fn unstored(sent: &MemberDigest, known: Option<&[u8; 12]>) -> Decision {
        known.map_or(
            Decision::Late,
            |known| if *known == sent.digest { Decision::Again } else { Decision::Conflict },
        )
    }
}

/// One report of a commit, and the place for its decision.
type Slot<'a> = (&'a (MemberDigest, Report), &'a mut Decision);

/// The task that commits uploads.
pub(in crate::engine) struct Committer {
    pub context: Arc<Context>,
    pub members: Arc<Members>,
    pub writer: Arc<Writer>,
    pub closer: Arc<Closer>,
    pub opener: Arc<Opener>,
    pub queue: mpsc::UnboundedReceiver<Upload>,
}

impl Committer {
    pub async fn run(mut self) {
        while let Some(first) = self.queue.recv().await {
            let mut group = vec![first];
            match self.commit(&mut group).await {
                Ok(()) => group.into_iter().for_each(|upload| _ = upload.reply.send(upload.decisions)),
                Err(error) => {
                    self.context.failed(error);
                    // Those who waited behind a failure hear of it now, not after one failure each.
                    while self.queue.try_recv().is_ok() {}
                }
            }
        }
    }

    /// Commits this upload, and those that have come by the time it has the lock.
    async fn commit(&mut self, group: &mut Vec<Upload>) -> Result<()> {
        let mut transaction = self.writer.begin().await?;
        let mut len = group[0].reports.len();
        while len < GROUP_LEN
            && let Ok(upload) = self.queue.try_recv()
        {
            len += upload.reports.len();
            group.push(upload);
        }
        let mut rounds = BTreeMap::<u32, Vec<Slot<'_>>>::new();
        let roster = self.members.roster().await;
        for (sent, decision) in group.iter_mut().flat_map(|it| it.reports.iter().zip(&mut it.decisions)) {
            if roster.excluded.barred.contains(sent.0.member) {
                *decision = Decision::Barred;
            } else {
                rounds.entry(sent.1.round()).or_default().push((sent, decision));
            }
        }
        drop(roster);

        let (mut chunks, mut closed) = (Vec::new(), false);
        for (number, slots) in rounds {
            let (db, round) = transaction.round(number).await?;
            if round.stage.is_none() {
                (round.stage, round.since) = (Some(Stage::Collecting), self.context.clock.now_ms());
                db.add_round(number, round.since).await?;
            }
            if round.stage == Some(Stage::Closed)
                && let Some(awaited) = db.awaited_again(number).await?
            {
                enter(round, Room::Only(&awaited), slots, &mut chunks);
                db.set_lacking(number, round.lacks(&awaited).count() as u32).await?;
                closed = true;
            } else if round.stage < Some(Stage::Open) {
                let size = self.context.plan().terms().members;
                let room = if round.stage < Some(Stage::Closed) { Room::For(size) } else { Room::None };
                enter(round, room, slots, &mut chunks);
                closed |= self.closer.advance(db, round, false).await?;
            } else if round.stage == Some(Stage::Archived) {
                slots.into_iter().for_each(|(_, decision)| *decision = Decision::Forgotten);
            } else {
                compare_with_receipts(db, number, slots).await?;
            }
        }
        transaction.db().add_chunks(&chunks).await?;
        transaction.commit().await?;
        if closed {
            self.opener.wake();
        }
        Ok(())
    }
}

async fn compare_with_receipts(db: &mut Tables, round: u32, mut slots: Vec<Slot<'_>>) -> Result<()> {
    slots.sort_unstable_by_key(|((sent, _), _)| sent.member);
    for slots in slots.chunk_by_mut(|a, b| a.0.0.page() == b.0.0.page()) {
        let receipts = db.receipts(round, slots[0].0.0.page()).await?;
        for ((sent, _), decision) in slots {
            let known = receipts.binary_search_by_key(&sent.member, |known| known.member);
            **decision = Decision::unstored(sent, known.ok().map(|at| &receipts[at].digest));
        }
    }
    Ok(())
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

/// Notes each new report in its round, and adds it to the chunks that are to be written.
fn enter(round: &mut CachedRound, room: Room<'_>, slots: Vec<Slot<'_>>, chunks: &mut Vec<Chunk>) {
    for ((sent, report), decision) in slots {
        let known = round.digests.get(&sent.member);
        let is_in_time = match room {
            Room::For(_) => true,
            Room::Only(members) => members.contains(sent.member),
            Room::None => false,
        };
        if known.is_some() || !is_in_time {
            *decision = Decision::unstored(sent, known);
            continue;
        }
        if matches!(room, Room::For(size) if round.digests.len() >= size as usize) {
            *decision = Decision::Full;
            continue;
        }
        let chunk = match chunks.last_mut() {
            Some(chunk) if chunk.has_room_in(round.number) => chunk,
            _ => {
                round.chunks += 1;
                chunks.push_mut(Chunk::new(round.number, round.chunks - 1))
            }
        };
        chunk.push(sent, report);
        round.digests.insert(sent.member, sent.digest);
        *decision = Decision::New;
    }
}
