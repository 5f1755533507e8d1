//! Rounds with keepers, on files.

use crate::shell::{Shell, exchanges};

const CLOSE: &str = "hushsum close --now --key c/aggregator.key -o requests r";
const OPEN: &str = "hushsum aggregate --key c/aggregator.key r";

/// Five members and a quorum of three. Members 1 to 3 have reported in round 0, and two of them in round 1.
fn reported() -> Shell {
    let shell = Shell::new();
    let script =
        "hushsum init c --members 5 --keepers 2 --quorum 3 --range 0..50000 --mechanism none --rounds 4
        send() { hushsum encrypt --key c/members/$1.key --round $2 --value $3 -o r/$1.$2; }
        send 1 0 1; send 2 0 10; send 3 0 100; send 1 1 2; send 2 1 20";
    shell.ok(script).says("trusted like a dealer");
    shell
}

fn answer(keeper: u32) -> String {
    format!("hushsum answer --key c/keepers/{keeper}.key -o r/answer.{keeper} requests")
}

#[test]
fn a_missing_keeper_delays_a_round_and_a_late_report_changes_nothing() {
    let shell = reported();
    shell.exits(3, CLOSE).says("closed 1 round: 0").says("round 1 is under the quorum, with 2 of the 3");
    shell.ok(&format!("{}; {}", answer(1), answer(2)));
    shell.exits(3, CLOSE).says("for round 0, this is the last request. Send requests to every keeper");
    shell.ok(&answer(1));
    assert!(shell.exits(3, OPEN).says("round 0 waits for the answer of keeper 2").rows().is_empty());
    shell.ok("for round in 0 1; do hushsum encrypt --key c/members/4.key --round $round --value 1000 -o r/4.$round; done");
    shell
        .ok(&exchanges(CLOSE, &format!("{}; {}", answer(1), answer(2))))
        .says("r/4.0: the report of member 4 for round 0 came after the round had closed");
    let opened = shell.ok(OPEN);
    assert_eq!(
        (opened.column("value"), opened.total("members")),
        (vec!["111".into(), "1022".into()], "6".into())
    );
}

#[test]
fn a_keeper_answers_one_set_even_when_asked_for_two_at_once() {
    let shell = reported();
    // An aggregator with a second journal can sign a second set. Keepers check both.
    shell.ok("cp -r c twin
        ask() {
            hushsum close --now --key $1/aggregator.key -o requests --round 0 r
            for k in 1 2; do hushsum answer --key c/keepers/$k.key -o $1/answers/$k requests; done
            hushsum close --now --key $1/aggregator.key -o $2 --round 0 r $1/answers
        }
        ask c first
        hushsum encrypt --key c/members/4.key --round 0 --value 1000 -o r/4.0
        ask twin second; mkdir out");
    let ran = shell.ok("for set in first second; do hushsum answer --key c/keepers/1.key -o out/$set $set & done; wait; ls -A out");
    assert_eq!(ran.says("already answered for another set").out.lines().count(), 1);
}

#[test]
fn only_admitted_members_enrol_and_a_dismissed_one_counts_no_more() {
    let shell = Shell::new();
    shell.ok("for party in owner server keeper a b c; do hushsum identity $party; done
        hushsum init c --owner owner.id --aggregator server.pub --keeper keeper.pub --colluding-keepers 0 --members 2 --quorum 2 \
            --range 0..5 --epsilon 1 --rounds 4
        for party in server keeper; do hushsum join c/cohort.toml --identity $party.id --invitation c/invitation -o $party.key; done
        hushsum admit c/cohort.toml a.pub b.pub --owner owner.id -o .
        for member in a b; do
            hushsum join c/cohort.toml --identity $member.id --invitation $member.invitation -o $member.key
            for round in 0 1; do hushsum encrypt --key $member.key --round $round --value 1 -o r/$member.$round; done
        done
        hushsum leave c/cohort.toml --identity owner.id --member b --from-round 1 -o b.departure");
    shell
        .exits(1, "hushsum admit c/cohort.toml c.pub --owner owner.id -o .")
        .says("all 2 places have been given out");
    shell
        .exits(1, "hushsum join c/cohort.toml --identity c.id --invitation a.invitation -o c.key")
        .says("admits a, and not this identity");
    shell.exits(1, "hushsum close --now --key server.key -o requests r").says("enrol the member first");
    shell
        .exits(3, "hushsum close --now --key server.key -o requests r *.enrolment b.departure")
        .says("who has left, from round 1 on");
    shell
        .exits(1, "hushsum answer --key keeper.key -o r/answer a.enrolment requests")
        .says("member 2, who is not enrolled");
    shell.ok("hushsum answer --key keeper.key -o r/answer b.enrolment requests");
    shell.exits(3, "hushsum close --now --key server.key -o requests r");
    shell.ok("hushsum answer --key keeper.key -o r/answer requests");
    assert_eq!(shell.exits(3, "hushsum aggregate --key server.key r").column("round"), ["0"]);
}

#[test]
fn the_gaps_in_a_table_do_not_show() {
    let shell = reported();
    shell.write("t.csv", "round,value\n0,5\n1,NA\n2,7\n");
    shell.ok("hushsum encrypt --key c/members/5.key t.csv -o whole").says("3 reports, for rounds 0-2");
}
