//! Samplers, each within 2⁻⁶⁴ of its law in total variation.
//!
//! Every decision compares a uniform number with a probability. Floating point settles it only when the two
//! are further apart than its error can be. A close call draws 128 more bits and is settled with 192-bit
//! arithmetic. Which random words are read, and what is made of them, is part of the stored format: a member
//! that repeats a report must get the same noise from every release.

mod inversion;
mod laplace;
mod polya;
mod series;
mod spectrum;
mod staircase;
mod uniform;
mod volley;

use alloc::sync::Arc;

use rand_core::Rng;

use self::inversion::Inversion;
use self::laplace::Laplace;
use self::polya::Polya;
use self::spectrum::Spectrum;
use self::staircase::Staircase;
use self::uniform::{Uniform, real, signed};
use crate::bell::Bell;
use crate::kind::Kind;

/// Draws one member's noise. It holds nothing secret, and is cheap to clone.
///
/// The same random words give the same draw on every platform. A draw does not take constant time: for the
/// Pólya and geometric mechanisms, the time shows whether it is 0.
#[derive(Clone, Debug)]
pub struct Sampler(Method);

#[derive(Clone, Debug)]
enum Method {
    Narrow { bell: Bell, magnitudes: Inversion },
    Wide(Arc<Staircase>),
    Geometric { chance: f64, laplace: Laplace },
    Polya(Polya),
}

impl Sampler {
    // Not inlined, so that the stack that its tables take is free again before a small device draws.
    #[inline(never)]
    pub(crate) fn new(kind: Kind) -> Sampler {
        Sampler(match kind {
            Kind::Bell(bell) if bell.variance() < Staircase::LEAST_VARIANCE => {
                Method::Narrow { bell, magnitudes: Inversion::new(Spectrum::new(bell).magnitudes()) }
            }
            Kind::Bell(bell) => Method::Wide(Arc::new(Staircase::new(bell))),
            Kind::Geometric { scale, chance } => Method::Geometric { chance, laplace: Laplace::new(scale) },
            Kind::Polya { scale, honest: 1 } => {
                Method::Geometric { chance: 1.0, laplace: Laplace::new(scale) }
            }
            Kind::Polya { scale, honest } => Method::Polya(Polya::new(scale, honest)),
        })
    }

    /// Adds a draw to each value. The draws are those of repeated calls to [`Sampler::draw`], but may take less time.
    #[inline]
    pub fn add_to(&self, mut values: &mut [i128], rng: &mut (impl Rng + ?Sized)) {
        if let Method::Wide(staircase) = &self.0 {
            values = staircase.add_volleys(values, rng);
        }
        values.iter_mut().for_each(|value| *value = value.saturating_add(self.draw(rng)));
    }

    /// One draw. The noise is only as secret as `rng`, which is read in whole 64-bit words.
    #[inline]
    pub fn draw(&self, rng: &mut (impl Rng + ?Sized)) -> i128 {
        match &self.0 {
            Method::Polya(polya) => polya.draw(rng),
            Method::Wide(staircase) => staircase.draw(rng),
            Method::Narrow { bell, magnitudes } => {
                let word = rng.next_u64();
                let magnitude =
                    magnitudes.draw(Uniform::new(word), rng, || spectrum::precise_magnitudes(*bell));
                signed(word & 1 == 1, magnitude as u128)
            }
            Method::Geometric { chance, laplace } => {
                let adds = Uniform::new(rng.next_u64()).is_below(*chance, rng, || real(*chance));
                if adds { laplace.draw(rng) } else { 0 }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::uniform::tests::Words;
    use crate::Share;

    /// The draw from a uniform number with these first 128 bits, and then enough words for one Laplace draw of 1.
    fn draw(share: &Share, bits: u128) -> i128 {
        let first = (bits >> 80 << 16) as u64;
        let words = vec![u64::MAX, 1, (bits << 48) as u64, (bits >> 16) as u64, first];
        share.sampler().draw(&mut Words(words))
    }

    #[test]
    fn rare_skellam_draws_have_the_right_probability_to_128_bits() {
        // ⌊2¹²⁸·(1 − e^−v·I₀(v))⌋ at v = 2⁻³⁰, from mpmath.
        let threshold = 0x3fffffff40000001aaaaaaa7c;
        let share = Share::skellam(0.5f64.powi(30)).unwrap();
        assert_eq!([draw(&share, threshold - 1), draw(&share, threshold + 1)], [1, 0]);
        // |X| = 2 has the probability v²/4 = 2⁻⁶², to nine digits.
        assert_eq!([draw(&share, 999 << 56), draw(&share, 1025 << 56)], [2, 1]);
    }

    #[test]
    fn rare_geometric_draws_have_the_right_probability_to_128_bits() {
        let share = Share::geometric(2.0, 3.0 * 0.5f64.powi(70)).unwrap();
        assert_eq!([draw(&share, (3 << 58) - 1), draw(&share, 3 << 58)], [1, 0]);
    }
}
