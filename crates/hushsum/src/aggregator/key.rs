//! The aggregator's secret.

use hushsum_psa::{Key, Seed};
use zeroize::Zeroizing;

use crate::cohort::{Cohort, Role};
use crate::disk::Origin;
use crate::error::{FileKind, FormatError, LoadError};
use crate::identity::Identity;
use crate::intake::Intake;
use crate::wire::{seal, unseal};

/// Opens the sum of a whole round. It cannot open a single report, or the sum of only some.
pub struct AggregatorKey {
    pub(super) secret: Secret,
    pub(super) origin: Origin,
}

pub(super) enum Secret {
    /// Everyone reports in every round, so one key cancels all the masks.
    Summed { key: Key, intake: Intake },
    /// The key depends on who reported, and is summed from what members seal to this identity.
    Enrolling { cohort: Cohort, identity: Box<Identity> },
}

impl AggregatorKey {
    pub(crate) fn summed(key: Key, intake: Intake) -> AggregatorKey {
        AggregatorKey { secret: Secret::Summed { key, intake }, origin: Origin::default() }
    }

    pub(crate) fn enrolling(cohort: Cohort, identity: Identity) -> AggregatorKey {
        AggregatorKey {
            secret: Secret::Enrolling { cohort, identity: Box::new(identity) },
            origin: Origin::default(),
        }
    }

    /// The cohort.
    pub fn cohort(&self) -> &Cohort {
        match &self.secret {
            Secret::Summed { intake, .. } => intake.cohort(),
            Secret::Enrolling { cohort, .. } => cohort,
        }
    }

    /// With keepers, a password by which its own service knows the operator, for this cohort and its successors.
    pub fn credential(&self) -> Option<Seed> {
        let Secret::Enrolling { cohort, identity } = &self.secret else { return None };
        Some(operator_credential(identity, cohort))
    }

    /// The key file's contents.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        seal(FileKind::AggregatorKey, |body| match &self.secret {
            Secret::Summed { key, intake } => intake.embed(body.u8(b's').block(&key.export())),
            Secret::Enrolling { cohort, identity } => {
                cohort.embed(true, body.u8(b'e'));
                identity.embed(body);
            }
        })
    }

    /// Reads what [`AggregatorKey::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<AggregatorKey, LoadError> {
        let mut body = unseal(FileKind::AggregatorKey, bytes)?;
        let key = match body.u8()? {
            b's' => {
                let (key, intake) = (body.block()?, Intake::extract(body)?);
                let key = intake
                    .cohort()
                    .suite()
                    .import_key(key)
                    .ok()
                    .filter(|_| intake.cohort().keepers().is_empty());
                key.map(|key| AggregatorKey::summed(key, intake))
            }
            b'e' => {
                let (cohort, identity) = (Cohort::extract(&mut body)?, Identity::extract(&mut body)?);
                let fits = body.is_empty()
                    && !cohort.keepers().is_empty()
                    && cohort.role_of(&identity) == Role::Aggregator;
                fits.then(|| AggregatorKey::enrolling(cohort, identity))
            }
            _ => None,
        };
        Ok(key.ok_or(FormatError::Damaged)?)
    }
}

pub(super) fn operator_credential(identity: &Identity, cohort: &Cohort) -> Seed {
    identity.private(cohort.series().as_bytes()).derive("operator", &[])
}

crate::disk::stored_as_file!(secret AggregatorKey, origin);
crate::opaque::opaque_debug!(AggregatorKey);
