//! The difference of two negative binomial draws of shape 1/h, as a sum of rare jumps.
//!
//! That law is compound Poisson: jumps of +k and of −k each come at the rate exp(−k / scale) / (h·k). Candidates
//! are drawn at the higher rate 1 / (h·2ʲ) for k in the octave from 2ʲ, which is the same for every octave, and
//! are thinned to the true one. The octaves end past 64 scales, which leaves out a rate under 2⁻⁹². With many
//! members there is nearly always no candidate, and the first random word shows it.

use core::iter::successors;

use rand_core::Rng;

use super::inversion::Inversion;
use super::laplace::{decay, precise_decay};
use super::series::exp;
use super::uniform::{Dart, Real, Uniform, float, signed, whole};

/// The number of candidates has a mean under 130, so it never gets near this.
const MOST_CANDIDATES: u32 = 600;

#[derive(Clone, Debug)]
pub(super) struct Polya {
    scale: f64,
    octaves: u32,
    /// How many of a dart's slots each octave owns. The few that are left over are misses.
    slots: u32,
    /// The mean number of candidates is twice the number of slots, over this.
    divisor: u128,
    candidates: Inversion,
    /// A first word from here up means that there is no candidate.
    quiet: u64,
}

impl Polya {
    /// For `honest` ≥ 2.
    pub fn new(scale: f64, honest: u64) -> Polya {
        let octaves = ((64.0 * scale) as u128).max(1).ilog2() + 1;
        let slots = Dart::SLOTS / octaves;
        let divisor = u128::from(slots) * u128::from(honest);
        let mean = f64::from(2 * Dart::SLOTS) / float(divisor);
        let masses = successors(Some((1, libm::exp(-mean))), |&(next, mass)| {
            (next < MOST_CANDIDATES).then(|| (next + 1, mass * mean / f64::from(next)))
        });
        let candidates = Inversion::new(masses.map(|(_, mass)| mass));
        let quiet = ((candidates.zero_from() * (1u128 << 64) as f64) as u64).saturating_add(1 << 16);
        Polya { scale, octaves, slots, divisor, candidates, quiet }
    }

    #[inline]
    pub fn draw(&self, rng: &mut (impl Rng + ?Sized)) -> i128 {
        let word = rng.next_u64();
        if word > self.quiet { 0 } else { self.jumps(Uniform::new(word), rng) }
    }

    #[inline(never)]
    fn jumps(&self, uniform: Uniform, rng: &mut (impl Rng + ?Sized)) -> i128 {
        let count = self.candidates.draw(uniform, rng, || self.precise_masses());
        (0..count).fold(0, |sum: i128, _| sum.saturating_add(self.candidate(rng)))
    }

    /// A jump, or 0 if the candidate is thinned out.
    fn candidate(&self, rng: &mut (impl Rng + ?Sized)) -> i128 {
        let dart = Dart::throw(rng);
        let octave = dart.slot() as u32 / self.slots;
        if octave >= self.octaves {
            return 0;
        }
        let (offset, height) = dart.land(octave, rng);
        let (start, size) = (1 << octave, 1 << octave | offset);
        let estimate = float(start) / float(size) * decay(size, self.scale);
        let kept =
            height.is_below(estimate, rng, || whole(start) / whole(size) * precise_decay(size, self.scale));
        signed(dart.is_negative(), size * u128::from(kept))
    }

    fn precise_masses(&self) -> impl Iterator<Item = Real> {
        let mean = whole((2 * Dart::SLOTS).into()) / whole(self.divisor);
        (1..MOST_CANDIDATES).scan(exp(-&mean), move |mass, next| {
            let following = &*mass * &mean / whole(next.into());
            Some(core::mem::replace(mass, following))
        })
    }
}

#[cfg(test)]
mod tests {
    use rand_chacha::ChaCha8Rng;
    use rand_core::SeedableRng;

    use super::*;
    use crate::sample::uniform::tests::Words;

    #[test]
    fn close_calls_agree_with_clear_ones() {
        for (scale, honest) in [(10.0, 500), (1e35, 2)] {
            let polya = Polya::new(scale, honest);
            for low in [1e-9, 1e-4, 0.01, 0.5, 0.99] {
                let count = |width, words| {
                    polya
                        .candidates
                        .draw(Uniform { low, width }, &mut Words(words), || polya.precise_masses())
                };
                // A number this imprecise is a close call, and the further zeros fix it at its low end.
                assert_eq!(count(1e-15, vec![]), count(1.0, vec![0, 0]), "{scale} {low}");
            }
        }
    }

    /// Non-zero draws are too rare to count, so count them among the first words that allow one.
    #[test]
    fn rare_draws_have_the_right_probability() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for (scale, honest) in [(0.7, 1_000_000_000), (5000.0, 1_000_000_000), (1e33, 50_000_000)] {
            let polya = Polya::new(scale, honest);
            let tries = 200_000;
            let first_words = (0..tries).map(|i| polya.quiet / tries * i);
            let hits = first_words.filter(|&word| polya.jumps(Uniform::new(word), &mut rng) != 0).count();
            let found = hits as f64 / tries as f64 * polya.quiet as f64 / 2f64.powi(64);
            // Two negative binomials that are not both 0 are hardly ever equal.
            let expected = -(2.0 / honest as f64 * (-(-1.0 / scale).exp_m1()).ln()).exp_m1();
            assert!((found / expected - 1.0).abs() < 5.0 / (hits as f64).sqrt(), "{found} {expected}");
            assert_eq!(polya.jumps(Uniform::new(polya.quiet), &mut Words(vec![])), 0);
        }
    }
}
