//! The owner's signed statement of who a member is.

use ed25519_dalek::VerifyingKey;
use jiff::Timestamp;

use super::agreed::Cohort;
use crate::error::FormatError;
use crate::identity::{Identity, Signature, verifies};
use crate::wire::{CohortId, Reader, Writer, check_name, digest};

/// Set in the member's number if the admission has been passed on. No number is that high.
const PASSED_ON: u32 = 1 << 31;
/// In an admission's bytes, this comes first if a time of expiry follows. No member has this number.
const EXPIRES: u32 = 0;

/// The owner's signed statement that a member number belongs to a signing key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Admission {
    pub member: u32,
    /// The key that the owner admitted: the member's own, or a ticket's.
    pub admitted: [u8; 32],
    pub name: String,
    /// From this time on, nobody can enrol with it for the first time. It is a whole second.
    pub expires: Option<Timestamp>,
    signature: Signature,
    /// Once a ticket has been used: the member's own key, and the ticket's signature on it.
    own_key: Option<([u8; 32], Signature)>,
}

impl Admission {
    pub fn new(
        owner: &Identity,
        cohort: &CohortId,
        member: u32,
        key: [u8; 32],
        name: &str,
        expires: Option<Timestamp>,
    ) -> Admission {
        let expires = expires.map(|time| Timestamp::constant(time.as_second(), 0));
        let unsigned = Admission {
            member,
            admitted: key,
            name: name.into(),
            expires,
            signature: [0; 64],
            own_key: None,
        };
        let (purpose, content) = unsigned.signed(cohort);
        Admission { signature: owner.sign(purpose, &[&content]), ..unsigned }
    }

    /// The admission of a ticket, passed on to the key of whoever holds it.
    pub fn passed_on(&self, ticket: &Identity, cohort: &CohortId, key: [u8; 32]) -> Admission {
        let signature = ticket.sign("ticket", &[&cohort.0, &self.member.to_le_bytes(), &key]);
        Admission { own_key: Some((key, signature)), ..self.clone() }
    }

    /// The member's own signing key.
    pub fn key(&self) -> [u8; 32] {
        self.own_key.map_or(self.admitted, |(key, _)| key)
    }

    /// A hash of the admitted key and the member's own. It is the same in every cohort that a ticket serves.
    pub fn holder(&self) -> [u8; 32] {
        digest("holder", &[&self.admitted, &self.key()])
    }

    /// The same, if this is known to be a ticket's admission.
    pub fn ticket_holder(&self) -> Option<[u8; 32]> {
        (self.own_key.is_some() || self.expires.is_some()).then(|| self.holder())
    }

    /// The purpose and the content of the owner's signature.
    fn signed(&self, cohort: &CohortId) -> (&'static str, Vec<u8>) {
        let mut out = Writer::default();
        out.bytes(&cohort.0).u32(self.member).bytes(&self.admitted);
        if let Some(time) = self.expires {
            out.bytes(&time.as_second().to_le_bytes());
        }
        let purpose = if self.expires.is_some() { "expiring admission" } else { "admission" };
        (purpose, out.bytes(self.name.as_bytes()).as_bytes().into())
    }

    /// The member's key, if the owner really admitted it to this cohort.
    pub fn verify(&self, cohort: &Cohort) -> Option<VerifyingKey> {
        let (id, member) = (&cohort.id().0[..], self.member.to_le_bytes());
        let (purpose, content) = self.signed(cohort.id());
        let is_owners =
            cohort.has_member(self.member) && cohort.owner()?.verifies(purpose, &[&content], &self.signature);
        let admitted = VerifyingKey::from_bytes(&self.admitted).ok().filter(|_| is_owners)?;
        let Some((own_key, signature)) = &self.own_key else { return Some(admitted) };
        let is_tickets = verifies(&admitted, "ticket", &[id, &member, own_key], signature);
        VerifyingKey::from_bytes(own_key).ok().filter(|_| is_tickets)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = Writer::default();
        if let Some(time) = self.expires {
            out.u32(EXPIRES).bytes(&time.as_second().to_le_bytes());
        }
        out.u32(self.member | if self.own_key.is_some() { PASSED_ON } else { 0 });
        out.bytes(&self.admitted).bytes(&self.signature).block(self.name.as_bytes());
        self.own_key.iter().for_each(|(key, signature)| _ = out.bytes(key).bytes(signature));
        out.as_bytes().into()
    }

    pub fn read(from: &mut Reader<'_>) -> Result<Admission, FormatError> {
        let (member, expires) = match from.u32()? {
            EXPIRES => {
                let time = Timestamp::from_second(i64::from_le_bytes(from.array()?));
                (from.u32()?, Some(time.map_err(|_| FormatError::Damaged)?))
            }
            member => (member, None),
        };
        let (admitted, signature, name) = (from.array()?, from.array()?, from.text()?);
        check_name(name).map_err(|_| FormatError::Damaged)?;
        let own_key = if member & PASSED_ON == 0 { None } else { Some((from.array()?, from.array()?)) };
        Ok(Admission {
            member: member & !PASSED_ON,
            admitted,
            name: name.into(),
            expires,
            signature,
            own_key,
        })
    }
}
