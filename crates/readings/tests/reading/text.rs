//! Encodings, separators, and what surrounds a table.

use encoding_rs::{Encoding, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
use hushsum_readings::decode_text;

use crate::{ANNA_AND_BEN, file, fixture_bytes};

fn long() -> String {
    String::from_utf8(fixture_bytes("long.csv")).unwrap()
}

fn utf16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes_of).collect()
}

fn encoded(encoding: &'static Encoding, name: &str) -> Vec<u8> {
    encoding.encode(&format!("member,round,kWh\n{name},0,1\n")).0.into()
}

#[test]
fn unicode_is_read_with_or_without_a_mark() {
    for mark in ["", "\u{feff}"] {
        let text = format!("{mark}member,round,kWh\nZoë 家,0,1\n");
        for bytes in [text.clone().into(), utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes)] {
            assert_eq!(file(bytes).rows(), ["Zoë 家 0 1"]);
        }
    }
    file(&utf16(&long(), u16::to_le_bytes)[..61]).refused("not valid UTF-16LE", "UTF-8");
}

#[test]
fn a_code_page_is_given_or_the_guess_is_stated() {
    assert_eq!(file(encoded(WINDOWS_1252, "Müller")).notes("read as windows-1252").rows(), ["Müller 0 1"]);
    assert_eq!(file(encoded(WINDOWS_1251, "Иванов")).notes("read as windows-1251").rows(), ["Иванов 0 1"]);
    assert_eq!(file(encoded(SHIFT_JIS, "ポスト")).with("encoding=shift_jis").rows(), ["ポスト 0 1"]);
    file(long()).with("encoding=klingon").refused("not a known encoding", "windows-1251");
}

#[test]
fn a_file_that_changes_its_encoding_far_down_is_refused() {
    let rows: String = (0..10_000).map(|round| format!("Zoë,{round},1\n")).collect();
    let bytes = [format!("member,round,kWh\n{rows}").as_bytes(), b"Zo\xeb,10000,1\n"].concat();
    file(bytes).refused("not valid UTF-8", "--encoding");
}

#[test]
fn a_list_of_names_is_decoded_like_a_table() {
    assert_eq!(decode_text("names", b"M\xfcller\r\nBo\r").unwrap(), "Müller\nBo\n");
    assert_eq!(decode_text("names", b"Zoe\xcc\x88").unwrap(), "Zoë");
    assert!(decode_text("names", &WINDOWS_1251.encode("Иван").0).is_err());
}

#[test]
fn the_look_of_a_file_changes_nothing() {
    let changes: [fn(&str) -> String; 15] = [
        |text| text.replace('\n', "\r\n"),
        |text| text.replace('\n', "\r"),
        |text| text.replace('\n', "\r\r\n"),
        |text| text.trim_end().into(),
        |text| text.replace(',', ";"),
        |text| text.replace(',', "|"),
        |text| format!("sep=;\n{}", text.replace(',', ";")),
        |text| text.replace('\n', "\n\n , ,\n"),
        |text| text.replace('\n', ",,\n"),
        |text| text.replace(',', " ,\u{a0} "),
        |text| text.replace("member,time,kWh", "MEMBER,Time,KWH"),
        |text| format!("\"{}\"", text.trim_end().replace(',', "\",\"").replace('\n', "\"\n\"")),
        |text| text.replace("ben,2024-01-31 00:00", "member,time,kWh\nben,2024-01-31 00:00"),
        |text| text.replace("kWh\n", "kWh\n,,(kWh)\n"),
        |text| format!("{text}\x1a"),
    ];
    for change in changes {
        let text = change(&long());
        assert_eq!(file(text.clone()).rows(), ANNA_AND_BEN, "{text:?}");
    }
}

#[test]
fn titles_and_footers_are_skipped_and_named() {
    let titles = "Usage report, January\nAccount,12345\nFrom,2024-01-31\n\n";
    let case = file(format!("{titles}{}Total,,17.626\n\nGenerated on 2024-02-01\n", long()));
    let case =
        case.notes("skipped 3 rows of titles").notes("1 row of totals, from line 14").notes("Generated on");
    assert_eq!(case.rows(), ANNA_AND_BEN);
}

#[test]
fn text_between_readings_is_refused() {
    file("time,kWh\n2024-01-30,1\nmeter swapped\n2024-01-31,2\n")
        .refused("line 3: \"meter swapped\"", "remove it");
    assert_eq!(file("time,kWh\n2024-01-30,1\n# meter swapped\n2024-01-31,2\n").values(), "1 2");
}

#[test]
fn ids_keep_their_zeros() {
    let case = file("member;round;kWh\n=\"007\";0;1\n\"=\"\"007\"\"\";1;2\n7;0;3\n");
    assert_eq!(case.rows(), ["007 0 1", "007 1 2", "7 0 3"]);
}

#[test]
fn an_open_quote_is_named_by_its_line() {
    file("member,round,kWh\na,0,1\n\"b,0,2\nc,0,3\n").refused("line 3: a quote opens", "close it");
}

#[test]
fn text_from_a_file_cannot_act_on_a_terminal() {
    let error = file("round,kWh\n0,1\n1,2\n2,\x1b[2J\n").read().unwrap_err().to_string();
    assert!(error.contains("[2J") && !error.contains('\x1b'), "{error:?}");
}

#[test]
fn a_last_row_that_was_cut_short_is_no_footer() {
    let text = long();
    file(text.strip_suffix("0:45,1.001\n").unwrap()).refused("line 9: \"2024-01-31 0\" is not", "correct it");
    assert_eq!(file(text.strip_suffix(",1.001\n").unwrap()).rows()[7], "ben 2024-01-31T00:45 -");
}

#[test]
fn a_total_may_have_its_label_last() {
    assert_eq!(file("kWh,time,member\n1,2024-01-30,a\n2,2024-01-31,a\n3,,Total\n").values(), "1 2");
}
