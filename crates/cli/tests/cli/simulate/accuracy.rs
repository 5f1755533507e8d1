//! The errors and intervals of groups, cells and ratios, over many simulated rounds.

use std::fmt::Write;

use super::questions::number;
use crate::shell::{Row, Shell, project};

/// Hourly readings of 12 members, who are in four feeders under two parents.
fn feeders(rounds: u32) -> Shell {
    let (mut table, mut groups) =
        ("member,round,tariff,import,export\n".to_owned(), "member,group\n".to_owned());
    for member in 0..12 {
        writeln!(groups, "m{member},{}/f{}", ["north", "south"][member % 2], member % 4).unwrap();
        for round in 0..rounds as usize {
            let tariff = ["flat", "night"][member / 4 % 2];
            writeln!(
                table,
                "m{member},{round},{tariff},{},{}",
                3 + (member + round) % 3,
                (member * round) % 5
            )
            .unwrap();
        }
    }
    let shell = Shell::new();
    shell.write("t.csv", table);
    shell.write("g.csv", groups);
    shell
}

/// The mean error of the rows that have an interval, how often it holds the truth, and how many they are.
fn score(rows: &[Row], is_meant: impl Fn(&Row) -> bool) -> (f64, f64, usize) {
    let (mut error, mut covered, mut count) = (0.0, 0.0, 0);
    for row in rows.iter().filter(|row| is_meant(row) && !row["low"].is_empty()) {
        let [value, low, high, truth] =
            ["value", "low", "high", "true_value"].map(|column| number(row, column));
        error += (value - truth).abs();
        covered += f64::from(low <= truth && truth <= high);
        count += 1;
    }
    (error / count as f64, covered / count as f64, count)
}

/// 0 for the total, 1 for a parent and 2 for a feeder.
fn depth(row: &Row) -> usize {
    row["group"].split_terminator('/').count()
}

#[test]
fn a_group_has_the_error_of_a_cohort_of_its_own() {
    let (shell, terms) = (feeders(600), "--measure import=0..5 --epsilon 1 --keepers 4");
    let grouped = shell.ok(&format!("hushsum simulate t.csv {terms} --groups g.csv --seed 1")).rows();
    let alone =
        shell.ok(&format!("grep -E '^m(ember|0|4|8),' t.csv | hushsum simulate - {terms} --seed 2")).rows();
    let planned = number(&shell.ok(&format!("hushsum plan --members 3 {terms}")).rows()[0], "expected_error");
    let [group, own] = [score(&grouped, |row| depth(row) == 2).0, score(&alone, |_| true).0];
    println!("a group {group:.3}, a cohort of its own {own:.3}, planned {planned:.3}");
    assert!((group / planned - 1.0).abs() < 0.06 && (own / planned - 1.0).abs() < 0.12);
    // A parent has the noise of each of its groups, as `plan` says.
    for row in shell.ok(&format!("hushsum plan {terms} --groups g.csv")).rows() {
        let error = score(&grouped, |it| it["group"] == row["group"]).0;
        assert!((error / number(&row, "expected_error") - 1.0).abs() < 0.12, "{error}: {row:?}");
    }
}

#[test]
fn intervals_hold_the_truth_for_groups_parents_cells_and_ratios() {
    let ran = feeders(500).ok(
        "hushsum simulate t.csv --measure import=0..5 --measure export=0..5 --category tariff=flat,night \
         --groups g.csv --ratio export/import --epsilon 30 --seed 1",
    );
    let rows = ran.rows();
    for (level, is_cell) in (0..3).flat_map(|level| [(level, false), (level, true)]) {
        let is_here = |row: &Row| depth(row) == level && row["tariff"].is_empty() != is_cell;
        let (_, sums, _) = score(&rows, |row| is_here(row) && row["statistic"] == "sum");
        let (_, ratios, count) = score(&rows, |row| is_here(row) && row["statistic"] == "ratio");
        println!("depth {level}, cells {is_cell}: sums {sums:.4}, ratios {ratios:.4} of {count}");
        assert!((0.93..=0.97).contains(&sums) && ratios >= 0.93 && count >= 400);
    }
}

#[test]
fn a_survey_of_25_companies_gives_the_ratio_of_mean_pay() {
    const RUNS: u32 = 40;
    let shell = Shell::new();
    shell.ok(&format!("awk -f '{}'", project("examples/survey.awk").display()));
    let play = |seed| {
        shell.ok(&format!(
            "hushsum simulate pay.csv --measure pay=0..200000 --category gender=woman,man --records 400 \
             --category level=junior,senior,lead --epsilon 1 --keepers 4 --compare gender=woman/man --seed {seed}"
        ))
    };
    let rows: Vec<Row> = (0..RUNS).flat_map(|seed| play(seed).rows()).collect();
    let (error, _, count) = score(&rows, |row| row["statistic"] == "ratio" && row["level"].is_empty());
    // A range that suited only the grand total would cut off the juniors and the leads, whose biases cancel there.
    let advised = play(0).err;
    let (low, rest) = advised.split_once("note: --measure pay=").unwrap().1.split_once("..").unwrap();
    let [low, high] = [low, rest.split(' ').next().unwrap()].map(|end| end.parse::<f64>().unwrap());
    assert!(low < 45_000.0 && high > 150_000.0, "{advised}");
    println!("the ratio's mean error is {error:.4}");
    assert!(count == RUNS as usize && (0.001..0.015).contains(&error));
}

#[test]
fn intervals_hold_the_truth_for_comparisons_and_the_means_of_records() {
    let (shell, mut table) = (Shell::new(), "member,round,gender,level,pay\n".to_owned());
    for (round, record) in (0..400).flat_map(|round| (0..24).map(move |record| (round, record))) {
        let (gender, level) = (["woman", "man"][record % 2], ["junior", "senior"][record / 2 % 2]);
        writeln!(table, "c{},{round},{gender},{level},{}", record / 8, 3 + (record * 5 + round) % 7).unwrap();
    }
    shell.write("t.csv", table);
    let ran = shell.ok(
        "hushsum simulate t.csv --measure pay=1..10 --category gender=woman,man --category level=junior,senior \
         --records 8 --epsilon 14 --keepers 4 --compare gender=woman/man --seed 1",
    );
    let rows = ran.rows();
    for statistic in ["sum", "mean", "ratio"] {
        let (_, covered, count) = score(&rows, |row| row["statistic"] == statistic);
        println!("{statistic}: {covered:.4} of {count}");
        assert!(count > 1000 && covered >= 0.93 && (covered <= 0.97 || statistic != "sum"));
    }
}

#[test]
fn a_secret_choice_of_two_tariffs_costs_each_sum_little_over_a_day() {
    let shell = feeders(1000);
    let terms = "--measure import=0..5 --keepers 4 --epsilon 1 --per 1d --start 2026-01-01T00:00Z --every 1h";
    let errors = |category: &str| {
        let is_meant = |row: &Row| row.get("tariff").is_none_or(|tariff| !tariff.is_empty());
        let planned = shell.ok(&format!("hushsum plan --members 12 --rounds 1000 {terms} {category}")).rows();
        let played = shell.ok(&format!("hushsum simulate t.csv {terms} {category} --seed 1")).rows();
        [
            number(planned.iter().find(|row| is_meant(row)).unwrap(), "expected_error"),
            score(&played, is_meant).0,
        ]
    };
    let (plain, secret) = (errors(""), errors("--category tariff=flat,night"));
    for (secret, plain) in secret.into_iter().zip(plain) {
        println!("{secret:.2} against {plain:.2}, or {:.3} times", secret / plain);
        assert!((1.25..=1.6).contains(&(secret / plain)));
    }
}
