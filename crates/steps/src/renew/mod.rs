//! A successor cohort, from the same identities.

mod ranges;

use std::path::PathBuf;

use hushsum::identity::PublicIdentity;
use hushsum::plan::SchemeName;
use hushsum::setup::Renewal;
use hushsum::units::Quorum;
use hushsum::words::counted;
use hushsum::{Cohort, Identity, Setup, Terms, random_seed};
use hushsum_study::Observer;
use hushsum_study::keywords::{self, Keywords};

pub use self::ranges::NewRange;
use crate::admit::owner_of;
use crate::connection::{PATIENCE, Trust};
use crate::error::{Error, Usage};
use crate::files::{Sink, typed};
use crate::init::{save_signed, write_invitation};
use crate::roster;

/// The options of [`renew`](crate::renew()).
#[derive(Debug, Default, clap::Args, Keywords)]
pub struct RenewOptions {
    /// The cohort to follow
    pub cohort: PathBuf,
    /// The folder for the new cohort's files
    pub dir: PathBuf,
    /// The identity that signed the cohort
    #[arg(long, value_name = "FILE.id")]
    pub owner: PathBuf,
    /// The public files of the whole new roster, or their folder. With keepers, the new size
    #[arg(long, value_name = "FILE|N", num_args = 1..)]
    pub members: Vec<PathBuf>,
    /// The old range times a number, like 0..10 for 0..5, or import=0..10. With auto, each is doubled, halved or kept by
    /// the service's clamped share, which needs HUSHSUM_TOKEN
    #[arg(long, value_name = "LO..HI|auto", allow_hyphen_values = true)]
    pub range: Vec<NewRange>,
    /// The new cohort's first round [default: after the old one's last; with a clock, soon for a new keeper, or for other terms if no number of rounds is given]
    #[arg(long, value_name = "R")]
    pub from_round: Option<u32>,
    /// How many rounds it has [default: those that the old one has left]
    #[arg(long, value_name = "R")]
    pub rounds: Option<u32>,
    /// With keepers, the new quorum [default: as before]
    #[arg(long, value_name = "N|P%")]
    pub quorum: Option<Quorum>,
    /// Its encryption. Members follow a change to pads unasked, and no other [default: as before]
    #[arg(long)]
    pub scheme: Option<SchemeName>,
    /// Have its reports prove their range: with pads where they fit, or else with ristretto
    #[arg(long)]
    pub prove: bool,
    /// Put the keeper with this public file in the place of the one with this name
    #[arg(long, num_args = 2, value_names = ["NAME", "FILE.pub"])]
    pub replace_keeper: Vec<String>,
    /// The service's address, which invitations then hold [default: the one in the invitation beside the cohort]
    #[arg(long, value_name = "URL")]
    pub server: Option<String>,
    /// Which certificates to believe.
    #[command(flatten)]
    pub trust: Trust,
}

/// What [`renew`] has made.
pub struct Renewed {
    /// The cohort that is followed.
    pub earlier: Cohort,
    /// The new one.
    pub successor: Cohort,
    /// Whether a service has it, with all its members. If not, each party must join it.
    pub is_published: bool,
}

/// Writes the successor. If it has keepers and a service, it is published there.
pub fn renew(options: &RenewOptions, observer: &dyn Observer) -> Result<Renewed, Error> {
    let (earlier, owner) = (Cohort::load(&options.cohort)?, Identity::load(&options.owner)?);
    let (client, url) = options.trust.for_owner(options.server.as_deref(), &options.cohort)?.unzip();
    let terms = ranges::with_ranges(&earlier, &options.range, client.as_ref(), observer)?;
    let renewal = options.renewal(&earlier, terms)?;
    let save =
        |successor| save_signed(&options.dir, &successor, url.as_deref(), observer).map(|()| successor);
    let Some(client) = client.filter(|_| !earlier.keepers().is_empty()) else {
        let successor = save(owner.renew(&earlier, &renewal, &[], random_seed()?)?)?;
        return Ok(Renewed { earlier, successor, is_published: false });
    };
    let (client, mut before) = (client.with_patience(PATIENCE), owner_of(&earlier, &options.owner)?);
    let path = options.dir.join("cohort.toml");
    let successor = match Cohort::load(&path).ok().filter(|written| earlier.is_followed_by(written)) {
        Some(written) if !is_made_by(&renewal, (&owner, &earlier), &written)? => {
            return Err(Error::OtherSuccessor(path));
        }
        Some(written) => {
            // That run may have stopped between its two files.
            write_invitation(
                Sink::for_invitation(&options.dir.join("invitation"))?,
                &written,
                url.as_deref(),
            )?;
            written
        }
        None => save(client.renew(&owner, &earlier, &renewal, random_seed()?)?)?,
    };
    let first = successor.plan().rounds().start;
    let taken_over =
        earlier.plan().rounds().contains(&first).then(|| client.submission_counts(&before, Some(first)));
    let lost = taken_over.and_then(Result::ok).map_or(0, |round| round.submitted);
    let members = client.publish(&mut before, &mut owner_of(&successor, &options.owner)?)?;
    observer.note(format_args!("published, with {}", counted(members, "member")));
    if lost > 0 {
        observer.warn(format_args!(
            "round {first} has {} in the old cohort, which the successor does not count\n\
             help: have those members send that round again. `hushsum admit --list` shows who has",
            counted(lost, "report")
        ));
    }
    if let expired @ [first, ..] = &before.expired()?[..] {
        observer.warn(format_args!(
            "left out: {} that expired unused, like that of {first:?}\n\
             help: for fresh ones, put the members' names in a file, and run\n  hushsum admit {} --new FILE --owner {}",
            counted(expired.len(), "invitation"),
            typed(&options.cohort),
            typed(&options.owner)
        ));
    }
    Ok(Renewed { earlier, successor, is_published: true })
}

/// Whether an earlier run that wrote this successor asked for the same.
fn is_made_by(
    renewal: &Renewal,
    (owner, earlier): (&Identity, &Cohort),
    written: &Cohort,
) -> Result<bool, Error> {
    let then = renewal.starts_soon(earlier).then(|| written.plan().rounds().start);
    let renewal = Renewal { first_round: renewal.first_round.or(then), ..renewal.clone() };
    // Terms are compared as they are stored, with every default filled in.
    let again = Cohort::from_bytes(&owner.renew(earlier, &renewal, &[], random_seed()?)?.to_bytes())?;
    Ok(again.plan().terms() == written.plan().terms() && again.keepers() == written.keepers())
}

impl RenewOptions {
    /// The changes that these options ask for.
    fn renewal(&self, earlier: &Cohort, mut terms: Terms) -> Result<Renewal, Error> {
        let mut members = Vec::new();
        match (&mut terms.setup, roster::size(&self.members)) {
            // It has no owner, which `Identity::renew` says.
            (Setup::Dealer, _) => {}
            (Setup::Keepers(_), None) if !self.members.is_empty() => return Err(Usage::SizeNeeded.into()),
            (Setup::Keepers(keepers), size) => {
                keepers.quorum = self.quorum.unwrap_or(keepers.quorum);
                terms.members = size.unwrap_or(terms.members);
            }
            _ if !self.replace_keeper.is_empty() => {
                return Err(Error::WithoutKeepers("there is none to replace"));
            }
            _ if self.quorum.is_some() => return Err(Error::WithoutKeepers("it has no quorum")),
            (_, None) if !self.members.is_empty() => members = roster::identities(&self.members)?,
            _ => return Err(Usage::RosterNeeded.into()),
        }
        let is_checked = earlier.plan().proves() || earlier.plan().keepers_check();
        match self.scheme {
            Some(scheme) if scheme != earlier.plan().scheme() => {
                (terms.scheme, terms.prove) = (Some(scheme), self.prove)
            }
            _ if self.prove && !is_checked => (terms.scheme, terms.prove) = (self.scheme, true),
            _ => {}
        }
        let (mut keepers, (pairs, odd)) = (earlier.keepers().to_vec(), self.replace_keeper.as_chunks());
        Usage::Needs("--replace-keeper", "a name and a file").when(!odd.is_empty())?;
        for [name, file] in pairs {
            let mut named =
                keepers.iter_mut().filter(|keeper| keeper.name() == name || keeper.fingerprint() == *name);
            let (Some(keeper), None) = (named.next(), named.next()) else {
                let known = hushsum_study::keeper_names(earlier, 1..=earlier.plan().keepers());
                return Err(Error::NoKeeperToReplace { name: name.clone(), known });
            };
            *keeper = PublicIdentity::load(file)?;
        }
        let (first_round, rounds) = (self.from_round, self.rounds);
        let is_same = terms == *earlier.plan().terms() && keepers == earlier.keepers() && members.is_empty();
        if is_same && !self.range.is_empty() && rounds.is_none() {
            return Err(Error::SameRange);
        }
        Ok(Renewal { terms: Some(terms), keepers: Some(keepers), members, first_round, rounds })
    }
}
