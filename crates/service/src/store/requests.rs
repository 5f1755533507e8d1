//! A closed round's last request, which each keeper answers once, and its answers.

use std::collections::BTreeSet;

use hushsum::wire::{Answer, MemberSet, Request};

use super::connection::Value::{self, Bytes, Int};
use super::error::{Result, StoreError};
use super::keepers::bits;
use super::marks::Mark;
use super::rounds::Stage;
use super::tables::Tables;

/// Whether a round has its last request. The numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Asked {
    No = 0,
    Yes = 1,
    /// A keeper has handed it back, and the reports that it names have yet to pass a check in this store.
    Unchecked = 2,
}

impl From<Asked> for Value<'_> {
    fn from(asked: Asked) -> Self {
        Int(asked as i64)
    }
}

/// A round that has closed, and has no result yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Closed {
    pub number: u32,
    /// The cohort's version when it closed, or went back to an earlier request. Until that changes, and while it lacks
    /// none, its reports stay as they are.
    pub version: i64,
    pub asked: Asked,
    /// How many of the reports that its request names have yet to come again.
    pub lacking: u32,
}

/// The reports that a request names.
pub(crate) struct Named {
    pub members: MemberSet,
    /// Each member with its report's nonce, in order, where reports have one.
    nonces: Option<Vec<(u32, u64)>>,
}

impl Named {
    pub fn includes(&self, member: u32, mark: &Mark) -> bool {
        match &self.nonces {
            Some(nonces) => nonces.binary_search(&(member, mark.nonce())).is_ok(),
            None => self.members.contains(member),
        }
    }
}

impl Tables {
    pub(super) async fn closed_rounds(
        &mut self,
        sql: &'static str,
        values: &[Value<'_>],
    ) -> Result<Vec<Closed>> {
        let read = |(number, version, asked, lacking): (i64, i64, i64, i64)| {
            let asked = [Asked::No, Asked::Yes, Asked::Unchecked].into_iter().find(|&it| it as i64 == asked);
            let asked = asked.ok_or(StoreError::Damaged("round"))?;
            Ok(Closed { number: number as u32, version, asked, lacking: lacking as u32 })
        };
        self.run(sql, &[&[Stage::Closed.into()], values].concat())
            .await?
            .decode()?
            .into_iter()
            .map(read)
            .collect()
    }

    pub async fn closed(&mut self, round: u32) -> Result<Option<Closed>> {
        let sql =
            "SELECT round, turn, asked, lacking FROM rounds WHERE cohort = $1 AND stage = $2 AND round = $3";
        Ok(self.closed_rounds(sql, &[round.into()]).await?.pop())
    }

    /// The earliest closed rounds for which something has yet to be asked of the keepers.
    pub async fn unasked(&mut self, limit: u32) -> Result<Vec<Closed>> {
        let sql = "SELECT round, turn, asked, lacking FROM rounds
                   WHERE cohort = $1 AND stage = $2 AND asked <> $3 AND lacking = 0 ORDER BY round LIMIT $4";
        self.closed_rounds(sql, &[Asked::Yes.into(), limit.into()]).await
    }

    /// Some of the closed rounds that have all their reports, and this many keepers' answers.
    pub async fn answered(&mut self, keepers: u32) -> Result<Vec<Closed>> {
        let sql = "SELECT round, turn, asked, lacking FROM rounds r
                   WHERE cohort = $1 AND stage = $2 AND asked <> $3 AND lacking = 0
                   AND (SELECT COUNT(*) FROM answers a WHERE a.cohort = $1 AND a.round = r.round) = $4
                   ORDER BY round LIMIT 256";
        self.closed_rounds(sql, &[Asked::Unchecked.into(), keepers.into()]).await
    }

    /// Gives a closed round its request.
    pub async fn set_request(&mut self, request: &Request, panel: &[u32]) -> Result<()> {
        let sql = "INSERT INTO requests (cohort, round, request) VALUES ($1, $2, $3)
                   ON CONFLICT (cohort, round) DO UPDATE SET request = excluded.request";
        self.execute(sql, &[request.round().into(), Bytes(request.as_bytes())]).await?;
        let sql = "UPDATE rounds SET asked = $3, panel = $4 WHERE cohort = $1 AND round = $2";
        self.execute(sql, &[request.round().into(), Asked::Yes.into(), Int(bits(panel))]).await
    }

    pub async fn set_asked(&mut self, round: u32, asked: Asked) -> Result<()> {
        let sql = "UPDATE rounds SET asked = $3 WHERE cohort = $1 AND round = $2";
        self.execute(sql, &[round.into(), asked.into()]).await
    }

    /// Takes back all that keepers are asked for a round.
    pub(super) async fn delete_requests(&mut self, round: u32) -> Result<()> {
        self.execute("DELETE FROM requests WHERE cohort = $1 AND round = $2", &[round.into()]).await?;
        if self.is_stamped { self.delete_check(round).await } else { Ok(()) }
    }

    /// A round's request, until the round is archived.
    pub async fn request(&mut self, round: u32) -> Result<Option<Request>> {
        let sql = "SELECT request FROM requests WHERE cohort = $1 AND round = $2";
        let request = self.blobs(sql, &[round.into()]).await?.pop().map(|bytes| Request::from_bytes(&bytes));
        request.transpose().map_err(|_| StoreError::Damaged("request"))
    }

    /// The members that a round's request names.
    pub async fn requested_members(&mut self, round: u32) -> Result<Option<MemberSet>> {
        let members = self.request(round).await?.map(|request| request.members());
        members.transpose().map_err(|_| StoreError::Damaged("request"))
    }

    /// The reports that it names.
    pub async fn requested_reports(&mut self, round: u32) -> Result<Option<Named>> {
        let Some(request) = self.request(round).await? else { return Ok(None) };
        let damaged = |_| StoreError::Damaged("request");
        let members = request.members().map_err(damaged)?;
        let nonces = self.is_stamped.then(|| request.nonces()).transpose().map_err(damaged)?;
        let nonces = nonces.map(|nonces| members.iter().zip(nonces).collect());
        Ok(Some(Named { members, nonces }))
    }

    /// What a keeper is asked and has not answered, checks too, in the first few rounds from this one on. Each comes
    /// with its round.
    pub async fn unanswered_requests(
        &mut self,
        keeper: u32,
        from: u32,
        rounds: usize,
    ) -> Result<Vec<(i64, Vec<u8>)>> {
        let sql = "SELECT round FROM checks c WHERE cohort = $1 AND (panel & $3) <> 0 AND NOT EXISTS
                   (SELECT 1 FROM check_answers a WHERE a.cohort = $1 AND a.round = c.round AND keeper = $2)";
        let checks = self.numbers(sql, &[keeper.into(), Int(bits(&[keeper]))]).await?;
        let last = self.unanswered_rounds(keeper).await?;
        let all: BTreeSet<u32> = checks.iter().chain(&last).copied().collect();
        let mut page = Vec::new();
        for &round in all.range(from..).take(rounds) {
            // It may have been replaced since it was listed, by one for other keepers.
            for (among, sql) in [
                (&checks, "SELECT round, request FROM checks WHERE cohort = $1 AND round = $2 AND (panel & $3) <> 0"),
                (&last, "SELECT r.round, request FROM rounds r JOIN requests q ON q.cohort = $1 AND q.round = r.round
                         WHERE r.cohort = $1 AND r.round = $2 AND (panel = 0 OR (panel & $3) <> 0)"),
            ] {
                if among.contains(&round) {
                    page.extend(self.run(sql, &[round.into(), Int(bits(&[keeper]))]).await?.decode()?);
                }
            }
        }
        Ok(page)
    }

    /// The rounds whose last request a keeper has yet to answer.
    pub async fn unanswered_rounds(&mut self, keeper: u32) -> Result<Vec<u32>> {
        let sql = "SELECT round FROM rounds r WHERE cohort = $1 AND stage = $2
                   AND asked > 0 AND (panel = 0 OR (panel & $4) <> 0)
                   AND NOT EXISTS (SELECT 1 FROM answers a WHERE a.cohort = $1 AND a.round = r.round AND keeper = $3)";
        self.numbers(sql, &[Stage::Closed.into(), keeper.into(), Int(bits(&[keeper]))]).await
    }

    /// The rounds for which a keeper's answer is here, or has served to open them.
    pub async fn answered_by(&mut self, keeper: u32) -> Result<Vec<u32>> {
        let sql =
            "SELECT round FROM rounds WHERE cohort = $1 AND stage >= $2 AND (panel = 0 OR (panel & $4) <> 0)
                   UNION SELECT round FROM answers WHERE cohort = $1 AND keeper = $3 ORDER BY round";
        self.numbers(sql, &[Stage::Open.into(), keeper.into(), Int(bits(&[keeper]))]).await
    }

    pub async fn answers(&mut self, round: u32) -> Result<Vec<Answer>> {
        self.read_answers("SELECT answer FROM answers WHERE cohort = $1 AND round = $2", round).await
    }

    pub(super) async fn read_answers(&mut self, sql: &'static str, round: u32) -> Result<Vec<Answer>> {
        let read = |bytes: Vec<u8>| Answer::from_bytes(&bytes).map_err(|_| StoreError::Damaged("answer"));
        self.blobs(sql, &[round.into()]).await?.into_iter().map(read).collect()
    }

    pub async fn add_answer(&mut self, answer: &Answer) -> Result<()> {
        let sql = "INSERT INTO answers (cohort, round, keeper, answer) VALUES ($1, $2, $3, $4)";
        self.execute(sql, &[answer.round().into(), answer.keeper().into(), Bytes(answer.as_bytes())]).await
    }

    pub async fn delete_answers(&mut self, round: u32) -> Result<()> {
        self.execute("DELETE FROM answers WHERE cohort = $1 AND round = $2", &[round.into()]).await
    }
}
