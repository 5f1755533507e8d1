//! The busiest keeper of a checked fleet, in a process of its own and with its journal on disk.

use std::fs;

use hushsum::{Message, Privacy};

use super::row::Row;
use super::size::Size;
use crate::child::{Cost, Part, inbox, sent};
use crate::crowd::{Audit, terms};
use crate::error::{Result, ensure};
use crate::fleet::Fleet;
use crate::race::median;

const ROUNDS: u32 = 5;
/// With no liar, a round has a check and a last request.
const REQUESTS: usize = 2;

pub fn measure(size: &Size) -> Result<Vec<Row>> {
    let costs = [cost(size.cohort_size)?, cost(size.cohort_size / 10)?];
    let row = |case, unit, figure: fn(&Cost) -> f64| Row {
        case,
        unit,
        figures: costs.each_ref().map(figure),
        baseline_name: "a tenth of the members",
    };
    let more_members = f64::from(size.cohort_size - size.cohort_size / 10);
    let each = (costs[0].peak_mib - costs[1].peak_mib) * f64::from(1 << 20) / more_members;
    Ok(vec![
        row("keeper-load", "ms", |cost| cost.steps[0] / 1e6),
        row("keeper-round", "ms", |cost| {
            median(cost.steps[1..].chunks(REQUESTS).map(|it| it.iter().sum()).collect()) / 1e6
        }),
        row("keeper-memory", "MiB", |cost| cost.peak_mib),
        Row { case: "keeper-member", unit: "bytes", figures: [each, 400.0], baseline_name: "the target" },
    ])
}

/// What it costs to load the keeper and answer every round. A copy of it has answered the same requests, and opened them.
fn cost(members: u32) -> Result<Cost> {
    let folder = tempfile::tempdir()?;
    let (key, copy) = (folder.path().join("keeper.key"), folder.path().join("copy.key"));
    let mut fleet = Fleet::new(terms(members, ROUNDS, 1, Privacy::PerRound(1.0))?, Some(&key))?;
    let arrivals = fleet.gather(|_| false)?;
    fs::copy(&key, &copy)?;
    fs::copy(key.with_added_extension("journal"), copy.with_added_extension("journal"))?;

    let (mut requests, mut audit) = (Vec::new(), Audit::default());
    for (round, arrived) in (0..).zip(arrivals) {
        let (opened, tally) = fleet.round(round, &arrived, |request| requests.push(request.clone()))?;
        audit.note(fleet.plan(), &opened, &tally);
    }
    fs::write(
        inbox(&copy),
        requests.iter().flat_map(|request| request.as_bytes()).copied().collect::<Vec<_>>(),
    )?;
    let cost = Part::Keeper.spawn(&copy)?;
    let expected = requests.iter().map(|request| Ok(fleet.keepers[0].answer(request)?.into()));
    ensure(sent(&copy)? == expected.collect::<Result<Vec<Message>>>()?, "the copy's answers differ")?;
    audit.verdict(fleet.plan()).map(|()| cost)
}
