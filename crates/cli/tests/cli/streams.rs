//! Smoothing, totals over periods, a budget per window, and advice.

use crate::shell::Shell;
use crate::simulate::with_table;

const PLAY: &str = "hushsum simulate t.csv --range 0..5 --seed 1";

#[test]
fn smoothed_rows_are_marked_and_keep_what_was_opened() {
    let shell = with_table(12, 100);
    let plain = shell.ok(&format!("{PLAY} --epsilon 1"));
    plain
        .says("--smooth, at no cost in privacy: ")
        .says("has about the least mean error")
        .says("4 times the members, so 48");
    for option in ["--smooth", "--smooth=past"] {
        let ran = shell.ok(&format!("{PLAY} --epsilon 1 {option} --plot s.svg"));
        let columns = "round,time,statistic,value,low,high,members,true_value,raw_value,unclamped_value";
        assert_eq!(ran.out.lines().next(), Some(columns));
        assert_eq!(ran.says("rest on a model").column("raw_value"), plain.column("value"));
        let ((error, covered), (raw, _)) = (ran.scores()["sum"], plain.scores()["sum"]);
        assert!(error < 0.5 * raw && covered > 0.9, "{error} {raw} {covered}");
        assert!(String::from_utf8(shell.read("s.svg")).unwrap().contains("as opened"));
    }
    shell.exits(2, &format!("{PLAY} --epsilon 1 --smooth=later")).says("no way to smooth");
}

#[test]
fn without_noise_every_statistic_is_left_as_it_is_and_totals_are_true() {
    let shell = with_table(7, 30);
    for statistic in ["sum", "variance", "histogram --buckets 2,4 --quantiles 0.5"] {
        let play = format!("{PLAY} --mechanism none --statistic {statistic}");
        let (plain, smoothed) = (shell.ok(&play), shell.ok(&format!("{play} --smooth")));
        ["value", "low", "high"]
            .iter()
            .for_each(|name| assert_eq!(plain.column(name), smoothed.column(name)));
        let totals = shell.ok(&format!("{play} --by 12 --plot t.svg"));
        for row in totals.rows() {
            let [low, truth, high] = ["low", "true_value", "high"].map(|it| row[it].parse::<f64>().unwrap());
            assert!(
                (low..=high).contains(&truth) && ["0", "12", "24"].contains(&row["round"].as_str()),
                "{row:?}"
            );
        }
    }
    shell.exits(1, &format!("{PLAY} --mechanism none --by 1d")).says("these rounds are only numbered");
}

#[test]
fn a_local_day_with_a_shut_round_says_so() {
    let shell = Shell::new();
    shell.ok("hushsum init c --members 2 --range 0..5 --mechanism none --rounds 4 --every 12h \
                  --start 2026-01-12T12:00 --timezone Europe/Vienna
              for round in 0 1 2 3; do hushsum encrypt --key c/members/1.key --round $round --value 1 -o r/a$round; done
              for round in 0 2 3; do hushsum encrypt --key c/members/2.key --round $round --value 2 -o r/b$round; done");
    let ran = shell.exits(3, "hushsum aggregate --key c/aggregator.key r --by 1d --smooth");
    assert_eq!(
        ran.says("left out of 1 total").out.lines().collect::<Vec<_>>()[..3],
        [
            "round,time,statistic,value,low,high,members,rounds,missing_rounds,raw_value",
            "0,2026-01-12T11:00:00Z,sum,3.000,3.000,3.000,2,1,0,3.000",
            "1,2026-01-12T23:00:00Z,sum,3.000,3.000,3.000,2,1,1,3.000",
        ]
    );
}

#[test]
fn a_plan_shows_a_round_a_window_and_the_whole() {
    let (shell, plan) = (Shell::new(), "hushsum plan --members 500 --range 0..5 --rounds 9600");
    let ran = shell.ok(&format!("{plan} --epsilon 1 --per 1d --every 15m"));
    assert_eq!([ran.column("window_rounds"), ran.column("window_epsilon")], [["100"], ["1"]]);
    ran.says("rounds 4 times as long, so 2,400 rounds on the same budget").says("covers any one window");
    let words =
        shell.ok(&format!("{plan} --epsilon 1 --per 1d --every 15m --start 2026-01-01 --format table")).out;
    let lines: Vec<_> = words.lines().skip_while(|line| !line.starts_with("Each round")).collect();
    assert!(
        lines[1].ends_with("in any 1d, which is up to 100 rounds") && lines[2].starts_with("In total"),
        "{words}"
    );
    assert_eq!(shell.ok(&format!("{plan} --epsilon 1")).column("window_rounds"), [""]);
    shell.exits(1, &format!("{plan} --epsilon 1 --per 1d")).says("how long a round is");
    for wrong in ["--total-epsilon 1 --per 4", "--target-error 1 --per 4", "--epsilon 1 --per 0", "--per 4"] {
        shell.exits(2, &format!("{plan} {wrong}"));
    }
}
