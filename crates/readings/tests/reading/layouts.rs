//! What the columns mean.

use crate::{ANNA_AND_BEN, file, fixture};

#[test]
fn every_layout_gives_the_same_readings_and_is_named() {
    let layouts = [
        ("long.csv", "a row per reading: member in \"member\", time in \"time\", value in \"kWh\""),
        ("row-per-member.csv", "a row per member"),
        ("column-per-member.csv", "a column per member"),
        ("row-per-day.csv", "a row per day"),
    ];
    for (name, note) in layouts {
        let case =
            fixture(name).notes(note).notes("7 readings of 2 members in 4 rounds of 15m").notes("as UTC");
        assert_eq!(case.rows(), ANNA_AND_BEN, "{name}");
        assert!(case.table().has_member_column());
    }
}

#[test]
fn numbered_columns_are_rounds_from_zero() {
    let rows = fixture("numbered-columns.csv").rows();
    assert_eq!(rows[..3], ["7855756 0 0.25", "7855756 1 1.125", "7855756 2 -"]);
    assert_eq!(rows[7], "8775499 3 1.001");
    assert_eq!(file("member,0,1\na,5,6\nb,7,8\n").rows(), ["a 0 5", "a 1 6", "b 0 7", "b 1 8"]);
    assert_eq!(file("member,V2,V1\na,5,6\n").rows(), ["a 0 6", "a 1 5"]);
}

#[test]
fn columns_may_come_in_any_order_among_others() {
    let cells = [
        ["Meter", "a", "a", "b"],
        ["Timestamp", "2024-01-31 00:00", "2024-01-31 01:00", "2024-01-31 00:00"],
        ["Usage (kWh)", "1.5", "2", "3"],
        ["Temperature", "7.5", "8", "7.5"],
        ["Status", "ok", "estimated", "ok"],
    ];
    for (first, stride) in (0..5).flat_map(|first| (1..5).map(move |stride| (first, stride))) {
        let line = |row: usize| [0, 1, 2, 3, 4].map(|at| cells[(first + at * stride) % 5][row]).join(",");
        let case = file([0, 1, 2, 3].map(line).join("\n")).notes("ignored ");
        assert_eq!(case.rows(), ["a 2024-01-31T00:00 1.5", "a 2024-01-31T01:00 2", "b 2024-01-31T00:00 3"]);
    }
}

#[test]
fn a_table_needs_no_header() {
    let long = file("a,2024-01-31,1\na,2024-02-01,2\nb,2024-01-31,3\n").notes("without a header");
    assert_eq!(long.rows(), ["a 2024-01-31T00:00 1", "a 2024-02-01T00:00 2", "b 2024-01-31T00:00 3"]);
    assert_eq!(file("2024-01-31,1\n2024-02-01,2\n").values(), "1 2");
    assert_eq!(file("a,1,2,3\nb,4,5,6\n").rows()[3..], ["b 0 4", "b 1 5", "b 2 6"]);
    assert_eq!(file("a,0,5\na,1,6\nb,0,7\nb,1,8\n").rows(), ["a 0 5", "a 1 6", "b 0 7", "b 1 8"]);
    assert_eq!(file("7,0,5\n7,1,6\n").with("member-column=1 time-column=2").rows(), ["7 0 5", "7 1 6"]);
}

#[test]
fn a_repeated_name_is_told_apart_by_number() {
    let case = file("member,round,kWh,kWh\na,0,1,2\na,1,3,4\n").refused("could be in any", "--value-column");
    case.with("value-column=kWh").refused("names the columns 3, 4", "numbers");
    assert_eq!(file("member,round,kWh,kWh\na,0,1,2\na,1,3,4\n").with("value-column=4").values(), "2 4");
    assert_eq!(file("round,note,kWh,note\n0,a,1,b\n1,a,2,b\n").values(), "1 2");
}

#[test]
fn two_members_of_one_name_are_not_mixed() {
    file("time,anna,anna\n2024-01-31,1,2\n2024-02-01,3,4\n").refused("member anna has two readings", "");
}

#[test]
fn two_kinds_of_value_are_asked_about() {
    let case = file("time,import,export\n2024-01-31,1,2\n2024-02-01,3,4\n");
    assert_eq!(
        case.refused("\"import\", \"export\"", "--value-column").with("value-column=EXPORT").values(),
        "2 4"
    );
}

#[test]
fn a_wrong_option_lists_what_there_is() {
    fixture("long.csv")
        .with("time-column=when")
        .refused("there are \"member\", \"time\", \"kWh\"", "--time-column");
    fixture("long.csv").with("member-column=1 value-column=1").refused("two purposes", "different columns");
    fixture("long.csv").with("where=member=carl").refused("holds \"anna\", \"ben\"", "whole cell");
}

#[test]
fn rows_are_picked_with_a_pattern() {
    assert_eq!(
        fixture("long.csv").with("where=Member=B*").notes("left out 4 rows").rows(),
        ANNA_AND_BEN[4..]
    );
    let registers = fixture("portal-registers.csv").with("timezone=Europe/Brussels");
    registers.refused("two readings", "column \"Register\" holds \"Offtake Night\", \"Injection Night\"");
}

#[test]
fn a_saved_row_index_is_no_member() {
    assert_eq!(file(",time,kWh\n0,2024-01-31,5\n1,2024-02-01,6\n").rows()[1], "m 2024-02-01T00:00 6");
    assert_eq!(file("id,time,kWh\n1,2024-01-31,5\n2,2024-02-01,6\n").table().members(), ["m"]);
}

#[test]
fn a_column_of_totals_is_no_member_and_no_round() {
    assert_eq!(file("time,anna,ben,Total\n2024-01-31,1,2,3\n2024-02-01,4,5,9\n").values(), "1 4 2 5");
    assert_eq!(file("member,V1,V2,Total\na,1,2,3\nb,4,5,9\n").values(), "1 2 4 5");
}

#[test]
fn a_column_of_times_may_be_empty() {
    assert_eq!(file("date,00:00,06:00,12:00,18:00,\n2024-01-31,1,,,,\n").values(), "1 - - -");
    assert_eq!(file("member,2024-01-30,2024-01-31\na,1,\nb,2,\n").values(), "1 - 2 -");
}

#[test]
fn a_row_without_a_member_is_refused() {
    file("member,round,kWh\na,0,1\na,1,1\n,2,2\n")
        .refused("line 4: column \"member\" names no member", "--member-column");
}

#[test]
fn a_short_row_is_remarked_on() {
    let case = file("member,V1,V2,V3\na,1,2,3\nb,4,5\nc,6,7,8\n").notes("1 row with fewer cells");
    assert_eq!(case.notes("from line 3").values(), "1 2 3 4 5 6 7 8");
}

fn day_in_hours(hours: u32) -> String {
    let row =
        |label: &str, prefix: &str| (1..=hours).fold(label.to_owned(), |row, n| format!("{row},{prefix}{n}"));
    [row("date", "H"), row("2024-01-30", ""), row("2024-01-31", "")].join("\n")
}

#[test]
fn numbered_hours_fill_their_day() {
    let rows = file(day_in_hours(24)).rows();
    assert_eq!([&rows[0], &rows[47]], ["m 2024-01-30T00:00 1", "m 2024-01-31T23:00 24"]);
    file(day_in_hours(25)).refused("the day has no interval 25", "--timezone");
}

#[test]
fn portals_need_no_options_but_their_zone() {
    let utf16 = fixture("portal-utf16.csv").with("timezone=Europe/Vienna").notes("skipped 2 rows of titles");
    assert_eq!(utf16.rows()[..2], ["m 2024-01-14T23:00 0.201", "m 2024-01-14T23:15 0.202"]);
    let days = fixture("portal-days.csv").rows();
    assert_eq!([&days[3], &days[4]], ["m 2024-01-15T18:00 0.154", "m 2024-01-16T00:00 0.161"]);
}

#[test]
fn the_manual_shows_each_layout_in_three_lines() {
    let page =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/reference/readings.md"))
            .unwrap();
    let tables: Vec<_> = page.split("```csv\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    let layouts = ["row per reading", "row per member", "column per member", "row per day", "of 1 member"];
    assert_eq!(tables.len(), layouts.len());
    for (table, layout) in tables.into_iter().zip(layouts) {
        assert_eq!(table.lines().count(), 3);
        assert!(file(table).notes(layout).values().starts_with("0.25 "), "{table}");
    }
}

#[test]
fn a_row_of_periods_is_a_header_whatever_heads_the_members() {
    for periods in
        ["2021,2022,2023", "202411,202412,202501", "20234,20241,20242", "20240131,20240201,20240202"]
    {
        let case = file(format!("Praxis,{periods}\nA,1,2,3\nB,4,5,6\n"));
        assert_eq!(case.table().members(), ["A", "B"], "{periods}");
        assert_eq!(case.values(), "1 2 3 4 5 6");
    }
    let newest_first = file("Praxis,2023,2022,Total\nA,1,2,3\nB,4,5,9\n");
    assert_eq!(newest_first.notes("in 2 rounds, from round 2022").values(), "2 1 5 4");
    assert_eq!(file("A,2021,1987,2023\nB,4,5,6\n").table().members(), ["A", "B"]);
}

#[test]
fn numbered_members_are_not_taken_for_rounds_or_readings() {
    assert_eq!(file("hospital,cases\n1,12\n2,30\n").rows(), ["1 0 12", "2 0 30"]);
    file("Praxis,cases\n1,12\n2,30\n").refused("the time or the member", "--member-column");
    for text in [
        "ward,date,n\n1,2024-01-30,12\n2,2024-01-31,30\n",
        "date,ward,cases\n2024-01-30,1,12\n2024-01-31,2,30\n",
    ] {
        assert_eq!(file(text).with("every=1d").rows(), ["1 2024-01-30T00:00 12", "2 2024-01-31T00:00 30"]);
    }
    assert_eq!(
        file("date,home,office\n2024-01-30,1,2\n2024-01-31,3,4\n").table().members(),
        ["home", "office"]
    );
    assert_eq!(file("hospital,date,cases\nA,2024-01-30,1\nA,2024-01-31,2\n").table().members(), ["A"]);
}
