//! The two fixed points G and B, and keys as points.

use std::sync::LazyLock;

pub(crate) use curve25519_dalek::constants::RISTRETTO_BASEPOINT_POINT as G;
use curve25519_dalek::ristretto::CompressedRistretto;
use curve25519_dalek::{RistrettoPoint, Scalar};
use hushsum_psa::Key;
use zeroize::Zeroizing;

/// The length of a point, and of a scalar.
pub(crate) const LEN: usize = 32;

/// The base of keys and blindings. It is hashed, so nobody knows its logarithm to G or to any H(slot).
pub(crate) static B: LazyLock<RistrettoPoint> = LazyLock::new(|| {
    let mut wide = [0; 64];
    blake3::Hasher::new_derive_key("hushsum 1 proof base").finalize_xof().fill(&mut wide);
    RistrettoPoint::from_uniform_bytes(&wide)
});

/// value·G + blinding·B, in constant time.
pub(crate) fn commit(value: &Scalar, blinding: &Scalar) -> RistrettoPoint {
    RistrettoPoint::mul_base(value) + times_b(blinding)
}

#[cfg(not(target_family = "wasm"))]
fn times_b(scalar: &Scalar) -> RistrettoPoint {
    use curve25519_dalek::ristretto::RistrettoBasepointTable;
    static MULTIPLES: LazyLock<RistrettoBasepointTable> =
        LazyLock::new(|| RistrettoBasepointTable::create(&B));
    &*MULTIPLES * scalar
}

#[cfg(target_family = "wasm")]
fn times_b(scalar: &Scalar) -> RistrettoPoint {
    *B * scalar
}

/// A whole number as a scalar, without a branch on its sign.
pub(crate) fn scalar(value: i128) -> Scalar {
    const OFFSET: u128 = 1 << 127;
    Scalar::from(OFFSET.wrapping_add_signed(value)) - Scalar::from(OFFSET)
}

/// The points in these bytes, if each has its one canonical encoding.
pub(crate) fn points(bytes: &[u8]) -> Option<Vec<RistrettoPoint>> {
    let (whole, []) = bytes.as_chunks() else { return None };
    whole.iter().map(|&bytes| CompressedRistretto(bytes).decompress()).collect()
}

/// The scalar s of a `ristretto` key.
pub(crate) fn secret_of(key: &Key) -> Option<Zeroizing<Scalar>> {
    let bytes = Zeroizing::new(<[u8; LEN]>::try_from(&key.export()[..]).ok()?);
    Scalar::from_canonical_bytes(*bytes).into_option().map(Zeroizing::new)
}

/// The public point K = s·B of a key s. It pins the key, and gives away no mask.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyPoint([u8; LEN]);

impl KeyPoint {
    /// The point of a key, unless the key is of another scheme than `ristretto`.
    pub fn of(key: &Key) -> Option<KeyPoint> {
        secret_of(key).map(|secret| KeyPoint::of_secret(&secret))
    }

    pub(crate) fn of_secret(secret: &Scalar) -> KeyPoint {
        KeyPoint(times_b(secret).compress().0)
    }

    /// The point of the sum of some keys, from their points end to end. It is `None` unless each is a point.
    pub fn of_sum(encoded: &[u8]) -> Option<KeyPoint> {
        Some(KeyPoint(points(encoded)?.iter().sum::<RistrettoPoint>().compress().0))
    }

    /// Takes stored bytes. If they are no point, no proof holds under them.
    pub fn from_bytes(bytes: [u8; 32]) -> KeyPoint {
        KeyPoint(bytes)
    }

    /// The bytes to store.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }

    pub(crate) fn point(&self) -> Option<RistrettoPoint> {
        CompressedRistretto(self.0).decompress()
    }
}
