//! What an answer holds, and what it depends on.

use std::time::Instant;

use super::answering::Defence;
use super::coalition::Coalition;
use super::pace::allowance;
use super::stage::{Stage, exact, noisy, payload};
use crate::disk::Journal;
use crate::plan::{NoiseFrom, Privacy, Terms};

const PANEL: [u32; 3] = [1, 2, 3];

#[test]
fn only_the_side_that_the_terms_name_adds_noise() {
    for noise_from in [NoiseFrom::Members, NoiseFrom::Keepers] {
        let mut stage = Stage::new(&noisy(&exact(3, 4, noise_from), 50), None);
        let everyone = Coalition::new(&stage, &[], &[1, 2, 3, 4]);
        let request = stage.request(0, &[1, 2, 3], &PANEL);
        let mut members = everyone.open(&[everyone.report(&stage.report(1, 0, 0))]).unwrap();
        members[0] -= 1;
        let keepers = everyone.open(&[everyone.answer(&request, &stage.answer(2, &request))]).unwrap();
        assert_eq!(members == [0; 50], noise_from == NoiseFrom::Keepers);
        assert_eq!(keepers == [0; 50], noise_from == NoiseFrom::Members);
        assert_eq!(keepers, stage.noise(2, &request));
    }
}

#[test]
fn a_retry_gives_the_same_bytes_and_any_other_request_other_noise() {
    let mut stage = Stage::new(&noisy(&exact(3, 4, NoiseFrom::Keepers), 50), None);
    let requests =
        [(0, [1, 2, 3], PANEL), (1, [1, 2, 3], PANEL), (0, [1, 2, 4], PANEL), (0, [1, 2, 3], [1, 2, 4])]
            .map(|(round, members, panel)| stage.request(round, &members, &panel));
    let mut keeper = stage.keeper(1);
    let answer = keeper.answer(&requests[0]).unwrap();
    keeper.answer(&requests[1]).unwrap();
    assert_eq!(keeper.answer(&requests[0]).unwrap(), answer);
    assert_eq!(stage.answer(1, &requests[0]), answer);

    let mut noises: Vec<_> =
        requests.iter().flat_map(|it| [1, 2].map(|keeper| stage.noise(keeper, it))).collect();
    noises.sort();
    noises.dedup();
    assert_eq!(noises.len(), 8);
}

/// Without blinds, keeper 1's key is the same on both these panels. Only its errors can then differ.
#[test]
fn another_request_gets_other_lattice_errors() {
    let terms =
        Terms { privacy: Privacy::None, mechanism: None, ..noisy(&exact(3, 4, NoiseFrom::Keepers), 200) };
    let mut stage = Stage::new(&terms, Some(Defence::Blinding));
    let [first, second] = [PANEL, [1, 2, 4]].map(|panel| {
        let request = stage.request(0, &[1, 2, 3], &panel);
        let answer = stage.answer(1, &request);
        payload(answer.as_bytes()).as_chunks().0.iter().map(|&it| i64::from_le_bytes(it)).collect::<Vec<_>>()
    });
    let squares = first.iter().zip(&second).map(|(a, b)| ((a - b) as f64).powi(2));
    let variance = squares.sum::<f64>() / first.len() as f64;
    // Two independent errors of deviation 8.
    assert!((80.0..180.0).contains(&variance), "{variance}");
}

#[cfg(feature = "files")]
#[test]
fn a_restart_gives_the_same_answers_with_the_cache_and_without() {
    for (threshold, keepers) in [(2, 2), (3, 4), (5, 7)] {
        let noise_from = if threshold == keepers { NoiseFrom::Members } else { NoiseFrom::Keepers };
        let mut stage = Stage::new(&noisy(&exact(threshold, keepers, noise_from), 5), None);
        let folder = tempfile::tempdir().unwrap();
        let (journal, cache) = (folder.path().join("journal"), folder.path().join("journal.cache"));
        stage.keeper_from(2, Journal::at(&journal)).register().enrol(&stage.notices()).unwrap();
        let panels: Vec<_> = stage.sets_of(threshold).into_iter().filter(|it| it.contains(&2)).collect();
        let sets = [&[1, 2, 3][..], &[1, 2, 3, 4], &[2, 3, 4], &[1, 2, 4]];
        for (round, (members, panel)) in (0..).zip(sets.iter().zip(panels.iter().rev().cycle())) {
            let request = stage.request(round, members, panel);
            let expected = stage.answer(2, &request);
            let mut cached = stage.keeper_from(2, Journal::at(&journal));
            assert_eq!(cached.answer(&request).unwrap(), expected);
            _ = std::fs::remove_file(&cache);
            assert_eq!(stage.keeper_from(2, Journal::at(&journal)).answer(&request).unwrap(), expected);
            cached.register().save_cache().unwrap();
            assert!(cache.exists());
        }
    }
}

#[test]
fn a_paced_answer_takes_at_least_its_allowance() {
    let mut stage = Stage::new(&noisy(&exact(3, 4, NoiseFrom::Keepers), 1000), None);
    let request = stage.request(0, &[1, 2, 3], &PANEL);
    let mut keeper = stage.keeper_from(1, Journal::in_memory());
    keeper.register().enrol(&stage.notices()).unwrap();
    for _ in 0..5 {
        let started = Instant::now();
        let answer = keeper.answer(&request).unwrap();
        assert!(started.elapsed() >= allowance(stage.cohort.plan(), 1));
        assert_eq!(answer, stage.answer(1, &request));
    }
}
