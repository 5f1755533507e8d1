//! What a keeper's answer for several sets holds, and which requests for them it refuses.

use std::collections::BTreeSet;

use hushsum_psa::pads::field;

use super::answering::Defence;
use super::blinding::first_held;
use super::error::KeeperError;
use super::stage::{READING, Stage, exact, noisy, party, payload};
use crate::error::FormatError;
use crate::groups::Sets;
use crate::plan::{NoiseFrom, SchemeName, Terms};
use crate::register::{Purpose, RequestBody};
use crate::units::Quorum;
use crate::wire::Request;

const BUCKETS: usize = 20;

fn pads(noise_from: NoiseFrom) -> Terms {
    let mut terms = Terms { scheme: Some(SchemeName::Pads), ..exact(3, 4, noise_from) };
    terms.keepers_mut().unwrap().quorum = Quorum::Members(2);
    terms
}

fn free(switched_off: Option<Defence>) -> Stage {
    Stage::new(&noisy(&pads(NoiseFrom::Keepers), BUCKETS as i64), switched_off)
}

/// A last request for all four members, in these sets.
fn body(stage: &mut Stage, round: u32, names: &[&str], places: [u16; 4]) -> RequestBody {
    let reports = [1, 2, 3, 4].map(|member| stage.report(member, round, READING));
    let names = names.iter().map(ToString::to_string).collect();
    let sets = Some(Sets { names, places: places.into(), lost: Vec::new() }.into());
    RequestBody { sets, ..stage.body(Purpose::Open, &reports, &[1, 2, 3]) }
}

fn signed(stage: &Stage, round: u32, content: &[u8]) -> Request {
    Request::listing(&party(0), &stage.cohort, (4, round), content)
}

fn refusal(stage: &mut Stage, names: &[&str], places: [u16; 4]) -> KeeperError {
    let content = body(stage, 0, names, places).to_bytes();
    stage.keeper(1).answer(&signed(stage, 0, &content)).unwrap_err()
}

/// What is left of a keeper's answer for two sets, for a coalition that knows every seed that it takes off, and the
/// noise in that.
fn view(switched_off: Option<Defence>, number: u32) -> [Vec<u64>; 2] {
    let mut stage = free(switched_off);
    let body = body(&mut stage, 0, &["a", "b"], [0, 1, 1, 0]);
    let (request, mut keeper) = (signed(&stage, 0, &body.to_bytes()), stage.keeper(number));
    let mut words = vec![0; 2 * (BUCKETS + 1)];
    field::decode(payload(keeper.answer(&request).unwrap().as_bytes()), &mut words).unwrap();
    let (pads, sets) = (keeper.register.state.pads.as_ref().unwrap(), body.sets.as_ref().unwrap());
    let masks = pads.unmasking_of_sets(0, &body, sets, &first_held(&stage.cohort, number, &body));
    let noise = stage.noise(number, &request);
    let noise = noise.chunks(BUCKETS).flat_map(|set| set.iter().chain(&[0]));
    [less(&words, &masks), noise.map(|&draw| field::from_signed(draw)).collect()]
}

fn less(a: &[u64], b: &[u64]) -> Vec<u64> {
    a.iter().zip(b).map(|(&a, &b)| field::subtract(a, b)).collect()
}

#[test]
fn each_set_is_blinded_with_blinds_of_its_own() {
    let between_sets = |words: &[u64]| less(words, &words[BUCKETS + 1..]);
    for keeper in [1, 2, 3] {
        let [seen, noise] = view(None, keeper);
        let blinds = BTreeSet::from_iter(less(&seen, &noise));
        assert!(blinds.len() == seen.len() && blinds.first() > Some(&(1 << 32)));
        assert!(between_sets(&seen).iter().zip(between_sets(&noise)).all(|(&a, b)| a != b));
        assert!(noise[..BUCKETS] != noise[BUCKETS + 1..][..BUCKETS]);

        let [seen, noise] = view(Some(Defence::BlindsBySet), keeper);
        assert_eq!(between_sets(&seen), between_sets(&noise));
        let [seen, noise] = view(Some(Defence::Blinding), keeper);
        assert_eq!(seen, noise);
    }
}

#[test]
fn the_hash_and_so_the_noise_depend_on_every_set() {
    let mut stage = free(None);
    let groupings = [(["a", "b"], [0, 0, 1, 1]), (["a", "b"], [1, 1, 0, 0]), (["a", "c"], [0, 0, 1, 1])];
    let mut draws = BTreeSet::new();
    for (names, places) in groupings {
        let content = body(&mut stage, 0, &names, places).to_bytes();
        let request = signed(&stage, 0, &content);
        assert_eq!(stage.answer(1, &request), stage.answer(1, &request));
        draws.extend(stage.noise(1, &request).chunks(BUCKETS).map(Vec::from));
    }
    assert_eq!(draws.len(), 6);
}

#[test]
fn a_set_under_the_quorum_is_refused() {
    let mut stage = free(None);
    assert!(matches!(
        refusal(&mut stage, &["a", "b"], [0, 0, 0, 1]),
        KeeperError::SmallSet { present: 1, .. }
    ));
    assert!(matches!(refusal(&mut stage, &["a", "b"], [1; 4]), KeeperError::SmallSet { present: 0, .. }));
}

#[test]
fn sets_that_overlap_or_share_a_name_are_refused() {
    let mut stage = free(None);
    for names in [&["a", "a"][..], &["a", "a/other"], &["b", "a"], &["", "a"], &["a", "b/"], &["a"]] {
        assert!(matches!(refusal(&mut stage, names, [0, 0, 1, 1]), KeeperError::Set { .. }), "{names:?}");
    }
    // A member has one place, so only the runs 1 to 2 and 2 to 3 could put member 2 into both sets.
    let mut body = body(&mut stage, 0, &["a", "b"], [0, 0, 1, 1]);
    body.members = [1, 2, 4, 5].into_iter().collect();
    let mut content = body.to_bytes();
    let second_run = content.len() - 4 * 8 - 8;
    content[second_run..][..8].copy_from_slice(&[2, 0, 0, 0, 3, 0, 0, 0]);
    let refusal = stage.keeper(1).answer(&signed(&stage, 0, &content));
    assert!(matches!(refusal, Err(KeeperError::Set { source: FormatError::ListedTwice(2), .. })));
}

#[test]
fn a_check_has_no_sets() {
    let mut stage = free(None);
    let mut body = body(&mut stage, 0, &["a", "b"], [0, 0, 1, 1]);
    body.reports.iter_mut().for_each(|reports| reports.0 = Purpose::Check);
    assert!(matches!(
        stage.keeper(1).answer(&signed(&stage, 0, &body.to_bytes())),
        Err(KeeperError::Set { .. })
    ));
}

#[test]
fn groups_are_refused_where_the_cohort_has_none() {
    let of_members = Terms { scheme: Some(SchemeName::Pads), ..exact(3, 4, NoiseFrom::Members) };
    for terms in [pads(NoiseFrom::Keepers), noisy(&of_members, 3)] {
        let refusal = refusal(&mut Stage::new(&terms, None), &["a", "b"], [0, 0, 1, 1]);
        assert!(matches!(refusal, KeeperError::Groups { .. }), "{refusal}");
    }
}

#[test]
fn more_sets_than_fit_in_an_answer_are_refused() {
    let names = Vec::from_iter((0..50_000).map(|set| format!("{set:05}")));
    let names = Vec::from_iter(names.iter().map(String::as_str));
    let refusal = refusal(&mut free(None), &names, [0, 0, 1, 1]);
    assert!(matches!(refusal, KeeperError::TooManySets { count: 50_000, most: 49_932, .. }), "{refusal}");
}

#[test]
fn with_fixed_groups_a_request_without_sets_is_the_top_other() {
    let mut terms = pads(NoiseFrom::Keepers);
    terms.keepers_mut().unwrap().allow_groups = true;
    let mut stage = Stage::new(&terms, None);
    let content = body(&mut stage, 0, &["a", "other"], [0, 0, 1, 1]);
    let sets = Sets { names: vec!["other".into(), "a".into()], places: vec![1, 1, 0, 0], lost: Vec::new() };
    let grouped = signed(&stage, 0, &RequestBody { sets: Some(sets.into()), ..content }.to_bytes());
    let [whole, others] = [&[1, 2, 3, 4][..], &[3, 4]].map(|members| stage.request(1, members, &[1, 2, 3]));
    for [first, second] in [[&grouped, &whole], [&whole, &grouped]] {
        let mut keeper = stage.keeper(1);
        keeper.answer(first).unwrap();
        assert!(keeper.answer(second).unwrap_err().to_string().contains("member 1 was first counted"));
    }
    let mut keeper = stage.keeper(1);
    keeper.answer(&grouped).and_then(|_| keeper.answer(&others)).unwrap();
}
