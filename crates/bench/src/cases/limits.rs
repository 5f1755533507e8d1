//! Times only the calls to dependencies that a report cannot do without.

use std::hint::black_box;

use hushsum::{Privacy, Seed};

use super::encrypt::vector_terms;
use super::floor::Floor;
use super::row::Row;
use super::size::Size;
use crate::error::{Result, ensure};
use crate::prio3::Peer;
use crate::race::{race, timed};

/// The bytes that a one-value report's MAC covers.
const COVERED: usize = 40;
/// The bytes that the MAC of 1,000 values covers, with the zeros that fill it up.
const VECTOR_COVERED: usize = 4096;

pub fn measure(size: &Size) -> Result<Vec<Row>> {
    let (peer, key) = (Peer::sum(size.prio3_reports)?, Seed::new(rand::random()));
    let (_, shares) = peer.shard()?;
    let reports: Vec<[u8; COVERED]> = (0..size.single_rounds).map(|_| rand::random()).collect();

    let making = |_| time(&reports, |report| key.keyed_hash(report));
    let checking = |_| time(&reports, |report| key.derive("mac", &report[..4]).keyed_hash(report));
    let row = |case, figures, baseline_name| Row { case, unit: "ns/report", figures, baseline_name };
    Ok(vec![
        Row { unit: "ns/value", ..row("vector-limit", vector(size)?, "Prio3SumVec shard") },
        row("report-limit", race(size.turns, making, |_| peer.time_shard())?, "Prio3Sum shard"),
        row(
            "aggregate-limit",
            race(size.turns, checking, |_| peer.time_verify(&shares))?,
            "Prio3Sum on both servers",
        ),
    ])
}

/// The masks and the MAC of a vector.
fn vector(size: &Size) -> Result<[f64; 2]> {
    let (floor, key) = (Floor::new(&vector_terms(size, Privacy::None)?.plan()?)?, rand::random());
    let reports: Vec<[u8; VECTOR_COVERED]> = (0..size.vector_rounds).map(|_| rand::random()).collect();
    let ours = |_| {
        let mac = time(&reports, |report| blake3::keyed_hash(&key, report).into())?;
        Ok((floor.time(size.vector_rounds)? + mac) / size.values as f64)
    };
    let peer = Peer::sum_vec(size.values)?;
    race(size.turns, ours, |_| peer.time_shard())
}

/// Nanoseconds a report. No hash waits for the one before it.
fn time<const N: usize>(reports: &[[u8; N]], mac: impl Fn(&[u8; N]) -> [u8; 32]) -> Result<f64> {
    let (time, mut macs) =
        timed(reports.len(), || Ok(reports.iter().map(|report| mac(black_box(report))).collect::<Vec<_>>()))?;
    macs.dedup();
    ensure(macs.len() == reports.len(), "two reports have one MAC").map(|()| time)
}
