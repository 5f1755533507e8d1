//! Multiples of the generator G.

use curve25519_dalek::{RistrettoPoint, Scalar};

/// x·G, without a branch on the sign of x.
pub(super) fn times_generator(x: i64) -> RistrettoPoint {
    const OFFSET: u64 = 1 << 63;
    RistrettoPoint::mul_base(&(Scalar::from(OFFSET.wrapping_add_signed(x)) - Scalar::from(OFFSET)))
}
