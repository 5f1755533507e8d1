//! Tables of members and their groups.

use hushsum_readings::{GroupsFile, ReadError, Source};

use crate::fixture_bytes;

fn read(bytes: impl Into<Vec<u8>>) -> Result<GroupsFile, ReadError> {
    GroupsFile::read(&Source::bytes("g.csv", bytes.into()))
}

/// Each member's path, or `-`, for members with these names.
#[track_caller]
fn paths(file: &GroupsFile, names: &[&str]) -> String {
    let groups = file.resolve((1..).zip(names.iter().copied())).unwrap().groups;
    Vec::from_iter((1..=names.len() as u32).map(|member| groups.path_of(member).unwrap_or("-"))).join(" ")
}

#[test]
fn every_way_of_saving_gives_the_same_groups() {
    let utf16 = "\u{feff}member\tgroup\r\nann\tnord/f1\r\nbo\tnord/f1\r\ncy\tsüd\r\ndi\tsüd\r\n";
    let texts = [
        "member,group\nann,nord/f1\nbo,nord/f1\ncy,süd\ndi,süd\n",
        "ann,nord/f1\nbo,nord/f1\ncy,süd\ndi,süd\nann,nord/f1\nel,\n",
        "nord/f1|ann\nnord/f1|bo\nsüd|cy\nsüd|di\n",
        "Netz\nStand;2024-01-31\n\nGruppe;Notiz;Zähler;Standort\nnord / f1;a, b;Ann;x\nNord/F1;;bo;x\nsüd;;cy;y\nsu\u{308}d;;di;y\n",
        ",meter_id,site\n0,ann,nord/f1\n1,bo,nord/f1\n2,cy,süd\n3,di,süd\n",
        "# made up\nhousehold,Feeder ID\nann,nord/f1\nbo,nord/f1\nhousehold,Feeder ID\ncy,süd\ndi,süd\nel,n/a\n",
        "member,group\n1,nord/f1\n2.0,nord/f1\n003,süd\n4,süd\n",
        r#"{"ann":"nord/f1","bo":"nord/f1","cy":"süd","di":"süd"}"#,
        r#"{"1":"nord/f1","2":"nord/f1","3":"süd","4":"süd"}"#,
        r#"{"nord/f1":["ann","bo"],"süd":["cy",4]}"#,
        r#"{"members":[{"id":"ann","group":"nord/f1"},{"id":"bo","group":"nord/f1"},{"id":"cy","group":"süd"},{"id":"di","group":"süd"}]}"#,
    ];
    let others = [utf16.encode_utf16().flat_map(u16::to_le_bytes).collect(), fixture_bytes("groups.xlsx")];
    for bytes in texts.map(Vec::from).into_iter().chain(others) {
        let text = String::from_utf8_lossy(&bytes).into_owned();
        let file = read(bytes).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(paths(&file, &["ann", "bo", "cy", "di", "el"]), "nord/f1 nord/f1 süd süd -", "{text}");
    }
}

#[test]
fn a_table_that_reads_in_no_one_way_is_refused() {
    for (text, words) in [
        ("member,group\nann,north\nbo,south\nann,south\n", "g.csv, line 4: member \"ann\" is in two groups"),
        ("ann,north\nann,south\n", "line 2: member \"ann\" is in two groups"),
        ("member,group\nann,north\n,south\n", "line 3: the row has the group \"south\", but no member"),
        ("member,group\nann,north, east\n", "line 2: the row has 3 values"),
        ("member,group\nann,other/x\n", "line 2: the group \"other/x\" has groups inside"),
        ("meter,region,feeder\nann,north,f1\n", "head their columns member and group"),
        ("ann,north,f1\nbo,north,f2\n", "head their columns member and group"),
        ("ann\nbo\n", "no member with a group"),
        ("member,group\n", "no member with a group"),
        ("", "no member with a group"),
    ] {
        let error = read(text).unwrap_err().to_string();
        assert!(error.contains(words) && error.contains("\nhelp: "), "{text}\n{error}");
    }
}

#[test]
fn names_stand_for_one_member_or_are_reported() {
    let file = read("member,group\n2,a\n9,b\n007,c\n").unwrap();
    // Here `2` is a stranger's name, and not the second member.
    assert_eq!(paths(&file, &["9", "5", "7"]), "b - c");
    let resolved = file.resolve([(1, "9"), (2, "5"), (3, "7")]).unwrap();
    assert_eq!((resolved.warning().unwrap().ends_with(": \"2\""), resolved.ungrouped), (true, 1));
    assert_eq!(paths(&read("ANN,a\nAnn,b\n").unwrap(), &["ann", "Ann"]), "- b");
    assert_eq!(paths(&read("school,a\nann,b\n").unwrap(), &["ann", "school"]), "b a");

    let twice = GroupsFile::from_pairs([("ann", "a"), ("1", "b")]).unwrap().resolve([(1, "ann")]);
    assert!(twice.unwrap_err().to_string().contains("two groups"));
    assert!(file.resolve_all([(1, "ann")]).unwrap_err().to_string().contains("like \"ann\""));
}
