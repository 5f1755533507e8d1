//! Tables that read in two ways. Each test follows the advice, to see that it leads to the right result.

use crate::{Case, THREE_HOURS, file, fixture, hourly, timed};

fn totals(values: &str) -> Case {
    hourly("time,litres", &values.split(' ').collect::<Vec<_>>()).with("cumulative")
}

#[test]
fn a_total_that_drops_out_or_leaps_is_never_growth() {
    for (values, growth) in [
        ("900 910 0 0 0 0 950 955", "10 - - - - - 5"),
        ("900 910 0 NA 0 950 955", "10 - - - 5"),
        ("900 910 3 3 4 950 955", "10 - - - - 5"),
        ("900 910 400 0 950 955", "10 - - - 5"),
        ("900 0 0 950 955 0 0 990 991", "- - - 5 - - - 1"),
        ("900 910 0 0 909 920", "10 - - - 11"),
        ("900 901 0 0 700 702", "1 - - - 2"),
        ("900 910 0 0 0", "10 - - -"),
        ("900 910 0 0 950 955 0 0", "10 - - - 5 - -"),
        ("0 0 9000 9010 9015", "- - 10 5"),
        ("900 910 77777 930 935", "10 - - 5"),
        ("900 910 77777 77777 940 945", "10 - - - 5"),
    ] {
        assert_eq!(totals(values).notes("dropped out or leapt").values(), growth, "{values}");
    }
}

#[test]
fn a_counter_that_starts_anew_keeps_its_growth() {
    for (values, growth) in [
        ("0 4 9 0 0 0 5 11", "4 5 - 0 0 5 6"),
        ("0 0.9 0 0 0 1", "0.9 - 0 0 1"),
        ("0 0 3 7", "0 3 4"),
        ("0 4 9 0 0", "4 5 - 0"),
    ] {
        assert_eq!(totals(values).values(), growth, "{values}");
    }
}

#[test]
fn a_total_is_not_picked_over_what_was_used() {
    let rows = ["0.5,7300.5", "0.25,7300.75", "1.125,7301.875", "0.5,7302.375"];
    for header in [
        "time,Haus,Zählerstand",
        "time,delta,Meter reading",
        "time,used,total",
        "time,Units,Reading",
        "time,diff,energy",
        "time,usage,cumulative kWh",
    ] {
        let case = || hourly(header, &rows).refused("looks like a meter's total", "--value-column");
        assert_eq!(case().with("value-column=2").rows()[..3], THREE_HOURS, "{header}");
        assert_eq!(case().with("value-column=3 cumulative").values(), "0.25 1.125 0.5", "{header}");
    }
    assert_eq!(hourly("time,delta,Meter reading", &rows).with("cumulative").values(), "0.25 1.125 0.5");
    assert_eq!(hourly("time,kWh,dial", &rows).rows()[..3], THREE_HOURS);
    hourly("time,kWh,dial", &rows).with("cumulative").refused("\"dial\" looks like", "--cumulative");
    assert_eq!(
        fixture("awkward/register-for-usage.csv").with("value-column=2").values(),
        "0.5 1.25 2.5 1.75 0.25 1.5 2.25 1.5"
    );
    assert!(hourly("time,Meterstand", &["7300", "7301"]).warnings().contains("--cumulative"));
}

#[test]
fn different_quantities_are_no_members() {
    let rows = ["0.5,6.5", "0.25,6.1", "1.125,7"];
    for header in [
        "time,gas,water",
        "time,Strom,Außentemperatur",
        "time,a (m³),b (kWh)",
        "time,stroom,gas (m3)",
        "time,x,gas",
        "time,a,b\n,(kWh),(Wh)",
        "time,levering,teruglevering",
    ] {
        let case = || hourly(header, &rows).refused("different quantities or units", "--value-column");
        assert_eq!(case().with("value-column=2").rows(), THREE_HOURS, "{header}");
        assert!(case().with("value-column=*").warnings().contains("different units"), "{header}");
    }
    hourly("time,gas (m3),outside", &rows).notes("--value-column picks another");
    hourly("time,a,b", &["1 kWh,300 Wh", "2 kWh,200 Wh"]).refused("different quantities or units", "");
    for header in ["time,anna,ben", "time,Water Lane,High Street", "time,Gaston,Rainer", "time,flat A,flat V"]
    {
        let case = hourly(header, &rows).notes("pick one with --value-column");
        assert_eq!((case.table().members().len(), case.warnings()), (2, String::new()), "{header}");
    }
    assert_eq!(hourly("time,a (kWh),b [KWH]", &rows).with("value-column=*").warnings(), "");
}

#[test]
fn units_that_differ_between_files_or_rows_draw_a_warning() {
    let files = file("round,usage_kwh\n0,1\n").and("ben.csv", "round,Usage (Wh)\n0,900\n");
    assert!(files.warnings().starts_with("ben.csv: its unit is Wh, but that of m.csv is kWh"));
    assert!(hourly("time,value,unit", &["1,kWh", "900,Wh"]).warnings().contains("mixes the units"));
}

#[test]
fn a_mark_for_no_reading_is_pointed_out() {
    for mark in ["-999", "-9999.0", "-99.9", "-99", "9999", "999.9", "65535", "-32768", "4294967295"] {
        let case = || hourly("time,level", &["4.5", mark, "-2", mark]);
        assert!(case().warnings().contains(&format!("pass --missing {mark}")), "{mark}");
        let told = case().sent().refused("line 3", "--missing").with(&format!("missing={mark}"));
        assert_eq!((told.values(), told.warnings()), ("4.5 - -2 -".into(), String::new()));
        assert_eq!(case().sent().with("missing=none").values().matches(" -2 ").count(), 1);
    }
    assert!(hourly("time,steps", &["450", "-1", "0"]).warnings().contains("--missing -1"));
    for values in [
        ["450", "999", "20"],
        ["9900", "3", "20"],
        ["-999", "-850", "20"],
        ["-1", "3", "8"],
        ["0.999", "0.01", "0"],
    ] {
        assert_eq!(hourly("time,level", &values).warnings(), "", "{values:?}");
    }
    assert_eq!(
        hourly("time,kWh", &["ERR", "err", "\"-999,0\"", "1.5"]).with("missing=Err missing=-999").values(),
        "- - - 1.5"
    );
}

#[test]
fn ends_are_hinted_at_whatever_the_offset_or_the_steps() {
    let day = |zone: &str| timed((1..=24).map(|hour| format!("2024-05-14T{hour:02}:00:00{zone}")));
    for (zone, first) in [("+02:00", "m 2024-05-13T22:00 1"), ("-07:00", "m 2024-05-14T07:00 1")] {
        day(zone).with("every=2h merge=sum").notes("pass --stamps end");
        let case = day(zone).notes("pass --stamps end").sent().refused("may mark the ends", "--stamps end");
        assert_eq!(case.with("stamps=end").rows()[0], first);
    }
    let halves = (1..=24).map(|half| format!("2024-05-14 {:02}:{:02}", half / 2, half % 2 * 30));
    timed(halves.chain((13..=24).map(|hour| format!("2024-05-14 {hour}:00"))))
        .with("merge=sum")
        .notes("pass --stamps end");
    let starts = timed((0..24).map(|hour| format!("2024-05-14T{hour:02}:00:00-01:00")));
    assert_eq!(starts.sent().rows()[0], "m 2024-05-14T01:00 1");
}

#[test]
fn a_total_is_known_through_its_dropouts_or_by_its_steps() {
    let dropped = ["700.5,0.4", "701,0.5", "0,0", "702,0.3", "702.4,0.4"];
    let summed = ["3,3", "5,2", "6,1", "10,4", "12,2"];
    for rows in [dropped, summed] {
        hourly("time,value,this hour", &rows)
            .refused("\"value\" looks like a meter's total", "--value-column");
    }
    hourly("time,kWh", &["700", "701", "0", "703", "705", "706"]).notes("pass --cumulative");
}

#[test]
fn doubtful_readings_are_not_sent_until_the_user_has_said() {
    let total = || {
        hourly("time,Meterstand", &["7300", "7301", "7303"])
            .sent()
            .refused("a meter's totals", "--value-column 2")
    };
    assert_eq!(total().with("cumulative").values(), "1 2");
    assert_eq!(total().with("value-column=2").values(), "7300 7301 7303");
    let mixed =
        || hourly("time,value,unit", &["1,kWh", "900,Wh"]).sent().refused("mixes the units", "--where '3=*'");
    assert_eq!(mixed().with("where=3=*").values(), "1 900");
    assert_eq!(mixed().with("where=3=Wh scale=0.001").values(), "0.9");
}

#[test]
fn quantities_in_a_column_are_no_members() {
    let table = |heading: &str, one: &str, other: &str| {
        file(format!("round,{heading},value\n0,{one},1\n0,{other},20\n1,{one},2\n1,{other},21\n"))
    };
    for (one, other) in [("gas", "temperature"), ("Consumption", "Production")] {
        let case = || table("name", one, other).refused("different quantities", "--where '2=NAME'");
        assert_eq!(case().with(&format!("where=2={one}")).values(), "1 2");
        assert_eq!(case().with("member-column=2").values(), "1 2 20 21");
        assert!(table("member", one, other).warnings().contains("different quantities"));
    }
    assert_eq!(table("name", "Rain", "Anna").warnings(), "");
}

#[test]
fn a_member_that_is_the_sum_of_the_others_is_pointed_out() {
    assert!(hourly("time,a,b,block", &["1,2,3", "2,2.5,4.5"]).warnings().contains("block is always the sum"));
    assert!(file("member,V1,V2\na,1,2\nb,3,4\nall,4,6\n").warnings().contains("all is always the sum"));
    assert_eq!(hourly("time,a,b,c", &["1,2,4", "2,3,4"]).warnings(), "");
}

#[test]
fn a_far_outlier_is_pointed_out_whatever_its_digits() {
    for mark in ["-8888", "-9.99", "-999.25", "9.96921e36"] {
        let case = hourly("time,kWh", &["0.5", mark, "0.4"]);
        assert!(case.warnings().contains("far from all other"), "{mark}");
        assert_eq!(case.with(&format!("missing={mark}")).values(), "0.5 - 0.4");
    }
    hourly("time,shop,mill", &["0.5,4000", "9999,5000", "0.4,4500"])
        .sent()
        .refused("line 3", "--missing 9999");
    assert_eq!(hourly("time,steps", &["1", "2500", "2"]).sent().values(), "1 2500 2");
    assert_eq!(hourly("time,kWh", &["0.5", "-12", "0.4"]).warnings(), "");
}

#[test]
fn a_changed_header_is_not_to_be_removed() {
    let blocks = "round,anna,ben\n0,1,10\n1,2,20\n\nround,ben,anna\n2,30,3\n";
    file(blocks).refused("line 5: a header with other columns", "split the file");
    let parts = file("round,anna,ben\n0,1,10\n1,2,20\n").and("n.csv", "round,ben,anna\n2,30,3\n");
    assert_eq!(parts.values(), "1 2 3 10 20 30");
}

#[test]
fn columns_of_one_name_are_told_apart_by_number() {
    let rows = ["1,2024-06-01 00:00,7", "2,2024-06-01 01:00,8"];
    let case = hourly("time,kWh,time,kWh", &rows).refused("1 (\"time\"), 3 (\"time\")", "--time-column");
    assert_eq!(case.with("time-column=3 value-column=4").values(), "7 8");
}
