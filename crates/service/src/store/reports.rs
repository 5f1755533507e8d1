//! Reports, many to a row, and the digests that outlive them.
//!
//! Until a round is over its chunks are only added to, so that a replica reads each once. A correction is a later
//! report of the same member, and a chunk without reports drops those of its members.

use hushsum::Report;
use hushsum::wire::MemberSet;

use super::connection::Value::{Bytes, Int};
use super::error::Result;
use super::marks::{Form, Mark};
use super::rounds::Stage;
use super::tables::Tables;

/// A chunk takes no more reports once it is this long.
const CHUNK_LEN: usize = 1 << 16;
/// With [`CHUNK_LEN`], this bounds the memory of one read.
const CHUNKS_PER_READ: i64 = 128;
const MEMBERS_PER_PAGE: u32 = 256;

/// The page of receipts that holds a member's mark once its round is open.
pub(crate) fn page_of(member: u32) -> u32 {
    member / MEMBERS_PER_PAGE
}

/// One row of a round's reports. A round's chunks are numbered from 0, without a gap.
pub(crate) struct Chunk {
    round: u32,
    number: i64,
    pub marks: Vec<(u32, Mark)>,
    /// A report for each mark, end to end, or else none at all.
    pub reports: Vec<u8>,
}

impl Chunk {
    pub fn new(round: u32, number: i64) -> Chunk {
        Chunk { round, number, marks: Vec::new(), reports: Vec::new() }
    }

    /// The chunk that drops these members' reports.
    pub fn dropping(round: u32, number: i64, members: impl Iterator<Item = u32>) -> Chunk {
        Chunk {
            marks: members.map(|member| (member, Mark::default())).collect(),
            ..Chunk::new(round, number)
        }
    }

    pub fn has_room_in(&self, round: u32) -> bool {
        self.round == round && self.reports.len() < CHUNK_LEN
    }

    pub fn push(&mut self, mark: Mark, report: &Report) {
        self.marks.push((report.member(), mark));
        self.reports.extend_from_slice(report.as_bytes());
    }
}

impl Tables {
    fn chunk_form(&self) -> Form {
        if self.is_stamped { Form::Whole } else { Form::Digest }
    }

    fn receipt_form(&self) -> Form {
        if self.is_stamped { Form::WithRevision } else { Form::Digest }
    }

    pub async fn add_chunks(&mut self, chunks: &[Chunk]) -> Result<()> {
        let marks: Vec<_> = chunks.iter().map(|chunk| self.chunk_form().write(&chunk.marks)).collect();
        let rows = chunks.iter().zip(&marks).map(|(it, marks)| {
            [Int(self.key), it.round.into(), Int(it.number), Bytes(marks), Bytes(&it.reports)]
        });
        let values: Vec<_> = rows.flatten().collect();
        self.connection.insert("chunks (cohort, round, chunk, marks, reports)", 5, &values).await
    }

    /// Passes on the marks in all of a round's chunks from `next` on, in order, and moves `next` past them. A member
    /// whose report is dropped gets `None`.
    pub async fn marks(
        &mut self,
        round: u32,
        next: &mut i64,
        mut take: impl FnMut(u32, Option<Mark>),
    ) -> Result<()> {
        let sql = "SELECT marks, CAST(length(reports) AS BIGINT) FROM chunks
                   WHERE cohort = $1 AND round = $2 AND chunk >= $3 AND chunk < $4 ORDER BY chunk";
        loop {
            let values = [round.into(), Int(*next), Int(*next + CHUNKS_PER_READ)];
            let chunks: Vec<(Vec<u8>, i64)> = self.run(sql, &values).await?.decode()?;
            *next += chunks.len() as i64;
            for (marks, len) in &chunks {
                for (member, mark) in self.chunk_form().read(marks)? {
                    take(member, (*len > 0).then_some(mark));
                }
            }
            if chunks.len() < CHUNKS_PER_READ as usize {
                return Ok(());
            }
        }
    }

    /// A few of the chunks `below` one, the latest first, and moves `below` past them. At the end there are none.
    pub async fn chunks_below(&mut self, round: u32, below: &mut i64) -> Result<Vec<Chunk>> {
        let sql = "SELECT chunk, marks, reports FROM chunks WHERE cohort = $1 AND round = $2 AND chunk < $3
                   ORDER BY chunk DESC LIMIT $4";
        let rows: Vec<(i64, Vec<u8>, Vec<u8>)> =
            self.run(sql, &[round.into(), Int(*below), Int(CHUNKS_PER_READ)]).await?.decode()?;
        *below = rows.last().map_or(0, |row| row.0);
        let read = |(number, marks, reports): (_, Vec<u8>, _)| {
            Ok(Chunk { round, number, marks: self.chunk_form().read(&marks)?, reports })
        };
        rows.into_iter().map(read).collect()
    }

    /// Stores the marks of a round that opens. They must be in order of their members.
    pub async fn add_receipts(&mut self, round: u32, marks: &[(u32, Mark)]) -> Result<()> {
        let page = |marks: &[(u32, Mark)]| (page_of(marks[0].0), self.receipt_form().write(marks));
        let pages: Vec<_> = marks.chunk_by(|a, b| page_of(a.0) == page_of(b.0)).map(page).collect();
        let rows =
            pages.iter().map(|(page, bytes)| [Int(self.key), round.into(), (*page).into(), Bytes(bytes)]);
        let values: Vec<_> = rows.flatten().collect();
        self.connection.insert("receipts (cohort, round, page, marks)", 4, &values).await
    }

    /// One page of an open round's marks, without their nonces, in order of their members.
    pub async fn receipts(&mut self, round: u32, page: u32) -> Result<Vec<(u32, Mark)>> {
        let sql = "SELECT marks FROM receipts WHERE cohort = $1 AND round = $2 AND page = $3";
        let page = self.blobs(sql, &[round.into(), page.into()]).await?.pop().unwrap_or_default();
        self.receipt_form().read(&page)
    }

    /// The members who have a mark in an open round.
    pub async fn receipt_holders(&mut self, round: u32) -> Result<MemberSet> {
        let sql = "SELECT marks FROM receipts WHERE cohort = $1 AND round = $2 ORDER BY page";
        let mut members = Vec::new();
        for page in self.blobs(sql, &[round.into()]).await? {
            members.extend(self.receipt_form().read(&page)?.into_iter().map(|(member, _)| member));
        }
        Ok(members.into_iter().collect())
    }

    /// A member's digests in the latest open rounds from one on, each with its round.
    pub async fn receipts_of(&mut self, member: u32, from: u32, rounds: u32) -> Result<Vec<(u32, [u8; 12])>> {
        let sql = "SELECT p.round, p.marks
                   FROM (SELECT round FROM rounds WHERE cohort = $1 AND stage = $2 AND round >= $5
                         ORDER BY round DESC LIMIT $3) r
                   JOIN receipts p ON p.cohort = $1 AND p.round = r.round AND p.page = $4";
        let values = [Stage::Open.into(), rounds.into(), page_of(member).into(), from.into()];
        let mut digests = Vec::new();
        for (round, page) in self.run(sql, &values).await?.decode::<(i64, Vec<u8>)>()? {
            let own = self.receipt_form().read(&page)?.into_iter().find(|known| known.0 == member);
            digests.extend(own.map(|(_, mark)| (round as u32, mark.digest)));
        }
        Ok(digests)
    }

    pub async fn delete_receipts(&mut self, round: u32) -> Result<()> {
        self.execute("DELETE FROM receipts WHERE cohort = $1 AND round = $2", &[round.into()]).await
    }
}
