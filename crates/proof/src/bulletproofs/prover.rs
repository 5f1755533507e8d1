//! A member's side.

use std::fmt;

use curve25519_dalek::{RistrettoPoint, Scalar};
use hushsum_psa::{Key, Seed};
use zeroize::Zeroizing;

use crate::bulletproofs::group::{KeyPoint, LEN, commit, points, scalar, secret_of};
use crate::bulletproofs::link::{LinkProof, Points};
use crate::bulletproofs::round::Round;
use crate::bulletproofs::statement::Statement;
use crate::bulletproofs::transcript::Transcript;

/// Makes one member's proofs, in constant time. It is wiped on drop.
pub struct Prover {
    statement: Statement,
    member: u32,
    pub(crate) secret: Zeroizing<Scalar>,
    pub(crate) key: (KeyPoint, RistrettoPoint),
    seed: Seed,
}

impl Prover {
    /// The member with this number and this key, unless the key is of another scheme than `ristretto`. All its
    /// randomness comes from `private`, which no other party may hold.
    pub fn new(statement: &Statement, member: u32, key: &Key, private: &Seed) -> Option<Prover> {
        let secret = secret_of(key)?;
        let (key, seed) = (KeyPoint::of_secret(&secret), private.derive("proof", secret.as_bytes()));
        Some(Prover { statement: statement.clone(), member, secret, key: (key, key.point()?), seed })
    }

    /// Writes the proof for the ciphertexts of these values. The same arguments give the same bytes.
    ///
    /// Values that do not meet the statement give a proof that every verifier refuses.
    ///
    /// # Panics
    ///
    /// Unless the statement, the round, the values and the ciphertexts agree in number, and `proof` has the
    /// [statement's length](Statement::proof_len).
    pub fn prove(&self, round: &Round, values: &[i128], ciphertexts: &[u8], proof: &mut [u8]) {
        self.prove_with_secrets(round, values, ciphertexts, proof);
    }

    /// It gives back the link proof's secrets and the blindings, so that a test can work out every nonce.
    pub(crate) fn prove_with_secrets(
        &self,
        round: &Round,
        values: &[i128],
        ciphertexts: &[u8],
        proof: &mut [u8],
    ) -> [Zeroizing<Vec<Scalar>>; 2] {
        let stated = &*self.statement.0;
        let sealed = points(ciphertexts).unwrap_or_default();
        assert!([values.len(), round.inputs.len(), sealed.len()] == [stated.values; 3]);
        assert_eq!(proof.len(), self.statement.proof_len());
        let (committed, rest) = proof.split_at_mut(LEN * stated.values);
        let (range_proof, link_proof) = rest.split_at_mut(stated.ranges.proof_len());

        let scalars = Zeroizing::new(values.iter().map(|&value| scalar(value)).collect::<Vec<_>>());
        let witness = self.witness(&scalars);
        let transcript = Transcript::new(&stated.digest, round, self.member, &self.key.0, ciphertexts);
        let blindings = transcript.random("blindings", &witness).scalars(stated.values);
        let commitments: Vec<_> = scalars.iter().zip(&*blindings).map(|(x, r)| commit(x, r)).collect();
        for (bytes, commitment) in committed.as_chunks_mut().0.iter_mut().zip(&commitments) {
            *bytes = commitment.compress().0;
        }

        let transcript = transcript.then("commitments", committed);
        stated.ranges.prove(
            &transcript,
            (values, &blindings),
            transcript.random("range", &witness),
            range_proof,
        );

        let points = Points {
            key: self.key.1,
            inputs: &round.inputs,
            ciphertexts: &sealed,
            commitments: &commitments,
            has_square: stated.has_square,
        };
        let link = LinkProof::new(transcript.then("range", range_proof), &points);
        let secrets = link.secrets(&self.secret, &scalars, &blindings);
        link.prove(&secrets, &witness, link_proof);
        [secrets, blindings]
    }

    /// A hash of the private seed, the key and the values.
    fn witness(&self, values: &[Scalar]) -> Seed {
        let mut hasher = Zeroizing::new(blake3::Hasher::new_keyed(self.seed.expose()));
        values.iter().for_each(|value| _ = hasher.update(value.as_bytes()));
        Seed::new(hasher.finalize().into())
    }
}

impl fmt::Debug for Prover {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prover").field("member", &self.member).finish_non_exhaustive()
    }
}
