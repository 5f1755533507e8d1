//! `encrypt` on a table of readings.

use crate::shell::Shell;

/// Two members and six hourly rounds from midnight in Vienna. Member 2 has reported zeros.
fn cohort() -> Shell {
    let shell = Shell::new();
    shell.ok("hushsum init c --members 2 --range 0..5000 --mechanism none --rounds 6 \
                  --start 2026-01-12T00:00 --every 1h --timezone Europe/Vienna
              for round in 0 1 2 3 4 5; do hushsum encrypt --key c/members/2.key --round $round --value 0 -o r/2.$round; done");
    shell
}

fn table(rows: &[(&str, &str)]) -> String {
    rows.iter()
        .fold("time,value\n".into(), |text, (time, value)| format!("{text}2026-01-12 {time},{value}\n"))
}

const ENCRYPT: &str = "hushsum encrypt --key c/members/1.key t.csv -o r/1";
const OPEN: &str = "hushsum aggregate --key c/aggregator.key r";

#[test]
fn gaps_are_reported_and_an_empty_end_waits_for_the_next_export() {
    let shell = cohort();
    shell.write("t.csv", table(&[("00:00", "7"), ("01:00", "Null"), ("03:00", "9"), ("04:00", "")]));
    shell.exits(1, ENCRYPT).says("ends without readings, in round 4").says("--hold-empty");
    shell
        .ok(&format!("{ENCRYPT} --hold-empty"))
        .says("2 missing readings sent as 0")
        .says("round 4. To give up");
    assert_eq!(shell.exits(3, OPEN).column("value"), ["7", "0", "0", "9"]);
    shell.write("t.csv", table(&[("03:00", "9"), ("04:00", "11"), ("05:00", "")]));
    shell.ok(&format!("{ENCRYPT}.later --send-empty"));
    let opened = shell.ok(OPEN);
    assert_eq!(opened.column("value"), ["7", "0", "0", "9", "11", "0"]);
    assert_eq!(opened.column("time")[0], "2026-01-11T23:00:00Z");
}

#[test]
fn empty_rounds_at_the_start_are_gaps_too_and_a_gap_contradicts_no_report() {
    let shell = cohort();
    shell.write("t.csv", table(&[("00:00", ""), ("01:00", "7"), ("02:00", "8")]));
    shell.ok(ENCRYPT).says("3 reports, for rounds 0-2");
    shell.write("t.csv", table(&[("02:00", ""), ("03:00", "9")]));
    shell.ok(&format!("{ENCRYPT}.later")).says("1 report, for round 3");
    assert_eq!(shell.exits(3, OPEN).column("value"), ["0", "7", "8", "9"]);
}

#[test]
fn rounds_that_are_cut_through_or_not_over_wait_without_a_question() {
    let shell = cohort();
    shell.write("t.csv", table(&[("00:30", "1"), ("01:00", "2"), ("01:30", "4"), ("02:00", "3")]));
    shell.ok(&format!("{ENCRYPT} --merge sum")).says("1 report, for round 1").says("rounds 0, 2. To give up");

    let start = jiff::Timestamp::now() - jiff::SignedDuration::from_hours(36);
    shell.write("t.csv", "round,value\n0,3\n1,NA\n2,NA\n");
    shell
        .ok(&format!(
            "hushsum init d --members 2 --range 0..5 --epsilon 1 --rounds 3 --start {start:.0} --every 24h
            hushsum encrypt --key d/members/1.key t.csv -o days"
        ))
        .says("1 report, for round 0")
        .says("rounds 1-2. To give up");
}

#[test]
fn a_round_that_is_covered_in_part_is_not_sent_as_whole() {
    let shell = cohort();
    shell.write("t.csv", table(&[("00:00", "1"), ("00:30", "2"), ("01:00", "4")]));
    shell.ok(&format!("{ENCRYPT} --merge sum"));
    assert_eq!(shell.exits(3, OPEN).column("value"), ["3"]);
}

#[test]
fn one_bad_row_keeps_the_whole_table_out_of_the_journal() {
    let shell = cohort();
    for last in [("06:00", "1"), ("02:00", "much")] {
        shell.write("t.csv", table(&[("00:00", "1"), ("01:00", "1"), last]));
        shell.exits(1, ENCRYPT);
        assert!(!shell.path("r/1").exists());
    }
    shell.write("t.csv", table(&[("00:00", "5"), ("01:00", "6")]));
    shell.ok(ENCRYPT);
    assert_eq!(shell.exits(3, OPEN).column("value"), ["5", "6"]);
}

#[test]
fn a_member_takes_its_own_rows_and_nobody_elses() {
    let shell = cohort();
    shell.write("t.csv", "member,round,value\n2,0,8\n2,1,9\n");
    shell.exits(1, ENCRYPT).says("--member");
    shell.write("t.csv", "member,round,value\n2,0,8\n1,0,3\n2,1,9\n");
    shell.ok(ENCRYPT);
    assert_eq!(shell.exits(3, OPEN).column("value"), ["3", "0"]);
}

/// A key for 48 numbered rounds from 0 to 5, and `t.csv` with these values.
fn numbered(values: impl IntoIterator<Item = f64>) -> Shell {
    let shell = Shell::new();
    shell.ok("hushsum init c --members 2 --range 0..5 --total-epsilon 1 --rounds 48");
    let rows = values.into_iter().enumerate().map(|(round, value)| format!("{round},{value:.5}\n"));
    shell.write("t.csv", format!("round,value\n{}", rows.collect::<String>()));
    shell
}

/// A household's use in kWh.
fn usage(round: u32) -> f64 {
    f64::from(round * 37 % 11 + 1) / 10.0
}

#[test]
fn a_year_of_monthly_totals_is_enough_to_doubt() {
    let shell = numbered((1..=12).map(|month| f64::from(month) / 4.0));
    shell.exits(1, ENCRYPT).says("the values only grow");
}

#[test]
fn readings_that_look_wrong_use_no_round_without_a_yes() {
    type Mistake = fn(u32) -> f64;
    let mistakes: [(Mistake, &str); 7] = [
        (|round| usage(round) * 1000.0, "48 of 48 readings clamped to 0..5"),
        (|round| usage(round) * 12.0, "readings clamped to 0..5"),
        (|round| usage(round) * if round < 46 { 1.0 } else { 1000.0 }, "2 of 48 readings clamped"),
        (|round| usage(round) / 10_000.0, "48 of 48 readings rounded to zero"),
        (|round| (0..=round).map(usage).sum::<f64>() / 10.0, "the values only grow"),
        (|round| (0..=round % 24).map(usage).sum::<f64>() / 10.0, "the values nearly always grow"),
        (|round| if round == 9 { -999.0 } else { usage(round) }, "--missing -999"),
    ];
    for (mistake, warning) in mistakes {
        let shell = numbered((0..48).map(mistake));
        shell.exits(1, ENCRYPT).says(warning).says("nothing was reported");
        assert!(!shell.path("r/1").exists() && !shell.path("c/members/1.key.journal").exists(), "{warning}");
        shell.ok(&format!("{ENCRYPT} --yes")).says(warning).says("48 reports");
    }
}

#[test]
fn units_that_differ_and_repeated_rows_use_no_round() {
    let shell = cohort();
    shell.write("t.csv", "time,kWh\n2026-01-12 00:00,2\n2026-01-12 01:00,1\n");
    shell.write("u.csv", "time,Wh\n2026-01-12 02:00,2000\n2026-01-12 03:00,1000\n");
    shell.exits(1, &format!("{ENCRYPT} u.csv")).says("nothing is converted");
    shell.write("t.csv", table(&[("00:00", "2"), ("01:00", "1"), ("01:00", "1"), ("02:00", "3")]));
    shell.exits(1, &format!("{ENCRYPT} --merge sum")).says("check for repeated rows");
    assert!(!shell.path("c/members/1.key.journal").exists());
}

#[test]
fn a_few_peaks_are_clamped_with_a_note() {
    let peaks = [(7, 5.5), (20, 8.0), (31, 6.0), (44, 19.0)];
    let shell =
        numbered((0..48).map(|round| peaks.iter().find(|it| it.0 == round).map_or(usage(round), |it| it.1)));
    assert!(!shell.ok(ENCRYPT).says("note: 4 of 48 readings clamped to 0..5").err.contains("warning"));
}

#[test]
fn one_value_is_doubted_only_far_outside_the_range() {
    let shell = numbered([]);
    let encrypt = "hushsum encrypt --key c/members/1.key --round 0 -o r --value";
    for value in ["420", "-420", "1e300", "0.0002"] {
        shell.exits(1, &format!("{encrypt} {value}")).says("--yes");
    }
    shell.ok(&format!("{encrypt} 7")).says("note: 1 of 1 reading clamped");
}

#[test]
fn a_dry_run_shows_each_figure_and_leaves_the_rounds_free() {
    let shell = cohort();
    shell
        .write("t.csv", table(&[("00:00", "9000"), ("01:00", "8000.4"), ("02:00", "NA"), ("03:00", "12.6")]));
    let shown = shell.ok(&format!("{ENCRYPT} --dry-run"));
    shown.says("2 of 3 readings clamped").says("would ask before it makes 4 reports, for rounds 0-3");
    assert_eq!(shown.column("value"), ["5000", "5000", "0", "13"]);
    assert_eq!(shown.column("change"), ["clamped", "clamped", "no reading", "rounded"]);

    let shown = shell.ok(&format!("{ENCRYPT} --scale 0.1 --dry-run"));
    shell.ok(&format!("{ENCRYPT} --scale 0.1"));
    let opened = shell.exits(3, OPEN);
    assert_eq!(
        [shown.column("time"), shown.column("value")],
        [opened.column("time"), opened.column("value")]
    );
    shell.exits(1, &format!("{ENCRYPT} --dry-run")).says("round 0 already has a report with another value");
}

#[test]
fn a_revised_or_longer_export_can_still_give_its_new_rounds() {
    let shell = cohort();
    shell.write("t.csv", table(&[("00:00", "1"), ("01:00", "NA"), ("02:00", "3")]));
    shell.ok(ENCRYPT);
    let hours = (0..8).map(|hour| format!("2026-01-12 0{hour}:00,{}\n", hour + 1));
    shell.write("t.csv", format!("time,value\n{}", hours.collect::<String>()));
    shell.exits(1, ENCRYPT).says("pass --skip-refused");
    shell
        .ok(&format!(
            "sed '1a\\\n2026-01-11 23:00,9' t.csv > longer; mv longer t.csv; {ENCRYPT}.more --skip-refused"
        ))
        .says("rounds 1, 6-7");
    assert_eq!(shell.ok(OPEN).column("value"), ["1", "0", "3", "4", "5", "6"]);
}
