//! Rounds with groups: their sums, their noise, and what they keep across restarts.

mod fixed;
mod noise;
mod tables;

use hushsum::groups::GroupSums;
use hushsum::intake::Checks;
use hushsum::plan::NoiseFrom;
use hushsum::{Cohort, Groups, Journal, Member, Opened, Privacy, Report, Tally, Terms};
use rand::{RngExt, SeedableRng};
use tempfile::tempdir;

use crate::cast::{
    Cast, aggregator, enrolments, found, invitation, keeper, keepers_with_noise_from, member_identity,
    refused, seed, sum_of, terms,
};
use crate::vectors::{cohort, pinned};

const PANEL: [u32; 3] = [1, 2, 3];

/// Exact sums, so groups are fixed. The range holds the readings of [`Cast::powers`] for 20 members.
pub fn exact(members: u32, quorum: u32) -> Terms {
    let mut terms = terms(members, 40, sum_of("0..1000000"), Privacy::None);
    terms.setup = keepers_with_noise_from(NoiseFrom::Keepers, 4, quorum);
    terms.keepers_mut().unwrap().allow_groups = true;
    terms
}

/// Keepers' noise, so groups are free. It is so small that no draw here is anything but 0.
fn nearly_exact(members: u32, quorum: u32) -> Terms {
    let mut terms = terms(members, 40, sum_of("0..1"), Privacy::PerRound(40.0));
    terms.setup = keepers_with_noise_from(NoiseFrom::Keepers, 4, quorum);
    terms.count_clamped = Some(false);
    terms
}

/// Member m is in the group that is word m of these. A dash is none.
pub fn table(paths: &str) -> Groups {
    Groups::new((1..).zip(paths.split(' ')).filter(|&(_, path)| path != "-")).unwrap()
}

fn grouped(cast: &Cast, reports: &[Report], groups: &Groups) -> Tally {
    let mut tally = cast.tally(reports);
    tally.set_groups(groups).unwrap();
    tally
}

/// Each row's path, members and lost members.
fn rows(opened: &Opened) -> String {
    let row = |it: &GroupSums| format!("{} {}-{}", it.path, it.members, it.lost);
    Vec::from_iter(opened.groups.iter().map(row)).join(", ")
}

fn restarted(cohort: &Cohort, journal: &std::path::Path, members: u32) -> hushsum::Aggregator {
    let mut aggregator = aggregator(cohort, Journal::at(journal));
    aggregator.register().unwrap().enrol(&enrolments(cohort, members)).unwrap();
    aggregator
}

#[test]
fn every_group_parent_and_total_is_the_plain_sum_with_dropouts_and_liars() {
    let paths = ["n/a/x", "n/a/y", "n/b", "n/other", "s/c", "s/d", "e", "other"];
    let path_of = |member: u32| paths[member as usize % paths.len()];
    let (mut cast, mut rng) = (Cast::new(&exact(64, 2)), rand::rngs::StdRng::seed_from_u64(1));
    let groups = Groups::new((1..=64).map(|member| (member, path_of(member)))).unwrap();
    for round in 0..4 {
        let (mut reports, mut honest) = (Vec::new(), Vec::new());
        for member in 1..=64 {
            let reading = rng.random_range(0..=1_000_000);
            match rng.random_range(0..10) {
                0 => {}
                1 => reports.push(cast.members[member as usize - 1].lie(round, 1).unwrap()),
                _ => {
                    reports.push(cast.report(member, round, reading));
                    honest.push((path_of(member), i128::from(reading)));
                }
            }
        }
        // The reports come as a gateway's partial sum and one by one.
        let (relayed, direct) = reports.split_at(30);
        let mut tally = grouped(&cast, direct, &groups);
        tally.add_partial(&cast.tally(relayed).to_partial().unwrap()).unwrap();
        let opened = cast.open(tally).unwrap();

        let plain = |path: &str| {
            let own = honest.iter().filter(|(own, _)| own.starts_with(path));
            (own.clone().count() as u32, vec![own.map(|(_, reading)| reading).sum::<i128>()])
        };
        assert!(honest.len() < reports.len() && reports.len() < 64);
        assert_eq!((opened.members, opened.sums.clone()), plain(""));
        let listed = Vec::from_iter(opened.groups.iter().map(|group| group.path.as_str())).join(" ");
        assert_eq!(listed, "e n n/a n/a/x n/a/y n/b n/other s s/c s/d other");
        for group in &opened.groups {
            assert_eq!((group.members, group.sums.clone()), plain(&group.path), "{}", group.path);
        }
        assert_eq!((opened.sets, opened.groups[1].sets, opened.left_out), (8, 4, 0));
    }
}

#[test]
fn small_groups_fold_upwards_and_parents_say_what_they_lost() {
    let mut cast = Cast::new(&nearly_exact(10, 3));
    let cases = [
        ("n/a n/a n/a n/b n/b n/c s s s s", "n 6-0, n/a 3-0, n/other 3-0, s 4-0", 0),
        ("n/a n/a n/a n/b n/b - s s s s", "n 3-2, n/a 3-0, s 4-0, other 3-0", 0),
        ("n/a n/a n/a n n/OTHER n/b/c s/x s/y s/z -", "n 6-0, n/a 3-0, n/other 3-0, s 3-0, s/other 3-0", 1),
        ("n/a/x n/a/x n/a/x n/a/y n/b n/b s s s s", "n 6-0, n/a 3-1, n/a/x 3-0, n/other 3-0, s 4-0", 0),
        ("n/a n/a n/a n/a n/b w s s s s", "n 4-1, n/a 4-0, s 4-0", 2),
        ("a b c d e f g h i j", "other 10-0", 0),
        ("f10 f10 f10 f10 f10 f9 f9 f9 f9 f9", "f9 5-0, f10 5-0", 0),
    ];
    for (round, (paths, expected, left_out)) in (0..).zip(cases) {
        let reports = Vec::from_iter((1..=10).map(|member| cast.report(member, round, 1)));
        let mut tally = grouped(&cast, &reports, &table(paths));
        cast.exchange(&mut tally, &PANEL).unwrap();
        let opened = cast.aggregator.open_sums(&tally).unwrap();
        assert_eq!((&*rows(&opened), opened.left_out), (expected, left_out));
        assert!(opened.groups.iter().all(|group| group.sums == [group.members.into()]));
        assert_eq!((tally.count(), tally.left_out_of_groups().len()), (10 - left_out, left_out.into()));
        assert_eq!(opened.sums, [(10 - left_out).into()]);
        assert_eq!(Opened::of_sets(round, opened.leaves()), opened);
    }
}

#[test]
fn a_liar_does_not_count_towards_its_groups_quorum() {
    let mut cast = Cast::new(&nearly_exact(7, 3));
    let mut reports = Vec::from_iter((2..=7).map(|member| cast.report(member, 0, 1)));
    reports.push(cast.members[0].lie(0, 1).unwrap());
    let opened = cast.open(grouped(&cast, &reports, &table("a a a b b b -"))).unwrap();
    assert_eq!(rows(&opened), "b 3-0, other 3-0");
}

#[test]
fn a_closed_round_keeps_its_groups_across_restarts_whatever_the_table() {
    let (mut cast, folder) = (Cast::new(&nearly_exact(4, 2)), tempdir().unwrap());
    let reports = Vec::from_iter((1..=4).map(|member| cast.report(member, 0, i64::from(member < 3))));
    let (mut answers, mut requests) = (Vec::new(), Vec::new());
    for paths in [Some("a a b b"), Some("x y x y"), None, Some("x y x y")] {
        cast.aggregator = restarted(&cast.cohort, &folder.path().join("journal"), 4);
        let mut tally = crate::cast::answered(&cast.tally(&reports), &answers);
        paths.into_iter().for_each(|paths| tally.set_groups(&table(paths)).unwrap());
        if requests.len() == 3 {
            let opened = cast.aggregator.open(&tally).unwrap();
            assert_eq!(rows(&opened), "a 2-0, b 2-0");
            assert_eq!([&opened.groups[0].sums[..], &opened.groups[1].sums], [[2], [0]]);
        }
        let request = cast.aggregator.close(&mut tally, Some(&PANEL)).unwrap();
        assert_eq!(tally.groups(), Some(&table("a a b b")));
        answers = cast.answers(&request);
        requests.push(request);
    }
    assert!(!requests[0].is_last() && requests[1] == requests[2] && requests[2] == requests[3]);
}

#[test]
fn without_a_journal_the_checks_keep_the_table_and_the_last_request_the_sets() {
    let mut cast = Cast::new(&nearly_exact(5, 2));
    let reports = Vec::from_iter((1..=5).map(|member| cast.report(member, 0, 1)));
    let mut first = grouped(&cast, &reports, &table("n/a n/a s s n/b"));
    let check = cast.aggregator.ask(&mut first, Some(&PANEL)).unwrap();

    let mut second = crate::cast::answered(&cast.tally(&reports), &cast.answers(&check));
    second.resume(Checks::from_bytes(&first.checks().to_bytes()).unwrap());
    second.set_groups(&table("x x x x x")).unwrap();
    let last = cast.aggregator.ask(&mut second, Some(&PANEL)).unwrap();
    assert_eq!(second.members(), last.members().unwrap());
    let answers = cast.answers(&last);
    answers.iter().for_each(|answer| cast.aggregator.check_answer(&last, answer).unwrap());
    assert_eq!(cast.answers(&last), answers);

    for reports in [&reports[..4], &reports] {
        let mut third = crate::cast::answered(&cast.tally(reports), &answers);
        assert!(cast.aggregator.open(&third).is_err());
        third.resume_last(&last).unwrap();
        let opened = cast.aggregator.open(&third).unwrap();
        assert_eq!((&*rows(&opened), opened.left_out), ("n 2-1, n/a 2-0, s 2-0", 1));
    }
}

#[test]
fn a_keeper_answers_one_grouping_of_a_round() {
    let mut cast = Cast::new(&nearly_exact(4, 2));
    let reports = Vec::from_iter((1..=4).map(|member| cast.report(member, 0, 1)));
    let last = [Some("a a b b"), Some("a b a b"), Some("a a c c"), None].map(|paths| {
        let mut tally = cast.tally(&reports);
        paths.into_iter().for_each(|paths| tally.set_groups(&table(paths)).unwrap());
        let check = cast.aggregator.ask(&mut tally, Some(&PANEL)).unwrap();
        cast.answers(&check).into_iter().for_each(|answer| tally.add_answer(answer));
        cast.aggregator.ask(&mut tally, Some(&PANEL)).unwrap()
    });
    cast.answers(&last[0]);
    for other in &last[1..] {
        refused(cast.keepers[0].answer(other), "was already answered");
    }
}

#[test]
fn the_bytes_of_rounds_with_groups_are_pinned() {
    for (name, terms) in [("groups/free", noise::noisy(5, 2)), ("groups/fixed", exact(5, 2))] {
        let (cohort, folder) = (cohort(name, || found(&terms, name, None)), tempdir().unwrap());
        let mut aggregator = restarted(&cohort, &folder.path().join("journal"), 5);
        let mut keepers = PANEL.map(|number| keeper(&cohort, number, Journal::in_memory()));
        for keeper in &mut keepers {
            keeper.register().enrol(&enrolments(&cohort, 5)).unwrap();
        }
        let (mut tally, mut exchanged) = (aggregator.tally(1).unwrap(), Vec::new());
        tally.set_groups(&table("n/a s n/a s n/b")).unwrap();
        for number in 1..=5 {
            let key = member_identity(number).join_as_member(&cohort, &invitation(&cohort, number)).unwrap();
            let mut member = Member::new(key, Journal::in_memory()).unwrap().with_salt(seed("salt"));
            tally.add(&member.report(1, i64::from(number)).unwrap()).unwrap();
        }
        for _ in 0..2 {
            let request = aggregator.close(&mut tally, Some(&PANEL)).unwrap();
            exchanged.extend(request.as_bytes());
            for answer in keepers.iter_mut().map(|keeper| keeper.answer(&request).unwrap()) {
                exchanged.extend(answer.as_bytes());
                tally.add_answer(answer);
            }
        }
        assert_eq!(rows(&aggregator.open(&tally).unwrap()), "n 2-1, n/a 2-0, s 2-0");
        pinned(&format!("{name}/exchanges"), &exchanged);
        pinned(&format!("{name}/aggregator.journal"), &std::fs::read(folder.path().join("journal")).unwrap());
    }
}
