//! `simulate` with keepers who add the noise, and some of whom are away.

use crate::shell::Shell;
use crate::simulate::with_table;

const PLAY: &str = "hushsum simulate t.csv --range 0..5 --seed 1 --noise-from keepers";
const THREE_OF_FOUR: &str = "--keepers 4 --threshold 3 --keepers-down 1";

/// Ten members, of whom this many report in each round.
fn with_present(present: u32, rounds: u32) -> Shell {
    let row = |round: u32, place: u32| format!("m{},{round},{}\n", (round + place) % 10, (round + place) % 6);
    let rows = (0..rounds).flat_map(|round| (0..present).map(move |place| row(round, place)));
    let shell = Shell::new();
    shell.write("t.csv", "member,round,value\n".to_owned() + &rows.collect::<String>());
    shell
}

/// Keepers' options, and their mean error as a multiple of a trusted curator's.
const RATIOS: [(&str, f64); 2] =
    [("--keepers 4 --threshold 3", 1.31), ("--keepers 7 --threshold 5 --colluding-keepers 1", 1.18)];

/// At ε = 1, a trusted curator's mean error is the range's width. Each figure may be three standard errors off.
fn check_error_against_a_curator((keepers, ratio): (&str, f64), scheme: &str, rounds: u32) {
    let planned = Shell::new()
        .ok(&format!("hushsum plan --members 10 --range 0..5 --epsilon 1 --noise-from keepers {keepers}"));
    let planned: f64 = planned.column("expected_error")[0].parse().unwrap();
    assert!((planned / 5.0 - ratio).abs() < 0.005, "{planned}");
    let slack = 3.0 / f64::from(rounds).sqrt();
    for (present, down) in [(9, 1), (1, 0)] {
        let ran = with_present(present, rounds)
            .ok(&format!("{PLAY} --epsilon 1 --scheme {scheme} {keepers} --keepers-down {down}"));
        let (error, covered) = ran.scores()["sum"];
        println!(
            "{keepers}, {present} of 10 report: {:.3} times a curator, covered {covered:.3}",
            error / 5.0
        );
        assert_eq!(ran.column("members"), vec![present.to_string(); rounds as usize]);
        assert!((error / 5.0 / ratio - 1.0).abs() < 0.9 * slack, "{present}: {error}");
        assert!((covered - 0.95).abs() < 0.22 * slack, "{present}: {covered}");
    }
}

#[test]
fn three_of_four_have_their_error_however_many_members_are_missing() {
    check_error_against_a_curator(RATIOS[0], "pads", 800);
}

#[test]
fn five_of_seven_have_their_error_however_many_members_are_missing() {
    check_error_against_a_curator(RATIOS[1], "ristretto", 800);
}

#[test]
#[ignore = "takes most of a minute; it prints the figures in docs/guides/privacy.md"]
fn the_errors_hold_over_a_long_stream() {
    RATIOS.into_iter().for_each(|terms| check_error_against_a_curator(terms, "pads", 3000));
}

/// Each statistic with each mechanism. Some intervals are wider than they need be, so only a sum's has an upper bound.
fn check_coverage(scheme: &str) {
    let shell = with_table(6, 60);
    let statistics = ["sum", "mean", "variance", "histogram --buckets 2,4"];
    let mechanisms = ["skellam", "geometric", "binomial", "polya"];
    let mut coverage = [[0.0; 4]; 4];
    for (row, statistic) in statistics.into_iter().enumerate() {
        for (column, mechanism) in mechanisms.into_iter().enumerate() {
            let ran = shell.ok(&format!(
                "hushsum simulate t.csv --range 0..5 --precision 0.1 --noise-from keepers {THREE_OF_FOUR} \
                 --seed {row}{column} --epsilon 4 --scheme {scheme} --statistic {statistic} --mechanism {mechanism}"
            ));
            let rows = ran.rows();
            let holds = rows.iter().filter(|row| {
                let [low, high, truth] =
                    ["low", "high", "true_value"].map(|name| row[name].parse::<f64>().unwrap());
                low <= truth && truth <= high
            });
            coverage[row][column] = holds.count() as f64 / rows.len() as f64;
            assert!(coverage[row][column] > 0.85, "{statistic} {mechanism}: {coverage:?}");
            assert!(rows.iter().any(|row| row["value"] != row["true_value"]), "{statistic} {mechanism}");
        }
    }
    let by_statistic = coverage.map(|row| row.iter().sum::<f64>() / 4.0);
    println!("{scheme}: {statistics:?} covered {by_statistic:.3?}");
    assert!(by_statistic.iter().all(|&covered| covered > 0.915) && by_statistic[0] < 0.99, "{coverage:?}");
}

#[test]
fn every_statistic_and_mechanism_is_covered_under_pads() {
    check_coverage("pads");
}

#[test]
fn every_statistic_and_mechanism_is_covered_under_rlwe() {
    check_coverage("rlwe");
}

#[test]
fn every_statistic_and_mechanism_is_covered_under_ristretto() {
    check_coverage("ristretto");
}

#[test]
fn rounds_open_until_too_many_keepers_are_away() {
    let shell = with_table(4, 8);
    let play =
        |options: &str| format!("hushsum simulate t.csv --range 0..5 --mechanism none --quorum 3 {options}");
    for options in [THREE_OF_FOUR, "--keepers 5 --threshold 3 --colluding-keepers 0 --keepers-down 2"] {
        let ran = shell.ok(&play(options));
        assert_eq!((ran.rows().len(), ran.column("value")), (8, ran.column("true_value")));
    }
    let ran = shell.exits(3, &play("--keepers 4 --threshold 3 --keepers-down 2"));
    assert!(
        ran.says("needs 3 of the 4 keepers, and 2 can answer").says("8 rounds left shut").rows().is_empty()
    );
    shell.exits(3, &play("--keepers 2 --keepers-down 1")).says("these terms let 0 be away");
}
