//! The scheme `pads` beside Prio3, at the same work: each report's range is proved and checked.

use hushsum::{Decimal, Member, Privacy, Range, Report, Statistic, Terms};

use super::encrypt::report_each;
use super::row::Row;
use super::size::Size;
use crate::crowd::{Audit, readings, terms};
use crate::error::{Result, ensure};
use crate::fleet::{Fleet, on_one_core};
use crate::prio3::{BUCKETS, Peer, bucket};
use crate::race::{median, race, timed};

const EPSILON: Privacy = Privacy::PerRound(1.0);

/// One member makes all its reports in each turn. Every round is then checked and opened.
pub fn report(size: &Size) -> Result<Row> {
    let mut fleet = Fleet::new(terms(size.turns, size.single_rounds, 1, EPSILON)?, None)?;
    let (mut members, peer) = (fleet.enrol(size.turns, Ok)?, Peer::sum(size.prio3_reports)?);
    let mut arrivals = vec![Vec::new(); size.single_rounds as usize];
    let ours = |turn: u32| {
        let member = &mut members[turn as usize];
        let readings = readings(member.number(), 0..size.single_rounds, 1);
        let (time, reports) = timed(readings.len(), || report_each(member, &readings, 1))?;
        arrivals.iter_mut().zip(reports).for_each(|(arrived, report)| arrived.extend(report.as_bytes()));
        Ok(time)
    };
    let figures = race(size.turns, ours, |_| peer.time_shard())?;
    let mut audit = Audit::default();
    for (round, arrived) in (0..).zip(arrivals) {
        let (opened, tally) = fleet.round(round, &arrived, |_| {})?;
        ensure(opened.members == size.turns, "a sound report has failed its check")?;
        audit.note(fleet.plan(), &opened, &tally);
    }
    audit.verdict(fleet.plan())?;
    Ok(Row { case: "checked-report", unit: "ns/report", figures, baseline_name: "Prio3Sum shard" })
}

/// The mean over all rounds, the first included. One member in a thousand lies in every round.
pub fn servers(size: &Size) -> Result<Row> {
    let lies = |member: u32| member % 1000 == 1;
    let mut fleet = Fleet::new(terms(size.cohort_size, size.checked_rounds, 1, EPSILON)?, None)?;
    let (arrivals, peer) = (fleet.gather(lies)?, Peer::sum(size.prio3_reports)?);
    let (report_len, (_, shares)) = (fleet.plan().report_len(), peer.shard()?);
    let reports = arrivals.iter().map(Vec::len).sum::<usize>() / report_len;
    let (mut ours, mut theirs, mut audit) = (0.0, Vec::new(), Audit::default());
    on_one_core(|| {
        for (round, arrived) in (0..).zip(&arrivals) {
            let (time, (opened, tally)) = timed(reports, || fleet.round(round, arrived, |_| {}))?;
            let senders = arrived.chunks(report_len).flat_map(Report::from_bytes).map(|it| it.member());
            let findings = tally.checks().findings();
            ensure(findings.liars == senders.filter(|&it| lies(it)).collect(), "other liars were named")?;
            ensure(findings.disputes.is_empty(), "a report is in dispute")?;
            audit.note(fleet.plan(), &opened, &tally);
            ours += time;
            theirs.push(peer.time_verify(&shares)?);
        }
        Ok(())
    })?;
    audit.verdict(fleet.plan())?;
    let figures = [ours, median(theirs)];
    Ok(Row { case: "checked-servers", unit: "ns/report", figures, baseline_name: "Prio3Sum on both servers" })
}

pub fn bytes() -> Result<Row> {
    let (mut fleet, peer) = (Fleet::new(terms(2, 1, 1, EPSILON)?, None)?, Peer::sum(1)?);
    let (ours, (_, theirs)) = (fleet.enrol(1, |mut member| Ok(member.report(0, 1)?))?, peer.shard()?);
    fleet.round(0, ours[0].as_bytes(), |_| {})?;
    peer.time_verify(&theirs)?;
    let figures = [ours[0].as_bytes().len() as f64, theirs[0].len() as f64];
    Ok(Row { case: "checked-bytes", unit: "bytes", figures, baseline_name: "Prio3Sum shares" })
}

/// A round in each turn: every member's report, and all the servers' work. The counts are exact, so that they can be
/// compared, and keepers would draw their noise only once a round.
pub fn histogram(size: &Size) -> Result<Row> {
    let statistic =
        Statistic::Histogram(Range::new(0, BUCKETS as i64)?, (1..BUCKETS as i64).map(Into::into).collect());
    let mut terms = Terms::new(size.prio3_reports, size.turns, statistic, Privacy::None);
    terms.precision = Some(Decimal::ONE);
    let (mut fleet, peer) = (Fleet::new(terms, None)?, Peer::histogram(size.prio3_reports)?);
    let mut members: Vec<Member> = fleet.enrol(size.prio3_reports, Ok)?;
    let ours = |round| {
        let (time, (opened, _)) = timed(members.len(), || {
            let mut arrived = Vec::with_capacity(members.len() * fleet.plan().report_len());
            for (at, member) in (0..).zip(&mut members) {
                arrived.extend_from_slice(member.report(round, bucket(at) as i64)?.as_bytes());
            }
            fleet.round(round, &arrived, |_| {})
        })?;
        ensure(
            opened.sums.iter().map(|&count| count as u128).eq(peer.sum.iter().copied()),
            "a count differs",
        )?;
        Ok(time)
    };
    let theirs = |_| peer.shard().and_then(|(time, shares)| Ok(time + peer.time_verify(&shares)?));
    let figures = on_one_core(|| race(size.turns, ours, theirs))?;
    let baseline_name = "Prio3Histogram's client and both servers";
    Ok(Row { case: "checked-histogram", unit: "ns/report", figures, baseline_name })
}
