//! An invitation for whoever first uses it.

use std::str::FromStr;
use std::time::Duration;

use hushsum_psa::Seed;
use zeroize::Zeroizing;

use super::invitation::{Invitation, SECRET_FOLLOWS};
use super::link;
use crate::error::{FormatError, SetupError, TermsError};
use crate::identity::Identity;
use crate::wire::{Reader, base64, from_base64};

/// One secret line of text that lets one member join, without the owner having its public file.
///
/// The owner admits a signing key that is made for this ticket alone, and the holder passes that admission on to an
/// identity of its own. So the owner learns none of the member's seeds. A member's number is enrolled only once,
/// and so a ticket serves only once. One that is not used in time [expires](Invitation::expires).
pub struct Ticket {
    pub(crate) invitation: Invitation,
    pub(crate) secret: Seed,
}

impl Ticket {
    /// How long a ticket can be used, unless its owner chooses otherwise.
    pub const LIFETIME: Duration = Duration::from_hours(30 * 24);

    /// The identity that signs for a ticket with this secret.
    pub(crate) fn signer(secret: &Seed) -> Result<Identity, TermsError> {
        Identity::new("ticket", Seed::new(*secret.expose()))
    }

    /// Its public part: the cohort, the member's number and name, and the service.
    pub fn invitation(&self) -> &Invitation {
        &self.invitation
    }

    /// The same ticket, naming the service at this address.
    pub fn at(self, service: &str) -> Ticket {
        Ticket { invitation: self.invitation.at(service), secret: self.secret }
    }

    /// The signing key that the owner admitted for it.
    pub fn signing_key(&self) -> [u8; 32] {
        self.invitation.admission.as_ref().map_or([0; 32], |admission| admission.admitted)
    }

    /// The invitation for an identity, which must have the member's name.
    pub fn redeem(&self, identity: &Identity) -> Result<Invitation, SetupError> {
        self.redeem_in(&self.invitation, identity)
    }

    /// The same for a successor, whose `invitation` admits this ticket because nobody had used it yet.
    pub fn redeem_in(&self, invitation: &Invitation, identity: &Identity) -> Result<Invitation, SetupError> {
        let signer = Ticket::signer(&self.secret)?;
        let admission = invitation.admission.as_ref().ok_or(SetupError::NoAdmission)?;
        if admission.admitted != signer.signing_key() {
            return Err(FormatError::Damaged.into());
        }
        let admission = admission.passed_on(&signer, invitation.cohort(), identity.signing_key());
        Ok(Invitation { admission: Some(admission), ..invitation.clone() })
    }

    /// The line to hand to the member, by a way that nobody else can read or alter.
    pub fn to_line(&self) -> Zeroizing<String> {
        let public = Invitation { service: None, ..self.invitation.clone() }.to_string();
        let secret = Zeroizing::new(base64(self.secret.expose()));
        let service = self.invitation.service().map(|service| format!("@{service}")).unwrap_or_default();
        Zeroizing::new(
            [&public, &SECRET_FOLLOWS.to_string(), &*secret, &service].map(String::as_str).concat(),
        )
    }

    /// The same as a link, `PAGE#LINE`, which is just as secret. It is read wherever a line is.
    pub fn to_link(&self, page: &str) -> Zeroizing<String> {
        link::to_link(page, &self.to_line())
    }
}

impl FromStr for Ticket {
    type Err = FormatError;

    fn from_str(text: &str) -> Result<Ticket, FormatError> {
        let line = link::line_in(text);
        let invitation = line.parse()?;
        let before_service = line.split('@').next().unwrap_or_default();
        let (_, secret) = before_service.split_once(SECRET_FOLLOWS).ok_or(FormatError::Damaged)?;
        let secret =
            Zeroizing::new(from_base64::<Vec<u8>>("ticket", secret).map_err(|_| FormatError::Damaged)?);
        let mut from = Reader(&secret);
        let ticket = Ticket { invitation, secret: from.seed()? };
        let fits =
            Ticket::signer(&ticket.secret).is_ok_and(|signer| signer.signing_key() == ticket.signing_key());
        if fits { from.end().map(|()| ticket) } else { Err(FormatError::Damaged) }
    }
}

crate::opaque::opaque_debug!(Ticket);
