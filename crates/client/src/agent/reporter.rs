//! Makes the reports, and tells of what is skipped.

use std::cell::Cell;
use std::collections::HashMap;
use std::mem::{Discriminant, discriminant};
use std::ops::Range;
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError};
use std::time::Duration;

use hushsum::member::MemberError;
use hushsum::{Decimal, Measure, Plan, Record};
use jiff::Timestamp;

use super::error::{AgentError, NoReading, Skip};
use super::event::{Event, Place};
use super::form::Form;
use super::gaps::Gaps;
use super::gather::Closed;
use super::schedule::Schedule;
use super::settings::Settings;
use crate::member::RemoteMember;

/// Without a clock, a longer gap is taken for a slip in a round's number.
const LONGEST_GAP: usize = 1000;

/// A kind of fault, with any reason for "no reading" and the measure that it is about.
type Kind = (Discriminant<Skip>, Option<Discriminant<NoReading>>, String);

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
    pub form: &'a Form,
    /// Whether the source never ends.
    pub is_live: bool,
    gaps: Gaps,
    /// How many rounds without a line were reported as "no reading".
    missing: u64,
    /// How many values were clamped, for each measure and range.
    clamped: HashMap<String, u64>,
    /// How often each kind of fault has come.
    skipped: HashMap<Kind, u64>,
    /// Whether a name that nothing gives has been told of since the last report.
    has_told_lack: bool,
}

impl<'a> Reporter<'a> {
    pub fn new(
        member: &'a RemoteMember,
        schedule: &'a Schedule,
        settings: &'a Settings,
        form: &'a Form,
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
            form,
            is_live: false,
            gaps: Gaps::default(),
            missing: 0,
            clamped: HashMap::new(),
            has_told_lack: false,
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

    /// The rounds of all the cohorts that it has joined.
    pub fn rounds(&self) -> Range<u32> {
        self.schedule.first..self.member.cohort().plan().rounds().end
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

    /// Reports records, or "no reading" if there are none. It fails only if the member cannot go on.
    pub fn report(&mut self, place: Place, round: u32, mut records: Vec<Record>) -> Result<(), AgentError> {
        // A value that overflows costs only its own record, so that one among many cannot void the others.
        let (count, scale) = (records.len(), self.settings.scale.unwrap_or(Decimal::ONE));
        let times_scale = |value: &mut Decimal| value.checked_mul(scale).map(|it| *value = it).is_some();
        records.retain_mut(|record| record.values.iter_mut().flatten().all(times_scale));
        let fault = (records.len() < count).then_some(Skip::NoReading(NoReading::Overflow));
        match (self.make(round, &records)?, fault) {
            (Err(skip), _) | (Ok(()), Some(skip)) => self.skip(place, skip),
            (Ok(()), None) => self.count_clamped(place, round, &records),
        }
        Ok(())
    }

    /// Reports what a round's values came to, and any rounds before it that had none.
    pub fn conclude(&mut self, round: u32, reading: Result<Closed, NoReading>) -> Result<(), AgentError> {
        let place = Place::Round(round);
        match reading {
            Ok(Closed { records, blanks }) => {
                self.report(place, round, records)?;
                for (measure, reason) in blanks {
                    self.skip(place, Skip::Blank { measure: self.form.name(measure).into(), reason });
                }
            }
            Err(void) => {
                self.report(place, round, Vec::new())?;
                self.skip(place, Skip::NoReading(void));
            }
        }
        self.fill_gaps()
    }

    /// Reports "no reading", unless the round has a report or can have none.
    pub fn report_missing(&mut self, round: u32) -> Result<(), AgentError> {
        self.missing += u64::from(self.make(round, &[])?.is_ok());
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
    fn make(&mut self, round: u32, records: &[Record]) -> Result<Result<(), Skip>, AgentError> {
        self.member.pace().begin();
        let fits = Cell::new(true);
        let recast = |plan: &Plan| {
            let recast = self.form.recast(records, &plan.terms().statistic);
            fits.set(recast.is_some() || records.is_empty());
            recast.unwrap_or_default()
        };
        let made = match self.member.report_records(round, recast) {
            Ok(()) if !fits.get() => Err(Skip::OtherTable),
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
        self.has_told_lack = false;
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

    /// Warns of a fault. A live source may repeat one for years, so it is told ever more rarely. But a name that nothing
    /// gives would silence the member for good, so that is told in every round.
    pub fn skip(&mut self, place: Place, skip: Skip) {
        let (measure, void) = match &skip {
            Skip::NoReading(void) => ("", Some(discriminant(void))),
            Skip::Blank { measure, reason } => (measure.as_str(), Some(discriminant(reason))),
            _ => ("", None),
        };
        let count = self.skipped.entry((discriminant(&skip), void, measure.into())).or_default();
        *count += 1;
        let is_told = match skip {
            Skip::Lacks(_) | Skip::OtherTable => !std::mem::replace(&mut self.has_told_lack, true),
            Skip::Again
            | Skip::Uncovered
            | Skip::NoReading(NoReading::Empty)
            | Skip::Blank { reason: NoReading::Empty, .. } => false,
            _ => !self.is_live,
        };
        if *count == 1 || is_told {
            (self.on_event)(Event::Skipped { place, reason: skip });
        } else if is_power_of_ten(*count) {
            (self.on_event)(Event::SkippedAgain { place, times: *count, reason: skip });
        }
    }

    pub fn has_skipped(&self) -> bool {
        !self.skipped.is_empty()
    }

    fn count_clamped(&mut self, place: Place, round: u32, records: &[Record]) {
        let cohort = self.member.cohort_of(round);
        let statistic = &cohort.plan().terms().statistic;
        let Some(records) = self.form.recast(records, statistic) else { return };
        let table = statistic.table();
        for (Measure { name, range, .. }, value) in
            records.iter().flat_map(|it| table.measures.iter().zip(&it.values))
        {
            if value.is_some_and(|value| value < range.low() || value > range.high()) {
                let count = self.clamped.entry(format!("{name}={range}")).or_default();
                *count += 1;
                // The input may never end, so this cannot wait for a total.
                if is_power_of_ten(*count) {
                    (self.on_event)(Event::Clamped {
                        place,
                        measure: name.clone(),
                        count: *count,
                        range: *range,
                    });
                }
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
