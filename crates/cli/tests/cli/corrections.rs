//! `encrypt --correct`, and folders that hold both a report and its correction.

use crate::checked::{ANSWER, CLOSE, OPEN, fleet, report, words};
use crate::shell::{Shell, exchanges};

const ANN: &str = "hushsum encrypt --key c/members/ann.key";

#[test]
fn the_latest_correction_stands_until_the_round_closes() {
    let shell = fleet(4);
    report(&shell, 0, &["ann", "bo", "cy"]);
    shell.exits(1, &format!("{ANN} --round 0 --value 2 -o r/z")).says("(--correct)");
    shell
        .ok(&format!("{ANN} --round 0 --value 2 --correct -o r/z"))
        .says("That this member corrected is public");
    shell.ok(&format!(
        "{ANN} --round 0 --value 3 --correct -o r/a; {ANN} --round 0 --value 3 -o again; cmp again r/a"
    ));
    assert!(words(&shell.ok("hushsum inspect r/a")).contains("1 corrected report from member 1"));

    let closed = shell.ok(&format!("{CLOSE}; {ANSWER}"));
    assert!(!closed.says("set aside 2 reports").err.contains("warning"), "{}", closed.err);
    shell.ok(&format!("{ANN} --round 0 --value 4 --correct -o r/late"));
    let opened = shell.ok(&(exchanges(CLOSE, ANSWER) + OPEN));
    assert_eq!(
        opened.says("r/late: the report of member ann for round 0 came after").column("value"),
        ["113"]
    );
}

#[test]
fn a_late_correction_into_the_same_files_loses_no_round() {
    for combine in ["cp reports/* r", "hushsum combine --key c/intake.key -o r/partial reports"] {
        let shell = fleet(4);
        report(&shell, 0, &["bo", "cy"]);
        let ann = |options: &str| format!("{ANN} --round 0 {options} -o reports/ann; {combine}\n");
        shell.ok(&(ann("--value 1") + &exchanges(CLOSE, ANSWER)));
        shell.ok(&format!(
            "rm c/members/ann.key.journal; {}{}",
            ann("--value 1"),
            ann("--value 5 --correct")
        ));
        assert_eq!(shell.ok(OPEN).column("value"), ["111"], "{combine}");
    }
}

#[test]
fn a_correction_outranks_those_that_a_lost_journal_has_forgotten() {
    let shell = fleet(4);
    report(&shell, 0, &["ann", "bo", "cy"]);
    let correct = |value| format!("{ANN} --round 0 --value {value} --correct -o r/{value}\n");
    shell.ok(&format!("{}rm c/members/ann.key.journal; sleep 1; {}", correct(2), correct(5)));
    assert_eq!(shell.ok(&(exchanges(CLOSE, ANSWER) + OPEN)).column("value"), ["115"]);
}

#[test]
fn a_table_corrects_only_the_rounds_that_it_changes() {
    let shell = fleet(4);
    shell.write("first.csv", "round,value\n0,1\n1,2\n2,3\n");
    shell.write("second.csv", "round,value\n0,1\n1,NA\n2,7\n");
    (0..3).for_each(|round| report(&shell, round, &["bo", "cy"]));
    shell.ok(&format!("{ANN} first.csv -o r/first"));
    shell.exits(1, &format!("{ANN} second.csv -o r/second")).says("(--correct)");
    shell.ok(&format!("{ANN} second.csv --correct --dry-run")).says("as for round 2,");
    shell.ok(&format!("{ANN} second.csv --correct -o r/second")).says("as for round 2,");
    assert_eq!(shell.ok(&(exchanges(CLOSE, ANSWER) + OPEN)).column("value"), ["111", "112", "117"]);
}

#[test]
fn a_member_with_a_lost_or_damaged_journal_carries_on_and_corrects() {
    let shell = fleet(4);
    report(&shell, 0, &["ann", "bo", "cy"]);
    shell.ok(&format!("rm c/members/ann.key.journal; {ANN} --round 0 --value 5 -o r/second"));
    shell.ok(&format!("{ANN} --round 1 --value 5 -o later; {ANN} --round 2 --value 5 -o later"));
    let mut damaged = shell.read("c/members/ann.key.journal");
    damaged[70] ^= 1;
    shell.write("c/members/ann.key.journal", damaged);
    shell.ok(&format!("{ANN} --round 0 --value 5 --correct -o r/third"));
    assert_eq!(shell.ok(&(exchanges(CLOSE, ANSWER) + OPEN)).column("value"), ["115"]);
}

#[test]
fn a_gateway_does_not_write_over_a_correction_with_the_report_before_it() {
    let shell = fleet(4);
    report(&shell, 0, &["ann", "bo", "cy"]);
    let combine = "hushsum combine --key c/intake.key -o partial r";
    shell.ok(&format!(
        "{combine}; {ANN} --round 0 --value 2 --correct -o later; {combine} later; {combine} partial"
    ));
    shell.exits(1, combine).says("holds reports that the new sums do not");
    let opened = shell.ok(&format!("mv partial r\n{}{OPEN}", exchanges(CLOSE, ANSWER)));
    assert_eq!(opened.column("value"), ["112"]);
}

#[test]
fn other_schemes_refuse_a_correction_and_use_no_round() {
    let shell = Shell::new();
    shell.ok("hushsum init c --members 3 --range 0..5 --epsilon 1 --rounds 4");
    let encrypt = "hushsum encrypt --key c/members/1.key --round 0 -o r";
    shell.exits(1, &format!("{encrypt} --value 1 --correct")).says("pads");
    shell.ok(&format!("{encrypt} --value 2"));
}
