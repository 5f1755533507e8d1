//! Made-up households each report three readings at once.
//!
//! Run it with `cargo run -p hushsum --example vectors`.

use std::error::Error;
use std::path::Path;

use hushsum::{Aggregator, Dealer, Decimal, Member, Privacy, Reading, Report, Statistic, Terms};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const HOUSEHOLDS: u32 = 200;

/// The dealer chooses the terms, and writes a key for each party.
fn deal(folder: &Path) -> Result<()> {
    // A day's electricity, gas and solar power, in kWh. Each has a range of its own.
    let ranges = vec!["0..20".parse()?, "0..50".parse()?, "0..10".parse()?];
    let rounds = 7;
    let mut terms = Terms::new(HOUSEHOLDS, rounds, Statistic::Vector(ranges), Privacy::PerRound(1.0));
    terms.precision = Some("0.1".parse()?);

    let plan = terms.plan()?;
    println!("A report has {} bytes.", plan.report_len());
    println!("Expect an error of {:.0} kWh in the widest range.", plan.accuracy().expected_error);

    let dealer = Dealer::new(plan, hushsum::random_seed()?)?;
    dealer.aggregator_key().save(folder.join("aggregator.key"))?;
    for key in (1..=HOUSEHOLDS).filter_map(|number| dealer.member_key(number)) {
        key.save(folder.join(format!("{}.key", key.number())))?;
    }
    Ok(())
}

/// A member turns its readings into the bytes that it sends.
fn report(key: &Path, round: u32, readings: &[Decimal]) -> Result<Vec<u8>> {
    let mut member = Member::load(key)?;
    let report = member.report(round, Reading::Vector(readings))?;
    Ok(report.as_bytes().to_vec())
}

/// The aggregator adds up a round's reports, and opens one sum for each range.
fn open(key: &Path, round: u32, reports: &[Vec<u8>]) -> Result<()> {
    let mut aggregator = Aggregator::load(key)?;
    let mut tally = aggregator.tally(round)?;
    for bytes in reports {
        tally.add(&Report::from_bytes(bytes)?)?;
    }
    let opened = aggregator.open(&tally)?;
    for (name, sum) in ["electricity", "gas", "solar"].iter().zip(&opened.estimates) {
        if let (Some(value), Some(low), Some(high)) = (sum.value, sum.low, sum.high) {
            println!("{name}: {value} kWh, and with 95% confidence from {low} to {high}");
        }
    }
    Ok(())
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    deal(folder.path())?;

    let readings = ["9.5".parse()?, "31".parse()?, "4.2".parse()?];
    let mut reports = Vec::new();
    for number in 1..=HOUSEHOLDS {
        reports.push(report(&folder.path().join(format!("{number}.key")), 0, &readings)?);
    }
    open(&folder.path().join("aggregator.key"), 0, &reports)
}

#[test]
fn the_program_opens_its_round() {
    main().unwrap();
}
