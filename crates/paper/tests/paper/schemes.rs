//! Example 1 and Shi et al., against the printed formulas in another library's arithmetic.

use crypto_bigint::BoxedUint;
use crypto_primes::{Flavor, is_prime};
use dashu_int::fast_div::ConstDivisor;
use dashu_int::{IBig, UBig};
use hushsum_paper::PaperError;
use hushsum_paper::schemes::{Grid, SafePrime, Search, p_squared, shi};
use hushsum_paper::setup::{Contender, Public, User, analyst_key, decrypt};
use hushsum_psa::{Scheme, SchemeError, Seed, Suite};

use crate::rng;

const SEARCHES: [Search; 2] = [Search::BruteForce, Search::Lambda];
const CONTENDERS: [Contender; 3] = [
    Contender::PSquared(1024),
    Contender::Shi(1024, Search::BruteForce),
    Contender::Shi(1024, Search::Lambda),
];

fn prime() -> SafePrime {
    SafePrime::standard(1024).unwrap()
}

/// The sum of `values` through the scheme, without the ciphertexts of the first `missing` users.
fn total(contender: Contender, bound: u64, values: &[i128], missing: usize) -> Result<i128, PaperError> {
    let rng = &mut rng(0);
    let suite = Public::generate(contender, values.len() as u32, 2, bound, rng)?.suite()?;
    let users: Vec<User> = values.iter().map(|_| User::random(rng)).collect();
    let ciphertexts: Result<Vec<_>, _> =
        users.iter().zip(values).map(|(user, &x)| user.encrypt(&suite, 1, x)).collect();
    decrypt(&suite, &analyst_key(&suite, &users), 1, &ciphertexts?[missing..])
}

#[test]
fn the_primes_are_safe_and_two_generates_the_squares() {
    for bits in [1024, 2048, 4096] {
        let bytes = SafePrime::standard(bits).unwrap().to_bytes();
        assert!(is_prime(Flavor::Safe, &BoxedUint::from_le_slice(&bytes, bits).unwrap()));
        let p = UBig::from_le_bytes(&bytes);
        // 2^q is 1 modulo p and not modulo p², so 2 has order q in the one group and p·q in the other.
        let power = ConstDivisor::new(p.sqr()).reduce(2u8).pow(&(&p >> 1)).residue();
        assert!((&power % &p).is_one() && !power.is_one());
    }
    assert!(matches!(SafePrime::standard(3072), Err(PaperError::NoSuchPrime(3072))));
}

#[test]
fn ciphertexts_are_the_printed_formulas() {
    let p = UBig::from_le_bytes(&prime().to_bytes());
    for (contender, modulus) in [(CONTENDERS[0], p.sqr()), (CONTENDERS[1], p.clone())] {
        let public = Public::generate(contender, 2, 3, 1000, &mut rng(1)).unwrap();
        let (suite, seed) = (public.suite().unwrap(), Seed::new([1; 32]));
        let (mut key, mut ciphertext) = (suite.zero_key(), vec![0; suite.payload_len()]);
        key.add(&seed);
        let (s, order) = (UBig::from_le_bytes(&key.export()), &modulus / &p * (&p >> 1));
        assert!(s < order && s > &order >> 32, "keys fill the whole of their group");
        let (ring, key) = (ConstDivisor::new(modulus.clone()), suite.import_key(&key.export()).unwrap());
        for (round, x) in (0..).zip([-1000, 0, 37]) {
            let t = ring.reduce(UBig::from_le_bytes(public.time_step(round).unwrap()));
            assert!(t.pow(&order).residue().is_one(), "t is a quadratic residue");
            let embedded = match contender {
                Contender::PSquared(_) => ring.reduce(IBig::from(x) * &p + 1),
                _ => ring.reduce(2u8).pow(&(IBig::from(x) + &order).try_into().unwrap()),
            };
            suite.encryptor(&key, &seed).encrypt(round, &[x], &mut ciphertext).unwrap();
            assert_eq!(UBig::from_le_bytes(&ciphertext), (t.pow(&s) * embedded).residue());
        }
    }
}

#[test]
fn sums_open_within_the_bound_and_only_with_everyone() {
    let does_not_open = |outcome| matches!(outcome, Err(PaperError::Scheme(SchemeError::DoesNotOpen)));
    for contender in CONTENDERS {
        assert_eq!(total(contender, 500, &[-500, 499, -41], 0).unwrap(), -42);
        for sign in [1, -1] {
            assert_eq!(total(contender, 500, &[sign * 499, sign], 0).unwrap(), sign * 500);
            assert!(does_not_open(total(contender, 500, &[sign * 500, sign], 0)));
        }
        assert!(does_not_open(total(contender, 500, &[0, 1, 2], 1)));
    }
    let most = i128::from(u64::MAX);
    assert_eq!(total(CONTENDERS[0], u64::MAX, &[-most, most, -most], 0).unwrap(), -most);
    assert_eq!(total(CONTENDERS[2], 1 << 28, &[-200_000_000, 7], 0).unwrap(), -199_999_993);
}

#[test]
fn both_searches_find_every_logarithm() {
    for (search, bound) in
        SEARCHES.into_iter().flat_map(|search| [0, 1, 2, 9, 150].map(|bound| (search, bound)))
    {
        let scheme = shi(&prime(), bound as u64, search);
        for x in -bound..=bound {
            let mut image = [scheme.identity()];
            scheme.embed(&[x], &mut image);
            assert_eq!(scheme.invert(&image), Some(vec![x]), "{search:?}");
        }
    }
}

#[test]
fn only_units_are_ciphertexts() {
    let suite = Suite::over(p_squared(&prime(), 1), 1, &[], &[0; 32]).unwrap();
    for bytes in [vec![0; 256], vec![0xff; 256], [prime().to_bytes(), vec![0; 128]].concat()] {
        assert_eq!(suite.sum().add(&bytes), Err(SchemeError::BadPayload));
    }
}

#[test]
fn the_grid_searches_the_same_sums_whatever_m() {
    assert_eq!([1, 100, u32::MAX].map(|m| Grid::new(1000, m).bound()), [1000, 15_000, 15_000]);
    // Sixteen users have the five points 0, ±500,000 and ±1,000,000.
    let grid = Grid::new(16, 1_000_000);
    let indices = [-1_000_000, -260_000, 240_000, 1_000_000, 900_000].map(|x| grid.nearest(x));
    assert_eq!(indices, [-2, -1, 0, 2, 2]);
    assert_eq!(grid.value(total(CONTENDERS[1], grid.bound(), &indices, 0).unwrap()), 500_000.0);
}

#[test]
fn the_nearest_point_is_biased_and_random_rounding_is_not() {
    let (grid, rng) = (Grid::new(1000, 1500), &mut rng(2));
    for x in [40, -140] {
        assert_eq!((grid.value(grid.nearest(x)) - x as f64).abs(), 40.0);
        // The mean of 100,000 draws has a standard deviation of 0.155.
        let mean = grid.value((0..100_000).map(|_| grid.random(x, rng)).sum()) / 100_000.0;
        assert!((mean - x as f64).abs() < 0.8, "{mean}");
    }
}
