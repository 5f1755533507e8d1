//! A member's way from one cohort of a series to the next.

use std::collections::HashMap;
use std::path::Path;

use hushsum::{Cohort, CohortId, Cost, Plan, SetupError, Ticket, Unfollowed};

use super::Client;
use super::error::ClientError;
use super::home::{Home, Stay};
use super::renewal::Tidings;

/// What a member agrees to beyond its ticket's cohort.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Consent {
    /// The most ε up to which successors may add rounds. Without it, successors may not go on past the last
    /// round of the cohort that it accepted, unless that has a budget for a window of time, or has no noise.
    pub budget: Option<f64>,
    /// Successors that it accepts, whatever they change.
    pub accepted: Vec<CohortId>,
}

/// A successor that the member does not follow, so far.
#[derive(Clone, PartialEq)]
pub(super) struct Obstacle {
    pub successor: CohortId,
    pub first_round: u32,
    pub reason: String,
}

pub(super) struct Follower {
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
        if home.stays.is_empty() {
            let cohort = client.cohort(ticket.invitation().cohort())?;
            let stay = Stay { invitation: ticket.redeem(&home.identity).map_err(Box::new)?, accepted: true };
            home.preview(&cohort, &stay).map_err(Box::new)?;
            let enrolment = home.identity.enrolment(&cohort, &stay.invitation).map_err(Box::new)?;
            if let Some(refusal) = client.send(&[enrolment.into()])?.refused.pop() {
                return Err(ClientError::NotEnrolled(refusal.to_string()));
            }
            home.join(&cohort, stay).map_err(Box::new)?;
        }
        Ok(Follower { home, ticket, consent, fetched: HashMap::new() })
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
            Err(refusal) => return Ok(Err(refusal.to_string().lines().take(1).collect())),
        };
        if !accepted && let Err(reason) = self.check_budget(current, successor, &cost)? {
            let is_exact = successor.plan().guarantee().is_none();
            let way_on = if is_exact { "exact sums fit no --budget" } else { "--budget raises that" };
            return Ok(Err(format!("{reason}; {way_on}")));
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

    fn check_budget(
        &self,
        current: &Cohort,
        successor: &Cohort,
        cost: &Cost,
    ) -> Result<Result<(), Unfollowed>, ClientError> {
        let chosen = self.home.stays.iter().rfind(|stay| stay.accepted);
        let chosen = chosen.map_or(Ok(current.clone()), |stay| self.home.cohort(stay))?;
        let (plan, next) = (chosen.plan(), successor.plan());
        let own_total = |plan: &Plan| plan.guarantee().map_or(f64::INFINITY, |it| it.total_epsilon);
        let total =
            cost.with_predecessors.map_or(own_total(next), |(epsilon, _)| epsilon) + hidden_cost(plan, next);
        // The same noise in no other rounds costs no more, however the rounds are split among cohorts.
        let adds_no_round =
            plan.rounds().start <= next.rounds().start && next.rounds().end <= plan.rounds().end;
        let keeps_window =
            self.consent.budget.is_none() && plan.window().is_some() && plan.keeps_window_in(next);
        let accepted = self.consent.budget.unwrap_or(own_total(plan));
        let is_within = ((adds_no_round || keeps_window) && !cost.predecessor_lost) || total <= accepted;
        Ok(if is_within { Ok(()) } else { Err(Unfollowed::OverBudget { total, accepted }) })
    }
}

/// Any total ε is true at a large enough δ. So a successor that states a larger δ than the member has accepted is
/// priced by the sum of its rounds, and this is what that adds.
fn hidden_cost(accepted: &Plan, successor: &Plan) -> f64 {
    match accepted.guarantee().zip(successor.guarantee()) {
        Some((accepted, stated)) if stated.total_delta > accepted.total_delta => {
            (stated.epsilon * f64::from(successor.terms().rounds) - stated.total_epsilon).max(0.0)
        }
        _ => 0.0,
    }
}
