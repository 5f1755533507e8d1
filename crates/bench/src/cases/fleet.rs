//! With `rlwe`, all that the aggregator and three of four keepers do for a fleet's rounds, on one core. Enrolling
//! happens once, and is not timed.

use hushsum::Privacy;
use hushsum::plan::SchemeName;

use super::row::Row;
use super::size::Size;
use crate::crowd::{Audit, terms};
use crate::error::Result;
use crate::fleet::{Fleet, on_one_core};
use crate::prio3::Peer;
use crate::race::{median, timed};

const MIB: f64 = (1 << 20) as f64;

pub fn measure(size: &Size) -> Result<Vec<Row>> {
    let mut terms = terms(size.cohort_size, size.fleet_rounds, 1, Privacy::PerRound(1.0))?;
    terms.scheme = Some(SchemeName::Rlwe);
    let (mut fleet, peer) = (Fleet::new(terms, None)?, Peer::sum(size.prio3_reports)?);
    let (arrivals, (_, shares)) = (fleet.gather(|_| false)?, peer.shard()?);
    let reports = arrivals.iter().map(Vec::len).sum::<usize>() / fleet.plan().report_len();
    let (mut ours, mut theirs, mut memory, mut audit) = (Vec::new(), Vec::new(), 0, Audit::default());
    on_one_core(|| {
        for (round, arrived) in (0..).zip(arrivals) {
            let (time, (opened, tally)) = timed(1, || fleet.round(round, &arrived, |_| {}))?;
            audit.note(fleet.plan(), &opened, &tally);
            ours.push(time);
            theirs.push(peer.time_verify(&shares)?);
            memory =
                fleet.keepers.iter_mut().map(|it| it.register().lookahead_bytes()).fold(memory, usize::max);
        }
        Ok(())
    })?;
    audit.verdict(fleet.plan())?;

    let baseline_name = "Prio3Sum on both servers";
    let (each, slowest) =
        (ours.iter().sum::<f64>() / reports as f64, ours.iter().copied().fold(0.0, f64::max));
    Ok(vec![
        Row { case: "aggregate-keepers", unit: "ns/report", figures: [each, median(theirs)], baseline_name },
        Row {
            case: "aggregate-keepers-slowest",
            unit: "ms",
            figures: [slowest / 1e6, median(ours) / 1e6],
            baseline_name: "the median round",
        },
        Row {
            case: "aggregate-keepers-ahead",
            unit: "MiB",
            figures: [memory as f64 / MIB, 512.0],
            baseline_name: "one party's limit",
        },
    ])
}
