//! Several values and secret choices for each member and round.

use crate::{Case, file, hourly};

const GRID: &str = "measure=import measure=export category=tariff=day,night";

fn grid(text: &str) -> Case {
    file(text).with(GRID)
}

#[test]
fn columns_are_found_by_name_in_any_case_order_and_format() {
    for text in [
        "member,round,import,export,tariff\na,0,1.5,2,day\na,1,3,,night\nb,0,0,4,night\n",
        "Title\nimport;export\n\nTARIFF;Export (kWh);note;Round;Import [kWh];Meter\n DAY ;2;x;0;1,5;a\nNight;;y;1;3;a\nnight;4;z;0;0;b\n",
        "member,round,tariff,import_kwh,export_kwh\n,,,kWh,kWh\na,0,day,1.5,2\na,1,night,3\nb,0,night,0,4\nTotal,,,4.5,6\n",
        r#"{"rows":[{"member":"a","round":0,"tariff":"day","energy":{"import":1.5,"export":2}},
            {"member":"a","round":1,"tariff":"night","energy":{"import":3,"export":null}},
            {"member":"b","round":0,"tariff":"night","energy":{"export":4,"import":0}}]}"#,
    ] {
        assert_eq!(grid(text).records(), "a 0: day/1.5/2; a 1: night/3/-; b 0: night/0/4", "{text}");
    }
}

#[test]
fn numbered_measures_are_no_rounds_and_other_headings_can_be_named() {
    let text = "member,round,L1,L2,plan\na,0,1,2,day\n";
    assert_eq!(file(text).with("measure=l2 measure=l1").records(), "a 0: 2/1");
    let named = "value-column=export=L1 value-column=IMPORT=4 value-column=tariff=plan";
    assert_eq!(grid(text).with(named).records(), "a 0: day/2/1");
    assert_eq!(
        grid(text).with("value-column=L1 value-column=L2 set=tariff=Night").records(),
        "a 0: night/1/2"
    );
    grid(text).with("value-column=L1 set=tariff=day").refused("has 2 values", "once for each");
    assert_eq!(file(text).with("measure measure value-column=3 value-column=4").records(), "a 0: 1/2");
}

#[test]
fn a_missing_column_or_an_unknown_choice_is_named() {
    grid("member,round,import,tariff\na,0,1,day\n")
        .refused(r#"measure "export"; there are "member", "round", "import", "tariff""#, "export=COLUMN");
    grid("member,round,import,export\na,0,1,2\n")
        .refused(r#"category "tariff"; there are "member""#, "--set");
    let rows = |last: &str| grid(&format!("member,round,import,export,tariff\na,0,1,2,day\na,1,{last}\n"));
    let unknown = rows("1,2,peak").refused("line 3: column \"tariff\" has an unknown", r#""day", "night""#);
    assert!(!unknown.read().unwrap_err().to_string().contains("peak"));
    rows("1,2,").refused("line 3: column \"tariff\" has no choice", "night");
    rows("1,2,night").with("set=tariff=day").refused("line 3", "leave out --set");
    assert_eq!(rows(",,").records(), "a 0: day/1/2; a 1:");
    grid("member,round,import (Wh),import (kWh),export,tariff\na,0,1,1,2,day\n")
        .refused("any of", "import=COLUMN");
}

#[test]
fn one_unnamed_measure_keeps_every_layout() {
    let read = |text: &str| file(text).with("measure category=tariff=1,2").records();
    assert_eq!(read("member,tariff,V001,V002\na,2.0,5,6\nb,01,7,\n"), "a 0: 2/5; a 1: 2/6; b 0: 1/7; b 1:");
    assert_eq!(read("member,round,tariff,kWh\na,0,2,5\na,1,1,6\n"), "a 0: 2/5; a 1: 1/6");
}

#[test]
fn each_measure_is_merged_scaled_and_differenced() {
    let four = |rows: &[&str]| hourly("time,import,export,tariff", rows).with(GRID);
    let rows = ["1,10,day", "2,20,day", "3,,night", "4,40,night"];
    let merged = four(&rows).with("every=2h merge=sum scale=2").notes("export: no value for 1 round");
    assert_eq!(merged.records(), "m 0: day/6/60; m 1: night/14/-");
    let totals = four(&[",10,day", "2,20,day", "5,25,night", "9,40,night"]).with("cumulative");
    assert_eq!(totals.records(), "m 0: day/-/10; m 1: day/3/5; m 2: night/4/15");
    let unmetered = four(&["1,,day", "3,,day"]).with("cumulative").notes("no value at all for export");
    assert_eq!(unmetered.records(), "m 0: day/2/-");
    assert_eq!(Vec::from_iter(merged.table().values(1)), [60.into()]);
}

#[test]
fn a_choice_changes_only_between_rounds() {
    let merged = |rows: &[&str]| {
        hourly("time,import,export,tariff", rows).with(GRID).with("every=2h merge=sum keep-partial")
    };
    merged(&["1,1,day", "1,1,night"]).refused("line 3: member m has two choices", "--records");
    merged(&["1,,day", ",1,night"]).refused("two choices", "between rounds");
    assert_eq!(merged(&[",,", "1,1,night"]).records(), "m 0: night/1/1");
    grid("member,round,import,export,tariff\na,0,1,2,day\na,0,1,2,night\n")
        .refused("two choices", "--records");
}

#[test]
fn the_hour_that_comes_twice_is_kept_twice_for_each_measure() {
    let rows = ["01", "02", "02", "03"]
        .into_iter()
        .zip(1..)
        .map(|(hour, n)| format!("2023-10-29 {hour}:00,{n},1{n}\n"));
    let case = file(format!("time,a,b\n{}", rows.collect::<String>()))
        .with("measure=a measure=b timezone=Europe/Vienna");
    assert_eq!(case.records(), "m 0: 1/11; m 1: 2/12; m 2: 3/13; m 3: 4/14");
}

#[test]
fn one_column_settles_the_decimal_mark_of_another_and_units_are_compared() {
    let mut case = grid("member\tround\timport (Wh)\texport\ttariff\na\t0\t1.234\t0,5\tday\n");
    case.options.wanted.as_mut().unwrap().measures[0].unit = "kWh".into();
    assert_eq!(case.records(), "a 0: day/1234/0.5");
    assert!(case.warnings().contains("is in Wh, and its measure in kWh"));
}

#[test]
fn a_cohort_may_only_count() {
    let vote = |text: &str| file(text).with("category=vote=yes,none").records();
    for text in [
        "name,vote\na,YES\nb,none\nc,\n",
        r#"[{"name":"a","vote":"yes"},{"name":"b","vote":"None"},{"name":"c"}]"#,
    ] {
        assert_eq!(vote(text), "a 0: yes; b 0: none; c 0:");
    }
    file("name,vote\na,yes\n").with("category=vote=yes,no scale=2").refused("--scale has no effect", "leave");
}
