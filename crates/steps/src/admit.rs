//! The owner takes members into a cohort with keepers.

use std::path::{Path, PathBuf};
use std::time::Duration;

use hushsum::disk::NewFile;
use hushsum::error::FileError;
use hushsum::identity::PublicIdentity;
use hushsum::words::counted;
use hushsum::{Cohort, Identity, Journal, Owner, Ticket};
use hushsum_client::{Client, parse_period};
use hushsum_study::Observer;
use hushsum_study::keywords::{self, Keywords};
use hushsum_table::{Cell, Tabular};
use jiff::Timestamp;
use zeroize::Zeroizing;

use crate::connection::Trust;
use crate::error::{Error, MOST_INVITATIONS, Usage};
use crate::files::{self, Sink, typed};
use crate::form_page::FormPage;
use crate::roster;

/// The options of [`admit`](crate::admit()) and, with `list`, of [`list_submissions`](crate::list_submissions()).
#[derive(Debug, Default, clap::Args, Keywords)]
pub struct AdmitOptions {
    /// The cohort
    pub cohort: PathBuf,
    /// The members' public files, or folders of them. With none, it only tells the service who is admitted
    #[arg(value_name = "MEMBER")]
    pub members: Vec<PathBuf>,
    /// Make secret one-line invitations that need no public file: this many more, or one for each name in a file
    #[arg(long, value_name = "N|FILE")]
    pub new: Option<PathBuf>,
    /// How long those invitations can wait for their first use [default: 30d]
    #[arg(long, value_name = "TIME", value_parser = parse_period)]
    pub expires: Option<Duration>,
    /// Make each of those a link to the form at this address, which the aggregator must not host
    #[arg(long, value_name = "URL")]
    pub form: Option<String>,
    /// Admit nobody, and show who has submitted and who has not
    #[arg(long)]
    pub list: bool,
    /// The round that is shown [default: the one that members are submitting to, or else the latest]
    #[arg(long, value_name = "N")]
    pub round: Option<u32>,
    /// The identity that signed the cohort. Its record of admissions is kept beside it
    #[arg(long, value_name = "FILE.id")]
    pub owner: PathBuf,
    /// The folder for the invitations, NAME.invitation [default with --new: they are printed]
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// The service's address, which invitations then hold [default: the one in the invitation beside the cohort]
    #[arg(long, value_name = "URL")]
    pub server: Option<String>,
    /// Which certificates to believe.
    #[command(flatten)]
    pub trust: Trust,
}

/// A member that has been admitted.
pub struct Invited {
    /// Its number in the cohort.
    pub number: u32,
    /// Its name.
    pub name: String,
    /// That of its public file, if it was admitted by one.
    pub fingerprint: Option<String>,
    /// The path of its invitation or, with no `output`, the secret line or link itself.
    pub invitation: Zeroizing<String>,
}

/// What [`admit`] has done.
pub struct Admitted {
    /// The members, in the order in which they were given.
    pub members: Vec<Invited>,
    /// Whether they are also admitted to every successor that is published.
    pub is_complete: bool,
    /// Whether their invitations are links to a form.
    pub has_links: bool,
}

impl Tabular for Admitted {
    fn columns(&self) -> Vec<String> {
        let fingerprint = self.members.first().and_then(|it| it.fingerprint.as_ref()).map(|_| "fingerprint");
        let last = if self.has_links { "link" } else { "invitation" };
        ["number", "member"].into_iter().chain(fingerprint).chain([last]).map(Into::into).collect()
    }

    fn cells(&self) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        Box::new(self.members.iter().map(|Invited { number, name, fingerprint, invitation }| {
            let texts = [name].into_iter().chain(fingerprint).chain([&**invitation]);
            [Cell::number(number)].into_iter().chain(texts.map(Cell::text)).collect()
        }))
    }
}

/// Admits members and makes their invitations. It tells the service, if there is one, how many are admitted.
pub fn admit(options: &AdmitOptions, observer: &dyn Observer) -> Result<Admitted, Error> {
    let by_file = !options.members.is_empty();
    Usage::Conflict("--new", "public files").when(by_file && options.new.is_some())?;
    Usage::Missing("a folder for the invitations with --output").when(by_file && options.output.is_none())?;
    Usage::Needs("--expires", "--new").when(options.expires.is_some() && options.new.is_none())?;
    Usage::Conflict("--list", "admitting members").when(options.list)?;
    Usage::Needs("--round", "--list").when(options.round.is_some())?;
    let has_links = options.form.is_some();
    Usage::Needs("--form", "--new").when(has_links && options.new.is_none())?;
    let public = roster::identities(&options.members)?;
    let mut owner = owner_of(&Cohort::load(&options.cohort)?, &options.owner)?;
    let service = options.trust.for_owner(options.server.as_deref(), &options.cohort)?;
    if let Some((client, _)) = service.as_ref().filter(|_| owner.admitted().is_ok_and(|count| count > 0))
        && let Err(error) = client.inform(&mut owner)
    {
        observer
            .warn(format_args!("the service does not say who has left, or which successors wait: {error}"));
    }
    let members = match (&options.new, &service) {
        _ if by_file => admit_public(options, &mut owner, &public)?,
        (_, None) => return Err(Error::NoService),
        (Some(new), Some((client, url))) => {
            let page = options.form.as_deref().map(|page| FormPage::new(page, url)).transpose()?;
            let invited = issue_tickets(options, &mut owner, new, url, page.as_ref(), observer)?;
            if let Some(page) = page {
                page.check_allowed(client, owner.cohort(), observer);
            }
            invited
        }
        (None, Some((client, _))) => {
            client.publish_admitted(&mut owner)?;
            observer
                .note(format_args!("the service knows of {}", counted(owner.admitted()?, "admitted member")));
            carry_into_successors(client, &mut owner, &options.owner, observer)?;
            return Ok(Admitted { members: Vec::new(), is_complete: true, has_links });
        }
    };
    // The invitations are made, and must reach the caller whatever the service does.
    let Some((client, url)) = &service else { return Ok(Admitted { members, is_complete: true, has_links }) };
    let again =
        format!("hushsum admit {} --owner {} --server {url}", typed(&options.cohort), typed(&options.owner));
    if client.publish_admitted(&mut owner).is_err() {
        observer.warn(format_args!(
            "the service could not be told how many are admitted, which decides how long a round waits\n\
             help: once it runs, tell it with\n  {again}"
        ));
    }
    let carried = carry_into_successors(client, &mut owner, &options.owner, observer).map_err(|error| {
        observer.warn(format_args!(
            "they are not admitted to every successor: {error}\nThen finish with\n  {again}"
        ));
    });
    Ok(Admitted { members, is_complete: carried.is_ok(), has_links })
}

/// The owner, with its record for this cohort: `FILE.id.FINGERPRINT.journal`.
pub fn owner_of(cohort: &Cohort, path: &Path) -> Result<Owner, Error> {
    if cohort.keepers().is_empty() {
        return Err(Error::WithoutKeepers(
            "its roster is fixed; `hushsum renew` makes a successor with another",
        ));
    }
    let (identity, real) = (Identity::load(path)?, path.canonicalize().map_err(FileError::at(path))?);
    let journal = Journal::at(real.with_added_extension(format!("{:.16}.journal", cohort.id())));
    Ok(Owner::new(&identity, cohort, journal)?)
}

/// Lets new members follow the successors that are published already.
fn carry_into_successors(
    client: &Client,
    owner: &mut Owner,
    identity: &Path,
    observer: &dyn Observer,
) -> Result<(), Error> {
    // Invitations may be made before the service runs. If it is only away, the owner has had a warning.
    for successor in client.successors(owner.cohort()).unwrap_or_default() {
        let mut next = owner_of(&successor, identity)?;
        let invitations = next.carry_over(owner)?;
        client.publish_invitations(&next, &invitations)?;
        observer.note(format_args!("they are also admitted to the successor {}", successor.id()));
    }
    Ok(())
}

fn admit_public(
    options: &AdmitOptions,
    owner: &mut Owner,
    members: &[PublicIdentity],
) -> Result<Vec<Invited>, Error> {
    let (folder, mut invited) = (options.output.clone().unwrap_or_default(), Vec::new());
    for (member, line) in members.iter().zip(owner.admit(members)?) {
        let number = line.member().map_or(0, |(number, _)| number);
        let path = folder.join(files::file_name(member.name(), number, "invitation"));
        Sink::for_invitation(&path)?.fill([format!("{line}\n")])?;
        let (name, fingerprint) = (member.name().into(), Some(member.fingerprint()));
        invited.push(Invited { number, name, fingerprint, invitation: path.display().to_string().into() });
    }
    Ok(invited)
}

/// Makes secret invitations, which need nothing from their members.
fn issue_tickets(
    options: &AdmitOptions,
    owner: &mut Owner,
    new: &Path,
    service: &str,
    page: Option<&FormPage>,
    observer: &dyn Observer,
) -> Result<Vec<Invited>, Error> {
    let names = match roster::size(&[new.into()]) {
        Some(count @ ..=MOST_INVITATIONS) => owner.unused_names(count)?,
        Some(count) => return Err(Error::InvitationCount(count)),
        None => roster::names(new, observer)?,
    };
    if names.is_empty() {
        return Err(Error::InvitationCount(0));
    }
    let (now, mut invited) = (Timestamp::now(), Vec::new());
    let expires = now.checked_add(options.expires.unwrap_or(Ticket::LIFETIME)).unwrap_or(Timestamp::MAX);
    let tickets = owner.invite(&names, Some(expires))?;
    // One that is given again keeps its time, which no longer matters if it has been used.
    let soonest = tickets.iter().filter_map(|it| it.invitation().expires()).filter(|&time| time > now).min();
    for (name, ticket) in names.into_iter().zip(tickets) {
        let number = ticket.invitation().member().map_or(0, |(number, _)| number);
        let ticket = ticket.at(service);
        let mut invitation = page.map_or_else(|| ticket.to_line(), |page| ticket.to_link(page.address()));
        if let Some(folder) = &options.output {
            let path = folder.join(files::file_name(&name, number, "invitation"));
            // This refuses to replace anything but an invitation.
            drop(Sink::for_invitation(&path)?);
            NewFile::secret(&path)?.holding(invitation.as_bytes())?.holding(b"\n")?.replace()?;
            invitation = path.display().to_string().into();
        }
        invited.push(Invited { number, name, fingerprint: None, invitation });
    }
    if let Some(time) = soonest {
        observer.note(format_args!(
            "an invitation that is not used expires, the first of these at {time}. \
             `admit --new FILE`, with the member's name in the file, then makes a fresh one"
        ));
    }
    Ok(invited)
}
