//! Times that take several columns, or a heading, to tell.

use crate::{Case, THREE_HOURS, file, timed};

/// Three rows, in which `#` counts 0, 1, 2 and `@` counts 1, 2, 3.
fn three(header: &str, row: &str) -> Case {
    let line = |(at, value): (usize, &str)| {
        format!("{};{value}\n", row.replace('#', &at.to_string()).replace('@', &(at + 1).to_string()))
    };
    file(format!(
        "{header};kWh\n{}",
        ["0.5", "0.25", "1.125"].into_iter().enumerate().map(line).collect::<String>()
    ))
}

#[test]
fn a_time_may_stand_in_any_number_of_columns() {
    for (header, row) in [
        ("stamp", "202405140#"),
        ("year;month;day;hour", "2024;5;14;#"),
        ("Stunde;Tag;Monat;Jahr", "#;14;Mai;2024"),
        ("YR;MO;DY;HR;MI", "24;05;14;#;0"),
        ("Year;Month;Day;Time", "2024;May;14;0#:00"),
        ("year;doy;hour", "2024;135;#"),
        ("year;month;week;day;hour ending", "2024;5;20;14;@"),
        ("YYYYMMDD;HH", "20240514;#"),
        ("date;hour;minute", "2024-05-14;#;0"),
        ("period", "2024-05-14 0#:00 to 2024-05-14 0@:00"),
        ("period", "14.05.2024 0#:00 bis 0@:00"),
        ("period", "2024-05-14T0#:00:00Z/2024-05-14T0@:00:00Z"),
        ("period", "2024-05-14 0@:00:00+01:00 - 2024-05-14 0@:00:00+00:00"),
        ("period", "2024-05-14 0#:00–2024-05-14 0@:00"),
        ("period", "May 14, 2024 0#:00 AM to May 14, 2024 0@:00 AM"),
        ("time;utc_offset", "2024-05-14 0@:00;+01:00"),
        ("tz;time", "UTC+1;2024-05-14 0@:00"),
        ("time;offset", "2024-05-14 0@:00;60"),
        ("time;gmtOffset", "2024-05-14 0@:00;3600"),
        ("date;hour;UTC offset (h)", "2024-05-14;@;1"),
        ("date;time;x", "2024-05-14;0@:00;+01:00"),
        ("time;Zeitzone", "2024-05-14 0@:00;CET"),
        ("time;zone", "2024-05-14 0@:00;Europe/London"),
        ("Time (UTC+01:00)", "2024-05-14 0@:00"),
        ("time;timezone", "2024-05-14T0#:00Z;Europe/Vienna"),
        ("time (UTC);tz", "2024-05-14 0#:00;+05:00"),
        ("time;zone;offset", "2024-05-14 0#:00;West;#"),
    ] {
        assert_eq!(three(header, row).rows(), THREE_HOURS, "{header}: {row}");
    }
    let unnamed =
        three("a;b;c;d", "2024;5;14;#").with("time-column=a time-column=b time-column=c time-column=d");
    assert_eq!(unnamed.rows(), THREE_HOURS);
    assert_eq!(three("date;hour;min", "2024-05-14;7;#0").rows()[2], "m 2024-05-14T07:20 1.125");
    three("year;month;day", "2023;2;2@9").refused("line 2: \"2023 2 219\" is not a day", "");
}

#[test]
fn digits_that_are_no_likely_unix_time_are_asked_about() {
    three("time", "2405140#00").refused("dates without separators", "head the column unix");
    assert_eq!(three("unix", "202401312#").rows()[0], "m 2034-02-20T01:52 0.5");
}

#[test]
fn a_heading_tells_weeks_from_months() {
    for (header, row) in [
        ("week", "2024-0@"),
        ("ISO week", "20240@"),
        ("Reporting week", "2024-0@"),
        ("KW", "0@/2024"),
        ("Woche", "KW @ 2024"),
        ("year;week", "2024;@"),
    ] {
        let rows = three(header, row).notes("ISO 8601").rows();
        assert_eq!([&rows[0], &rows[2]], ["m 2024-01-01T00:00 0.5", "m 2024-01-15T00:00 1.125"], "{header}");
    }
    assert_eq!(file("week,steps\n2020-52,7\n2020-53,8\n2021-01,9\n").rows()[2], "m 2021-01-04T00:00 9");
    for (header, row) in [("month", "2024-0@"), ("month", "20240@"), ("Jahr;Monat", "2024;@")] {
        assert_eq!(three(header, row).rows()[2], "m 2024-03-01T00:00 1.125", "{header}");
    }
    for (header, row) in [("quarter", "2024-0@"), ("year;quarter", "2024;Q@")] {
        assert_eq!(three(header, row).rows()[2], "m 2024-07-01T00:00 1.125", "{header}");
    }
    assert_eq!(file("round,KW\n0,2010.5\n1,2011.25\n").values(), "2010.5 2011.25");
    assert_eq!(three("week", "@").rows()[0], "m 1 0.5");
}

#[test]
fn a_stretch_may_last_for_days() {
    let days = ["m 2024-05-14T00:00 1", "m 2024-05-15T00:00 2"];
    assert_eq!(
        timed(["2024-05-14 00:00 - 2024-05-15 00:00", "2024-05-15 00:00 - 2024-05-16 00:00"]).rows(),
        days
    );
    assert_eq!(timed(["2024-05-14 to 2024-05-15", "2024-05-15 to 2024-05-16"]).rows(), days);
}

#[test]
fn a_column_of_zones_settles_the_repeated_hour() {
    for zones in [["+02:00", "+01:00"], ["CEST", "CET"], ["Europe/Vienna"; 2]] {
        let text = format!("time,tz,kWh\n2024-10-27 02:00,{},1\n2024-10-27 02:00,{},2\n", zones[0], zones[1]);
        for flags in ["", "timezone=Europe/Vienna"] {
            assert_eq!(
                file(text.clone()).with(flags).rows(),
                ["m 2024-10-27T00:00 1", "m 2024-10-27T01:00 2"]
            );
        }
    }
    let unclear = three("time;tz", "2024-05-14 0@:00;BST").refused("no offset or zone", "--timezone");
    assert_eq!(unclear.with("timezone=Europe/London").rows(), THREE_HOURS);
    assert_eq!(
        three("time;tz", "2024-05-14 0@:00;CET").with("timezone=Europe/Vienna").rows()[1],
        "m 2024-05-14T00:00 0.25"
    );
}

/// A row for each of the days' numbers, whose values count from 1.
fn numbered(heading: &str, days: &[(&str, Vec<u32>)]) -> Case {
    let rows =
        days.iter().flat_map(|(date, numbers)| numbers.iter().map(move |number| format!("{date},{number}")));
    file(format!(
        "date,{heading},kWh\n{}",
        rows.zip(1..).map(|(row, value)| format!("{row},{value}\n")).collect::<String>()
    ))
}

/// Checks that the values 1, 2, 3 and so on fill the rounds from this time on.
#[track_caller]
fn unbroken(case: &Case, start: &str, every: &str) {
    let table = case.table();
    assert_eq!(case.rows()[0], format!("m {start} 1"));
    assert_eq!(
        (table.clock().unwrap().every.to_string(), table.rounds() as usize),
        (every.into(), table.readings(0).len())
    );
    assert!(
        table.readings(0).iter().all(|entry| entry.value == Some(i64::from(entry.round + 1).into())),
        "{}",
        case.values()
    );
}

#[test]
fn numbered_hours_and_periods_cross_both_clock_changes() {
    for (heading, first, per_hour, every) in [
        ("Hora", 1, 1, "1h"),
        ("Settlement Period", 1, 2, "30m"),
        ("interval", 1, 4, "15m"),
        ("slot", 0, 2, "30m"),
        ("period", 1, 1, "1h"),
    ] {
        let day = |hours: u32| (first..first + hours * per_hour).collect();
        let spring = numbered(heading, &[("2024-03-31", day(23)), ("2024-04-01", day(24))]);
        unbroken(&spring.with("timezone=Europe/London"), "2024-03-31T00:00", every);
        let autumn = numbered(heading, &[("2024-10-27", day(25)), ("2024-10-28", day(24))]);
        unbroken(
            &autumn.refused("the day has no interval", "--timezone").with("timezone=Europe/Madrid"),
            "2024-10-26T22:00",
            every,
        );
    }
}

#[test]
fn hours_may_also_go_by_the_clock_on_the_wall() {
    let day = |start: &[u32]| start.iter().copied().chain(4..=24).collect::<Vec<_>>();
    for (date, numbers, start) in [
        ("2024-03-10", day(&[1, 2]), "2024-03-10T06:00"),
        ("2024-11-03", day(&[1, 2, 2, 3]), "2024-11-03T05:00"),
        ("2024-11-03", day(&[1, 2, 25, 3]), "2024-11-03T05:00"),
    ] {
        unbroken(&numbered("hour", &[(date, numbers)]).with("timezone=America/Chicago"), start, "1h");
    }
}

#[test]
fn a_few_periods_do_not_show_their_length() {
    let days = [("2024-05-14", vec![1, 2, 3])];
    unbroken(
        &numbered("period", &days).refused("how long", "--step").with("step=15m"),
        "2024-05-14T00:00",
        "15m",
    );
    unbroken(&numbered("SettlementPeriod", &days), "2024-05-14T00:00", "30m");
}

#[test]
fn a_row_per_day_may_have_spare_columns() {
    let row = |date: &str, from: u32, hours: u32| {
        (0..25).fold(date.to_owned(), |row, at| format!("{row},{}", if at < hours { from + at } else { 0 }))
    };
    let header = (1..=25).fold("date".to_owned(), |row, hour| format!("{row},H{hour}"));
    for (first, hours, next, start) in [
        ("2024-03-31", 23, "2024-04-01", "2024-03-30T23:00"),
        ("2024-10-27", 25, "2024-10-28", "2024-10-26T22:00"),
    ] {
        let text = [header.clone(), row(first, 1, hours), row(next, hours + 1, 24)].join("\n");
        unbroken(&file(text).with("timezone=Europe/Madrid"), start, "1h");
    }
}

#[test]
fn headings_may_be_minutes_or_decimal_hours() {
    let table = |keys: &str, row: &str, headings: Vec<String>| {
        let values: String = (1..=headings.len()).map(|value| format!(";{value}")).collect();
        file(format!("{keys};{}\n{row}{values}\n", headings.join(";")))
    };
    let halves = |spell: fn(u32) -> String| table("date", "2024-05-14", (0..48).map(spell).collect());
    unbroken(&halves(|half| (f64::from(half) / 2.0).to_string()), "2024-05-14T00:00", "30m");
    unbroken(
        &halves(|half| format!("{},{}", half.div_ceil(2), (half + 1) % 2 * 5)),
        "2024-05-14T00:00",
        "30m",
    );
    unbroken(&halves(|half| format!("{}.{:02}", half / 2, half % 2 * 30)), "2024-05-14T00:00", "30m");
    let hours = || {
        table("date", "2024-05-14", (0..24).map(|hour| hour.to_string()).collect())
            .refused("members or stretches", "--step 1h")
    };
    unbroken(&hours().with("step=1h"), "2024-05-14T00:00", "1h");
    assert_eq!(hours().with("value-column=*").table().members().len(), 24);

    let minutes = |keys, row, prefix: &str, step| {
        table(keys, row, (0..60).step_by(step).map(|at| format!("{prefix}{at:02}")).collect())
    };
    unbroken(&minutes("time", "2024-05-14 07:00", "Steps", 1), "2024-05-14T07:00", "1m");
    unbroken(&minutes("date;hour", "2024-05-14;7", "min ", 15), "2024-05-14T07:00", "15m");
    unbroken(&minutes("Id;ActivityHour", "m;5/14/2024 7:00:00 AM", "Calories", 1), "2024-05-14T07:00", "1m");
    unbroken(
        &minutes("time", "2024-05-14 07:00", "", 5).refused("members or", "--step 5m").with("step=5m"),
        "2024-05-14T07:00",
        "5m",
    );
    assert_eq!(minutes("time", "2024-05-14 07:00", "house", 1).table().members().len(), 60);
}
