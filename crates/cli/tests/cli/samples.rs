//! Real readings, from the folder that `HUSHSUM_SAMPLES` names.

use crate::shell::{Ran, Shell};
use crate::simulate::clamping::{named_range, real_error};

const SWISS: &str = "swiss-households.csv --range 0..5";
const FITBIT: &str = "fitbit-hourly-steps.csv --range 0..5000";

fn simulate(status: i32, sample: &str, options: &str) -> Ran {
    let folder =
        std::env::var_os("HUSHSUM_SAMPLES").expect("HUSHSUM_SAMPLES names the folder of sample data");
    let folder = std::path::absolute(folder).unwrap();
    Shell::new().exits(status, &format!("hushsum simulate '{}'/{sample} {options}", folder.display()))
}

#[test]
#[ignore = "needs the sample data, in the folder HUSHSUM_SAMPLES"]
fn the_swiss_households_sum_exactly_in_every_set_up() {
    for setup in ["", "--setup pairwise", "--keepers 2 --quorum 80%"] {
        let ran = simulate(0, SWISS, &format!("--mechanism none {setup}"));
        let values = ran.says("1,199 of 360,864 readings clamped").column("value");
        assert_eq!([&values[0], &values[671], &ran.total("value")], ["223.420", "307.493", "159271.253"]);
        assert_eq!(values, ran.column("true_value"));
    }
}

#[test]
#[ignore = "needs the sample data, in the folder HUSHSUM_SAMPLES"]
fn five_liars_among_the_swiss_households_are_left_out() {
    let fleet = "--keepers 4 --keepers-down 1 --dropout 10% --liars 5 --seed 1";
    let exact = simulate(0, SWISS, &format!("--mechanism none {fleet}"));
    let named = exact.err.split_once("with a bad proof, from 5 members: ").unwrap().1.lines().next().unwrap();
    assert_eq!(named, "7855756, 8775499, 4693828, 9620560, 2861642");
    assert_eq!((exact.rows().len(), exact.column("value")), (672, exact.column("true_value")));

    let noisy = simulate(0, SWISS, &format!("--epsilon 1 {fleet}"));
    let (error, covered) = noisy.says(named).scores()["sum"];
    assert_eq!(noisy.column("true_value"), exact.column("value"));
    assert!((5.7..7.0).contains(&error) && covered > 0.925, "{error} {covered}");
}

#[test]
#[ignore = "needs the sample data, in the folder HUSHSUM_SAMPLES"]
fn the_fitbit_hours_open_with_everyone_or_with_a_quorum() {
    let everyone = simulate(0, FITBIT, "--mechanism none");
    assert_eq!(everyone.says("67 of 22,099 readings clamped").total("value"), "6972807");
    let quorum = simulate(3, FITBIT, "--mechanism none --keepers 2 --quorum 27");
    assert_eq!(quorum.says("76 rounds left shut, with fewer reports than the quorum").rows().len(), 660);
    let sums = everyone.column("value");
    assert!(quorum.rows().iter().all(|row| row["value"] == sums[row["round"].parse::<usize>().unwrap()]));
}

#[test]
#[ignore = "needs the sample data, in the folder HUSHSUM_SAMPLES"]
fn every_interval_covers_the_swiss_truth() {
    for statistic in ["sum", "mean", "variance", "histogram --buckets 0.1,0.25,0.5,1,2 --quantiles 0.5,0.9"] {
        let ran = simulate(0, SWISS, &format!("--epsilon 1 --seed 1 --statistic {statistic}"));
        for (name, (error, covered)) in ran.scores() {
            println!("{name}: mean error {error:.4}, covered {covered:.3}");
            assert!(covered >= 0.92, "{name}: {covered}");
            assert!(name != "sum" || ((6.7..8.3).contains(&error) && covered < 0.975), "{error}");
        }
    }
}

#[test]
#[ignore = "needs the sample data, in the folder HUSHSUM_SAMPLES"]
fn every_fitbit_hour_opens_with_a_keeper_away() {
    let fleet = "--keepers 4 --keepers-down 1";
    let ran = simulate(0, FITBIT, &format!("--epsilon 1 --seed 1 {fleet}"));
    let (error, covered) = ran.scores()["sum"];
    println!("mean error {error:.0}, covered {covered:.3}");
    assert_eq!(ran.rows().len(), 736);
    assert!((0.925..0.975).contains(&covered) && (5700.0..7000.0).contains(&error), "{error} {covered}");
}

#[test]
#[ignore = "needs the sample data, in the folder HUSHSUM_SAMPLES"]
fn smoothing_gives_the_swiss_households_a_curve_on_a_total_budget() {
    let ran = simulate(0, SWISS, "--total-epsilon 10 --seed 1 --smooth");
    let (error, covered) = ran.scores()["sum"];
    assert!(error < 0.12 * 159_271.253 / 672.0 && covered >= 0.9, "{error} {covered}");
}

#[test]
#[ignore = "needs the sample data, in the folder HUSHSUM_SAMPLES"]
fn a_narrow_range_loses_a_quarter_of_the_swiss_energy_and_a_better_one_is_named() {
    let play =
        |high: f64| simulate(0, "swiss-households.csv", &format!("--range 0..{high} --epsilon 1 --seed 1"));
    let (low, high) = named_range(play(1.0).says("sum: 25.2% too low from clamping to 0..1"));
    let [narrower, named, wider] = [0.7, 1.0, 1.4].map(|times| real_error(&play(times * high)));
    assert!(low == 0.0 && named < narrower.min(wider), "{low}..{high}: {narrower} {named} {wider}");
}
