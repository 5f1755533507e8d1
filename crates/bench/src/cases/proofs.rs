//! One-value reports with proofs of range, on one core.

use hushsum::intake::Fault;
use hushsum::plan::SchemeName;
use hushsum::{Privacy, Reading, Report};
use rand::RngExt;

use super::row::Row;
use super::size::Size;
use crate::bare::Bare;
use crate::crowd::{Crowd, count, reading, terms};
use crate::error::{BenchError, Result, ensure};
use crate::prio3::Peer;
use crate::race::{race, timed};

const BARE: &str = "the bare range proof";
/// Each member makes this many reports in a row.
const ROUNDS: u32 = 4;

fn crowd(members: u32, rounds: u32) -> Result<Crowd> {
    let mut terms = terms(members, rounds, 1, Privacy::None)?;
    (terms.prove, terms.scheme, terms.precision) = (true, Some(SchemeName::Ristretto), Some(1.into()));
    Crowd::new(&terms)
}

pub fn prove(size: &Size) -> Result<Vec<Row>> {
    let (mut crowd, bare, peer) = (crowd(2, ROUNDS)?, Bare::new()?, Peer::sum(size.prio3_reports)?);
    let mut ours = |_| {
        let (mut tallies, mut total) = (crowd.tallies(ROUNDS)?, 0.0);
        for number in 1..=2 {
            let (mut member, readings) =
                (crowd.member(number)?, crate::crowd::readings(number, 0..ROUNDS, 1));
            let readings = (0..).zip(readings.chunks(1).map(Reading::Steps));
            let (time, reports) = timed(2 * ROUNDS as usize, || Ok(member.report_all(readings)?))?;
            count(&mut tallies, &reports)?;
            total += time;
        }
        crowd.check(&tallies).map(|()| total)
    };
    let theirs = |_| {
        let values = (0..2 * ROUNDS).map(|round| reading(1, round, 0));
        let (time, proofs) =
            timed(values.len(), || values.map(|value| bare.prove(value)).collect::<Result<Vec<_>>>())?;
        bare.verify(&proofs).map(|()| time)
    };
    let beside_bare = race(size.turns, &mut ours, theirs)?;
    let beside_peer = race(size.turns, &mut ours, |_| peer.time_shard())?;
    let bytes = [crowd.plan().report_len(), peer.shard()?.1[0].len()].map(|len| len as f64);
    Ok(vec![
        Row { case: "prove", unit: "ns/report", figures: beside_bare, baseline_name: BARE },
        Row { case: "prove-prio3", unit: "ns/report", figures: beside_peer, baseline_name: "Prio3Sum shard" },
        Row { case: "prove-bytes", unit: "bytes", figures: bytes, baseline_name: "Prio3Sum shares" },
    ])
}

pub fn verify(size: &Size) -> Result<Vec<Row>> {
    let (members, peer) = (size.proofs, Peer::sum(size.prio3_reports)?);
    let (mut crowd, bare, (_, shares)) = (crowd(members, 1)?, Bare::new()?, peer.shard()?);
    let honest = (1..=members).map(|member| crowd.reports(member, 1)).collect::<Result<Vec<_>>>()?.concat();
    let proofs = (1..=members).map(|member| bare.prove(reading(member, 0, 0))).collect::<Result<Vec<_>>>()?;
    let one_core = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let one_core = one_core.map_err(|error| BenchError::Refused(error.into()))?;

    // From the bytes to the tally: parsing, the MAC, both halves of the proof, any search, and the sum.
    let take_in = |crowd: &Crowd, reports: &[Report]| {
        let (intake, mut tally, mut liars) =
            (crowd.aggregator.intake(), crowd.aggregator.tally(0)?, Vec::new());
        let work = || {
            let parsed = reports.iter().map(|report| Report::from_bytes(report.as_bytes()));
            let parsed = parsed.collect::<std::result::Result<Vec<_>, _>>()?;
            for (report, verdict) in parsed.iter().zip(intake.check_all(&parsed)) {
                match verdict {
                    Err(rejection) if rejection.fault == Fault::BadProof => liars.push(report.member()),
                    verdict => _ = verdict.and_then(|()| tally.add_checked(report))?,
                }
            }
            Ok(())
        };
        let (time, ()) = one_core.install(|| timed(reports.len(), work))?;
        Ok::<_, BenchError>((time, tally, liars))
    };
    let mut all_honest = |_| {
        let (time, tally, _) = take_in(&crowd, &honest)?;
        crowd.check(&[tally]).map(|()| time)
    };
    let beside_bare =
        race(size.turns, &mut all_honest, |_| Ok(timed(proofs.len(), || bare.verify(&proofs))?.0))?;
    let beside_peer = race(size.turns, &mut all_honest, |_| peer.time_verify(&shares))?;

    // Liars are at random places. Their link proofs hold, so only the search of a batch finds them.
    let with_liars = |_| {
        let (mut reports, mut lying) = (honest.clone(), std::collections::BTreeSet::new());
        while lying.len() < members.div_ceil(100) as usize {
            lying.insert(rand::rng().random_range(1..=members));
        }
        for &member in &lying {
            reports[member as usize - 1] = crowd.member(member)?.lie(0, 1)?;
        }
        let (time, _, found) = take_in(&crowd, &reports)?;
        ensure(found.iter().eq(&lying), "the liars that were found differ").map(|()| time)
    };
    let beside_honest = race(size.turns, with_liars, |_| Ok(take_in(&crowd, &honest)?.0))?;
    let row = |case, figures, baseline_name| Row { case, unit: "ns/report", figures, baseline_name };
    Ok(vec![
        row("verify", beside_bare, BARE),
        row("verify-liars", beside_honest, "the same with no liar"),
        row("verify-prio3", beside_peer, "Prio3Sum on both servers"),
    ])
}
