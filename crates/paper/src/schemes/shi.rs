//! Shi et al.: residues modulo p, keys modulo q, and φ(x) = g^x. Opening takes a discrete logarithm.

use crypto_bigint::BoxedUint;
use crypto_bigint::modular::BoxedMontyParams;
use hushsum_psa::Scheme;

use super::power::{Embedding, Power, Residue};
use super::primes::SafePrime;

/// The tame kangaroo makes this many times its mean jump in jumps. A wild one misses them all with
/// probability about e⁻⁴.
const TRAIL: u128 = 4;
/// Hunts, each with other jumps, before the sum is taken to be out of range.
const HUNTS: u64 = 16;

/// A way to find the logarithm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Search {
    /// Tries 0, ±1, ±2 and so on: one multiplication for each unit of the sum.
    BruteForce,
    /// Pollard's lambda method: about 7·√bound multiplications, and no table.
    Lambda,
}

/// The scheme of Shi et al. with g = 2, for sums within ±`bound`.
pub fn shi(prime: &SafePrime, bound: u64, search: Search) -> impl Scheme + use<> {
    let modulus = BoxedMontyParams::new_vartime(prime.0.clone());
    let one = Residue::one(&modulus);
    let lowest = power(&one.div_by_2(), bound.into());
    let embedding = Exponential { g: one.double(), lowest, bound: bound.into(), search };
    let order = (&*prime.0 >> 1u32).into_nz().expect("q is positive");
    Power { prime: prime.0.as_nz_ref().clone(), modulus, order, bound, embedding }
}

fn power(base: &Residue, exponent: u128) -> Residue {
    base.pow_bounded_exp(&BoxedUint::from(exponent), u128::BITS - exponent.leading_zeros())
}

fn same_vartime(a: &Residue, b: &Residue) -> bool {
    a.as_montgomery().as_words() == b.as_montgomery().as_words()
}

struct Exponential {
    g: Residue,
    /// g^−bound.
    lowest: Residue,
    bound: u128,
    search: Search,
}

impl Embedding for Exponential {
    fn embed(&self, x: i128) -> Residue {
        let bits = u128::BITS - (2 * self.bound).leading_zeros();
        self.g.pow_bounded_exp(&BoxedUint::from(self.bound.wrapping_add_signed(x)), bits) * &self.lowest
    }

    fn invert_vartime(&self, image: &Residue) -> Option<i128> {
        match self.search {
            Search::BruteForce => self.brute_force(image),
            Search::Lambda => {
                let x = (0..HUNTS).find_map(|hunt| self.lambda(image, hunt))?;
                (x.unsigned_abs() <= self.bound).then_some(x)
            }
        }
    }
}

impl Exponential {
    /// Each step is a full multiplication, as it would be for any generator.
    fn brute_force(&self, image: &Residue) -> Option<i128> {
        let (inverse, mut power) = (image.invert_vartime().into_option()?, self.embed(0));
        for x in 0..=self.bound as i128 {
            if same_vartime(&power, image) {
                return Some(x);
            } else if same_vartime(&power, &inverse) {
                return Some(-x);
            }
            power *= &self.g;
        }
        None
    }

    /// A tame kangaroo sets off from the top of the range, and a wild one from the image. A jump's length
    /// depends only on where it starts, so once the wild one lands on the trail it follows it to the end.
    fn lambda(&self, image: &Residue, hunt: u64) -> Option<i128> {
        // The jumps are 1, 2, 4 and so on, as many as bring their mean to half the root of the range.
        let mean = |kinds: u32| (1u128 << kinds) / u128::from(kinds);
        let kinds = (2..).find(|&kinds| 2 * mean(kinds) >= (2 * self.bound).isqrt())?;
        let jumps: Vec<Residue> = (0..kinds).map(|kind| power(&self.g, 1 << kind)).collect();
        let jump = |place: &mut Residue| {
            // Powers of 2 modulo these primes have long runs of equal bits, so every word goes in.
            let words = place.as_montgomery().as_limbs().iter().map(|&limb| u64::from(limb));
            let hash = words
                .fold(hunt, |hash, word| (hash.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15));
            let kind = (hash >> 32) as usize % jumps.len();
            *place *= &jumps[kind];
            1i128 << kind
        };

        let top = self.bound as i128;
        let mut trap = self.embed(top);
        let trap_at = top + (0..TRAIL * mean(kinds)).map(|_| jump(&mut trap)).sum::<i128>();
        let (mut wild, mut travelled) = (image.clone(), 0);
        while trap_at - travelled >= -top {
            if same_vartime(&wild, &trap) {
                return Some(trap_at - travelled);
            }
            travelled += jump(&mut wild);
        }
        None
    }
}
