//! Any of hushsum's files in plain words.

use std::collections::BTreeMap;
use std::path::Path;

use hushsum::aggregator::AggregatorKey;
use hushsum::disk::Holder;
use hushsum::error::{FileError, FileKind};
use hushsum::identity::PublicIdentity;
use hushsum::keeper::KeeperKey;
use hushsum::member::{DeviceKey, MemberKey};
use hushsum::words::{counted, rounds_named, runs};
use hushsum::{Cohort, Identity, Intake, Journal, Message};
use hushsum_study::{Description, Observer};

use crate::error::Error;
use crate::files;
use crate::inbox::Inbox;

/// What [`inspect`] has found.
pub struct Inspected {
    /// The file in plain words.
    pub description: Description,
    /// Whether no part of it is damaged.
    pub is_sound: bool,
}

/// Describes a file, without showing a secret.
pub fn inspect(path: &Path, observer: &dyn Observer) -> Result<Inspected, Error> {
    let kind = files::kind_of(path)?.ok_or_else(|| Error::UnknownFile(path.into()))?;
    let (mut about, mut is_sound) = (Description::default(), true);
    about.add("File", kind);
    match kind {
        FileKind::Cohort => _ = about.cohort(&Cohort::load(path)?),
        FileKind::MemberKey => {
            let key = MemberKey::load(path)?;
            about.add("Member", format_args!("{}, number {}", key.name(), key.number())).cohort(key.cohort());
        }
        FileKind::AggregatorKey => _ = about.cohort(AggregatorKey::load(path)?.cohort()),
        FileKind::KeeperKey => {
            let key = KeeperKey::load(path)?;
            about.add("Keeper", key.number()).cohort(key.cohort());
        }
        FileKind::IntakeKey => {
            let intake = Intake::load(path)?;
            let members = intake.members(intake.cohort().plan().rounds().start);
            about
                .add("Checks", format_args!("the reports of members {members}, and cannot open them"))
                .cohort(intake.cohort());
        }
        FileKind::DeviceKey => {
            let bytes = hushsum::disk::read_file(path)?;
            let key = DeviceKey::from_bytes(&bytes)?;
            let cohort: String = key.cohort().iter().map(|byte| format!("{byte:02x}")).collect();
            about.add("Member", format_args!("number {}", key.member())).add("Cohort", cohort);
            about.add("Rounds", format_args!("{} to {}", key.rounds().start, key.rounds().end - 1));
            about.add(
                "Reports",
                format_args!("{} in {} bytes", counted(key.measures(), "value"), key.report_len()),
            );
            about.add("Heap", format_args!("{} bytes in firmware", key.heap_len()));
        }
        FileKind::Identity => party(&mut about, &Identity::load(path)?.public()),
        FileKind::PublicIdentity => party(&mut about, &PublicIdentity::load(path)?),
        FileKind::Invitation => {
            let invitation = files::invitation(path)?;
            about.add("Cohort", invitation.cohort());
            invitation
                .member()
                .map(|(number, name)| about.add("Admits", format_args!("{name}, as member {number}")));
        }
        FileKind::Journal => journal(&mut about, path)?,
        FileKind::Messages => is_sound = messages(&mut about, &Inbox::new(&[path.into()], observer)?)?,
        _ => {
            _ = about.add("Purpose", "it saves time for the key beside it; it is secret, and safe to delete")
        }
    }
    if Journal::beside(path)?.is_lost()? {
        about
            .add("Journal", "missing, though this file has been used with one; put it back beside this file");
    }
    Ok(Inspected { description: about, is_sound })
}

fn party(about: &mut Description, public: &PublicIdentity) {
    about.add("Name", public.name()).add("Fingerprint", public.fingerprint());
}

fn journal(about: &mut Description, path: &Path) -> Result<(), FileError> {
    let summary = Journal::summary(path)?;
    let (holder, verb, notice) = match summary.holder {
        Holder::Member(number) => (format!("member {number}"), "reported", "notice"),
        Holder::Keeper(number) => (format!("keeper {number}"), "answered", "notice"),
        Holder::Aggregator => ("the aggregator".into(), "closed", "notice"),
        Holder::Owner => ("the owner".into(), "", "admission"),
        _ => ("an identity".into(), "", "membership"),
    };
    about.add("Holder", holder);
    summary.cohort.map(|cohort| about.add("Cohort", cohort));
    if !summary.rounds.is_empty() {
        about.add("Rounds", format_args!("{} {verb}: {}", summary.rounds.len(), runs(&summary.rounds)));
    }
    if summary.notices > 0 {
        about.add("Records", counted(summary.notices, notice));
    }
    if !summary.on_devices.is_empty() {
        let spans: Vec<_> =
            summary.on_devices.iter().map(|it| format!("{} to {}", it.start, it.end - 1)).collect();
        about.add("On devices", format_args!("rounds {}", spans.join(", ")));
    }
    if let Some(round) = summary.stopped_at {
        about.add("Stopped", format_args!("for good, because it lacks what was sent in round {round}"));
    }
    summary
        .retired_from
        .map(|round| about.add("Handed over", format_args!("to a successor, from round {round}")));
    Ok(())
}

/// The messages of one kind and cohort.
#[derive(Default)]
struct Pile {
    count: u64,
    senders: Vec<u32>,
    rounds: Vec<u32>,
}

/// What a message is. The steps of a checked round have names of their own.
fn noun(message: &Message) -> &'static str {
    match message {
        Message::Report(report) if report.stamp().is_some_and(|stamp| stamp.revision > 0) => {
            "corrected report"
        }
        Message::Request(request) if !request.is_last() => "check request",
        Message::Answer(answer) if !answer.is_last() => "check answer",
        other => other.noun(),
    }
}

/// The groups and the panel of a request that names them, as the end of a sentence.
fn addressees(message: &Message) -> String {
    let Message::Request(request) = message else { return String::new() };
    let groups = request.group_count().ok().filter(|&count| count > 0);
    let groups = groups.map(|count| format!(", in {}", counted(count, "group"))).unwrap_or_default();
    let Ok(Some(panel)) = request.panel() else { return groups };
    let numbers: Vec<String> = panel.iter().map(u32::to_string).collect();
    format!("{groups}, to the panel of keepers {}", numbers.join(", "))
}

/// Says what a file of messages holds, and gives whether it is free of damage.
fn messages(about: &mut Description, inbox: &Inbox) -> Result<bool, Error> {
    let mut piles: BTreeMap<_, Pile> = BTreeMap::new();
    for found in inbox.messages() {
        let (message, _) = found?;
        let (role, sender, round) = match &message {
            Message::Report(report) => ("from member", Some(report.member()), Some(report.round())),
            Message::Partial(sum) => ("with a head count of", Some(sum.member_count()), Some(sum.round())),
            Message::Request(request) => {
                ("with a head count of", Some(request.member_count()), Some(request.round()))
            }
            Message::Answer(answer) => ("from keeper", Some(answer.keeper()), Some(answer.round())),
            Message::Acceptance(acceptance) => ("from keeper", Some(acceptance.keeper()), None),
            Message::Enrolment(enrolment) => ("from member", Some(enrolment.member()), None),
            Message::Departure(notice) => ("of member", Some(notice.member()), Some(notice.first_round())),
            _ => ("", None, None),
        };
        let cohort = u64::from_be_bytes(message.cohort());
        let pile = piles.entry((cohort, noun(&message), role, addressees(&message))).or_default();
        pile.count += 1;
        pile.senders.extend(sender.filter(|sender| pile.senders.last() != Some(sender)));
        pile.rounds.extend(round.filter(|round| pile.rounds.last() != Some(round)));
    }
    let lines = piles.into_iter().map(|((cohort, noun, role, addressees), mut pile)| {
        pile.senders.sort_unstable();
        pile.rounds.sort_unstable();
        let rounds = if pile.rounds.is_empty() {
            String::new()
        } else {
            format!(", for {}", rounds_named(&pile.rounds))
        };
        format!(
            "{} {role} {}{rounds}{addressees}, in cohort {cohort:016x}",
            counted(pile.count, noun),
            runs(&pile.senders)
        )
    });
    about
        .add("Holds", lines.take(50).collect::<Vec<_>>().join("; "))
        .add("Checked", "only the framing; the rest takes a key");
    Ok(inbox.sum_up("stretches are damaged"))
}
