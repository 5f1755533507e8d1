//! The folder of a member that started from a ticket: its identity, and a key for each cohort of its series.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hushsum::budget::{Consent, Series};
use hushsum::disk::NewFile;
use hushsum::error::{FileError, FileFault, FormatError, SetupError};
use hushsum::member::MemberKey;
use hushsum::setup::{Cost, Memberships};
use hushsum::wire::CohortId;
use hushsum::{Cohort, Identity, Journal, Member, Ticket};

use crate::rules::Joined;

/// What a line of the list of cohorts starts with.
const ACCEPTED: &str = "accepted ";
const FOLLOWED: &str = "followed ";

pub(crate) struct Home {
    folder: PathBuf,
    pub identity: Arc<Identity>,
    /// The file that lists the cohorts. It is named after the ticket's cohort.
    list: PathBuf,
    /// In the order of joining.
    pub cohorts: Vec<Joined>,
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
        let cohorts = if list.exists() { read_list(&list)? } else { Vec::new() };
        Ok(Home { folder: folder.into(), identity: identity.into(), list, cohorts })
    }

    pub fn key_path(&self, joined: &Joined) -> PathBuf {
        key_path(&self.folder, joined.invitation.cohort())
    }

    /// A joined cohort, as its key holds it.
    pub fn cohort(&self, joined: &Joined) -> Result<Cohort, FileError> {
        Ok(MemberKey::load(self.key_path(joined))?.cohort().clone())
    }

    /// Whether a joined cohort's journal can no longer say what was reported.
    fn has_lost_journal(&self, joined: &Joined) -> bool {
        Member::load(self.key_path(joined)).and_then(|mut member| member.check_journal([])).is_err()
    }

    /// Checks a cohort against an invitation, and says what joining it would cost.
    pub fn preview(&self, cohort: &Cohort, joined: &Joined) -> Result<Cost, SetupError> {
        self.enter(cohort, joined, None)
    }

    /// What the member would pay for with a successor, or else why it cannot join that.
    pub fn weigh(&self, successor: &Cohort, joined: &Joined) -> Result<Result<Series, String>, FileError> {
        Ok(match self.preview(successor, joined) {
            Err(SetupError::File(error)) => return Err(error),
            Err(refusal) => Err(refusal.to_string()),
            Ok(cost) if joined.accepted => Ok(Series::new(successor, cost.before)),
            Ok(cost) => match self.series() {
                Ok(mut series) => {
                    series.follow(successor, cost.predecessor_lost);
                    Ok(series)
                }
                Err(fault) => Err(format!("its cost so far is not known: {fault}")),
            },
        })
    }

    /// Checks the cohorts that it has joined against a budget, which may have changed.
    pub fn check_budget(&self, consent: &Consent) -> Result<(), SetupError> {
        // A successor that was accepted by its fingerprint may cost anything.
        let is_bound = consent.budget.is_some() && self.cohorts.iter().skip(1).all(|it| !it.accepted);
        if is_bound { Ok(consent.check_budget(&self.series()?)?) } else { Ok(()) }
    }

    /// What it pays for since the last cohort that it accepted.
    fn series(&self) -> Result<Series, SetupError> {
        let (earlier, cohorts) =
            self.cohorts.split_at(self.cohorts.iter().rposition(|it| it.accepted).unwrap_or(0));
        let accepted = self.cohort(&cohorts[0])?;
        let before = match self.memberships()?.cost_before(accepted.id())? {
            Some(before) => before,
            None => earlier.iter().map(|joined| self.whole_cost(joined)).sum::<Result<_, _>>()?,
        };
        let mut series = Series::new(&accepted, before);
        for [earlier, later] in cohorts.array_windows() {
            series.follow(&self.cohort(later)?, self.has_lost_journal(earlier));
        }
        Ok(series)
    }

    fn whole_cost(&self, joined: &Joined) -> Result<f64, FileError> {
        let cohort = self.cohort(joined)?;
        Ok(cohort.plan().spent(cohort.plan().terms().rounds).map_or(f64::INFINITY, |(epsilon, _)| epsilon))
    }

    /// Makes the key for a cohort, and adds it to the list. After a crash, doing it again finishes it.
    pub fn join(&mut self, cohort: &Cohort, joined: Joined) -> Result<Cost, SetupError> {
        self.cohorts.pop_if(|earlier_try| earlier_try.invitation == joined.invitation);
        let key = self.key_path(&joined);
        let cost = self.enter(cohort, &joined, Some(&key))?;
        // `hushsum leave` needs it.
        NewFile::public(key.with_extension("invitation"))?
            .holding(format!("{}\n", joined.invitation).as_bytes())?
            .replace()?;
        let line = |joined: &Joined| {
            format!("{}{}\n", if joined.accepted { ACCEPTED } else { FOLLOWED }, joined.invitation)
        };
        let lines: String = self.cohorts.iter().chain([&joined]).map(line).collect();
        NewFile::public(&self.list)?.holding(lines.as_bytes())?.replace()?;
        self.cohorts.push(joined);
        Ok(cost)
    }

    fn enter(&self, cohort: &Cohort, joined: &Joined, path: Option<&Path>) -> Result<Cost, SetupError> {
        let key = self.identity.join_as_member(cohort, &joined.invitation)?;
        // The folder may have moved since that key was made.
        let previous = self.cohorts.last().map(|last| self.key_path(last)).filter(|key| key.exists());
        let join = if joined.accepted { Memberships::join } else { Memberships::follow };
        join(&mut self.memberships()?, &key, path, previous.as_deref())
    }

    fn memberships(&self) -> Result<Memberships, FileError> {
        Ok(Memberships::new(&self.identity, Journal::beside(self.folder.join("member.id"))?))
    }
}

fn read_list(list: &Path) -> Result<Vec<Joined>, FileError> {
    let read = |line: &str| {
        let invitation =
            line.strip_prefix(ACCEPTED).or(line.strip_prefix(FOLLOWED)).ok_or(FormatError::Damaged)?;
        Ok(Joined { invitation: invitation.parse()?, accepted: line.starts_with(ACCEPTED) })
    };
    let cohorts: Result<_, FormatError> =
        String::from_utf8_lossy(&hushsum::disk::read_file(list)?).lines().map(read).collect();
    cohorts.map_err(FileError::at(list))
}
