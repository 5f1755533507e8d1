//! One inequality on a report's values. Commitments add up, so it can be worked out on them too.

use curve25519_dalek::traits::VartimeMultiscalarMul;
use curve25519_dalek::{RistrettoPoint, Scalar};

use crate::bulletproofs::group::scalar;

/// 0 ≤ constant + Σ factor · value.
#[derive(Clone, Debug, Default)]
pub(crate) struct Limit {
    pub constant: i64,
    /// Each factor, after the index of the value that it multiplies.
    pub factors: Vec<(usize, i64)>,
}

impl Limit {
    pub fn new(constant: i64, factors: impl IntoIterator<Item = (usize, i64)>) -> Limit {
        Limit { constant, factors: factors.into_iter().collect() }
    }

    /// The right-hand side's lowest 64 bits.
    pub fn of_values(&self, values: &[i128]) -> u64 {
        let add = |sum: u64, &(at, factor): &(usize, i64)| {
            sum.wrapping_add((values[at] as u64).wrapping_mul(factor as u64))
        };
        self.factors.iter().fold(self.constant as u64, add)
    }

    /// The blinding of its commitment.
    pub fn of_blindings(&self, blindings: &[Scalar]) -> Scalar {
        self.factors.iter().map(|&(at, factor)| blindings[at] * scalar(factor.into())).sum()
    }

    /// constant·G.
    pub fn origin(&self) -> RistrettoPoint {
        RistrettoPoint::mul_base(&scalar(self.constant.into()))
    }

    /// The commitment to the right-hand side, from the [origin](Limit::origin) and the values' commitments.
    pub fn of_commitments(&self, origin: RistrettoPoint, commitments: &[RistrettoPoint]) -> RistrettoPoint {
        self.factors.iter().fold(origin, |sum, &(at, factor)| match factor {
            1 => sum + commitments[at],
            -1 => sum - commitments[at],
            _ => sum + RistrettoPoint::vartime_multiscalar_mul([scalar(factor.into())], [commitments[at]]),
        })
    }
}
