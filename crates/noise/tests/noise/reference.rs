//! Figures from SciPy and Google's `dp-accounting`, which `reference/generate.py` writes.

use hushsum_noise::{Budget, Calibration, Mechanism, Share, account};

use crate::{exact, sized, sum};

/// The rows of a table: the first cell as text, and every cell as a number if it is one.
fn rows(text: &str) -> Vec<(String, Vec<f64>)> {
    let row = |line: &str| {
        let numbers = line.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
        (line.split(',').next().unwrap().to_owned(), numbers)
    };
    let rows: Vec<_> = text.lines().skip(1).map(row).collect();
    assert!(!rows.is_empty());
    rows
}

#[test]
fn skellam_variances_match() {
    for (_, row) in rows(include_str!("../reference/calibration.csv")) {
        let [epsilon, delta, shift, _, _, corrected, least] = row[..] else { panic!("{row:?}") };
        for honest in [1, 500] {
            let setting = sum(shift as u128, honest, 1, delta);
            let variance = |calibration| {
                let noise = sized(&setting, Budget::PerRound(epsilon), Mechanism::Skellam, calibration);
                noise.shares[0].variance() * honest as f64
            };
            let ratio = variance(Calibration::Exact) / least;
            println!("epsilon {epsilon}, sensitivity {shift}: {ratio:.7} of the least variance");
            assert!((1.0..1.001).contains(&ratio), "{row:?}");
            assert!((variance(Calibration::Paper) / corrected - 1.0).abs() < 1e-7, "{row:?}");
        }
    }
}

#[test]
fn total_costs_match() {
    for (mechanism, row) in rows(include_str!("../reference/composition.csv")) {
        let [_, parameter, rounds, delta, at_least, at_most] = row[..] else { panic!("{row:?}") };
        let setting = sum(1, 1, rounds as u32, delta);
        let guarantee = match mechanism.parse().unwrap() {
            Mechanism::Polya => exact(&setting, Budget::PerRound(parameter), Mechanism::Polya).guarantee,
            _ => account(&setting, &[Share::skellam(parameter).unwrap()]).unwrap(),
        };
        println!(
            "{mechanism} {parameter} for {rounds}: {} in {at_least}..{at_most}",
            guarantee.total_epsilon
        );
        assert_eq!(guarantee.total_delta, delta);
        assert!((at_least..1.005 * at_most).contains(&guarantee.total_epsilon), "{row:?}");
    }
}

#[test]
fn errors_at_the_printed_parameters_match() {
    for (_, row) in rows(include_str!("../reference/accuracy.csv")) {
        let (honest, log) = (1000.0 * row[1], -row[0].ln());
        let shares = [
            Share::geometric(10.0, log / honest),
            Share::skellam(log / (1.0 - 0.1f64.cosh() + 0.1 * 0.1f64.sinh()) / honest),
            Share::binomial(2 * (3200.0 * (log + 2f64.ln()) / honest).ceil() as u128),
            Share::polya(10.0, honest as u64),
        ];
        for (share, expected) in shares.map(Result::unwrap).iter().zip(&row[2..]) {
            assert!((share.law(1000).mean_absolute() - expected).abs() < 6e-5, "{share}");
        }
    }
}
