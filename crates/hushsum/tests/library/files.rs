//! Keys on disk, and files of messages.

use std::fs;
use std::io::{self, Read};

use hushsum::aggregator::AggregatorKey;
use hushsum::disk::NewFile;
use hushsum::error::{FileKind, LoadError};
use hushsum::identity::PublicIdentity;
use hushsum::keeper::KeeperKey;
use hushsum::member::MemberKey;
use hushsum::wire::Damage;
use hushsum::{Cohort, Identity, Intake, Invitation, Journal, Message, Messages, Reading, Setup};
use proptest::prelude::*;
use tempfile::tempdir;

use crate::cast::{Cast, exact, identity, keeper, keepers, owner, refused, seed, unchecked};
use crate::setups::seeded;
use crate::spec::hash;
use crate::vectors::stored;

type Loader = fn(&[u8]) -> Result<(), LoadError>;

const BINARY: [(&str, FileKind, Loader); 7] = [
    ("keepers/m1.key", FileKind::MemberKey, |bytes| MemberKey::from_bytes(bytes).map(drop)),
    ("keepers/aggregator.key", FileKind::AggregatorKey, |bytes| AggregatorKey::from_bytes(bytes).map(drop)),
    ("pairwise/aggregator.key", FileKind::AggregatorKey, |bytes| AggregatorKey::from_bytes(bytes).map(drop)),
    ("dealer/intake.key", FileKind::IntakeKey, |bytes| Intake::from_bytes(bytes).map(drop)),
    ("dealer/gateway.key", FileKind::IntakeKey, |bytes| Intake::from_bytes(bytes).map(drop)),
    ("keepers/k1.key", FileKind::KeeperKey, |bytes| KeeperKey::from_bytes(bytes).map(drop)),
    ("m1.identity", FileKind::Identity, |bytes| Identity::from_bytes(bytes).map(drop)),
];

fn with_checksum(content: &[u8]) -> Vec<u8> {
    [content, &hash("file", content)[..16]].concat()
}

#[test]
fn a_key_that_is_damaged_of_another_kind_or_from_a_later_release_is_refused() {
    for (name, kind, load) in BINARY {
        let sound = stored(name);
        assert_eq!((FileKind::of(&sound), load(&sound)), (Some(kind), Ok(())));
        for at in (9..sound.len()).step_by(sound.len() / 60) {
            refused(load(&sound[..at]), "damaged or cut short");
            refused(
                load(&[&sound[..at], &[sound[at] ^ 4], &sound[at + 1..]].concat()),
                "damaged or cut short",
            );
        }
        refused(load(&with_checksum(&[&sound[..9], &[2, 0]].concat())), "format version 2");
        refused(load(b""), &format!("this is not {kind}"));
        refused(load(&stored("keepers/cohort.toml")), &format!("this is a cohort, and {kind} is needed"));
        refused(Cohort::from_bytes(&sound), &format!("this is {kind}, and a cohort is needed"));
    }
    let later =
        String::from_utf8(stored("dealer/cohort.toml")).unwrap().replace("version = 1", "version = 2");
    refused(Cohort::from_bytes(later.as_bytes()), "format version 2");
}

#[test]
fn a_members_key_without_seeds_is_refused_because_it_would_mask_nothing() {
    let sound = stored("dealer/1.key");
    refused(MemberKey::from_bytes(&with_checksum(&sound[..sound.len() - 16 - 33])), "damaged");
}

#[cfg(unix)]
#[test]
fn secrets_are_written_for_their_owner_alone_and_never_over_another_file() {
    use std::os::unix::fs::PermissionsExt;

    let (folder, cast) = (tempdir().unwrap(), Cast::new(&unchecked(exact(2, keepers(1, 2)))));
    let (cohort, path) = (&cast.cohort, |name: &str| folder.path().join(name));
    identity("m1").save(path("identity")).unwrap();
    MemberKey::from_bytes(&cast.key_files[0]).unwrap().save(path("member")).unwrap();
    identity("aggregator")
        .join_as_aggregator(cohort, &cohort.invitation())
        .unwrap()
        .save(path("aggregator"))
        .unwrap();
    identity("k1").join_as_keeper(cohort, &cohort.invitation()).unwrap().save(path("keeper")).unwrap();
    cast.aggregator.intake().save(path("intake")).unwrap();
    keeper(cohort, 1, Journal::at(path("journal"))).register().save_cache().unwrap();

    refused(identity("m2").save(path("identity")), "never overwrites");
    refused(cohort.save(path("identity")), "never overwrites");
    refused(identity("m2").save(path("no/folder")), "no/folder");
    assert_eq!(Identity::load(path("identity")).unwrap().name(), "m1");
    drop(NewFile::secret(path("abandoned")).unwrap().holding(b"half").unwrap());
    let modes = fs::read_dir(folder.path())
        .unwrap()
        .map(|file| file.unwrap().metadata().unwrap().permissions().mode());
    assert_eq!(modes.map(|mode| mode & 0o777).collect::<Vec<_>>(), [0o600; 7]);
}

#[test]
fn debug_output_shows_no_secret() {
    let mut cast = Cast::new(&exact(2, keepers(1, 2)));
    let dealer = hushsum::Dealer::new(exact(2, Setup::Dealer).plan().unwrap(), seed("dealer")).unwrap();
    let keeper_key = KeeperKey::from_bytes(&stored("keepers/k1.key")).unwrap();
    let checker = cast.keepers[0].register().checker().clone();
    let secrets: [&dyn std::fmt::Debug; 14] = [
        &identity("m1"),
        &seed("seed"),
        &dealer,
        &dealer.member_key(1).unwrap(),
        &dealer.aggregator_key(),
        dealer.intake(),
        &keeper_key,
        &checker,
        &owner(&cast.cohort),
        &cast.aggregator.tally(0).unwrap(),
        &cast.members[0],
        &cast.keepers[0],
        cast.aggregator.register().unwrap(),
        &Reading::from(1234),
    ];
    for shown in secrets.map(|secret| format!("{secret:#?}")) {
        assert!(
            shown.strip_suffix(" { .. }").is_some_and(|name| name.chars().all(char::is_alphabetic)),
            "{shown}"
        );
    }
}

/// A source that gives a few bytes at a time.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = out.len().min(self.1);
        self.0.read(&mut out[..len])
    }
}

fn read_all(source: impl Read) -> Vec<Result<Message, Damage>> {
    Messages::new(source).map(Result::unwrap).collect()
}

fn every_kind_of_message() -> Vec<Message> {
    let files = ["dealer/partial", "dealer/reports", "keepers/notices", "keepers/request", "keepers/answer"];
    read_all(&files.map(stored).concat()[..]).into_iter().map(Result::unwrap).collect()
}

#[test]
fn a_truncated_report_is_named_and_costs_no_other() {
    let reports = Cast::new(&exact(3, Setup::Dealer)).powers(7, 1..=3);
    for len in 1..56 {
        let bytes = [reports[0].as_bytes(), &reports[1].as_bytes()[..len], reports[2].as_bytes()].concat();
        let mut read = read_all(&bytes[..]);
        let fault = if len < 20 {
            "at byte 56"
        } else {
            "the report of member 2 for round 7, at byte 56, is cut short"
        };
        assert_eq!(refused(read.remove(1), fault).len, len as u64);
        assert_eq!(read, [Ok(reports[0].clone().into()), Ok(reports[2].clone().into())]);
        refused(read_all(&bytes[..56 + len]).remove(1), fault);
    }
    let mut later = reports[0].as_bytes().to_vec();
    later[3] = 2;
    refused(Message::from_bytes(&later), "format version 2");
    refused(read_all(&later[..]).remove(0), "format version 2");
}

/// Each header claims all the rest, and is shown to be a stump only by its twin, far ahead.
#[test]
fn nested_headers_are_not_searched_again_and_again() {
    let header = |at: u32| {
        [*b"\xb5hR\x01", (at % 1000).to_le_bytes(), [0; 4], [0; 4], [0; 4], (24 * (1999 - at)).to_le_bytes()]
    };
    let bytes: Vec<u8> = (0..2000).flat_map(header).flatten().collect();
    assert_eq!(read_all(&bytes[..])[0].as_ref().unwrap_err().len, 24_000);
}

#[test]
fn a_file_longer_than_the_buffer_reads_whole_and_an_io_error_ends_it() {
    let bytes = stored("dealer/reports").repeat(800);
    let read: Vec<u8> = read_all(&bytes[..])
        .iter()
        .flat_map(|message| message.as_ref().unwrap().as_bytes())
        .copied()
        .collect();
    assert!(read.len() > 2 << 16 && read == bytes);

    let folder = tempdir().unwrap();
    if let Ok(unreadable) = fs::File::open(folder.path()) {
        assert_eq!(Messages::new(unreadable).map(|item| item.is_err()).collect::<Vec<_>>(), [true]);
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn joined_messages_read_back_whatever_lies_between_them(
        picks in prop::collection::vec((any::<prop::sample::Index>(), prop::collection::vec(any::<u8>(), 0..3)), 0..12),
        piece in 1..200usize,
    ) {
        let all = every_kind_of_message();
        let bytes: Vec<u8> = picks.iter().flat_map(|(pick, junk)| [pick.get(&all).as_bytes(), junk].concat()).collect();
        let read = read_all(Trickle(&bytes, piece));
        prop_assert!(read.iter().flatten().eq(picks.iter().map(|(pick, _)| pick.get(&all))));
        prop_assert_eq!(read.len(), picks.len() + picks.iter().filter(|(_, junk)| !junk.is_empty()).count());
    }

    #[test]
    fn every_byte_of_a_spoiled_file_is_in_one_message_or_one_stretch_of_damage(
        changes in prop::collection::vec((0..600usize, any::<u8>()), 1..30),
        len in 0..1500usize,
    ) {
        let mut bytes: Vec<u8> = every_kind_of_message().iter().flat_map(Message::as_bytes).copied().collect();
        changes.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        let mut at = 0;
        for item in read_all(&bytes[..len]) {
            at += match item {
                Ok(message) => bytes[at..].starts_with(message.as_bytes()).then_some(message.as_bytes().len()),
                Err(damage) => (damage.offset == at as u64).then_some(damage.len as usize),
            }.unwrap();
        }
        prop_assert_eq!(at, len);
    }

    /// A checksum is no defence against malice, so the bodies must stand up by themselves.
    #[test]
    fn a_key_with_a_right_checksum_and_any_body_loads_or_is_refused_with_a_fix(
        (name, _, load) in prop::sample::select(&BINARY[..]),
        changes in prop::collection::vec((prop_oneof![0..120usize, 0..9000usize], any::<u8>()), 1..4),
        cut in prop_oneof![Just(0), 0..45usize],
    ) {
        let mut content = stored(name);
        content.truncate(content.len() - 16);
        let len = content.len();
        changes.into_iter().for_each(|(back, byte)| content[len - 1 - back % (len - 10)] = byte);
        let outcome = load(&with_checksum(&content[..len - cut]));
        prop_assert!(outcome.err().is_none_or(|error| error.to_string().contains("\nhelp: ")));
    }

    #[test]
    fn text_that_is_cut_short_is_refused(cut in 2..200usize) {
        let short = |name| stored(name)[..stored(name).len() - cut].to_vec();
        prop_assert!(Cohort::from_bytes(&short("keepers/cohort.toml")).is_err());
        prop_assert!(PublicIdentity::from_bytes(&short("m1.public")).is_err());
        let invitation = String::from_utf8(short("keepers/m1.invitation")).unwrap().parse::<Invitation>();
        prop_assert!(!invitation.is_ok_and(|invitation| invitation.member().is_some()));
    }
}
