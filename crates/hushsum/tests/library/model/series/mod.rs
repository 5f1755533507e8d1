//! An exhaustive check that no round opens in two cohorts of a series that members can reach.
//!
//! Members have lost their journals, so they report every round to every cohort that they can follow to. The owner
//! signs any successor, each keeper joins them in any order, and the aggregator asks for anything.

mod keeper;
mod replay;

use std::collections::{BTreeSet, HashSet};

use keeper::{Journal, Keeper, Place, State, Step, has_sent};

/// The rounds that are asked for. The cohorts go on for longer.
const ROUNDS: u32 = 2;
const THRESHOLD: usize = 3;
const KEEPERS: u32 = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Shape {
    keepers: [u32; 4],
    start: u32,
}

const FIRST: Shape = Shape { keepers: [1, 2, 3, 4], start: 0 };
const SAME: Shape = Shape { start: 1, ..FIRST };
const OTHER: Shape = Shape { keepers: [1, 2, 3, 5], start: 1 };
const THIRD: Shape = Shape { keepers: [1, 2, 6, 4], start: 1 };
const EARLY: Shape = Shape { start: 0, ..OTHER };

/// A defence that a control switches off.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Off {
    /// The old cohort answers none of the successor's rounds.
    GivingUp,
    /// The successor leaves out those that the old cohort has answered.
    LateStart,
    /// A successor answers nothing until its own journal says where it begins.
    WaitForJournal,
    OneSuccessor,
    /// A keeper vouches only if it has answered none of the rounds.
    CleanVoucher,
    /// That counts the cohorts before its latest.
    EarlierAnswers,
    /// It never serves a list of keepers that it has left.
    NoWayBack,
    /// A member follows no successor that starts before its own cohort.
    MembersGoForward,
    /// At most one keeper of a cohort colludes.
    OneColluder,
}

/// The first cohort, with every three successors.
fn scenes() -> Vec<[Shape; 4]> {
    let (all, mut scenes) = ([SAME, SAME, OTHER, THIRD, EARLY], Vec::new());
    for chosen in (0..1u32 << all.len()).filter(|bits| bits.count_ones() == 3) {
        let mut shapes =
            all.iter().enumerate().filter(|(at, _)| chosen >> at & 1 == 1).map(|(_, &shape)| shape);
        let scene = [0, 1, 2, 3].map(|place| if place == 0 { FIRST } else { shapes.next().unwrap() });
        if !scenes.contains(&scene) {
            scenes.push(scene);
        }
    }
    scenes
}

/// The vouchers that a member needs to go from one cohort to another, if it would follow at all.
fn toll(scene: &[Shape], from: Place, to: Place, off: Option<Off>) -> Option<Option<Step>> {
    let is_forward = scene[to].start >= scene[from].start || off == Some(Off::MembersGoForward);
    let voucher = (scene[from].keepers != scene[to].keepers).then_some(Step::Vouch(from, to));
    (to != 0 && to != from && is_forward).then_some(voucher)
}

/// Each way through the series, as the cohort that it ends in and the vouchers that it takes.
fn ways(scene: &[Shape], off: Option<Off>) -> Vec<(Place, Vec<Step>)> {
    let (mut found, mut at) = (vec![(vec![0], Vec::new())], 0);
    while let Some((path, tolls)) = found.get(at).cloned() {
        for to in (0..scene.len()).filter(|to| !path.contains(to)) {
            if let Some(toll) = toll(scene, path[path.len() - 1], to, off) {
                found.push(([&path[..], &[to]].concat(), [&tolls[..], toll.as_slice()].concat()));
            }
        }
        at += 1;
    }
    found.into_iter().map(|(path, tolls)| (path[path.len() - 1], tolls)).collect()
}

/// Whether a whole panel can send each of these messages. Keepers share no state, so each may be in any of its own.
fn all_get_panels(scene: &[Shape], needed: &[Step], states: &[Vec<State>], off: Option<Off>) -> bool {
    let most = if off == Some(Off::OneColluder) { 2 } else { 1 };
    let signers = |step: &Step| match *step {
        Step::Answer(place, _) | Step::Vouch(place, _) => scene[place].keepers,
        _ => unreachable!("only answers and vouchers are sent"),
    };
    // How many have sent each message, and how many of each cohort's keepers collude.
    let mut totals = BTreeSet::from([(vec![0; needed.len()], [0; 4])]);
    for (name, states) in (1..).zip(states) {
        let sent = |state: &State| needed.iter().map(|&step| has_sent(state, step)).collect();
        let honest: BTreeSet<Vec<bool>> = states.iter().map(sent).collect();
        let anything = needed.iter().map(|step| signers(step).contains(&name)).collect();
        let choices: Vec<_> =
            honest.into_iter().map(|sent| (sent, false)).chain([(anything, true)]).collect();
        let add = |(counts, colluders): &(Vec<usize>, [usize; 4]), (sent, colludes): &(Vec<bool>, bool)| {
            let counts = counts.iter().zip(sent).map(|(count, &sent)| count + usize::from(sent)).collect();
            let joins = |place: Place| usize::from(*colludes && scene[place].keepers.contains(&name));
            (counts, [0, 1, 2, 3].map(|place| colluders[place] + joins(place)))
        };
        let next = totals.iter().flat_map(|total| choices.iter().map(move |choice| add(total, choice)));
        totals = next.filter(|(_, colluders)| colluders.iter().all(|&count| count <= most)).collect();
        let to_come = |step| signers(step).iter().filter(|&&later| later > name).count();
        let to_come: Vec<_> = needed.iter().map(to_come).collect();
        totals
            .retain(|(counts, _)| counts.iter().zip(&to_come).all(|(count, more)| count + more >= THRESHOLD));
    }
    !totals.is_empty()
}

/// All that each keeper can have sent.
fn states(scene: &[Shape], off: Option<Off>) -> Vec<Vec<State>> {
    let sent = |name| {
        let all = Keeper { name, scene, off }.reachable();
        Vec::from_iter(all.iter().map(|state| state.map(Journal::sent)).collect::<HashSet<_>>())
    };
    (1..=KEEPERS).map(sent).collect()
}

/// The vouchers and answers with which one round opens in two cohorts, if there are any.
fn opens_twice(scene: &[Shape], off: Option<Off>) -> Option<Vec<Step>> {
    let (ways, states) = (ways(scene, off), states(scene, off));
    let pairs = ways
        .iter()
        .flat_map(|one| ways.iter().filter(|other| one.0 < other.0).map(move |other| (one, other)));
    let mut attempts = pairs.flat_map(|((one, first), (other, second))| {
        (0..ROUNDS).map(move |round| {
            let others = second.iter().filter(|toll| !first.contains(toll));
            let answers = [Step::Answer(*one, round), Step::Answer(*other, round)];
            first.iter().chain(others).copied().chain(answers).collect::<Vec<_>>()
        })
    });
    attempts.find(|needed| all_get_panels(scene, needed, &states, off))
}

#[test]
fn no_round_opens_in_two_cohorts() {
    assert_eq!(scenes().len(), 7);
    for scene in scenes() {
        assert_eq!(opens_twice(&scene, None), None, "{scene:?}");
    }
}

/// Otherwise keepers that refused everything would pass.
#[test]
fn a_round_can_open_after_two_changes_of_keepers() {
    let scene = [FIRST, SAME, OTHER, THIRD];
    let needed = [Step::Answer(0, 0), Step::Vouch(1, 2), Step::Vouch(2, 3), Step::Answer(3, 1)];
    assert!(all_get_panels(&scene, &needed, &states(&scene, None), None));
}

#[test]
fn a_round_opens_twice_with_any_defence_off() {
    use Off::*;
    let (forks, changes) = ([FIRST, SAME, SAME, OTHER], [FIRST, SAME, OTHER, EARLY]);
    for off in [
        GivingUp,
        LateStart,
        WaitForJournal,
        OneSuccessor,
        CleanVoucher,
        EarlierAnswers,
        NoWayBack,
        OneColluder,
    ] {
        assert!(opens_twice(&forks, Some(off)).is_some(), "{off:?}");
    }
    assert!(opens_twice(&changes, Some(MembersGoForward)).is_some());
}

#[test]
fn real_keepers_and_members_do_what_the_model_does() {
    replay::check(&[FIRST, SAME, SAME, OTHER], 3);
    replay::check(&[FIRST, OTHER, THIRD, EARLY], 3);
}
