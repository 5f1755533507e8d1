//! Makes the reports, and tells of what is skipped.

use std::collections::HashMap;
use std::fmt::Display;
use std::mem::{Discriminant, discriminant};
use std::sync::Arc;
use std::sync::mpsc::SyncSender;

use hushsum::{Decimal, MemberError, Plan, Range};
use hushsum_service::RemoteMember;

use super::args::Values;
use super::error::{Skip, Void};
use super::pace::Pace;
use crate::outcome::Failure;
use crate::output::{self, counted};

pub struct Reporter {
    member: Arc<RemoteMember>,
    pace: Arc<Pace>,
    /// Wakes the sender. Dropping it says that the input has ended.
    bell: SyncSender<()>,
    range: Range,
    scale: Decimal,
    has_keepers: bool,
    is_live: bool,
    clamped: u64,
    /// How often each kind of fault has come.
    skipped: HashMap<(Discriminant<Skip>, Option<Discriminant<Void>>), u64>,
}

impl Reporter {
    pub fn new(
        member: Arc<RemoteMember>,
        plan: &Plan,
        values: &Values,
        pace: Arc<Pace>,
        bell: SyncSender<()>,
    ) -> Reporter {
        Reporter {
            member,
            pace,
            bell,
            range: plan.terms().statistic.ranges()[0],
            scale: values.scale.unwrap_or(Decimal::ONE),
            has_keepers: plan.keepers() > 0,
            is_live: values.is_live(),
            clamped: 0,
            skipped: HashMap::new(),
        }
    }

    /// Reports a value, or "no reading". It fails only if the member cannot go on.
    pub fn report(&mut self, place: &str, round: u32, value: Option<Decimal>) -> Result<(), Failure> {
        let value = match value.map(|value| value.checked_mul(self.scale)) {
            Some(None) => return self.report_void(place, round, Void::Overflow),
            scaled => scaled.flatten(),
        };
        let made = self.pace.make(|| self.member.report(round, value));
        self.ring();
        match made {
            Ok(()) => self.count_if_clamped(place, value),
            Err(MemberError::SecondValue { .. }) => self.skip(place, Skip::SecondValue(round)),
            // A voucher, a successor or a clock's correction may yet come, so the member goes on listening.
            Err(
                error @ (MemberError::Unfollowed { .. }
                | MemberError::ClockAhead { .. }
                | MemberError::NotBegun { .. }
                | MemberError::Retired { .. }
                | MemberError::OnDevice { .. }
                | MemberError::Round(_)
                | MemberError::Reading(_)),
            ) => self.skip(place, Skip::Refused(error)),
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }

    /// Reports what a round's values came to.
    pub fn conclude(&mut self, round: u32, reading: Result<Decimal, Void>) -> Result<(), Failure> {
        let place = format!("round {round}");
        match reading {
            Ok(value) => self.report(&place, round, Some(value)),
            Err(void) => self.report_void(&place, round, void),
        }
    }

    /// Keepers stand in for a silent member. Without them, silence would keep the round shut for everybody.
    fn report_void(&mut self, place: &str, round: u32, void: Void) -> Result<(), Failure> {
        self.skip(place, Skip::Void(void));
        if self.has_keepers {
            self.ring();
            return Ok(());
        }
        self.report(place, round, None)
    }

    /// Warns of a fault. A live source may repeat one for years, so it is told ever more rarely.
    pub fn skip(&mut self, place: impl Display, skip: Skip) {
        let void = if let Skip::Void(void) = &skip { Some(discriminant(void)) } else { None };
        let count = self.skipped.entry((discriminant(&skip), void)).or_default();
        *count += 1;
        if *count == 1 || !(self.is_live || matches!(skip, Skip::Again)) {
            output::warn(format_args!("{place}: {skip}"));
        } else if is_power_of_ten(*count) {
            output::warn(format_args!("{place} ({} so far): {skip}", counted(*count, "time")));
        }
    }

    pub fn has_skipped(&self) -> bool {
        !self.skipped.is_empty()
    }

    fn count_if_clamped(&mut self, place: &str, value: Option<Decimal>) {
        let range = self.range;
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

    fn ring(&self) {
        _ = self.bell.try_send(());
    }
}

fn is_power_of_ten(count: u64) -> bool {
    10u64.pow(count.ilog10()) == count
}
