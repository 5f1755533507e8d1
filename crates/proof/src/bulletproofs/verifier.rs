//! The aggregator's side. It sees no secret, and so need not take constant time.

use crate::bulletproofs::group::{KeyPoint, LEN, points};
use crate::bulletproofs::link::{LinkProof, Points};
use crate::bulletproofs::range::Batch;
use crate::bulletproofs::round::Round;
use crate::bulletproofs::statement::Statement;
use crate::bulletproofs::transcript::Transcript;

/// A report's ciphertexts and proof, with what the verifier has on record for them.
#[derive(Clone, Copy, Debug)]
pub struct Claim<'a> {
    round: &'a Round,
    member: u32,
    key: KeyPoint,
    ciphertexts: &'a [u8],
    proof: &'a [u8],
}

impl<'a> Claim<'a> {
    /// `key` must come from the verifier's own records. The last two may be any bytes.
    pub fn new(
        round: &'a Round,
        member: u32,
        key: KeyPoint,
        ciphertexts: &'a [u8],
        proof: &'a [u8],
    ) -> Claim<'a> {
        Claim { round, member, key, ciphertexts, proof }
    }
}

impl Statement {
    /// Whether each claim holds. They may be of any rounds and members, and one has no bearing on another's verdict.
    ///
    /// In a [full batch](Statement::batch_len), each takes about a third of the time that it would alone.
    pub fn verify(&self, claims: &[Claim<'_>]) -> Vec<bool> {
        let in_batch = |claims: &[Claim<'_>]| {
            let mut batch = Batch::default();
            let linked: Vec<_> = claims.iter().map(|claim| self.link_and_read(claim, &mut batch)).collect();
            let mut in_range = batch.verify().into_iter();
            linked.into_iter().map(move |linked| linked.and_then(|()| in_range.next()) == Some(true))
        };
        claims.chunks(self.batch_len()).flat_map(in_batch).collect()
    }

    /// Checks all but the range proof, which it adds to the batch.
    fn link_and_read(&self, claim: &Claim<'_>, batch: &mut Batch) -> Option<()> {
        let (stated, Claim { round, member, key, ciphertexts, proof }) = (&*self.0, *claim);
        let lengths = (round.inputs.len(), ciphertexts.len(), proof.len());
        if lengths != (stated.values, LEN * stated.values, self.proof_len()) {
            return None;
        }
        let (committed, rest) = proof.split_at(LEN * stated.values);
        let (range_proof, link_proof) = rest.split_at(stated.ranges.proof_len());
        let (sealed, commitments) = (points(ciphertexts)?, points(committed)?);

        let transcript = Transcript::new(&stated.digest, round, member, &key, ciphertexts);
        let transcript = transcript.then("commitments", committed);
        let points = Points {
            key: key.point()?,
            inputs: &round.inputs,
            ciphertexts: &sealed,
            commitments: &commitments,
            has_square: stated.has_square,
        };
        if !LinkProof::new(transcript.then("range", range_proof), &points).holds(link_proof) {
            return None;
        }
        stated.ranges.read(&transcript, &commitments, range_proof, batch)
    }
}
