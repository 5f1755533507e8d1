//! Enrolments and departures, numbered in the order of their commits.

use hushsum::Message;
use hushsum::register::Entry;

use super::error::Result;
use super::key::Key;
use super::link::Link;
use super::link::Value::Bytes;

impl Link {
    /// Some entries from this number on, each with its own.
    pub async fn notices(&mut self, key: Key, from: i64) -> Result<Vec<(i64, Entry)>> {
        let sql =
            "SELECT notice, entry FROM notices WHERE cohort = $1 AND notice >= $2 ORDER BY notice LIMIT 8192";
        let rows: Vec<(i64, Vec<u8>)> = self.fetch(sql, &[key.into(), from.into()]).await?;
        Ok(rows.iter().map(|(number, entry)| (*number, Entry::from_bytes(entry))).collect())
    }

    pub async fn notices_of(&mut self, key: Key, member: u32) -> Result<Vec<Entry>> {
        let sql = "SELECT entry FROM notices WHERE cohort = $1 AND member = $2";
        let rows: Vec<(Vec<u8>,)> = self.fetch(sql, &[key.into(), member.into()]).await?;
        Ok(rows.iter().map(|(entry,)| Entry::from_bytes(entry)).collect())
    }

    /// A member's enrolment as it was sent, unless it came from a journal.
    pub async fn enrolment_of(&mut self, key: Key, member: u32) -> Result<Option<Message>> {
        let sql = "SELECT message FROM notices WHERE cohort = $1 AND member = $2 AND leaves = -1";
        let mut rows: Vec<(Vec<u8>,)> = self.fetch(sql, &[key.into(), member.into()]).await?;
        Ok(rows.pop().and_then(|(message,)| Message::from_bytes(&message).ok()))
    }

    /// Whether this holder of a ticket has enrolled in any cohort. It reads every entry.
    pub async fn has_enrolled(&mut self, holder: &[u8; 32]) -> Result<bool> {
        let sql = "SELECT member FROM notices WHERE leaves = -1 AND substr(entry, length(entry) - 47, 32) = $1 LIMIT 1";
        Ok(!self.fetch::<(i64,)>(sql, &[Bytes(holder)]).await?.is_empty())
    }

    /// Some notices as their members sent them, each with its number.
    pub async fn notice_messages(&mut self, key: Key, from: u32, limit: u32) -> Result<Vec<(i64, Vec<u8>)>> {
        let sql =
            "SELECT notice, message FROM notices WHERE cohort = $1 AND notice >= $2 AND length(message) > 0
                   ORDER BY notice LIMIT $3";
        self.fetch(sql, &[key.into(), from.into(), limit.into()]).await
    }

    /// Adds a notice, unless it is there. One that came from a journal has no message. If that follows, the
    /// notice moves to the end, where the keepers will find it.
    pub async fn add_notice(&mut self, key: Key, entry: &Entry, message: &[u8]) -> Result<()> {
        let sql = "INSERT INTO notices (cohort, notice, member, leaves, entry, message) VALUES ($1,
                   COALESCE((SELECT notice + 1 FROM notices WHERE cohort = $1 ORDER BY notice DESC LIMIT 1), 0),
                   $2, $3, $4, $5) ON CONFLICT (cohort, member, leaves)
                   DO UPDATE SET notice = excluded.notice, message = excluded.message WHERE length(notices.message) = 0";
        let (member, leaves) = (entry.member(), entry.leaves().map_or(-1, i64::from));
        self.execute(
            sql,
            &[key.into(), member.into(), leaves.into(), Bytes(entry.as_bytes()), Bytes(message)],
        )
        .await
    }
}
