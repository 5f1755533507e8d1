//! Reports, many to a row, and the digests that outlive them.

use hushsum::Report;

use super::error::{Result, StoreError};
use super::key::Key;
use super::link::Link;
use super::link::Value::Bytes;
use super::rounds::Stage;

/// A chunk takes no more reports once it is this long.
const CHUNK_LEN: usize = 1 << 16;
/// With [`CHUNK_LEN`], this bounds the memory of one read.
const CHUNKS_PER_READ: u32 = 128;
const MEMBERS_PER_PAGE: u32 = 256;

/// Who sent a report, and its digest: enough to tell a retry from a second value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mark {
    pub member: u32,
    pub digest: [u8; 12],
}

impl Mark {
    /// The mark of a genuine report. It ends in its MAC, which is a digest already.
    pub fn of(report: &Report) -> Mark {
        Mark { member: report.member(), digest: report.digest() }
    }

    /// The page of receipts that holds it once its round is open.
    pub fn page(&self) -> u32 {
        self.member / MEMBERS_PER_PAGE
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.member.to_le_bytes());
        out.extend_from_slice(&self.digest);
    }

    fn read_all(bytes: &[u8]) -> Result<Vec<Mark>> {
        let (marks, []) = bytes.as_chunks::<16>() else { return Err(StoreError::Damaged("digest")) };
        let mark =
            |&[a, b, c, d, digest @ ..]: &[u8; 16]| Mark { member: u32::from_le_bytes([a, b, c, d]), digest };
        Ok(marks.iter().map(mark).collect())
    }
}

/// Reports of one round on their way into one row. A round's chunks are numbered from 0, without a gap.
pub(crate) struct Chunk {
    round: u32,
    number: i64,
    marks: Vec<u8>,
    reports: Vec<u8>,
}

impl Chunk {
    pub fn new(round: u32, number: i64) -> Chunk {
        Chunk { round, number, marks: Vec::new(), reports: Vec::new() }
    }

    pub fn has_room_in(&self, round: u32) -> bool {
        self.round == round && self.reports.len() < CHUNK_LEN
    }

    pub fn push(&mut self, mark: &Mark, report: &Report) {
        mark.write(&mut self.marks);
        self.reports.extend_from_slice(report.as_bytes());
    }
}

impl Link {
    pub async fn add_chunks(&mut self, key: Key, chunks: &[Chunk]) -> Result<()> {
        let rows = chunks.iter().map(|chunk| {
            [key.into(), chunk.round.into(), chunk.number.into(), Bytes(&chunk.marks), Bytes(&chunk.reports)]
        });
        self.insert("chunks (cohort, round, chunk, marks, reports)", &rows.collect::<Vec<_>>()).await
    }

    /// Reads a few chunks from `next` on, and moves `next` past them. At the end there are none.
    async fn chunks(
        &mut self,
        sql: &'static str,
        key: Key,
        round: u32,
        next: &mut i64,
    ) -> Result<Vec<Vec<u8>>> {
        let values = [key.into(), round.into(), (*next).into(), (*next + i64::from(CHUNKS_PER_READ)).into()];
        let rows: Vec<(Vec<u8>,)> = self.fetch(sql, &values).await?;
        *next += rows.len() as i64;
        Ok(rows.into_iter().map(|row| row.0).collect())
    }

    /// Passes on the marks of all of a round's chunks from `next` on.
    pub async fn marks(
        &mut self,
        key: Key,
        round: u32,
        next: &mut i64,
        mut take: impl FnMut(Mark),
    ) -> Result<()> {
        let sql = "SELECT marks FROM chunks WHERE cohort = $1 AND round = $2 AND chunk >= $3 AND chunk < $4";
        loop {
            let chunks = self.chunks(sql, key, round, next).await?;
            for chunk in &chunks {
                Mark::read_all(chunk)?.into_iter().for_each(&mut take);
            }
            if chunks.len() < CHUNKS_PER_READ as usize {
                return Ok(());
            }
        }
    }

    /// The reports of a few chunks from `next` on.
    pub async fn reports(&mut self, key: Key, round: u32, next: &mut i64) -> Result<Vec<Vec<u8>>> {
        let sql =
            "SELECT reports FROM chunks WHERE cohort = $1 AND round = $2 AND chunk >= $3 AND chunk < $4";
        self.chunks(sql, key, round, next).await
    }

    /// Stores the marks of a round that opens. They must be in order of their members.
    pub async fn add_receipts(&mut self, key: Key, round: u32, marks: &[Mark]) -> Result<()> {
        let page = |marks: &[Mark]| {
            let mut bytes = Vec::new();
            marks.iter().for_each(|mark| mark.write(&mut bytes));
            (marks[0].page(), bytes)
        };
        let pages: Vec<_> = marks.chunk_by(|a, b| a.page() == b.page()).map(page).collect();
        let rows = pages.iter().map(|(page, bytes)| [key.into(), round.into(), (*page).into(), Bytes(bytes)]);
        self.insert("receipts (cohort, round, page, marks)", &rows.collect::<Vec<_>>()).await
    }

    /// One page of an open round's marks, in order of their members.
    pub async fn receipts(&mut self, key: Key, round: u32, page: u32) -> Result<Vec<Mark>> {
        let sql = "SELECT marks FROM receipts WHERE cohort = $1 AND round = $2 AND page = $3";
        let row: Option<(Vec<u8>,)> = self.fetch(sql, &[key.into(), round.into(), page.into()]).await?.pop();
        Mark::read_all(&row.unwrap_or_default().0)
    }

    /// A member's digests in the latest open rounds from one on, each with its round.
    pub async fn receipts_of(
        &mut self,
        key: Key,
        member: u32,
        from: u32,
        rounds: u32,
    ) -> Result<Vec<(u32, [u8; 12])>> {
        let sql = "SELECT p.round, p.marks
                   FROM (SELECT round FROM rounds WHERE cohort = $1 AND stage = $2 AND round >= $5
                         ORDER BY round DESC LIMIT $3) r
                   JOIN receipts p ON p.cohort = $1 AND p.round = r.round AND p.page = $4";
        let values =
            [key.into(), Stage::Open.into(), rounds.into(), (member / MEMBERS_PER_PAGE).into(), from.into()];
        let mut digests = Vec::new();
        for (round, marks) in self.fetch::<(i64, Vec<u8>)>(sql, &values).await? {
            let own = Mark::read_all(&marks)?.into_iter().find(|mark| mark.member == member);
            digests.extend(own.map(|mark| (round as u32, mark.digest)));
        }
        Ok(digests)
    }

    pub async fn delete_receipts(&mut self, key: Key, round: u32) -> Result<()> {
        self.execute("DELETE FROM receipts WHERE cohort = $1 AND round = $2", &[key.into(), round.into()])
            .await
    }
}
