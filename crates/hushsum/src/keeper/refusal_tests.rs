//! What a keeper on a panel refuses, and how the aggregator hears of it.

use super::stage::{Stage, admit, exact, found, identity, noisy, party, seed};
use crate::aggregator::OpenError;
use crate::disk::Journal;
use crate::intake::Fault;
use crate::keeper::{Keeper, KeeperError, KeeperKey};
use crate::plan::{NoiseFrom, Plan, Privacy, Terms};
use crate::register::NoticeFault;
use crate::register::{RequestBody, SharedSeed, notice, open_enrolment, open_notice};
use crate::wire::{Acceptance, Enrolment, MemberSet, Request};
use crate::wire::{KeeperSet, Kind};

/// Member 4 gives keeper 3 other seeds than it commits to.
fn with_other_seeds(stage: &Stage, sound: Enrolment) -> Enrolment {
    let sealed = |holder, number| match number {
        0 => open_enrolment(&sound, &stage.cohort, 0, &party(0).sealing_secret()).unwrap().seeds.remove(0),
        _ => SharedSeed(seed(&format!("{number} {}", holder == 3))),
    };
    identity(4).enrolment_of(&stage.cohort, stage.invitations[3].admission.as_ref().unwrap(), sealed).unwrap()
}

/// Member 4 signs a seal for the last keeper that does not open.
fn with_a_broken_seal(stage: &Stage, sound: Enrolment) -> Enrolment {
    let (admission, content) = open_notice(&sound.0, &stage.cohort, false).unwrap();
    let mut content = content.to_vec();
    *content.last_mut().unwrap() ^= 1;
    Enrolment(notice(Kind::Enrolment, &identity(4), &stage.cohort, &admission, 0, &content))
}

#[test]
fn a_member_with_a_wrong_seed_is_left_out_and_stalls_nothing() {
    for mut stage in [
        Stage::with(&exact(3, 4, NoiseFrom::Keepers), None, with_other_seeds),
        Stage::with(&exact(2, 3, NoiseFrom::Members), None, with_other_seeds),
        Stage::with(&exact(2, 3, NoiseFrom::Keepers), None, with_a_broken_seal),
        Stage::with(&exact(3, 3, NoiseFrom::Members), None, with_a_broken_seal),
    ] {
        let outcome = stage.keeper(3).register().enrol(&stage.notices()).unwrap().remove(3);
        assert_eq!(outcome.unwrap_err().fault, NoticeFault::WrongSeed);
        let reports = [1, 2, 3, 4].map(|member| stage.report(member, 0, 1 << (member - 1)));
        let mut early = stage.aggregator.tally(0).unwrap();
        reports.iter().for_each(|report| _ = early.add(report).unwrap());

        for keeper in 1..=stage.cohort.plan().keepers() {
            let acceptance = stage.keeper(keeper).acceptance();
            let status = stage.aggregator.read_acceptance(&acceptance).unwrap();
            let refused: MemberSet = (keeper == 3).then_some(4).into_iter().collect();
            assert_eq!(status.accepted, MemberSet::up_to(4).without(&refused));
            assert_eq!(status.excluded.barred, refused);
            stage.aggregator.note(&acceptance).unwrap();
        }
        let panel: Vec<u32> = (4 - stage.cohort.plan().threshold()..=3).collect();
        assert!(matches!(
            stage.aggregator.close(&mut early, Some(&panel)),
            Err(OpenError::NotAccepted { .. })
        ));

        let mut tally = stage.aggregator.tally(0).unwrap();
        assert_eq!(tally.add(&reports[3]).unwrap_err().fault, Fault::Barred);
        reports[..3].iter().for_each(|report| _ = tally.add(report).unwrap());
        let request = stage.aggregator.close(&mut tally, Some(&panel)).unwrap();
        assert_eq!(request.members().unwrap(), MemberSet::up_to(3));
        panel.iter().for_each(|&keeper| tally.add_answer(stage.answer(keeper, &request)));
        assert_eq!(stage.aggregator.open(&tally).unwrap().sums, [7]);
    }
}

#[test]
fn two_identities_under_one_number_are_noticed() {
    let mut stage = Stage::new(&exact(3, 4, NoiseFrom::Keepers), None);
    let usurper = identity("other").enrolment(&stage.cohort, &admit(&stage.cohort, &["other"])[0]).unwrap();
    let mut keeper = stage.keeper_from(1, Journal::in_memory());
    keeper.register().enrol(&[vec![usurper.into()], stage.notices()].concat()).unwrap();
    let refusal = keeper.answer(&stage.request(0, &[1, 2, 3], &[1, 2, 3]));
    assert!(matches!(refusal, Err(KeeperError::OtherEnrolments { round: 0 })));
    assert_eq!(stage.aggregator.read_acceptance(&keeper.acceptance()).unwrap().declined, [0]);
    keeper.answer(&stage.request(0, &[2, 3, 4], &[1, 2, 3])).unwrap();
    assert!(stage.aggregator.read_acceptance(&keeper.acceptance()).unwrap().declined.is_empty());
}

/// A genuine request for round 0, which the aggregator's own checks would not let through.
fn signed(stage: &Stage, members: u32, panel: Option<(KeeperSet, [u8; 32])>) -> Request {
    Request::new(
        &party(0),
        &stage.cohort,
        0,
        &RequestBody { members: MemberSet::up_to(members), panel, ..RequestBody::default() },
    )
}

#[test]
fn an_unsound_panel_is_refused_and_does_not_use_up_its_round() {
    let mut stage = Stage::new(&exact(3, 4, NoiseFrom::Keepers), None);
    let (mut keeper, sound) = (stage.keeper(1), stage.request(0, &[1, 2, 3], &[1, 2, 3]));
    let (_, enrolments) = sound.body().unwrap().panel.unwrap();
    for bits in [0, 0b1, 0b11, 0b1111, 0b1_0011, 0b1_0111, 1 << 63 | 0b11, u64::MAX] {
        let refusal = keeper.answer(&signed(&stage, 3, Some((KeeperSet(bits), enrolments))));
        assert!(matches!(refusal, Err(KeeperError::Panel { .. })), "{bits:b}");
    }
    let refusal = keeper.answer(&signed(&stage, 3, Some((KeeperSet(0b1110), enrolments))));
    assert!(matches!(refusal, Err(KeeperError::NotAsked { .. })));
    keeper.answer(&sound).unwrap();
}

#[test]
fn a_request_of_the_wrong_form_is_refused() {
    let [plain, panels] = [3, 2].map(|threshold| Stage::new(&exact(threshold, 3, NoiseFrom::Members), None));
    let refusal = plain.keeper(1).answer(&signed(&plain, 3, Some((KeeperSet(0b111), [0; 32]))));
    assert!(matches!(refusal, Err(KeeperError::Panel { .. })));
    let mut keeper = panels.keeper(1);
    assert!(matches!(keeper.answer(&signed(&panels, 3, None)), Err(KeeperError::Panel { .. })));
    for content in [&b"p"[..], &[b'p'; 33], &[b'p'; 42], &[b'q'; 49]] {
        let request = Request::listing(&party(0), &panels.cohort, (3, 0), content);
        assert!(matches!(keeper.answer(&request), Err(KeeperError::Set { .. })));
    }
}

#[test]
fn a_set_whose_sum_could_wrap_is_refused() {
    let stage = Stage::new(&Terms { members: 3, ..exact(3, 4, NoiseFrom::Keepers) }, None);
    let mut keeper = stage.keeper(1);
    let enrolments = keeper.register().state.enrolments(&MemberSet::up_to(4)).unwrap();
    let refusal = keeper.answer(&signed(&stage, 4, Some((KeeperSet(0b111), enrolments))));
    assert!(matches!(refusal, Err(KeeperError::TooMany { present: 4, most: 3, .. })));
}

#[test]
fn a_changed_acceptance_is_refused() {
    let mut stage = Stage::with(&exact(3, 4, NoiseFrom::Keepers), None, with_other_seeds);
    let sound = stage.keeper(3).acceptance();
    for bit in 0..8 * sound.as_bytes().len() {
        let mut bytes = sound.as_bytes().to_vec();
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(!Acceptance::from_bytes(&bytes).is_ok_and(|it| stage.aggregator.note(&it).is_ok()), "{bit}");
    }
    let other_cohorts = Stage::new(&exact(2, 3, NoiseFrom::Keepers), None).keeper(3).acceptance();
    assert!(stage.aggregator.note(&other_cohorts).is_err());
    assert!(stage.aggregator.tally(0).unwrap().excluded.barred.is_empty());
}

#[test]
fn a_keeper_refuses_a_cohort_whose_noise_is_too_small() {
    let terms = noisy(&exact(3, 4, NoiseFrom::Keepers), 2);
    let stated = terms.plan().unwrap().guarantee().unwrap();
    for (epsilon, is_enough) in [(1.0, true), (1.1, false)] {
        let actual = Terms { privacy: Privacy::PerRound(epsilon), ..terms.clone() }.plan().unwrap();
        let cohort = found(
            Plan::assemble(terms.clone(), None, |_| {
                Ok(Some(crate::plan::Noise {
                    shares: actual.shares().into(),
                    guarantee: stated,
                    window: None,
                }))
            })
            .unwrap(),
        );
        assert_eq!(party(1).join_as_keeper(&cohort, &cohort.invitation()).is_ok(), is_enough);
        let key = KeeperKey::new(cohort, party(1)).unwrap();
        assert_eq!(Keeper::new(key, Journal::in_memory()).is_ok(), is_enough);
    }
}
