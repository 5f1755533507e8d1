//! With `pads`, keepers see to it that no round opens in two cohorts of a series.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use hushsum::budget::Unfollowed;
use hushsum::error::SetupError;
use hushsum::plan::SchemeName::{self, Pads, Rlwe};
use hushsum::setup::Memberships;
use hushsum::units::Clock;
use hushsum::{Identity, Journal, Keeper};
use jiff::tz::TimeZone;
use tempfile::{TempDir, tempdir};

use crate::cast::{identity, refused};
use crate::series::{Link, terms};

const SAME: [u32; 4] = [1, 2, 3, 4];
const OTHER: [u32; 4] = [1, 2, 3, 5];
const WITHOUT_FIRST: [u32; 4] = [5, 2, 3, 4];
const RETIRED: &str = "belongs to a successor";
const NOT_BEGUN: &str = "belongs to the cohort before this one";
const CHOSEN: &str = "a cohort has one successor only";

fn first(scheme: SchemeName) -> Link {
    Link::new("first", &terms(scheme, 0..10), SAME, None)
}

impl Link {
    fn then(&self, name: &str, scheme: SchemeName, start: u32, keepers: [u32; 4]) -> Link {
        Link::new(name, &terms(scheme, start..20), keepers, Some(self))
    }

    fn fresh(&self) -> Keeper {
        self.keeper(1, Journal::in_memory())
    }
}

#[test]
fn a_forgetful_members_reading_opens_twice_only_if_keepers_ignore_their_earlier_cohort() {
    let opens = |link: &Link, keepers: &mut [Keeper; 3]| {
        let (mut aggregator, mut tally, request) =
            link.close(&[link.member(1).report(6, 7).unwrap()], [1, 2, 3]);
        for keeper in keepers {
            tally.add_answer(keeper.answer(&request).ok()?);
        }
        Some(aggregator.open(&tally).unwrap().sums[0])
    };
    for (scheme, takes_over, sums) in
        [(Pads, false, [Some(7); 2]), (Pads, true, [None, Some(7)]), (Rlwe, true, [None, Some(7)])]
    {
        let old = first(scheme);
        let new = old.then("new", Pads, 5, SAME);
        let [mut before, mut after] =
            [&old, &new].map(|it| [1, 2, 3].map(|k| it.keeper(k, Journal::in_memory())));
        for (before, after) in before.iter_mut().zip(&mut after) {
            assert_eq!(after.take_over(takes_over.then_some(before)).unwrap(), 5..20);
        }
        assert_eq!([opens(&old, &mut before), opens(&new, &mut after)], sums);
    }
}

#[test]
fn a_keeper_that_has_answered_past_the_start_joins_late_and_does_not_vouch() {
    let old = first(Pads);
    let (new, replaced) = (old.then("new", Pads, 5, SAME), old.then("replaced", Pads, 6, OTHER));
    let (mut before, mut after, sixth) = (old.fresh(), new.fresh(), old.request(6, 1));
    let answer = before.answer(&sixth).unwrap();
    refused(before.vouch(&replaced.cohort), "may have answered rounds up to 6");
    refused(after.answer(&new.request(9, 1)), "has not taken over");
    refused(after.take_over([&mut old.keeper(2, Journal::in_memory())]), "not the same keeper");

    assert_eq!((after.take_over([&mut before]).unwrap(), before.rounds()), (7..20, 0..7));
    assert_eq!(before.answer(&sixth).unwrap(), answer);
    before.answer(&old.request(5, 1)).unwrap();
    refused(before.answer(&old.request(7, 1)), RETIRED);
    refused(after.answer(&new.request(6, 1)), NOT_BEGUN);
    refused(after.vouch(&replaced.cohort), "may have answered rounds up to 6");
    after.answer(&new.request(7, 1)).unwrap();

    let told = |link: &Link, keeper: &Keeper| {
        link.aggregator(Journal::in_memory()).read_acceptance(&keeper.acceptance()).unwrap().rounds
    };
    assert_eq!(
        [told(&old, &before), told(&new, &after), told(&old, &old.fresh())],
        [Some(0..7), Some(7..20), None]
    );
}

#[test]
fn an_aggregator_leaves_a_keeper_off_the_panel_of_a_round_that_it_has_given_up() {
    let (old, mut aggregator) = (first(Pads), first(Pads).aggregator(Journal::in_memory()));
    let mut keeper = old.fresh();
    old.then("new", Pads, 5, SAME).fresh().take_over([&mut keeper]).unwrap();
    aggregator.note(&keeper.acceptance()).unwrap();
    let mut panel = |round, present: &[u32]| {
        let mut tally = aggregator.tally(round).unwrap();
        tally.add(&old.member(1).report(round, 7).unwrap()).unwrap();
        aggregator.ask(&mut tally, Some(present)).map(|request| request.keepers(&old.cohort).unwrap())
    };
    assert_eq!([panel(4, &SAME).unwrap(), panel(5, &SAME).unwrap()], [[1, 2, 3], [2, 3, 4]]);
    refused(panel(5, &[1, 2, 3]), "keeper k1 answers round 5 in another cohort");
}

#[test]
fn joining_and_vouching_share_one_choice() {
    let old = first(Pads);
    let [same, rival, other] = [("same", SAME), ("rival", SAME), ("other", OTHER)]
        .map(|(name, keepers)| old.then(name, Pads, 5, keepers));
    let mut joined = old.fresh();
    same.fresh().take_over([&mut joined]).unwrap();
    refused(rival.fresh().take_over([&mut joined]), CHOSEN);
    refused(joined.vouch(&other.cohort), CHOSEN);

    let (mut vouched, mut next) = (old.fresh(), other.fresh());
    vouched.vouch(&other.cohort).unwrap();
    refused(vouched.answer(&old.request(5, 1)), RETIRED);
    refused(same.fresh().take_over([&mut vouched]), CHOSEN);
    next.take_over([&mut vouched]).unwrap();
    refused(same.fresh().take_over([&mut next]), "goes back to a list of keepers");
    refused(next.vouch(&same.cohort), "goes back to a list of keepers");
}

#[test]
fn a_keeper_that_was_left_out_of_a_successor_may_serve_a_later_one() {
    let (old, back) = (first(Pads), [5, 2, 3, 1]);
    let mut keeper = old.fresh();
    keeper.vouch(&old.then("without", Pads, 5, WITHOUT_FIRST).cohort).unwrap();
    refused(old.then("same", Pads, 8, SAME).fresh().take_over([&mut keeper]), CHOSEN);
    assert_eq!(old.then("back", Pads, 8, back).fresh().take_over([&mut keeper]).unwrap(), 8..20);
    assert_eq!(keeper.rounds(), 0..5);
}

#[test]
fn nobody_goes_back_to_rounds_before_a_successors_start() {
    let old = first(Pads);
    let (new, earlier) = (old.then("new", Pads, 5, SAME), old.then("earlier", Pads, 4, SAME));
    let mut keeper = new.fresh();
    keeper.take_over([]).unwrap();
    for link in [&earlier, &old] {
        refused(link.fresh().take_over([&mut keeper]), "does not come after");
    }
    assert_eq!(new.cohort.check_successor(&earlier.cohort, &[]), Err(Unfollowed::StartsEarlier));
}

#[test]
fn cohorts_with_other_clocks_are_compared_by_time() {
    let link = |name, clock: Option<(&str, &str)>, first: Option<&Link>| {
        let mut terms = terms(Pads, 0..10);
        let start = |time| format!("2024-01-01T{time}:00Z").parse().unwrap();
        terms.clock =
            clock.map(|(time, every)| Clock::new(start(time), every.parse().unwrap(), TimeZone::UTC));
        Link::new(name, &terms, SAME, first)
    };
    let old = link("old", Some(("08:00", "1h")), None);
    // It has answered for the hour up to 11:00.
    let taken_over = |clock| {
        let mut keeper = old.fresh();
        keeper.answer(&old.request(2, 1)).unwrap();
        link("new", clock, Some(&old))
            .fresh()
            .take_over([&mut keeper])
            .map(|new| (keeper.rounds().end, new.start))
    };
    assert_eq!(taken_over(Some(("12:30", "1h"))).unwrap(), (4, 0));
    assert_eq!(taken_over(Some(("10:00", "30m"))).unwrap(), (3, 2));
    assert_eq!(taken_over(Some(("07:30", "1h"))).unwrap(), (3, 4));
    refused(taken_over(None), "does not come after");
}

#[test]
fn older_cohorts_without_pads_give_their_rounds_up_too() {
    let old = first(Rlwe);
    let middle = old.then("middle", Rlwe, 2, SAME);
    let mut keepers = [old.fresh(), middle.fresh()];
    keepers[0].answer(&old.request(6, 1)).unwrap();
    let [oldest, latest] = &mut keepers;
    refused(latest.vouch_after([oldest], &old.then("other", Pads, 5, OTHER).cohort), "rounds up to 6");
    assert_eq!(old.then("new", Pads, 5, SAME).fresh().take_over(&mut keepers).unwrap(), 7..20);
    assert_eq!(keepers.map(|keeper| keeper.rounds()), [0..7, 2..5]);
}

/// Keeper k1's folder. Each step is a process of its own.
struct Home(TempDir);

impl Home {
    /// It has joined this cohort as `old`, and answered round 6.
    fn new(old: &Link) -> Home {
        let home = Home(tempdir().unwrap());
        identity("k1").save(home.path("id")).unwrap();
        assert_eq!(home.join(old, "old").unwrap(), 0..10);
        home.keeper(old, "old").answer(&old.request(6, 1)).unwrap();
        home
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn join_with(
        &self,
        link: &Link,
        key: Option<&Path>,
        previous: Option<&Path>,
    ) -> Result<Range<u32>, SetupError> {
        let identity = Identity::load(self.path("id"))?;
        Memberships::new(&identity, Journal::beside(self.path("id"))?).join_as_keeper(
            &link.key(1),
            key,
            previous,
        )
    }

    fn join(&self, link: &Link, name: &str) -> Result<Range<u32>, SetupError> {
        self.join_with(link, Some(&self.path(name)), None)
    }

    fn keeper(&self, link: &Link, name: &str) -> Keeper {
        link.enrolled(Keeper::load(self.path(name)).unwrap())
    }
}

#[test]
fn joining_from_files_takes_over_from_a_keeper_that_is_running() {
    let old = first(Pads);
    let (home, new) = (Home::new(&old), old.then("new", Pads, 5, SAME));
    let mut running = home.keeper(&old, "old");
    assert_eq!(home.join_with(&new, None, None).unwrap(), 7..20);
    running.answer(&old.request(7, 1)).unwrap();
    assert_eq!([home.join(&new, "new").unwrap(), home.join(&new, "new").unwrap()], [8..20, 8..20]);
    refused(running.answer(&old.request(8, 1)), RETIRED);
    refused(home.keeper(&new, "new").answer(&new.request(7, 1)), NOT_BEGUN);

    // A second successor of the first cohort comes after the one that it has joined.
    assert_eq!(home.join(&old.then("rival", Pads, 5, SAME), "rival").unwrap(), 8..20);
    assert!(home.keeper(&new, "new").rounds().is_empty());
    refused(home.join(&old.then("earlier", Pads, 4, SAME), "earlier"), "does not come after");
    assert!(!home.path("earlier").exists());
}

#[test]
fn without_pads_a_keeper_gives_nothing_up() {
    let old = first(Rlwe);
    let (home, new) = (Home::new(&old), old.then("new", Rlwe, 5, SAME));
    assert_eq!((home.join(&new, "new").unwrap(), home.keeper(&old, "old").rounds()), (5..20, 0..10));
    assert_eq!(home.join(&old.then("pads", Pads, 6, SAME), "pads").unwrap(), 7..20);
    assert_eq!([home.keeper(&old, "old").rounds(), home.keeper(&new, "new").rounds()], [0..7, 5..6]);
    assert_eq!(home.join(&old.then("back", Rlwe, 6, SAME), "back").unwrap(), 7..20);
}

#[test]
fn a_join_that_stopped_halfway_answers_nothing_until_it_is_run_again() {
    let old = first(Pads);
    let (new, rival) = (old.then("new", Pads, 5, SAME), old.then("rival", Pads, 5, SAME));
    for is_recorded in [false, true] {
        let home = Home::new(&old);
        let before = ["id", "id.journal"].map(|name| (name, fs::read(home.path(name)).unwrap()));
        home.join(&new, "new").unwrap();
        ["new", "new.journal"].iter().for_each(|name| fs::remove_file(home.path(name)).unwrap());
        new.key(1).save(home.path("new")).unwrap();
        for (name, bytes) in before.iter().filter(|_| !is_recorded) {
            fs::write(home.path(name), bytes).unwrap();
        }
        refused(home.keeper(&new, "new").answer(&new.request(9, 1)), "has not taken over");
        refused(home.join(&rival, "rival"), if is_recorded { "has not finished joining" } else { CHOSEN });
        assert_eq!(home.join(&new, "new").unwrap(), 7..20);
    }
}

#[test]
fn successors_that_are_joined_at_once_share_no_round() {
    let old = first(Pads);
    let (home, rivals) =
        (&Home::new(&old), ["a", "b", "c"].map(|name| (name, old.then(name, Pads, 5, SAME))));
    std::thread::scope(|scope| {
        for (name, link) in &rivals {
            scope.spawn(move || home.join(link, name));
        }
    });
    let answers = |(name, link): &&(&str, Link)| {
        home.path(name).exists() && home.keeper(link, name).answer(&link.request(9, 1)).is_ok()
    };
    assert_eq!(rivals.iter().filter(answers).count(), 1);
}

#[test]
fn the_earlier_key_must_be_found_with_its_journal() {
    let old = first(Pads);
    let (home, new) = (Home::new(&old), old.then("new", Pads, 5, SAME));
    let join = || home.join_with(&new, Some(&home.path("new")), Some(&home.path("moved")));
    fs::rename(home.path("old"), home.path("moved")).unwrap();
    refused(home.join(&new, "new"), "is no longer at");
    refused(join(), "its journal is still at");
    fs::rename(home.path("old.journal"), home.path("moved.journal")).unwrap();
    assert_eq!(join().unwrap(), 7..20);
}

#[test]
fn a_choice_outlasts_a_journal_that_is_lost_or_put_back() {
    let old = first(Pads);
    let (home, other) = (Home::new(&old), old.then("other", Pads, 8, OTHER));
    let backup = fs::read(home.path("old.journal")).unwrap();
    home.keeper(&old, "old").vouch(&other.cohort).unwrap();
    fs::remove_file(home.path("old.journal")).unwrap();
    refused(home.join(&old.then("same", Pads, 8, SAME), "same"), CHOSEN);
    // Any of the old cohort's rounds may have been answered.
    assert_eq!(home.join(&other, "other").unwrap(), 10..20);
    fs::write(home.path("old.journal"), backup).unwrap();
    refused(home.keeper(&old, "old").answer(&old.request(8, 1)), RETIRED);
}
