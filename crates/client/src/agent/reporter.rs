//! Makes the reports, and tells of what is skipped.

use std::collections::HashMap;
use std::mem::{Discriminant, discriminant};
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError};
use std::time::Duration;

use hushsum::member::MemberError;
use hushsum::{Decimal, Reading};
use jiff::Timestamp;

use super::error::{AgentError, NoReading, Skip};
use super::event::{Event, Place};
use super::gaps::Gaps;
use super::schedule::Schedule;
use super::settings::Settings;
use crate::member::RemoteMember;

/// Without a clock, a longer gap is taken for a slip in a round's number.
const LONGEST_GAP: usize = 1000;

/// Every round that it is given gets a report, with a reading or without. None leaves until it is released.
pub struct Reporter<'a> {
    member: &'a RemoteMember,
    pub on_event: &'a (dyn Fn(Event) + Sync),
    /// Wakes the sender. Dropping it says that the input has ended.
    wake: SyncSender<()>,
    /// The sender speaks once, after its first attempt, and hangs up when it stops.
    sender: Receiver<()>,
    pub schedule: &'a Schedule,
    pub settings: &'a Settings,
    /// Whether the source never ends.
    pub is_live: bool,
    gaps: Gaps,
    /// How many rounds without a line were reported as "no reading".
    missing: u64,
    clamped: u64,
    /// How often each kind of fault has come.
    skipped: HashMap<(Discriminant<Skip>, Option<Discriminant<NoReading>>), u64>,
}

impl<'a> Reporter<'a> {
    pub fn new(
        member: &'a RemoteMember,
        schedule: &'a Schedule,
        settings: &'a Settings,
        wake: SyncSender<()>,
        sender: Receiver<()>,
        on_event: &'a (dyn Fn(Event) + Sync),
    ) -> Reporter<'a> {
        Reporter {
            member,
            on_event,
            wake,
            sender,
            schedule,
            settings,
            is_live: false,
            gaps: Gaps::default(),
            missing: 0,
            clamped: 0,
            skipped: HashMap::new(),
        }
    }

    /// Waits for the sender's first attempt, but no longer than this.
    pub fn await_first_try(&self, limit: Duration) {
        _ = self.sender.recv_timeout(limit);
    }

    /// Whether the sender has failed, so that reading must stop too.
    pub fn has_sender_stopped(&self) -> bool {
        self.sender.try_recv() == Err(TryRecvError::Disconnected)
    }

    /// The round after the last one in the journal.
    pub fn first_unreported(&self) -> Option<u32> {
        self.member.last_reported().map(|last| last + 1)
    }

    /// Whether making this round's report would begin with a request to the service.
    pub fn must_ask(&self, round: u32) -> bool {
        self.member.must_ask(round)
    }

    /// Carries on from an earlier run, so that a gap between the two runs is filled too.
    pub fn resume_at(&mut self, round: u32) {
        if round > 0 && self.first_unreported().is_some() {
            self.gaps.resume_at(round);
        }
    }

    /// Reports a value, or "no reading". It fails only if the member cannot go on.
    pub fn report(&mut self, place: Place, round: u32, value: Option<Decimal>) -> Result<(), AgentError> {
        let scaled = value.and_then(|value| value.checked_mul(self.settings.scale.unwrap_or(Decimal::ONE)));
        match self.make(round, scaled)? {
            Ok(()) if value.is_some() && scaled.is_none() => {
                self.skip(place, Skip::NoReading(NoReading::Overflow))
            }
            Ok(()) => self.count_if_clamped(place, round, scaled),
            Err(skip) => self.skip(place, skip),
        }
        Ok(())
    }

    /// Reports what a round's values came to, and any rounds before it that had none.
    pub fn conclude(&mut self, round: u32, reading: Result<Decimal, NoReading>) -> Result<(), AgentError> {
        let place = Place::Round(round);
        self.report(place, round, reading.ok())?;
        if let Err(void) = reading {
            self.skip(place, Skip::NoReading(void));
        }
        self.fill_gaps()
    }

    /// Reports "no reading", unless the round has a report or can have none.
    pub fn report_missing(&mut self, round: u32) -> Result<(), AgentError> {
        self.missing += u64::from(self.make(round, None)?.is_ok());
        Ok(())
    }

    /// Notes a round whose line cannot be read. Another line may yet give its value.
    pub fn note_invalid(&mut self, round: u32) {
        self.member.pace().begin();
        self.gaps.note_invalid(round);
    }

    /// Reports "no reading" for the rounds that the source has passed over, if they have ended.
    pub fn fill_gaps(&mut self) -> Result<(), AgentError> {
        for gap in self.gaps.take() {
            let end = match self.schedule.clock {
                Some(_) => gap.end.min(self.schedule.running(Timestamp::now())),
                None if gap.len() > LONGEST_GAP => {
                    self.skip(Place::Round(gap.end), Skip::Jump(gap.len()));
                    continue;
                }
                None => gap.end,
            };
            (gap.start..end).try_for_each(|round| self.report_missing(round))?;
        }
        Ok(())
    }

    /// Puts a report in the outbox, or says why the round gets none.
    fn make(&mut self, round: u32, value: Option<Decimal>) -> Result<Result<(), Skip>, AgentError> {
        self.member.pace().begin();
        // A cohort of vectors refuses every value, and so must get no report without one either.
        let probe = self.member.cohort().plan().add_in_clear(Reading::Value(Decimal::ZERO), &mut Vec::new());
        let made = match probe.map_err(MemberError::from).and_then(|()| self.member.report(round, value)) {
            Ok(()) => Ok(()),
            Err(MemberError::SecondValue { .. } | MemberError::Uncorrected { .. }) => {
                Err(Skip::SecondValue(round))
            }
            // A voucher, a successor or a clock's correction may yet come, so the member goes on listening.
            Err(
                error @ (MemberError::Unfollowed { .. }
                | MemberError::ClockAhead { .. }
                | MemberError::NotBegun { .. }
                | MemberError::Retired { .. }
                | MemberError::OnDevice { .. }
                | MemberError::Round(_)
                | MemberError::Reading(_)),
            ) => return Ok(Err(Skip::Refused(error))),
            Err(error) => return Err(error.into()),
        };
        self.gaps.note_reported(round);
        Ok(made)
    }

    /// Keeps a round's report in the outbox until it is released.
    pub fn hold(&self, round: u32) {
        self.member.pace().hold(round);
    }

    /// The time since the first report after the last release was begun.
    pub fn taken(&self) -> Duration {
        self.member.pace().taken()
    }

    /// Lets the reports for the rounds before `end` leave. The work on them has `taken` this long.
    pub fn release(&mut self, end: u32, taken: Duration) {
        self.member.pace().release(end, taken);
        _ = self.wake.try_send(());
    }

    pub fn tell_missing(&self) {
        if self.missing > 0 {
            (self.on_event)(Event::RoundsWithoutValue(self.missing));
        }
    }

    /// Warns of a fault. A live source may repeat one for years, so it is told ever more rarely.
    pub fn skip(&mut self, place: Place, skip: Skip) {
        let void = if let Skip::NoReading(void) = &skip { Some(discriminant(void)) } else { None };
        let count = self.skipped.entry((discriminant(&skip), void)).or_default();
        *count += 1;
        if *count == 1 || !(self.is_live || matches!(skip, Skip::Again | Skip::NoReading(NoReading::Empty))) {
            (self.on_event)(Event::Skipped { place, reason: skip });
        } else if is_power_of_ten(*count) {
            (self.on_event)(Event::SkippedAgain { place, times: *count, reason: skip });
        }
    }

    pub fn has_skipped(&self) -> bool {
        !self.skipped.is_empty()
    }

    fn count_if_clamped(&mut self, place: Place, round: u32, value: Option<Decimal>) {
        let range = self.member.cohort_of(round).plan().terms().statistic.ranges()[0];
        if value.is_some_and(|value| value < range.low() || value > range.high()) {
            self.clamped += 1;
            // The input may never end, so this cannot wait for a total.
            if is_power_of_ten(self.clamped) {
                (self.on_event)(Event::Clamped { place, count: self.clamped, range });
            }
        }
    }
}

impl Drop for Reporter<'_> {
    /// The input has ended, so nothing is left to wait for.
    fn drop(&mut self) {
        self.release(u32::MAX, self.taken());
    }
}

fn is_power_of_ten(count: u64) -> bool {
    10u64.pow(count.ilog10()) == count
}
