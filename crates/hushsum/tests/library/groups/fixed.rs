//! Without noise that hides a member, it stays in the set in which it was first counted.

use std::collections::BTreeMap;

use hushsum::aggregator::OpenError;
use hushsum::budget::Unfollowed;
use hushsum::groups::{GroupSums, Places};
use hushsum::wire::{MemberSet, Request};
use hushsum::{Groups, Journal, Opened};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use tempfile::tempdir;

use super::{PANEL, exact, grouped, nearly_exact, restarted, rows, table};
use crate::cast::{Cast, enrolments, found, keeper, refused};

fn play(cast: &mut Cast, round: u32, paths: &str, absent: &[u32]) -> Result<Opened, OpenError> {
    let all = 1..=paths.split(' ').count() as u32;
    let reports = cast.powers(round, all.filter(|member| !absent.contains(member)));
    cast.open(grouped(cast, &reports, &table(paths)))
}

/// The last request of an aggregator that pays no heed to earlier rounds.
fn heedless(cast: &mut Cast, round: u32, paths: &str, panel: &[u32]) -> Request {
    let reports = cast.powers(round, 1..=paths.split(' ').count() as u32);
    let mut tally = grouped(cast, &reports, &table(paths));
    tally.set_places(&Places::default());
    let check = cast.aggregator.ask(&mut tally, Some(panel)).unwrap();
    cast.answers(&check).into_iter().for_each(|answer| tally.add_answer(answer));
    cast.aggregator.ask(&mut tally, Some(panel)).unwrap()
}

#[test]
fn a_group_that_is_small_in_the_table_folds_and_one_that_lacks_reports_is_left_out() {
    const PATHS: &str = "n/a n/a n/b n/c s s s";
    let mut cast = Cast::new(&exact(7, 2));
    let short = play(&mut cast, 0, PATHS, &[1, 7]).unwrap();
    assert_eq!((&*rows(&short), short.left_out), ("n 2-1, n/other 2-0, s 2-0", 1));
    assert_eq!(short.sums, [0b11_1100]);
    let whole = play(&mut cast, 1, PATHS, &[]).unwrap();
    assert_eq!((&*rows(&whole), whole.left_out), ("n 4-0, n/a 2-0, n/other 2-0, s 3-0", 0));
}

#[test]
fn a_new_table_may_add_members_and_split_groups_but_those_it_moves_are_left_out() {
    let (mut cast, folder) = (Cast::new(&exact(9, 2)), tempdir().unwrap());
    let cases = [
        ("a a a b b - -", "a 3-0, b 2-0, other 2-0", 0),
        ("a a b b b - -", "a 2-0, b 2-1, other 2-0", 0b100),
        ("a a a c c - -", "a 3-0, other 2-0", 0b1_1000),
        ("- - - - - - -", "a 3-0, b 2-0, other 2-0", 0),
        ("a/x a/x a/y b b b c a/x a/x", "a 5-0, a/x 2-2, a/other 3-0, b 2-1, other 2-0", 0),
    ];
    for (round, (paths, expected, missing)) in (0..).zip(cases) {
        cast.aggregator = restarted(&cast.cohort, &folder.path().join("journal"), 9);
        let moved = cast.aggregator.places().moved_by(&table(paths));
        assert_eq!(moved.iter().map(|member| 1 << (member - 1)).sum::<i128>(), missing);
        let opened = play(&mut cast, round, paths, &[]).unwrap();
        assert_eq!((&*rows(&opened), opened.left_out), (expected, moved.len() as u32));
        assert_eq!(opened.sums, [(1 << paths.split(' ').count()) - 1 - missing]);
    }
}

#[test]
fn a_keeper_refuses_every_kind_of_move_also_after_a_restart() {
    let (mut cast, folder) = (Cast::new(&exact(8, 2)), tempdir().unwrap());
    let restart = |cast: &mut Cast| {
        cast.keepers[0] = keeper(&cast.cohort, 1, Journal::at(folder.path().join("journal")));
        cast.keepers[0].register().enrol(&enrolments(&cast.cohort, 8)).unwrap();
    };
    restart(&mut cast);
    let first = heedless(&mut cast, 5, "n/a n/a n/b n/b - -", &PANEL);
    cast.answers(&first);
    let moves = [
        ("n/a n/b n/a n/b - -", r#"member 2 was first counted in the group "n/a", and cannot move to "n/b""#),
        ("n/a n/a n/c n/c - -", r#"member 3 was first counted in the group "n/b", and cannot move to "n/c""#),
        ("n/a n/a n n - -", r#"cannot move to "n""#),
        ("n/a/x n/a/x n/b n/b - -", r#"cannot move to "n/a/x""#),
        ("n/a n/a n/b n/b s s", r#"member 5 was first counted in the group "other""#),
        ("- - - - - -", r#"cannot move to "other""#),
    ];
    for (round, (paths, fault)) in [0, 1, 2, 6, 7, 8].into_iter().zip(moves) {
        let request = heedless(&mut cast, round, paths, &[1, 3, 4]);
        refused(cast.keepers[0].answer(&request), fault);
        restart(&mut cast);
        refused(cast.keepers[0].answer(&request), fault);
    }
    // Sitting a round out changes no place, and a refusal has used no round up.
    for (round, paths) in [(9, "n/a n/a"), (0, "n/a n/a n/b n/b - - n/a n/b")] {
        let request = heedless(&mut cast, round, paths, &PANEL);
        cast.keepers[0].answer(&request).unwrap();
    }
    let request = heedless(&mut cast, 10, "n/a n/a n/a n/a", &PANEL);
    refused(cast.keepers[0].answer(&request), "member 3 was first counted");
}

#[test]
fn a_caller_without_a_journal_keeps_the_places_itself() {
    let (mut cast, mut places) = (Cast::new(&exact(5, 2)), Places::default());
    let [first, moving] =
        [(0, "a a a b b"), (1, "a a b b b")].map(|(round, paths)| heedless(&mut cast, round, paths, &PANEL));
    assert!(places.add(&first).unwrap() && !places.add(&first).unwrap());
    refused(places.add(&moving), "member 3 was first counted");
    cast.answers(&first);

    let reports = cast.powers(2, 1..=5);
    let mut tally = grouped(&cast, &reports, &table("a a b b b"));
    tally.set_places(&Places::from_bytes(&places.to_bytes()).unwrap());
    for _ in 0..2 {
        let request = cast.aggregator.ask(&mut tally, Some(&PANEL)).unwrap();
        cast.answers(&request).into_iter().for_each(|answer| tally.add_answer(answer));
    }
    assert_eq!(cast.aggregator.open(&tally).unwrap().sums, [0b1_1011]);
    assert_eq!(tally.left_out_of_groups(), MemberSet::from_iter([3]));
}

#[test]
fn a_round_waits_for_a_table_and_for_one_group_with_the_quorum() {
    let mut cast = Cast::new(&exact(4, 2));
    let reports = cast.powers(0, 1..=4);
    refused(cast.open(cast.tally(&reports)), "has no table of groups");
    refused(play(&mut cast, 0, "a a b b", &[2, 4]), "has no group with the 2 reports");
    assert!(!cast.aggregator.is_closed(0));

    let lie = cast.members[1].lie(1, 1).unwrap();
    let reports = [cast.powers(1, [1, 3]), vec![lie]].concat();
    refused(cast.open(grouped(&cast, &reports, &table("a a b b"))), "only 1 of its reports passed");
    assert!(!cast.aggregator.is_closed(1));

    let reports = cast.powers(2, 1..=4);
    assert_eq!(rows(&cast.open(grouped(&cast, &reports, &Groups::default())).unwrap()), "other 4-0");
    assert_eq!(rows(&cast.play(3, [1, 1, 1, 1])), "other 4-0");
}

#[test]
fn a_member_is_asked_before_it_follows_a_successor_whose_fixed_groups_start_afresh() {
    for (mut terms, expected) in [(exact(4, 2), Err(Unfollowed::Regroups)), (nearly_exact(4, 2), Ok(()))] {
        let first = found(&terms, "first", None);
        terms.first_round = terms.rounds;
        assert_eq!(first.check_successor(&found(&terms, "second", Some(*first.id())), &[]), expected);
    }
}

/// The test keeps its own record of places, and of who is missing from each parent.
#[test]
fn whatever_the_tables_and_turnouts_keepers_answer_and_no_member_moves_or_is_lost_unsaid() {
    let paths = ["-", "a", "a/x", "a/x", "a/y", "a/other", "b", "b", "c/z/1", "c/z/2"];
    let (mut rng, mut opened_rounds) = (rand::rngs::StdRng::seed_from_u64(1), 0);
    for quorum in [1, 2, 3, 4] {
        let (mut cast, mut first) = (Cast::new(&exact(16, quorum)), BTreeMap::new());
        let mut own = [(); 16].map(|()| *paths.choose(&mut rng).unwrap());
        for round in 0..24 {
            own[rng.random_range(0..16)] = paths.choose(&mut rng).unwrap();
            let absent = Vec::from_iter((1..=16).filter(|&m| m > 8 + round || rng.random_ratio(1, 5)));
            let opened = match play(&mut cast, round, &own.join(" "), &absent) {
                Err(OpenError::NoGroup { .. }) => continue,
                opened => opened.unwrap(),
            };
            opened_rounds += 1;
            assert_eq!(opened.members + opened.left_out, 16 - absent.len() as u32);
            let has = |sum: &GroupSums, member: u32| sum.sums[0] >> (member - 1) & 1 == 1;
            for set in opened.leaves().iter().filter(|leaf| leaf.sets > 0) {
                assert!(set.members >= quorum && set.members == set.sums[0].count_ones());
                let node = set.path.trim_end_matches("/other");
                for member in (1..=16).filter(|&member| has(set, member)) {
                    assert_eq!(first.entry(member).or_insert_with(|| node.to_owned()), node);
                }
            }
            for parent in opened.groups.iter().filter(|group| group.path.len() == 1) {
                let path_of = |m: u32| {
                    Some(own[m as usize - 1]).filter(|&it| it != "-").or(first.get(&m).map(|it| &**it))
                };
                let is_own = |m: u32| path_of(m).is_some_and(|path| path.starts_with(&parent.path));
                let missing = (1..=16).filter(|&m| is_own(m) && !absent.contains(&m) && !has(parent, m));
                assert_eq!(missing.count() as u32, parent.lost);
            }
        }
    }
    assert!(opened_rounds > 70, "{opened_rounds}");
}
