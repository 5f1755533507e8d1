//! The security game's rules, and who wins it.

use dashu_int::IBig;
use hushsum_paper::game::{Challenger, IllegalMove, play_leak};
use hushsum_paper::leak::recover;
use hushsum_paper::setup::{Contender, Public, User, decrypt};
use rand::RngExt;

use crate::rng;

fn wins(contender: Contender, games: usize) -> usize {
    let rng = &mut rng(0);
    let public = Public::generate(contender, 3, 2, 3, rng).unwrap();
    (0..games).filter(|_| play_leak(&public, rng).unwrap()).count()
}

#[test]
fn the_leak_wins_every_game_against_example_1() {
    assert_eq!(wins(Contender::PSquared(1024), 32), 32);
}

/// A fair coin lands outside this range once in 2,000 tries.
#[test]
fn the_leak_is_no_better_than_chance_against_joye_libert() {
    let wins = wins(Contender::JoyeLibert(2048), 32);
    assert!((7..=25).contains(&wins), "{wins} of 32");
}

#[test]
fn every_reading_leaks_from_public_values_alone() {
    for seed in 0..10 {
        let (rng, m) = (&mut rng(seed), u64::MAX >> (7 * seed));
        let public = Public::generate(Contender::PSquared(1024), 1, 4, m, rng).unwrap();
        let readings = [(); 4].map(|()| rng.random_range(-i128::from(m)..=m.into()));
        let c = User::random(rng).encrypt_stream(&public.suite().unwrap(), 0, &readings).unwrap();
        let recovered = recover(&public, &[(3, &c[3]), (0, &c[0]), (2, &c[2])]);
        assert_eq!(recovered, Some([3, 0, 2].map(|round| IBig::from(readings[round])).to_vec()));
        assert_eq!(recover(&public, &[(0, &c[0])]), None);
    }
}

#[test]
fn the_challenger_enforces_every_rule() {
    let rng = &mut rng(1);
    let public = Public::generate(Contender::Ristretto, 3, 4, 30, rng).unwrap();
    assert!(matches!(Challenger::new(&public, 10, &[0, 3], rng), Err(IllegalMove::NotHonest(3))));
    assert!(matches!(
        Challenger::new(&public, 10, &[0, 2], rng).unwrap().0.guess(true),
        Err(IllegalMove::NoChallenge)
    ));

    let (mut game, _) = Challenger::new(&public, 10, &[0, 2], rng).unwrap();
    assert!(matches!(game.query(1, 0, 0), Err(IllegalMove::NotHonest(1))));
    assert!(matches!(game.query(0, 0, 11), Err(IllegalMove::OutOfRange(11))));
    assert!(matches!(game.query(0, 4, 0), Err(IllegalMove::Refused(_))));
    game.query(0, 0, -10).unwrap();
    assert!(matches!(game.challenge(0, [&[1, 2], &[2, 1]]), Err(IllegalMove::RoundUsed(0))));
    assert!(matches!(game.challenge(1, [&[1, 2], &[1, 2]]), Err(IllegalMove::BadTuples)));
    assert!(matches!(game.challenge(1, [&[1, 2], &[3]]), Err(IllegalMove::BadTuples)));
    assert!(matches!(game.challenge(1, [&[1, 2], &[2, 2]]), Err(IllegalMove::UnequalSums)));
    assert!(matches!(game.challenge(1, [&[1, 2], &[-11, 14]]), Err(IllegalMove::OutOfRange(-11))));
    game.challenge(1, [&[1, 2], &[2, 1]]).unwrap();
    assert!(matches!(game.query(2, 1, 0), Err(IllegalMove::RoundUsed(1))));
    assert!(matches!(game.challenge(2, [&[1, 2], &[2, 1]]), Err(IllegalMove::SecondChallenge)));
    game.query(2, 2, 0).unwrap();
}

#[test]
fn the_adversary_learns_the_sum_and_the_coin_is_fair() {
    let rng = &mut rng(2);
    let public = Public::generate(Contender::Rlwe, 3, 1, 30, rng).unwrap();
    let (suite, mut wins) = (public.suite().unwrap(), 0);
    for _ in 0..400 {
        let (mut game, keys) = Challenger::new(&public, 10, &[0, 2], rng).unwrap();
        assert!(keys.compromised.keys().eq(&[1]));
        let mut ciphertexts = game.challenge(0, [&[7, 0], &[3, 4]]).unwrap();
        ciphertexts.push(keys.compromised[&1].encrypt(&suite, 0, 0).unwrap());
        assert_eq!(decrypt(&suite, &keys.analyst_key, 0, &ciphertexts).unwrap(), 7);
        wins += u32::from(game.guess(true).unwrap());
    }
    assert!((160..=240).contains(&wins), "{wins} of 400");
}
