//! Every role's journal, and the keeper's cache.
//!
//! The first byte picks the role. Each piece becomes a record with a right checksum, but for the last, which ends
//! the file as it is, like a torn write. The role then replays the file and makes a promise.

use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use hushsum::cohort::Role;
use hushsum::identity::PublicIdentity;
use hushsum::setup::Memberships;
use hushsum::wire::Request;
use hushsum::{Journal, Owner, Report};
use tempfile::TempDir;

use crate::forge::{digest, sealed, unsealed};
use crate::world::{MEMBERS, Party, WITH_GROUPS, WORLDS, groups, identity, with_keeper, with_pads};
use crate::{accepted, joined, pieces};

const HEADER_LEN: usize = 63;
const CACHE: usize = ROLES.len();

/// Each uses the journal, and says whether that went well.
const ROLES: [fn() -> Option<()>; 8] =
    [member, aggregator, keeper, owner, memberships, checking, correcting, placing];
const KEEPER: usize = 2;
const CHECKING: usize = 5;
const PLACING: usize = 7;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::with_prefix("hushsum-fuzz").unwrap());
static REPORTS: LazyLock<Vec<Report>> = LazyLock::new(|| with_keeper().reports());
static CHECKED: LazyLock<Vec<Report>> = LazyLock::new(|| with_pads().reports());
static GROUPED: LazyLock<Vec<Report>> = LazyLock::new(|| WITH_GROUPS.reports());
static NEWCOMER: LazyLock<PublicIdentity> = LazyLock::new(|| identity(Party::Member(1)).public());
static REQUEST: LazyLock<Request> = LazyLock::new(|| {
    let aggregator = with_keeper().aggregator(Journal::in_memory()).unwrap();
    aggregator.request(0, &(1..=MEMBERS).collect(), None).unwrap()
});

/// Each role's journal after it has been used, and then the keeper's cache.
static SOUND: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let mut cache = Vec::new();
    let used = |number: usize| {
        fs::write(path("journal"), []).unwrap();
        let journal_of = |role| if number == role { journal() } else { Journal::in_memory() };
        with_keeper().enrolled(journal_of(KEEPER - 1), journal_of(KEEPER));
        with_pads().enrolled(journal_of(CHECKING), Journal::in_memory());
        WITH_GROUPS.enrolled(journal_of(PLACING), Journal::in_memory());
        ROLES[number]().unwrap();
        if number == KEEPER {
            let mut keeper = with_keeper().keeper(journal()).unwrap();
            keeper.answer(&REQUEST).unwrap();
            keeper.take_over([]).unwrap();
            keeper.register().save_cache().unwrap();
            cache = fs::read(path("journal.cache")).unwrap();
        }
        fs::read(path("journal")).unwrap()
    };
    let mut files: Vec<_> = (0..ROLES.len()).map(used).collect();
    files.push(cache);
    files
});

fn path(name: &str) -> PathBuf {
    FOLDER.path().join(name)
}

fn journal() -> Journal {
    Journal::at(path("journal"))
}

fn member() -> Option<()> {
    accepted(WORLDS[0].member(1, journal()).report_all([(1, 1), (0, 1)]))?;
    assert!(WORLDS[0].member(1, journal()).report(0, 2).is_err(), "a second value left for a round");
    Some(())
}

fn aggregator() -> Option<()> {
    let mut aggregator = with_keeper().aggregator(journal())?;
    let mut tally = aggregator.tally(0).unwrap();
    REPORTS.iter().for_each(|report| _ = accepted(tally.add(report)));
    accepted(aggregator.close(&mut tally, None)).map(drop)
}

/// An aggregator with `pads`, whose journal has the frozen reports and their checks.
fn checking() -> Option<()> {
    let mut aggregator = with_pads().aggregator(journal())?;
    let mut tally = aggregator.tally(0).unwrap();
    CHECKED.iter().for_each(|report| _ = accepted(tally.add(report)));
    accepted(aggregator.close(&mut tally, Some(&[1, 2, 3]))).map(drop)
}

/// The same with fixed groups, up to the last request. The journal also has the table, the sets and the places.
fn placing() -> Option<()> {
    let mut aggregator = WITH_GROUPS.aggregator(journal())?;
    let mut tally = aggregator.tally(0).unwrap();
    tally.set_groups(&groups()).unwrap();
    GROUPED.iter().for_each(|report| _ = accepted(tally.add(report)));
    let request = accepted(aggregator.close(&mut tally, Some(&[2, 3, 4])))?;
    for mut keeper in WITH_GROUPS.other_keepers() {
        tally.add_answer(accepted(keeper.answer(&request))?);
    }
    accepted(aggregator.close(&mut tally, Some(&[2, 3, 4]))).map(drop)
}

/// A member with `pads`, whose journal has each report's revision and nonce.
fn correcting() -> Option<()> {
    let mut member = with_pads().member(1, journal());
    let correction = accepted(member.correct(0, 2))?;
    assert!(correction.stamp().unwrap().revision > 0);
    accepted(member.report(1, 1)).map(drop)
}

fn keeper() -> Option<()> {
    accepted(with_keeper().keeper(journal())?.answer(&REQUEST)).map(drop)
}

fn owner() -> Option<()> {
    let mut owner = Owner::new(&identity(Party::Owner), &with_keeper().cohort, journal()).unwrap();
    // A sound journal has this member's departure already, so either step may be refused.
    accepted(owner.admit(std::slice::from_ref(&NEWCOMER)));
    accepted(owner.dismiss(NEWCOMER.name(), 1));
    accepted(owner.admitted()).map(drop)
}

fn memberships() -> Option<()> {
    // The key's place must exist, and be the same in every process. It is not read.
    let key = PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml"));
    // With the earlier key's place given, no path from the input is ever opened.
    let previous = path("previous.key");
    let mut memberships = Memberships::new(&identity(Party::Member(1)), journal());
    // A refusal quotes the recorded path, which may hold any character.
    memberships.enter(&with_keeper().cohort, Role::Member, &key, Some(&previous)).ok().map(drop)
}

/// The bodies of a sound journal's records, and an empty tail.
fn records(journal: &[u8]) -> Vec<&[u8]> {
    let (mut rest, mut bodies) = (&journal[HEADER_LEN..], Vec::new());
    while let Some(len) = rest.first_chunk().map(|len| u32::from_le_bytes(*len) as usize) {
        bodies.push(&rest[8..8 + len]);
        rest = &rest[16 + len..];
    }
    bodies.push(&[]);
    bodies
}

pub fn seeds() -> Vec<Vec<u8>> {
    let journals = (0..ROLES.len()).map(|role| joined(role, records(&SOUND[role])));
    journals.chain([[&[CACHE as u8], unsealed(&SOUND[CACHE])].concat()]).collect()
}

pub fn run(input: &[u8]) -> bool {
    let Some((&selector, rest)) = input.split_first() else { return false };
    let role = usize::from(selector) % SOUND.len();
    fs::write(path("journal.cache"), if role == CACHE { sealed(rest) } else { Vec::new() }).unwrap();
    if role == CACHE {
        fs::write(path("journal"), &SOUND[KEEPER]).unwrap();
        return keeper().is_some();
    }
    let (mut file, mut bodies) = (SOUND[role][..HEADER_LEN].to_vec(), pieces(rest).collect::<Vec<_>>());
    let tail = bodies.pop().unwrap_or_default();
    for body in bodies {
        let (len, checksum) =
            (body.len() as u32, digest("record", &[&(file.len() as u64).to_le_bytes(), body]));
        file.extend([&len.to_le_bytes(), &(!len).to_le_bytes(), body, &checksum[..8]].concat());
    }
    // Now and then the input is the whole file, header included.
    fs::write(path("journal"), if selector >= 240 { rest.into() } else { [&file, tail].concat() }).unwrap();
    let summary = accepted(Journal::summary(path("journal")));
    ROLES[role]().is_some() && summary.is_some_and(|summary| summary.rounds.len() + summary.notices > 0)
}
