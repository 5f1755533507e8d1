//! The formats that a standard or a maker defines.

use crate::archives::zip;
use crate::formats::gzip;
use crate::{ANNA_AND_BEN, THREE_HOURS, file, fixture, fixture_bytes};

fn text(name: &str) -> String {
    String::from_utf8(fixture_bytes(name)).unwrap()
}

/// A NEM12 register with one day, in which every interval has this value.
fn register(nmi: &str, suffix: &str, minutes: usize, value: &str, quality: &str) -> String {
    format!(
        "200,{nmi},E1B1,1,{suffix},N1,7,kWh,{minutes},\n300,20240114,{}{quality},,,20240115010000,\n",
        format!("{value},").repeat(1440 / minutes)
    )
}

fn nem12(records: &[String]) -> String {
    format!("100,NEM12,202401151200,FROM,TO\n{}900\n", records.concat())
}

#[test]
fn nem12_is_in_market_time_whatever_the_zone() {
    for (minutes, zone) in [(5, "UTC"), (15, "Australia/Sydney"), (30, "Australia/Adelaide")] {
        let case =
            file(nem12(&[register("N1", "E1", minutes, "1.125", "A")])).with(&format!("timezone={zone}"));
        assert_eq!((&*case.rows()[0], case.rows().len()), ("N1 2024-01-13T14:00 1.125", 1440 / minutes));
    }
    let headless = file(register("N1", "E1", 30, "1", "A")).with("timezone=Australia/Perth");
    assert_eq!(headless.rows()[0], "N1 2024-01-13T16:00 1");
}

#[test]
fn nem12_may_have_several_meters_and_registers() {
    let records =
        [("N1", "E1", 30, "1"), ("N1", "E2", 30, "2"), ("N1", "B1", 30, "9"), ("N2", "E1", 15, "4")];
    let text =
        nem12(&records.map(|(nmi, suffix, minutes, value)| register(nmi, suffix, minutes, value, "A")));
    let case =
        || file(text.clone()).with("merge=sum").refused("\"E1\", \"E2\", \"B1\"", "--where 'register=E1'");
    let rows = case().with("where=register=E1").rows();
    assert_eq!([&rows[0], &rows[48]], ["N1 2024-01-13T14:00 1", "N2 2024-01-13T14:00 8"]);
    assert_eq!(case().with("where=register=E*").rows()[0], "N1 2024-01-13T14:00 3");
    case().with("where=register=Q1").refused("holds \"E1\"", "whole cell");
}

#[test]
fn nem12_null_data_is_no_reading() {
    let amended = register("N1", "E1", 30, "0", "V")
        + "400,1,1,A,,\n400,2,3,N,,\n400,4,48,S14,1,\n500,O,S1,20240115010000,\n";
    assert!(file(nem12(&[amended])).notes("first at line 3").values().starts_with("0 - - 0 0"));
    assert!(!file(nem12(&[register("N1", "E1", 30, "0", "N")])).values().contains('0'));
}

#[test]
fn damaged_nem12_is_named_by_its_line() {
    let text = nem12(&[register("N1", "E1", 30, "1", "A")]);
    for (from, to, fault) in [
        (",30,", ",15,", "line 3"),
        (",30,", ",0,", "line 2"),
        ("1,A", "1,1,A", "line 3"),
        ("\n900", "\n400,40,49,N", "line 4"),
    ] {
        file(text.replace(from, to)).refused(fault, "again");
    }
    assert!(file(text.replace("\n900", "")).warnings().contains("900 record"));
}

#[test]
fn green_button_follows_its_links_to_the_multiplier() {
    let case =
        || fixture("green-button.xml").refused("\"forward\", \"reverse\"", "--where 'direction=forward'");
    assert_eq!(case().with("where=direction=forward").notes("unit \"Wh\"").rows(), THREE_HOURS);
    assert_eq!(
        case().with("where=direction=reverse").rows(),
        ["m 2024-05-14T00:00 400", "m 2024-05-14T01:00 500"]
    );
    let feed = text("green-button.xml");
    let utf16: Vec<u8> = feed.replace("UTF-8", "UTF-16").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(file(utf16).with("where=direction=forward").rows(), THREE_HOURS);
    file(feed.replace("href=\"ReadingType/7\"/>\n", "href=\"x\"/>")).refused("no link leads", "again");
    file(feed.replace("</feed>", "")).refused("cut short", "again");

    let shed = "<entry><link rel=\"self\" href=\"UsagePoint/2\"/><title>Shed</title><content><UsagePoint/></content></entry></feed>";
    let two = feed
        .replace("UsagePoint/1/MeterReading/10", "UsagePoint/2/MeterReading/1")
        .replace(">19<", ">1<")
        .replace("</feed>", shed);
    assert_eq!(file(two).rows()[2..4], ["House 2024-05-14T02:00 1.125", "Shed 2024-05-14T00:00 400"]);
}

#[test]
fn apple_health_asks_for_a_type_and_a_source() {
    let export = fixture_bytes("health.xml");
    let beside = [
        ("a/export_cda.xml", &b"<ClinicalDocument/>"[..]),
        ("a/ecg.csv", b"1,2"),
        ("a/eksport.xml", &export),
    ];
    for bytes in [export.clone(), gzip(&export), zip(&beside)] {
        let steps = file(bytes.clone()).refused("\"StepCount\", \"HeartRate\"", "--where 'type=StepCount'");
        let steps = steps.with("where=type=StepCount").refused("\"Anna’s phone\", \"Watch & co\"", "--where");
        let steps = steps.with("where=source=*phone").refused("no regular step", "--every");
        assert_eq!(
            steps.with("every=1h merge=sum").rows(),
            ["m 2024-05-14T06:00 420", "m 2024-05-14T07:00 45"]
        );
        let pulse = file(bytes).with("where=type=HKQuantityTypeIdentifierHeartRate every=1h merge=mean");
        assert_eq!(pulse.values(), "75.0625");
    }
}

#[test]
fn entities_are_neither_expanded_nor_fetched() {
    let folder = tempfile::tempdir().unwrap();
    let outside = folder.path().join("value");
    std::fs::write(&outside, "500").unwrap();
    let nested: String =
        (1..30).map(|n| format!("<!ENTITY e{n} \"{}\">", format!("&e{};", n - 1).repeat(10))).collect();
    let feed = text("green-button.xml").replace(">500<", ">&e29;<");
    for doctype in [
        format!("<!DOCTYPE feed [<!ENTITY e0 \"1\">{nested}]>"),
        format!("<!DOCTYPE feed [<!ENTITY e29 SYSTEM \"file://{}\">]>", outside.display()),
        format!("<!DOCTYPE feed SYSTEM \"file://{}\">", outside.display()),
    ] {
        file(feed.replace("<feed", &format!("{doctype}<feed")))
            .refused("entities of its own", "without them");
    }
    file(text("health.xml").replace("]>", &format!("{nested}]>"))).refused("entities of its own", "");
    file(format!("<HealthData>{}", "<a>".repeat(100_000))).refused("nested more than 64 deep", "");
    file(format!("<HealthData><Record value=\"{}", "1".repeat(9 << 20))).refused("longer than 8 MiB", "");
}

#[test]
fn line_protocol_has_tags_and_fields_for_columns() {
    let lines = text("long.lp");
    for text in
        [lines.clone(), lines.replace("000000000\n", "\r\n"), format!("# DDL\nCREATE DATABASE x\n{lines}")]
    {
        assert_eq!(file(text).rows(), ANNA_AND_BEN);
    }
    file(lines.replace("kWh=2i", "kWh=")).refused("line 5: the line protocol data is damaged", "");
    file("power kWh=1\npower kWh=2\n").refused("line 1: the point has no time", "timestamps");
}

#[test]
fn line_protocol_never_mixes_its_series() {
    let two = |one: &str, other: &str| file(format!("{one} 1715644800\n{other} 1715648400\n"));
    let measurements =
        two("gas value=1", "water value=2").refused("\"gas\", \"water\"", "--where 'measurement=gas'");
    assert_eq!(measurements.with("where=measurement=gas").values(), "1");
    let rooms = two("heat,room=a value=1", "heat,room=b value=2").refused("\"a\", \"b\"", "--member-column");
    assert_eq!(rooms.with("member-column=room every=1h").table().members(), ["a", "b"]);
    assert_eq!(
        two("x p=1,q=2", "x p=3,q=4")
            .refused("\"p\", \"q\"", "--value-column")
            .with("value-column=q")
            .values(),
        "2 4"
    );
}

#[test]
fn a_series_has_one_reading_for_each_time() {
    let day = |value, quality| register("N1", "E1", 30, value, quality);
    let first = |days: &[String]| file(nem12(days)).with("every=1h merge=sum").rows().remove(0);
    assert_eq!(first(&[day("1", "A"), day("1", "A")]), "N1 2024-01-13T14:00 2");
    assert_eq!(first(&[day("1", "E52"), day("3", "A")]), "N1 2024-01-13T14:00 6");
    assert_eq!(
        first(&[day("3", "A").replace("20240115", "20240120"), day("1", "E52")]),
        "N1 2024-01-13T14:00 6"
    );
    let files = file(nem12(&[day("1", "E52")])).and("n.csv", &nem12(&[day("3", "A")]));
    assert!(files.refused("two readings", "--merge last").with("merge=sum").warnings().contains("revisions"));

    let points = "e p=1,q=5 1715644800\ne p=2 1715644800\ne p=4,q=6 1715648400\ne p=4,q=6 1715648400\n";
    assert_eq!(file(points).with("value-column=p merge=sum").notes("later version").values(), "2 4");
    assert_eq!(file(points).with("value-column=q merge=sum").values(), "5 6");
}

#[test]
fn apple_health_counts_no_step_twice_in_silence() {
    let export = |records: &[(&str, u32)]| {
        let records = records.iter().map(|(source, steps)| {
            format!(
                "<Record type=\"StepCount\" sourceName=\"{source}\" unit=\"count\" value=\"{steps}\" \
                 startDate=\"2024-05-14 08:01:00 +0000\" endDate=\"2024-05-14 08:09:00 +0000\"/>"
            )
        });
        file(format!("<HealthData>{}</HealthData>", records.collect::<String>())).with("every=1h merge=sum")
    };
    assert_eq!(export(&[("phone", 100), ("phone", 100), ("phone", 7)]).values(), "107");
    let both = export(&[("phone", 100), ("watch", 105)]);
    assert!(!both.read().unwrap_err().to_string().contains("--member-column"));
    assert!(both.with("where=source=*").warnings().contains("added twice"));
}

#[test]
fn green_button_says_which_readings_are_totals() {
    let feed = |behaviour: u8| {
        let readings = [1000, 1020, 1050]
            .map(|total| format!("<IntervalReading><value>{total}</value></IntervalReading>"));
        file(format!(
            "<feed><entry><ReadingType><accumulationBehaviour>{behaviour}</accumulationBehaviour>\
             <intervalLength>3600</intervalLength></ReadingType></entry><entry><IntervalBlock>\
             <interval><start>1715644800</start></interval>{}</IntervalBlock></entry></feed>",
            readings.concat()
        ))
    };
    assert_eq!(feed(4).warnings(), "");
    assert!(feed(1).warnings().contains("--cumulative"));
    assert_eq!(
        feed(1).sent().refused("a meter's totals", "--cumulative").with("cumulative").values(),
        "20 30"
    );
}
