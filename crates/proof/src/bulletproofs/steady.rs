//! Points whose arithmetic takes constant time, for the range prover.
//!
//! `tari_bulletproofs_plus` multiplies by the value's bits and by its blindings in variable time. It is generic over
//! the point, so this type does those products in constant time instead. The proof's bytes are the same. It relies on
//! how the prover calls, which is why the crate's version is pinned.

use std::borrow::Borrow;
use std::ops::{Add, AddAssign, Mul};

use curve25519_dalek::ristretto::CompressedRistretto;
use curve25519_dalek::traits::{
    Identity, MultiscalarMul, VartimeMultiscalarMul, VartimePrecomputedMultiscalarMul,
};
use curve25519_dalek::{RistrettoPoint, Scalar};
use subtle::{Choice, ConditionallySelectable, ConstantTimeEq};
use tari_bulletproofs_plus::protocols::curve_point_protocol::CurvePointProtocol;
use tari_bulletproofs_plus::traits::{
    Compressable, Decompressable, FixedBytesRepr, FromUniformBytes, Precomputable,
};

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Steady(pub RistrettoPoint);

#[derive(Clone, Copy)]
pub(crate) struct Encoded(CompressedRistretto);

/// The generators that the prover multiplies by bits.
pub(crate) struct Generators(Vec<RistrettoPoint>);

impl MultiscalarMul for Steady {
    type Point = Steady;

    fn multiscalar_mul<I, J>(scalars: I, points: J) -> Steady
    where
        I: IntoIterator<Item: Borrow<Scalar>>,
        J: IntoIterator<Item: Borrow<Steady>>,
    {
        Steady(RistrettoPoint::multiscalar_mul(scalars, points.into_iter().map(|point| point.borrow().0)))
    }
}

impl VartimeMultiscalarMul for Steady {
    type Point = Steady;

    /// A product of two terms folds the generators by a public challenge, so it may take variable time. All others hold
    /// secrets.
    fn optional_multiscalar_mul<I, J>(scalars: I, points: J) -> Option<Steady>
    where
        I: IntoIterator<Item: Borrow<Scalar>>,
        J: IntoIterator<Item = Option<Steady>>,
    {
        let points: Vec<_> = points.into_iter().map(|point| Some(point?.0)).collect::<Option<_>>()?;
        Some(Steady(match points.len() {
            2 => RistrettoPoint::vartime_multiscalar_mul(scalars, points),
            _ => RistrettoPoint::multiscalar_mul(scalars, points),
        }))
    }
}

impl VartimePrecomputedMultiscalarMul for Generators {
    type Point = Steady;

    fn new<I: IntoIterator<Item: Borrow<Steady>>>(points: I) -> Generators {
        Generators(points.into_iter().map(|point| point.borrow().0).collect())
    }

    fn len(&self) -> usize {
        self.0.len()
    }

    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The prover's one call commits to its bits, so each generator's factor is 1, 0 or −1.
    fn optional_mixed_multiscalar_mul<I, J, K>(&self, signs: I, scalars: J, points: K) -> Option<Steady>
    where
        I: IntoIterator<Item: Borrow<Scalar>>,
        J: IntoIterator<Item: Borrow<Scalar>>,
        K: IntoIterator<Item = Option<Steady>>,
    {
        let points: Vec<_> = points.into_iter().collect::<Option<_>>()?;
        let (mut sum, minus_one) = (Steady::multiscalar_mul(scalars, points).0, -Scalar::ONE);
        for (sign, generator) in signs.into_iter().zip(&self.0) {
            let mut term = RistrettoPoint::identity();
            term.conditional_assign(generator, sign.borrow().ct_eq(&Scalar::ONE));
            term.conditional_assign(&-generator, sign.borrow().ct_eq(&minus_one));
            sum += term;
        }
        Some(Steady(sum))
    }
}

// The remaining impls only forward to the wrapped type.

impl CurvePointProtocol for Steady {}

impl Precomputable for Steady {
    type Precomputation = Generators;
}

impl Identity for Steady {
    fn identity() -> Steady {
        Steady(Identity::identity())
    }
}

impl FromUniformBytes for Steady {
    fn from_uniform_bytes(bytes: &[u8; 64]) -> Steady {
        Steady(RistrettoPoint::from_uniform_bytes(bytes))
    }
}

impl Add for Steady {
    type Output = Steady;

    fn add(self, other: Steady) -> Steady {
        Steady(self.0 + other.0)
    }
}

impl Add for &Steady {
    type Output = Steady;

    fn add(self, other: &Steady) -> Steady {
        *self + *other
    }
}

impl AddAssign for Steady {
    fn add_assign(&mut self, other: Steady) {
        self.0 += other.0;
    }
}

impl Mul<Scalar> for &Steady {
    type Output = Steady;

    fn mul(self, scalar: Scalar) -> Steady {
        Steady(self.0 * scalar)
    }
}

impl Compressable for Steady {
    type Compressed = Encoded;

    fn compress(&self) -> Encoded {
        Encoded(self.0.compress())
    }
}

impl Decompressable for Encoded {
    type Decompressed = Steady;

    fn decompress(&self) -> Option<Steady> {
        self.0.decompress().map(Steady)
    }
}

impl FixedBytesRepr for Encoded {
    fn as_fixed_bytes(&self) -> &[u8; 32] {
        self.0.as_bytes()
    }

    fn from_fixed_bytes(bytes: [u8; 32]) -> Encoded {
        Encoded(CompressedRistretto(bytes))
    }
}

impl Identity for Encoded {
    fn identity() -> Encoded {
        Encoded(Identity::identity())
    }
}

impl ConstantTimeEq for Encoded {
    fn ct_eq(&self, other: &Encoded) -> Choice {
        self.0.ct_eq(&other.0)
    }
}
