//! What a party is given in order to join, and the role that it would have.

use std::fmt;
use std::str::FromStr;

use jiff::Timestamp;

use super::admission::Admission;
use super::agreed::Cohort;
use super::link;
use crate::error::{FileKind, FormatError, SetupError};
use crate::identity::Identity;
use crate::wire::{CohortId, Reader, base64, from_base64};

/// In a ticket, what stands between the admission and the secret.
pub(super) const SECRET_FOLLOWS: char = '.';
const PREFIX: &str = "hushsum1:";

/// One line of text that pins a cohort's fingerprint. With keepers, a member's also holds its admission.
///
/// It is no secret, but it must reach its party unaltered: everything else is checked against it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Invitation {
    pub(crate) cohort: CohortId,
    pub(crate) admission: Option<Admission>,
    pub(crate) service: Option<String>,
}

/// What an identity does in a cohort.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// It reports readings, if the roster or an admission says so.
    Member,
    /// It opens the sums.
    Aggregator,
    /// It is the keeper with this number, from 1.
    Keeper(u32),
}

impl Invitation {
    /// Whether the text is meant as an invitation's line or [link](crate::Ticket::to_link), and not as a path or an
    /// address. It may still be damaged.
    pub fn is_line_or_link(text: &str) -> bool {
        link::is_line_or_link(text)
    }

    /// The fingerprint that it pins.
    pub fn cohort(&self) -> &CohortId {
        &self.cohort
    }

    /// The number and the name of the member that it admits, if any.
    pub fn member(&self) -> Option<(u32, &str)> {
        self.admission.as_ref().map(|admission| (admission.member, admission.name.as_str()))
    }

    /// The time from which it no longer serves for a first enrolment. Only a ticket's has one.
    pub fn expires(&self) -> Option<Timestamp> {
        self.admission.as_ref()?.expires
    }

    /// The address of the cohort's service, if it names one. Nothing vouches for it, and nothing secret rests on it.
    pub fn service(&self) -> Option<&str> {
        self.service.as_deref()
    }

    /// The same invitation, naming the service at this address.
    pub fn at(self, service: &str) -> Invitation {
        Invitation { service: Some(service.into()), ..self }
    }

    /// The signing key that it admits, if the cohort's owner really did.
    pub fn admitted_key(&self, cohort: &Cohort) -> Option<[u8; 32]> {
        self.pins(cohort).ok()?;
        self.admission.as_ref()?.verify(cohort).map(|key| key.to_bytes())
    }

    pub(crate) fn pins(&self, cohort: &Cohort) -> Result<(), SetupError> {
        if self.cohort == *cohort.id() { Ok(()) } else { Err(SetupError::OtherCohort) }
    }

    /// The admission, if it is the owner's, and for this identity.
    pub(crate) fn admits(&self, identity: &Identity, cohort: &Cohort) -> Result<&Admission, SetupError> {
        self.pins(cohort)?;
        let admission = self.admission.as_ref().filter(|_| cohort.plan().keepers() > 0);
        let admission = admission.ok_or(SetupError::NoAdmission)?;
        admission.verify(cohort).ok_or(SetupError::ForgedAdmission)?;
        if admission.key() != identity.signing_key() {
            return Err(SetupError::OtherAdmission(admission.name.clone()));
        }
        Ok(admission)
    }
}

impl fmt::Display for Invitation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{PREFIX}{}", self.cohort)?;
        self.admission.iter().try_for_each(|admission| write!(f, ":{}", base64(&admission.to_bytes())))?;
        self.service.iter().try_for_each(|service| write!(f, "@{service}"))
    }
}

/// Reads a line, or a link that holds one.
impl FromStr for Invitation {
    type Err = FormatError;

    fn from_str(text: &str) -> Result<Invitation, FormatError> {
        let line = link::line_in(text);
        FileKind::Invitation.expect(line.as_bytes())?;
        let rest = line.strip_prefix(PREFIX).ok_or(FormatError::Damaged)?;
        let (rest, service) =
            rest.split_once('@').map_or((rest, None), |(rest, service)| (rest, Some(service)));
        if service
            .is_some_and(|service| service.is_empty() || !service.bytes().all(|byte| byte.is_ascii_graphic()))
        {
            return Err(FormatError::Damaged);
        }
        // Only a ticket's holder has any use for its secret.
        let rest = rest.split_once(SECRET_FOLLOWS).map_or(rest, |(rest, _)| rest);
        let (fingerprint, admission) = rest.split_once(':').map_or((rest, None), |(a, b)| (a, Some(b)));
        let admission = admission.map(|admission| {
            let bytes: Vec<u8> = from_base64("admission", admission).map_err(|_| FormatError::Damaged)?;
            let mut reader = Reader(&bytes);
            let admission = Admission::read(&mut reader)?;
            reader.end().map(|()| admission)
        });
        let cohort = fingerprint.parse()?;
        Ok(Invitation { cohort, admission: admission.transpose()?, service: service.map(Into::into) })
    }
}

impl Cohort {
    /// The invitation for the aggregator, the keepers, and the members of a pairwise roster.
    pub fn invitation(&self) -> Invitation {
        Invitation { cohort: *self.id(), admission: None, service: None }
    }

    /// The role in which an identity would join.
    pub fn role_of(&self, identity: &Identity) -> Role {
        match self.seed_holders().iter().position(|public| identity.is(public)) {
            None => Role::Member,
            Some(0) => Role::Aggregator,
            Some(keeper) => Role::Keeper(keeper as u32),
        }
    }
}
