//! A member that reports to the service, and sends nothing until its journal is known to be current.

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant, SystemTime};

use hushsum::error::{FileError, FileFault};
use hushsum::member::MemberError;
use hushsum::{Cohort, Member, Reading, Ticket};

use crate::Client;
use crate::api::Code;
use crate::error::ClientError;
use crate::following::{Consent, Follower, Obstacle};
use crate::home::Stay;
use crate::lock::locked;
use crate::outbox::{Flushed, Outbox};
use crate::pace::Pace;
use crate::seat::Seat;

/// The service is asked for news no more often than this, unless a report depends on the answer.
const NEWS_EVERY: Duration = Duration::from_secs(1);
/// How many of a series' latest cohorts a member can still report to. It also keeps those back to the last one
/// that it has reported to, however many successors wait.
const SEATS: usize = 8;

/// A [`Member`] with its outbox and its service. One thread can report while another sends.
pub struct RemoteMember {
    client: Client,
    outbox: Outbox,
    pace: Pace,
    /// Held for the whole of any talk with the service, so that no report leaves from a seat that is not compared.
    talking: Mutex<Option<Follower>>,
    state: Mutex<State>,
}

struct State {
    /// The latest cohorts, in order.
    seats: Vec<Arc<Seat>>,
    /// The last cohort that it has joined, even if its journal has failed.
    latest: Cohort,
    obstacles: Vec<Obstacle>,
    /// When the service last told its time, and the latest start of a round that it would then take.
    told: Option<(Instant, i64)>,
    /// When the first report since the last flush was begun.
    begun: Option<Instant>,
    events: Vec<String>,
}

impl RemoteMember {
    /// A member of one cohort. It refuses a journal that lacks one of the member's reports in the outbox.
    pub fn new(member: Member, client: Client, outbox: Outbox) -> Result<RemoteMember, FileError> {
        let seat = Seat::new(member, None, &outbox)?;
        let state = State::new(seat.cohort.clone(), vec![seat.into()]);
        Ok(RemoteMember { client, outbox, pace: Pace::default(), talking: None.into(), state: state.into() })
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
        let follower = Follower::start(ticket, folder, &client, consent)?;
        let (outbox, stays) = (Outbox::at(folder.join("outbox"))?, &follower.home.stays);
        let latest =
            stays.last().ok_or_else(|| FileError::at(folder)(hushsum::error::FormatError::Damaged))?;
        let (latest, mut seats, mut failure) = (follower.home.cohort(latest)?, Vec::<Arc<Seat>>::new(), None);
        for (age, stay) in stays.iter().rev().enumerate() {
            if age >= SEATS && seats.iter().any(|seat| seat.last_reported().is_some()) {
                break;
            }
            match seat(&follower, stay, &outbox) {
                Err(ClientError::File(error)) if is_forgetful(&error) && age == 0 => failure = Some(error),
                Err(ClientError::File(error)) if is_forgetful(&error) => {}
                seat => seats.insert(0, seat?),
            }
        }
        let (stopped, state) = (*latest.id(), State::new(latest, seats));
        let remote = RemoteMember {
            client,
            outbox,
            pace: Pace::default(),
            talking: Some(follower).into(),
            state: state.into(),
        };
        if let Some(failure) = failure {
            // A successor is the way on from a journal that has failed.
            _ = remote.hear_news(&mut locked(&remote.talking));
            if *remote.cohort().id() == stopped {
                return Err(locked(&remote.state)
                    .first_refusal()
                    .map_or(failure.into(), |refusal| ClientError::Stopped(refusal.into())));
            }
        }
        Ok(remote)
    }

    /// The cohort that a round's report goes to.
    pub fn cohort_of(&self, round: u32) -> Cohort {
        self.seat_of(round).map_or_else(|| self.cohort(), |seat| seat.cohort.clone())
    }

    /// The first round that it can report, in any of its cohorts.
    pub fn first_round(&self) -> u32 {
        self.seats().first().map_or(0, |seat| seat.first_round())
    }

    /// The last round that it has reported.
    pub fn last_reported(&self) -> Option<u32> {
        self.seats().iter().filter_map(|seat| seat.last_reported()).max()
    }

    /// The last cohort that it has joined. Its first round may be still to come.
    pub fn cohort(&self) -> Cohort {
        locked(&self.state).latest.clone()
    }

    /// Its number in that cohort.
    pub fn number(&self) -> u32 {
        locked(&self.state).seats.last().map_or(0, |seat| seat.number)
    }

    /// Where its reports wait.
    pub fn outbox(&self) -> &Outbox {
        &self.outbox
    }

    /// What it has done about successors since the last call, in words for the user.
    pub fn events(&self) -> Vec<String> {
        std::mem::take(&mut locked(&self.state).events)
    }

    /// Makes a round's report, and puts it in the outbox. No crash or failed write uses the round up and loses the
    /// report. The same reading again changes nothing, unless the report's file has been lost.
    ///
    /// It refuses a round of a successor that it does not follow, and one that has begun by this machine's clock
    /// but not by the service's. It knows of both from the last [`RemoteMember::flush`], so call that first.
    pub fn report<'a>(&self, round: u32, reading: impl Into<Reading<'a>>) -> Result<(), MemberError> {
        self.pace.hold(round);
        locked(&self.state).begun.get_or_insert_with(Instant::now);
        if self.must_ask(round) {
            _ = self.hear_news(&mut locked(&self.talking));
        }
        locked(&self.state).refusal(round).map_or(Ok(()), Err)?;
        let reading = reading.into();
        match self.report_from_seat(round, reading) {
            // Another thread is just joining the successor, and holds this lock until it has its seat.
            Err(MemberError::Retired { .. }) => {
                drop(locked(&self.talking));
                self.report_from_seat(round, reading)
            }
            outcome => outcome,
        }
    }

    /// Whether [`RemoteMember::report`] would first ask the service for news, which shows when it is called.
    pub fn must_ask(&self, round: u32) -> bool {
        let state = locked(&self.state);
        state.refusal(round).is_some() || round >= state.latest.plan().rounds().end
    }

    fn report_from_seat(&self, round: u32, reading: Reading<'_>) -> Result<(), MemberError> {
        let seat = self.seat_of(round).ok_or(MemberError::NotBegun { round, from: u32::MAX })?;
        seat.report(round, reading, &self.outbox)
    }

    fn seat_of(&self, round: u32) -> Option<Arc<Seat>> {
        let seats = self.seats();
        seats.iter().rfind(|seat| seat.first_round() <= round).or(seats.first()).cloned()
    }

    /// Asks for news of successors, and sends all that waits in the outbox or that the service has since lost.
    ///
    /// Before anything leaves, the journal is compared with the service's record. If the service knows more, the
    /// member is stopped for good, and its waiting reports are held back.
    ///
    /// It first waits for a multiple of 250 ms since the first new report was begun, so that its time does not show how
    /// long the noise took to draw.
    pub fn flush(&self) -> Result<Flushed, ClientError> {
        let begun = locked(&self.state).begun.take();
        self.pace.release(u32::MAX, begun.map_or(Duration::ZERO, |begun| begun.elapsed()));
        self.flush_released()
    }

    /// What holds its reports back, for a caller that releases them at times of its own.
    pub fn pace(&self) -> &Pace {
        &self.pace
    }

    /// The same as [`RemoteMember::flush`], for only the rounds that have been released. The service sees no sign of others.
    pub fn flush_released(&self) -> Result<Flushed, ClientError> {
        self.pace.wait();
        let may_leave = |round| self.pace.may_leave(round);
        let mut talking = locked(&self.talking);
        self.seats().iter().try_for_each(|seat| seat.finish_drafts(&self.outbox))?;
        let is_fresh = locked(&self.state).told.is_some_and(|(at, _)| at.elapsed() < NEWS_EVERY);
        let heard = if is_fresh { Ok(()) } else { self.hear_news(&mut talking) };
        match heard.and_then(|()| self.compare()) {
            Ok(()) => {}
            Err(error @ ClientError::File(_)) => return Err(error),
            Err(error) => {
                self.seats().iter().for_each(|seat| locked(&seat.sent).doubt());
                let is_idle = self.outbox.leaving(may_leave)?.is_empty();
                return if is_idle { Ok(Flushed::default()) } else { Err(error) };
            }
        }
        let leaving = self.outbox.leaving(may_leave)?;
        let flushed = self.outbox.send(&self.client, &leaving, Some(&self.outbox.sent_folder()));
        let flushed = flushed.inspect_err(|_| self.seats().iter().for_each(|it| locked(&it.sent).doubt()))?;
        // Only a second copy of the key can have sent other bytes, and only a restored store forgets an enrolment.
        let mut refusals = flushed.refused.iter().chain(&flushed.kept);
        if refusals.any(|refusal| matches!(refusal.code, Code::Conflict | Code::NotEnrolled)) {
            self.seats().iter().for_each(|seat| seat.doubt());
            if let Err(error @ ClientError::File(_)) = self.compare() {
                return Err(error);
            }
        }
        self.seats().iter().for_each(|seat| locked(&seat.sent).check(&self.client));
        Ok(flushed)
    }

    fn seats(&self) -> Vec<Arc<Seat>> {
        locked(&self.state).seats.clone()
    }

    fn compare(&self) -> Result<(), ClientError> {
        self.seats().iter().try_for_each(|seat| seat.compare(&self.client, &self.outbox))
    }

    /// Learns the service's time, and follows successors for as long as it may.
    fn hear_news(&self, follower: &mut Option<Follower>) -> Result<(), ClientError> {
        loop {
            let current = self.cohort();
            let tidings = self.client.tidings(current.id())?;
            locked(&self.state).told = Some((Instant::now(), tidings.now.saturating_add(tidings.skew)));
            let Some(follower) = follower else { return Ok(()) };
            // What is handed over must be what was really reported. A stale journal is stopped by the comparison,
            // and then costs its cohort's whole budget.
            if !tidings.successors.is_empty() {
                for seat in self.seats() {
                    match seat.compare(&self.client, &self.outbox) {
                        Err(ClientError::File(error)) if is_forgetful(&error) => {}
                        compared => compared?,
                    }
                }
            }
            match follower.follow(&self.client, &current, &tidings)? {
                Ok((successor, stay)) => {
                    let seat = seat(follower, &stay, &self.outbox)?;
                    locked(&self.state).move_to(successor, seat);
                }
                Err(obstacles) => {
                    locked(&self.state).note(obstacles);
                    return Ok(());
                }
            }
        }
    }
}

fn seat(follower: &Follower, stay: &Stay, outbox: &Outbox) -> Result<Arc<Seat>, ClientError> {
    let member = Member::load(follower.home.key_path(stay))?;
    let enrolment = follower.home.identity.enrolment(member.cohort(), &stay.invitation).map_err(Box::new)?;
    Ok(Seat::new(member, Some(enrolment.into()), outbox)?.into())
}

fn is_forgetful(error: &FileError) -> bool {
    matches!(error.fault, FileFault::LostJournal | FileFault::StaleJournal(_) | FileFault::DamagedJournal(_))
}

impl State {
    fn new(latest: Cohort, seats: Vec<Arc<Seat>>) -> State {
        State { seats, latest, obstacles: Vec::new(), told: None, begun: None, events: Vec::new() }
    }

    fn move_to(&mut self, successor: Cohort, seat: Arc<Seat>) {
        let first = seat.first_round();
        self.events.push(format!("following the successor {} from round {first}", successor.id()));
        let in_use = self.seats.iter().rposition(|seat| seat.last_reported().is_some()).unwrap_or(0);
        self.seats.drain(..(self.seats.len() + 1).saturating_sub(SEATS).min(in_use));
        self.seats.push(seat);
        (self.latest, self.obstacles) = (successor, Vec::new());
    }

    fn note(&mut self, obstacles: Vec<Obstacle>) {
        for Obstacle { successor, first_round, reason } in
            obstacles.iter().filter(|it| !self.obstacles.contains(it))
        {
            self.events.push(format!(
                "not yet following the successor {successor}, from round {first_round}: {reason}"
            ));
        }
        self.obstacles = obstacles;
    }

    fn first_refusal(&self) -> Option<MemberError> {
        self.refusal(self.obstacles.last()?.first_round)
    }

    /// Why a round must not be used up.
    fn refusal(&self, round: u32) -> Option<MemberError> {
        if let Some(obstacle) = self.obstacles.iter().rfind(|obstacle| obstacle.first_round <= round) {
            let (successor, reason) = (obstacle.successor.to_string(), obstacle.reason.clone());
            return Some(MemberError::Unfollowed { round, successor, reason });
        }
        let (begins, (at, latest_start)) = (self.latest.plan().time_of(round)?.as_millisecond(), self.told?);
        let here = SystemTime::UNIX_EPOCH.elapsed().ok()?.as_millis() as i64;
        let there = latest_start.saturating_add(at.elapsed().as_millis() as i64);
        // A round that this machine too knows to lie ahead was named on purpose.
        (begins <= here && begins > there)
            .then(|| MemberError::ClockAhead { round, ahead: here.saturating_sub(there) / 1000 })
    }
}

impl std::fmt::Debug for RemoteMember {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RemoteMember").field("client", &self.client).finish_non_exhaustive()
    }
}
