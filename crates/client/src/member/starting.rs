//! Starts a member from its ticket or its folder.

use std::path::Path;
use std::sync::Arc;

use hushsum::budget::Consent;
use hushsum::error::{FileError, FormatError, SetupError};
use hushsum::{Member, Ticket};

use super::{RemoteMember, now};
use crate::client::Client;
use crate::error::ClientError;
use crate::home::Home;
use crate::key::LoadedKey;
use crate::lock::locked;
use crate::outbox::Outbox;
use crate::rules::{Follower, Goal, Joined, KEPT_COHORTS, Membership, Rules, check_enrolled, is_forgetful};

impl RemoteMember {
    /// A member that keeps all it has in a folder, and follows its cohort's successors as far as it consents.
    ///
    /// The first time, it makes an identity, checks the cohort against the ticket, and enrols. After that it carries
    /// on from the folder, also while the service is out of reach.
    pub fn from_ticket(
        ticket: Ticket,
        folder: &Path,
        client: Client,
        consent: Consent,
    ) -> Result<RemoteMember, ClientError> {
        let mut home = Home::open(folder, &ticket).map_err(Box::new)?;
        if home.cohorts.is_empty() {
            enrol(&mut home, &ticket, &client, &consent)?;
        } else {
            home.check_budget(&consent).map_err(Box::new)?;
        }
        let outbox = Outbox::at(folder.join("outbox"))?;
        let latest =
            home.cohort(home.cohorts.last().ok_or_else(|| FileError::at(folder)(FormatError::Damaged))?)?;
        let (mut loaded, mut failure) = (Vec::<(Arc<LoadedKey>, _)>::new(), None);
        for (age, joined) in home.cohorts.iter().rev().enumerate() {
            if age >= KEPT_COHORTS && loaded.iter().any(|(key, _)| key.last_reported().is_some()) {
                break;
            }
            match load(&home, joined, &outbox) {
                Err(ClientError::File(error)) if is_forgetful(&error) && age == 0 => {
                    failure = Some((error, joined.clone()))
                }
                Err(ClientError::File(error)) if is_forgetful(&error) => withdraw(joined, &outbox)?,
                outcome => loaded.insert(0, outcome?),
            }
        }
        let (keys, memberships): (Vec<_>, _) = loaded.into_iter().unzip();
        let joined = home.cohorts.iter().map(|joined| *joined.invitation.cohort()).collect();
        let follower = Follower::new(ticket, home.identity.clone(), consent, joined);
        let rules = Rules::new(&client.transport.url, latest.clone(), memberships, Some(follower)).into();
        let (exchange, (pace, recent)) = (Some(home).into(), Default::default());
        let remote = RemoteMember { client, outbox, pace, exchange, recent, rules, keys: keys.into() };
        if let Some((failure, failed)) = failure {
            // A successor is the way on from a journal that has failed.
            _ = remote.carry_out(Goal::News, &mut locked(&remote.exchange));
            if remote.cohort().id() == latest.id() {
                let obstacle = locked(&remote.rules).last_obstacle(now());
                return Err(obstacle.map_or(failure.into(), |obstacle| ClientError::Stopped(obstacle.into())));
            }
            withdraw(&failed, &remote.outbox)?;
        }
        Ok(remote)
    }
}

/// Joins the ticket's cohort. The folder lists it only once the service has taken the member in.
fn enrol(home: &mut Home, ticket: &Ticket, client: &Client, consent: &Consent) -> Result<(), ClientError> {
    let cohort = client.cohort(ticket.invitation().cohort())?;
    consent.check(&cohort).map_err(SetupError::from).map_err(Box::new)?;
    let joined = Joined { invitation: ticket.redeem(&home.identity).map_err(Box::new)?, accepted: true };
    home.preview(&cohort, &joined).map_err(Box::new)?;
    let enrolment = home.identity.enrolment(&cohort, &joined.invitation).map_err(Box::new)?;
    check_enrolled(client.send(&[enrolment.into()])?)?;
    Ok(home.join(&cohort, joined).map(drop).map_err(Box::new)?)
}

pub(super) fn load(
    home: &Home,
    joined: &Joined,
    outbox: &Outbox,
) -> Result<(Arc<LoadedKey>, Membership), ClientError> {
    let member = Member::load(home.key_path(joined))?;
    let enrolment = home.identity.enrolment(member.cohort(), &joined.invitation).map_err(Box::new)?;
    let key = LoadedKey::new(member, outbox)?;
    let membership = key.membership(Some(enrolment));
    Ok((key.into(), membership))
}

fn withdraw(joined: &Joined, outbox: &Outbox) -> Result<(), FileError> {
    let (cohort, member) = (joined.invitation.cohort(), joined.invitation.member());
    member.map_or(Ok(()), |(number, _)| outbox.withdraw(cohort, number))
}
