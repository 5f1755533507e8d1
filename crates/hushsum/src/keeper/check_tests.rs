//! With `pads`: keepers that give false numbers, and requests that only a false aggregator or owner would sign.

use hushsum_core::MAC_LEN;
use hushsum_core::checked::are_squares;
use hushsum_psa::pads::field;

use super::error::KeeperError;
use super::stage::{READING, Stage, exact, identity, party, payload};
use crate::aggregator::OpenError;
use crate::cohort::{CheckKeyText, Cohort, Document};
use crate::error::{FormatError, SetupError, TermsError};
use crate::intake::{Findings, Tally};
use crate::plan::{NoiseFrom, SchemeName, Terms};
use crate::register::{Channel, Purpose, RequestBody};
use crate::units::Quorum;
use crate::wire::{Answer, Kind, MemberSet, Report, Request};

fn stage(threshold: u32, keepers: u32) -> Stage {
    let mut terms = Terms { scheme: Some(SchemeName::Pads), ..exact(threshold, keepers, NoiseFrom::Keepers) };
    terms.keepers_mut().unwrap().quorum = Quorum::Members(1);
    Stage::new(&terms, None)
}

fn honest_reports(stage: &Stage, round: u32) -> Vec<Report> {
    (1..=4).map(|member| stage.report(member, round, READING)).collect()
}

fn channel(stage: &Stage, keeper: u32) -> Channel {
    Channel::new(&party(keeper), &party(0).public(), &stage.cohort, keeper)
}

/// The numbers in a keeper's answer to a check, with the check's hash.
fn numbers(stage: &Stage, request: &Request, answer: &Answer) -> (Vec<u64>, [u8; 32]) {
    let (hash, content) =
        (request.body().unwrap().hash(&stage.cohort, request.round()), payload(answer.as_bytes()));
    (channel(stage, answer.keeper()).read_numbers(&hash, content, content.len() / 8).unwrap(), hash)
}

/// The same answer with other numbers for member 1, in each of its lists. Keepers that do this agree with one another.
fn falsified(stage: &Stage, request: &Request, answer: &Answer) -> Answer {
    let ((mut numbers, hash), channel) = (numbers(stage, request, answer), channel(stage, answer.keeper()));
    let members = request.members().unwrap();
    if members.contains(1) {
        numbers
            .iter_mut()
            .step_by(2 * members.len() as usize)
            .for_each(|number| *number = field::add(*number, 1));
    }
    let (content, header) = (channel.hide_numbers(&hash, &numbers), (answer.keeper(), answer.round()));
    Answer(
        Kind::Answer.frame(stage.cohort.id(), header, &content, MAC_LEN).with_mac(&channel.answer_key(&hash)),
    )
}

/// Plays a round in which member 4 lies, and some keepers lie about member 1 for these purposes.
fn play(
    stage: &mut Stage,
    present: &[u32],
    false_keepers: &[u32],
    purposes: &[Purpose],
) -> (Findings, Vec<u32>, i128) {
    let (mut reports, mut tally) = (honest_reports(stage, 0), stage.aggregator.tally(0).unwrap());
    reports[3] = stage.member(4).lie(0, 1).unwrap();
    reports.iter().for_each(|report| _ = tally.add(report).unwrap());
    loop {
        let request = stage.aggregator.ask(&mut tally, Some(present)).unwrap();
        let (panel, purpose) = (request.keepers(&stage.cohort).unwrap(), request.body().unwrap().purpose());
        for &keeper in &panel {
            let (answer, lies) = (stage.answer(keeper, &request), false_keepers.contains(&keeper));
            let answer = if lies && purposes.contains(&purpose) {
                falsified(stage, &request, &answer)
            } else {
                answer
            };
            stage.aggregator.check_answer(&request, &answer).unwrap();
            tally.add_answer(answer);
        }
        if request.is_last() {
            return (
                tally.checks().findings().clone(),
                panel,
                stage.aggregator.open(&tally).unwrap().sums[0],
            );
        }
    }
}

#[test]
fn as_many_false_keepers_as_may_collude_never_get_an_honest_member_named() {
    let one = MemberSet::up_to(1);
    for (threshold, keepers) in [(2, 2), (2, 3), (3, 3), (3, 4), (4, 5), (5, 7)] {
        let mut stage = stage(threshold, keepers);
        let coalitions = stage.sets_of(stage.cohort.plan().colluding_keepers().max(1));
        for false_keepers in coalitions.iter().step_by(coalitions.len().div_ceil(4)) {
            for present in [threshold, keepers].map(|last| Vec::from_iter(1..=last)) {
                for purposes in [&[Purpose::Check][..], &[Purpose::Check, Purpose::Recheck]] {
                    let (findings, _, sum) = play(&mut stage, &present, false_keepers, purposes);
                    let case = format!("{threshold} of {keepers}, {false_keepers:?} false: {findings:?}");
                    assert!(findings.liars.iter().all(|member| member == 4), "{case}");
                    assert!(findings.left_out().contains(4), "{case}");
                    assert_eq!(sum, i128::from(READING) * (4 - findings.left_out().len() as i128), "{case}");
                    for dispute in findings.disputes.iter().filter(|it| it.members.among(&one) == one) {
                        assert!(
                            dispute.keepers.iter().any(|keeper| false_keepers.contains(keeper)),
                            "{case}"
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn with_all_four_there_a_false_keeper_is_outvoted_named_and_left_off_the_panel() {
    let (findings, panel, sum) =
        play(&mut stage(3, 4), &[1, 2, 3, 4], &[1], &[Purpose::Check, Purpose::Recheck]);
    let [dispute] = &findings.disputes[..] else { panic!("{findings:?}") };
    assert_eq!(
        (dispute.members.to_string(), &dispute.keepers[..], dispute.counted),
        ("1".into(), &[1][..], true)
    );
    assert_eq!(
        (findings.liars.to_string(), panel, sum),
        ("4".into(), vec![2, 3, 4], 3 * i128::from(READING))
    );
}

#[test]
fn with_one_away_a_false_keeper_gets_a_member_left_out_as_disputed() {
    let (findings, _, sum) = play(&mut stage(3, 4), &[1, 2, 3], &[1], &[Purpose::Check, Purpose::Recheck]);
    let [dispute] = &findings.disputes[..] else { panic!("{findings:?}") };
    assert_eq!((dispute.members.to_string(), dispute.counted), ("1".into(), false));
    assert_eq!((findings.liars.to_string(), sum), ("4".into(), 2 * i128::from(READING)));
}

/// The control for the tests above.
#[test]
fn one_false_keeper_too_many_does_get_an_honest_member_named() {
    let (findings, ..) =
        play(&mut stage(3, 4), &[1, 2, 3, 4], &[1, 2, 3], &[Purpose::Check, Purpose::Recheck]);
    assert!(findings.liars.contains(1));
}

/// What the aggregator is left with for member 1's report: f(r), and what must be its square.
fn what_is_left(stage: &mut Stage, report: &Report) -> Vec<u64> {
    let (body, round) =
        (stage.body(Purpose::Check, std::slice::from_ref(report), &[1, 2, 3]), report.round());
    let (request, mut tally) =
        (Request::new(&party(0), &stage.cohort, round, &body), stage.aggregator.tally(round).unwrap());
    tally.add(report).unwrap();
    let mut lists =
        vec![stage.aggregator.register().unwrap().state.pads.as_mut().unwrap().check(round, &body, &[0])];
    for answer in [1, 2].map(|keeper| stage.answer(keeper, &request)) {
        let (list, _) = numbers(stage, &request, &answer);
        let in_the_open =
            |number: &u64| answer.as_bytes().windows(8).any(|bytes| bytes == number.to_le_bytes());
        assert!(!list.iter().any(in_the_open));
        lists.push(list);
    }
    let rest = |(at, &number): (usize, &u64)| {
        lists.iter().fold(number, |rest, list| field::subtract(rest, list[at]))
    };
    tally.numbers(&MemberSet::up_to(1)).flatten().enumerate().map(rest).collect()
}

/// Without a blind of its own, a block's number would be the same for the same reading in the same round.
#[test]
fn each_block_of_each_report_leaves_a_fresh_number_and_its_square() {
    let terms = Terms { scheme: Some(SchemeName::Pads), ..exact(3, 4, NoiseFrom::Keepers) };
    let (mut stage, mut seen) =
        (Stage::new(&super::stage::noisy(&terms, 200), None), std::collections::HashSet::new());
    let mut member = stage.member(1);
    for _ in 0..4 {
        let left = what_is_left(&mut stage, &member.correct(0, READING).unwrap());
        assert!(left.len() == 14 && are_squares(&left));
        assert!(left.iter().all(|&number| seen.insert(number)));
    }
}

#[test]
fn a_check_uses_no_round_up_and_a_last_request_is_bound_to_its_nonces() {
    let mut stage = stage(3, 4);
    let (mut keeper, first) = (stage.keeper(1), honest_reports(&stage, 0));
    let second = [&[stage.member(1).correct(0, 5).unwrap()], &first[1..]].concat();
    let mut ask = |purpose, reports: &[Report]| {
        let body = stage.body(purpose, reports, &[1, 2, 3]);
        keeper.answer(&Request::new(&party(0), &stage.cohort, 0, &body))
    };
    let checked = ask(Purpose::Check, &second).unwrap();
    let opened = ask(Purpose::Open, &first).unwrap();
    assert!(matches!(ask(Purpose::Open, &second), Err(KeeperError::SecondSet { round: 0 })));
    assert_eq!(
        (ask(Purpose::Check, &second).unwrap(), ask(Purpose::Open, &first).unwrap()),
        (checked, opened.clone())
    );
    // This keeper has checked other reports before, and a fresh one has checked none.
    let request = stage.request(0, &[1, 2, 3, 4], &[1, 2, 3]);
    assert_eq!(stage.answer(1, &request), opened);
}

#[test]
fn a_request_that_names_a_member_twice_or_lacks_a_nonce_is_refused() {
    let mut stage = stage(3, 4);
    let (mut keeper, reports) = (stage.keeper(1), honest_reports(&stage, 0));
    for purpose in [Purpose::Check, Purpose::Recheck, Purpose::Open] {
        let body = stage.body(purpose, &reports, &[1, 2, 3]);
        let (sound, words) = (body.to_bytes(), |words: &[u32]| {
            words.iter().flat_map(|it| it.to_le_bytes()).collect::<Vec<_>>()
        });
        let twice = [&sound[..41], &words(&[16, 1, 3, 3, 3]), &sound[53..]].concat();
        let mut refusal = |bytes: &[u8]| {
            keeper.answer(&Request::listing(&party(0), &stage.cohort, (4, 0), bytes)).unwrap_err()
        };
        assert!(matches!(refusal(&twice), KeeperError::Set { source: FormatError::ListedTwice(3), .. }));
        assert!(matches!(refusal(&sound[..sound.len() - 8]), KeeperError::Set { .. }));
        assert!(matches!(refusal(&[&sound[..], &[0; 8]].concat()), KeeperError::Set { .. }));
        let other_enrolments =
            RequestBody { panel: body.panel.map(|(panel, _)| (panel, [0; 32])), ..body.clone() };
        assert!(matches!(refusal(&other_enrolments.to_bytes()), KeeperError::OtherEnrolments { .. }));
        assert!(matches!(
            refusal(&RequestBody { reports: None, ..body }.to_bytes()),
            KeeperError::Form { .. }
        ));
    }
    keeper.answer(&stage.request(0, &[1, 2, 3], &[1, 2, 3])).unwrap();
}

#[test]
fn a_tally_that_was_never_checked_does_not_open() {
    let mut stage = stage(3, 4);
    let mut tally: Tally = stage.aggregator.tally(0).unwrap();
    honest_reports(&stage, 0).iter().for_each(|report| _ = tally.add(report).unwrap());
    assert!(matches!(
        stage.aggregator.request(0, &tally.members(), Some(&[1, 2, 3])),
        Err(OpenError::NeedsReports)
    ));
    let check = stage.aggregator.close(&mut tally, Some(&[1, 2, 3])).unwrap();
    (1..=3).for_each(|keeper| tally.add_answer(stage.answer(keeper, &check)));
    assert!(matches!(stage.aggregator.open(&tally), Err(OpenError::StillChecking { .. })));
}

/// Numbers for two points would give a reading away.
#[test]
fn a_party_refuses_a_check_key_that_is_not_the_cohorts() {
    let cohort = stage(3, 4).cohort;
    let mut table: toml::Table = toml::from_slice(&cohort.to_bytes()).unwrap();
    table.retain(|name, _| !["format", "version", "fingerprint", "signature"].contains(&name));
    let mut document: Document = table.try_into().unwrap();
    let other =
        CheckKeyText::new(&identity("another owner"), &document.nonce, cohort.seed_holders().iter()).unwrap();
    for party in [0, 2] {
        document.check_key.as_mut().unwrap().seals[party].clone_from(&other.seals[party]);
    }
    let signature = identity("owner").sign("cohort", &[&document.id().0]);
    let split = Cohort::new(document, None, None, Some(signature)).unwrap();
    let is_refused = |error: SetupError| error.to_string() == TermsError::CheckKey.to_string();
    assert!(party(0).join_as_aggregator(&split, &split.invitation()).is_err_and(is_refused));
    assert!(party(2).join_as_keeper(&split, &split.invitation()).is_err_and(is_refused));
    party(1).join_as_keeper(&split, &split.invitation()).unwrap();
}
