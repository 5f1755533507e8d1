//! Shi et al. on ristretto255: F(s, t) = s·t and φ(x) = x·G, with one point for each coordinate.

mod generator;
mod search;

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use curve25519_dalek::ristretto::CompressedRistretto;
use curve25519_dalek::traits::Identity;
use curve25519_dalek::{RistrettoPoint, Scalar};
use zeroize::Zeroizing;

use crate::error::SchemeError;
use crate::once::OnceBox;
use crate::scheme::{Random, Scheme};
use crate::shape::Shape;
use generator::times_generator;
use search::BabySteps;

/// The search then takes at most 2²⁰ baby steps and 2²¹ giant steps.
pub(crate) const MAX_BOUND: u128 = 1 << 40;
const POINT_LEN: usize = 32;

pub(crate) fn payload_len(shape: &Shape) -> usize {
    POINT_LEN * shape.coordinates
}

pub(crate) struct Ristretto {
    coordinates: usize,
    bound: u64,
    searches: u64,
    table: OnceBox<BabySteps>,
}

impl Ristretto {
    /// The shape has been checked.
    pub fn new(shape: &Shape) -> Ristretto {
        let searches = u64::from(shape.rounds) * shape.coordinates as u64;
        Ristretto {
            coordinates: shape.coordinates,
            bound: shape.bound as u64,
            searches,
            table: OnceBox::new(),
        }
    }
}

impl Scheme for Ristretto {
    type Key = Scalar;
    type Element = RistrettoPoint;

    fn coordinates(&self) -> usize {
        self.coordinates
    }

    fn width(&self) -> usize {
        self.coordinates
    }

    fn bound(&self) -> u128 {
        self.bound.into()
    }

    fn zero_key(&self) -> Scalar {
        Scalar::ZERO
    }

    fn random_key(&self, random: Random) -> Scalar {
        let mut wide = Zeroizing::new([0; 64]);
        random(&mut *wide);
        Scalar::from_bytes_mod_order_wide(&wide)
    }

    fn add_key(&self, key: &mut Scalar, other: &Scalar) {
        *key += other;
    }

    fn subtract_key(&self, key: &mut Scalar, other: &Scalar) {
        *key -= other;
    }

    fn export_key(&self, key: &Scalar) -> Zeroizing<Vec<u8>> {
        Zeroizing::new(key.as_bytes().to_vec())
    }

    fn import_key(&self, bytes: &[u8]) -> Option<Scalar> {
        Scalar::from_canonical_bytes(bytes.try_into().ok()?).into()
    }

    fn identity(&self) -> RistrettoPoint {
        RistrettoPoint::identity()
    }

    fn combine(&self, sums: &mut [RistrettoPoint], terms: &[RistrettoPoint]) {
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    }

    fn element_len(&self) -> usize {
        POINT_LEN
    }

    fn encode(&self, points: &[RistrettoPoint], bytes: &mut [u8]) {
        for (bytes, point) in bytes.as_chunks_mut().0.iter_mut().zip(points) {
            *bytes = point.compress().to_bytes();
        }
    }

    fn decode(&self, bytes: &[u8]) -> Option<Vec<RistrettoPoint>> {
        bytes.as_chunks().0.iter().map(|&bytes| CompressedRistretto(bytes).decompress()).collect()
    }

    fn random_input(&self, random: Random) -> Vec<RistrettoPoint> {
        let mut wide = [0; 64];
        random(&mut wide);
        vec![RistrettoPoint::from_uniform_bytes(&wide)]
    }

    fn prf(
        &self,
        key: &Scalar,
        input: &[RistrettoPoint],
        masks: &mut [RistrettoPoint],
    ) -> Result<(), SchemeError> {
        masks[0] = key * input[0];
        Ok(())
    }

    fn embed(&self, values: &[i128], points: &mut [RistrettoPoint]) {
        points.iter_mut().zip(values).for_each(|(point, &x)| *point = times_generator(x as i64));
    }

    fn invert(&self, points: &[RistrettoPoint]) -> Option<Vec<i128>> {
        let table = self.table.get_or_init(|| Box::new(BabySteps::new(self.bound, self.searches)));
        points.iter().map(|point| table.logarithm_vartime(point).map(i128::from)).collect()
    }
}
