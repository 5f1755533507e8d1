//! A keeper's secret.

use zeroize::Zeroizing;

use crate::cohort::{Cohort, Role};
use crate::disk::Origin;
use crate::error::{FileKind, FormatError, LoadError};
use crate::identity::Identity;
use crate::wire::{seal, unseal};

/// A keeper's identity, with the cohort that it serves.
pub struct KeeperKey {
    pub(super) cohort: Cohort,
    pub(super) identity: Identity,
    pub(super) number: u32,
    pub(super) origin: Origin,
}

impl KeeperKey {
    pub(crate) fn new(cohort: Cohort, identity: Identity) -> Option<KeeperKey> {
        let Role::Keeper(number) = cohort.role_of(&identity) else { return None };
        Some(KeeperKey { cohort, identity, number, origin: Origin::default() })
    }

    /// The cohort.
    pub fn cohort(&self) -> &Cohort {
        &self.cohort
    }

    /// The keeper's number, from 1.
    pub fn number(&self) -> u32 {
        self.number
    }

    #[cfg(feature = "files")]
    pub(crate) fn signing_key(&self) -> [u8; 32] {
        self.identity.signing_key()
    }

    /// The key file's contents.
    pub fn to_bytes(&self) -> Zeroizing<Vec<u8>> {
        seal(FileKind::KeeperKey, |body| {
            self.cohort.embed(true, body);
            self.identity.embed(body);
        })
    }

    /// Reads what [`KeeperKey::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<KeeperKey, LoadError> {
        let mut body = unseal(FileKind::KeeperKey, bytes)?;
        let key = KeeperKey::new(Cohort::extract(&mut body)?, Identity::extract(&mut body)?);
        Ok(key.filter(|_| body.is_empty()).ok_or(FormatError::Damaged)?)
    }
}

crate::disk::stored_as_file!(secret KeeperKey, origin);
crate::opaque::opaque_debug!(KeeperKey);
