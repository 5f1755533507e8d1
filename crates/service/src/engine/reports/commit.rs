//! Storing genuine reports. Uploads that arrive during one commit share the next.

use std::collections::BTreeMap;
use std::sync::Arc;

use hushsum::Report;
use tokio::sync::{mpsc, oneshot};

use crate::engine::closing::{Closer, is_handed_over};
use crate::engine::context::Context;
use crate::engine::members::Members;
use crate::engine::opening::Opener;
use crate::engine::outcome::MemoryPermit;
use crate::engine::roster::Roster;
use crate::engine::writer::{CachedRound, Writer};
use crate::store::{Chunk, Mark, Named, Result, Stage, Tables, page_of};

/// A commit takes no more uploads once it has this many reports.
const GROUP_LEN: usize = 50_000;
/// A replaced report stays in the store until its round is over. This bounds how many a member can leave there.
const MAX_REPLACED: u32 = 100;

/// Genuine reports that wait for a commit. The memory budget bounds how many do.
pub(crate) struct Upload {
    pub(super) reports: Vec<(Mark, Report)>,
    pub(super) decisions: Vec<Decision>,
    pub(super) reply: oneshot::Sender<Vec<Decision>>,
    pub(super) _permit: MemoryPermit,
}

/// What a commit does with a report.
#[derive(Clone, Copy)]
pub(super) enum Decision {
    New,
    Again,
    /// Another report stands, in a cohort without corrections.
    Conflict,
    /// Another report stands, which has this revision.
    Outranked(u32),
    /// Its member's report has been replaced too often.
    TooOften,
    Late,
    Barred,
    /// Its round's keepers answer that in another cohort of the series.
    HandedOver,
    /// Its round has as many reports as the cohort has room for.
    Full,
    /// Its round counts another member of the same name.
    NameTaken,
    /// Its round's digests are gone.
    Forgotten,
}

impl Decision {
    /// For a report that is not stored, given the mark on record for its member.
    fn unstored(sent: &Mark, known: Option<&Mark>, has_revisions: bool) -> Decision {
        match known {
            Some(known) if (known.digest, known.revision) == (sent.digest, sent.revision) => Decision::Again,
            Some(_) if !has_revisions => Decision::Conflict,
            Some(known) if known.revision >= sent.revision => Decision::Outranked(known.revision),
            _ => Decision::Late,
        }
    }
}

/// One report of a commit, and the place for its decision.
type Slot<'a> = (&'a (Mark, Report), &'a mut Decision);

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
            if roster.excluded.barred.contains(sent.1.member()) {
                *decision = Decision::Barred;
            } else {
                rounds.entry(sent.1.round()).or_default().push((sent, decision));
            }
        }
        drop(roster);

        let (mut chunks, mut closed, has_revisions) =
            (Vec::new(), false, self.context.plan().keepers_check());
        let mut keepers = None;
        for (number, slots) in rounds {
            let (db, round) = transaction.round(number).await?;
            // A round that waits fails as soon as it is handed over, so most commits need not look.
            if matches!(round.stage, None | Some(Stage::Failed)) && self.context.plan().keepers() > 0 {
                if keepers.is_none() {
                    keepers = Some(self.closer.known_keepers(db).await?);
                }
                if is_handed_over(self.context.plan(), keepers.as_deref().unwrap_or_default(), number) {
                    slots.into_iter().for_each(|(_, decision)| *decision = Decision::HandedOver);
                    continue;
                }
            }
            if round.stage.is_none() {
                (round.stage, round.since) = (Some(Stage::Collecting), self.context.clock.now_ms());
                db.add_round(number, round.since).await?;
            }
            if round.stage == Some(Stage::Closed)
                && let Some(awaited) = db.awaited_again(number).await?
            {
                enter(round, Room::Only(&awaited), has_revisions, slots, &mut chunks);
                db.set_lacking(number, round.lacks(&awaited).count() as u32).await?;
                closed = true;
            } else if round.stage < Some(Stage::Open) {
                let roster = self.members.roster().await;
                // The report of a member that has since left the round takes up no place.
                let freed = round.marks.len() as u32 - roster.count_present(&round.marks, number);
                let size = self.context.plan().terms().members.saturating_add(freed);
                let room =
                    if round.stage < Some(Stage::Closed) { Room::For(size, &roster) } else { Room::None };
                enter(round, room, has_revisions, slots, &mut chunks);
                drop(roster);
                closed |= self.closer.advance(db, round, false).await?;
            } else if round.stage == Some(Stage::Archived) {
                slots.into_iter().for_each(|(_, decision)| *decision = Decision::Forgotten);
            } else {
                compare_with_receipts(db, number, has_revisions, slots).await?;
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

async fn compare_with_receipts(
    db: &mut Tables,
    round: u32,
    has_revisions: bool,
    mut slots: Vec<Slot<'_>>,
) -> Result<()> {
    let page = |((_, report), _): &Slot<'_>| page_of(report.member());
    slots.sort_unstable_by_key(page);
    for slots in slots.chunk_by_mut(|a, b| page(a) == page(b)) {
        let receipts = db.receipts(round, page(&slots[0])).await?;
        for ((sent, report), decision) in slots {
            let known = receipts.binary_search_by_key(&report.member(), |&(member, _)| member);
            **decision = Decision::unstored(sent, known.ok().map(|at| &receipts[at].1), has_revisions);
        }
    }
    Ok(())
}

/// Which reports a round still takes.
#[derive(Clone, Copy)]
enum Room<'a> {
    /// Those of up to this many members, one of each name, and their corrections.
    For(u32, &'a Roster),
    /// Those that its keepers have answered for, whatever their revision.
    Only(&'a Named),
    None,
}

/// Notes each new report in its round, and adds it to the chunks that are to be written.
fn enter(
    round: &mut CachedRound,
    room: Room<'_>,
    has_revisions: bool,
    slots: Vec<Slot<'_>>,
    chunks: &mut Vec<Chunk>,
) {
    for ((sent, report), decision) in slots {
        let (member, known) = (report.member(), round.marks.get(&report.member()));
        *decision = match room {
            Room::For(_, roster)
                if known.is_none() && roster.is_name_taken(member, &round.marks, round.number) =>
            {
                Decision::NameTaken
            }
            Room::For(size, _) if known.is_none() && round.marks.len() >= size as usize => Decision::Full,
            Room::For(..) if known.is_none_or(|known| known.revision < sent.revision) => {
                let is_spent = round.replaced.get(&member).is_some_and(|&count| count >= MAX_REPLACED);
                if is_spent { Decision::TooOften } else { Decision::New }
            }
            Room::Only(named) if named.includes(member, sent) && !round.has(member, named) => Decision::New,
            _ => Decision::unstored(sent, known, has_revisions),
        };
        if !matches!(decision, Decision::New) {
            continue;
        }
        let chunk = match chunks.last_mut() {
            Some(chunk) if chunk.has_room_in(round.number) => chunk,
            _ => {
                round.chunks += 1;
                chunks.push_mut(Chunk::new(round.number, round.chunks - 1))
            }
        };
        chunk.push(*sent, report);
        round.note(member, Some(*sent));
    }
}
