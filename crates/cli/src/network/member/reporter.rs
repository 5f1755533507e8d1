//! Makes the reports, and tells of what is skipped.

use std::collections::HashMap;
use std::fmt::Display;
use std::mem::{Discriminant, discriminant};
use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::time::{Duration, Instant};

use hushsum::member::MemberError;
use hushsum::{Decimal, Reading};
use hushsum_client::RemoteMember;
use jiff::Timestamp;

use super::args::Values;
use super::error::{Skip, Void};
use super::gaps::Gaps;
use super::schedule::Schedule;
use crate::outcome::Failure;
use crate::output::{self, counted};

/// Without a clock, a longer gap is taken for a slip in a round's number.
const LONGEST_GAP: usize = 1000;

/// Every round that it is given gets a report, with a reading or without. None leaves until it is released.
pub struct Reporter {
    member: Arc<RemoteMember>,
    /// Wakes the sender. Dropping it says that the input has ended.
    bell: SyncSender<()>,
    schedule: Schedule,
    scale: Decimal,
    is_live: bool,
    gaps: Gaps,
    /// When the first report since the last release was begun.
    begun: Option<Instant>,
    /// How many rounds without a line were reported as "no reading".
    missing: u64,
    clamped: u64,
    /// How often each kind of fault has come.
    skipped: HashMap<(Discriminant<Skip>, Option<Discriminant<Void>>), u64>,
}

impl Reporter {
    pub fn new(
        member: Arc<RemoteMember>,
        schedule: &Schedule,
        values: &Values,
        bell: SyncSender<()>,
    ) -> Reporter {
        Reporter {
            member,
            bell,
            schedule: schedule.clone(),
            scale: values.scale.unwrap_or(Decimal::ONE),
            is_live: values.is_live(),
            gaps: Gaps::default(),
            begun: None,
            missing: 0,
            clamped: 0,
            skipped: HashMap::new(),
        }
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
    pub fn report(&mut self, place: &str, round: u32, value: Option<Decimal>) -> Result<(), Failure> {
        let scaled = value.and_then(|value| value.checked_mul(self.scale));
        match self.make(round, scaled)? {
            Ok(()) if value.is_some() && scaled.is_none() => self.skip(place, Skip::Void(Void::Overflow)),
            Ok(()) => self.count_if_clamped(place, round, scaled),
            Err(skip) => self.skip(place, skip),
        }
        Ok(())
    }

    /// Reports what a round's values came to, and any rounds before it that had none.
    pub fn conclude(&mut self, round: u32, reading: Result<Decimal, Void>) -> Result<(), Failure> {
        let place = format!("round {round}");
        self.report(&place, round, reading.ok())?;
        if let Err(void) = reading {
            self.skip(&place, Skip::Void(void));
        }
        self.fill_gaps()
    }

    /// Reports "no reading", unless the round has a report or can have none.
    pub fn report_missing(&mut self, round: u32) -> Result<(), Failure> {
        self.missing += u64::from(self.make(round, None)?.is_ok());
        Ok(())
    }

    /// Notes a round whose line cannot be read. Another line may yet give its value.
    pub fn note_invalid(&mut self, round: u32) {
        self.begun.get_or_insert_with(Instant::now);
        self.gaps.note_invalid(round);
    }

    /// Reports "no reading" for the rounds that the source has passed over, if they have ended.
    pub fn fill_gaps(&mut self) -> Result<(), Failure> {
        for gap in self.gaps.take() {
            let end = match self.schedule.clock {
                Some(_) => gap.end.min(self.schedule.running(Timestamp::now())),
                None if gap.len() > LONGEST_GAP => {
                    self.skip(format_args!("round {}", gap.end), Skip::Jump(gap.len()));
                    continue;
                }
                None => gap.end,
            };
            (gap.start..end).try_for_each(|round| self.report_missing(round))?;
        }
        Ok(())
    }

    /// Puts a report in the outbox, or says why the round gets none.
    fn make(&mut self, round: u32, value: Option<Decimal>) -> Result<Result<(), Skip>, Failure> {
        self.begun.get_or_insert_with(Instant::now);
        // A cohort of vectors refuses every value, and so must get no report without one either.
        let probe = self.member.cohort().plan().add_in_clear(Reading::Value(Decimal::ZERO), &mut Vec::new());
        let made = match probe.map_err(MemberError::from).and_then(|()| self.member.report(round, value)) {
            Ok(()) => Ok(()),
            Err(MemberError::SecondValue { .. }) => Err(Skip::SecondValue(round)),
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
        self.begun.map_or(Duration::ZERO, |begun| begun.elapsed())
    }

    /// Lets the reports for the rounds before `end` leave. The work on them has `taken` this long.
    pub fn release(&mut self, end: u32, taken: Duration) {
        self.member.pace().release(end, taken);
        self.begun = None;
        _ = self.bell.try_send(());
    }

    pub fn tell_missing(&self) {
        if self.missing > 0 {
            let rounds = counted(self.missing, "round");
            output::note(format_args!("{rounds} without a value reported as \"no reading\""));
        }
    }

    /// Warns of a fault. A live source may repeat one for years, so it is told ever more rarely.
    pub fn skip(&mut self, place: impl Display, skip: Skip) {
        let void = if let Skip::Void(void) = &skip { Some(discriminant(void)) } else { None };
        let count = self.skipped.entry((discriminant(&skip), void)).or_default();
        *count += 1;
        if *count == 1 || !(self.is_live || matches!(skip, Skip::Again | Skip::Void(Void::Empty))) {
            output::warn(format_args!("{place}: {skip}"));
        } else if is_power_of_ten(*count) {
            output::warn(format_args!("{place} ({} so far): {skip}", counted(*count, "time")));
        }
    }

    pub fn has_skipped(&self) -> bool {
        !self.skipped.is_empty()
    }

    fn count_if_clamped(&mut self, place: &str, round: u32, value: Option<Decimal>) {
        let range = self.member.cohort_of(round).plan().terms().statistic.ranges()[0];
        if value.is_some_and(|value| value < range.low() || value > range.high()) {
            self.clamped += 1;
            // The input may never end, so this cannot wait for a total.
            if is_power_of_ten(self.clamped) {
                let count = counted(self.clamped, "reading");
                output::warn(format_args!(
                    "{place}: {count} clamped to {range} so far\nhelp: check the unit"
                ));
            }
        }
    }
}

impl Drop for Reporter {
    /// The input has ended, so nothing is left to wait for.
    fn drop(&mut self) {
        self.release(u32::MAX, self.taken());
    }
}

fn is_power_of_ten(count: u64) -> bool {
    10u64.pow(count.ilog10()) == count
}
