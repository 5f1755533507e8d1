//! Streams with a known truth, and how close their rows come to it.

use hushsum::plan::Mechanism;
use hushsum::units::Clock;
use hushsum::{Estimate, Plan, Privacy, Statistic, Terms};
use hushsum_stream::{Row, Smoothing, Stream};
use jiff::tz::TimeZone;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Sums of readings in 0..5, in steps of 0.001, with bell-shaped noise.
pub fn terms(members: u32, rounds: usize, privacy: Privacy) -> Terms {
    let mut terms = Terms::new(members, rounds as u32, Statistic::Sum("0..5".parse().unwrap()), privacy);
    terms.mechanism = Some(Mechanism::Skellam);
    terms
}

pub fn clock(start: &str, every: &str, zone: &str) -> Option<Clock> {
    Some(Clock::new(start.parse().unwrap(), every.parse().unwrap(), TimeZone::get(zone).unwrap()))
}

pub fn normal(random: &mut ChaCha8Rng) -> f64 {
    let radius = (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt();
    radius * (std::f64::consts::TAU * random.random::<f64>()).cos()
}

/// An opened round: its number, its count, and its true sum in the readings' units.
pub type Truth = (u32, u32, f64);

/// Every round, with everyone.
pub fn complete(members: u32, sums: impl IntoIterator<Item = f64>) -> Vec<Truth> {
    (0..).zip(sums).map(|(round, sum)| (round, members, sum)).collect()
}

/// Adds these rounds, with normal noise of the plan's variance.
pub fn push_noisy(stream: &mut Stream, plan: &Plan, truths: &[Truth], seed: u64) {
    let (mut random, share) = (ChaCha8Rng::seed_from_u64(seed), plan.share_variances()[0]);
    let step = plan.terms().precision.unwrap().to_f64();
    for &(round, members, sum) in truths {
        let noise = normal(&mut random) * (share * f64::from(plan.noise_shares(members))).sqrt();
        stream.push(round, members, vec![(sum / step + noise).round() as i128]).unwrap();
    }
}

pub fn noisy(plan: &Plan, truths: &[Truth], seed: u64) -> Stream {
    let mut stream = Stream::new(plan);
    push_noisy(&mut stream, plan, truths, seed);
    stream
}

/// The mean errors as shares of the mean truth, and how often the interval held the truth.
#[derive(Debug, Default)]
pub struct Score {
    pub raw: f64,
    pub error: f64,
    pub covered: f64,
}

impl Score {
    /// The mean over ten seeds.
    pub fn of(plan: &Plan, truths: &[Truth], smoothing: Smoothing) -> Score {
        Score::over(10, truths, |seed| noisy(plan, truths, seed).rows(None, Some(smoothing)).unwrap())
    }

    pub fn over(seeds: u32, truths: &[Truth], rows: impl Fn(u64) -> Vec<Row>) -> Score {
        let whole = f64::from(seeds) * truths.iter().map(|truth| truth.2).sum::<f64>();
        let mut score = Score::default();
        for (row, &(.., truth)) in (0..seeds.into()).flat_map(|seed| rows(seed).into_iter().zip(truths)) {
            let [value, low, high] = figures(&row.estimates()[0]);
            score.raw += (figures(&row.raw_estimates()[0])[0] - truth).abs() / whole;
            score.error += (value - truth).abs() / whole;
            score.covered +=
                f64::from((low..=high).contains(&truth)) / f64::from(seeds) / truths.len() as f64;
        }
        score
    }
}

pub fn figures(estimate: &Estimate) -> [f64; 3] {
    [estimate.value, estimate.low, estimate.high].map(|number| number.unwrap().to_f64())
}
