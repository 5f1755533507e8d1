//! The peer: Prio3 from the `prio` crate, with two aggregators and 12-bit values.

use prio::codec::{Encode, ParameterizedDecode};
use prio::vdaf::prio3::{Prio3Histogram, Prio3Sum, Prio3SumVec, optimal_chunk_length};
use prio::vdaf::{Aggregatable, Aggregator, Client, Collector, VerifyTransition};

use crate::crowd::{MOST, reading};
use crate::error::{BenchError, Result, ensure};
use crate::race::timed;

const CONTEXT: &[u8] = b"hushsum-bench";
const BITS: usize = 12;
pub const BUCKETS: usize = 100;

type Nonce = [u8; 16];

/// A batch of made-up measurements, and their sum.
pub struct Peer<V: Collector> {
    vdaf: V,
    measurements: Vec<V::Measurement>,
    pub sum: V::AggregateResult,
    /// How many values the batch holds.
    values: usize,
}

/// A report as it travels, without the encryption and the framing that a deployment adds.
pub struct Shares {
    nonce: Nonce,
    public: Vec<u8>,
    inputs: Vec<Vec<u8>>,
}

impl Shares {
    pub fn to_bytes(&self) -> Vec<u8> {
        [&self.nonce[..], &self.public, &self.inputs.concat()].concat()
    }

    pub fn len(&self) -> usize {
        self.public.len() + self.inputs.iter().map(Vec::len).sum::<usize>()
    }
}

impl Peer<Prio3Sum> {
    pub fn sum(reports: u32) -> Result<Self> {
        let measurements: Vec<u64> = (0..reports).map(|member| reading(member, 0, 0) as u64).collect();
        let (vdaf, sum) = (Prio3Sum::new_sum(2, MOST as u64)?, measurements.iter().sum());
        Ok(Peer { vdaf, values: measurements.len(), measurements, sum })
    }
}

impl Peer<Prio3SumVec> {
    /// One vector, with the chunk length that the crate recommends.
    pub fn sum_vec(values: usize) -> Result<Self> {
        let sum: Vec<u128> = (0..values).map(|coordinate| reading(1, 0, coordinate) as u128).collect();
        let vdaf = Prio3SumVec::new_sum_vec(2, MOST as u128, values, optimal_chunk_length(BITS * values))?;
        Ok(Peer { vdaf, measurements: vec![sum.clone()], sum, values })
    }
}

/// The bucket that a member falls in.
pub fn bucket(member: u32) -> usize {
    reading(member, 0, 0) as usize % BUCKETS
}

impl Peer<Prio3Histogram> {
    pub fn histogram(reports: u32) -> Result<Self> {
        let (measurements, mut sum) = (Vec::from_iter((0..reports).map(bucket)), vec![0; BUCKETS]);
        measurements.iter().for_each(|&bucket| sum[bucket] += 1);
        let vdaf = Prio3Histogram::new_histogram(2, BUCKETS, optimal_chunk_length(BUCKETS))?;
        Ok(Peer { vdaf, values: measurements.len(), measurements, sum })
    }
}

impl<V> Peer<V>
where
    V: Client<16> + Aggregator<32, 16> + Collector<AggregationParam = (), AggregateResult: PartialEq>,
{
    /// Nanoseconds a value for `shard` alone, and the reports, which are not checked yet.
    pub fn shard(&self) -> Result<(f64, Vec<Shares>)> {
        let nonces: Vec<Nonce> = self.measurements.iter().map(|_| rand::random()).collect();
        let (time, sharded) = timed(self.values, || {
            let pairs = self.measurements.iter().zip(&nonces);
            pairs
                .map(|(value, nonce)| Ok(self.vdaf.shard(CONTEXT, value, nonce)?))
                .collect::<Result<Vec<_>>>()
        })?;
        let encoded = sharded.iter().zip(nonces).map(|((public, inputs), nonce)| {
            let inputs = inputs.iter().map(|input| Ok(input.get_encoded()?)).collect::<Result<_>>()?;
            Ok(Shares { nonce, public: public.get_encoded()?, inputs })
        });
        Ok((time, encoded.collect::<Result<_>>()?))
    }

    /// Nanoseconds a value for `shard`, whose reports add up.
    pub fn time_shard(&self) -> Result<f64> {
        let (time, reports) = self.shard()?;
        self.time_verify(&reports).map(|_| time)
    }

    /// Nanoseconds a value for both aggregators to parse, verify and add the batch's reports. What they say to
    /// each other is not encoded.
    pub fn time_verify(&self, reports: &[Shares]) -> Result<f64> {
        let (key, mut sums) = (rand::random(), [(); 2].map(|()| self.vdaf.aggregate_init(&())));
        let (time, ()) = timed(self.values, || {
            reports.iter().try_for_each(|report| self.verify(&key, report, &mut sums))
        })?;
        ensure(self.vdaf.unshard(&(), sums, reports.len())? == self.sum, "Prio3's sum differs")?;
        Ok(time)
    }

    fn verify(&self, key: &[u8; 32], report: &Shares, sums: &mut [V::AggregateShare; 2]) -> Result<()> {
        let vdaf = &self.vdaf;
        let start = |server: usize| -> Result<_> {
            let public = V::PublicShare::get_decoded_with_param(vdaf, &report.public)?;
            let input = V::InputShare::get_decoded_with_param(&(vdaf, server), &report.inputs[server])?;
            Ok(vdaf.verify_init(key, CONTEXT, server, &(), &report.nonce, &public, &input)?)
        };
        let ((leader, leaders_share), (helper, helpers_share)) = (start(0)?, start(1)?);
        let message = vdaf.verifier_shares_to_message(CONTEXT, &(), [leaders_share, helpers_share])?;
        for (state, sum) in [leader, helper].into_iter().zip(sums) {
            let VerifyTransition::Finish(output) = vdaf.verify_next(CONTEXT, state, message.clone())? else {
                return Err(BenchError::Wrong("Prio3 asks for a second round"));
            };
            sum.accumulate(&output)?;
        }
        Ok(())
    }
}
