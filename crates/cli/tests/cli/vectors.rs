//! Vectors, with a range for each value or with a clipped norm.

use crate::shell::Shell;

fn sums(shell: &Shell, bound: &str) -> Vec<f64> {
    shell.ok(&format!(
        "hushsum init c --members 2 --rounds 1 --statistic vector --length 2 {bound} --mechanism none"
    ));
    let far = "hushsum encrypt --key c/members/1.key --round 0 --value 30 --value -40 -o reports/1";
    shell.exits(1, far).says("from far beyond it").says("--yes");
    shell.ok(&format!("{far} --yes"));
    shell.ok("hushsum encrypt --key c/members/2.key --round 0 --value 0.25 --value 0 -o reports/2");
    let values = shell.ok("hushsum aggregate --key c/aggregator.key reports").column("value");
    values.iter().map(|value| value.parse().unwrap()).collect()
}

#[test]
fn a_range_clamps_each_value_and_a_clip_keeps_the_direction() {
    assert_eq!(sums(&Shell::new(), "--range -1..1"), [1.25, -1.0]);
    let clipped = sums(&Shell::new(), "--clip 1");
    assert!((clipped[0] - 0.85).abs() < 0.0021 && (clipped[1] + 0.8).abs() < 0.0011, "{clipped:?}");
}

#[test]
fn a_vector_that_is_changed_says_so_and_a_dry_run_shows_how() {
    for (bound, note, values) in [
        ("--range -1..1", "note: 1 of 2 readings clamped to -1..1", ["1.000", "-0.900"]),
        ("--clip 1", "note: 1 of 1 reading shrunk to a norm of 1", ["0.800", "-0.600"]),
    ] {
        let shell = Shell::new();
        shell.ok(&format!(
            "hushsum init c --members 2 --rounds 1 --statistic vector --length 2 {bound} --epsilon 1"
        ));
        let encrypt = "hushsum encrypt --key c/members/1.key --round 0 --value 1.2 --value -0.9";
        let shown = shell.ok(&format!("{encrypt} --dry-run"));
        assert_eq!([shown.column("value"), shown.column("position")], [values, ["0", "1"]]);
        shell.exits(1, &format!("{encrypt} --value 0 --dry-run"));
        shell.ok(&format!("{encrypt} -o r")).says(note);
    }
}

#[test]
fn a_plan_for_learning_names_its_neighbours() {
    let (shell, plan) =
        (Shell::new(), "hushsum plan --members 200 --statistic vector --length 1000000 --clip 1");
    let figures = shell.ok(&format!("{plan} --rounds 30 --total-epsilon 8"));
    assert_eq!([figures.column("mechanism"), figures.column("sensitivity")], [["skellam"], ["10014"]]);
    shell.ok(&format!("{plan} --epsilon 1 --format table | grep \"a member's vector with zeros\""));
    shell.exits(1, &format!("{plan} --epsilon 1 --mechanism polya")).says("only skellam noise");
}

#[test]
fn options_that_make_no_vector_are_refused() {
    for (options, fault) in [
        ("--clip 1 --length 5", "add --statistic vector"),
        ("--statistic vector --clip 1", "needs its length"),
        ("--statistic vector --length 5 --clip 0", "norm of 0"),
        ("--statistic vector --length 5 --clip 1 --range 0..1", "cannot be used with"),
        ("--statistic vector --length 4000000000 --range 0..1", "or use --clip"),
    ] {
        Shell::new().exits(2, &format!("hushsum plan --members 9 --epsilon 1 {options}")).says(fault);
    }
    let simulate = "hushsum simulate none.csv --epsilon 1 --statistic vector --length 5 --clip 1";
    Shell::new().exits(2, simulate).says("readings are vectors");
}
