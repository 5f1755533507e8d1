//! The nights when the clocks change. In Vienna they skip 02:00 on 31 March 2024, and repeat it on 27 October.

use crate::{Case, file, fixture, timed};

const VIENNA: &str = "timezone=Europe/Vienna";

fn autumn(times: &str) -> Case {
    timed(times.split(' ').map(|time| format!("2024-10-27 {time}")))
}

#[test]
fn the_order_of_the_file_resolves_the_repeated_hour() {
    for (times, values) in [
        ("01:30 02:00 02:30 02:00 02:30 03:00", "1 2 3 4 5 6"),
        ("01:30 02:00 02:00 02:30 02:30 03:00", "1 2 4 3 5 6"),
        ("03:00 02:30 02:00 02:30 02:00 01:30", "6 5 4 3 2 1"),
    ] {
        let case = autumn(times).with(VIENNA).notes("the clocks go back");
        assert_eq!(case.values(), values, "{times}");
        assert!(case.rows()[5].starts_with("m 2024-10-27T02:00"));
    }
}

#[test]
fn identical_rows_in_the_repeated_hour_are_both_kept() {
    let text = "time,kWh\n2024-10-27 01:00,5\n2024-10-27 02:00,5\n2024-10-27 02:00,5\n2024-10-27 03:00,5\n";
    assert_eq!(file(text).with(VIENNA).values(), "5 5 5 5");
    assert_eq!(file(text).notes("if the clocks went back that night, pass --timezone").values(), "5 5 5");
}

#[test]
fn without_a_zone_the_repeated_hour_asks_for_one() {
    autumn("01:00 02:00 02:00 03:00")
        .refused("line 4: member m has two readings for 2024-10-27 02:00", "--timezone");
    fixture("portal-registers.csv").with("where=Register=Offtake*").refused("line 4", "--timezone");
}

#[test]
fn a_third_reading_for_the_repeated_hour_is_refused() {
    autumn("01:00 02:00 02:00 02:00 03:00").with(VIENNA).refused("two readings", "--merge");
}

#[test]
fn a_repeated_hour_with_rows_missing_keeps_its_places() {
    let rows = autumn("01:30 01:45 02:00 02:15 02:30 02:45 02:15 02:45 03:00").with(VIENNA).rows();
    assert_eq!(rows[5..8], ["m 2024-10-27T00:45 6", "m 2024-10-27T01:15 7", "m 2024-10-27T01:45 8"]);
    autumn("00:00 01:00 02:00 03:00 04:00").with(VIENNA).notes("the hour that comes twice is there once");
}

#[test]
fn an_end_may_be_written_by_the_clock_before_or_after_the_change() {
    for times in ["01:00 02:00 02:00 03:00 04:00", "01:00 02:00 03:00 03:00 04:00"] {
        let rows = autumn(times).with(VIENNA).with("stamps=end").rows();
        assert_eq!(
            rows[2..],
            ["m 2024-10-27T00:00 3", "m 2024-10-27T01:00 4", "m 2024-10-27T02:00 5"],
            "{times}"
        );
    }
    for change in ["02:00", "03:00"] {
        let times = ["01:00", change, "04:00"].map(|time| format!("2024-03-31 {time}"));
        assert_eq!(timed(times).with(VIENNA).with("stamps=end").rows()[1], "m 2024-03-31T00:00 2");
    }
}

#[test]
fn portals_cross_both_changes() {
    let spring = fixture("portal-ends.csv").with(VIENNA).with("stamps=end").rows();
    assert_eq!(spring[3..5], ["m 2024-03-31T00:45 0.104", "m 2024-03-31T01:00 0.105"]);
    let autumn =
        fixture("portal-registers.csv").with("timezone=Europe/Brussels where=Register=Offtake*").rows();
    assert_eq!(autumn[1..3], ["000123 2024-10-27T00:00 0.302", "000123 2024-10-27T01:00 0.303"]);
}

#[test]
fn a_time_that_does_not_exist_is_named() {
    let case = timed(["2024-03-31 01:30", "2024-03-31 02:30"]).with(VIENNA);
    case.refused("line 3: 2024-03-31 02:30 does not exist in Europe/Vienna", "--timezone");
}

#[test]
fn a_row_per_day_has_nothing_in_the_skipped_hour() {
    let day = |cell: &str| file(format!("date,01:00,02:00,03:00\n2024-03-31,1,{cell},3\n")).with(VIENNA);
    for cell in ["", "0.000"] {
        assert_eq!(day(cell).rows(), ["m 2024-03-31T00:00 1", "m 2024-03-31T01:00 3"]);
    }
    day("2").refused("does not exist", "");
}

#[test]
fn daily_rounds_follow_local_days() {
    for (midnight, hours, expected) in [
        ("2024-03-29T23:00:00Z", 71, ["m 2024-03-30T23:00 23", "m 2024-03-31T22:00 24"]),
        ("2024-10-25T22:00:00Z", 73, ["m 2024-10-26T22:00 25", "m 2024-10-27T23:00 24"]),
    ] {
        let start = midnight.parse::<jiff::Timestamp>().unwrap().as_second();
        let rows: String = (0..hours).map(|hour| format!("{},1\n", start + hour * 3600)).collect();
        assert_eq!(
            file(format!("time,kWh\n{rows}")).with(VIENNA).with("every=1d merge=sum").rows()[1..],
            expected
        );
    }
    let dates = timed(["2024-03-30", "2024-03-31", "2024-04-01"]).with(VIENNA).notes("rounds of 1d");
    assert_eq!(dates.rows()[2], "m 2024-03-31T22:00 3");
}

#[test]
fn a_day_whose_midnight_is_skipped_is_still_a_day() {
    let case = timed((6..=10).map(|day| format!("2024-09-{day:02}"))).with("timezone=America/Santiago");
    assert_eq!(case.rows()[2..4], ["m 2024-09-08T04:00 3", "m 2024-09-09T03:00 4"]);
}

#[test]
fn a_zone_that_the_file_states_is_used() {
    let first = |case: crate::Case| case.rows().remove(0);
    for heading in ["Time (CEST)", "Time (Europe/Berlin)", "MTU (CET/CEST)"] {
        assert_eq!(
            first(crate::hourly(&format!("{heading},kWh"), &["1", "2"])),
            "m 2024-05-13T22:00 1",
            "{heading}"
        );
    }
    let winter = crate::hourly("Time (CET),kWh", &["1", "2"]);
    assert!(winter.warnings().contains("--timezone"));
    assert_eq!(first(winter.with("timezone=Europe/Paris")), "m 2024-05-13T22:00 1");
    for (heading, cell) in [("tz_cd", "CEST"), ("zona horaria", "CEST"), ("Décalage UTC", "2"), ("x", "CEST")]
    {
        let case =
            crate::hourly(&format!("time,kWh,{heading}"), &[&format!("1,{cell}"), &format!("2,{cell}")]);
        assert_eq!(first(case), "m 2024-05-13T22:00 1", "{heading}");
    }
    assert_eq!(first(crate::hourly("time,kWh,x", &["1,EST", "2,EST"])), "m 2024-05-14T00:00 1");
    for minutes in [-120, 120] {
        let case =
            crate::hourly("time,kWh,timezoneOffset", &[&format!("1,{minutes}"), &format!("2,{minutes}")]);
        let case = case.refused("JavaScript", "--timezone").with("timezone=Europe/Paris");
        assert_eq!(first(case), "m 2024-05-13T22:00 1");
    }
}
