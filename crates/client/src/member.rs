//! A member that reports to the service. It carries out the [rules](crate::rules) with files and a blocking client.

use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Instant;

use hushsum::budget::Consent;
use hushsum::error::{FileError, FormatError, SetupError};
use hushsum::member::MemberError;
use hushsum::wire::CohortId;
use hushsum::{Cohort, Member, Reading, Ticket};
use jiff::Timestamp;

use crate::client::Client;
use crate::error::ClientError;
use crate::home::Home;
use crate::key::LoadedKey;
use crate::lock::locked;
use crate::outbox::Outbox;
use crate::pace::Pace;
use crate::rules::{
    Action, Flushed, Follower, Goal, Joined, KEPT_COHORTS, Membership, Now, Rules, check_enrolled,
    is_forgetful,
};

/// A [`Member`] with its outbox and its service. One thread can report while another sends.
pub struct RemoteMember {
    client: Client,
    outbox: Outbox,
    pace: Pace,
    /// The folder, if it has one. It is held for the whole of an exchange with the service.
    exchange: Mutex<Option<Home>>,
    /// Held for one step at a time, so that no report waits for the service.
    rules: Mutex<Rules>,
    /// A key for each of the rules' memberships.
    keys: Mutex<Vec<Arc<LoadedKey>>>,
}

impl RemoteMember {
    /// A member of one cohort. It refuses a journal that lacks one of the member's reports in the outbox.
    pub fn new(member: Member, client: Client, outbox: Outbox) -> Result<RemoteMember, FileError> {
        let (cohort, key) = (member.cohort().clone(), LoadedKey::new(member, &outbox)?);
        let rules = Rules::new(&client.transport.url, cohort, vec![key.membership(None)], None).into();
        let (keys, pace) = (vec![key.into()].into(), Pace::default());
        Ok(RemoteMember { client, outbox, pace, exchange: None.into(), rules, keys })
    }

    /// A member that keeps all it has in a folder, and follows its cohort's successors as far as it consents.
    ///
    /// The first time, it makes an identity, checks the cohort against the ticket, and enrols. After that it carries
    /// on from the folder, also while the service is out of reach.
    pub fn from_ticket(
        ticket: Ticket,
        folder: &Path,
        client: Client,
        consent: Consent,
    ) -> Result<RemoteMember, ClientError> {
        let mut home = Home::open(folder, &ticket).map_err(Box::new)?;
        if home.cohorts.is_empty() {
            enrol(&mut home, &ticket, &client, &consent)?;
        } else {
            home.check_budget(&consent).map_err(Box::new)?;
        }
        let outbox = Outbox::at(folder.join("outbox"))?;
        let latest =
            home.cohort(home.cohorts.last().ok_or_else(|| FileError::at(folder)(FormatError::Damaged))?)?;
        let (mut loaded, mut failure) = (Vec::<(Arc<LoadedKey>, _)>::new(), None);
        for (age, joined) in home.cohorts.iter().rev().enumerate() {
            if age >= KEPT_COHORTS && loaded.iter().any(|(key, _)| key.last_reported().is_some()) {
                break;
            }
            match load(&home, joined, &outbox) {
                Err(ClientError::File(error)) if is_forgetful(&error) && age == 0 => failure = Some(error),
                Err(ClientError::File(error)) if is_forgetful(&error) => {}
                outcome => loaded.insert(0, outcome?),
            }
        }
        let (keys, memberships): (Vec<_>, _) = loaded.into_iter().unzip();
        let joined = home.cohorts.iter().map(|joined| *joined.invitation.cohort()).collect();
        let follower = Follower::new(ticket, home.identity.clone(), consent, joined);
        let rules = Rules::new(&client.transport.url, latest.clone(), memberships, Some(follower)).into();
        let (exchange, pace) = (Some(home).into(), Pace::default());
        let remote = RemoteMember { client, outbox, pace, exchange, rules, keys: keys.into() };
        if let Some(failure) = failure {
            // A successor is the way on from a journal that has failed.
            _ = remote.carry_out(Goal::News, &mut locked(&remote.exchange));
            if remote.cohort().id() == latest.id() {
                let obstacle = locked(&remote.rules).last_obstacle(now());
                return Err(obstacle.map_or(failure.into(), |obstacle| ClientError::Stopped(obstacle.into())));
            }
        }
        Ok(remote)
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
        self.pace.hold(round);
        self.pace.begin();
        if self.must_ask(round) {
            _ = self.carry_out(Goal::News, &mut locked(&self.exchange));
        }
        locked(&self.rules).refusal(round, now()).map_or(Ok(()), Err)?;
        let reading = reading.into();
        let report = || match self.key_of(self.cohort_of(round).id()) {
            Some(key) => key.report(round, reading, &self.outbox),
            None => Err(MemberError::NotBegun { round, from: u32::MAX }),
        };
        match report() {
            // Another thread is just joining the successor, and holds this lock until it has the key.
            Err(MemberError::Retired { .. }) => {
                drop(locked(&self.exchange));
                report()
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
    /// Before anything leaves, the journal is compared with the service's record. If the service knows more, the
    /// member is stopped for good, and its waiting reports are held back.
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

    /// Does what the rules ask, for one exchange.
    fn carry_out(&self, goal: Goal, home: &mut Option<Home>) -> Result<Flushed, ClientError> {
        let (rules, mut flushed) = (|| locked(&self.rules), Flushed::default());
        rules().begin(goal, now());
        loop {
            let action = rules().next_action();
            match (action, &mut *home) {
                (Action::Call(request), _) => {
                    let reply = self.client.call(&request);
                    rules().replied(reply, now())?;
                }
                (Action::CheckJournal(cohort, record), _) => {
                    let key = self.key_of(&cohort).expect("each membership has a key");
                    let checked = key.check_journal(&record, &self.outbox);
                    rules().journal_checked(checked)?;
                }
                (Action::Weigh(successor, joined), Some(home)) => {
                    let series = home.weigh(&successor, &joined)?;
                    rules().weighed(series);
                }
                (Action::Join(successor, joined, _), Some(home)) => {
                    home.join(&successor, joined.clone()).map_err(Box::new)?;
                    self.add(load(home, &joined, &self.outbox)?);
                }
                (Action::Send, _) => {
                    let (leaving, kept) = (self.outbox.leaving(&self.pace)?, self.outbox.sent_folder());
                    flushed = self.outbox.send(&self.client, &leaving, Some(&kept))?;
                    rules().sent(&flushed);
                }
                // Only a member with a folder follows successors.
                (Action::Done, _) | (Action::Weigh(..) | Action::Join(..), None) => return Ok(flushed),
            }
        }
    }

    /// Takes up a successor's key, and drops those that the rules no longer need.
    fn add(&self, (key, membership): (Arc<LoadedKey>, Membership)) {
        let in_use = self.keys().iter().rfind(|key| key.last_reported().is_some()).map(|key| key.cohort);
        let (mut rules, mut keys) = (locked(&self.rules), locked(&self.keys));
        rules.joined(membership, in_use);
        keys.push(key);
        keys.retain(|key| rules.memberships().iter().any(|membership| *membership.cohort.id() == key.cohort));
    }

    fn keys(&self) -> Vec<Arc<LoadedKey>> {
        locked(&self.keys).clone()
    }

    fn key_of(&self, cohort: &CohortId) -> Option<Arc<LoadedKey>> {
        locked(&self.keys).iter().find(|key| key.cohort == *cohort).cloned()
    }
}

/// Joins the ticket's cohort. The folder lists it only once the service has taken the member in.
fn enrol(home: &mut Home, ticket: &Ticket, client: &Client, consent: &Consent) -> Result<(), ClientError> {
    let cohort = client.cohort(ticket.invitation().cohort())?;
    consent.check(&cohort).map_err(SetupError::from).map_err(Box::new)?;
    let joined = Joined { invitation: ticket.redeem(&home.identity).map_err(Box::new)?, accepted: true };
    home.preview(&cohort, &joined).map_err(Box::new)?;
    let enrolment = home.identity.enrolment(&cohort, &joined.invitation).map_err(Box::new)?;
    check_enrolled(client.send(&[enrolment.into()])?)?;
    Ok(home.join(&cohort, joined).map(drop).map_err(Box::new)?)
}

fn load(home: &Home, joined: &Joined, outbox: &Outbox) -> Result<(Arc<LoadedKey>, Membership), ClientError> {
    let member = Member::load(home.key_path(joined))?;
    let enrolment = home.identity.enrolment(member.cohort(), &joined.invitation).map_err(Box::new)?;
    let key = LoadedKey::new(member, outbox)?;
    let membership = key.membership(Some(enrolment));
    Ok((key.into(), membership))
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
