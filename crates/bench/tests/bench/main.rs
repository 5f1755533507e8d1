//! Every case runs, checks out and prints what scripts rely on. No test here looks at a time.

use std::process::{Command, Output};

fn bench(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_hushsum-bench")).args(arguments).output().unwrap()
}

/// Each row's case, and its two figures.
fn rows(cases: &[&str]) -> Vec<(String, [f64; 2])> {
    let output = bench(&[&["--quick"], cases].concat());
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8(output.stdout).unwrap();
    assert_eq!(text.lines().next(), Some("case,unit,ours,baseline,baseline_name"));
    let row = |line: &str| {
        let [case, unit, ours, baseline, _] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        // Only Linux tells a process its peak memory.
        let figures = [ours, baseline].map(|figure| figure.parse().unwrap_or(f64::NAN));
        let unknown = unit == "MiB" && !cfg!(target_os = "linux");
        // With so few members, the difference of two peaks may be anything.
        assert!(unknown || case == "keeper-member" || figures.iter().all(|&figure| figure > 0.0), "{line}");
        (case.to_owned(), figures)
    };
    text.lines().skip(1).map(row).collect()
}

fn names(cases: &[&str]) -> String {
    rows(cases).into_iter().map(|(case, _)| case).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_default_is_every_case_but_the_keeper() {
    assert_eq!(
        names(&[]),
        "checked-report checked-servers checked-bytes checked-histogram groups \
         encrypt-vector encrypt-floor encrypt-noisy-vector report-stream aggregate-report vector-limit \
         report-limit aggregate-limit report-bytes vector-bytes report-durable aggregate-floor cold-start \
         cold-start-first cold-start-memory two-cores-encrypt two-cores-aggregate prove prove-prio3 \
         prove-bytes verify verify-liars verify-prio3 \
         aggregate-keepers aggregate-keepers-slowest aggregate-keepers-ahead"
    );
}

#[test]
fn the_keeper_answers_every_round() {
    assert_eq!(names(&["keeper"]), "keeper-load keeper-round keeper-memory keeper-member");
}

#[test]
fn a_report_is_under_a_sixth_of_prio3s_shares() {
    let [(_, [ours, baseline])] = rows(&["report-bytes"])[..] else { panic!("one case gives one row") };
    assert!(ours <= 64.0 && 6.0 * ours <= baseline, "{ours} against {baseline}");
}

#[test]
fn a_checked_report_is_a_good_deal_shorter_than_prio3s_shares() {
    let [(_, [ours, baseline])] = rows(&["checked-bytes"])[..] else { panic!("one case gives one row") };
    assert!(1.3 * ours <= baseline, "{ours} against {baseline}");
}

#[test]
fn an_unknown_case_is_refused_with_the_known_ones() {
    let output = bench(&["encrypt"]);
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("encrypt-noisy-vector"));
}
