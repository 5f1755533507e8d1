//! `simulate` and `plan` on made-up readings.

mod accuracy;
pub mod clamping;
mod planned;
mod questions;

use crate::shell::Shell;

/// Member m reads (m + r) mod 6 in round r.
pub fn with_table(members: u32, rounds: u32) -> Shell {
    let rows = (0..members).flat_map(|m| (0..rounds).map(move |r| format!("m{m},{r},{}\n", (m + r) % 6)));
    let shell = Shell::new();
    shell.write("t.csv", "member,round,value\n".to_owned() + &rows.collect::<String>());
    shell
}

const PLAY: &str = "hushsum simulate t.csv --range 0..5";

#[test]
fn every_set_up_and_scheme_gives_the_exact_sums() {
    let shell = with_table(4, 3);
    for options in ["", "--setup pairwise", "--keepers 2 --quorum 3"] {
        for scheme in ["rlwe", "ristretto"] {
            let ran = shell.ok(&format!("{PLAY} --mechanism none --scheme {scheme} {options}"));
            assert_eq!(ran.says("no noise is added").column("value"), ["6.000", "10.000", "14.000"]);
        }
    }
}

#[test]
fn every_mechanism_has_the_error_that_plan_states() {
    let shell = with_table(12, 1000);
    for mechanism in ["auto", "skellam", "geometric", "binomial", "polya"] {
        let options = format!("--epsilon 1 --mechanism {mechanism}");
        let planned =
            shell.ok(&format!("hushsum plan --members 12 --range 0..5 {options}")).column("expected_error");
        let (error, covered) = shell.ok(&format!("{PLAY} {options} --seed 1")).scores()["sum"];
        assert!((error / planned[0].parse::<f64>().unwrap() - 1.0).abs() < 0.1, "{mechanism}: {error}");
        assert!((0.925..0.975).contains(&covered), "{mechanism}: {covered}");
    }
}

#[test]
fn only_a_seed_repeats_a_run() {
    let shell = with_table(5, 20);
    let play = |seed: &str| shell.ok(&format!("{seed} {PLAY} --epsilon 1")).out;
    let seeded = |threads, seed| {
        shell.ok(&format!("RAYON_NUM_THREADS={threads} {PLAY} --epsilon 1 --seed {seed}")).out
    };
    assert_eq!(seeded(1, 7), seeded(3, 7));
    assert_ne!(seeded(1, 7), seeded(1, 8));
    assert_ne!(play(""), play(""));
}

#[test]
fn losses_shut_rounds_unless_there_are_keepers() {
    let shell = with_table(30, 20);
    let lossy = format!("{PLAY} --mechanism none --dropout 10% --seed 1");
    assert!(shell.exits(3, &lossy).says("needs every member").rows().len() < 5);
    let ran = shell.ok(&format!("{lossy} --keepers 2 --quorum 60%"));
    assert_eq!(ran.column("value"), ran.column("true_value"));
    assert!((520..560).contains(&ran.total("members").parse::<u32>().unwrap()));
}

#[test]
fn a_member_without_a_reading_biases_no_statistic() {
    let shell = Shell::new();
    shell.write("t.csv", "member,round,value\na,1,2\nb,1,4\nc,1,NA\nd,1,9\n");
    let play =
        |options: &str| shell.ok(&format!("hushsum simulate t.csv --range 1..6 --mechanism none {options}"));
    let values = |options| {
        play(options).column("value").iter().map(|value| value.parse().unwrap()).collect::<Vec<f64>>()
    };
    assert_eq!(
        play("").says("1 missing reading sent as 1").says("1 of 3 readings clamped").column("round"),
        ["1"]
    );
    assert_eq!(values(""), [13.0]);
    assert!(
        matches!(values("--statistic variance")[..], [4.0, variance] if (variance - 8.0 / 3.0).abs() < 1e-6)
    );
    assert_eq!(values("--statistic histogram --buckets 3,4"), [1.0, 0.0, 2.0]);
}

#[test]
fn the_picture_has_a_panel_for_each_statistic() {
    let shell = with_table(40, 5);
    for (options, headings) in [
        ("--statistic variance", [">mean<", ">variance<"]),
        ("--statistic histogram --buckets 2,4 --quantiles 0.5", [">2..4<", ">quantile 0.5<"]),
    ] {
        shell.ok(&format!("{PLAY} --epsilon 2 --seed 1 --plot p.svg {options}"));
        let svg = String::from_utf8(shell.read("p.svg")).unwrap();
        assert!(headings.iter().all(|heading| svg.contains(heading)) && !svg.contains("NaN"), "{svg}");
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let ran =
        with_table(2, 5000).ok(&format!("{{ {PLAY} --mechanism none; echo status $? >&2; }} | head -n 1"));
    assert!(!ran.says("status 0").err.contains("error"));
}

#[test]
fn plan_gives_its_figures_as_json() {
    let shell = Shell::new();
    let plan = |options: &str| shell.ok(&format!("hushsum plan --members 1000 --format json {options}"));
    let figures = |options| serde_json::from_str::<serde_json::Value>(&plan(options).out).unwrap();
    let curator = figures("--range 0..1 --precision 1 --epsilon 0.1 --honest 1");
    assert!((curator["expected_error"].as_f64().unwrap() - 9.98).abs() < 0.005);
    assert_eq!(
        [&curator["sensitivity"], &curator["honest_members"], &curator["report_bytes"]],
        [1, 1000, 56]
    );
    let stream = figures("--range -5..5 --total-epsilon 2 --rounds 365");
    assert!(
        stream["total_epsilon"] == 2
            && stream["epsilon"].as_f64().unwrap() < 0.1
            && stream["mechanism"] == "skellam"
    );
    let aimed = figures("--range 0..5 --target-error 3")["expected_error"].as_f64().unwrap();
    assert!((2.97..=3.0).contains(&aimed));
    plan("--range 0..5 --epsilon 1 --rounds 365").says("too large to mean much");
}

#[test]
fn numbered_quarter_hours_merge_into_the_rounds_of_every_command() {
    let (shell, merge) = (Shell::new(), "t.csv --step 15m --merge sum");
    let schedule = "--start 2026-01-12T00:00Z --every 30m";
    shell.write("t.csv", "member,V1,V2,V3,V4\na,1,2,3,4\nb,0,1,0,2\n");
    assert_eq!(shell.ok(&format!("hushsum read {merge} {schedule}")).column("value"), ["3", "7", "1", "2"]);
    let played = shell.ok(&format!("hushsum simulate {merge} {schedule} --range 0..9 --mechanism none"));
    let sent = shell.ok(&format!(
        "hushsum init c --members t.csv --range 0..9 --mechanism none --rounds 4 {schedule} >&2
         for name in a b; do hushsum encrypt --key c/members/$name.key {merge} -o r/$name >&2; done
         hushsum aggregate --key c/aggregator.key r"
    ));
    for ran in [played, sent] {
        assert_eq!(ran.column("value"), ["4.000", "9.000"]);
        assert_eq!(ran.column("time"), ["2026-01-12T00:00:00Z", "2026-01-12T00:30:00Z"]);
    }
}

#[test]
fn a_small_table_cannot_ask_for_a_huge_run() {
    let shell = with_table(2, 2);
    shell.write("far.csv", "member,round,value\na,0,1\nb,0,2\na,4000000000,1\n");
    shell.write("late.csv", "member,time,value\na,2026-01-12 00:00,1\nb,2026-01-12 00:15,2\n");
    let each_its_own = (0..20_000).map(|round| format!("m{round},{round},1\n"));
    shell.write("wide.csv", "member,round,value\n".to_owned() + &each_its_own.collect::<String>());
    let play = "simulate --range 0..5 --epsilon 1 --smooth --by 2 --plot p.svg";
    shell.ok("hushsum init c --members far.csv --range 0..5 --mechanism none --rounds 4000000001");
    for (command, fault) in [
        (format!("{play} far.csv"), "far.csv, line 4: the reading for round 4000000000"),
        ("encrypt --key c/members/a.key far.csv -o r".into(), "far.csv, line 4"),
        (format!("{play} t.csv --rounds 4000000000"), "the most is 500,000"),
        (
            format!(
                "{play} t.csv --rounds 450000 --statistic histogram --buckets 0.5,1,1.5,2,2.5,3,3.5,4,4.5"
            ),
            "the most is 200,000",
        ),
        (format!("{play} late.csv --start 1926-01-12 --every 15m"), "too many to play"),
        (format!("{play} wide.csv"), "with 20,000 members and this statistic, the most is 10,000"),
    ] {
        shell.exits(1, &format!("ulimit -t 20; hushsum {command}")).says(fault);
    }
    assert_eq!(shell.ok("hushsum read far.csv").says("at line 4 is far from the others").rows().len(), 3);
}
