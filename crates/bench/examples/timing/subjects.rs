//! What is timed.

use std::convert::Infallible;
use std::error::Error;
use std::hint::black_box;

use hushsum_core::{Frame, MAC_LEN, Statistic};
use hushsum_noise::Share;
use hushsum_psa::{Key, Parameters, RlweForm, SchemeError, SchemeName, Seed, Shape, Suite, TimeSteps};
use rand::{RngExt, TryRng};

use crate::checked;
use crate::secrets::{Try, bits_of, seed, timed};

const VALUES: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
pub enum Claim {
    Constant,
    Leaks,
    /// The result is only stated.
    None,
}

pub struct Subject {
    pub name: &'static str,
    pub classes: &'static str,
    pub claim: Claim,
    pub timings: usize,
    pub time: Try,
}

pub fn subjects() -> Result<Vec<Subject>, Box<dyn Error>> {
    let [fast, original] =
        [RlweForm::Fast, RlweForm::Original].map(|form| suite(SchemeName::Rlwe, form, VALUES));
    let (fast, original) = (fast?, original?);
    let [ristretto, joye_libert] =
        [SchemeName::Ristretto, SchemeName::JoyeLibert].map(|scheme| suite(scheme, RlweForm::Original, 1));
    let (ristretto, joye_libert) = (ristretto?, joye_libert?);
    let (keys, seeds, tags) = ("zero or random key", "fixed or random seed", "first or last byte wrong");
    let constant =
        |name, classes, timings, time| Subject { name, classes, claim: Claim::Constant, timings, time };
    let sampler = |name, share: Share| Subject {
        name,
        classes: "small or large draw",
        claim: Claim::None,
        timings: 1_000_000,
        time: draws::<1>(&share),
    };
    Ok(vec![
        Subject {
            name: "control",
            classes: tags,
            claim: Claim::Leaks,
            timings: 1_000_000,
            time: mac(leaky_check),
        },
        constant(
            "mac-check",
            tags,
            1_000_000,
            mac(|frame, key| frame.authentic_report(key, RlweForm::Fast).is_some()),
        ),
        constant("mac-key", seeds, 1_000_000, Box::new(derived_mac)),
        constant("masks-fast", keys, 20_000, masks(&fast, VALUES)),
        constant("masks-original", keys, 20_000, masks(&original, VALUES)),
        constant("masks-ahead", keys, 40_000, masks_ahead(&suite(SchemeName::Rlwe, RlweForm::Fast, 1)?)?),
        constant("masks-ristretto", keys, 20_000, masks(&ristretto, 1)),
        constant("masks-joye-libert", keys, 300, masks(&joye_libert, 1)),
        constant("lattice-error", seeds, 20_000, errors(&fast)),
        constant("lanes", "zero or random values", 100_000, lanes(&fast)),
        constant("key-expansion", seeds, 40_000, expansion(&fast)),
        constant("key-sum", keys, 40_000, key_sum(&fast)),
        constant("key-sum-ristretto", keys, 200_000, key_sum(&ristretto)),
        constant("key-sum-joye-libert", keys, 100_000, key_sum(&joye_libert)),
        constant("pads-stream", seeds, 1_000_000, checked::stream()),
        constant("pads-proof", "zero or random words", 1_000_000, checked::proof(Statistic::Sum)?),
        constant(
            "pads-proof-variance",
            "zero or random words",
            1_000_000,
            checked::proof(Statistic::Variance)?,
        ),
        constant(
            "pads-sealer-value",
            "zero or random value",
            1_000_000,
            checked::sealer(|class| [1, class])?,
        ),
        constant("pads-sealer-keys", seeds, 1_000_000, checked::sealer(|class| [class, 1])?),
        constant("pads-mac-key", seeds, 1_000_000, Box::new(checked::mac)),
        constant("pads-mac-check", tags, 1_000_000, checked::mac_check()),
        constant("pads-point", seeds, 100_000, checked::point()?),
        constant("pads-checker", seeds, 200_000, checked::checker()?),
        sampler("skellam-narrow", Share::skellam(10.0)?),
        sampler("skellam-wide", Share::skellam(6e8)?),
        Subject {
            time: draws::<64>(&Share::skellam(6e8)?),
            ..sampler("skellam-vector", Share::skellam(6e8)?)
        },
        sampler("binomial-narrow", Share::binomial(40)?),
        sampler("binomial-wide", Share::binomial(2_400_000)?),
        sampler("geometric", Share::geometric(5000.0, 0.03125)?),
        sampler("polya", Share::polya(5000.0, 500)?),
    ])
}

fn suite(scheme: SchemeName, form: RlweForm, values: usize) -> Result<Suite, SchemeError> {
    let mut shape = Shape::new(scheme, 1000, 1000, values, 1 << 22);
    (shape.form, shape.modulus_bits) = (form, 2048);
    Suite::new(&shape, &Parameters::generate(&shape, TimeSteps::Hashed, &mut rand::rng())?, &[1; 32])
}

fn key(suite: &Suite, class: usize) -> Key {
    let (mut key, bits) = (suite.zero_key(), bits_of(class));
    key.add(&seed(1));
    let mut bytes = key.export();
    bytes.iter_mut().for_each(|byte| *byte &= bits);
    suite.import_key(&bytes).expect("zero is a key")
}

fn masks(suite: &Suite, values: usize) -> Try {
    let (suite, values, mut payload) = (suite.clone(), vec![0; values], vec![0; suite.payload_len()]);
    Box::new(move |class| {
        let mut encryptor = suite.encryptor(&key(&suite, class), &seed(1));
        timed(|| encryptor.encrypt(0, &values, &mut payload).expect("the values fit"))
    })
}

fn masks_ahead(suite: &Suite) -> Result<Try, Box<dyn Error>> {
    let (suite, lookahead) = (suite.clone(), suite.lookahead(200, 2048).ok_or("there are no masks ahead")?);
    Ok(Box::new(move |class| {
        let key = key(&suite, class);
        timed(|| lookahead.masks(&key).expect("the key is the suite's"))
    }))
}

/// The first round has worked out the block's masks, so the second is mostly its errors.
fn errors(suite: &Suite) -> Try {
    let (suite, key, mut payload) = (suite.clone(), key(suite, 1), vec![0; suite.payload_len()]);
    let values = vec![0; VALUES];
    Box::new(move |class| {
        let mut encryptor = suite.encryptor(&key, &seed(class));
        let mut encrypt = |round| encryptor.encrypt(round, &values, &mut payload).expect("the values fit");
        encrypt(0);
        timed(|| encrypt(1))
    })
}

fn lanes(suite: &Suite) -> Try {
    let (mut encryptor, mut payload) =
        (suite.encryptor(&key(suite, 1), &seed(1)), vec![0; suite.payload_len()]);
    let (mut values, mut random) = (vec![0; VALUES], [0i16; VALUES]);
    Box::new(move |class| {
        let bits = i128::from(bits_of(class) as i8);
        rand::rng().fill(&mut random);
        values.iter_mut().zip(random).for_each(|(value, random)| *value = i128::from(random) & bits);
        timed(|| encryptor.encrypt(0, &values, &mut payload).expect("the values fit"))
    })
}

fn expansion(suite: &Suite) -> Try {
    let mut sum = key(suite, 1);
    Box::new(move |class| {
        let seed = seed(class);
        timed(|| sum.subtract(&seed))
    })
}

fn key_sum(suite: &Suite) -> Try {
    let (suite, mut sum) = (suite.clone(), key(suite, 1));
    Box::new(move |class| {
        let key = key(&suite, class);
        timed(|| sum.merge(&key))
    })
}

fn mac(check: fn(&Frame, &Seed) -> bool) -> Try {
    let key = seed(1);
    let genuine = Frame::new(Frame::REPORT, &[1; 32], 1, 0, 16 + MAC_LEN).with_mac(&key);
    let mut frame = genuine.clone();
    Box::new(move |class| {
        let flips = [!bits_of(class), bits_of(class)];
        let (body, right) = (frame.body_mut(), &genuine.as_bytes()[hushsum_core::HEADER_LEN..]);
        (body[16], body[31]) = (right[16] ^ flips[0], right[31] ^ flips[1]);
        timed(|| assert!(!check(black_box(&frame), &key)))
    })
}

/// A dealer's MAC key, and a MAC under it.
fn derived_mac(class: usize) -> f64 {
    let master = seed(class);
    timed(|| black_box(&master).derive("mac", &[1; 4]).keyed_hash(&[2; 40]))
}

/// The check of a MAC, but it stops at the first byte that is wrong.
fn leaky_check(frame: &Frame, key: &Seed) -> bool {
    let Some((covered, stored)) = frame.split::<MAC_LEN>() else { return false };
    let hash = blake3::keyed_hash(key.expose(), covered);
    hash.as_bytes().iter().zip(stored).all(|(&a, &b)| black_box(a) == b)
}

/// `N` draws at once. Class 0 has those up to the median size, which for a share that is mostly 0 is just the zeros.
fn draws<const N: usize>(share: &Share) -> Try {
    const POOL: usize = 1 << 18;
    let (sampler, mut pools) = (share.sampler(), None);
    let draw = move |words: &mut Words| {
        let mut values = [0; N];
        sampler.add_to(&mut values, words);
        values
    };
    Box::new(move |class| {
        let pools: &[Vec<u64>; 2] = pools.get_or_insert_with(|| {
            let size = |start| draw(&mut Words(start)).map(i128::unsigned_abs).iter().sum::<u128>();
            let mut sizes: Vec<u128> = (0..10_000).map(|_| size(rand::random())).collect();
            sizes.sort_unstable();
            let starts = || std::iter::repeat_with(rand::random);
            [false, true]
                .map(|large| starts().filter(|&it| (size(it) > sizes[5000]) == large).take(POOL).collect())
        });
        // Both are fetched and one is masked off, so that neither class waits longer for memory.
        let at = rand::random_range(0..POOL);
        let large = black_box((class as u64).wrapping_neg());
        let mut words = Words(black_box(pools[0][at] & !large | pools[1][at] & large));
        timed(|| draw(black_box(&mut words)))
    })
}

/// SplitMix64: quick, without a branch, and random enough to stand for a member's stream.
struct Words(u64);

impl TryRng for Words {
    type Error = Infallible;

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        Ok(mixed ^ mixed >> 31)
    }

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.try_next_u64().map(|word| word as u32)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.iter_mut().try_for_each(|byte| self.try_next_u64().map(|word| *byte = word as u8))
    }
}
