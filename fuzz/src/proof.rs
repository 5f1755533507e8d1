//! A report's ciphertexts and proof, as its member could send them under a sound MAC.
//!
//! An input is a selector, and then the report's content. With the selector's top bit, the content is values instead,
//! which the real prover proves: random bytes never get past the link to the range proof.

use std::sync::LazyLock;

use hushsum_proof::{Claim, KeyPoint, Prover, Round, Statement};
use hushsum_psa::{Key, Parameters, SchemeName, Seed, Shape, Suite};

const COHORT: [u8; 32] = [7; 32];
const PROVED: u8 = 0x80;

struct World {
    statement: Statement,
    allows: fn(&[i128]) -> bool,
    suite: Suite,
    key: Key,
    round: Round,
    /// The content of a sound report.
    sound: Vec<u8>,
}

static WORLDS: LazyLock<[World; 4]> = LazyLock::new(|| {
    fn is_mean(it: &[i128]) -> bool {
        (0..=1).contains(&it[1]) && (0..=3 * it[1]).contains(&it[0])
    }
    [
        World::new(Statement::ranges(&[(-1, 9)]).unwrap(), 1, |it| (-1..=9).contains(&it[0])),
        World::new(Statement::mean(3), 2, is_mean),
        World::new(Statement::variance(3), 3, |it| is_mean(it) && it[2] == it[0] * it[0]),
        World::new(Statement::histogram(3).unwrap(), 3, |it| {
            it.iter().map(|it| it * it + it.min(&0).abs()).sum::<i128>() <= 1
        }),
    ]
});

impl World {
    fn new(statement: Statement, values: usize, allows: fn(&[i128]) -> bool) -> World {
        let shape = Shape::new(SchemeName::Ristretto, 2, 1, values, 1000);
        let suite = Suite::new(&shape, &Parameters::default(), &COHORT).unwrap();
        let (mut key, round) = (suite.zero_key(), Round::new(&suite, &COHORT, 0).unwrap());
        key.add(&Seed::new([1; 32]));
        let mut world = World { statement, allows, suite, key, round, sound: Vec::new() };
        world.sound = world.prove(&vec![0; values]);
        world
    }

    fn prove(&self, values: &[i128]) -> Vec<u8> {
        let (private, len) = (Seed::new([2; 32]), self.suite.payload_len());
        let mut content = vec![0; len + self.statement.proof_len()];
        let (ciphertexts, proof) = content.split_at_mut(len);
        self.suite.encryptor(&self.key, &private).encrypt(0, values, ciphertexts).unwrap();
        Prover::new(&self.statement, 1, &self.key, &private).unwrap().prove(
            &self.round,
            values,
            ciphertexts,
            proof,
        );
        content
    }

    /// Whether the content holds. A sound report in the same batch must not suffer.
    fn holds(&self, content: &[u8]) -> bool {
        let key = KeyPoint::of(&self.key).unwrap();
        let claims = [content, &self.sound].map(|content| {
            let (ciphertexts, proof) = content.split_at(content.len().min(self.suite.payload_len()));
            Claim::new(&self.round, 1, key, ciphertexts, proof)
        });
        let verdicts = self.statement.verify(&claims);
        assert!(verdicts[1], "a sound proof is refused");
        verdicts[0]
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    let both = |(at, world): (u8, &World)| [[&[at], &world.sound[..]].concat(), vec![PROVED | at, 0, 0, 0]];
    (0..).zip(&*WORLDS).flat_map(both).collect()
}

pub fn run(input: &[u8]) -> bool {
    let Some((&selector, content)) = input.split_first() else { return false };
    let world = &WORLDS[usize::from(selector) % WORLDS.len()];
    let (holds, should) = if selector & PROVED == 0 {
        (world.holds(content), content == world.sound)
    } else {
        let Some(values) = content.get(..world.suite.payload_len() / 32) else { return false };
        let values: Vec<i128> = values.iter().map(|&byte| byte.cast_signed().into()).collect();
        (world.holds(&world.prove(&values)), (world.allows)(&values))
    };
    assert_eq!(holds, should);
    holds
}
