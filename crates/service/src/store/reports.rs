//! Reports, many to a row, and the digests that outlive them.

use hushsum::Report;

use super::connection::Value::{Bytes, Int};
use super::error::{Result, StoreError};
use super::rounds::Stage;
use super::tables::Tables;

/// A chunk takes no more reports once it is this long.
const CHUNK_LEN: usize = 1 << 16;
/// With [`CHUNK_LEN`], this bounds the memory of one read.
const CHUNKS_PER_READ: u32 = 128;
const MEMBERS_PER_PAGE: u32 = 256;

/// Who sent a report, and its digest: enough to tell a retry from a second value. The columns `marks` hold them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MemberDigest {
    pub member: u32,
    pub digest: [u8; 12],
}

impl MemberDigest {
    /// That of a genuine report. A report ends in its MAC, which is a digest already.
    pub fn of(report: &Report) -> MemberDigest {
        MemberDigest { member: report.member(), digest: report.digest() }
    }

    /// The page of receipts that holds it once its round is open.
    pub fn page(&self) -> u32 {
        self.member / MEMBERS_PER_PAGE
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.member.to_le_bytes());
        out.extend_from_slice(&self.digest);
    }

    fn read_all(bytes: &[u8]) -> Result<Vec<MemberDigest>> {
        let (digests, []) = bytes.as_chunks::<16>() else { return Err(StoreError::Damaged("digest")) };
        let read = |&[a, b, c, d, digest @ ..]: &[u8; 16]| MemberDigest {
            member: u32::from_le_bytes([a, b, c, d]),
            digest,
        };
        Ok(digests.iter().map(read).collect())
    }
}

/// Reports of one round on their way into one row. A round's chunks are numbered from 0, without a gap.
pub(crate) struct Chunk {
    round: u32,
    number: i64,
    digests: Vec<u8>,
    reports: Vec<u8>,
}

impl Chunk {
    pub fn new(round: u32, number: i64) -> Chunk {
        Chunk { round, number, digests: Vec::new(), reports: Vec::new() }
    }

    pub fn has_room_in(&self, round: u32) -> bool {
        self.round == round && self.reports.len() < CHUNK_LEN
    }

    pub fn push(&mut self, sent: &MemberDigest, report: &Report) {
        sent.write(&mut self.digests);
        self.reports.extend_from_slice(report.as_bytes());
    }
}

impl Tables {
    pub async fn add_chunks(&mut self, chunks: &[Chunk]) -> Result<()> {
        let values: Vec<_> = chunks
            .iter()
            .flat_map(|it| {
                [Int(self.key), it.round.into(), Int(it.number), Bytes(&it.digests), Bytes(&it.reports)]
            })
            .collect();
        self.connection.insert("chunks (cohort, round, chunk, marks, reports)", 5, &values).await
    }

    /// Reads a few chunks from `next` on, and moves `next` past them. At the end there are none.
    async fn chunks(&mut self, sql: &'static str, round: u32, next: &mut i64) -> Result<Vec<Vec<u8>>> {
        let chunks =
            self.blobs(sql, &[round.into(), Int(*next), Int(*next + i64::from(CHUNKS_PER_READ))]).await?;
        *next += chunks.len() as i64;
        Ok(chunks)
    }

    /// Passes on the digests in all of a round's chunks from `next` on.
    pub async fn digests(
        &mut self,
        round: u32,
        next: &mut i64,
        mut take: impl FnMut(MemberDigest),
    ) -> Result<()> {
        let sql = "SELECT marks FROM chunks WHERE cohort = $1 AND round = $2 AND chunk >= $3 AND chunk < $4";
        loop {
            let chunks = self.chunks(sql, round, next).await?;
            for chunk in &chunks {
                MemberDigest::read_all(chunk)?.into_iter().for_each(&mut take);
            }
            if chunks.len() < CHUNKS_PER_READ as usize {
                return Ok(());
            }
        }
    }

    /// The reports of a few chunks from `next` on.
    pub async fn reports(&mut self, round: u32, next: &mut i64) -> Result<Vec<Vec<u8>>> {
        let sql =
            "SELECT reports FROM chunks WHERE cohort = $1 AND round = $2 AND chunk >= $3 AND chunk < $4";
        self.chunks(sql, round, next).await
    }

    /// Stores the digests of a round that opens. They must be in order of their members.
    pub async fn add_receipts(&mut self, round: u32, digests: &[MemberDigest]) -> Result<()> {
        let page = |digests: &[MemberDigest]| {
            let mut bytes = Vec::new();
            digests.iter().for_each(|digest| digest.write(&mut bytes));
            (digests[0].page(), bytes)
        };
        let pages: Vec<_> = digests.chunk_by(|a, b| a.page() == b.page()).map(page).collect();
        let rows =
            pages.iter().map(|(page, bytes)| [Int(self.key), round.into(), (*page).into(), Bytes(bytes)]);
        let values: Vec<_> = rows.flatten().collect();
        self.connection.insert("receipts (cohort, round, page, marks)", 4, &values).await
    }

    /// One page of an open round's digests, in order of their members.
    pub async fn receipts(&mut self, round: u32, page: u32) -> Result<Vec<MemberDigest>> {
        let sql = "SELECT marks FROM receipts WHERE cohort = $1 AND round = $2 AND page = $3";
        MemberDigest::read_all(
            &self.blobs(sql, &[round.into(), page.into()]).await?.pop().unwrap_or_default(),
        )
    }

    /// A member's digests in the latest open rounds from one on, each with its round.
    pub async fn receipts_of(&mut self, member: u32, from: u32, rounds: u32) -> Result<Vec<(u32, [u8; 12])>> {
        let sql = "SELECT p.round, p.marks
                   FROM (SELECT round FROM rounds WHERE cohort = $1 AND stage = $2 AND round >= $5
                         ORDER BY round DESC LIMIT $3) r
                   JOIN receipts p ON p.cohort = $1 AND p.round = r.round AND p.page = $4";
        let values = [Stage::Open.into(), rounds.into(), (member / MEMBERS_PER_PAGE).into(), from.into()];
        let mut digests = Vec::new();
        for (round, page) in self.run(sql, &values).await?.decode::<(i64, Vec<u8>)>()? {
            let own = MemberDigest::read_all(&page)?.into_iter().find(|known| known.member == member);
            digests.extend(own.map(|own| (round as u32, own.digest)));
        }
        Ok(digests)
    }

    pub async fn delete_receipts(&mut self, round: u32) -> Result<()> {
        self.execute("DELETE FROM receipts WHERE cohort = $1 AND round = $2", &[round.into()]).await
    }
}
