//! The aggregator's work.

use std::hint::black_box;

use hushsum::{Privacy, Report, Tally};
use hushsum_psa::{Parameters, SchemeName, Seed, Shape, Suite};
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::size::Size;
use crate::crowd::{Crowd, MOST, reading, terms};
use crate::error::{Result, ensure};
use crate::prio3::Peer;
use crate::race::{race, timed};

/// One round of a large cohort, as bytes that arrived in no order.
pub(super) struct Arrivals {
    pub crowd: Crowd,
    pub bytes: Vec<u8>,
}

impl Arrivals {
    pub fn new(size: &Size) -> Result<Arrivals> {
        let crowd = Crowd::new(&terms(size.cohort_size, 1, 1, Privacy::None)?)?;
        let reports = (1..=size.cohort_size).into_par_iter().map(|member| crowd.reports(member, 1));
        let mut reports = reports.collect::<Result<Vec<_>>>()?.concat();
        reports.shuffle(&mut rand::rng());
        Ok(Arrivals { bytes: reports.iter().flat_map(Report::as_bytes).copied().collect(), crowd })
    }

    /// Parses some of the reports, checks their MACs, refuses repeats and adds them up.
    pub fn tally(&self, bytes: &[u8]) -> Result<Tally> {
        let mut tally = self.crowd.aggregator.tally(0)?;
        for bytes in bytes.chunks(self.crowd.plan().report_len()) {
            tally.add(&Report::from_bytes(bytes)?)?;
        }
        Ok(tally)
    }
}

pub fn report(size: &Size) -> Result<[f64; 2]> {
    let (mut arrivals, peer) = (Arrivals::new(size)?, Peer::sum(size.prio3_reports)?);
    let (_, shares) = peer.shard()?;
    let ours = |_| {
        let (time, tally) = timed(size.cohort_size as usize, || arrivals.tally(&arrivals.bytes))?;
        arrivals.crowd.check(&[tally]).map(|()| time)
    };
    race(size.turns, ours, |_| peer.time_verify(&shares))
}

/// Ours also checks that every word is a residue. The baseline gets the same vector instructions.
pub fn floor(size: &Size) -> Result<[f64; 2]> {
    let (members, rng) = (1..=size.members, &mut rand::rng());
    let bound = u128::from(size.members) * MOST as u128;
    let mut shape = Shape::new(SchemeName::Rlwe, size.members.into(), 1, size.values, bound);
    // This form has a word for each value, like the baseline.
    shape.form = hushsum_psa::RlweForm::Original;
    let suite = Suite::new(&shape, &Parameters::default(), &rand::random())?;
    let (mut aggregator_key, len) = (suite.zero_key(), suite.payload_len());
    let (mut words, mut truth) = (vec![0u64; size.members as usize * len / 8], vec![0; size.values]);
    for (member, payload) in members.zip(pulp::bytemuck::cast_slice_mut(&mut words).chunks_mut(len)) {
        let (seed, mut key) = (Seed::random(rng), suite.zero_key());
        key.add(&seed);
        aggregator_key.subtract(&seed);
        let values: Vec<i128> =
            (0..size.values).map(|coordinate| reading(member, 0, coordinate).into()).collect();
        suite.encryptor(&key, &Seed::random(rng)).encrypt(0, &values, payload)?;
        truth.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
    }
    let (mut decryptor, units) = (suite.decryptor(&aggregator_key), size.members as usize * size.values);
    let wrapped = |words: &[u64]| words.iter().fold(0u64, |sum, &word| sum.wrapping_add(word));
    let (arch, total) = (pulp::Arch::new(), wrapped(&words));

    let ours = |_| {
        let (mut sum, mut payloads) = (suite.sum(), pulp::bytemuck::cast_slice(&words).chunks(len));
        let (time, ()) = timed(units, || Ok(payloads.try_for_each(|payload| sum.add(payload))?))?;
        ensure(decryptor.decrypt(0, &sum)? == truth, "a sum differs").map(|()| time)
    };
    let baseline = |_| {
        let (mut sums, vectors) = (vec![0u64; len / 8], words.chunks(len / 8));
        let (time, ()) = timed(units, || {
            vectors.for_each(|terms| arch.dispatch(WrappingSum(black_box(&mut sums), terms)));
            Ok(())
        })?;
        ensure(wrapped(&sums) == total, "the wrapping sum differs").map(|()| time)
    };
    race(size.turns, ours, baseline)
}

struct WrappingSum<'a>(&'a mut [u64], &'a [u64]);

impl pulp::WithSimd for WrappingSum<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        for (sum, &term) in self.0.iter_mut().zip(self.1) {
            *sum = sum.wrapping_add(term);
        }
    }
}
