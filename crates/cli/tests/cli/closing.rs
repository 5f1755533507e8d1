//! When `close` closes a round, and for which keepers.

use crate::shell::{Shell, exchanges};

const CLOSE: &str = "hushsum close --key c/aggregator.key -o requests reports --panel 2,3,4";

fn close_and_open() -> String {
    let answer = "for k in 2 3 4; do hushsum answer --key c/keepers/$k.key -o reports/k$k requests; done";
    exchanges(CLOSE, answer) + "hushsum aggregate --key c/aggregator.key reports"
}

fn cohort(terms: &str) -> Shell {
    let shell = Shell::new();
    shell.ok(&format!(
        "hushsum init c --members 5 --keepers 4 --range 0..100 --precision 1 --rounds 9 {terms}"
    ));
    shell
}

fn report(members: &str) -> String {
    format!(
        "for m in {members}; do hushsum encrypt --key c/members/$m.key --round 0 --value $m -o reports/$m; done"
    )
}

#[test]
fn an_exact_sum_opens_with_most_members_and_waits_for_the_rest() {
    let shell = cohort("--mechanism none");
    shell.ok(&report("1"));
    shell.exits(3, &format!("{CLOSE} --now")).says("with 1 of the 4 reports that it needs");
    shell.ok(&report("2 3 4"));
    shell.exits(3, CLOSE).says("has 4 of its 5 members, and waits for the others").says("--now");
    shell.ok(&report("5"));
    assert_eq!(shell.ok(&close_and_open()).column("value"), ["15"]);
}

#[test]
fn an_old_file_that_has_just_come_shuts_nobody_out_until_the_operator_says_so() {
    let shell = cohort("--epsilon 1 --start 2020-01-01 --every 1h");
    shell.ok(&format!("{}; touch -t 202001020000 reports/1", report("1")));
    shell.exits(3, CLOSE).says("has 1 of its 5 members");
    shell.ok(&format!("{CLOSE} --now; {}", report("2")));
    // The round keeps its members, whatever has come since.
    assert_eq!(shell.ok(&close_and_open()).column("members"), ["1"]);
}

#[test]
fn a_round_is_not_closed_before_it_is_due() {
    let shell = cohort("--mechanism none --start 2020-01-01 --every 1d --due 6000mo");
    shell.ok(&report("1 2 3 4 5"));
    shell.exits(3, &format!("{CLOSE} --now")).says("takes reports until 2520-01-02T00:00:00Z");
    assert!(!shell.path("requests").exists());
}

#[test]
fn keepers_are_not_picked_for_the_operator() {
    let shell = cohort("--mechanism none");
    shell.ok(&report("1 2 3 4 5"));
    shell.exits(3, "hushsum close --key c/aggregator.key -o requests reports").says("name 3 that are there");
    assert_eq!(shell.ok(&close_and_open()).column("value"), ["15"]);
}
