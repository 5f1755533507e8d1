//! Bulletproofs of range, in simulations and on files.

use hushsum::Member;

use crate::shell::Shell;

const READINGS: &str =
    "member,round,value\nann,0,1\nbo,0,2\ncy,0,4\ndi,0,8\nann,1,3\nbo,1,3\ncy,1,3\ndi,1,30\n";

pub fn lie(shell: &Shell, key: &str, file: &str) {
    shell.write(file, Member::load(shell.path(key)).unwrap().lie(0, 1).unwrap().as_bytes());
}

#[test]
fn a_simulated_liar_spoils_the_sum_unless_reports_have_proofs() {
    let shell = Shell::new();
    shell.write("r.csv", READINGS);
    let simulate = |status, options: &str| {
        shell.exits(
            status,
            &format!("hushsum simulate r.csv --range 0..10 --precision 1 --mechanism none {options}"),
        )
    };
    let unproved = simulate(0, "--liars 1");
    assert_eq!(unproved.says("--prove refuses them").column("true_value"), ["14", "16"]);
    assert_eq!(unproved.column("value"), ["36", "38"]);

    let keepers = "--prove --scheme ristretto --keepers 4 --threshold 3 --quorum 3";
    let proved = simulate(0, &format!("{keepers} --liars 1"));
    assert_eq!(proved.says("2 reports with a bad proof, from 1 member: ann").column("value"), ["14", "16"]);
    for statistic in ["mean", "variance", "histogram --buckets 2,5"] {
        let ran = simulate(0, &format!("{keepers} --liars 1 --statistic {statistic}"));
        assert_eq!(ran.says("from 1 member: ann").column("value"), ran.column("true_value"));
    }
    assert!(simulate(3, "--prove --liars 2").says("from 2 members: ann, bo").rows().is_empty());
    assert!(!simulate(0, "--prove").err.contains("bad proof"));
    simulate(2, "--liars 4").says("none of the 4 members honest");
    simulate(1, "--prove --scheme rlwe").says("cannot carry proofs");
    simulate(1, "--prove --setup pairwise").says("gets no proofs");
}

#[test]
fn a_plan_says_what_a_liar_can_do() {
    let plan = |options: &str| {
        Shell::new().ok(&format!("hushsum plan --members 999 --range 0..5 --epsilon 1 {options}"))
    };
    let exact = "--prove --scheme ristretto --keepers 4";
    let row = &plan(exact).rows()[0];
    assert_eq!([&row["scheme"], &row["report_bytes"], &row["liar_bound"]], ["ristretto", "728", "5.000"]);
    assert!(plan(&format!("{exact} --format table")).out.contains("from a range 5 wide"));
    assert!(
        plan("--prove").says("--noise-from keepers").rows()[0]["liar_bound"].parse::<f64>().unwrap() > 100.0
    );
    let clipped = "hushsum plan --members 9 --epsilon 1 --statistic vector --length 4 --clip 1 --prove";
    Shell::new().exits(1, clipped).says("cannot bound a vector's norm");
    assert_eq!(plan("").rows()[0]["liar_bound"], "");
}

#[test]
fn combine_and_aggregate_name_a_liar_and_count_nothing_of_its_report() {
    let shell = Shell::new();
    shell.write("names", "ann\nbo\ncy\n");
    shell.ok("hushsum init c --members names --range 0..10 --mechanism none --rounds 2 --prove
        for name in ann bo cy; do hushsum encrypt --key c/members/$name.key --round 1 --value 2 -o r/$name.1; done
        for name in ann cy; do hushsum encrypt --key c/members/$name.key --round 0 --value 2 -o r/$name.0; done");
    lie(&shell, "c/members/bo.key", "r/bo.0");
    let named = "the report of member bo for round 0 has a bad proof";
    shell.exits(3, "hushsum combine --key c/intake.key -o partial r").says(named).says("5 reports in 2");
    let direct = shell.exits(3, "hushsum aggregate --key c/aggregator.key r");
    assert_eq!(direct.says(named).says("from 1 member: bo").column("value"), ["6.00"]);
    assert_eq!(shell.exits(3, "hushsum aggregate --key c/aggregator.key partial").out, direct.out);
}

#[test]
fn close_leaves_a_liar_out_and_the_round_opens() {
    let shell = Shell::new();
    shell.write("names", "ann\nbo\ncy\n");
    shell.ok("hushsum init c --members names --range 0..10 --mechanism none --rounds 2 --keepers 2 --quorum 2 \
            --prove --scheme ristretto
        for name in ann cy; do hushsum encrypt --key c/members/$name.key --round 0 --value 2 -o r/$name; done");
    lie(&shell, "c/members/bo.key", "r/bo");
    shell.ok("hushsum close --key c/aggregator.key -o requests --now r").says("from 1 member: bo");
    let opened = shell
        .ok("for k in 1 2; do hushsum answer --key c/keepers/$k.key -o r/answer.$k requests; done
        hushsum aggregate --key c/aggregator.key r");
    assert_eq!([opened.column("value"), opened.column("members")], [["4.00"], ["2"]]);
}

#[test]
fn a_successor_can_bring_proofs_in_and_keeps_them() {
    let shell = Shell::new();
    shell.ok("for party in owner server north; do hushsum identity $party; done
        hushsum init c --owner owner.id --aggregator server.pub --keeper north.pub --colluding-keepers 0 --members 9 \
            --range 0..5 --epsilon 1 --rounds 2 --scheme rlwe
        hushsum renew c/cohort.toml d --owner owner.id --rounds 2 --prove
        hushsum renew d/cohort.toml e --owner owner.id --rounds 2");
    let proves = |name| shell.ok(&format!("hushsum inspect {name}/cohort.toml")).out.contains("A liar");
    assert_eq!(["c", "d", "e"].map(proves), [false, true, true]);
}
