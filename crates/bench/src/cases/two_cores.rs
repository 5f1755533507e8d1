//! The same work on two threads and on one.

use std::cell::RefCell;
use std::thread;

use hushsum::Privacy;

use super::aggregate::Arrivals;
use super::encrypt::{report_each, vector_terms};
use super::row::Row;
use super::size::Size;
use crate::crowd::{Crowd, count, readings};
use crate::error::{BenchError, Result};
use crate::race::{race, waited};

pub fn measure(size: &Size) -> Result<Vec<Row>> {
    let baseline_name = "one core";
    Ok(vec![
        Row { case: "two-cores-encrypt", unit: "ns/value", figures: encrypt(size)?, baseline_name },
        Row { case: "two-cores-aggregate", unit: "ns/report", figures: aggregate(size)?, baseline_name },
    ])
}

/// Does the work for each part on a thread of its own.
fn at_once<P: Send, T: Send>(
    parts: impl Iterator<Item = P>,
    work: impl Fn(P) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    thread::scope(|scope| {
        let threads: Vec<_> = parts.map(|part| scope.spawn(|| work(part))).collect();
        threads
            .into_iter()
            .map(|thread| thread.join().map_err(|_| BenchError::Wrong("a thread panicked"))?)
            .collect()
    })
}

/// Members make vector reports, and each thread adds its own up as a gateway would.
fn encrypt(size: &Size) -> Result<[f64; 2]> {
    let mut crowd = Crowd::new(&vector_terms(size, Privacy::None)?)?;
    let (rounds, turns) = (size.vector_rounds, size.turns.div_ceil(4));
    let (per_turn, totals) = (size.members / turns / 2, RefCell::new(crowd.tallies(rounds)?));
    let on = |threads: usize, batch: u32| {
        let member = |number| Ok((crowd.lone_member(number)?, readings(number, 0..rounds, size.values)));
        let mut members =
            (batch * per_turn + 1..=(batch + 1) * per_turn).map(member).collect::<Result<Vec<_>>>()?;
        let parts = members.chunks_mut((per_turn as usize).div_ceil(threads));
        let (time, parts) = waited((per_turn * rounds) as usize * size.values, || {
            at_once(parts, |members| {
                let mut tallies = crowd.tallies(rounds)?;
                for (member, readings) in members {
                    count(&mut tallies, &report_each(member, readings, size.values)?)?;
                }
                Ok(tallies)
            })
        })?;
        for tallies in parts {
            totals.borrow_mut().iter_mut().zip(&tallies).try_for_each(|(total, tally)| total.merge(tally))?;
        }
        Ok(time)
    };
    let figures = race(turns, |turn| on(2, 2 * turn), |turn| on(1, 2 * turn + 1))?;
    crowd.check(&totals.into_inner()).map(|()| figures)
}

/// Each thread takes a stretch of the arrivals, and merging their tallies is part of the time.
fn aggregate(size: &Size) -> Result<[f64; 2]> {
    let arrivals = RefCell::new(Arrivals::new(size)?);
    let on = |threads: usize| {
        let (arrivals, reports) = (&mut *arrivals.borrow_mut(), size.cohort_size as usize);
        let parts = arrivals.bytes.chunks(reports.div_ceil(threads) * arrivals.crowd.plan().report_len());
        let (time, total) = waited(reports, || {
            let mut tallies = at_once(parts, |bytes| arrivals.tally(bytes))?;
            tallies.split_off(1).iter().try_for_each(|other| tallies[0].merge(other))?;
            Ok(tallies)
        })?;
        arrivals.crowd.check(&total).map(|()| time)
    };
    race(size.turns, |_| on(2), |_| on(1))
}
