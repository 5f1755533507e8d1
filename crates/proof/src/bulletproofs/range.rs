//! The range proof: each of a statement's limits has a right-hand side from 0 to 2ᵇ − 1.

use std::sync::OnceLock;

use curve25519_dalek::{RistrettoPoint, Scalar};
use tari_bulletproofs_plus::commitment_opening::CommitmentOpening;
use tari_bulletproofs_plus::generators::pedersen_gens::ExtensionDegree;
use tari_bulletproofs_plus::range_parameters::RangeParameters;
use tari_bulletproofs_plus::range_proof::{RangeProof, VerifyAction};
use tari_bulletproofs_plus::range_statement::RangeStatement;
use tari_bulletproofs_plus::range_witness::RangeWitness;
use tari_bulletproofs_plus::traits::{Compressable, FromUniformBytes, Precomputable};
use tari_bulletproofs_plus::{PedersenGens, Transcript as Merlin};

use crate::bulletproofs::group::{B, G, LEN, commit};
use crate::bulletproofs::limit::Limit;
use crate::bulletproofs::steady::Steady;
use crate::bulletproofs::transcript::{Random, Transcript};

/// `tari_bulletproofs_plus` starts a proof with a byte that says "one blinding". It never changes, so it is not sent.
const ONE_BLINDING: ExtensionDegree = ExtensionDegree::DefaultPedersen;
/// Longer batches are hardly faster, and take longer to search for a bad proof.
const MAX_BATCH: usize = 64;
/// Each proof in a batch has its own copy of the generators, 320 bytes for each bit.
const BATCH_BITS: usize = 1 << 16;

pub(crate) struct Ranges {
    /// Padded with the limit 0 ≤ 0 until their number is a power of two.
    limits: Vec<Limit>,
    bits: usize,
    proving: OnceLock<RangeParameters<Steady>>,
    /// The verifier's parameters, and each limit's [origin](Limit::origin).
    verifying: OnceLock<(RangeParameters<RistrettoPoint>, Vec<RistrettoPoint>)>,
}

/// Range proofs that have been read, and wait to be verified together.
#[derive(Default)]
pub(crate) struct Batch {
    transcripts: Vec<Merlin>,
    statements: Vec<RangeStatement<RistrettoPoint>>,
    proofs: Vec<RangeProof<RistrettoPoint>>,
}

impl Ranges {
    /// `bits` is a power of two, at most 64.
    pub fn new(mut limits: Vec<Limit>, bits: usize) -> Ranges {
        limits.resize(limits.len().next_power_of_two().max(2), Limit::default());
        Ranges { limits, bits, proving: OnceLock::new(), verifying: OnceLock::new() }
    }

    fn total_bits(&self) -> usize {
        self.bits * self.limits.len()
    }

    pub fn proof_len(&self) -> usize {
        LEN * (6 + 2 * self.total_bits().ilog2() as usize)
    }

    pub fn batch_len(&self) -> usize {
        MAX_BATCH.min(BATCH_BITS / self.total_bits())
    }

    fn parameters<P>(&self, wrap: fn(RistrettoPoint) -> P) -> RangeParameters<P>
    where
        P: Clone + Compressable + FromUniformBytes + Precomputable,
    {
        let (value, blinding) = (wrap(G), wrap(*B));
        let bases = PedersenGens {
            h_base_compressed: value.compress(),
            h_base: value,
            g_base_compressed_vec: vec![blinding.compress()],
            g_base_vec: vec![blinding],
            extension_degree: ONE_BLINDING,
        };
        RangeParameters::init(self.bits, self.limits.len(), bases).expect("both are powers of two")
    }

    /// Writes the proof. Nothing branches on whether the values meet the limits: if not, this proves the range of
    /// their lowest bits, which is of no use for the commitments that a verifier derives.
    pub fn prove(
        &self,
        transcript: &Transcript,
        (values, blindings): (&[i128], &[Scalar]),
        mut random: Random,
        out: &mut [u8],
    ) {
        let open = |limit: &Limit| {
            let (value, blinding) = (limit.of_values(values), limit.of_blindings(blindings));
            let value = value & (u64::MAX >> (64 - self.bits));
            (Steady(commit(&value.into(), &blinding)), CommitmentOpening::new(value, vec![blinding]))
        };
        let (commitments, openings): (Vec<_>, Vec<_>) = self.limits.iter().map(open).unzip();
        let parameters = self.proving.get_or_init(|| self.parameters(Steady)).clone();
        let proof = RangeStatement::init(parameters, commitments, vec![None; self.limits.len()], None)
            .and_then(|statement| {
                let witness = RangeWitness::init(openings)?;
                RangeProof::prove_with_rng(&mut merlin(transcript), &statement, &witness, &mut random)
            })
            .expect("the openings fit, and no hash gives zero");
        out.copy_from_slice(&proof.to_bytes()[1..]);
    }

    /// Reads a proof about these commitments into a batch, if it is well formed.
    pub fn read(
        &self,
        transcript: &Transcript,
        commitments: &[RistrettoPoint],
        proof: &[u8],
        batch: &mut Batch,
    ) -> Option<()> {
        let proof = RangeProof::from_bytes(&[&[ONE_BLINDING as u8], proof].concat()).ok()?;
        let prepare = || (self.parameters(|point| point), self.limits.iter().map(Limit::origin).collect());
        let (parameters, origins) = self.verifying.get_or_init(prepare);
        let derived =
            self.limits.iter().zip(origins).map(|(limit, &origin)| limit.of_commitments(origin, commitments));
        let statement =
            RangeStatement::init(parameters.clone(), derived.collect(), vec![None; origins.len()], None);
        batch.statements.push(statement.ok()?);
        batch.transcripts.push(merlin(transcript));
        batch.proofs.push(proof);
        Some(())
    }
}

impl Batch {
    /// Whether each proof holds. If all do, that takes one check, and otherwise the batch is halved to find out.
    pub fn verify(&self) -> Vec<bool> {
        let mut verdicts = vec![true; self.proofs.len()];
        if !verdicts.is_empty() && !self.holds(0, verdicts.len()) {
            self.search(0, &mut verdicts);
        }
        verdicts
    }

    /// Marks the bad proofs in a run that is known to have one.
    fn search(&self, start: usize, verdicts: &mut [bool]) {
        if let [only] = verdicts {
            *only = false;
            return;
        }
        let (first, second) = verdicts.split_at_mut(verdicts.len() / 2);
        let middle = start + first.len();
        if !self.holds(start, first.len()) {
            self.search(start, first);
            if self.holds(middle, second.len()) {
                return;
            }
        }
        self.search(middle, second);
    }

    fn holds(&self, start: usize, len: usize) -> bool {
        let mut transcripts = self.transcripts[start..][..len].to_vec();
        let (statements, proofs) = (&self.statements[start..][..len], &self.proofs[start..][..len]);
        RangeProof::verify_batch(&mut transcripts, statements, proofs, VerifyAction::VerifyOnly).is_ok()
    }
}

fn merlin(transcript: &Transcript) -> Merlin {
    let mut merlin = Merlin::new(b"hushsum 1 range");
    merlin.append_message(b"transcript", &transcript.0);
    merlin
}
