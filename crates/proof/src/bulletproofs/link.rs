//! The link proof: each ciphertext holds the value of its commitment, under the key on record.
//!
//! The transcript gives a weight γ for each value. With x = Σγ·xⱼ and r = Σγ·rⱼ, a Schnorr proof shows s, x and r in
//!
//! ```text
//! K + Σγ·Cⱼ = x·G + s·(B + Σγ·Hⱼ)
//!     Σγ·Vⱼ = x·G + r·B
//! ```
//!
//! K = 0·G + s·B is a ciphertext too, so the first line makes every Cⱼ use its key. The size does not grow with the
//! number of values. For a square, it also shows a, b and t in
//!
//! ```text
//! V_first = a·G       + b·B
//! V_last  = a·V_first + t·B
//! ```

use std::iter::once;

use curve25519_dalek::traits::{MultiscalarMul, VartimeMultiscalarMul};
use curve25519_dalek::{RistrettoPoint, Scalar};
use hushsum_psa::Seed;
use zeroize::Zeroizing;

use crate::bulletproofs::group::{B, G, LEN};
use crate::bulletproofs::transcript::{CHALLENGE_LEN, Transcript};

/// The secrets, by their places among the responses.
#[derive(Clone, Copy)]
enum Secret {
    S,
    X,
    R,
    A,
    B,
    T,
}

fn secret_count(has_square: bool) -> usize {
    1 + if has_square { Secret::T } else { Secret::R } as usize
}

/// A challenge, and a response for each secret.
pub(crate) fn proof_len(has_square: bool) -> usize {
    CHALLENGE_LEN + LEN * secret_count(has_square)
}

/// Σ weight·point on the left, and Σ secret·weight·base on the right.
struct Equation {
    left: Vec<(Scalar, RistrettoPoint)>,
    right: Vec<(Secret, Scalar, RistrettoPoint)>,
}

/// The points that a link proof is about. There is an input, a ciphertext and a commitment for each value.
pub(crate) struct Points<'a> {
    pub key: RistrettoPoint,
    pub inputs: &'a [RistrettoPoint],
    pub ciphertexts: &'a [RistrettoPoint],
    pub commitments: &'a [RistrettoPoint],
    pub has_square: bool,
}

/// Makes or checks one link proof, from the transcript so far.
pub(crate) struct LinkProof {
    transcript: Transcript,
    weights: Vec<Scalar>,
    equations: Vec<Equation>,
    has_square: bool,
}

impl LinkProof {
    /// The transcript must bind all the points.
    pub fn new(transcript: Transcript, points: &Points<'_>) -> LinkProof {
        let weights = transcript.weights(points.commitments.len());
        let weighted =
            |points: &[RistrettoPoint]| weights.iter().copied().zip(points.to_vec()).collect::<Vec<_>>();
        let (one, plain) = (Scalar::ONE, |secret, base| (secret, Scalar::ONE, base));

        let masks = weighted(points.inputs).into_iter().map(|(weight, input)| (Secret::S, weight, input));
        let mut equations = vec![
            Equation {
                left: once((one, points.key)).chain(weighted(points.ciphertexts)).collect(),
                right: [plain(Secret::X, G), plain(Secret::S, *B)].into_iter().chain(masks).collect(),
            },
            Equation {
                left: weighted(points.commitments),
                right: vec![plain(Secret::X, G), plain(Secret::R, *B)],
            },
        ];
        if let (true, &[first, .., last]) = (points.has_square, points.commitments) {
            equations.extend([
                Equation { left: vec![(one, first)], right: vec![plain(Secret::A, G), plain(Secret::B, *B)] },
                Equation {
                    left: vec![(one, last)],
                    right: vec![plain(Secret::A, first), plain(Secret::T, *B)],
                },
            ]);
        }
        LinkProof { transcript, weights, equations, has_square: points.has_square }
    }

    /// The secrets in their order, from the key and from each commitment's value and blinding.
    pub fn secrets(&self, key: &Scalar, values: &[Scalar], blindings: &[Scalar]) -> Zeroizing<Vec<Scalar>> {
        let weighted =
            |scalars: &[Scalar]| self.weights.iter().zip(scalars).map(|(weight, it)| weight * it).sum();
        let mut secrets = Zeroizing::new(Vec::with_capacity(secret_count(self.has_square)));
        secrets.extend([*key, weighted(values), weighted(blindings)]);
        if let (true, [a, ..], [b, .., last]) = (self.has_square, values, blindings) {
            secrets.extend([*a, *b, last - a * b]);
        }
        secrets
    }

    /// Writes the proof, in constant time. Every secret has a nonce of its own.
    pub fn prove(&self, secrets: &[Scalar], witness: &Seed, proof: &mut [u8]) {
        let nonces = self.transcript.random("nonces", witness).scalars(secrets.len());
        let challenge = self.challenge(|Equation { right, .. }| {
            let scalars = right.iter().map(|&(secret, weight, _)| nonces[secret as usize] * weight);
            RistrettoPoint::multiscalar_mul(scalars, right.iter().map(|(.., base)| base))
        });
        let (head, responses) = proof.split_at_mut(CHALLENGE_LEN);
        head.copy_from_slice(&challenge);
        let challenge = Scalar::from(u128::from_le_bytes(challenge));
        for ((response, nonce), secret) in responses.as_chunks_mut().0.iter_mut().zip(&*nonces).zip(secrets) {
            *response = (nonce + challenge * secret).to_bytes();
        }
    }

    pub fn holds(&self, proof: &[u8]) -> bool {
        let Some((stated, responses)) = read(proof).filter(|_| proof.len() == proof_len(self.has_square))
        else {
            return false;
        };
        let challenge = Scalar::from(u128::from_le_bytes(stated));
        stated
            == self.challenge(|Equation { left, right }| {
                let right =
                    right.iter().map(|&(secret, weight, base)| (responses[secret as usize] * weight, base));
                let left = left.iter().map(|(weight, point)| (challenge * weight, -point));
                let (scalars, points): (Vec<_>, Vec<_>) = right.chain(left).unzip();
                RistrettoPoint::vartime_multiscalar_mul(scalars, points)
            })
    }

    /// The challenge that follows each equation's right-hand side at the nonces. Those points are hashed doubled,
    /// since doubles can be encoded together for the price of one.
    fn challenge(&self, at_nonces: impl Fn(&Equation) -> RistrettoPoint) -> [u8; CHALLENGE_LEN] {
        let points: Vec<_> = self.equations.iter().map(at_nonces).collect();
        let encoded: Vec<_> =
            RistrettoPoint::double_and_compress_batch(&points).iter().map(|it| it.0).collect();
        self.transcript.then("link", encoded.as_flattened()).challenge()
    }
}

/// The challenge and the responses, if each response has its one canonical encoding.
pub(crate) fn read(proof: &[u8]) -> Option<([u8; CHALLENGE_LEN], Vec<Scalar>)> {
    let (challenge, responses) = proof.split_first_chunk()?;
    let responses =
        responses.as_chunks().0.iter().map(|&bytes| Scalar::from_canonical_bytes(bytes).into_option());
    Some((*challenge, responses.collect::<Option<_>>()?))
}
