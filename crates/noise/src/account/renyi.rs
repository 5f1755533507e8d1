//! The Rényi accountant, for Skellam noise on a vector whose L2 norm is bounded.
//!
//! The bound on a round is that of Agarwal, Kairouz and Liu, *The Skellam Mechanism for Differentially Private
//! Federated Learning*. Rounds add up at each order, and the best order gives δ by the conversion of Canonne, Kamath
//! and Steinke.

use core::iter::successors;

use libm::{ceil, exp, log, log1p, sqrt};

/// Orders up to here reach the least ε that a budget may have.
const HIGHEST_ORDER: f64 = 1e12;

/// Some rounds of noise of one variance, on a vector of whole numbers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Renyi {
    /// Δ₂² over the variance.
    square: f64,
    /// Δ₁ over the variance.
    absolute: f64,
    variance: f64,
    rounds: f64,
}

impl Renyi {
    /// One round of `length` values, whose squares add up to at most `square`.
    pub fn new(square: u128, length: u32, variance: f64) -> Renyi {
        let square = square as f64;
        let absolute = sqrt(f64::from(length) * square).min(square);
        Renyi { square: square / variance, absolute: absolute / variance, variance, rounds: 1.0 }
    }

    pub fn times(self, rounds: f64) -> Renyi {
        Renyi { rounds: self.rounds * rounds, ..self }
    }

    /// An upper bound on the divergence of a whole `order` ≥ 2, in either direction.
    fn divergence(self, order: f64) -> f64 {
        let wide = ((2.0 * order - 1.0) * self.square + 6.0 * self.absolute) / (4.0 * self.variance);
        self.rounds * (order * self.square / 2.0 + wide.min(1.5 * self.absolute))
    }

    /// An upper bound on δ at `epsilon`. Every order gives one, so it does no harm that high orders are 2% apart.
    pub fn delta(self, epsilon: f64) -> f64 {
        let mut least: f64 = 0.0;
        for order in successors(Some(2.0), |&order| Some(ceil(order * 1.02))) {
            let excess = self.divergence(order) - epsilon;
            least = least.min((order - 1.0) * (excess + log1p(-1.0 / order)) - log(order));
            // Once the excess reaches 1, no higher order gives a δ below 1.
            if excess >= 1.0 || order > HIGHEST_ORDER {
                break;
            }
        }
        exp(least)
    }
}

#[cfg(test)]
mod tests {
    use libm::lgamma;

    use super::*;

    fn log_sum(terms: impl Iterator<Item = f64> + Clone) -> f64 {
        let most = terms.clone().fold(f64::MIN, f64::max);
        most + log(terms.map(|term| exp(term - most)).sum())
    }

    /// ln P(k) for k from 0, as the difference of two Poisson draws.
    fn log_masses(variance: f64) -> Vec<f64> {
        let poisson = |n: i32| f64::from(n) * log(variance / 2.0) - variance / 2.0 - lgamma(f64::from(n + 1));
        let poisson: Vec<f64> = (0..900).map(poisson).collect();
        (0..500).map(|k| log_sum((0..400).map(|n| poisson[n] + poisson[n + k]))).collect()
    }

    #[test]
    fn the_bound_is_never_under_the_exact_divergence() {
        let vectors: [&[i32]; 7] = [&[1], &[2], &[7], &[1, 1, 1, 1], &[3, -4], &[5, 0, 0], &[2, -1, 2, 0, 3]];
        let mut tightest: f64 = 0.0;
        for variance in [0.1, 0.5, 1.0, 3.0, 10.0, 50.0, 200.0] {
            let masses = log_masses(variance);
            let at = |k: i32| masses[k.unsigned_abs() as usize];
            for (vector, order) in vectors.into_iter().flat_map(|it| [2.0, 3.0, 5.0, 12.0].map(|a| (it, a))) {
                let one = |&shift: &i32| {
                    log_sum((-480..480).map(|k| order * at(k - shift) + (1.0 - order) * at(k)))
                        / (order - 1.0)
                };
                let exact: f64 = vector.iter().map(one).sum();
                let square = vector.iter().map(|value| value.pow(2) as u128).sum();
                let bound = Renyi::new(square, vector.len() as u32, variance).divergence(order);
                assert!(
                    exact <= bound,
                    "{vector:?} at variance {variance}, order {order}: {exact} > {bound}"
                );
                tightest = tightest.max(exact / bound);
            }
        }
        assert!(tightest > 0.99, "{tightest}");
    }
}
