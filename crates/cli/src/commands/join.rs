//! `hushsum join`: a party checks a cohort against its invitation, and makes its own key.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use hushsum::aggregator::AggregatorKey;
use hushsum::cohort::Role;
use hushsum::disk::NewFile;
use hushsum::error::{FileError, FileFault};
use hushsum::keeper::KeeperKey;
use hushsum::member::MemberKey;
use hushsum::setup::{Cost, Memberships};
use hushsum::words::counted;
use hushsum::{Cohort, Identity, Invitation, Journal};
use hushsum_study::{Description, cost};

use crate::files::{self, Sink};
use crate::network;
use crate::outcome::{Failure, Outcome};
use crate::output::{self, TERMINAL, typed};

/// Check a cohort against an invitation, show its terms, and make this party's key
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  hushsum join cohort.toml --identity alice.id --invitation alice.invitation -o alice.key\n  \
                  hushsum join --server https://sums.example.org --identity alice.id --invitation alice.invitation -o alice.key"
)]
pub struct Args {
    /// The cohort
    #[arg(required_unless_present = "server")]
    cohort: Option<PathBuf>,
    /// This party's secret identity. Its record of cohorts is kept beside it
    #[arg(long, value_name = "FILE.id")]
    identity: PathBuf,
    /// The invitation: its file, or its line of text
    #[arg(long)]
    invitation: PathBuf,
    /// The file for the key. With keepers, a member's enrolment goes beside it
    #[arg(short, long, value_name = "FILE", required_unless_present = "dry_run")]
    output: Option<PathBuf>,
    /// Where the key of the cohort before this one is, if it has moved
    #[arg(long, value_name = "KEY")]
    previous: Option<PathBuf>,
    /// Check and show the terms, without joining
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    server: network::ServerArgs,
}

/// Reads an invitation from its line of text, or from a file.
pub fn invitation(given: &Path) -> Result<Invitation, Failure> {
    if let Some(line) = given.to_str().filter(|line| line.starts_with("hushsum1:")) {
        return Ok(line.parse()?);
    }
    let text = hushsum_readings::decode_text(&given.to_string_lossy(), &hushsum::disk::read_file(given)?);
    Ok(text.unwrap_or_default().parse().map_err(FileError::at::<hushsum::error::FormatError>(given))?)
}

/// Writes the key. Joining again with the same files changes nothing.
pub fn run(args: Args) -> Outcome {
    let (identity, invitation) = (Identity::load(&args.identity)?, invitation(&args.invitation)?);
    let client = args.server.client()?;
    let cohort = network::fetch_cohort(args.cohort.as_ref(), client.as_ref(), Some(invitation.cohort()))?;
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
    hushsum_study::warn_about(cohort.plan(), TERMINAL);
    if role == Role::Member {
        hushsum_study::warn_if_owner_aggregates(&cohort, TERMINAL);
    }
    let (path, previous) = (args.output.as_deref().filter(|_| !args.dry_run), args.previous.as_deref());
    path.map(files::make_parent).transpose()?;
    let mut memberships = Memberships::new(&identity, Journal::beside(&args.identity)?);
    // With keepers a round opens without a member, so one that has reported past the start can still join.
    let enrols = role == Role::Member && !cohort.keepers().is_empty();
    let member = enrols.then(|| MemberKey::from_bytes(&key)).transpose()?;
    let spent = match &member {
        Some(member) => memberships.join(member, None, previous)?,
        None => memberships.preview(&cohort, role, path, previous)?,
    };
    add_cost(&mut description, spent);
    if let Some(path) = path {
        let enrolment = enrols.then(|| path.with_extension("enrolment"));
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
                network::hand_in(client, notice.into())?;
            }
        }
        match args.server.next_step(role, path) {
            Some(step) => output::next(step),
            None => tell_next(&cohort, role, path, enrolment.as_deref(), spent.begins_late),
        }
    }
    output::describe(&description)?;
    Ok(ExitCode::SUCCESS)
}

/// The key, ready to take its name, unless it is there already.
fn key_file(path: &Path, role: Role, key: &[u8]) -> Result<Option<NewFile>, FileError> {
    if !path.exists() {
        return NewFile::secret(path)?.holding(key).map(Some);
    }
    // Reading a key and writing it again leaves out the mark of its first use.
    let stored = match role {
        Role::Aggregator => AggregatorKey::load(path).map(|key| key.to_bytes()),
        Role::Keeper(_) => KeeperKey::load(path).map(|key| key.to_bytes()),
        _ => MemberKey::load(path).map(|key| key.to_bytes()),
    };
    if stored.is_ok_and(|stored| **stored == *key) {
        Ok(None)
    } else {
        Err(FileError::at(path)(FileFault::Exists))
    }
}

fn add_cost(description: &mut Description, spent: Cost) {
    if let Some(round) = spent.begins_late {
        description.add(
            "You begin",
            format_args!("with round {round}, having reported those before it to the earlier cohort"),
        );
    }
    if spent.predecessor_lost {
        output::warn(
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

fn tell_next(cohort: &Cohort, role: Role, key: &Path, enrolment: Option<&Path>, late: Option<u32>) {
    let (key, first) = (typed(key), late.unwrap_or(cohort.plan().rounds().start));
    if let Some(enrolment) = enrolment {
        output::next(format_args!("send {} to the aggregator and to every keeper", typed(enrolment)));
    }
    output::next(match role {
        Role::Aggregator if cohort.keepers().is_empty() => {
            format!(
                "run the service, or open rounds from files:\n  hushsum serve --key {key}\n  hushsum aggregate --key {key} REPORTS"
            )
        }
        Role::Aggregator => {
            format!(
                "run the service, or close rounds from files:\n  hushsum serve --key {key}\n  hushsum close --key {key} -o requests ENROLMENTS ACCEPTANCES REPORTS"
            )
        }
        Role::Keeper(_) => {
            format!(
                "as members join, send the aggregator an acceptance, and then answer its requests:\n  \
                 hushsum enrol --key {key} -o NAME.acceptance ENROLMENTS\n  \
                 hushsum answer --key {key} -o answers REQUESTS"
            )
        }
        _ => format!("report with\n  hushsum encrypt --key {key} --round {first} --value V -o NAME.report"),
    });
}
