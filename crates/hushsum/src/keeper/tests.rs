//! What a keeper refuses from parties who do not follow the protocol.

use super::stage::{admit, exact, found, identity, party};
use crate::cohort::{Admission, Cohort, Invitation};
use crate::disk::Journal;
use crate::intake::Added;
use crate::keeper::{Keeper, KeeperError};
use crate::plan::{NoiseFrom, Terms};
use crate::register::{NoticeFault, RequestBody, notice, open_enrolment, open_notice};
use crate::units::Quorum;
use crate::wire::{Enrolment, Kind, MemberSet, Message, Request};

const AGGREGATOR: &str = "party 0";

/// A cohort of six with a quorum of four, in which five have been admitted and the first four have enrolled.
struct Scene {
    cohort: Cohort,
    keeper: Keeper,
    invitations: Vec<Invitation>,
}

impl Scene {
    fn new(label: u8) -> Scene {
        let mut terms = Terms { members: 6, label: label.to_string(), ..exact(2, 2, NoiseFrom::Members) };
        terms.keepers_mut().unwrap().quorum = Quorum::Members(4);
        let cohort = found(terms.plan().unwrap());
        let key = party(2).join_as_keeper(&cohort, &cohort.invitation()).unwrap();
        let invitations = admit(&cohort, &["1", "2", "3", "4", "5"]);
        let mut scene =
            Scene { keeper: Keeper::new(key, Journal::in_memory()).unwrap(), cohort, invitations };
        (1..=4).for_each(|member| assert_eq!(scene.offer(scene.enrolment(member)), Ok(Added::New)));
        scene
    }

    fn enrolment(&self, member: usize) -> Enrolment {
        identity(member).enrolment(&self.cohort, &self.invitations[member - 1]).unwrap()
    }

    fn offer(&mut self, notice: impl Into<Message>) -> Result<Added, NoticeFault> {
        self.keeper.register().enrol(&[notice.into()]).unwrap().remove(0).map_err(|error| error.fault)
    }

    /// A signed request with any runs at all, and a header that claims the quorum.
    fn request(&self, signer: &str, round: u32, runs: &[[u32; 2]]) -> Request {
        let runs: Vec<u8> = runs.as_flattened().iter().flat_map(|end| end.to_le_bytes()).collect();
        Request::listing(&identity(signer), &self.cohort, (4, round), &runs)
    }

    fn refusal(&mut self, round: u32, runs: &[[u32; 2]]) -> String {
        self.keeper.answer(&self.request(AGGREGATOR, round, runs)).unwrap_err().to_string()
    }
}

#[test]
fn an_unsound_set_is_refused_and_does_not_use_up_its_round() {
    let mut scene = Scene::new(1);
    for (runs, fault) in [
        (&[[1, 3]][..], "lists 3 member(s), under the quorum of 4"),
        (&[], "lists 0 member(s)"),
        (&[[1, 3], [3, 3]], "member 3 is listed twice"),
        (&[[1, 2], [1, 2]], "member 1 is listed twice"),
        (&[[3, 4], [1, 2]], "member 1 is listed twice, or out of order"),
        (&[[4, 1]], "damaged"),
        (&[[1, 3], [5, 5]], "member 5, who is not enrolled"),
        (&[[0, 3]], "member 0, who is not enrolled"),
        (&[[1, u32::MAX]], "member 5, who is not enrolled"),
    ] {
        let refusal = scene.refusal(0, runs);
        assert!(refusal.contains(fault) && refusal.contains("\nhelp: "), "{refusal}");
    }
    scene.keeper.answer(&scene.request(AGGREGATOR, 0, &[[1, 4]])).unwrap();
}

#[test]
fn a_round_outside_the_cohort_is_refused() {
    assert!(Scene::new(1).refusal(10, &[[1, 4]]).contains("round 10 is outside the cohort's rounds, 0 to 9"));
}

#[test]
fn a_set_is_the_same_however_it_is_spelled_and_any_other_is_refused() {
    let mut scene = Scene::new(1);
    scene.offer(scene.enrolment(5)).unwrap();
    let spellings = [&[[1, 4]][..], &[[1, 1], [2, 4]]].map(|runs| scene.request(AGGREGATOR, 0, runs));
    let [first, second] = spellings.map(|request| scene.keeper.answer(&request).unwrap());
    assert_eq!(first, second);
    for runs in [[[1, 5]], [[2, 5]]] {
        assert!(scene.refusal(0, &runs).contains("already answered for another set"));
    }
}

#[test]
fn only_this_cohorts_aggregator_can_use_up_a_round() {
    let mut scene = Scene::new(1);
    let sound = Request::new(
        &party(0),
        &scene.cohort,
        0,
        &RequestBody { members: MemberSet::up_to(4), ..RequestBody::default() },
    );
    let flipped =
        (0..sound.as_bytes().len()).filter_map(|at| Request::from_bytes(&flip(sound.as_bytes(), at)).ok());
    let others = ["owner", "party 1", "1"].map(|signer| scene.request(signer, 0, &[[1, 4]]));
    for request in flipped.chain(others).chain([Scene::new(2).request(AGGREGATOR, 0, &[[1, 4]])]) {
        assert!(matches!(scene.keeper.answer(&request), Err(KeeperError::Unsigned { .. })));
    }
    assert!(scene.keeper.register().state.promises.is_empty());
}

fn flip(bytes: &[u8], at: usize) -> Vec<u8> {
    [&bytes[..at], &[bytes[at] ^ 1], &bytes[at + 1..]].concat()
}

#[test]
fn an_enrolment_that_is_another_members_or_lacks_admission_is_refused() {
    let mut scene = Scene::new(1);
    let (cohort, victim, pending) = (scene.cohort.clone(), scene.enrolment(1), scene.enrolment(5));
    // An enrolment with any signer, any admission, and the seeds that were sealed in another.
    let forged = |signer: &str, admission: &Admission, seeds_of: &Enrolment| {
        let (_, sealed) = open_notice(&seeds_of.0, &cohort, false).unwrap();
        Enrolment(notice(Kind::Enrolment, &identity(signer), &cohort, admission, 0, sealed))
    };
    let self_admitted = |name: &str, member| {
        let signer = identity(name);
        forged(name, &Admission::new(&signer, cohort.id(), member, signer.signing_key(), name, None), &victim)
    };
    let fifth = scene.invitations[4].admission.clone().unwrap();
    for (forgery, fault) in [
        (forged("5", &fifth, &victim), NoticeFault::WrongSeed),
        (forged("2", &fifth, &pending), NoticeFault::OtherMember),
        (forged("owner", &fifth, &pending), NoticeFault::OtherMember),
        (self_admitted("stranger", 6), NoticeFault::NotAdmitted),
        (self_admitted("owner", 7), NoticeFault::NotAdmitted),
        (Scene::new(2).enrolment(5), NoticeFault::OtherCohort),
    ] {
        assert_eq!(scene.offer(forgery), Err(fault));
    }
    assert_eq!(scene.offer(scene.request(AGGREGATOR, 0, &[[1, 4]])), Err(NoticeFault::NotANotice));
    assert_eq!(scene.keeper.register().enrolled(), 4);
    assert_eq!([scene.offer(pending), scene.offer(victim)], [Ok(Added::New), Ok(Added::Again)]);
}

#[test]
fn a_changed_enrolment_or_departure_is_refused() {
    let mut scene = Scene::new(1);
    let departure = identity("1").departure(&scene.cohort, &scene.invitations[0], 0).unwrap();
    for (sound, stride) in [(scene.enrolment(5).as_bytes(), 23), (departure.as_bytes(), 1)] {
        for at in (0..sound.len()).filter(|at| *at < 24 || at % stride == 0) {
            assert!(
                Message::from_bytes(&flip(sound, at)).map_or(true, |notice| scene.offer(notice).is_err()),
                "{at}"
            );
        }
    }
    scene.keeper.answer(&scene.request(AGGREGATOR, 0, &[[1, 4]])).unwrap();
}

#[test]
fn not_even_the_owner_can_replace_an_enrolment() {
    let mut scene = Scene::new(1);
    let before = scene.keeper.answer(&scene.request(AGGREGATOR, 0, &[[1, 4]])).unwrap();
    let invitations = admit(&scene.cohort, &["a", "b", "c", "d", "e"]);
    let [first, fifth] =
        [("a", 0), ("e", 4)].map(|(name, at)| identity(name).enrolment(&scene.cohort, &invitations[at]));
    assert_eq!(scene.offer(first.unwrap()), Err(NoticeFault::Replaced));
    let batch = [scene.enrolment(5).into(), fifth.unwrap().into()];
    let outcomes = scene.keeper.register().enrol(&batch).unwrap();
    assert!(
        outcomes[0].is_ok() && outcomes[1].as_ref().is_err_and(|error| error.fault == NoticeFault::Replaced)
    );
    assert_eq!(scene.keeper.answer(&scene.request(AGGREGATOR, 0, &[[1, 4]])).unwrap(), before);
}

#[test]
fn an_entry_for_a_known_seed_does_not_unlock_another_under_the_same_number() {
    let mut scene = Scene::new(1);
    let usurper = identity("a").enrolment(&scene.cohort, &admit(&scene.cohort, &["a"])[0]).unwrap();
    let pads = [scene.enrolment(1), usurper].map(|enrolment| {
        let sealing = party(2).sealing_secret();
        let shared = open_enrolment(&enrolment, &scene.cohort, 2, &sealing).unwrap().seeds.remove(0);
        let entry = scene.keeper.register().checker().check(&enrolment.into()).unwrap();
        assert_eq!(entry.member(), 1);
        entry.as_bytes()[21..53].iter().zip(shared.0.expose()).map(|(a, b)| a ^ b).collect::<Vec<u8>>()
    });
    assert!(pads[0] != pads[1] && pads[0] != [0; 32]);
}
