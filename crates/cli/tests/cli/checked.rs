//! Reports that keepers check, in plans, in simulations and on files.

use crate::proofs::lie;
use crate::shell::{Ran, Shell, exchanges};
use crate::simulate::with_table;

pub const CLOSE: &str = "hushsum close --now --key c/aggregator.key -o requests --panel 1,2,3,4 r";
pub const ANSWER: &str =
    "for key in c/keepers/*.key; do hushsum answer --key $key -o r/answers/${key##*/} requests; done";
pub const OPEN: &str = "hushsum aggregate --key c/aggregator.key r";

/// Four members with exact sums, a quorum of 3, and this many keepers.
pub fn fleet(keepers: u32) -> Shell {
    let shell = Shell::new();
    shell.write("names", "ann\nbo\ncy\ndi\n");
    shell.ok(&format!(
        "hushsum init c --members names --keepers {keepers} --quorum 3 --range 0..5000 --mechanism none --rounds 4"
    ));
    shell
}

/// The members' reports for a round. Each has its own digit of the sum: 1 for ann, up to 1000 for di.
pub fn report(shell: &Shell, round: u32, members: &[&str]) {
    for (name, value) in [("ann", 1), ("bo", 10), ("cy", 100), ("di", 1000)] {
        if members.contains(&name) {
            shell.ok(&format!(
                "hushsum encrypt --key c/members/{name}.key --round {round} --value {value} -o r/{name}.{round}"
            ));
        }
    }
}

pub fn words(ran: &Ran) -> String {
    ran.out.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn keepers_check_by_default_and_a_plan_says_why_they_do_not() {
    let shell = Shell::new();
    let plan =
        |options: &str| shell.ok(&format!("hushsum plan --members 999 --epsilon 1 --keepers 4 {options}"));
    for options in ["--range 0..4", "--range 0..4 --prove", "--range 0..4 --scheme pads"] {
        let row = &plan(options).rows()[0];
        assert_eq!([&row["scheme"], &row["report_bytes"], &row["liar_bound"]], ["pads", "284", "4.000"]);
        assert!(words(&plan(&format!("{options} --format table"))).contains("Checked yes"));
    }
    for (options, is_disputed) in
        [("", false), ("--threshold 4", true), ("--threshold 4 --colluding-keepers 1", false)]
    {
        let said = words(&plan(&format!("--range 0..4 --format table {options}")));
        assert_eq!(said.contains("named as disputed"), is_disputed, "{said}");
    }
    for (options, why) in [
        ("--range 0..4 --scheme rlwe", "only with pads"),
        ("--statistic vector --length 4 --clip 1", "norm"),
        ("--statistic vector --length 5000 --range 0..4", "32768"),
    ] {
        let ran = plan(options);
        let row = &ran.says("reports are unchecked").says(why).rows()[0];
        assert_eq!([&row["scheme"], &row["liar_bound"]], ["rlwe", ""]);
        let made = shell.ok(&format!(
            "rm -rf c; hushsum init c --members 3 --rounds 2 --epsilon 1 --keepers 2 {options}"
        ));
        for said in [words(&made), words(&shell.ok("hushsum inspect c/cohort.toml"))] {
            assert!(said.contains("Checked no, so one member who lies") && said.contains(why), "{said}");
        }
    }
}

#[test]
fn a_simulated_fleet_opens_every_round_without_its_liars_and_names_them() {
    let shell = with_table(40, 12);
    let fleet =
        "hushsum simulate t.csv --range 0..5 --keepers 4 --keepers-down 1 --dropout 10% --liars 5 --seed 1";
    for statistic in ["sum", "mean", "variance", "histogram --buckets 2,4"] {
        let ran = shell.ok(&format!("{fleet} --mechanism none --quorum 20 --statistic {statistic}"));
        ran.says("with a bad proof, from 5 members: m0, m1, m2, m3, m4\n");
        assert_eq!(ran.column("value"), ran.column("true_value"));
        assert_eq!(ran.column("round").last().unwrap(), "11");
    }
    let [noisy, again] = [(); 2].map(|()| shell.ok(&format!("{fleet} --epsilon 1")));
    assert_eq!(noisy.says("from 5 members").out, again.out);
    let pair = shell.ok("hushsum simulate t.csv --range 0..5 --keepers 2 --liars 1 --mechanism none");
    assert_eq!(
        pair.says("12 reports as disputed, from 1 member: m0").column("value"),
        pair.column("true_value")
    );
}

#[test]
fn close_says_which_exchange_is_next_and_once_more_does_no_harm() {
    let shell = fleet(4);
    report(&shell, 0, &["ann", "bo", "cy"]);
    let check = shell.ok(CLOSE);
    check.says("for round 0, this is a check of the reports. Send requests to keepers 1, 2, 3");
    assert_eq!(check.says("run this command again").out, "check\n");
    let piped = shell.ok(&format!("{} > piped; cmp piped requests", CLOSE.replace("requests", "-")));
    piped.says("no answer to it from keeper 1, 2, 3");

    shell.ok(ANSWER).says("hushsum close --key KEY -o requests REPORTS");
    assert!(words(&shell.ok("hushsum inspect requests")).contains("1 check request with a head count of 3"));
    assert!(words(&shell.ok("hushsum inspect r/answers/2.key")).contains("1 check answer from keeper 2"));
    assert!(shell.exits(3, OPEN).says("round 0 is still being checked").rows().is_empty());

    for _ in 0..2 {
        assert_eq!(shell.ok(CLOSE).says("for round 0, this is the last request").out, "");
        shell.ok(ANSWER).says("hushsum aggregate --key KEY REPORTS");
        assert_eq!(shell.ok(OPEN).column("value"), ["111"]);
    }
}

#[test]
fn a_liar_takes_a_third_exchange_while_other_rounds_go_on() {
    let shell = fleet(4);
    report(&shell, 0, &["ann", "cy", "di"]);
    lie(&shell, "c/members/bo.key", "r/bo.0");
    report(&shell, 1, &["ann", "bo", "cy", "di"]);
    shell.ok(&format!("{CLOSE}; {ANSWER}"));
    report(&shell, 2, &["bo", "cy", "di"]);
    shell
        .ok(&format!("{CLOSE}; {ANSWER}"))
        .says("for round 0, this is a check of the reports. Send requests to every keeper")
        .says("for round 1, this is the last request")
        .says("for round 2, this is a check of the reports. Send requests to keepers 1, 2, 3");
    let named = "left out 1 report with a bad proof, from 1 member: bo";
    assert_eq!(shell.ok(&format!("{CLOSE}; {ANSWER}")).says(named).out, "");
    assert_eq!(shell.ok(OPEN).says(named).column("value"), ["1101", "1111", "1110"]);
}

#[test]
fn other_keepers_take_over_the_check_of_one_that_is_away() {
    let shell = fleet(4);
    report(&shell, 0, &["ann", "bo", "cy"]);
    shell.ok(&format!("mv c/keepers/1.key away; {CLOSE}; {ANSWER}"));
    shell.ok(CLOSE).says("no answer to it from keeper 1\n");
    let opened = shell.ok(&(exchanges(&CLOSE.replace("1,2", "2"), ANSWER) + OPEN));
    assert_eq!(opened.column("value"), ["111"]);
}

#[test]
fn with_two_keepers_a_false_report_is_left_out_as_disputed() {
    let shell = fleet(2);
    report(&shell, 0, &["ann", "cy", "di"]);
    lie(&shell, "c/members/bo.key", "r/bo.0");
    let opened = shell.ok(&(exchanges(&CLOSE.replace(",3,4", ""), ANSWER) + OPEN));
    assert_eq!(opened.says("1 report as disputed, from 1 member: bo").column("value"), ["1101"]);
    assert!(!opened.err.contains("bad proof"), "{}", opened.err);
}

#[test]
fn a_round_in_which_too_few_pass_takes_reports_again() {
    let shell = fleet(4);
    report(&shell, 0, &["ann", "cy"]);
    lie(&shell, "c/members/bo.key", "r/bo.0");
    shell.exits(3, &exchanges(CLOSE, ANSWER)).says("from 1 member: bo").says("1 round left shut");
    // Closing it again with the same reports comes to the same end.
    shell.exits(3, &exchanges(CLOSE, ANSWER)).says("only 2 of its reports passed");
    report(&shell, 0, &["di"]);
    assert_eq!(shell.ok(&(exchanges(CLOSE, ANSWER) + OPEN)).column("value"), ["1101"]);
}

#[test]
fn keepers_and_the_aggregator_still_need_their_journals() {
    let shell = fleet(4);
    report(&shell, 0, &["ann", "bo", "cy"]);
    shell.ok(&(exchanges(CLOSE, ANSWER) + "rm c/keepers/1.key.journal c/aggregator.key.journal"));
    for command in [CLOSE, ANSWER] {
        shell.exits(1, command).says("this journal is missing or empty");
    }
}

#[test]
fn a_gateways_partial_sums_are_checked_report_by_report() {
    let shell = fleet(4);
    report(&shell, 0, &["ann", "cy", "di"]);
    lie(&shell, "c/members/bo.key", "r/bo.0");
    shell.ok("mv r sent; hushsum gateway --key c/intake.key --members 1-3 -o north.key
        hushsum combine --key north.key -o north sent/ann.0 sent/bo.0 sent/cy.0
        hushsum combine --key c/intake.key -o south sent/cy.0 sent/di.0
        hushsum combine --key c/intake.key -o r/all north south; cp sent/ann.0 north r");
    assert!(shell.read("north").len() < shell.read("sent/ann.0").len());
    let opened = shell.ok(&(exchanges(CLOSE, ANSWER) + OPEN));
    assert_eq!(opened.says("from 1 member: bo").column("value"), ["1101"]);
}
