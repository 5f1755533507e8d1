//! A member that reports to the service.

mod exchange;
mod starting;

use std::sync::{Arc, LazyLock, Mutex};
use std::time::Instant;

use hushsum::error::FileError;
use hushsum::member::MemberError;
use hushsum::wire::CohortId;
use hushsum::{Cohort, Member, Plan, Reading, Record};
use jiff::Timestamp;

use crate::api::Reported;
use crate::client::Client;
use crate::error::ClientError;
use crate::home::Home;
use crate::key::LoadedKey;
use crate::lock::locked;
use crate::outbox::Outbox;
use crate::pace::Pace;
use crate::recent::Recent;
use crate::rules::{Flushed, Goal, Membership, Now, Replies, Rules, is_forgetful};

/// A [`Member`] with its outbox and its service. One thread can report while another sends.
pub struct RemoteMember {
    client: Client,
    outbox: Outbox,
    pace: Pace,
    /// The folder, if it has one. It is held for the whole of an exchange with the service.
    exchange: Mutex<Option<Home>>,
    /// Held from the choice of a report's cohort until its reading is here, so that a successor misses none.
    recent: Mutex<Recent>,
    /// Held for one step at a time, so that no report waits for the service.
    rules: Mutex<Rules>,
    /// A key for each of the rules' memberships.
    keys: Mutex<Vec<Arc<LoadedKey>>>,
}

impl RemoteMember {
    /// A member of one cohort. Except with `pads`, it refuses a journal that lacks one of its reports in the outbox.
    pub fn new(member: Member, client: Client, outbox: Outbox) -> Result<RemoteMember, FileError> {
        let (cohort, key) = (member.cohort().clone(), LoadedKey::new(member, &outbox)?);
        let rules = Rules::new(&client.transport.url, cohort, vec![key.membership(None)], None).into();
        let (keys, (pace, recent)) = (vec![key.into()].into(), Default::default());
        Ok(RemoteMember { client, outbox, pace, exchange: None.into(), recent, rules, keys })
    }

    /// The cohort that a round's report goes to.
    pub fn cohort_of(&self, round: u32) -> Cohort {
        let rules = locked(&self.rules);
        rules.membership_of(round).map_or(rules.latest(), |membership| &membership.cohort).clone()
    }

    /// The first round that it can report, in any of its cohorts.
    pub fn first_round(&self) -> u32 {
        locked(&self.rules).memberships().first().map_or(0, |membership| membership.first_round)
    }

    /// The last round that it has reported.
    pub fn last_reported(&self) -> Option<u32> {
        self.keys().iter().filter_map(|key| key.last_reported()).max()
    }

    /// The last cohort that it has joined. Its first round may be still to come.
    pub fn cohort(&self) -> Cohort {
        locked(&self.rules).latest().clone()
    }

    /// Its number in that cohort.
    pub fn number(&self) -> u32 {
        locked(&self.rules).memberships().last().map_or(0, |membership| membership.number)
    }

    /// Each cohort that it can report to, in order, with what the service has on record for it there.
    pub fn records(&self) -> Result<Vec<(Membership, Reported)>, ClientError> {
        let (memberships, replies) =
            (locked(&self.rules).memberships().to_vec(), Replies(&self.client.transport.url));
        let fetch =
            |it: Membership| replies.reported(self.client.call(it.record())).map(|record| (it, record));
        memberships.into_iter().map(fetch).collect()
    }

    /// Where its reports wait.
    pub fn outbox(&self) -> &Outbox {
        &self.outbox
    }

    /// What it has done about successors since the last call, in words for the user.
    pub fn events(&self) -> Vec<String> {
        locked(&self.rules).take_events()
    }

    /// Makes a round's report, and puts it in the outbox. No crash or failed write uses the round up and loses the
    /// report. The same reading again changes nothing, unless the report's file has been lost.
    ///
    /// It refuses a round of a successor that it does not follow, and one that has begun by this machine's clock
    /// but not by the service's. It knows of both from the last [`RemoteMember::flush`], so call that first.
    pub fn report<'a>(&self, round: u32, reading: impl Into<Reading<'a>>) -> Result<(), MemberError> {
        let reading = reading.into();
        self.make(round, |key, plan, recent| {
            key.report(round, reading, &self.outbox).map(|()| recent.keep(round, reading, plan, None))
        })
    }

    /// The same for records that are made for the round's cohort once that is certain. A successor may be joined at any
    /// moment, and one that was accepted by its fingerprint may have other measures and cells.
    pub fn report_records(
        &self,
        round: u32,
        records: impl Fn(&Plan) -> Vec<Record>,
    ) -> Result<(), MemberError> {
        self.make(round, |key, plan, recent| {
            let records = records(plan);
            let reading = if records.is_empty() { Reading::Missing } else { Reading::Records(&records) };
            key.report(round, reading, &self.outbox).map(|()| recent.keep(round, reading, plan, None))
        })
    }

    /// Puts a report in the outbox that replaces the member's earlier one, if it arrives before the round closes. That
    /// needs the scheme `pads`.
    ///
    /// The service sees that the member has corrected, and ε does not cover that. So call it on a person's word, and
    /// never because of a reading.
    pub fn correct<'a>(&self, round: u32, reading: impl Into<Reading<'a>>) -> Result<(), MemberError> {
        let reading = reading.into();
        self.make(round, |key, plan, recent| {
            key.correct(round, reading, 0, &self.outbox).map(|stamp| recent.keep(round, reading, plan, stamp))
        })
    }

    /// Has `seal` make a round's report with the right key. It keeps the reading too.
    fn make(
        &self,
        round: u32,
        seal: impl Fn(&LoadedKey, &Plan, &mut Recent) -> Result<(), MemberError>,
    ) -> Result<(), MemberError> {
        self.pace.hold(round);
        self.pace.begin();
        if self.must_ask(round) {
            _ = self.carry_out(Goal::News, &mut locked(&self.exchange));
        }
        locked(&self.rules).refusal(round, now()).map_or(Ok(()), Err)?;
        let attempt = || {
            let (mut recent, cohort) = (locked(&self.recent), self.cohort_of(round));
            let key = self.key_of(cohort.id()).ok_or(MemberError::NotBegun { round, from: u32::MAX })?;
            seal(&key, cohort.plan(), &mut recent)
        };
        let may_have_successor = |error: &MemberError| match error {
            MemberError::Journal(error) => is_forgetful(error),
            error => matches!(error, MemberError::Retired { .. }),
        };
        match attempt() {
            // Another thread may be just joining it, and holds this lock until it has the key.
            Err(error) if may_have_successor(&error) => {
                drop(locked(&self.exchange));
                attempt()
            }
            outcome => outcome,
        }
    }

    /// Whether [`RemoteMember::report`] would first ask the service for news, which shows when it is called.
    pub fn must_ask(&self, round: u32) -> bool {
        locked(&self.rules).must_ask(round, now())
    }

    /// Asks for news of successors, and sends all that waits in the outbox or that the service has since lost.
    ///
    /// Except with `pads`, the journal is compared with the service's record before anything leaves. If the service
    /// knows more, the key is stopped for good, and its waiting reports are held back.
    ///
    /// If it finds that a `pads` successor has taken over rounds which it has reported since its start, it reports the
    /// same readings there.
    ///
    /// It first waits for a multiple of 250 ms since the first new report was begun, so that its time does not show how
    /// long the noise took to draw.
    pub fn flush(&self) -> Result<Flushed, ClientError> {
        self.pace.release(u32::MAX, self.pace.taken());
        self.flush_released()
    }

    /// What holds its reports back, for a caller that releases them at times of its own.
    pub fn pace(&self) -> &Pace {
        &self.pace
    }

    /// The same as [`RemoteMember::flush`], for only the rounds that have been released. The service sees no sign of others.
    pub fn flush_released(&self) -> Result<Flushed, ClientError> {
        self.pace.wait();
        let mut home = locked(&self.exchange);
        self.keys().iter().try_for_each(|key| key.finish_drafts(&self.outbox))?;
        match self.carry_out(Goal::Flush, &mut home) {
            Ok(flushed) => {
                self.keys().iter().for_each(|key| locked(&key.sent).check(&self.client));
                Ok(flushed)
            }
            Err(error @ ClientError::File(_)) => Err(error),
            Err(error) => {
                self.keys().iter().for_each(|key| locked(&key.sent).doubt());
                let is_idle = self.outbox.leaving(&self.pace)?.is_empty();
                if is_idle { Ok(Flushed::default()) } else { Err(error) }
            }
        }
    }

    fn keys(&self) -> Vec<Arc<LoadedKey>> {
        locked(&self.keys).clone()
    }

    fn key_of(&self, cohort: &CohortId) -> Option<Arc<LoadedKey>> {
        locked(&self.keys).iter().find(|key| key.cohort == *cohort).cloned()
    }
}

fn now() -> Now {
    static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);
    Now { wall: Timestamp::now().as_millisecond(), steady: ORIGIN.elapsed().as_millis() as i64 }
}

impl std::fmt::Debug for RemoteMember {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RemoteMember").field("client", &self.client).finish_non_exhaustive()
    }
}
