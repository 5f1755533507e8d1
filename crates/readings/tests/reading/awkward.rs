//! One file of each kind that is easy to misread.

use serde_json::Value;

use crate::{fixture, fixture_bytes};

fn texts(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|text| text.as_str().unwrap()).collect()
}

#[test]
fn each_is_read_right_or_says_why_not() {
    let cases: Vec<Value> = serde_json::from_slice(&fixture_bytes("awkward/cases.json")).unwrap();
    assert_eq!(cases.len(), 27);
    for expected in cases {
        let name = expected["file"].as_str().unwrap();
        let flags = texts(&expected["flags"]).join("=").replace("=--", " ").replace("--", "");
        let case = fixture(&format!("awkward/{name}")).with(&flags);
        let (said, words) = match case.read() {
            Err(error) => (error.to_string(), expected.get("says").or(expected.get("or_refuses"))),
            Ok(table) => {
                let kind = |note: &hushsum_readings::Note| if note.is_warning() { "warning" } else { "note" };
                (
                    table.notes().iter().map(|note| format!("{}: {note}\n", kind(note))).collect(),
                    expected.get("says"),
                )
            }
        };
        if let Some(words) = words {
            assert!(texts(words).iter().all(|word| said.contains(word)), "{name}: {said}");
            continue;
        }
        let row = |reading: &Value| {
            let [member, time, value] = *texts(reading) else { panic!("{reading}") };
            let value = value.parse::<hushsum::Decimal>().unwrap().trimmed();
            format!("{} {} {value}", if member.is_empty() { "m" } else { member }, &time[..16])
        };
        assert!(case.read().is_ok(), "{name}: {said}");
        let found: Vec<String> = case.rows().into_iter().filter(|row| !row.ends_with('-')).collect();
        assert_eq!(
            found,
            expected["readings"].as_array().unwrap().iter().map(row).collect::<Vec<_>>(),
            "{name}"
        );
        assert_eq!(case.warnings(), "", "{name}");
    }
}
