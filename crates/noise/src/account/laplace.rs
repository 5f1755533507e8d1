//! The privacy loss of discrete Laplace noise, and of the geometric mechanism that dilutes it.

use alloc::vec::Vec;

use libm::{exp, expm1, log, log1p, sinh, tanh};

use super::losses::{Atom, FEW, Losses};

/// The longest shift that is summed step by step.
const STEPS: u32 = 256;

/// `count` releases of discrete Laplace noise, each shifted by `steps` at a pure cost of `epsilon`.
/// With one step this is randomised response, which is the worst of all mechanisms of that cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Laplace {
    pub steps: u32,
    pub epsilon: f64,
    pub count: u64,
}

impl Laplace {
    /// The releases themselves if the shift is short and `exact` is wanted, and otherwise slightly worse ones.
    ///
    /// The two errors of the best tests multiply to at least exp(−ε) / (4·cosh²(ε / 2·shift)). Continuous
    /// Laplace noise has that product at a slightly larger ε, and is never worse than discrete noise there.
    pub fn new(shift: u128, epsilon: f64, count: u64, exact: bool) -> Laplace {
        if shift == 1 || exact && shift <= STEPS.into() {
            return Laplace { steps: shift as u32, epsilon, count };
        }
        let half = sinh(epsilon / shift as f64 / 4.0);
        Laplace { steps: STEPS, epsilon: epsilon + 2.0 * log1p(2.0 * half * half), count }
    }

    pub fn losses(self, cut: f64) -> Losses {
        let rate = self.epsilon / f64::from(self.steps);
        let atom = |back: u32| {
            let gathered = if back == 0 || back == self.steps { 1.0 } else { -expm1(-rate) };
            let drop = rate * f64::from(back);
            Atom { loss: self.epsilon - 2.0 * drop, mass: gathered * exp(-drop) }
        };
        Losses::new((0..=self.steps).rev().map(atom).collect(), 2.0 * rate, cut).times(self.count)
    }

    /// Reduces `releases` to a few kinds, by charging each as one that costs slightly more.
    pub fn merge(mut releases: Vec<Laplace>) -> Vec<Laplace> {
        releases.sort_by(|a, b| a.steps.cmp(&b.steps).then(b.epsilon.total_cmp(&a.epsilon)));
        let mut ratio = 1.0001;
        loop {
            let mut kinds = releases.clone();
            kinds.dedup_by(|next, kept| {
                let alike = next.steps == kept.steps && next.epsilon * ratio >= kept.epsilon;
                kept.count += if alike { next.count } else { 0 };
                alike
            });
            if kinds.len() <= FEW {
                return kinds;
            }
            ratio *= ratio;
        }
    }
}

/// The chance that none of the honest members adds geometric noise.
pub(super) fn silence(chance: f64, honest: u64) -> f64 {
    if chance == 1.0 { 0.0 } else { exp(honest as f64 * log1p(-chance)).max(f64::MIN_POSITIVE) }
}

/// The true δ of the geometric mechanism at ε = `shift` / `scale`, rounded up.
///
/// One Laplace draw is enough for that ε, so only the output 0 can break it: δ = p(0) − e^ε·p(shift). That is
/// the chance of [`silence`], less what the sums of k ≥ 2 draws have to spare at 0. With q = exp(−1 / scale),
/// such a sum takes the value x ≥ 0 with probability
/// qˣ·((1 − q) / (1 + q))ᵏ · Σᵢ C(k − 1 + i, i)·C(x + k − 1, k − 1 − i)·(q² / (1 − q²))ⁱ.
pub(super) fn geometric_delta(shift: u128, scale: f64, chance: f64, honest: u64) -> f64 {
    const DRAWS: usize = 64;
    if chance == 1.0 {
        return 0.0;
    }
    let (honest_members, peak) = (honest as f64, tanh(0.5 / scale));
    let odds = peak / expm1(2.0 / scale);
    let mut log_weight = honest_members * log1p(-chance);
    let mut spare = 0.0;
    for others in 0..honest.min(DRAWS as u64) as usize {
        let n = others as f64;
        log_weight += log((honest_members - n) / (n + 1.0) * chance / (1.0 - chance));
        // gaps[m] = peakᵐ·(C(shift + n, m) − C(n, m))
        let (mut gaps, mut shifted, mut centred) = ([0.0; DRAWS], 1.0, 1.0);
        for (m, gap) in gaps.iter_mut().enumerate().take(others + 1).skip(1) {
            let m = m as f64;
            shifted *= peak * (shift as f64 + n + 1.0 - m) / m;
            centred *= peak * (n + 1.0 - m) / m;
            *gap = shifted - centred;
        }
        let (mut factor, mut sum) = (peak, 0.0);
        for i in 0..others {
            sum += factor * gaps[others - i];
            factor *= odds * (n + 1.0 + i as f64) / (i as f64 + 1.0);
        }
        // Every term is positive, so leaving one out is safe.
        if sum.is_finite() {
            spare += exp(log_weight) * sum;
        }
    }
    (silence(chance, honest) * (1.0 + 1e-9) - spare * (1.0 - 1e-4)).clamp(0.0, 1.0)
}
