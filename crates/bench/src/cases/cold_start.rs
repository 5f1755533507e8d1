//! A member that wakes up, reports once and exits. It reads its key, and syncs its journal to disk. The first time
//! ever, it also checks the cohort's noise, starts the journal and marks the key as used.

use hushsum::{Message, Privacy};

use super::row::Row;
use super::size::Size;
use crate::child::{Cost, Part, outbox, sent};
use crate::crowd::{Crowd, count, terms};
use crate::error::{BenchError, Result};
use crate::race::median;

/// A year of half hours.
const ROUNDS: u32 = 17_520;

pub fn measure(size: &Size) -> Result<Vec<Row>> {
    let mut crowd = Crowd::new(&terms(size.members, ROUNDS, 1, Privacy::PerRound(1.0))?)?;
    let (folder, mut tallies) = (tempfile::tempdir()?, crowd.tallies(2)?);
    // Ours and the baseline's, for a first start and for a later one.
    let mut costs: [[Vec<Cost>; 2]; 2] = Default::default();
    let woken = size.members.min(5 * size.turns);
    for member in 1..=woken {
        let key = folder.path().join(format!("{member}.key"));
        crowd.key(member)?.save(&key)?;
        let parts = [Part::NewMember, Part::Member];
        for ((part, tally), [ours, theirs]) in parts.into_iter().zip(&mut tallies).zip(&mut costs) {
            ours.push(part.spawn(&key)?);
            let [Message::Report(report)] = &sent(&key)?[..] else {
                return Err(BenchError::Wrong("the member made no report"));
            };
            tally.add(report)?;
            std::fs::remove_file(outbox(&key))?;
            theirs.push(Part::Prio3.spawn(&key)?);
        }
    }
    (woken + 1..=size.members).try_for_each(|member| count(&mut tallies, &crowd.reports(member, 2)?))?;
    crowd.check(&tallies)?;

    let row = |case, unit, costs: &[Vec<Cost>; 2], figure: fn(&Cost) -> f64| Row {
        case,
        unit,
        figures: costs.each_ref().map(|costs| median(costs.iter().map(figure).collect())),
        baseline_name: "a process for one Prio3Sum shard and one sync",
    };
    let [first, later] = &costs;
    Ok(vec![
        row("cold-start", "ms", later, |cost| cost.nanoseconds / 1e6),
        row("cold-start-first", "ms", first, |cost| cost.nanoseconds / 1e6),
        row("cold-start-memory", "MiB", later, |cost| cost.peak_mib),
    ])
}
