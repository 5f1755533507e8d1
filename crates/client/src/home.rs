//! The folder of a member that started from a ticket: its identity, and a key for each cohort of its series.

use std::fs;
use std::path::{Path, PathBuf};

use hushsum::disk::NewFile;
use hushsum::error::{FileError, FileFault, FormatError, SetupError};
use hushsum::member::MemberKey;
use hushsum::setup::{Cost, Memberships};
use hushsum::wire::CohortId;
use hushsum::{Cohort, Identity, Invitation, Journal, Member, Ticket};

/// What a line of the list of cohorts starts with.
const ACCEPTED: &str = "accepted ";
const FOLLOWED: &str = "followed ";

/// A cohort that the member has joined.
#[derive(Clone)]
pub(crate) struct Stay {
    pub invitation: Invitation,
    /// Whether it was chosen by its fingerprint, and not just followed.
    pub accepted: bool,
}

pub(crate) struct Home {
    folder: PathBuf,
    pub identity: Identity,
    /// The file that lists the stays. It is named after the ticket's cohort.
    list: PathBuf,
    /// In the order of joining.
    pub stays: Vec<Stay>,
}

/// Where an agent keeps its key for a cohort.
pub(crate) fn key_path(folder: &Path, cohort: &CohortId) -> PathBuf {
    folder.join(format!("{cohort:.16}.key"))
}

pub(crate) fn make_folder(folder: &Path) -> Result<(), FileError> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder).map_err(FileError::at(folder))
}

impl Home {
    /// Opens the folder, and makes it and the identity if need be.
    pub fn open(folder: &Path, ticket: &Ticket) -> Result<Home, SetupError> {
        let (_, name) = ticket.invitation().member().ok_or(SetupError::NoAdmission)?;
        make_folder(folder)?;
        let path = folder.join("member.id");
        if !path.exists() {
            let seed =
                hushsum::random_seed().map_err(|error| FileError::at(&path)(std::io::Error::other(error)))?;
            match Identity::new(name, seed)?.save(&path) {
                // Another process has been quicker.
                Err(FileError { fault: FileFault::Exists, .. }) => {}
                saved => saved?,
            }
        }
        let identity = Identity::load(&path)?;
        if identity.name() != name {
            return Err(SetupError::OtherAdmission(name.into()));
        }
        let list = folder.join(format!("{:.16}.series", ticket.invitation().cohort()));
        let stays = if list.exists() { read_stays(&list)? } else { Vec::new() };
        Ok(Home { folder: folder.into(), identity, list, stays })
    }

    pub fn key_path(&self, stay: &Stay) -> PathBuf {
        key_path(&self.folder, stay.invitation.cohort())
    }

    /// The cohort of a stay, as its key holds it.
    pub fn cohort(&self, stay: &Stay) -> Result<Cohort, FileError> {
        Ok(MemberKey::load(self.key_path(stay))?.cohort().clone())
    }

    /// Whether the journal of a stay can no longer say what was reported.
    pub fn has_lost_journal(&self, stay: &Stay) -> bool {
        Member::load(self.key_path(stay)).and_then(|mut member| member.check_journal([])).is_err()
    }

    /// Checks a cohort against an invitation, and says what joining it would cost.
    pub fn preview(&self, cohort: &Cohort, stay: &Stay) -> Result<Cost, SetupError> {
        self.weigh(cohort, stay, None)
    }

    /// Makes the key for a cohort, and adds it to the list. After a crash, doing it again finishes it.
    pub fn join(&mut self, cohort: &Cohort, stay: Stay) -> Result<Cost, SetupError> {
        let key = self.key_path(&stay);
        let cost = self.weigh(cohort, &stay, Some(&key))?;
        // `hushsum leave` needs it.
        NewFile::public(key.with_extension("invitation"))?
            .holding(format!("{}\n", stay.invitation).as_bytes())?
            .replace()?;
        let line =
            |stay: &Stay| format!("{}{}\n", if stay.accepted { ACCEPTED } else { FOLLOWED }, stay.invitation);
        let lines: String = self.stays.iter().chain([&stay]).map(line).collect();
        NewFile::public(&self.list)?.holding(lines.as_bytes())?.replace()?;
        self.stays.push(stay);
        Ok(cost)
    }

    fn weigh(&self, cohort: &Cohort, stay: &Stay, path: Option<&Path>) -> Result<Cost, SetupError> {
        let key = self.identity.join_as_member(cohort, &stay.invitation)?;
        // The folder may have moved since that key was made.
        let previous = self.stays.last().map(|last| self.key_path(last)).filter(|key| key.exists());
        let journal = Journal::beside(self.folder.join("member.id"))?;
        Memberships::new(&self.identity, journal).join(&key, path, previous.as_deref())
    }
}

fn read_stays(list: &Path) -> Result<Vec<Stay>, FileError> {
    let stay = |line: &str| {
        let invitation =
            line.strip_prefix(ACCEPTED).or(line.strip_prefix(FOLLOWED)).ok_or(FormatError::Damaged)?;
        Ok(Stay { invitation: invitation.parse()?, accepted: line.starts_with(ACCEPTED) })
    };
    let stays: Result<_, FormatError> =
        String::from_utf8_lossy(&hushsum::disk::read_file(list)?).lines().map(stay).collect();
    stays.map_err(FileError::at(list))
}
