//! A member's way from one cohort of a series to the next.

use std::collections::HashMap;
use std::path::Path;

pub use hushsum::budget::Consent;
use hushsum::budget::Series;
use hushsum::error::SetupError;
use hushsum::wire::CohortId;
use hushsum::{Cohort, Ticket};

use crate::Client;
use crate::error::ClientError;
use crate::home::{Home, Stay};
use crate::renewal::Tidings;

/// A successor that the member does not follow, so far.
#[derive(Clone, PartialEq)]
pub(crate) struct Obstacle {
    pub successor: CohortId,
    pub first_round: u32,
    pub reason: String,
}

pub(crate) struct Follower {
    pub home: Home,
    ticket: Ticket,
    consent: Consent,
    /// Successors never change, so each is fetched once.
    fetched: HashMap<CohortId, Cohort>,
}

impl Follower {
    /// Carries on from the folder, or else joins the ticket's cohort and enrols.
    pub fn start(
        ticket: Ticket,
        folder: &Path,
        client: &Client,
        consent: Consent,
    ) -> Result<Follower, ClientError> {
        let mut home = Home::open(folder, &ticket).map_err(Box::new)?;
        let is_new = home.stays.is_empty();
        if is_new {
            let cohort = client.cohort(ticket.invitation().cohort())?;
            consent.check(&cohort).map_err(SetupError::from).map_err(Box::new)?;
            let stay = Stay { invitation: ticket.redeem(&home.identity).map_err(Box::new)?, accepted: true };
            home.preview(&cohort, &stay).map_err(Box::new)?;
            let enrolment = home.identity.enrolment(&cohort, &stay.invitation).map_err(Box::new)?;
            if let Some(refusal) = client.send(&[enrolment.into()])?.refused.pop() {
                return Err(ClientError::NotEnrolled(refusal.to_string()));
            }
            home.join(&cohort, stay).map_err(Box::new)?;
        }
        let follower = Follower { home, ticket, consent, fetched: HashMap::new() };
        // A successor that was accepted by its fingerprint may cost anything.
        let is_bound = !is_new && follower.home.stays[1..].iter().all(|stay| !stay.accepted);
        if is_bound && follower.consent.budget.is_some() {
            let checked = follower.series().and_then(|series| Ok(follower.consent.check_budget(&series)?));
            checked.map_err(Box::new)?;
        }
        Ok(follower)
    }

    /// Joins the first of these successors that it may. Otherwise it says what stands in the way of each.
    pub fn follow(
        &mut self,
        client: &Client,
        current: &Cohort,
        tidings: &Tidings,
    ) -> Result<Result<(Cohort, Stay), Vec<Obstacle>>, ClientError> {
        let mut obstacles = Vec::new();
        for id in &tidings.successors {
            if self.home.stays.iter().any(|stay| stay.invitation.cohort() == id) {
                continue;
            }
            let successor = match self.fetched.get(id) {
                Some(successor) => successor.clone(),
                None => {
                    client.cohort(id).inspect(|successor| _ = self.fetched.insert(*id, successor.clone()))?
                }
            };
            // Anybody can sign a cohort, and only the owner's can stop this member.
            if !current.is_followed_by(&successor) {
                continue;
            }
            match self.try_to_join(client, current, &successor, tidings)? {
                Ok(stay) => return Ok(Ok((successor, stay))),
                Err(reason) => {
                    obstacles.push(Obstacle {
                        successor: *id,
                        first_round: successor.plan().rounds().start,
                        reason,
                    });
                }
            }
        }
        Ok(Err(obstacles))
    }

    fn try_to_join(
        &mut self,
        client: &Client,
        current: &Cohort,
        successor: &Cohort,
        tidings: &Tidings,
    ) -> Result<Result<Stay, String>, ClientError> {
        let accepted = self.consent.accepted.contains(successor.id());
        if !accepted && let Err(reason) = current.check_successor(successor, &tidings.vouchers) {
            return Ok(Err(reason.to_string()));
        }
        let Some(invitation) = self.invitation(client, successor)? else {
            return Ok(Err("the owner has published no invitation for this member".into()));
        };
        let stay = Stay { invitation, accepted };
        let cost = match self.home.preview(successor, &stay) {
            Ok(cost) => cost,
            Err(SetupError::File(error)) => return Err(error.into()),
            Err(refusal) => return Ok(Err(fault_of(&refusal))),
        };
        if !accepted {
            let mut series = match self.series() {
                Ok(series) => series,
                Err(fault) => return Ok(Err(format!("its cost so far is not known: {}", fault_of(&fault)))),
            };
            series.follow(successor, cost.predecessor_lost);
            if let Err(reason) = self.consent.check_series(&series) {
                return Ok(Err(format!("{reason}; --budget raises that")));
            }
        }
        self.home.join(successor, stay.clone()).map_err(Box::new)?;
        Ok(Ok(stay))
    }

    /// The owner admits the member's own key or, if it did not yet know that, the ticket's.
    fn invitation(
        &self,
        client: &Client,
        successor: &Cohort,
    ) -> Result<Option<hushsum::Invitation>, ClientError> {
        if let Some(own) = client.invitation(successor.id(), &self.home.identity.signing_key())? {
            return Ok(Some(own));
        }
        let unused = client.invitation(successor.id(), &self.ticket.signing_key())?;
        Ok(unused.and_then(|invitation| self.ticket.redeem_in(&invitation, &self.home.identity).ok()))
    }

    /// What it pays for since the last cohort that it accepted.
    fn series(&self) -> Result<Series, SetupError> {
        let stays = &self.home.stays[self.home.stays.iter().rposition(|stay| stay.accepted).unwrap_or(0)..];
        let accepted = self.home.cohort(&stays[0])?;
        let mut series = Series::new(&accepted, self.home.preview(&accepted, &stays[0])?.before);
        for [earlier, stay] in stays.array_windows() {
            series.follow(&self.home.cohort(stay)?, self.home.has_lost_journal(earlier));
        }
        Ok(series)
    }
}

/// An error's first line, without its fix.
fn fault_of(error: &SetupError) -> String {
    error.to_string().lines().take(1).collect()
}
