//! Times the smoothing of one year of made-up quarter hours, and of ten.

use std::f64::consts::TAU;
use std::time::Instant;

use hushsum::units::Clock;
use hushsum::{Privacy, Statistic, Terms};
use hushsum_stream::{Smoothing, Stream};
use jiff::tz::TimeZone;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const YEAR: u32 = 35_040;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("years,smoothing,seconds");
    for (years, smoothing) in [(1, Smoothing::All), (10, Smoothing::All), (1, Smoothing::Past)] {
        let stream = made_up(years * YEAR)?;
        let began = Instant::now();
        std::hint::black_box(stream.rows(None, Some(smoothing))?);
        println!("{years},{smoothing},{:.2}", began.elapsed().as_secs_f64());
    }
    Ok(())
}

/// 1,000 members with a sharp daily shape, quiet weekends and seasons, so that every part of the model has work.
fn made_up(rounds: u32) -> Result<Stream, Box<dyn std::error::Error>> {
    let budget = Privacy::PerWindow(4.0, "1d".parse()?);
    let mut terms = Terms::new(1000, rounds, Statistic::Sum("0..5".parse()?), budget);
    terms.clock = Some(Clock::new("2026-01-01T00:00Z".parse()?, "15m".parse()?, TimeZone::UTC));
    let plan = terms.plan()?;
    let reach = (3.0 * 1000.0 * plan.member_variance()).sqrt();
    let (mut stream, mut random) = (Stream::new(&plan), ChaCha8Rng::seed_from_u64(1));
    for round in plan.rounds() {
        let day = f64::from(round) / 96.0;
        let weekend = if day % 7.0 < 2.0 { 0.8 } else { 1.0 };
        let truth = 4e5 * (0.5 + day.fract()) * weekend * (1.0 + 0.3 * (TAU * day / 365.0).cos());
        stream.push(round, 1000, vec![(truth + random.random_range(-reach..reach)) as i128])?;
    }
    Ok(stream)
}
