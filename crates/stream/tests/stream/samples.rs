//! Real totals, from the folder that `HUSHSUM_SAMPLES` names. `--no-capture` shows the figures.

use std::collections::BTreeMap;
use std::path::Path;

use hushsum::{Privacy, Statistic};
use hushsum_stream::Smoothing;

use crate::made_up::{Score, clock, complete, noisy, terms};

fn rows_of(sample: &str) -> Vec<Vec<String>> {
    let folder =
        std::env::var_os("HUSHSUM_SAMPLES").expect("HUSHSUM_SAMPLES names the folder of sample data");
    let text = std::fs::read_to_string(Path::new(&folder).join(sample)).unwrap();
    text.lines().skip(1).map(|line| line.split(',').map(Into::into).collect()).collect()
}

#[test]
#[ignore = "needs the sample data, in the folder HUSHSUM_SAMPLES"]
fn the_swiss_totals_lose_most_of_their_error() {
    let truths = complete(537, rows_of("swiss-totals.csv").iter().map(|row| row[1].parse().unwrap()));
    // The first week is that of `swiss-households.csv`.
    for (rounds, limits) in [(672, [0.23, 0.11, 0.065]), (2016, [0.25, 0.12, 0.077])] {
        for (epsilon, limit) in [1.0, 10.0, 40.0].into_iter().zip(limits) {
            let (plan, truths) =
                (terms(537, rounds, Privacy::Total(epsilon)).plan().unwrap(), &truths[..rounds]);
            // At ε = 1 the error is mostly that of the mean, which varies much from seed to seed.
            let seeds = if epsilon == 1.0 { 100 } else { 10 };
            let all = Score::over(seeds, truths, |seed| {
                noisy(&plan, truths, seed).rows(None, Some(Smoothing::All)).unwrap()
            });
            let past = Score::of(&plan, truths, Smoothing::Past);
            println!("{rounds} rounds at {epsilon}: all {all:.4?}, past {past:.4?}");
            assert!(all.error <= limit && all.covered >= 0.9 && past.covered >= 0.9);
            assert!(epsilon > 10.0 || past.error <= past.raw / 2.0);
        }
    }
}

#[test]
#[ignore = "needs the sample data, in the folder HUSHSUM_SAMPLES"]
fn the_fitbit_hours_are_covered() {
    let mut hours = BTreeMap::<String, f64>::new();
    for row in rows_of("fitbit-hourly-steps.csv") {
        *hours.entry(row[1].clone()).or_default() += row[2].parse::<f64>().unwrap().min(5000.0);
    }
    let truths = complete(33, hours.into_values());
    for epsilon in [1.0, 10.0, 40.0, 200.0] {
        let mut terms = terms(33, truths.len(), Privacy::Total(epsilon));
        terms.statistic = Statistic::Sum("0..5000".parse().unwrap());
        terms.clock = clock("2016-04-12T00:00:00Z", "1h", "UTC");
        let plan = terms.plan().unwrap();
        for smoothing in [Smoothing::All, Smoothing::Past] {
            let score = Score::of(&plan, &truths, smoothing);
            println!("at {epsilon}, {smoothing}: {score:.4?}");
            assert!(score.covered >= 0.9 && score.error < score.raw);
        }
    }
}
