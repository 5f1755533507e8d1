//! What groups cost the servers.

use hushsum::{Groups, Privacy};

use super::row::Row;
use super::size::Size;
use crate::crowd::{Audit, terms};
use crate::error::{Result, ensure};
use crate::fleet::{Fleet, on_one_core};
use crate::race::{median, timed};

const MEMBERS_IN_A_GROUP: u32 = 100;
const GROUPS_IN_A_PARENT: u32 = 20;

/// The rounds of `checked-servers` take turns with and without groups. No two neighbours share a group.
pub fn measure(size: &Size) -> Result<Row> {
    let (members, rounds) = (size.cohort_size, size.checked_rounds.next_multiple_of(2));
    let count = (members / MEMBERS_IN_A_GROUP).max(2);
    let path = |group: u32| format!("district-{}/feeder-{group}", group / GROUPS_IN_A_PARENT);
    let groups = Groups::new((1..=members).map(|member| (member, path(member % count))))?;
    let mut fleet = Fleet::new(terms(members, rounds, 1, Privacy::PerRound(1.0))?, None)?;
    let arrivals = fleet.gather(|member| member % 1001 == 1)?;
    let (mut times, mut audit) = ([Vec::new(), Vec::new()], Audit::default());
    on_one_core(|| {
        for (round, arrived) in (0..).zip(&arrivals) {
            let is_grouped = round % 2 == 1;
            fleet.groups = is_grouped.then(|| groups.clone());
            let reports = arrived.len() / fleet.plan().report_len();
            let (time, (opened, tally)) = timed(reports, || fleet.round(round, arrived, |_| {}))?;
            times[usize::from(!is_grouped)].push(time);
            ensure(opened.sets == if is_grouped { count } else { 1 }, "a group has no sum")?;
            match &fleet.groups {
                Some(groups) => audit.note_groups(fleet.plan(), &opened, &tally, groups),
                None => audit.note(fleet.plan(), &opened, &tally),
            }
        }
        Ok(())
    })?;
    audit.verdict(fleet.plan())?;
    Ok(Row { case: "groups", unit: "ns/report", figures: times.map(median), baseline_name: "one group" })
}
