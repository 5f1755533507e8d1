//! The making of the member: its key, its service and its outbox.

use std::path::{Path, PathBuf};

use hushsum::{Member, Ticket};
use hushsum_client::{Consent, Outbox, RemoteMember};

use super::args::Args;
use super::folder;
use crate::describe::Description;
use crate::network::invited::{self, Unusable};
use crate::outcome::Failure;
use crate::output::{self, typed};
use crate::terms;

/// A member that is ready to report, and where its files are.
pub struct Started {
    pub member: RemoteMember,
    pub outbox: Outbox,
    /// The outbox's folder.
    pub folder: PathBuf,
    /// The file beside which values wait for their round's end.
    pub key: PathBuf,
}

pub fn start(args: &Args) -> Result<Started, Failure> {
    match (invited::line(&args.url)?, &args.key) {
        (Some(line), _) => from_invitation(&line, args),
        (None, Some(key)) => from_key(key, args),
        (None, None) => Err(Unusable::NoKey.into()),
    }
}

fn from_key(key: &Path, args: &Args) -> Result<Started, Failure> {
    let (client, member) = (args.trust.client(&args.url)?, Member::load(key)?);
    let folder = args.outbox.clone().unwrap_or_else(|| key.with_added_extension("outbox"));
    let member = RemoteMember::new(member, client, Outbox::at(&folder)?)?;
    Ok(Started::new(member, folder, key.into()))
}

fn from_invitation(line: &str, args: &Args) -> Result<Started, Failure> {
    let ticket: Ticket = line.parse().map_err(|_| Unusable::NoTicket)?;
    let invitation = ticket.invitation();
    let (number, name) = invitation.member().ok_or(Unusable::NoTicket)?;
    let (name, cohort) = (name.to_owned(), *invitation.cohort());
    let folder = args.dir.clone().map_or_else(|| folder::find(&cohort, number), Ok)?;
    let client = args.trust.client(invited::service(invitation)?)?;
    let mut consent = Consent::default();
    (consent.budget, consent.exact, consent.accepted) = (args.budget, args.exact, args.accept.clone());
    let is_new = !folder::is_enrolled(&folder, &cohort);
    let member = RemoteMember::from_ticket(ticket, &folder, client, consent)?;
    if is_new {
        let cohort = member.cohort();
        Description::default().add("You", format_args!("{name}, member {number}")).cohort(&cohort).print()?;
        terms::warn_about(cohort.plan());
        terms::warn_if_owner_aggregates(&cohort);
        output::note(format_args!("enrolled. Keep {}: it holds this member's secrets", typed(&folder)));
    }
    Ok(Started::new(member, folder.join("outbox"), folder.join("member")))
}

impl Started {
    fn new(member: RemoteMember, folder: PathBuf, key: PathBuf) -> Started {
        Started { outbox: member.outbox().clone(), member, folder, key }
    }
}
