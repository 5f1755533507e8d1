//! Theorem 2's Setup, in its standard-model form, for the paper's schemes and the product's alike.

use hushsum_psa::{Key, Parameters, Scheme, SchemeName, Seed, Shape, Suite, TimeSteps, list_time_steps};
use rand::{CryptoRng, RngExt};

use crate::error::PaperError;
use crate::schemes::{SafePrime, Search, p_squared, shi};

/// A scheme, with the length of its p or N where that can be chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Contender {
    /// The paper's Example 1.
    PSquared(u32),
    /// Shi et al. modulo a prime.
    Shi(u32, Search),
    /// The product's `joye-libert`.
    JoyeLibert(u32),
    /// The product's `ristretto`.
    Ristretto,
    /// The product's `rlwe`.
    Rlwe,
}

/// What everyone knows: the paper's pp and T. Each report holds one value.
#[derive(Clone, Debug)]
pub struct Public {
    contender: Contender,
    shape: Shape,
    parameters: Parameters,
    id: [u8; 32],
}

impl Public {
    /// Draws the public values, for sums within ±`bound`.
    pub fn generate(
        contender: Contender,
        members: u32,
        rounds: u32,
        bound: u64,
        rng: &mut impl CryptoRng,
    ) -> Result<Public, PaperError> {
        let mut shape = Shape::new(SchemeName::Rlwe, members.into(), rounds, 1, bound.into());
        shape.form = hushsum_psa::RlweForm::Original;
        match contender {
            Contender::JoyeLibert(bits) => {
                (shape.scheme, shape.modulus_bits) = (SchemeName::JoyeLibert, bits)
            }
            Contender::Ristretto => shape.scheme = SchemeName::Ristretto,
            _ => {}
        }
        let parameters = match contender {
            Contender::PSquared(bits) => listed(bits, |prime| p_squared(prime, bound), rounds, rng)?,
            Contender::Shi(bits, search) => listed(bits, |prime| shi(prime, bound, search), rounds, rng)?,
            _ => Parameters::generate(&shape, TimeSteps::Listed, rng)?,
        };
        Ok(Public { contender, shape, parameters, id: rng.random() })
    }

    /// The scheme, with none of its tables built yet.
    pub fn suite(&self) -> Result<Suite, PaperError> {
        let (rounds, bound, list) = (self.shape.rounds, self.shape.bound as u64, &self.parameters.inputs);
        Ok(match self.contender {
            Contender::PSquared(bits) => {
                Suite::over(p_squared(&SafePrime::standard(bits)?, bound), rounds, list, &self.id)
            }
            Contender::Shi(bits, search) => {
                Suite::over(shi(&SafePrime::standard(bits)?, bound, search), rounds, list, &self.id)
            }
            _ => Suite::new(&self.shape, &self.parameters, &self.id),
        }?)
    }

    /// The paper's n.
    pub fn members(&self) -> usize {
        self.shape.parties as usize
    }

    /// p or N, little-endian. Empty for the other schemes.
    pub fn modulus(&self) -> &[u8] {
        &self.parameters.modulus
    }

    /// The t of a round, little-endian, for a scheme that has a modulus.
    pub fn time_step(&self, round: u32) -> Option<&[u8]> {
        let list = &self.parameters.inputs;
        list.chunks(list.len().checked_div(self.shape.rounds as usize)?).nth(round as usize)
    }
}

fn listed<S: Scheme>(
    bits: u32,
    scheme: impl Fn(&SafePrime) -> S,
    rounds: u32,
    rng: &mut impl CryptoRng,
) -> Result<Parameters, PaperError> {
    let (prime, mut parameters) = (SafePrime::standard(bits)?, Parameters::default());
    parameters.inputs = list_time_steps(&scheme(&prime), rounds, rng)?;
    parameters.modulus = prime.to_bytes();
    Ok(parameters)
}

/// One user's secrets.
#[derive(Debug)]
pub struct User {
    seed: Seed,
    error_seed: Seed,
}

impl User {
    /// Draws a user's secrets.
    pub fn random(rng: &mut impl CryptoRng) -> User {
        User { seed: Seed::random(rng), error_seed: Seed::random(rng) }
    }

    /// PSAEnc for each value in turn, from round `first` on.
    pub fn encrypt_stream(
        &self,
        suite: &Suite,
        first: u32,
        values: &[i128],
    ) -> Result<Vec<Vec<u8>>, PaperError> {
        let mut key = suite.zero_key();
        key.add(&self.seed);
        let mut encryptor = suite.encryptor(&key, &self.error_seed);
        let mut ciphertexts = vec![vec![0; suite.payload_len()]; values.len()];
        for ((round, &value), ciphertext) in (first..=u32::MAX).zip(values).zip(&mut ciphertexts) {
            encryptor.encrypt(round, &[value], ciphertext)?;
        }
        Ok(ciphertexts)
    }

    /// PSAEnc.
    pub fn encrypt(&self, suite: &Suite, round: u32, value: i128) -> Result<Vec<u8>, PaperError> {
        Ok(self.encrypt_stream(suite, round, &[value])?.concat())
    }
}

/// The analyst's key: minus the sum of the users'.
pub fn analyst_key<'a>(suite: &Suite, users: impl IntoIterator<Item = &'a User>) -> Key {
    let mut key = suite.zero_key();
    users.into_iter().for_each(|user| key.subtract(&user.seed));
    key
}

/// PSADec.
pub fn decrypt(suite: &Suite, key: &Key, round: u32, ciphertexts: &[Vec<u8>]) -> Result<i128, PaperError> {
    let mut product = suite.sum();
    ciphertexts.iter().try_for_each(|ciphertext| product.add(ciphertext))?;
    Ok(suite.decryptor(key).decrypt(round, &product)?[0])
}
