//! Exhaustive checks that a round opens once. Each has controls that fail, and is replayed on the real parties.
//!
//! Here, no two last requests for one round both complete, whatever crashes, colluders and a lying aggregator do.
//! `round` follows the aggregator through both exchanges, and `series` follows keepers from cohort to cohort.

mod keeper;
mod replay;
mod round;
mod search;
mod series;

use hushsum::Terms;
use hushsum::plan::{NoiseFrom, SchemeName};

use crate::cast::{exact, keepers};
use keeper::{Order, Step, reachable, steps};
use replay::{Replay, Second};
use search::World;

fn terms(threshold: u32, of: u32, colluding: Option<u32>, noise_from: NoiseFrom) -> Terms {
    let mut terms = exact(4, keepers(of, 3));
    let colluding = colluding.or((2 * threshold).checked_sub(of + 1));
    let keepers = terms.keepers_mut().unwrap();
    (keepers.threshold, keepers.colluding, keepers.noise_from) = (Some(threshold), colluding, noise_from);
    terms
}

/// Every t of k, and c, that the library allows with up to five keepers.
fn allowed() -> Vec<(u32, u32, u32)> {
    let all = (1..=5).flat_map(|k| (0..=k + 1).flat_map(move |t| (0..=k + 1).map(move |c| (t, k, c))));
    let sides = [NoiseFrom::Members, NoiseFrom::Keepers];
    all.filter(|&(t, k, c)| sides.iter().any(|&side| terms(t, k, Some(c), side).plan().is_ok())).collect()
}

/// Those with the most colluders for their t and k.
fn at_the_limit() -> Vec<(u32, u32, u32)> {
    let allowed = allowed();
    allowed.iter().copied().filter(|&(t, k, c)| !allowed.contains(&(t, k, c + 1))).collect()
}

/// Finds a run, and has real keepers open both its sums, whose difference is member 1's reading.
#[track_caller]
fn exposes_a_member(threshold: u32, of: u32, colluding: u32, order: Order) {
    let world = World::new(threshold, of);
    let run =
        world.two_complete(colluding, order).unwrap_or_else(|| panic!("no run for {threshold} of {of}"));
    let mut terms = terms(threshold, of, None, NoiseFrom::Members);
    for (scheme, second) in [(SchemeName::Rlwe, Second::Nothing), (SchemeName::Pads, Second::Correction)] {
        terms.scheme = Some(scheme);
        assert_eq!(Replay::new(&terms, &world, second).sums(&world, &run, order), [15, 14]);
    }
}

#[test]
fn no_two_requests_complete_under_any_allowed_terms() {
    assert_eq!((allowed().len(), at_the_limit().len()), (22, 9));
    for (t, k, c) in allowed() {
        let run = World::new(t, k).two_complete(c, Order::Sound);
        assert_eq!(run.map(|run| run.traces), None, "{t} of {k}, with {c} colluding");
    }
}

#[test]
fn two_complete_with_one_colluder_more() {
    at_the_limit().into_iter().for_each(|(t, k, c)| exposes_a_member(t, k, c + 1, Order::Sound));
}

#[test]
fn two_complete_if_an_answer_can_leave_before_the_sync() {
    for order in [Order::SendBeforeSync, Order::RetryWithoutSync] {
        at_the_limit().into_iter().for_each(|(t, k, c)| exposes_a_member(t, k, c, order));
    }
}

/// Takes every step from every state. After a crash, it also tries every request.
#[test]
fn real_keepers_do_what_the_model_does() {
    for (t, k, noise_from, scheme, second) in [
        (2, 2, NoiseFrom::Members, SchemeName::Rlwe, Second::Nothing),
        (2, 2, NoiseFrom::Members, SchemeName::Pads, Second::Correction),
        (2, 3, NoiseFrom::Keepers, SchemeName::Pads, Second::Forgotten),
    ] {
        let (world, mut terms) = (World::new(t, k), terms(t, k, None, noise_from));
        terms.scheme = Some(scheme);
        let replay = Replay::new(&terms, &world, second);
        for number in 1..=k {
            let asked = world.asked_of(number);
            for (state, trace) in reachable(&asked, Order::Sound) {
                for step in steps(&asked).into_iter().filter(|&it| state.after(it, Order::Sound).is_some()) {
                    let trace = [&trace[..], &[step]].concat();
                    replay.trace(number, &trace, Order::Sound);
                    for &next in asked.iter().filter(|_| matches!(step, Step::Kill | Step::PowerCut)) {
                        let probed = [&trace[..], &[Step::Restart, Step::Check(next)]].concat();
                        replay.trace(number, &probed, Order::Sound);
                    }
                }
            }
        }
    }
}
