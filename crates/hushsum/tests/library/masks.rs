//! The masks are there: nothing short of a whole round says anything.

use std::collections::HashSet;

use hushsum::plan::SchemeName;
use hushsum::{Privacy, Reading, Setup, Statistic};
use proptest::prelude::*;

use crate::cast::{Cast, exact, keepers, terms, unchecked};
use crate::setups::seeded;
use crate::spec::{KeyFile, Q, Rogue, difference, words};

const LEN: usize = 4095;

/// Exact sums of zeros, so that a report is nothing but its masks and errors.
fn silent_cast(setup: Setup, nonce: &str, len: usize) -> Cast {
    let mut terms = terms(4, 1 << 20, Statistic::Vector(vec!["0..1".parse().unwrap(); len]), Privacy::None);
    // In this form each value has a slot, and so a mask, of its own.
    (terms.setup, terms.form) = (setup, hushsum_psa::RlweForm::Original);
    Cast::with(&unchecked(terms), nonce, 4)
}

fn masks(cast: &mut Cast, member: u32, round: u32) -> Vec<u64> {
    words(cast.report(member, round, Reading::Missing).as_bytes())
}

/// Pearson's test on the highest and on the lowest six bits. A uniform sample fails once in 10⁶ times.
fn is_uniform(words: &[u64]) -> bool {
    [56, 0].into_iter().all(|shift| {
        let (mut counts, expected) = ([0.0f64; 64], words.len() as f64 / 64.0);
        words.iter().for_each(|word| counts[(word >> shift) as usize % 64] += 1.0);
        counts.iter().map(|count| (count - expected).powi(2) / expected).sum::<f64>() < 135.0
    })
}

fn minus(a: &[u64], b: &[u64]) -> Vec<u64> {
    a.iter().zip(b).map(|(a, b)| (a + Q - b) % Q).collect()
}

#[test]
fn a_report_is_uniform_and_so_are_differences_of_reports() {
    for setup in [Setup::Dealer, Setup::Pairwise, keepers(2, 3)] {
        let mut cast = silent_cast(setup, "one", LEN);
        let first = masks(&mut cast, 1, 0);
        assert!(is_uniform(&first), "{setup}");
        assert!(is_uniform(&minus(&first[1..], &first)), "{setup}: neighbouring slots");
        assert!(is_uniform(&minus(&first, &masks(&mut cast, 1, 1))), "{setup}: rounds");
        assert!(is_uniform(&minus(&first, &masks(&mut cast, 2, 0))), "{setup}: members");
        assert!(
            is_uniform(&minus(&first, &masks(&mut silent_cast(setup, "two", LEN), 1, 0))),
            "{setup}: cohorts"
        );
    }
}

#[test]
fn a_report_is_uniform_to_whoever_lacks_just_one_of_its_seeds() {
    for (setup, seeds) in [(Setup::Dealer, 1), (Setup::Pairwise, 4), (keepers(2, 3), 3)] {
        let mut cast = silent_cast(setup, "one", LEN);
        let sent = masks(&mut cast, 2, 0);
        for unknown in 0..=seeds {
            let mut key = KeyFile::parse(&cast.key_files[1]);
            assert_eq!(key.seeds.len(), seeds);
            if unknown < seeds {
                key.seeds.remove(unknown);
            }
            let known = words(Rogue::with_key(&cast, key, LEN).report(0, &[0; LEN]).as_bytes());
            // The last pass knows every seed, and shows that the test can fail.
            assert_eq!(is_uniform(&minus(&sent, &known)), unknown < seeds, "{setup}, seed {unknown}");
        }
    }
}

#[test]
fn a_keepers_answer_and_a_partial_sum_are_uniform() {
    let mut cast = silent_cast(keepers(2, 3), "one", LEN);
    let reports = [1, 2, 4].map(|member| cast.report(member, 0, Reading::Missing));
    let mut tally = cast.tally(&reports);
    let partial = tally.to_partial().unwrap();
    let sum = &words(partial.as_bytes())[..=LEN];
    let request = cast.aggregator.close(&mut tally, None).unwrap();
    let answers: Vec<_> = cast.answers(&request).iter().map(|answer| words(answer.as_bytes())).collect();
    assert!(is_uniform(sum) && is_uniform(&answers[0]) && is_uniform(&minus(&answers[0], &answers[1])));
}

fn deviation(errors: impl Iterator<Item = i64>) -> f64 {
    (errors.map(|error| (error as f64).powi(2)).sum::<f64>() / (LEN + 1) as f64).sqrt()
}

/// Without its error, a mask would be a linear equation in the key.
#[test]
fn members_and_keepers_add_a_lattice_error_of_their_own() {
    let mut cast = silent_cast(keepers(1, 3), "one", LEN);
    let reports = [1, 2, 3].map(|member| cast.report(member, 0, Reading::Missing));
    let request = cast.aggregator.close(&mut cast.tally(&reports), None).unwrap();
    let answer = words(cast.answers(&request)[0].as_bytes());

    // The same seeds under another private seed differ by two errors, of σ = 8 each.
    let with_other_error = |seeds| {
        let mut key = KeyFile::parse(&cast.key_files[3]);
        key.seeds = seeds;
        words(Rogue::with_key(&cast, key, LEN).report(0, &[0; LEN]).as_bytes())
    };
    let seeds_of = |member: usize| KeyFile::parse(&cast.key_files[member]).seeds;
    let keepers_seeds = (0..3).map(|member| (true, seeds_of(member).remove(1).1)).collect();
    for (sent, seeds) in [(words(reports[0].as_bytes()), seeds_of(0)), (answer, keepers_seeds)] {
        let errors = sent.into_iter().zip(with_other_error(seeds)).map(|(a, b)| difference(a, b));
        assert!((deviation(errors) / 128f64.sqrt() - 1.0).abs() < 0.05);
    }
}

#[test]
fn no_seed_is_held_by_more_members_than_must_hold_it() {
    for (setup, most_holders) in [(Setup::Dealer, 1), (Setup::Pairwise, 2), (keepers(2, 3), 1)] {
        let (mut private, mut shared) = (HashSet::new(), Vec::new());
        for nonce in ["one", "two"] {
            for key in silent_cast(setup, nonce, 1).key_files.iter().map(|file| KeyFile::parse(file)) {
                assert!(private.insert(*key.private.expose()) && private.insert(*key.mac.expose()));
                shared.extend(key.seeds.iter().map(|(_, seed)| *seed.expose()));
            }
        }
        let holders = |seed| shared.iter().filter(|&other| other == seed).count();
        assert_eq!(shared.iter().map(holders).max(), Some(most_holders));
        assert!(shared.iter().all(|seed| !private.contains(seed)));
    }
}

#[test]
fn equal_readings_never_look_equal_in_the_other_schemes() {
    for scheme in [SchemeName::Ristretto, SchemeName::JoyeLibert] {
        let mut terms = exact(2, Setup::Dealer);
        (terms.scheme, terms.modulus_bits) = (Some(scheme), 2048);
        let (mut cast, mut seen) = (Cast::new(&terms), HashSet::new());
        for (member, round) in [(1, 0), (1, 1), (2, 0), (2, 1)] {
            assert!(
                words(cast.report(member, round, 0).as_bytes()).into_iter().all(|word| seen.insert(word))
            );
        }
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    /// Two slots with one mask would differ by only their errors. Among 1,000 uniform residues, two are that
    /// close once in 10¹⁰ times.
    #[test]
    fn no_two_slots_members_or_cohorts_share_a_mask(
        len in 1..20usize,
        rounds in prop::collection::btree_set(prop_oneof![0..8u32, 200..2100u32, 0..1u32 << 20], 2..12),
        setup in prop::sample::select(vec![Setup::Dealer, Setup::Pairwise, keepers(1, 3)]),
    ) {
        let mut all = Vec::new();
        for nonce in ["one", "two"] {
            let mut cast = silent_cast(setup, nonce, len);
            for member in [1, 2] {
                rounds.iter().for_each(|&round| all.extend(masks(&mut cast, member, round)));
            }
        }
        all.sort_unstable();
        prop_assert!(all.windows(2).all(|pair| pair[1] - pair[0] > 400));
    }
}
