//! Enrolments and departures, numbered in the order of their commits.

use hushsum::Message;
use hushsum::register::Entry;

use super::connection::Value::{Bytes, Int};
use super::error::Result;
use super::tables::Tables;

impl Tables {
    /// Some entries from this number on, each with its number.
    pub async fn notices(&mut self, from: i64) -> Result<Vec<(i64, Entry)>> {
        let sql =
            "SELECT notice, entry FROM notices WHERE cohort = $1 AND notice >= $2 ORDER BY notice LIMIT 8192";
        let rows: Vec<(i64, Vec<u8>)> = self.run(sql, &[Int(from)]).await?.decode()?;
        Ok(rows.iter().map(|(number, entry)| (*number, Entry::from_bytes(entry))).collect())
    }

    pub async fn notices_of(&mut self, member: u32) -> Result<Vec<Entry>> {
        let sql = "SELECT entry FROM notices WHERE cohort = $1 AND member = $2";
        Ok(self.blobs(sql, &[member.into()]).await?.iter().map(|entry| Entry::from_bytes(entry)).collect())
    }

    /// A member's enrolment as it was sent, unless it came from a journal.
    pub async fn enrolment_of(&mut self, member: u32) -> Result<Option<Message>> {
        let sql = "SELECT message FROM notices WHERE cohort = $1 AND member = $2 AND leaves = -1";
        Ok(self
            .blobs(sql, &[member.into()])
            .await?
            .pop()
            .and_then(|message| Message::from_bytes(&message).ok()))
    }

    /// Whether this holder of a ticket has enrolled in any cohort. It reads every entry.
    pub async fn has_enrolled(&mut self, holder: &[u8; 32]) -> Result<bool> {
        let sql = "SELECT member FROM notices WHERE leaves = -1
                   AND substr(entry, length(entry) + 1 - CAST($2 AS INTEGER), 32) = $1 LIMIT 1";
        let found = self.connection.run(sql, &[Bytes(holder), Entry::HOLDER_FROM_END.into()]).await?;
        Ok(!found.decode::<(i64,)>()?.is_empty())
    }

    /// Some notices as their members sent them, each with its number.
    pub async fn notice_messages(&mut self, from: u32, limit: u32) -> Result<Vec<(i64, Vec<u8>)>> {
        let sql =
            "SELECT notice, message FROM notices WHERE cohort = $1 AND notice >= $2 AND length(message) > 0
                   ORDER BY notice LIMIT $3";
        self.run(sql, &[from.into(), limit.into()]).await?.decode()
    }

    /// Adds a notice, unless it is there. One that came from a journal has no message. If that follows, the
    /// notice moves to the end, where the keepers will find it.
    pub async fn add_notice(&mut self, entry: &Entry, message: &[u8]) -> Result<()> {
        let sql = "INSERT INTO notices (cohort, notice, member, leaves, entry, message) VALUES ($1,
                   COALESCE((SELECT notice + 1 FROM notices WHERE cohort = $1 ORDER BY notice DESC LIMIT 1), 0),
                   $2, $3, $4, $5) ON CONFLICT (cohort, member, leaves)
                   DO UPDATE SET notice = excluded.notice, message = excluded.message WHERE length(notices.message) = 0";
        let leaves = Int(entry.leaves().map_or(-1, i64::from));
        self.execute(sql, &[entry.member().into(), leaves, Bytes(entry.as_bytes()), Bytes(message)]).await
    }
}
