//! `simulate` with measures, categories, records and groups, against sums that are worked out here.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::clamping::named_range;
use crate::shell::{Ran, Row, Shell};

const MEMBERS: u32 = 24;
const TARIFFS: [&str; 2] = ["flat", "night"];

/// Two feeders in the north and one in the south, with 6 members each. Two members are in a feeder under the quorum, two
/// are in the north itself, and two have no group.
fn group_of(member: u32) -> &'static str {
    match member {
        0..18 => ["north/a", "north/b", "south/c"][member as usize % 3],
        18..20 => "north/tiny",
        20..22 => "north",
        _ => "",
    }
}

fn load(member: u32, round: u32) -> u32 {
    (7 * member + 3 * round) % 8
}

fn tariff(member: u32, round: u32) -> &'static str {
    TARIFFS[(member / 2 + round) as usize % 2]
}

/// Each member's `who` is a bit of its own, so an exact sum shows whom it counts.
fn grid(rounds: u32) -> Shell {
    let (mut table, mut groups) = ("member,round,tariff,who,load\n".to_owned(), "member,group\n".to_owned());
    for member in 0..MEMBERS {
        writeln!(groups, "m{member},{}", group_of(member)).unwrap();
        for round in 0..rounds {
            writeln!(
                table,
                "m{member},{round},{},{},{}",
                tariff(member, round),
                1 << member,
                load(member, round)
            )
            .unwrap();
        }
    }
    let shell = Shell::new();
    shell.write("t.csv", table);
    shell.write("g.csv", groups);
    shell
}

const PLAY: &str = "hushsum simulate t.csv --measure who=0..8388608 --measure 'load=0..5 kWh' --precision 1 \
    --category tariff=flat,night --groups g.csv --seed 1";

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[test]
fn without_noise_every_group_cell_and_total_is_the_plain_sum_whoever_drops_out_or_lies() {
    let shell = grid(12);
    for (options, first_honest) in
        [("", 0), ("--dropout 25% --liars 2", 2), ("--dropout 25% --liars 1 --records 3", 1)]
    {
        let ran = shell.ok(&format!("{PLAY} --mechanism none --ratio load/who {options}"));
        let rows = ran.says("--groups implies --keepers 4 --allow-groups --quorum 3").rows();
        let counted = |like: &Row, choice: &str| -> Vec<u32> {
            let is_like = |row: &&Row| ["round", "group"].iter().all(|&column| row[column] == like[column]);
            let mut same = rows.iter().filter(is_like);
            let bits = same.find(|row| row["measure"] == "who" && row["tariff"] == choice).unwrap();
            (0..MEMBERS).filter(|member| number(bits, "value") as u32 >> member & 1 == 1).collect()
        };
        for row in &rows {
            let (round, members) = (number(row, "round") as u32, counted(row, &row["tariff"]));
            let everyone = counted(row, "");
            let has_choice = |&&member: &&u32| ["", tariff(member, round)].contains(&&*row["tariff"]);
            assert!(everyone.iter().filter(has_choice).eq(&members), "{row:?}");
            assert_eq!(everyone.len().to_string(), row["members"]);
            let within = row["group"].trim_end_matches("other").trim_end_matches('/');
            assert!(
                members.iter().all(|&it| it >= first_honest && group_of(it).starts_with(within)),
                "{row:?}"
            );

            let total =
                |most: u32| f64::from(members.iter().map(|&it| load(it, round).min(most)).sum::<u32>());
            let (count, who) =
                (members.len() as f64, members.iter().map(|it| f64::from(1 << it)).sum::<f64>());
            let expected = match (&*row["statistic"], &*row["measure"]) {
                ("sum", "load") => [total(5), total(9)],
                ("count", _) => [count; 2],
                ("mean", "load") => [total(5) / count, total(9) / count],
                ("ratio", _) => [total(5) / who, total(9) / who],
                ("mean", _) => [who / count; 2],
                _ => [who; 2],
            };
            assert_eq!(row["value"], row["true_value"], "{row:?}");
            for (column, expected) in ["value", "unclamped_value"].into_iter().zip(expected) {
                let slack = if row["statistic"] == "sum" { 0.0 } else { 1e-3 * expected };
                let is_right = || (number(row, column) - expected).abs() <= slack;
                assert!(if expected.is_nan() { row[column].is_empty() } else { is_right() }, "{row:?}");
            }
        }
        let groups: BTreeSet<&str> = rows.iter().map(|row| &*row["group"]).collect();
        assert_eq!(
            Vec::from_iter(groups),
            ["", "north", "north/a", "north/b", "north/other", "south", "south/c"]
        );
        // The two without a group are under the quorum.
        let most = rows.iter().map(|row| number(row, "members")).fold(0.0, f64::max);
        assert!(if options.is_empty() { most == 22.0 } else { most < 22.0 }, "{most}");
        ran.says("not even the grand total").says("--measure 'load=0..7 kWh' clamps no reading");
    }
}

#[test]
fn a_group_that_folds_in_some_rounds_has_the_truth_of_those_whom_it_counts() {
    let shell = grid(24);
    // This noise is under half a step, so nearly every sum shows its truth.
    let play = "hushsum simulate t.csv --measure load=0..5 --precision 1 --category tariff=flat,night --groups g.csv \
                --seed 1 --epsilon 200 --quorum 4 --dropout 30% --clamped";
    for view in ["", "--by 5"] {
        let ran = shell.ok(&format!("{play} {view}"));
        let sums: Vec<Row> = ran.rows().into_iter().filter(|row| row["statistic"] == "sum").collect();
        assert!(sums.iter().all(|row| row["value"] == row["true_value"]), "{}", ran.out);
        assert!(sums.iter().any(|row| row["group"] == "other"));
        assert!(ran.column("unclamped_value").iter().all(|truth| !truth.is_empty()));
        let first = |column: &str| number(&sums[0], column);
        let clamped = ran.rows().into_iter().find(|row| row["statistic"] == "clamped").unwrap();
        // Each clamped load is 6 or 7.
        let excess = (first("unclamped_value") - first("true_value")) / number(&clamped, "true_value");
        assert!((1.0..=2.0).contains(&excess), "{excess}");
    }
    let smoothed = shell.ok(&format!("{play} --smooth"));
    assert_eq!(smoothed.column("raw_value"), shell.ok(play).column("value"));
}

#[test]
fn records_give_means_comparisons_histograms_and_counts_before_clamping_and_after() {
    let shell = Shell::new();
    shell.write("t.csv", "member,sex,pay\na,f,2\na,F,4\na,m,12\nb,m,6\nb,f,\nc,f,3\n");
    let play = |options: &str| {
        let ran = shell
            .ok(&format!("hushsum simulate t.csv --category sex=f,m --records 3 --mechanism none {options}"));
        assert!(
            ran.rows()
                .iter()
                .all(|row| row["value"] == row["true_value"] || row["statistic"] == "quantile 0.9")
        );
        move |statistic: &str, sex: &str| {
            let row = ran
                .rows()
                .into_iter()
                .find(|row| row["statistic"] == statistic && row["sex"] == sex)
                .unwrap();
            [number(&row, "true_value"), number(&row, "unclamped_value")]
        }
    };
    let truths = play("--measure pay=1..10 --statistic variance --compare sex=f/m");
    assert_eq!(
        [truths("sum", ""), truths("count", "f"), truths("mean", "m")],
        [[25.0, 27.0], [3.0; 2], [8.0, 9.0]]
    );
    assert_eq!([truths("variance", ""), truths("variance", "m")], [[8.0, 12.64], [4.0, 9.0]]);
    assert_eq!(truths("ratio", "f/m"), [0.375, 0.333_333_3]);
    let truths = play("--measure pay=1..10 --statistic histogram --buckets 4 --quantiles 0.9");
    assert_eq!([truths("count 4..10", "m"), truths("count 1..4", "f")], [[2.0, 1.0], [2.0; 2]]);
    assert_eq!([truths("quantile 0.9", "f"), truths("quantile 0.9", "m")], [[4.0; 2], [10.0, 12.0]]);
    assert_eq!(play("")("count", "f"), [4.0; 2]);
}

#[test]
fn each_measure_is_scored_and_advised_on_in_its_own_unit() {
    let shell = Shell::new();
    let mut table = "member,round,side,small,large\n".to_owned();
    for (member, round) in (0..40).flat_map(|member| (0..60).map(move |round| (member, round))) {
        let value = -((f64::from((member * 61 + round * 37) % 400) + 0.5) / 400.0).ln();
        writeln!(
            table,
            "m{member},{round},{},{value:.3},{:.0}",
            ["a", "b"][member as usize % 2],
            1000.0 * value
        )
        .unwrap();
    }
    shell.write("t.csv", table);
    let play = |measures: &str| {
        shell.ok(&format!(
            "hushsum simulate t.csv {measures} --category side=a,b --epsilon 8 --keepers 4 --seed 1"
        ))
    };
    let error = |ran: &Ran, measure: &str| {
        let rows = ran.rows().into_iter().filter(|row| row["measure"] == measure && !row["side"].is_empty());
        rows.map(|row| (number(&row, "value") - number(&row, "unclamped_value")).abs()).sum::<f64>() / 120.0
    };
    let after = |ran: &Ran, text: &str| {
        ran.says(text).err.split_once(text).unwrap().1.split([' ', '\n']).next().unwrap().replace(',', "")
    };
    let first = play("--measure small=0..40 --measure large=0..500");
    first.says("sum of small: mean error").says("warning: sum of large: ");
    assert_eq!(first.err.matches("is not private").count(), 1);
    let named = ["small", "large"]
        .map(|name| format!("--measure {name}={}", after(&first, &format!("--measure {name}="))));
    let second = play(&named.join(" "));
    for (measure, option) in ["small", "large"].into_iter().zip(named) {
        let scored: f64 =
            after(&first, &format!("note: sum of {measure}, by side: mean error ")).parse().unwrap();
        assert!((scored / error(&first, measure) - 1.0).abs() < 0.01);
        let advice = format!("{option} has about the least mean error for the sum in each side: expect ");
        let (expected, found) = (after(&first, &advice).parse::<f64>().unwrap(), error(&second, measure));
        assert!(
            found < 0.4 * scored && (expected / found - 1.0).abs() < 0.3,
            "{measure}: {expected} {found} {scored}"
        );
    }
    let unnamed = shell.ok(
        "hushsum simulate t.csv --range 0..40 --value-column small --category side=a,b --epsilon 8 --seed 1",
    );
    assert!(named_range(&unnamed).1 < 8.0);
}

#[test]
fn the_picture_has_a_small_panel_for_each_main_row_and_names_stay_text() {
    let shell = grid(6);
    let groups = String::from_utf8(shell.read("g.csv")).unwrap();
    shell.write("g.csv", groups.replace("south/c", "south/<script>&"));
    shell.ok(&format!("{PLAY} --epsilon 50 --plot p.svg"));
    let svg = String::from_utf8(shell.read("p.svg")).unwrap();
    // The total, two tariffs, two parents, four feeders and two others.
    assert_eq!([">sum of load<", ">sum of who<"].map(|heading| svg.matches(heading).count()), [11; 2]);
    assert!(svg.contains(">tariff: night<") && svg.contains(">south/&lt;script&gt;&amp;<"));
    assert!(!svg.contains("<script") && !svg.contains("NaN"));
}

#[test]
fn questions_that_cannot_be_played_are_refused_with_a_fix() {
    let shell = grid(2);
    let play = "hushsum simulate t.csv --epsilon 1";
    for (status, options, fault) in [
        (2, "--range 0..5 --statistic vector --length 2", "give a --measure"),
        (1, "--measure load=0..5 --groups g.csv --honest 0.5", "groups need keepers who check"),
        (1, "--measure load=0..5 --groups none.csv", "none.csv"),
        (1, "--measure load=0..5 --category tariff=flat,peak", "unknown choice"),
        (
            1,
            "--measure load=0..5 --category tariff=flat,night --groups g.csv --rounds 400000",
            "too many to play",
        ),
    ] {
        shell.exits(status, &format!("{play} {options}")).says(fault);
    }
}
