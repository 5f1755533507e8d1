//! Which of a table's readings a member reports.

use std::collections::BTreeMap;
use std::path::Path;

use hushsum::{Decimal, Journal, Member, MemberError, Plan, Reading};
use hushsum_readings::Table;
use jiff::tz::TimeZone;

use super::args::Args;
use crate::error::{Refusal, Usage};
use crate::outcome::Failure;
use crate::rows::rounds_named;
use crate::{output, reading};

impl Args {
    /// The member's readings, in order of round. `None` is sent as "no reading".
    pub(super) fn readings_in_table(
        &self,
        plan: &Plan,
        name: &str,
        zone: Option<&TimeZone>,
    ) -> Result<Vec<(u32, Option<Decimal>)>, Failure> {
        let mut options = self.reading.options();
        options.timezone = zone.cloned();
        options.skip_earlier = self.skip_refused;
        options.clock.clone_from(&plan.terms().clock);
        let table = reading::load(&self.files, &options)?;
        if table.clock().is_some() && options.clock.is_none() {
            return Err(Usage::NoClock.into());
        }
        let own = self.own_rows(&table, name, plan)?.into_iter().flat_map(|member| table.readings(member));
        let mut readings: Vec<_> =
            own.filter(|entry| entry.value.is_some()).map(|entry| (entry.round, entry.value)).collect();
        if plan.keepers() == 0 || self.send_empty {
            let sent: BTreeMap<_, _> = readings.iter().copied().collect();
            let gaps = self.rounds_owed(&table, plan).filter(|round| !sent.contains_key(round));
            readings.extend(gaps.map(|round| (round, None)));
        }
        readings.sort();
        readings.dedup();
        if readings.is_empty() { Err(Refusal::NoReadings.into()) } else { Ok(readings) }
    }

    /// Which of the table's members are this one.
    fn own_rows(&self, table: &Table, name: &str, plan: &Plan) -> Result<Vec<usize>, Refusal> {
        let (names, wanted) = (table.members(), self.member.as_deref().unwrap_or(name));
        let is_number =
            |name: &str| name.parse().is_ok_and(|number| (1..=plan.highest_member()).contains(&number));
        match (names.iter().position(|found| found == wanted), names) {
            (Some(index), _) => Ok(vec![index]),
            // Files that name nobody are all this member's, such as an export for each month.
            (None, _) if self.member.is_none() && !table.has_member_column() => {
                Ok((0..names.len()).collect())
            }
            // A key with just a number cannot be told from a meter's id, unless that id is another's number.
            (None, [only]) if self.member.is_none() && is_number(name) && !is_number(only) => Ok(vec![0]),
            (None, _) => {
                let found =
                    names[..names.len().min(5)].join(", ") + if names.len() > 5 { ", ..." } else { "" };
                Err(Refusal::NotInTable { wanted: wanted.into(), found })
            }
        }
    }

    /// The rounds to report with or without a reading: by default, from the table's first value to its
    /// last. A later export may still fill the rounds beyond, and a round is reported only once.
    fn rounds_owed(&self, table: &Table, plan: &Plan) -> std::ops::Range<u32> {
        let entries = || (0..table.members().len()).flat_map(|member| table.readings(member));
        let counted_in =
            || entries().filter(|entry| self.send_empty || entry.value.is_some()).map(|entry| entry.round);
        let span = counted_in().min().zip(counted_in().max()).map_or(0..0, |(first, last)| first..last + 1);
        let mut held: Vec<u32> =
            entries().map(|entry| entry.round).filter(|round| !span.contains(round)).collect();
        held.sort_unstable();
        if !held.is_empty() {
            output::note(format_args!(
                "not sent, for want of a whole reading at the table's ends: {}. To give up on those, pass --send-empty",
                rounds_named(&held)
            ));
        }
        span.start.max(plan.rounds().start)..span.end.min(plan.rounds().end)
    }
}

/// Takes out the rounds that the member would refuse. Only rounds already in its journal are tried, so this
/// adds nothing to it.
pub(super) fn drop_refused(
    member: &mut Member,
    journal: Option<&Path>,
    readings: &mut Vec<(u32, Reading<'_>)>,
) -> Result<(), Failure> {
    let summary = journal.map(Journal::summary).transpose()?;
    let lent = summary.as_ref().map(|summary| summary.on_devices.clone()).unwrap_or_default();
    let (reported, retired) =
        summary.map_or((Vec::new(), None), |summary| (summary.rounds, summary.retired_from));
    let (rounds, mut refused) = (member.cohort().plan().rounds(), Vec::new());
    for &(round, reading) in readings.iter() {
        let outside = !rounds.contains(&round)
            || retired.is_some_and(|from| round >= from)
            || lent.iter().any(|rounds| rounds.contains(&round));
        let tried =
            (!outside && reported.binary_search(&round).is_ok()).then(|| member.report(round, reading));
        if outside || matches!(tried, Some(Err(MemberError::SecondValue { .. }))) {
            refused.push(round);
        }
    }
    if !refused.is_empty() {
        output::note(format_args!(
            "skipped, as outside the cohort or reported with another value: {}",
            rounds_named(&refused)
        ));
    }
    readings.retain(|(round, _)| refused.binary_search(round).is_err());
    if readings.is_empty() { Err(Refusal::NoReadings.into()) } else { Ok(()) }
}
