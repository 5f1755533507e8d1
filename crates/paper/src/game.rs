//! Definition 8, the security game. The challenger keeps its coin to itself and refuses any move that the
//! definition forbids.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::ops::UnsignedAbs;
use hushsum_psa::{Key, Suite};
use rand::{CryptoRng, RngExt};

use crate::error::PaperError;
use crate::leak;
use crate::setup::{Public, User, analyst_key};

/// A move against the rules.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum IllegalMove {
    /// The user is compromised, or does not exist.
    #[error("user {0} is not among the honest users\nhelp: name only users of the set U, which lies in 0..n")]
    NotHonest(usize),
    /// The value is outside the plaintext space.
    #[error("{0} is outside the plaintext space\nhelp: use values from -m to m")]
    OutOfRange(i128),
    /// A query and the challenge are for one time step.
    #[error("round {0} cannot have both a query and the challenge\nhelp: use another round")]
    RoundUsed(u32),
    /// The tuples have the wrong length, or are equal.
    #[error("the challenge needs two different tuples\nhelp: give each a value for every honest user")]
    BadTuples,
    /// The analyst could tell the tuples apart by decrypting.
    #[error("the challenge's tuples have different sums\nhelp: choose tuples with the same sum")]
    UnequalSums,
    /// There is one challenge in a game.
    #[error("the challenge has been made already\nhelp: make queries, or guess")]
    SecondChallenge,
    /// There is nothing to guess about.
    #[error("a guess came before the challenge\nhelp: make the challenge first")]
    NoChallenge,
    /// The scheme refused.
    #[error(transparent)]
    Refused(#[from] PaperError),
}

/// What the adversary is given.
#[derive(Debug)]
#[non_exhaustive]
pub struct AdversaryKeys {
    /// The analyst's key.
    pub analyst_key: Key,
    /// The secrets of every user outside U.
    pub compromised: BTreeMap<usize, User>,
}

/// One game.
pub struct Challenger {
    suite: Suite,
    m: u128,
    honest: BTreeMap<usize, User>,
    coin: bool,
    queried: BTreeSet<u32>,
    challenged: Option<u32>,
}

impl Challenger {
    /// Draws fresh keys and flips the coin. The set U of `honest` users is named here, so it cannot depend
    /// on any query.
    pub fn new(
        public: &Public,
        m: u64,
        honest: &[usize],
        rng: &mut impl CryptoRng,
    ) -> Result<(Challenger, AdversaryKeys), IllegalMove> {
        if let Some(&stranger) = honest.iter().find(|&&user| user >= public.members()) {
            return Err(IllegalMove::NotHonest(stranger));
        }
        let suite = public.suite()?;
        let users: Vec<User> = (0..public.members()).map(|_| User::random(rng)).collect();
        let analyst_key = analyst_key(&suite, &users);
        let (honest, compromised) =
            users.into_iter().enumerate().partition(|(user, _)| honest.contains(user));
        let (coin, queried) = (rng.random(), BTreeSet::new());
        let challenger = Challenger { suite, m: m.into(), honest, coin, queried, challenged: None };
        Ok((challenger, AdversaryKeys { analyst_key, compromised }))
    }

    /// An honest user's encryption of a value, in any round but the challenge's.
    pub fn query(&mut self, user: usize, round: u32, value: i128) -> Result<Vec<u8>, IllegalMove> {
        self.check_range(&[value])?;
        if self.challenged == Some(round) {
            return Err(IllegalMove::RoundUsed(round));
        }
        let ciphertext =
            self.honest.get(&user).ok_or(IllegalMove::NotHonest(user))?.encrypt(&self.suite, round, value)?;
        self.queried.insert(round);
        Ok(ciphertext)
    }

    /// The encryptions of the tuple that the coin picked. Tuples list the honest users in rising order.
    pub fn challenge(&mut self, round: u32, tuples: [&[i128]; 2]) -> Result<Vec<Vec<u8>>, IllegalMove> {
        let [first, second] = tuples;
        self.check_range(&tuples.concat())?;
        if self.challenged.is_some() {
            return Err(IllegalMove::SecondChallenge);
        } else if self.queried.contains(&round) {
            return Err(IllegalMove::RoundUsed(round));
        } else if first == second || tuples.iter().any(|tuple| tuple.len() != self.honest.len()) {
            return Err(IllegalMove::BadTuples);
        } else if first.iter().sum::<i128>() != second.iter().sum::<i128>() {
            return Err(IllegalMove::UnequalSums);
        }
        let pairs = self.honest.values().zip(tuples[usize::from(self.coin)]);
        let ciphertexts =
            pairs.map(|(user, &x)| user.encrypt(&self.suite, round, x)).collect::<Result<_, _>>()?;
        self.challenged = Some(round);
        Ok(ciphertexts)
    }

    /// Ends the game, and says whether the adversary won. `second` claims that the second tuple was encrypted.
    pub fn guess(self, second: bool) -> Result<bool, IllegalMove> {
        self.challenged.map(|_| second == self.coin).ok_or(IllegalMove::NoChallenge)
    }

    fn check_range(&self, values: &[i128]) -> Result<(), IllegalMove> {
        values.iter().find(|x| x.unsigned_abs() > self.m).map_or(Ok(()), |&x| Err(IllegalMove::OutOfRange(x)))
    }
}

/// Plays one game with [`leak::recover`] as the adversary, and says whether it won. It needs two users and
/// two rounds, and uses none of the keys that it is given.
pub fn play_leak(public: &Public, rng: &mut impl CryptoRng) -> Result<bool, IllegalMove> {
    let (mut challenger, _) = Challenger::new(public, 1, &[0, 1], rng)?;
    let earlier = challenger.query(0, 0, 1)?;
    let challenge = challenger.challenge(1, [&[0, 1], &[1, 0]])?;
    let readings = leak::recover(public, &[(0, &earlier), (1, &challenge[0])]);
    let nearer_to_one = readings.is_some_and(|x| (&x[1] - 1u8).unsigned_abs() < (&x[1]).unsigned_abs());
    challenger.guess(nearer_to_one)
}
