//! One value per round for a member, and one set per round for a keeper, whatever befalls their processes.

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use hushsum::disk::Holder;
use hushsum::keeper::KeeperError;
use hushsum::member::{MemberError, MemberKey};
use hushsum::wire::{MemberSet, Request};
use hushsum::{Journal, Keeper, Member, Privacy, Reading, Setup};
use tempfile::{TempDir, tempdir};

use crate::cast::{
    Cast, aggregator, enrolments, exact, found, identity, keeper, keepers, refused, sum_of, terms, unchecked,
};

const HEADER_LEN: usize = 63;
const SECOND_VALUE: &str = "already has a report with another value";
const SECOND_SET: &str = "already answered for another set";

/// A member's key on disk, and where its journal will be.
fn stored_member() -> (TempDir, PathBuf, PathBuf) {
    let (folder, cast) =
        (tempdir().unwrap(), Cast::new(&terms(2, 100, sum_of("0..99"), Privacy::PerRound(1.0))));
    let (key, journal) = (folder.path().join("m.key"), folder.path().join("m.key.journal"));
    MemberKey::from_bytes(&cast.key_files[0]).unwrap().save(&key).unwrap();
    (folder, key, journal)
}

/// The same for a keeper with four members, and the request for each round that leaves one of them out.
fn stored_keeper() -> (TempDir, PathBuf, PathBuf, impl FnMut(u32, u32) -> Request) {
    let mut terms = unchecked(exact(4, keepers(1, 3)));
    terms.rounds = 100;
    let (folder, cohort) = (tempdir().unwrap(), found(&terms, "nonce", None));
    let (key, journal) = (folder.path().join("k.key"), folder.path().join("k.key.journal"));
    identity("k1").join_as_keeper(&cohort, &cohort.invitation()).unwrap().save(&key).unwrap();
    Keeper::load(&key).unwrap().register().enrol(&enrolments(&cohort, 4)).unwrap();
    let aggregator = aggregator(&cohort, Journal::in_memory());
    let request = move |round, absent| {
        aggregator.request(round, &(1..=4).filter(|&member| member != absent).collect(), None).unwrap()
    };
    (folder, key, journal, request)
}

fn load(key: &Path) -> Member {
    Member::load(key).unwrap()
}

#[test]
fn a_retry_gives_the_same_bytes_and_a_second_value_is_refused() {
    let (_folder, key, journal) = stored_member();
    let (mut member, mut other_handle) = (load(&key), load(&key));
    let sent = [7, 2, 9, 3].map(|round| (round, member.report(round, 5).unwrap()));
    for member in [&mut member, &mut other_handle, &mut load(&key)] {
        for (round, report) in &sent {
            refused(member.report(*round, 6), SECOND_VALUE);
            refused(member.report(*round, Reading::Missing), SECOND_VALUE);
            assert_eq!(member.report(*round, 5).unwrap(), *report);
        }
    }
    let summary = Journal::summary(journal).unwrap();
    assert_eq!((summary.holder, summary.rounds), (Holder::Member(1), vec![2, 3, 7, 9]));
}

#[test]
fn a_journal_in_memory_refuses_a_second_value_too() {
    let member = &mut Cast::new(&exact(2, Setup::Dealer)).members[0];
    assert_eq!(member.report(1, 5).unwrap(), member.report_all([(1, 5)]).unwrap()[0]);
    refused(member.report(1, 6), SECOND_VALUE);
}

#[test]
fn a_batch_is_recorded_whole_or_not_at_all() {
    let (_folder, key, journal) = stored_member();
    let mut member = load(&key);
    let first = member.report(1, 5).unwrap();
    refused(member.report_all([(0, 1), (1, 6)]), SECOND_VALUE);
    refused(member.report_all([(0, 1), (2, 1), (2, 2)]), SECOND_VALUE);
    refused(member.report_all([(0, 1), (100, 1)]), "outside the cohort's rounds, 0 to 99");
    assert_eq!(Journal::summary(&journal).unwrap().rounds, [1]);
    let batch = member.report_all([(2, 9), (1, 5), (0, 9), (2, 9)]).unwrap();
    assert_eq!((&batch[1], &batch[0]), (&first, &batch[3]));
    assert_eq!(Journal::summary(&journal).unwrap().rounds, [0, 1, 2]);
    refused(load(&key).report(0, 1), SECOND_VALUE);
}

/// Every way in which a crash can leave the bytes from `start` on: cut short, or with zeros for the rest.
fn torn(whole: &[u8], start: usize) -> impl Iterator<Item = Vec<u8>> {
    let zeroed = |len: usize| [&whole[..len], &vec![0; whole.len() - len]].concat();
    (start..whole.len())
        .flat_map(move |len| [whole[..len].to_vec(), zeroed(len)])
        .filter(move |bytes| bytes != whole)
}

#[test]
fn a_members_torn_record_is_dropped_and_all_before_it_stand() {
    let (_folder, key, journal) = stored_member();
    let mut member = load(&key);
    member.report(0, 5).unwrap();
    let start = fs::read(&journal).unwrap().len();
    member.report(1, 5).unwrap();
    for bytes in torn(&fs::read(&journal).unwrap(), start) {
        fs::write(&journal, bytes).unwrap();
        let mut member = load(&key);
        refused(member.report(0, 6), SECOND_VALUE);
        // The crash came before the report left, so its round is still free.
        member.report(1, 6).unwrap();
        refused(load(&key).report(1, 5), SECOND_VALUE);
    }
}

#[test]
fn a_journal_that_was_cut_off_starts_again_only_if_its_key_was_never_marked() {
    let (_folder, key, journal) = stored_member();
    let unmarked = fs::read(&key).unwrap();
    load(&key).report(0, 5).unwrap();
    let whole = fs::read(&journal).unwrap();
    for bytes in [&whole[..0], &whole[..9], &[0; HEADER_LEN]] {
        fs::write(&journal, bytes).unwrap();
        refused(Member::load(&key), "missing or empty");
        fs::write(&key, &unmarked).unwrap();
        load(&key).report(0, 5).unwrap();
        assert_eq!(fs::read(&journal).unwrap(), whole);
    }
}

#[test]
fn a_loaded_key_is_marked_wherever_its_journal_is_kept() {
    let (folder, key, _) = stored_member();
    let elsewhere = folder.path().join("elsewhere");
    let member = || Member::new(MemberKey::load(&key).unwrap(), Journal::at(&elsewhere)).unwrap();
    let mut running = member();
    running.report(0, 5).unwrap();
    member().report(0, 5).unwrap();
    fs::remove_file(&elsewhere).unwrap();
    for mut member in [running, member()] {
        refused(member.report(0, 6), "missing or empty");
    }
    assert!(!elsewhere.exists() && MemberKey::from_bytes(&fs::read(&key).unwrap()).is_ok());
}

#[test]
fn damage_to_a_journal_stops_the_member_and_never_frees_a_round() {
    let (_folder, key, journal) = stored_member();
    load(&key).report_all([(0, 5), (1, 5), (2, 5)]).unwrap();
    let whole = fs::read(&journal).unwrap();
    let record_len = (whole.len() - HEADER_LEN) / 3;
    let flipped = (0..whole.len()).map(|at| [&whole[..at], &[whole[at] ^ 0x10], &whole[at + 1..]].concat());
    let without_first = [&whole[..HEADER_LEN], &whole[HEADER_LEN + record_len..]].concat();
    for bytes in flipped.chain([without_first]) {
        fs::write(&journal, &bytes).unwrap();
        refused(load(&key).report(2, 6), "the journal is damaged");
        assert_eq!(fs::read(&journal).unwrap(), bytes);
    }
}

#[test]
fn a_journal_that_shrinks_or_vanishes_under_a_member_stops_it() {
    let (_folder, key, journal) = stored_member();
    let mut member = load(&key);
    member.report(0, 5).unwrap();
    fs::write(&journal, []).unwrap();
    refused(member.report(1, 5), "the journal is damaged");
    fs::remove_file(&journal).unwrap();
    refused(member.report(1, 5), "m.key.journal");
}

#[test]
fn no_report_leaves_without_its_own_journal() {
    let (folder, key, journal) = stored_member();
    load(&key).report(0, 5).unwrap();
    let cast = Cast::new(&exact(2, Setup::Dealer));
    refused(cast.twin(1, Journal::at(journal)).report(1, 5), "belongs to another key");
    refused(cast.twin(1, Journal::at(folder.path().join("no/folder"))).report(1, 5), "no/folder");
    let precious = fs::read(&key).unwrap();
    refused(cast.twin(1, Journal::at(&key)).report(1, 5), "the journal is damaged");
    assert_eq!(fs::read(&key).unwrap(), precious);
}

#[cfg(unix)]
#[test]
fn links_to_a_key_share_its_journal() {
    let (folder, key, _) = stored_member();
    std::os::unix::fs::symlink(&key, folder.path().join("link")).unwrap();
    load(&key).report(0, 5).unwrap();
    refused(load(&folder.path().join("link")).report(0, 6), SECOND_VALUE);
}

#[test]
fn a_keeper_repeats_its_answer_and_refuses_a_second_set_after_a_restart() {
    let (_folder, key, journal, mut request) = stored_keeper();
    let (mut keeper, mut other_handle) = (Keeper::load(&key).unwrap(), Keeper::load(&key).unwrap());
    let answer = keeper.answer(&request(5, 1)).unwrap();
    keeper.answer(&request(6, 2)).unwrap();
    for keeper in [&mut keeper, &mut other_handle, &mut Keeper::load(&key).unwrap()] {
        refused(keeper.answer(&request(5, 2)), SECOND_SET);
        refused(keeper.answer(&request(5, 0)), SECOND_SET);
        assert_eq!(keeper.answer(&request(5, 1)).unwrap(), answer);
    }
    let summary = Journal::summary(journal).unwrap();
    assert_eq!((summary.holder, summary.rounds, summary.notices), (Holder::Keeper(1), vec![5, 6], 4));
}

#[test]
fn a_keepers_torn_record_is_dropped_and_damage_stops_it() {
    let (_folder, key, journal, mut request) = stored_keeper();
    Keeper::load(&key).unwrap().answer(&request(0, 1)).unwrap();
    let start = fs::read(&journal).unwrap().len();
    Keeper::load(&key).unwrap().answer(&request(1, 1)).unwrap();
    let mut whole = fs::read(&journal).unwrap();
    for bytes in torn(&whole, start).step_by(3) {
        fs::write(&journal, bytes).unwrap();
        let mut keeper = Keeper::load(&key).unwrap();
        refused(keeper.answer(&request(0, 2)), SECOND_SET);
        keeper.answer(&request(1, 2)).unwrap();
        assert_eq!(Journal::summary(&journal).unwrap().rounds, [0, 1]);
    }
    whole[start + 20] ^= 1;
    fs::write(&journal, whole).unwrap();
    refused(Keeper::load(&key), "the journal is damaged");
}

#[test]
fn a_keepers_cache_changes_no_answer_whether_sound_stale_or_damaged() {
    let (folder, key, _, mut request) = stored_keeper();
    let mut stored = Keeper::load(&key).unwrap();
    let mut plain = keeper(stored.cohort(), 1, Journal::in_memory());
    plain.register().enrol(&enrolments(stored.cohort(), 4)).unwrap();
    stored.answer(&request(0, 1)).unwrap();
    stored.register().save_cache().unwrap();
    let cache = folder.path().join("k.key.journal.cache");
    for round in 1..=4 {
        let request = request(round, round);
        assert_eq!(Keeper::load(&key).unwrap().answer(&request).unwrap(), plain.answer(&request).unwrap());
        if round == 3 {
            let mut bytes = fs::read(&cache).unwrap();
            bytes[1000] ^= 1;
            fs::write(&cache, bytes).unwrap();
        }
    }
    assert_eq!(request(1, 1).members(), Ok(MemberSet::from_iter(2..=4)));
}

/// Runs `test` again in two processes, which both try to take every round, each for a value of its own.
///
/// In those processes, `take` is given the key's path and that value, and says whether it got the round.
fn race<F: FnMut(u32) -> bool>(test: &str, key: &Path, take: impl FnOnce(&Path, u32) -> F) {
    if let (Some(key), Ok(value)) = (std::env::var_os("RACE_KEY"), std::env::var("RACE_VALUE")) {
        let mut take = take(Path::new(&key), value.parse().unwrap());
        println!("\nready");
        std::io::stdin().read_to_end(&mut Vec::new()).unwrap();
        (0..100).filter(|&round| take(round)).for_each(|round| println!("took {round}"));
        return;
    }
    let mut rivals = ["1", "2"].map(|value| {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args([test, "--exact", "--nocapture"]).env("RACE_KEY", key).env("RACE_VALUE", value);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap()
    });
    let mut outputs = rivals.each_mut().map(|rival| BufReader::new(rival.stdout.take().unwrap()).lines());
    outputs.iter_mut().for_each(|lines| assert!(lines.any(|line| line.unwrap() == "ready")));
    rivals.iter_mut().for_each(|rival| rival.stdin = None);
    let lines = outputs.into_iter().flatten().map(Result::unwrap);
    let mut taken: Vec<u32> = lines.filter_map(|line| line.strip_prefix("took ")?.parse().ok()).collect();
    assert!(rivals.iter_mut().all(|rival| rival.wait().unwrap().success()));
    taken.sort_unstable();
    assert_eq!(taken, Vec::from_iter(0..100));
    assert_eq!(Journal::summary(key.with_added_extension("journal")).unwrap().rounds, taken);
}

#[test]
fn of_two_member_processes_exactly_one_gets_each_round() {
    let (_folder, key, _) = stored_member();
    race("journals::of_two_member_processes_exactly_one_gets_each_round", &key, |key, value| {
        let mut member = load(key);
        move |round| match member.report(round, i64::from(value)) {
            Err(MemberError::SecondValue { .. }) => false,
            outcome => outcome.map(|_| true).unwrap(),
        }
    });
}

#[test]
fn of_two_keeper_processes_exactly_one_answers_each_round() {
    let (_folder, key, _, mut request) = stored_keeper();
    race("journals::of_two_keeper_processes_exactly_one_answers_each_round", &key, |key, absent| {
        let mut keeper = Keeper::load(key).unwrap();
        move |round| match keeper.answer(&request(round, absent)) {
            Err(KeeperError::SecondSet { .. }) => false,
            outcome => outcome.map(|_| true).unwrap(),
        }
    });
}
