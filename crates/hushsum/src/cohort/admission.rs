//! The owner's word on who a member is.

use ed25519_dalek::VerifyingKey;

use super::agreed::Cohort;
use crate::error::FormatError;
use crate::identity::{Identity, Signature, verifies};
use crate::wire::{CohortId, Reader, Writer, check_name};

/// Set in the member's number if the admission has been passed on. No number is that high.
const PASSED_ON: u32 = 1 << 31;

/// The owner's word that a member number belongs to a signing key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Admission {
    pub member: u32,
    /// The key that the owner admitted: the member's own, or a ticket's.
    pub admitted: [u8; 32],
    pub name: String,
    signature: Signature,
    /// The member's own key, and the ticket's word for it.
    heir: Option<([u8; 32], Signature)>,
}

impl Admission {
    pub fn new(owner: &Identity, cohort: &CohortId, member: u32, key: [u8; 32], name: &str) -> Admission {
        let signature = owner.sign("admission", &[&cohort.0, &member.to_le_bytes(), &key, name.as_bytes()]);
        Admission { member, admitted: key, name: name.into(), signature, heir: None }
    }

    /// The admission of a ticket, passed on to the key of whoever holds it.
    pub fn passed_on(&self, ticket: &Identity, cohort: &CohortId, key: [u8; 32]) -> Admission {
        let signature = ticket.sign("ticket", &[&cohort.0, &self.member.to_le_bytes(), &key]);
        Admission { heir: Some((key, signature)), ..self.clone() }
    }

    /// The member's own signing key.
    pub fn key(&self) -> [u8; 32] {
        self.heir.map_or(self.admitted, |(key, _)| key)
    }

    /// The member's key, if the owner really admitted it to this cohort.
    pub fn verify(&self, cohort: &Cohort) -> Option<VerifyingKey> {
        let (id, member) = (&cohort.id().0[..], self.member.to_le_bytes());
        let parts = [id, &member, &self.admitted, self.name.as_bytes()];
        let is_owners =
            cohort.has_member(self.member) && cohort.owner()?.verifies("admission", &parts, &self.signature);
        let admitted = VerifyingKey::from_bytes(&self.admitted).ok().filter(|_| is_owners)?;
        let Some((heir, signature)) = &self.heir else { return Some(admitted) };
        let is_tickets = verifies(&admitted, "ticket", &[id, &member, heir], signature);
        VerifyingKey::from_bytes(heir).ok().filter(|_| is_tickets)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = Writer::default();
        out.u32(self.member | if self.heir.is_some() { PASSED_ON } else { 0 });
        out.bytes(&self.admitted).bytes(&self.signature).block(self.name.as_bytes());
        self.heir.iter().for_each(|(key, signature)| _ = out.bytes(key).bytes(signature));
        out.as_bytes().into()
    }

    pub fn read(from: &mut Reader<'_>) -> Result<Admission, FormatError> {
        let (member, admitted, signature, name) = (from.u32()?, from.array()?, from.array()?, from.text()?);
        check_name(name).map_err(|_| FormatError::Damaged)?;
        let heir = if member & PASSED_ON == 0 { None } else { Some((from.array()?, from.array()?)) };
        Ok(Admission { member: member & !PASSED_ON, admitted, name: name.into(), signature, heir })
    }
}
