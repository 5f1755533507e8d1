//! A party checks a cohort against its invitation, and makes its own key.

use std::ops::Range;
use std::path::{Path, PathBuf};

use hushsum::aggregator::AggregatorKey;
use hushsum::cohort::Role;
use hushsum::disk::NewFile;
use hushsum::error::{FileError, FileFault};
use hushsum::keeper::KeeperKey;
use hushsum::member::MemberKey;
use hushsum::setup::{Cost, Memberships};
use hushsum::words::counted;
use hushsum::{Cohort, Identity, Journal};
use hushsum_study::keywords::{self, Keywords};
use hushsum_study::{Description, Observer, cost};

use crate::connection::{Trust, fetch_cohort, hand_in};
use crate::error::{Error, Usage};
use crate::files::{self, Sink};

/// The options of [`join`](crate::join()).
#[derive(Debug, Default, clap::Args, Keywords)]
pub struct JoinOptions {
    /// The cohort
    pub cohort: Option<PathBuf>,
    /// This party's secret identity. Its record of cohorts is kept beside it
    #[arg(long, value_name = "FILE.id")]
    pub identity: PathBuf,
    /// The invitation: its file, or its line of text
    #[arg(long)]
    pub invitation: PathBuf,
    /// The file for the key. With keepers, a member's enrolment goes beside it
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Where the key of the cohort before this one is, if it has moved
    #[arg(long, value_name = "KEY")]
    pub previous: Option<PathBuf>,
    /// Check and show the terms, without joining
    #[arg(long)]
    pub dry_run: bool,
    /// Fetch the cohort from this service, and hand the enrolment or the departure in there
    #[arg(long, value_name = "URL")]
    pub server: Option<String>,
    /// Which certificates to believe.
    #[command(flatten)]
    pub trust: Trust,
}

/// What [`join`] has found.
pub struct Joined {
    /// The cohort.
    pub cohort: Cohort,
    /// This party's role in it.
    pub role: Role,
    /// The terms, and what they cost this party, in plain words.
    pub description: Description,
    /// The file that a member sends to the aggregator and the keepers, if there are keepers.
    pub enrolment: Option<PathBuf>,
    /// The first round in which this party takes part.
    pub first_round: u32,
}

/// Writes the key. Joining again with the same files changes nothing.
pub fn join(options: &JoinOptions, observer: &dyn Observer) -> Result<Joined, Error> {
    Usage::Missing("--output, or --dry-run").when(options.output.is_none() && !options.dry_run)?;
    let (identity, invitation) =
        (Identity::load(&options.identity)?, files::invitation(&options.invitation)?);
    let client = options.trust.for_notices(options.server.as_deref())?;
    let cohort = fetch_cohort(options.cohort.as_deref(), client.as_ref(), Some(&invitation))?;
    let role = cohort.role_of(&identity);
    let (key, title) = match role {
        Role::Aggregator => {
            (identity.join_as_aggregator(&cohort, &invitation)?.to_bytes(), "the aggregator".into())
        }
        Role::Keeper(number) => {
            (identity.join_as_keeper(&cohort, &invitation)?.to_bytes(), format!("keeper {number}"))
        }
        _ => {
            let key = identity.join_as_member(&cohort, &invitation)?;
            (key.to_bytes(), format!("member {}", key.number()))
        }
    };
    let mut description = Description::default();
    description.add("You", format_args!("{}, {title}", identity.name())).cohort(&cohort);
    hushsum_study::warn_about(cohort.plan(), observer);
    if role == Role::Member {
        hushsum_study::warn_if_owner_aggregates(&cohort, observer);
    }
    let (path, previous) =
        (options.output.as_deref().filter(|_| !options.dry_run), options.previous.as_deref());
    path.map(files::make_parent).transpose()?;
    let mut memberships = Memberships::new(&identity, Journal::beside(&options.identity)?);
    // With keepers a round opens without a member, so one that has reported past the start can still join.
    let enrols = role == Role::Member && !cohort.keepers().is_empty();
    let member = enrols.then(|| MemberKey::from_bytes(&key)).transpose()?;
    let spent = match &member {
        Some(member) => memberships.join(member, None, previous)?,
        None => memberships.preview(&cohort, role, path, previous)?,
    };
    add_cost(&mut description, spent, observer);
    if let Role::Keeper(_) = role {
        let rounds = memberships.join_as_keeper(&KeeperKey::from_bytes(&key)?, path, previous)?;
        add_late_start(&mut description, &cohort, &rounds, observer);
        return Ok(Joined { cohort, role, description, enrolment: None, first_round: rounds.start });
    }
    let enrolment = path.filter(|_| enrols).map(|path| path.with_extension("enrolment"));
    if let Some(path) = path {
        let sink = enrolment.as_deref().map(Sink::for_messages).transpose()?;
        match &member {
            Some(member) => _ = memberships.join(member, Some(path), previous)?,
            None => {
                // The key comes before its record, so that a crash between the two can be retried.
                key_file(path, role, &key)?.map(NewFile::create).transpose()?;
                memberships.enter(&cohort, role, path, previous)?;
            }
        }
        if let Some(sink) = sink {
            let notice = identity.enrolment(&cohort, &invitation)?;
            sink.fill([notice.as_bytes()])?;
            if let Some(client) = &client {
                hand_in(client, notice.into(), observer)?;
            }
        }
    }
    let first_round = spent.begins_late.unwrap_or(cohort.plan().rounds().start);
    Ok(Joined { cohort, role, description, enrolment, first_round })
}

/// The key, ready to take its name, unless it is there already.
fn key_file(path: &Path, role: Role, key: &[u8]) -> Result<Option<NewFile>, FileError> {
    if !path.exists() {
        return NewFile::secret(path)?.holding(key).map(Some);
    }
    // Reading a key and writing it again leaves out the mark of its first use.
    let stored = match role {
        Role::Aggregator => AggregatorKey::load(path).map(|key| key.to_bytes()),
        _ => MemberKey::load(path).map(|key| key.to_bytes()),
    };
    if stored.is_ok_and(|stored| **stored == *key) {
        Ok(None)
    } else {
        Err(FileError::at(path)(FileFault::Exists))
    }
}

/// A keeper leaves out the rounds that it may have answered in the cohort before.
fn add_late_start(
    description: &mut Description,
    cohort: &Cohort,
    rounds: &Range<u32>,
    observer: &dyn Observer,
) {
    if rounds.start == cohort.plan().rounds().end {
        observer.warn(
            "this keeper may have answered all these rounds in the earlier cohort, so it answers none here\n\
             help: ask the owner for a successor that starts later, or that replaces this keeper",
        );
    } else if rounds.start > cohort.plan().rounds().start {
        let first = rounds.start;
        description.add(
            "You begin",
            format_args!("with round {first}; those before it stay with the earlier cohort"),
        );
    }
}

fn add_cost(description: &mut Description, spent: Cost, observer: &dyn Observer) {
    if let Some(round) = spent.begins_late {
        description.add(
            "You begin",
            format_args!("with round {round}, having reported those before it to the earlier cohort"),
        );
    }
    if spent.predecessor_lost {
        observer.warn(
            "the earlier cohort's key or journal is lost, so all its rounds count as spent\n\
             help: if they have only moved, say where with --previous",
        );
    }
    if let Some((epsilon, delta)) = spent.with_predecessors {
        description.add(
            "With earlier",
            format_args!("{}, across this cohort and those that it follows", cost(epsilon, delta)),
        );
    }
    if spent.other_series > 0 {
        let (others, there) =
            (counted(spent.other_series, "other cohort"), cost(spent.other_epsilon, spent.other_delta));
        description.add(
            "Elsewhere",
            format_args!("{there} in {others}; it adds to this where they collect the same facts"),
        );
    }
}
