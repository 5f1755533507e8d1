//! `simulate` against the truth before clamping, and the range that it names.

use crate::shell::{Ran, Shell};

/// Readings of 60 members in 240 rounds. `reading` is given a fraction that is spread evenly, and a daily wave.
fn with_readings(reading: impl Fn(f64, f64) -> f64) -> Shell {
    let (shell, mut table, mut state) = (Shell::new(), "member,round,value\n".to_owned(), 1_u64);
    for (member, round) in (0..60).flat_map(|member| (0..240).map(move |round| (member, round))) {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let fraction = ((state >> 40) as f64 + 0.5) / f64::from(1 << 24);
        let wave = (f64::from(round) * std::f64::consts::TAU / 24.0).sin();
        table += &format!("m{member},{round},{:.3}\n", reading(fraction, wave));
    }
    shell.write("t.csv", table);
    shell
}

/// Most use little, and a few use much.
fn households() -> Shell {
    with_readings(|fraction, wave| -fraction.ln() * (1.0 + 0.5 * wave))
}

/// The mean error of the last statistic against the truth before clamping.
pub fn real_error(ran: &Ran) -> f64 {
    let mut rows = ran.rows();
    let last = rows[rows.len() - 1]["statistic"].clone();
    rows.retain(|row| row["statistic"] == last);
    let errors =
        rows.iter().map(|row| ["value", "unclamped_value"].map(|name| row[name].parse::<f64>().unwrap()));
    errors.map(|[value, truth]| (value - truth).abs()).sum::<f64>() / rows.len() as f64
}

/// The word that follows some text in the notes.
fn after<'a>(ran: &'a Ran, text: &str) -> &'a str {
    ran.says(text).err.split_once(text).unwrap().1.split([' ', ',', '%', '\n']).next().unwrap()
}

/// The ends of the range that a simulation names.
pub fn named_range(ran: &Ran) -> (f64, f64) {
    let (low, high) = after(ran, "note: --range ").split_once("..").unwrap();
    (low.parse().unwrap(), high.parse().unwrap())
}

fn numbers(ran: &Ran, column: &str) -> Vec<f64> {
    ran.column(column).iter().map(|value| value.parse().unwrap()).collect()
}

#[test]
fn every_statistic_has_its_truth_before_clamping_in_the_last_column() {
    let shell = Shell::new();
    shell.write("t.csv", "member,V1,V2\na,-1,1\nb,2,1\nc,8,NA\nd,3,4.4\n");
    let play =
        |options: &str| shell.ok(&format!("hushsum simulate t.csv --range 1..4 --mechanism none {options}"));
    for (options, clamped, unclamped) in [
        ("", &[10.0, 7.0][..], &[12.0, 6.4][..]),
        ("--by 2 --smooth", &[17.0], &[18.4]),
        ("--liars 1 --rounds 1 --prove --keepers 2 --quorum 3", &[9.0], &[13.0]),
        ("--statistic mean", &[2.5, 2.0], &[3.0, 2.133_333]),
        ("--statistic variance --rounds 1", &[2.5, 1.25], &[3.0, 10.5]),
        ("--statistic histogram --buckets 3 --quantiles 0.9 --by 2", &[4.0, 3.0, 4.0], &[3.0, 1.0, 8.0]),
    ] {
        let ran = play(options);
        assert!(ran.out.lines().next().unwrap().ends_with(",unclamped_value"));
        assert_eq!(
            [numbers(&ran, "true_value"), numbers(&ran, "unclamped_value")],
            [clamped, unclamped],
            "{options}"
        );
    }
    let json: serde_json::Value = serde_json::from_str(&play("--format json").out).unwrap();
    assert_eq!(json[1]["unclamped_value"], 6.4);
    play("").says("sum: mean error 1.3 on true values around 9.2").says("--range -1..8 clamps no reading");
}

#[test]
fn the_two_truths_are_the_same_where_nothing_is_clamped_whoever_is_lost() {
    let shell = households();
    for statistic in ["sum", "variance", "histogram --buckets 1,2 --quantiles 0.5 --by 7"] {
        let ran = shell.exits(
            3,
            &format!(
                "hushsum simulate t.csv --range 0..30 --precision 0.001 --mechanism none --rounds 20 --seed 1 \
                 --keepers 2 --quorum 42 --dropout 30% --statistic {statistic}"
            ),
        );
        assert_eq!(ran.column("true_value"), ran.column("unclamped_value"));
        assert!(ran.rows().len() > 5 && !ran.err.contains("--range"), "{ran:?}");
    }
}

#[test]
fn a_narrow_range_is_scored_advised_on_and_drawn_with_its_bias() {
    let shell = households();
    let play = |range: &str| {
        shell.ok(&format!("hushsum simulate t.csv --range {range} --epsilon 1 --seed 1 --plot p.svg"))
    };
    let ran = play("0..1");
    let figure = |text| after(&ran, text).parse::<f64>().unwrap();
    let [clamped, truth] =
        ["true_value", "unclamped_value"].map(|name| ran.total(name).parse::<f64>().unwrap());
    assert!((figure("sum: mean error ") / real_error(&ran) - 1.0).abs() < 0.01);
    assert!(figure("hold the truth ") < 25.0);
    assert!((figure("warning: sum: ") - 100.0 * (1.0 - clamped / truth)).abs() < 0.1);
    // Less noise would not help.
    assert!(!ran.says("too low from clamping to 0..1").says("is not private").err.contains("would lower it"));

    let picture = || String::from_utf8(shell.read("p.svg")).unwrap();
    assert!(picture().contains("after clamping") && picture().matches("<polyline").count() == 3);
    play("0..30").says("4 times the members");
    assert!(!picture().contains("after clamping") && picture().matches("<polyline").count() == 2);
}

/// Plays the range that is named, and some around it. None may be much better, and the farthest must be worse.
fn check_neighbours(shell: &Shell, given: &str, options: &str) {
    let play = |range: &str, seed: u32| {
        shell.ok(&format!("hushsum simulate t.csv --range {range} --seed {seed} {options}"))
    };
    let first = play(given, 1);
    let (low, high) = named_range(&first);
    let error = |times: f64| {
        let middle = if low == 0.0 { 0.0 } else { low.midpoint(high) };
        let [low, high] = [low, high].map(|end| middle + times * (end - middle));
        real_error(&play(&format!("{low:.2}..{high:.2}"), 2))
    };
    let [half, narrower, named, wider, double] = [0.4, 0.7, 1.0, 1.4, 2.5].map(error);
    let said = format!("{options}: {low}..{high}: {half} {narrower} {named} {wider} {double}");
    assert!(named < 1.1 * narrower.min(wider) && named < half.min(double).min(real_error(&first)), "{said}");
    assert!(
        (after(&first, "expect ").parse::<f64>().unwrap() / named - 1.0).abs() < 0.25,
        "{said}\n{}",
        first.err
    );
}

#[test]
fn the_named_range_has_the_least_real_error() {
    let shell = households();
    check_neighbours(&shell, "0..1", "--epsilon 1");
    check_neighbours(&shell, "0..50", "--epsilon 1 --statistic mean");
    check_neighbours(&shell, "0..1", "--epsilon 8 --statistic variance");
}

#[test]
fn the_named_range_allows_for_smoothing_and_for_totals() {
    let shell = households();
    check_neighbours(&shell, "0..1", "--epsilon 0.3 --smooth");
    check_neighbours(&shell, "0..1", "--epsilon 0.5 --by 2");
}

#[test]
fn the_named_range_closes_in_on_readings_that_are_far_from_zero() {
    let volts = with_readings(|fraction, wave| 230.0 + 3.0 * wave + (fraction / (1.0 - fraction)).ln());
    check_neighbours(&volts, "0..250", "--epsilon 1");
}

#[test]
fn readings_of_any_size_get_a_score_and_a_picture() {
    let shell = Shell::new();
    for values in ["0,0\nb,0,0", "7,7\nb,7,7", "1e300,0.5\nb,1,-1e300", "1e-300,0\nb,NA,0", "NA,1\nb,NA,2"] {
        shell.write("t.csv", format!("member,V1,V2\na,{values}\n"));
        for statistic in ["sum", "variance"] {
            let ran = shell.ok(&format!(
                "hushsum simulate t.csv --range 0..5 --epsilon 9 --seed 1 --statistic {statistic} --plot p.svg"
            ));
            let shown = ran.out + &ran.err + &String::from_utf8(shell.read("p.svg")).unwrap();
            assert!(!shown.contains("NaN") && !shown.contains("inf"), "{shown}");
        }
    }
}
