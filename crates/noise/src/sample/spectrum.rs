//! Skellam and binomial probabilities of any variance, from the characteristic function φ.
//!
//! The mean of φ(t)·cos(kt) over N evenly spaced angles is exactly the sum of p(k + jN) over all j. With N
//! twice the law's reach only p(k) matters, and φ dies so fast that under a hundred angles count.

use alloc::vec::Vec;
use core::f64::consts::PI;

use super::series::{exp, pi, power_of_rest, sin_squared};
use super::uniform::{Real, float, real, whole};
use crate::bell::Bell;

/// The probabilities of a bell-shaped law, to 2⁻⁴⁸ of the largest.
#[derive(Clone, Debug)]
pub(super) struct Spectrum {
    bell: Bell,
    /// φ at the angles after 0, until it is below e⁻⁴⁰.
    values: Vec<f64>,
}

/// N. It is odd, which spares the angle π.
fn angles(bell: Bell) -> u128 {
    2 * bell.reach() + 1
}

/// ln φ at the angles after 0, up to π, while it is above `floor`.
fn log_values(bell: Bell, floor: f64) -> impl Iterator<Item = f64> {
    let at = move |j: u128| {
        let sin = libm::sin(PI * float(j) / float(angles(bell)));
        match bell {
            Bell::Skellam { variance } => -2.0 * variance * sin * sin,
            Bell::Binomial { flips } => flips / 2.0 * libm::log1p(-sin * sin),
        }
    };
    (1..=bell.reach()).map(at).take_while(move |&log| log > floor)
}

impl Spectrum {
    pub fn new(bell: Bell) -> Spectrum {
        Spectrum { bell, values: log_values(bell, -40.0).map(libm::exp).collect() }
    }

    /// P(X = k), for k within reach.
    pub fn mass(&self, k: u128) -> f64 {
        let (angles, mut turn) = (angles(self.bell), 0);
        let term = |value: &f64| {
            turn += k;
            turn -= if turn >= angles { angles } else { 0 };
            value * libm::cos(2.0 * PI * float(turn.min(angles - turn)) / float(angles))
        };
        (1.0 + 2.0 * self.values.iter().map(term).sum::<f64>()) / float(angles)
    }

    /// P(|X| = k) for k from 0.
    pub fn magnitudes(&self) -> impl Iterator<Item = f64> {
        (0..=self.bell.reach()).map(|k| self.mass(k) * if k == 0 { 1.0 } else { 2.0 })
    }
}

/// A number from 0 to 1, to 2⁻¹⁹². Over a hundred `Real`s would not fit a small device's heap.
struct Fixed([u128; 2]);

impl Fixed {
    fn new(value: Real) -> Fixed {
        let digits =
            |part: &Real| u128::try_from(part.trunc().to_int().value()).expect("it is from 0 to 2⁹⁶");
        let high = value << 96;
        Fixed([digits(&high), digits(&((&high - whole(digits(&high))) << 96))])
    }

    fn real(&self) -> Real {
        (whole(self.0[0]) + (whole(self.0[1]) >> 96)) >> 96
    }
}

/// P(X = k) as a function of k, to 2⁻¹⁴⁰ of the largest.
pub(super) fn precise_mass(bell: Bell) -> impl Fn(u128) -> Real {
    let half_angle = pi() / whole(angles(bell));
    let value = |j: usize| {
        let square = sin_squared(&half_angle * whole(j as u128));
        match bell {
            Bell::Skellam { variance } => exp(real(-2.0 * variance) * square),
            Bell::Binomial { flips } => power_of_rest(square, flips / 2.0),
        }
    };
    let values: Vec<Fixed> = (1..=log_values(bell, -110.0).count()).map(value).map(Fixed::new).collect();
    move |k| {
        // Chebyshev's recurrence gives 2·cos(jθ) from 2·cos θ.
        let first = real(2.0) - real(4.0) * sin_squared(&half_angle * whole(k));
        let (mut before, mut current, mut sum) = (real(2.0), first.clone(), real(1.0));
        for value in &values {
            sum += value.real() * &current;
            (before, current) = (current.clone(), &first * current - before);
        }
        sum / whole(angles(bell))
    }
}

/// P(|X| = k) for k from 0.
pub(super) fn precise_magnitudes(bell: Bell) -> impl Iterator<Item = Real> {
    let mass = precise_mass(bell);
    (0..=bell.reach()).map(move |k| mass(k) << isize::from(k != 0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn precise_masses_match_mpmath_to_128_bits() {
        // ⌊2¹²⁸·p(k)⌋, from mpmath's Bessel and gamma functions at 70 digits.
        let cases: [(Bell, u128, u128); 7] = [
            (Bell::Skellam { variance: 0.5f64.powi(30) }, 1, 158456324880954722683310833626),
            (Bell::Skellam { variance: 5.0 }, 3, 23687308145934953994135527980549707936),
            (Bell::Skellam { variance: 1000.0 }, 77, 221477847993693853215554014883597576),
            (Bell::Skellam { variance: 2f64.powi(60) }, 1 << 31, 17110420276836266982282474064),
            (Bell::Binomial { flips: 2.0 }, 1, 1 << 126),
            (Bell::Binomial { flips: 1000.0 }, 40, 349812776144391454587624697578816721),
            (Bell::Binomial { flips: 2f64.powi(62) }, 1 << 31, 17110420276836266986920262773),
        ];
        for (bell, k, expected) in cases {
            let gap = ((precise_mass(bell)(k) << 128) - whole(expected)).to_f64().value();
            assert!((-1e-6..1.0).contains(&gap), "{bell:?}: {gap}");
        }
    }

    #[test]
    fn floating_point_masses_are_far_inside_their_allowance() {
        for variance in [0.5, 7.0, 63.5, 1e4, 1e18, 1e37] {
            for bell in [Bell::Skellam { variance }, Bell::Binomial { flips: 4.0 * variance }] {
                let (spectrum, precise) = (Spectrum::new(bell), precise_mass(bell));
                for k in (0..=24).map(|part| bell.reach() * part / 24) {
                    let error = (spectrum.mass(k) - precise(k).to_f64().value()).abs();
                    assert!(error < spectrum.mass(0) * 0.5f64.powi(48), "{bell:?} at {k}: {error}");
                }
            }
        }
    }
}
