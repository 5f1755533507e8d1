//! Privacy-loss distributions, and their composition.
//!
//! δ(ε) is the mean of max(0, 1 − e^ε·e^−L) over the loss L. That is convex and falling in e^−L, so δ can only
//! grow, now and after any composition, when mass moves to a higher loss, or is split between two losses with
//! the mean of e^−L kept (Doroshenko et al., "Connect the Dots"). Those are the only approximations made here.
//! Convolution is done directly: its terms are all positive, so even the far tail keeps its digits.

use alloc::vec;
use alloc::vec::Vec;

use libm::{ceil, exp2, expm1, floor, log1p, log2};

/// At most this many groups are treated one by one. The rest get cheaper bounds, which caps the work.
pub(crate) const FEW: usize = 8;
/// The most grid points in a composition.
const POINTS: f64 = 1536.0;
/// Smaller masses are negligible, and their products would be subnormal and slow.
const DUST: f64 = 1e-120;

#[derive(Clone, Copy, Debug)]
pub(super) struct Atom {
    pub loss: f64,
    pub mass: f64,
}

/// A distribution of the privacy loss that is at least as bad as the true one.
#[derive(Clone, Debug)]
pub(super) struct Losses {
    /// The law of the loss, given that it is finite, in rising order. Never empty.
    atoms: Vec<Atom>,
    /// ln P(the loss is finite).
    pub log_finite: f64,
    /// The spacing of the losses, if they are evenly spaced. Grids follow it, to split less mass.
    lattice: f64,
    /// The mass that may be cut from either end.
    cut: f64,
}

impl Losses {
    /// No loss at all.
    pub fn none(cut: f64) -> Losses {
        Losses::new(vec![Atom { loss: 0.0, mass: 1.0 }], 1.0, cut)
    }

    /// The losses of `atoms`, which rise, perhaps to infinity. Their masses need not add up to 1.
    pub fn new(mut atoms: Vec<Atom>, lattice: f64, cut: f64) -> Losses {
        atoms.retain(|atom| atom.mass > DUST);
        let total: f64 = atoms.iter().map(|atom| atom.mass).sum();
        let mut infinite = 0.0;
        while let Some(top) =
            atoms.pop_if(|top| top.loss == f64::INFINITY || infinite + top.mass < cut * total)
        {
            infinite += top.mass;
        }
        if atoms.is_empty() {
            return Losses { log_finite: f64::NEG_INFINITY, ..Losses::none(cut) };
        }
        let mut lowest = 0;
        while lowest + 1 < atoms.len() && atoms[lowest].mass < cut * total {
            atoms[lowest + 1].mass += atoms[lowest].mass;
            lowest += 1;
        }
        atoms.drain(..lowest);
        let finite: f64 = atoms.iter().map(|atom| atom.mass).sum();
        atoms.iter_mut().for_each(|atom| atom.mass /= finite);
        Losses { atoms, log_finite: -log1p(infinite / finite), lattice, cut }
    }

    /// The mean of `value` over the finite losses.
    pub fn mean(&self, value: impl Fn(f64) -> f64) -> f64 {
        self.atoms.iter().map(|atom| atom.mass * value(atom.loss)).sum()
    }

    /// The losses of both releases together.
    pub fn and(&self, other: &Losses) -> Losses {
        let (wide, narrow) = if self.span() < other.span() { (other, self) } else { (self, other) };
        let log_finite = self.log_finite + other.log_finite;
        if let [only] = narrow.atoms[..] {
            let atoms = wide.atoms.iter().map(|atom| Atom { loss: atom.loss + only.loss, ..*atom }).collect();
            return Losses { atoms, log_finite, ..*wide };
        }
        let finest = ((wide.span() + narrow.span()) / POINTS).max(1e-100);
        let step = wide.lattice * exp2(ceil(log2(finest / wide.lattice)));
        let ((wide_start, wide), (narrow_start, narrow)) = (wide.on_grid(step), narrow.on_grid(step));
        let mut masses = vec![0.0; wide.len() + narrow.len()];
        for (shift, &factor) in narrow.iter().enumerate().filter(|(_, factor)| **factor > 0.0) {
            masses[shift..].iter_mut().zip(&wide).for_each(|(sum, mass)| *sum += factor * mass);
        }
        let atom = |(i, mass)| Atom { loss: wide_start + narrow_start + step * i as f64, mass };
        let mut both = Losses::new(masses.into_iter().enumerate().map(atom).collect(), step, self.cut);
        both.log_finite += log_finite;
        both
    }

    /// The losses of `count` ≥ 1 such releases. The grid coarsens as they spread, so the work is logarithmic.
    pub fn times(&self, count: u64) -> Losses {
        (0..count.ilog2()).rev().fold(self.clone(), |half, bit| {
            let even = half.and(&half);
            if count >> bit & 1 == 1 { even.and(self) } else { even }
        })
    }

    fn span(&self) -> f64 {
        self.atoms[self.atoms.len() - 1].loss - self.atoms[0].loss
    }

    /// The first point of a grid through the heaviest atom, and the masses on that grid.
    fn on_grid(&self, step: f64) -> (f64, Vec<f64>) {
        let anchor = self.atoms.iter().max_by(|a, b| a.mass.total_cmp(&b.mass)).map_or(0.0, |atom| atom.loss);
        let first = floor((self.atoms[0].loss - anchor) / step);
        let mut masses = vec![0.0; (self.span() / step) as usize + 4];
        let whole = expm1(-step);
        for atom in &self.atoms {
            let position = (atom.loss - anchor) / step - first;
            let below = (position as usize).min(masses.len() - 2);
            let upper = (expm1((below as f64 - position) * step) / whole).clamp(0.0, 1.0);
            masses[below] += atom.mass * (1.0 - upper);
            masses[below + 1] += atom.mass * upper;
        }
        (anchor + first * step, masses)
    }
}
