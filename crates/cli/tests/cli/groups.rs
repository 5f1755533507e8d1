//! Sums by group, on files.

use crate::checked::{ANSWER, CLOSE, OPEN, words};
use crate::measures::listed;
use crate::proofs::lie;
use crate::shell::{Shell, exchanges};

const NAMES: [&str; 9] = ["a", "b", "c", "d", "e", "f", "g", "h", "i"];
const GROUPS: &str = "Feeder;Meter\nn/1;a\nn/1;b\nn/1;c\nn/2;d\nn/2;e\ns;f\ns;g\ns;h\ns;i\ns;stranger\n";

fn fleet(terms: &str) -> Shell {
    let shell = Shell::new();
    shell.write("names", NAMES.join("\n"));
    shell.write("groups.csv", GROUPS);
    shell.ok(&format!("hushsum init c --members names --keepers 4 --quorum 2 --rounds 4 {terms}"));
    shell
}

/// Each member has a bit of its own in the sum. `a`, `d` and `f` are on the night tariff.
fn report(shell: &Shell, round: u32, members: &str) {
    let commands = NAMES.iter().zip(0..).filter(|(name, _)| members.contains(**name)).map(|(name, bit)| {
        let (value, tariff) = (1 << bit, if "adf".contains(name) { "night" } else { "day" });
        format!("hushsum encrypt --key c/members/{name}.key --round {round} --value {value} --set tariff={tariff} -o r/{name}.{round}\n")
    });
    shell.ok(&commands.collect::<String>());
}

fn close_and_open() -> String {
    exchanges(&format!("{CLOSE} --groups groups.csv"), ANSWER) + OPEN
}

const EXACT: &str = "--range 0..300 --precision 1 --category tariff=day,night --mechanism none";

#[test]
fn every_group_cell_and_total_is_the_plain_sum_without_dropouts_and_liars() {
    let shell = fleet(&format!("{EXACT} --allow-groups"));
    report(&shell, 0, "acdefgh");
    lie(&shell, "c/members/b.key", "r/b.0");
    shell.exits(3, CLOSE).says("--groups");
    let ran = shell.ok(&close_and_open());
    ran.says("no member has: \"stranger\"").says("from 1 member: b");
    let expected = [
        "  253 7",
        " day 212 7",
        " night 41 7",
        "n  29 4",
        "n day 20 4",
        "n night 9 4",
        "n/1  5 2",
        "n/1 day 4 2",
        "n/1 night 1 2",
        "n/2  24 2",
        "n/2 day 16 2",
        "n/2 night 8 2",
        "s  224 3",
        "s day 192 3",
        "s night 32 3",
    ];
    assert_eq!(listed(&ran, &["group", "tariff", "value", "members"]), expected);
    assert!(words(&shell.ok("hushsum inspect requests")).contains("in 3 groups"));

    // A member whom a new table moves is in no sum, and the first round keeps its groups.
    shell.write("groups.csv", GROUPS.replace("s;i", "n/2;i").replace("s;h", "n/1;h"));
    report(&shell, 1, "abcdefghi");
    let ran = shell.ok(&close_and_open());
    let rows =
        listed(ran.says("move 1 member, who is then in no sum: h"), &["round", "group", "tariff", "value"]);
    for row in ["0 s  224", "1 s  96", "1 n/1  7", "1 n/2  280", "1   383"] {
        assert!(rows.iter().any(|own| own == row), "{row} is not in {rows:?}");
    }
}

#[test]
fn noisy_groups_can_be_totalled_smoothed_and_drawn_anew() {
    let shell = fleet(
        "--range 0..300 --precision 1 --category tariff=day,night --epsilon 1 --start 2020-01-01 --every 12h",
    );
    report(&shell, 0, "abcdefghi");
    shell.ok(&close_and_open());
    shell.write("groups.csv", GROUPS.replace("s;i", "n/2;i"));
    report(&shell, 1, "abcdefghi");
    let ran = shell.ok(&close_and_open());
    let members = listed(&ran, &["round", "group", "tariff", "members"]);
    assert!(members.contains(&"0 s  4".into()) && members.contains(&"1 s  3".into()), "{members:?}");
    let value = |ran: &crate::shell::Ran, group: &str| -> f64 {
        let rows = ran.rows().into_iter().filter(|row| row["group"] == group && row["tariff"].is_empty());
        rows.map(|row| row["value"].parse::<f64>().unwrap()).sum()
    };
    assert!(["n/1", "n/2", "s"].map(|group| value(&ran, group)) != [14.0, 304.0, 704.0], "there is no noise");
    let daily = shell.ok(&format!("{OPEN} --by 1d"));
    assert!((value(&daily, "n") - value(&ran, "n/1") - value(&ran, "n/2")).abs() < 1e-6);
    assert!(shell.ok(&format!("{OPEN} --smooth")).column("group").contains(&"n/2".into()));
    assert!(shell.ok(&format!("{OPEN} --clamped")).column("statistic").contains(&"clamped".into()));
}

#[test]
fn nothing_is_closed_with_groups_that_cannot_be_used() {
    let close = format!("{CLOSE} --groups groups.csv");
    fleet(EXACT).exits(1, &close).says("--allow-groups");
    let shell = fleet(&format!("{EXACT} --allow-groups"));
    report(&shell, 0, "abc");
    for (table, fault) in
        [("a,x\nb,x\na,y\n", "line 3: member \"a\" is in two groups"), ("p,x\nq,x\n", "none of \"p\"")]
    {
        shell.write("groups.csv", table);
        shell.exits(1, &close).says(fault);
    }
    assert!(!shell.path("requests").exists());
}
