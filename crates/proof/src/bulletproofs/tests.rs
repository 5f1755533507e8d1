//! Liars who follow the protocol as far as they can, so that only the part under test can catch them.

use std::collections::HashSet;

use curve25519_dalek::Scalar;
use hushsum_psa::{Key, Parameters, SchemeName, Seed, Shape, Suite};

use crate::bulletproofs::group::{B, LEN, points};
use crate::bulletproofs::{Claim, KeyPoint, Prover, Round, Statement, link};

struct World {
    cohort: [u8; 32],
    suite: Suite,
    statement: Statement,
}

#[derive(Clone)]
struct Sent {
    round: Round,
    member: u32,
    key: KeyPoint,
    ciphertexts: Vec<u8>,
    proof: Vec<u8>,
}

impl Sent {
    fn claim(&self) -> Claim<'_> {
        Claim::new(&self.round, self.member, self.key, &self.ciphertexts, &self.proof)
    }
}

impl World {
    fn new(cohort: u8, statement: Statement) -> World {
        let shape = Shape::new(SchemeName::Ristretto, 1000, 100, statement.0.values, 1 << 40);
        let suite = Suite::new(&shape, &Parameters::default(), &[cohort; 32]).unwrap();
        World { cohort: [cohort; 32], suite, statement }
    }

    fn of_ranges(ranges: &[(i64, i64)]) -> World {
        World::new(1, Statement::ranges(ranges).unwrap())
    }

    fn key(&self, member: u32) -> Key {
        let mut key = self.suite.zero_key();
        key.add(&Seed::new([1; 32]).derive("mask", &member.to_le_bytes()));
        key
    }

    fn prover(&self, member: u32) -> Prover {
        Prover::new(&self.statement, member, &self.key(member), &Seed::new([2; 32])).unwrap()
    }

    fn encrypt(&self, member: u32, round: u32, values: &[i128]) -> Vec<u8> {
        let mut ciphertexts = vec![0; self.suite.payload_len()];
        let mut encryptor = self.suite.encryptor(&self.key(member), &Seed::new([2; 32]));
        encryptor.encrypt(round, values, &mut ciphertexts).unwrap();
        ciphertexts
    }

    /// Member 1's report for round 0, with whatever this prover makes of these ciphertexts.
    fn forge(&self, prover: &Prover, values: &[i128], ciphertexts: Vec<u8>) -> Sent {
        self.send_with(prover, (1, 0), values, ciphertexts)
    }

    fn send_with(
        &self,
        prover: &Prover,
        (member, round): (u32, u32),
        values: &[i128],
        sealed: Vec<u8>,
    ) -> Sent {
        let round = Round::new(&self.suite, &self.cohort, round).unwrap();
        let mut proof = vec![0; self.statement.proof_len()];
        prover.prove(&round, values, &sealed, &mut proof);
        Sent { round, member, key: KeyPoint::of(&self.key(member)).unwrap(), ciphertexts: sealed, proof }
    }

    fn send(&self, member: u32, round: u32, values: &[i128]) -> Sent {
        self.send_with(&self.prover(member), (member, round), values, self.encrypt(member, round, values))
    }

    fn holds(&self, sent: &Sent) -> bool {
        self.statement.verify(&[sent.claim()]) == [true]
    }

    fn expect<const N: usize>(&self, taken: &[[i128; N]], refused: &[[i128; N]]) {
        for (all, holds) in [(taken, true), (refused, false)] {
            for values in all {
                assert_eq!(self.holds(&self.send(1, 0, values)), holds, "{values:?}");
            }
        }
    }
}

#[test]
fn one_step_outside_a_range_is_refused() {
    for (low, high) in
        [(0, 5000), (-3, 9), (0, 1), (7, 262), (7, 263), (-190_000, 195_000), (-(1 << 39), 1 << 39)]
    {
        let world = World::of_ranges(&[(low, high)]);
        let (low, high) = (i128::from(low), i128::from(high));
        world.expect(
            &[[low], [high], [low.midpoint(high)]],
            &[[low - 1], [high + 1], [1 << 40], [-(1 << 40)]],
        );
    }
}

#[test]
fn each_value_of_a_vector_has_its_own_range() {
    let world = World::of_ranges(&[(0, 10), (-5, 100), (20, 21)]);
    world.expect(
        &[[0, -5, 20], [10, 100, 21]],
        &[[11, 0, 20], [0, -6, 20], [0, 101, 20], [0, 0, 19], [0, 0, 22]],
    );
}

#[test]
fn a_histogram_has_one_bucket_at_most() {
    let world = World::new(1, Statement::histogram(4).unwrap());
    let refused = [[1, 0, 0, 1], [0, 2, 0, 0], [1, 1, -1, 0], [0, 0, -1, 0], [1, 1, 1, 0]];
    world.expect(&[[0, 0, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1]], &refused);
}

#[test]
fn a_mean_counts_once_and_has_no_offset_without_its_count() {
    let world = World::new(1, Statement::mean(5000));
    world.expect(&[[0, 0], [0, 1], [5000, 1]], &[[0, 2], [7000, 2], [1, 0], [5001, 1], [-1, 1], [0, -1]]);
}

#[test]
fn a_false_square_is_refused() {
    let world = World::new(1, Statement::variance(100));
    let refused =
        [[7, 1, 48], [7, 1, 50], [7, 1, 0], [0, 0, 1], [7, 0, 49], [7, 2, 49], [101, 1, 10_201], [-7, 1, 49]];
    world.expect(&[[0, 0, 0], [7, 1, 49], [100, 1, 10_000]], &refused);
}

/// Each of these has a true range proof, and so would pass without the link proof.
#[test]
fn the_ciphertexts_must_hold_the_proved_values_under_the_key_on_record() {
    let world = World::of_ranges(&[(0, 10), (0, 10)]);
    let (honest, values) = (world.prover(1), [3, 4]);
    assert!(world.holds(&world.forge(&honest, &values, world.encrypt(1, 0, &values))));

    // Other values, also where the lies cancel in their sum.
    for other in [[3, 5], [4, 3], [1003, -996]] {
        assert!(!world.holds(&world.forge(&honest, &values, world.encrypt(1, 0, &other))));
    }
    // Another key, whichever of the two the link proof is made with, and in one ciphertext alone.
    let mut other_key = world.prover(1);
    other_key.secret = world.prover(2).secret;
    let mixed = [&world.encrypt(1, 0, &values)[..LEN], &world.encrypt(2, 0, &values)[LEN..]].concat();
    for prover in [&honest, &other_key] {
        for ciphertexts in [world.encrypt(2, 0, &values), mixed.clone(), world.encrypt(1, 1, &values)] {
            assert!(!world.holds(&world.forge(prover, &values, ciphertexts)));
        }
    }
    // A stray multiple of the blinding's base.
    let mut stray = world.encrypt(1, 0, &values);
    let moved = points(&stray).unwrap()[0] + *B;
    stray[..LEN].copy_from_slice(moved.compress().as_bytes());
    assert!(!world.holds(&world.forge(&honest, &values, stray)));
}

#[test]
fn a_proof_is_bound_to_its_round_member_cohort_key_and_statement() {
    let world = World::of_ranges(&[(0, 10)]);
    let sent = world.send(1, 0, &[3]);
    assert!(world.holds(&sent));

    let (later, other) = (world.send(1, 1, &[3]), world.send(2, 0, &[3]));
    let abroad = World::new(2, world.statement.clone()).send(1, 0, &[3]);
    for other in [&later, &other, &abroad] {
        assert!(world.holds(other));
        assert!(!world.holds(&Sent { proof: other.proof.clone(), ..sent.clone() }));
        assert!(!world.holds(&Sent {
            proof: other.proof.clone(),
            ciphertexts: other.ciphertexts.clone(),
            ..sent.clone()
        }));
    }
    // With the same points in every equation, only the transcript tells these apart.
    let renamed = Round::new(&world.suite, &[2; 32], 0).unwrap();
    assert!(!world.holds(&Sent { round: renamed, ..sent.clone() }));
    assert!(!world.holds(&Sent { member: 2, ..sent.clone() }));
    assert!(!world.holds(&Sent { key: other.key, ..sent.clone() }));
    assert!(!World::of_ranges(&[(0, 11)]).holds(&sent));
}

#[test]
fn any_flipped_byte_and_any_other_length_is_refused() {
    for (world, values) in
        [(World::of_ranges(&[(0, 5000)]), &[7][..]), (World::new(1, Statement::variance(3)), &[2, 1, 4])]
    {
        let sent = world.send(1, 0, values);
        let whole = [&sent.ciphertexts[..], &sent.proof].concat();
        let flipped = (0..whole.len()).map(|at| {
            let mut bytes = whole.clone();
            bytes[at] ^= 1 << (at % 8);
            bytes
        });
        let resized = [whole.len() - LEN, whole.len() - 1, whole.len() + 1, whole.len() + LEN].map(|len| {
            let mut bytes = whole.clone();
            bytes.resize(len, 0);
            bytes
        });
        for bytes in flipped.chain(resized).chain([vec![0; whole.len()]]) {
            let (ciphertexts, proof) = bytes.split_at(sent.ciphertexts.len());
            assert!(!world.holds(&Sent {
                ciphertexts: ciphertexts.into(),
                proof: proof.into(),
                ..sent.clone()
            }));
        }
        assert!(world.holds(&sent));
    }
}

/// Adds a number to 32 bytes, both with the lowest byte first.
fn plus(bytes: &[u8], number: &[u8; LEN], negated: bool) -> [u8; LEN] {
    let mut carry = 0;
    std::array::from_fn(|at| {
        carry = (carry >> 8) + i32::from(number[at]) + i32::from(bytes[at]) * if negated { -1 } else { 1 };
        carry as u8
    })
}

#[test]
fn only_the_canonical_encoding_of_a_point_or_a_scalar_is_taken() {
    let mut prime = [0xff; LEN];
    (prime[0], prime[31]) = (0xed, 0x7f);
    let mut order = (-Scalar::ONE).to_bytes();
    order[0] += 1;

    let world = World::of_ranges(&[(0, 5000)]);
    let sent = world.send(1, 0, &[7]);
    // The same field element with the spare bit set, and its negative, which stands for the same point.
    let aliases = |bytes: &[u8]| [plus(bytes, &prime, false), plus(bytes, &prime, true)];
    for alias in aliases(&sent.ciphertexts) {
        assert!(points(&alias).is_none() && KeyPoint::of_sum(&alias).is_none());
        assert!(!world.holds(&Sent { ciphertexts: alias.into(), ..sent.clone() }));
    }
    let link_start = sent.proof.len() - link::proof_len(false);
    for start in (0..link_start).step_by(LEN).chain((1..=3).map(|back| sent.proof.len() - back * LEN)) {
        let word = &sent.proof[start..][..LEN];
        for alias in aliases(word).into_iter().chain([plus(word, &order, false)]) {
            let mut other = sent.clone();
            other.proof[start..][..LEN].copy_from_slice(&alias);
            assert!(!world.holds(&other), "{start}");
        }
    }
}

type Places<'a> = &'a dyn Fn(usize) -> bool;

/// The length of a batch, and a check that of so many proofs just those at the chosen places are refused.
fn thousand_proofs() -> (usize, impl Fn(usize, Places<'_>)) {
    let world = World::of_ranges(&[(0, 2)]);
    let good: Vec<_> = (0..1000).map(|at| world.send(at / 10 + 1, at % 10, &[(at % 3).into()])).collect();
    let (bad, batch) = (world.send(1, 0, &[3]), world.statement.batch_len());
    (batch, move |count: usize, is_bad: Places<'_>| {
        let claims: Vec<_> = (0..count).map(|at| if is_bad(at) { &bad } else { &good[at] }.claim()).collect();
        assert_eq!(world.statement.verify(&claims), (0..count).map(|at| !is_bad(at)).collect::<Vec<_>>());
    })
}

#[test]
fn bad_proofs_are_found_at_the_edges_of_batches_and_in_crowds() {
    let (batch, finds) = thousand_proofs();
    finds(1000, &|_| false);
    for place in [0, batch - 1, batch, 999] {
        finds(1000, &|at| at == place);
    }
    finds(100, &|at| at % 7 < 3);
    finds(100, &|_| true);
}

#[test]
#[ignore = "takes most of a minute"]
fn one_bad_proof_is_found_at_any_place_among_a_thousand() {
    let (batch, finds) = thousand_proofs();
    // Batches do not touch one another, so each run tries one place in every batch: all 1,000 in the end.
    for place in 0..batch {
        finds(1000, &|at| at % batch == place);
    }
}

#[test]
fn a_retry_gives_the_same_bytes_and_no_nonce_serves_twice() {
    let worlds = [
        World::new(1, Statement::variance(9)),
        World::new(1, Statement::variance(10)),
        World::new(2, Statement::variance(9)),
        World::new(1, Statement::ranges(&[(0, 9); 3]).unwrap()),
    ];
    let (mut seen, mut count) = (HashSet::new(), 0);
    for world in &worlds {
        for (member, round, values) in
            [(1, 0, [1, 1, 1]), (1, 0, [0, 0, 0]), (1, 1, [1, 1, 1]), (2, 0, [1, 1, 1])]
        {
            let sent = world.send(member, round, &values);
            let mut again = vec![0; sent.proof.len()];
            let [secrets, blindings] =
                world.prover(member).prove_with_secrets(&sent.round, &values, &sent.ciphertexts, &mut again);
            assert!(world.holds(&sent) && again == sent.proof);

            let (words, link) = again.split_at(again.len() - link::proof_len(world.statement.0.has_square));
            let (challenge, responses) = link::read(link).unwrap();
            let challenge = Scalar::from(u128::from_le_bytes(challenge));
            let nonces =
                responses.iter().zip(&*secrets).map(|(response, secret)| response - challenge * secret);
            let drawn = nonces.chain(blindings.iter().copied()).map(|scalar| scalar.to_bytes());
            // A nonce that the range prover used twice would show as a repeated point.
            for word in drawn.chain(words.as_chunks().0.iter().copied()) {
                assert!(word[16..] != [0; 16], "a nonce is short");
                seen.insert(word);
                count += 1;
            }
        }
    }
    assert_eq!(seen.len(), count);
}

#[test]
fn nonces_depend_on_the_private_seed() {
    let world = World::of_ranges(&[(0, 10)]);
    let other = Prover::new(&world.statement, 1, &world.key(1), &Seed::new([3; 32])).unwrap();
    let (first, second) = (world.send(1, 0, &[3]), world.forge(&other, &[3], world.encrypt(1, 0, &[3])));
    assert!(world.holds(&second));
    assert!(first.proof.chunks(16).zip(second.proof.chunks(16)).all(|(first, second)| first != second));
}

#[test]
fn the_points_of_keys_add_up() {
    let world = World::of_ranges(&[(0, 1)]);
    let encoded = [1, 2].map(|member| *KeyPoint::of(&world.key(member)).unwrap().as_bytes());
    let mut sum = world.key(1);
    sum.merge(&world.key(2));
    assert_eq!(KeyPoint::of_sum(encoded.as_flattened()), KeyPoint::of(&sum));
}

#[test]
fn the_length_that_a_refusal_names_is_taken() {
    for (width, most) in [(1, 2048), (255, 256), (65_535, 128), (65_536, 64), (1 << 32, 32)] {
        assert_eq!(Statement::ranges(&vec![(0, width); most + 1]).unwrap_err().most, most);
        assert!(Statement::ranges(&vec![(0, width); most]).unwrap().batch_len() >= 16);
    }
}
