//! The crate as a program uses it: without a parser of arguments, and with an observer of its own.

use std::fmt::Display;
use std::sync::Mutex;

use clap::{Args, FromArgMatches};
use hushsum::plan::SchemeName;
use hushsum::{Aggregator, Dealer, Journal, Member, Seed};
use hushsum_readings::Source;
use hushsum_study::{
    Advice, Change, CohortOptions, Figures, Noise, Observer, OptionsError, PlanOptions, Remark, RowOptions,
    Silent, SimulateOptions, StudyError, advise, plan, simulate, tabulate,
};

#[derive(Default)]
struct Recorder {
    heard: Mutex<Vec<(Remark, String)>>,
    progress: Mutex<Vec<(u64, u64)>>,
    stops: bool,
}

impl Observer for Recorder {
    fn hear(&self, kind: Remark, text: &dyn Display) {
        self.heard.lock().unwrap().push((kind, text.to_string()));
    }

    fn progress(&self, _: &'static str, done: u64, total: u64) {
        self.progress.lock().unwrap().push((done, total));
    }

    fn is_stopped(&self) -> bool {
        self.stops
    }
}

fn cohort() -> CohortOptions {
    CohortOptions { range: "0..5".parse().ok(), epsilon: Some(1.0), ..Default::default() }
}

fn exact() -> SimulateOptions {
    SimulateOptions { cohort: CohortOptions { mechanism: Noise::None, ..cohort() }, ..Default::default() }
}

/// One round, with a member for each value.
fn table(values: &[&str]) -> [Source; 1] {
    let rows: String = values.iter().enumerate().map(|(at, value)| format!("m{at},0,{value}\n")).collect();
    [Source::bytes("t.csv", format!("member,round,value\n{rows}").into())]
}

#[test]
fn a_program_has_the_defaults_of_the_command_line() {
    let matches =
        SimulateOptions::augment_args(clap::Command::new("simulate")).get_matches_from(["simulate"]);
    let parsed = SimulateOptions::from_arg_matches(&matches).unwrap();
    assert_eq!(format!("{parsed:?}"), format!("{:?}", SimulateOptions::default()));
    let proving = CohortOptions { prove: true, ..cohort() };
    assert_eq!(proving.terms(2, 1).unwrap().plan().unwrap().scheme(), SchemeName::Ristretto);
}

#[test]
fn options_that_do_not_go_together_are_refused() {
    let (total_epsilon, per) = (Some(1.0), "2".parse().ok());
    for (cohort, target_error, fault) in [
        (CohortOptions { range: None, ..cohort() }, None, "no range is given"),
        (CohortOptions { total_epsilon, ..cohort() }, None, "--total-epsilon cannot be used with --epsilon"),
        (CohortOptions { epsilon: None, total_epsilon, per, ..cohort() }, None, "--per cannot be used with"),
        (CohortOptions { epsilon: None, per, ..cohort() }, Some(1.0), "--per says what --epsilon covers"),
        (CohortOptions { clip: Some(1.into()), ..cohort() }, None, "--clip cannot be used with --range"),
        (cohort(), Some(1.0), "--target-error cannot be used with"),
    ] {
        let options = PlanOptions { members: 9, cohort, target_error, ..Default::default() };
        let error = plan(&options, &Silent).unwrap_err();
        assert!(error.is_usage() && error.to_string().starts_with(fault), "{error}");
    }
    let refusal = |options| simulate(&table(&["1", "2"]), &options, &Silent).unwrap_err();
    let lossy = SimulateOptions { dropout: f64::NAN, ..exact() };
    assert!(matches!(refusal(lossy), StudyError::Options(OptionsError::Fraction)));
    let rows = RowOptions { quantiles: vec![1.into()], ..Default::default() };
    assert!(matches!(
        refusal(SimulateOptions { rows, ..exact() }),
        StudyError::Options(OptionsError::Asked(hushsum::statistic::AskError::Quantile))
    ));
}

#[test]
fn advice_names_the_error_that_its_change_gives() {
    let plan_for = |members| plan(&PlanOptions { members, cohort: cohort(), ..Default::default() }, &Silent);
    let [Advice::LowerError { changes, .. }] = &advise(&plan_for(10).unwrap())[..] else {
        panic!("no advice")
    };
    let larger = Figures::of(&plan_for(40).unwrap());
    let (change, share) = changes[changes.len() - 1];
    assert_eq!(change, Change::MoreMembers(40));
    assert!((share - larger.expected_error / (5.0 * 40.0)).abs() < 1e-9);
}

#[test]
fn a_simulation_doubts_the_readings_that_encrypt_would() {
    let heard = |values: &[&str]| {
        let recorder = Recorder::default();
        simulate(&table(values), &exact(), &recorder).unwrap();
        recorder.heard.into_inner().unwrap().pop().unwrap()
    };
    assert_eq!(heard(&["1", "2", "3", "6"]), (Remark::Note, "1 of 4 readings clamped to 0..5".into()));
    for (values, doubt) in [
        (["900", "2", "3", "900"], "2 of 4 readings clamped to 0..5, 2 from far beyond it"),
        (["0.0001", "0", "3", "0.0001"], "2 of 4 readings rounded to zero"),
    ] {
        let (kind, text) = heard(&values);
        assert!(kind == Remark::Warning && text.starts_with(doubt), "{text}");
    }
}

#[test]
fn an_observer_can_stop_a_simulation_and_sees_the_task_end() {
    let recorder = Recorder { stops: true, ..Default::default() };
    let error = simulate(&table(&["1", "2"]), &exact(), &recorder).unwrap_err();
    assert!(matches!(error, StudyError::Stopped(_)), "{error}");
    assert_eq!(recorder.progress.into_inner().unwrap(), [(0, 4), (4, 4)]);
}

#[test]
fn rounds_opened_as_bare_sums_get_their_estimates_and_none_counts_twice() {
    let plan = exact().cohort.terms(2, 1).unwrap().plan().unwrap();
    let dealer = Dealer::new(plan.clone(), Seed::new([1; 32])).unwrap();
    let mut aggregator = Aggregator::new(dealer.aggregator_key(), Journal::in_memory()).unwrap();
    let mut tally = aggregator.tally(0).unwrap();
    for key in (1..=2).filter_map(|number| dealer.member_key(number)) {
        tally.add(&Member::new(key, Journal::in_memory()).unwrap().report(0, 2).unwrap()).unwrap();
    }
    let mut opened = aggregator.open(&tally).unwrap();
    opened.estimates.clear();
    let twice = [opened.clone(), opened];
    let results = tabulate(&plan, &twice[..1], &RowOptions::default()).unwrap();
    assert_eq!(results.rows[0].values[0].estimate.value, Some(4.into()));
    assert!(matches!(tabulate(&plan, &twice, &RowOptions::default()), Err(StudyError::Stream(_))));
}
