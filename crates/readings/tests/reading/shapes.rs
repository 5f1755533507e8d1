//! Tables that were laid out for the eye.

use crate::{THREE_HOURS, file, hourly};

/// A table in which `A`, `B` and `C` after a `@` are the three hours.
fn laid_out(text: &str) -> crate::Case {
    file(
        text.replace("@A", "2024-05-14 00:00")
            .replace("@B", "2024-05-14 01:00")
            .replace("@C", "2024-05-14 02:00"),
    )
}

#[track_caller]
fn all_read(texts: &[&str], note: &str) {
    for text in texts {
        assert!(laid_out(text).read().is_ok(), "{text:?}: {}", laid_out(text).read().unwrap_err());
        assert_eq!(laid_out(text).notes(note).rows(), THREE_HOURS, "{text:?}");
    }
}

#[test]
fn blocks_may_have_titles() {
    all_read(
        &[
            "Monday\ntime,kWh\n@A,0.5\nTuesday\ntime,kWh\n@B,0.25\n@C,1.125\n",
            "14 May 2024\ntime,kWh\n@A,0.5\n15 May 2024\n=====\ntime,kWh\n@B,0.25\n@C,1.125\n",
            "Page,1\ntime,kWh\n,(kWh)\n@A,0.5\n@B,0.25\nPage:,2\ntime,kWh,\n,(kWh)\n@C,1.125\n",
            "time,kWh\n@A,0.5\n\nSecond part\n@B,0.25\n@C,1.125\n",
        ],
        "took the blocks for one table",
    );
    laid_out("Anna\ntime,kWh\n@A,1\nBen\ntime,kWh\n@A,2\n").refused("two readings", "give each a file");
    laid_out("time,kWh\n@A,1\n\ntime,m3\n@B,2\n")
        .refused("line 4: a header with other columns", "split the file");
}

#[test]
fn words_after_the_last_column_are_a_remark() {
    all_read(
        &[
            "time,kWh\n@A,0.5\n@B,0.25,estimated\n@C,1.125\n",
            "time;kWh;;\n@A;0,5;;new meter\n@B;0,25;E;\n@C;1,125;;\n",
        ],
        "ignored the words",
    );
    file("round,kWh,note\n0,1,x\n1,2,5,x\n2,3,x\n").refused("line 3: the row has 4 values", "quotes");
}

#[test]
fn a_row_without_a_time_is_a_total_if_it_adds_up() {
    all_read(
        &[
            "time,kWh\n@A,0.5\n@B,0.25\n@C,1.125\n,1.88\n",
            "time,kWh\n,1.875\n@A,0.5\n@B,0.25\n@C,1.125\n",
            "time,kWh\n@A,0.5\n@B,0.25\n,0.75\n@C,1.125\n,1.875\n",
            "meter,time,kWh\nm,@A,0.5\nm,@B,0.25\nm,@C,1.125\n,,1.875\n",
        ],
        "of totals",
    );
    assert_eq!(file("member,V1,V2\na,1,2\nb,3,4\n,4,6\n").values(), "1 2 3 4");
    laid_out("time,kWh\n@A,0.5\n,0.5\n@C,1.125\n").refused("line 3: \"\" is not a time", "");
}

#[test]
fn a_member_or_a_date_may_be_given_only_where_it_changes() {
    let case =
        laid_out("meter,time,kWh\na,@A,1\n,@B,2\n,@C,3\nb,@A,4\n,@B,5\n").notes("for the one named above");
    assert_eq!(case.rows()[2..4], ["a 2024-05-14T02:00 3", "b 2024-05-14T00:00 4"]);
    all_read(&["date,time,kWh\n2024-05-14,00:00,0.5\n,01:00,0.25\n,02:00,1.125\n"], "");
    laid_out("meter,time,kWh\n,@A,1\na,@B,2\n,@C,3\n")
        .refused("line 2: column \"meter\" names no member", "");
}

#[test]
fn either_of_two_tables_side_by_side_is_read() {
    let case = || {
        laid_out("day,sum,,time,kWh\n2024-05-14,1.875,,@A,0.5\nTotal,1.875,,@B,0.25\n,,,@C,1.125\n")
            .refused("the time could be", "--time-column")
    };
    assert_eq!(case().with("time-column=time value-column=kWh").rows(), THREE_HOURS);
    assert_eq!(
        case().with("time-column=day value-column=sum").notes("only in other columns").values(),
        "1.875"
    );
}

#[test]
fn spaces_may_separate_the_columns() {
    all_read(
        &[
            "time kWh\n@A 0.5\n@B 0.25\n@C 1.125\n",
            "date time kWh\n@A 0.5\n@B 0.25\n@C 1.125\n",
            "@A 0.5\n@B 0.25\n@C 1.125\n",
            "# time kWh\n1715644800 0.5\n1715648400 0.25\n1715652000 1.125\n",
            "Report 7\n\nStart time        Energy (kWh)\n----------------  ------------\n@A           0,5\n@B          0,25\n@C         1,125\nEnd of report\n",
            "              time    kWh\n0 @A  0.500\n1 @B  0.250\n2 @C  1.125\n",
            "time              cost  kWh    note\n@A  3     0.5\n@B        0.25   new meter\n@C  4     1.125\n",
        ],
        "took spaces",
    );
    let names = laid_out("member   time              kWh\nAnn Lee  @A  1\nBo       @A  2\n");
    assert_eq!(names.table().members(), ["Ann Lee", "Bo"]);
    assert_eq!(
        laid_out("time              anna  ben\n@A  100   200\n@B        300\n@C  400\n").values(),
        "100 - 400 200 300 -"
    );
    assert_eq!(file("Account 7\nMeter 9\nround,kWh\n0,5\n1,6\n").values(), "5 6");
    assert_eq!(file("Flat 1,5\nFlat 2,6\n").rows(), ["Flat 1 0 5", "Flat 2 0 6"]);
    assert_eq!(file("14 May 2024,310\n15 May 2024,275\n").values(), "310 275");
}

#[test]
fn a_unit_may_stand_in_the_cell() {
    for cells in [
        ["0.5 kWh", "0.25kWh", "1.125 KWH"],
        ["0.5 m³", "0.25", "1.125 m3"],
        ["0.5%", "0.25 %", "1.125%"],
        ["0.5 °C", "0.25°C", "1.125\u{a0}°C"],
    ] {
        assert_eq!(hourly("time,x", &cells).rows(), THREE_HOURS, "{cells:?}");
    }
    let mixed = hourly("time,x", &["0.5 kWh", "250 Wh", "1.125 kWh"])
        .refused("line 3: \"250 Wh\" is not in kWh", "--where");
    assert_eq!(mixed.with("where=x=*kWh").values(), "0.5 1.125");
    assert_eq!(file("flat,round,kWh\n12A,0,1\n3W,0,2\n").table().members(), ["12A", "3W"]);
}

#[test]
fn a_sensor_may_be_away_for_most_of_the_time() {
    assert_eq!(
        hourly("last_changed,state", &["unknown", "Unavailable", "unavailable", "0.5"]).values(),
        "- - - 0.5"
    );
}

#[test]
fn quarters_of_an_hour_are_no_members() {
    let table =
        |headings: &str| file(format!("date,hour,{headings}\n2024-05-14,0,1,2,3,4\n2024-05-14,1,5,6,7,9\n"));
    assert_eq!(table(":15,:30,:45,:60").rows()[1], "m 2024-05-14T00:15 2");
    let bare = table("15,30,45,60").refused("members or stretches", "--step 15m");
    assert_eq!(bare.with("step=15m").rows()[1], "m 2024-05-14T00:15 2");
}

#[test]
fn tariffs_are_no_hours() {
    let case = file("time,T1,T2,Gas\n2024-05-14 00:00,1,2,7\n2024-05-14 01:00,3,2,5\n");
    assert_eq!(case.refused("\"T2\", \"Gas\"", "--value-column").with("value-column=Gas").values(), "7 5");
}

#[test]
fn aligned_columns_keep_their_header_over_an_empty_cell() {
    for values in [["1.5", "", "2.5"], ["", "1.5", "2.5"]] {
        let rows =
            (0..).zip(values).map(|(hour, value)| format!("Flat 1    2024-05-14  0{hour}:00  {value}\n"));
        let case = file(format!("meter     date        time   kWh\n{}", rows.collect::<String>()));
        assert_eq!((&*case.rows()[2], case.rows().len()), ("Flat 1 2024-05-14T02:00 2.5", 3));
    }
}
