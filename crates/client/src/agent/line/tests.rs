use hushsum::units::Clock;

use super::super::form::tests::form;
use super::*;

const METER: &str = "import=0..5 export=0..5 tariff=flat,night";

/// What a cohort with a clock makes of a text. An option is a `--field`, or a `--set` if it starts with `!`.
fn read(parts: &str, options: &[&str], read: impl Fn(&Parser) -> Vec<Entry>) -> Vec<String> {
    let mut settings = Settings::default();
    for option in options {
        match option.strip_prefix('!') {
            Some(set) => settings.set.push(set.parse().unwrap()),
            None => settings.field.push((*option).into()),
        }
    }
    let clock = Clock::new(Timestamp::UNIX_EPOCH, "1h".parse().unwrap(), TimeZone::UTC);
    let (form, schedule) =
        (form(parts, &settings), Schedule::of(Some(clock), None, 0, 1, &settings).unwrap());
    let show = |(when, record): Entry| match record {
        Ok(Some(record)) => {
            let values = record.values.iter().map(|value| value.map_or("_".into(), |it| it.to_string()));
            format!("{when:?} {} in {}", values.collect::<Vec<_>>().join(" "), record.cell)
        }
        Ok(None) => format!("{when:?} none"),
        Err(skip) => {
            assert!(!skip.to_string().contains("777"), "{skip}");
            format!("{when:?} {}", format!("{skip:?}").split('(').next().unwrap())
        }
    };
    read(&Parser::new(&form, &settings, &schedule)).into_iter().map(show).collect()
}

/// The place in the file is stored and read again after each line.
fn lines(parts: &str, options: &[&str], text: &str) -> Vec<String> {
    read(parts, options, |parser| {
        let mut stored = serde_json::to_string(&Lines::default()).unwrap();
        let entries = |line: &str| {
            let mut lines = serde_json::from_str(&stored).unwrap();
            let entries = parser.line(line.as_bytes(), &mut lines);
            stored = serde_json::to_string(&lines).unwrap();
            entries
        };
        text.split_inclusive('\n').flat_map(entries).collect()
    })
}

fn message(parts: &str, options: &[&str], text: &str) -> String {
    let entries = |parser: &Parser| parser.message(text).into_iter().map(|it| (When::Unsaid, it)).collect();
    read(parts, options, entries).join("; ").replace("Unsaid ", "")
}

#[test]
fn a_table_gives_the_same_however_it_is_saved() {
    for text in [
        "round,import,export,tariff\n3,1.5,,night\n",
        "\u{feff}Tariff;Note;EXPORT;Import (kWh);Round\r\n\r\n Night ;a, b;;1.5;3\r\n",
        "sep=,\n\"note\",\"round\",\"import\",\"export\",\"tariff\"\n\"a, b\",\"3\",\"1.5\",\"\",\"night\"",
        "round\ttariff\timport\texport\n3\tnight\t1.5\t\n",
        "round,export,import,tariff\nround,import,export,tariff\n3,1.5,,night\n",
        r#"{"Round": 3, "IMPORT": "1.5", "export": null, "tariff": "Night", "other": [1]}"#,
    ] {
        assert_eq!(lines(METER, &[], text), ["Round(3) 1.5 _ in 1"], "{text}");
    }
}

#[test]
fn a_line_that_does_not_fit_is_refused_with_its_round() {
    let text = "round,import,export,tariff\n1,1,2,777\n2,777x,2,flat\n3,1,2\n4,,,\nx,1,2,flat\n5,1,2,\n{\"import\":777";
    assert_eq!(
        lines(METER, &[], text),
        [
            "Round(1) Choice",
            "Round(2) Record",
            "Round(3) Cells",
            "Round(4) none",
            "Unclear When",
            "Round(5) Choice",
            "Unclear Json"
        ]
    );
    for text in
        ["round,import,export\n1,1,2", "1,1,2,flat", "round,import,Export,EXPORT,tariff\n1,1,2,3,flat"]
    {
        assert_eq!(lines(METER, &[], text), ["Round(1) Lacks"], "{text}");
    }
    assert_eq!(lines("import=0..5", &[], "round,export\n1,2"), ["Round(1) Lacks"]);
}

#[test]
fn options_give_what_a_line_calls_otherwise_or_lacks() {
    let options = ["import=ENERGY.Total", "Export=sent", "!tariff=NIGHT"];
    assert_eq!(message(METER, &options, r#"{"energy":{"total":1},"sent":2,"time":"?"}"#), "1 2 in 1");
    assert_eq!(lines(METER, &options, "round,sent,energy.total\n1,2,3"), ["Round(1) 3 2 in 1"]);
    assert_eq!(lines("import=0..5 tariff=flat,night", &options[2..], "1,0.5"), ["Round(1) 0.5 in 1"]);
    assert_eq!(lines("0..5 tariff=flat,night", &[], "hour,kwh,tariff\n1,2,night"), ["Round(1) 2 in 1"]);
}

#[test]
fn a_column_is_taken_for_the_round_only_if_it_is_sure_to_be() {
    let (parts, text) = ("in=0..5 out=0..5", "hour,in,out\n3,1,2");
    assert_eq!(lines(parts, &[], text), ["Unclear When"]);
    assert_eq!(lines(parts, &["round=hour"], text), ["Round(3) 1 2 in 0"]);
    assert_eq!(lines(parts, &["round="], text), ["Unsaid 1 2 in 0"]);
    assert_eq!(lines(parts, &["round=day"], text), ["Unclear When"]);
    assert_eq!(lines(parts, &[], "time,in,out\n1700000000,1,2"), ["Time(2023-11-14T22:13:20Z) 1 2 in 0"]);
    assert_eq!(
        lines("pay=0..9 5", &[], "employee,pay\n17,1\n2024-01-01,2"),
        ["Unsaid 1 in 0", "Unclear When"]
    );
    assert_eq!(lines("0..5", &["a"], r#"{"a":1,"time":"2024-01-01"}"#), ["Unsaid 1 in 0"]);
}

#[test]
fn a_choice_with_the_name_of_its_category_is_no_header() {
    assert_eq!(
        lines("smoker=smoker,other 9", &[], "smoker\nsmoker\nother"),
        ["Unsaid  in 0", "Unsaid  in 1"]
    );
}

#[test]
fn plain_values_and_vectors_need_no_header() {
    assert_eq!(
        lines("0..5", &[], "2\n1,0.5\n1,\n0,25\n1,2,3"),
        ["Unsaid 2 in 0", "Round(1) 0.5 in 0", "Round(1) none", "Round(0) Comma", "Round(1) Line"]
    );
    assert_eq!(
        lines("0..5", &[], "a,b\n0,25\n2\n1,x"),
        ["Round(0) 25 in 0", "Unsaid 2 in 0", "Round(1) Line"]
    );
    assert_eq!(
        lines("0..5 0..5", &[], "1,2\n7,0.5,\n1"),
        ["Unsaid 1 2 in 0", "Round(7) 0.5 _ in 0", "Unsaid Line"]
    );
    assert_eq!(message("0..5 0..5", &[], "1,2\n"), "1 2 in 0");
}

#[test]
fn a_field_is_read_exactly_or_not_at_all() {
    let long = "12345678901234567890.000000001";
    for text in [format!(r#"{{"b":1,"a":{{"b":{long}}}}}"#), format!("{{\n\"a.b\": \"{long}\"\n}}")] {
        assert_eq!(message("0..5", &["a.b"], &text), format!("{long} in 0"));
    }
    assert_eq!(message("0..5", &["a.b"], r#"{"a":{"b":null}}"#), "none");
    for text in ["777", r#"{"a":777}"#, r#"{"a.b":777,"a":{"b":8}}"#] {
        assert_eq!(message("0..5", &["a.b"], text), "Lacks", "{text}");
    }
    for text in [r#"{"a":{"b":[777]}}"#, r#"{"a":{"b":"777,5"}}"#] {
        assert_eq!(message("0..5", &["a.b"], text), "Record", "{text}");
    }
}

#[test]
fn a_message_has_one_record_unless_the_cohort_takes_more() {
    assert_eq!(message("0..5", &[], " -1.5e1\r\n"), "-15 in 0");
    for text in ["0,25", "1,234.5", "3 kWh", "NaN", "unavailable"] {
        assert_eq!(message("0..5", &[], text), "Number", "{text}");
    }
    for text in ["1\n2", "pay\n1\n2\n", r#"[{"pay":1}, {"pay":2}]"#, "{\"pay\":1}\n{\"pay\":2}"] {
        assert_eq!(message("pay=0..5", &[], text), "Several", "{text}");
        assert_eq!(message("pay=0..5 9", &[], text), "1 in 0; 2 in 0", "{text}");
    }
}
