//! A member's way from one cohort of a series to the next.

use std::fmt::Display;
use std::sync::Arc;

use hushsum::budget::{Consent, Series};
use hushsum::wire::{CohortId, Voucher};
use hushsum::{Cohort, Identity, Ticket};

use super::action::{Action, Joined};
use super::reply::{Replies, Reply, Request};
use crate::api::News;
use crate::error::ClientError;

/// A successor that the member does not follow, so far.
#[derive(PartialEq)]
pub(super) struct Obstacle {
    pub successor: CohortId,
    pub first_round: u32,
    pub reason: String,
}

/// Looks for the first successor that a member may join.
pub struct Follower {
    ticket: Ticket,
    identity: Arc<Identity>,
    consent: Consent,
    pub(super) joined: Vec<CohortId>,
    /// Successors never change, so each is fetched once, and kept with its file.
    fetched: Vec<(Cohort, Vec<u8>)>,
    /// The successors that are left to try. The last is tried first, and has come as far as `step`.
    candidates: Vec<CohortId>,
    step: Step,
    vouchers: Vec<Voucher>,
    /// What stands in the way of each that has been tried.
    pub(super) obstacles: Vec<Obstacle>,
}

enum Step {
    CheckTerms,
    /// The owner admits the member's own key or, if it did not yet know that, the ticket's.
    OwnInvitation,
    TicketInvitation,
    Weigh(Joined),
    Join(Joined),
}

impl Follower {
    /// For the identity that has used this ticket, and has joined these cohorts so far.
    pub fn new(ticket: Ticket, identity: Arc<Identity>, consent: Consent, joined: Vec<CohortId>) -> Follower {
        let (fetched, candidates, vouchers, obstacles) = Default::default();
        let step = Step::CheckTerms;
        Follower { ticket, identity, consent, joined, fetched, candidates, step, vouchers, obstacles }
    }

    /// Starts on the successors in the news.
    pub(super) fn begin(&mut self, news: &News) {
        self.candidates = news.successor_ids();
        self.candidates.retain(|id| !self.joined.contains(id));
        self.candidates.reverse();
        (self.step, self.vouchers, self.obstacles) = (Step::CheckTerms, news.read_vouchers(), Vec::new());
    }

    /// The next step towards a successor of `current`, unless all have been tried.
    pub(super) fn next_action(&mut self, current: &Cohort) -> Option<Action> {
        loop {
            let id = *self.candidates.last()?;
            let Some((successor, file)) = self.candidate() else {
                return Some(Action::Call(Request::cohort(&id)));
            };
            let invitation_for = |key: [u8; 32]| {
                Some(Action::Call(Request::get(&id, &format!("invitations/{}", hex::encode(key)))))
            };
            match &self.step {
                // Anybody can sign a cohort, and only the owner's can stop this member.
                Step::CheckTerms if !current.is_followed_by(&successor) => _ = self.candidates.pop(),
                Step::CheckTerms if self.consent.accepted.contains(&id) => self.step = Step::OwnInvitation,
                Step::CheckTerms => match current.check_successor(&successor, &self.vouchers) {
                    Ok(()) => self.step = Step::OwnInvitation,
                    Err(reason) => self.pass_over(&reason),
                },
                Step::OwnInvitation => return invitation_for(self.identity.signing_key()),
                Step::TicketInvitation => return invitation_for(self.ticket.signing_key()),
                Step::Weigh(joined) => return Some(Action::Weigh(successor, joined.clone())),
                Step::Join(joined) => return Some(Action::Join(successor, joined.clone(), file)),
            }
        }
    }

    pub(super) fn replied(&mut self, replies: Replies<'_>, reply: Reply) -> Result<(), ClientError> {
        let Some(id) = self.candidates.last() else { return Ok(()) };
        let accepted = self.consent.accepted.contains(id);
        let weigh = |invitation| Step::Weigh(Joined { invitation, accepted });
        match self.step {
            Step::CheckTerms => {
                let file = reply?;
                self.fetched.push((replies.cohort(&file, id)?, file));
            }
            Step::OwnInvitation => {
                self.step = replies.invitation(reply)?.map_or(Step::TicketInvitation, weigh)
            }
            Step::TicketInvitation => {
                let unused = replies.invitation(reply)?;
                match unused.and_then(|unused| self.ticket.redeem_in(&unused, &self.identity).ok()) {
                    Some(invitation) => self.step = weigh(invitation),
                    None => self.pass_over(&"the owner has published no invitation for this member"),
                }
            }
            Step::Weigh(_) | Step::Join(_) => {}
        }
        Ok(())
    }

    pub(super) fn weighed(&mut self, series: Result<Series, String>) {
        let Step::Weigh(joined) = &self.step else { return };
        match series.map(|series| self.consent.check_series(&series)) {
            Ok(Ok(())) => self.step = Step::Join(joined.clone()),
            Ok(Err(cost)) => {
                self.pass_over(&format!("{cost}; --budget (in a program, `budget`) raises that"))
            }
            Err(refusal) => self.pass_over(&refusal),
        }
    }

    fn candidate(&self) -> Option<(Cohort, Vec<u8>)> {
        self.fetched.iter().find(|(cohort, _)| Some(cohort.id()) == self.candidates.last()).cloned()
    }

    /// Goes on to the next candidate. Of an error it keeps the fault, without the fix.
    fn pass_over(&mut self, reason: &dyn Display) {
        self.obstacles.extend(self.candidate().map(|(successor, _)| Obstacle {
            successor: *successor.id(),
            first_round: successor.plan().rounds().start,
            reason: reason.to_string().lines().take(1).collect(),
        }));
        self.candidates.pop();
        self.step = Step::CheckTerms;
    }
}
