//! Files that are too large, or damaged so that they seem to be.

use crate::formats::gzip;
use crate::{file, timed};

#[test]
fn a_row_has_a_limit_on_its_length_and_its_cells() {
    file(format!("round,value\n0,1\n1,{}\n", "x".repeat(8 << 20)))
        .refused("line 3: the row is longer than 8 MiB", "");
    file(format!("round,value\n0,1\n{}\n", "1,".repeat(200_000))).refused("more than 200000 columns", "");
}

#[test]
fn a_year_of_quarter_hours_fits_in_a_row() {
    let header: String = (1..=35_136).map(|number| format!(",V{number}")).collect();
    assert_eq!(file(format!("member{header}\na{}\n", ",0.5".repeat(35_136))).table().rounds(), 35_136);
}

#[test]
fn a_small_file_cannot_unpack_to_a_huge_one() {
    file(gzip(&[b'0'; 1 << 20]).repeat(17)).refused("unpacks to more than 16 MiB", "plain CSV");
    file(gzip(&gzip(b"round,value\n0,1\n"))).refused("a gzip archive inside another", "");
}

#[test]
fn json_whose_keys_never_repeat_does_not_grow_with_their_square() {
    let lines: String = (0..2000).map(|round| format!("{{\"round\":{round},\"m{round}\":1}}\n")).collect();
    file(lines).refused("unpacks to more than 1 MiB", "plain CSV");
}

#[test]
fn a_stray_round_or_year_is_refused_with_its_line() {
    let mut case = file("round,value\n0,1\n4000000000,1\n1,2\n")
        .refused("line 3: the reading for round 4000000000 is far from the others", "correct its time");
    case.options.allow_gaps = true;
    assert_eq!(case.values(), "1 2 1");
    assert!(case.warnings().contains("round 4000000000 at line 3"));
    case.with("start=2024-01-01T00:00Z every=1h")
        .refused("line 3: the reading is too far", "correct its time");

    for year in [1970, 2062] {
        let hours = (0..4).map(|hour| format!("2026-01-12 {hour:02}:00"));
        timed(hours.chain([format!("{year}-01-12 04:00")]))
            .refused(&format!("line 6: the reading for {year}-01-12T04:00:00Z"), "correct its time");
    }
}

#[test]
fn rounds_without_a_row_have_a_limit_in_a_row_and_in_all() {
    let spaced = |rows: u32, step: u32| {
        file(
            "round,value\n".to_owned()
                + &(0..rows).map(|row| format!("{},1\n", row * step)).collect::<String>(),
        )
    };
    assert_eq!(spaced(41, 50_001).table().rounds(), 2_000_041);
    spaced(42, 50_001).refused("2050000 rounds have no row", "");
    spaced(2, 50_002).refused("50001 rounds have no row", "");
}
