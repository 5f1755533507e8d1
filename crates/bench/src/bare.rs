//! The bare range proof: `tari_bulletproofs_plus` alone, on the two 16-bit values that a 12-bit reading takes.

use curve25519_dalek::ristretto::CompressedRistretto;
use curve25519_dalek::{RistrettoPoint, Scalar};
use tari_bulletproofs_plus::Transcript;
use tari_bulletproofs_plus::commitment_opening::CommitmentOpening;
use tari_bulletproofs_plus::errors::ProofError;
use tari_bulletproofs_plus::generators::pedersen_gens::ExtensionDegree;
use tari_bulletproofs_plus::range_parameters::RangeParameters;
use tari_bulletproofs_plus::range_proof::{RangeProof, VerifyAction};
use tari_bulletproofs_plus::range_statement::RangeStatement;
use tari_bulletproofs_plus::range_witness::RangeWitness;
use tari_bulletproofs_plus::ristretto::create_pedersen_gens_with_extension_degree;

use crate::crowd::MOST;
use crate::error::{BenchError, Result};

const LABEL: &[u8] = b"hushsum-bench";
/// As many as ours verifies at once.
const BATCH: usize = 64;

pub struct Bare(RangeParameters<RistrettoPoint>);

/// The two commitments and the proof, as they would travel.
pub struct Proof([CompressedRistretto; 2], Vec<u8>);

impl From<ProofError> for BenchError {
    fn from(error: ProofError) -> BenchError {
        BenchError::Refused(error.to_string().into())
    }
}

impl Bare {
    pub fn new() -> Result<Bare> {
        let bases = create_pedersen_gens_with_extension_degree(ExtensionDegree::DefaultPedersen);
        Ok(Bare(RangeParameters::init(16, 2, bases)?))
    }

    fn statement(&self, commitments: Vec<RistrettoPoint>) -> Result<RangeStatement<RistrettoPoint>> {
        Ok(RangeStatement::init(self.0.clone(), commitments, vec![None; 2], None)?)
    }

    pub fn prove(&self, value: i64) -> Result<Proof> {
        let (mut commitments, mut openings, rng) = (Vec::new(), Vec::new(), &mut rand::rng());
        for value in [value as u64, (MOST - value) as u64] {
            let blinding = Scalar::random(rng);
            commitments.push(self.0.pc_gens().commit(&Scalar::from(value), &[blinding])?);
            openings.push(CommitmentOpening::new(value, vec![blinding]));
        }
        let (statement, witness) = (self.statement(commitments)?, RangeWitness::init(openings)?);
        let proof = RangeProof::prove_with_rng(&mut Transcript::new(LABEL), &statement, &witness, rng)?;
        Ok(Proof([0, 1].map(|at| statement.commitments_compressed[at]), proof.to_bytes()))
    }

    /// Fails unless all hold.
    pub fn verify(&self, proofs: &[Proof]) -> Result<()> {
        for batch in proofs.chunks(BATCH) {
            let (mut statements, mut parsed) = (Vec::new(), Vec::new());
            for Proof(commitments, bytes) in batch {
                let points = commitments.iter().map(CompressedRistretto::decompress).collect::<Option<_>>();
                statements
                    .push(self.statement(points.ok_or(BenchError::Wrong("a commitment is no point"))?)?);
                parsed.push(RangeProof::from_bytes(bytes)?);
            }
            let mut transcripts = vec![Transcript::new(LABEL); batch.len()];
            RangeProof::verify_batch(&mut transcripts, &statements, &parsed, VerifyAction::VerifyOnly)?;
        }
        Ok(())
    }
}
