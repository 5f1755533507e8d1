//! What `plan` and `init` show of measures, categories, records and groups.

use super::questions::number;
use crate::shell::Shell;

const GRID: &str =
    "--measure 'import=0..5 kWh' --measure 'export=0..50 kWh' --category tariff=flat,night --epsilon 1";

/// Group number g has g mod 50 + 1 members, and is in one of `parents`.
fn with_groups(count: u32, parents: u32) -> Shell {
    let lines =
        (0..count).flat_map(|g| (0..=g % 50).map(move |m| format!("m{g}-{m},p{}/g{g}\n", g % parents)));
    let shell = Shell::new();
    shell.write("g.csv", "member,group\n".to_owned() + &lines.collect::<String>());
    shell
}

#[test]
fn every_format_gives_each_rows_error_and_the_members_that_it_needs() {
    let shell = with_groups(4, 2);
    let plan = |format: &str| shell.ok(&format!("hushsum plan {GRID} --groups g.csv --format {format}"));
    let rows = plan("csv").says("--groups implies --keepers 4, which").rows();
    assert_eq!(rows.len(), 2 * 3 * (1 + 2 + 4));
    let row = |names: [&str; 3]| {
        let is_meant = |row: &&crate::shell::Row| ["measure", "group", "tariff"].map(|it| &*row[it]) == names;
        rows.iter().find(is_meant).unwrap()
    };
    assert_eq!(row(["import", "", ""]), &rows[0]);
    let cell = row(["import", "p1/g3", "night"]);
    let error = number(cell, "expected_error");
    assert_eq!(["members", "readings", "epsilon"].map(|it| &*cell[it]), ["4", "2", "1"]);
    // An even spread has a mean reading of 2.5.
    assert_eq!(number(cell, "needed"), (10.0 * error / 2.5).ceil());
    let times = |names| number(row(names), "expected_error") / error;
    assert!((times(["export", "p1/g3", "night"]) - 10.0).abs() < 0.1);
    assert!((2.7..3.3).contains(&times(["import", "", ""])));

    let json: serde_json::Value = serde_json::from_str(&plan("json").out).unwrap();
    let errors = json["rows"].as_array().unwrap().iter().map(|row| row["expected_error"].as_f64().unwrap());
    assert!(errors.zip(&rows).all(|(error, row)| (error / number(row, "expected_error") - 1.0).abs() < 1e-9));
    assert!(
        json["members"] == 10 && json["rows"][41]["group"] == "p1/g3" && json["rows"][0]["tariff"].is_null()
    );
    let words = plan("table").out;
    assert!(words.contains("needed for 10%") && words.matches(" each ").count() >= 14, "{words}");

    let plain = shell.ok("hushsum plan --members 9 --range 0..5 --epsilon 1").rows();
    assert_eq!(
        (plain.len(), number(&plain[0], "needed")),
        (1, (4.0 * number(&plain[0], "expected_error")).ceil())
    );
    shell.exits(2, &format!("hushsum plan {GRID}")).says("--members");
    shell.exits(2, &format!("hushsum plan {GRID} --groups g.csv --members 9")).says("at least 10");
}

#[test]
fn a_thousand_groups_fit_on_a_page_and_small_ones_fold() {
    let shell = with_groups(1000, 10);
    let plan = "hushsum plan --range 0..5 --epsilon 1 --groups g.csv";
    let shown = shell.ok(&format!("{plan} --format table"));
    shown.says("of 1,010 groups, only the smallest and the largest").says("too few members");
    assert!(shown.out.lines().count() < 30, "{}", shown.out);
    assert_eq!(shell.ok(plan).rows().len(), 1011);
    let folded = shell.ok(&format!("{plan} --quorum 5")).rows();
    assert!(folded.iter().all(|row| number(row, "members") >= 5.0));
    assert_eq!(folded.iter().filter(|row| row["group"].ends_with("/other")).count(), 4);
}

#[test]
fn the_terms_say_in_plain_words_what_is_asked_and_what_is_hidden() {
    let shell = Shell::new();
    let says = |command: &str, facts: &[&str]| {
        let shown = shell.ok(command).out;
        facts.iter().for_each(|fact| assert!(shown.contains(fact), "{fact:?} is not in:\n{shown}"));
        shown
    };
    let survey = "--members 5 --rounds 1 --measure 'pay=0..200000 EUR' --category gender=woman,man --records 400 --epsilon 1";
    let facts = [
        "pay in 0..200000 EUR",
        "gender is woman or man",
        "ε hides one record. The member itself is hidden only by the sum and the quorum",
        "a person in two members' records pays twice",
        "of at least 4 members. Keepers refuse to move a member",
        "yes: every report proves",
        "as far as 400 made-up records could",
    ];
    says(&format!("hushsum init c {survey} --keepers 4 --allow-groups --quorum 4"), &facts);
    says("hushsum inspect c/cohort.toml", &facts);
    let dealt = says(&format!("hushsum plan {survey} --format table"), &["no, so one member who lies"]);
    let ungrouped = says(&format!("hushsum plan {survey} --keepers 4 --format table"), &[]);
    assert!(!dealt.contains("Groups") && !ungrouped.contains("Groups"));
    says(
        &format!("hushsum plan --members 5 {GRID} --keepers 4 --format table"),
        &["import in 0..5 kWh (in steps of 0.001) and export", "groups cost no more ε", "any one choice"],
    );
    says(
        "hushsum plan --members 5 --category age=young,old --epsilon 1 --format table",
        &["the number of members"],
    );
}
