//! Members' names and, in the pairwise set-up, their public keys.

use std::collections::HashSet;
use std::sync::OnceLock;

use crate::error::TermsError;
use crate::wire::{Writer, check_name, digest};

/// Member m is entry m − 1.
pub(crate) struct Roster {
    pub names: Vec<String>,
    /// X25519 keys. Empty with a dealer.
    pub keys: Vec<[u8; 32]>,
    pub digest: [u8; 32],
    /// The members in their order on the ring. It is worked out on first use.
    pub ring: OnceLock<Vec<(u128, u32)>>,
}

impl Roster {
    pub fn new(names: Vec<String>, keys: Vec<[u8; 32]>) -> Result<Roster, TermsError> {
        let mut seen = HashSet::with_capacity(names.len());
        let mut listing = Writer::default();
        listing.u32(names.len() as u32);
        for name in &names {
            check_name(name)?;
            if !seen.insert(name) {
                return Err(TermsError::RepeatedName(name.clone()));
            }
            listing.block(name.as_bytes());
        }
        let digest = digest("roster", &[listing.bytes(keys.as_flattened()).as_bytes()]);
        Ok(Roster { names, keys, digest, ring: OnceLock::new() })
    }

    pub fn name(&self, member: u32) -> Option<&str> {
        self.names.get(member.checked_sub(1)? as usize).map(String::as_str)
    }
}
