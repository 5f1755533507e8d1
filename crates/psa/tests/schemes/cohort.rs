//! A seeded cohort with a dealer.

use std::sync::LazyLock;

use hushsum_psa::{Key, Parameters, SchemeError, SchemeName, Seed, Shape, Suite, Sum, TimeSteps};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

pub const ID: [u8; 32] = [1; 32];

/// One modulus for all the tests that do not need a list.
pub static MODULUS: LazyLock<Parameters> = LazyLock::new(|| {
    Parameters::generate(&shape(SchemeName::JoyeLibert, 1, 1, 1), TimeSteps::Hashed, &mut rng(0)).unwrap()
});

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn seed(label: &str, party: usize) -> Seed {
    Seed::new([9; 32]).derive(label, &(party as u64).to_le_bytes())
}

/// Three rounds, the smallest modulus, and a slot for each value.
pub fn shape(scheme: SchemeName, parties: u64, coordinates: usize, bound: u128) -> Shape {
    let mut shape = Shape::new(scheme, parties, 3, coordinates, bound);
    (shape.modulus_bits, shape.form) = (2048, hushsum_psa::RlweForm::Original);
    shape
}

pub fn parameters(shape: &Shape, steps: TimeSteps) -> Parameters {
    match (shape.scheme, steps) {
        (SchemeName::JoyeLibert, TimeSteps::Hashed) => MODULUS.clone(),
        _ => Parameters::generate(shape, steps, &mut rng(1)).unwrap(),
    }
}

pub struct Cohort {
    pub suite: Suite,
    parties: usize,
}

impl Cohort {
    pub fn new(shape: &Shape, parameters: &Parameters, id: &[u8; 32]) -> Cohort {
        Cohort { suite: Suite::new(shape, parameters, id).unwrap(), parties: shape.parties as usize }
    }

    pub fn hashed(shape: &Shape) -> Cohort {
        Cohort::new(shape, &parameters(shape, TimeSteps::Hashed), &ID)
    }

    pub fn key(&self, party: usize) -> Key {
        let mut key = self.suite.zero_key();
        key.add(&seed("key", party));
        key
    }

    pub fn aggregator_key(&self) -> Key {
        let mut key = self.suite.zero_key();
        (0..self.parties).for_each(|party| key.subtract(&seed("key", party)));
        key
    }

    pub fn encrypt_under(&self, key: &Key, party: usize, round: u32, values: &[i128]) -> Vec<u8> {
        let mut payload = vec![0; self.suite.payload_len()];
        self.suite.encryptor(key, &seed("error", party)).encrypt(round, values, &mut payload).unwrap();
        payload
    }

    pub fn encrypt(&self, party: usize, round: u32, values: &[i128]) -> Vec<u8> {
        self.encrypt_under(&self.key(party), party, round, values)
    }

    pub fn sum(&self, payloads: &[impl AsRef<[u8]>]) -> Sum {
        let mut sum = self.suite.sum();
        payloads.iter().for_each(|payload| sum.add(payload.as_ref()).unwrap());
        sum
    }

    pub fn open(&self, round: u32, payloads: &[impl AsRef<[u8]>]) -> Result<Vec<i128>, SchemeError> {
        self.suite.decryptor(&self.aggregator_key()).decrypt(round, &self.sum(payloads))
    }

    /// Round 0, with one row of values for each party.
    pub fn total(&self, rows: &[impl AsRef<[i128]>]) -> Result<Vec<i128>, SchemeError> {
        let payloads: Vec<_> =
            rows.iter().enumerate().map(|(i, row)| self.encrypt(i, 0, row.as_ref())).collect();
        self.open(0, &payloads)
    }
}
