//! Why a step stops. Each text gives the fault, then a line that starts with `help:`.

#![expect(missing_docs, reason = "each message says what its variant and fields mean")]

use std::path::PathBuf;

use hushsum::error::FileKind;
use hushsum::words::counted;
use hushsum_study::{OptionsError, StudyError};

/// The most invitations that are made at once. More are likely a slip, and all would be held in memory.
pub const MOST_INVITATIONS: u32 = 1_000_000;

/// Options that do not go together.
#[derive(Debug, thiserror::Error)]
pub enum Usage {
    #[error("a required option is missing\nhelp: pass {0}")]
    Missing(&'static str),
    #[error("{0} needs {1}\nhelp: add what it needs, or leave it out")]
    Needs(&'static str, &'static str),
    #[error("{0} cannot be used with {1}\nhelp: leave one of them out")]
    Conflict(&'static str, &'static str),
    #[error("this is no round and no span of rounds\nhelp: write it like 7 or 0-95")]
    Span,
    #[error("only a keeper writes an acceptance\nhelp: leave out -o with the aggregator's key")]
    AcceptanceOfAggregator,
    #[error(
        "the number of rounds is not given\nhelp: pass --rounds R; the privacy budget covers that many and no more"
    )]
    NoRounds,
    #[error(
        "a dealer's cohort has no owner\nhelp: add --setup pairwise, or --keeper FILE and --quorum; or leave out --owner"
    )]
    OwnerOfDealt,
    #[error(
        "a cohort with keepers takes its members in later\n\
         help: pass its size, like --members 100, and then run `hushsum admit` for each member"
    )]
    SizeNeeded,
    #[error(
        "the pairwise set-up needs its members' public files\n\
         help: pass the .pub files, or a folder of them, to --members; `hushsum identity` makes them"
    )]
    RosterNeeded,
    #[error(
        "--members takes one number or one file here\nhelp: for public files, add --owner and --aggregator"
    )]
    OneRoster,
    #[error(
        "this cohort's rounds have numbers and no times\n\
         help: give round numbers; a cohort made with --start and --every takes times"
    )]
    NoClock,
    #[error(
        "the records have dates, and this cohort's rounds have only numbers\n\
         help: if they are all for one round, pass --time-column none"
    )]
    DatedRecords,
    #[error(
        "the rounds that these records cover are not named, and taking them from the records would show one person's date\n\
         help: pass --covers FIRST-LAST for the period that was exported, whatever dates it holds, or --round for a table \
         without times. Round {next} is next{}",
        start.map(|start| format!(", and begins at {start}")).unwrap_or_default()
    )]
    NoCovers { next: u32, start: Option<jiff::Timestamp> },
    #[error("--covers names a round that this cohort does not have\nhelp: its rounds are {first} to {last}")]
    CoversOutside { first: u32, last: u32 },
    #[error(
        "a reading has one value for each of {0}\n\
         help: pass --value for each: all in that order, or all by name, like --value NAME=1.5. NAME= is a blank"
    )]
    EachMeasure(String),
    #[error("this cohort's values have no names\nhelp: pass bare numbers, like --value 1.5")]
    UnnamedMeasure,
    #[error("this cohort only counts, and takes no value\nhelp: pass a table, or --set NAME=CHOICE")]
    NoMeasures,
    #[error("these bytes are not for a terminal\nhelp: name a file with -o, or pipe them on")]
    BinaryToTerminal,
    #[error("{}: the picture is an SVG file\nhelp: give it a name that ends in .svg", .0.display())]
    NotSvg(PathBuf),
}

impl Usage {
    pub(crate) fn when(self, is_so: bool) -> Result<(), Usage> {
        if is_so { Err(self) } else { Ok(()) }
    }
}

/// Why members' links may not lead to a page.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum PageFault {
    #[error(
        "--form is not the address of a page\n\
         help: write it like https://example.org/form.html or file:///shared/form.html, with no password, \
         in at most 1,000 characters"
    )]
    Address,
    #[error(
        "the form's address has a #, which is where each invitation goes\nhelp: leave out the # and what follows it"
    )]
    Fragment,
    #[error(
        "over plain HTTP, anybody on the way could change the form and read the figures\n\
         help: host it at an https address"
    )]
    PlainHttp,
    #[error(
        "the form is at the service's own address, and whoever serves it could read the figures\n\
         help: host it where the aggregator cannot change it, such as on the owner's site"
    )]
    AtService,
}

/// Why a step stops.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{}: this is {kind}, which is never overwritten\nhelp: choose another path", path.display())]
    WouldOverwrite { path: PathBuf, kind: FileKind },
    #[error("{}: this holds something other than {holds}\nhelp: choose another path, or remove it first", path.display())]
    Occupied { path: PathBuf, holds: &'static str },
    #[error("{}: this is not one of hushsum's files\nhelp: for a table of readings, use `hushsum read`", .0.display())]
    UnknownFile(PathBuf),
    #[error("{}: this is {found}\nhelp: pass {needed}", path.display())]
    OtherKind { path: PathBuf, found: String, needed: &'static str },
    #[error(
        "no sound {0} for this key's cohort was found\nhelp: check the paths and the key; `hushsum inspect` names a file's cohort"
    )]
    Nothing(&'static str),
    #[error(
        "the inputs overlap, so nothing was written\nhelp: pass each report once: on its own, or in one partial sum"
    )]
    Overlap,
    #[error(
        "{}: this holds reports that the new sums do not\n\
         help: pass it as an input too, choose another path, or remove it once it has been sent", .0.display()
    )]
    WouldLose(PathBuf),
    #[error(
        "{time} is before the cohort's first round, or far past its last\nhelp: its rounds begin at {start}; check the time and --timezone"
    )]
    OutsideClock { time: jiff::Timestamp, start: jiff::Timestamp },
    #[error(
        "the table has no readings for {wanted:?}; its members are {found}\nhelp: say which is this member with --member NAME{way_on}"
    )]
    NotInTable { wanted: String, found: String, way_on: &'static str },
    #[error(
        "the table has no reading in the cohort's rounds\nhelp: `hushsum read` shows how it is understood"
    )]
    NoReadings,
    #[error(
        "the files hold no sound report for the rounds asked for\nhelp: leave out --round to see which rounds they hold"
    )]
    NotThoseRounds,
    #[error(
        "{}: this looks like a table, and no column of members was found in it\n\
         help: head that column `member`, or give one name on each line, in double quotes if it has a comma", .0.display()
    )]
    NotNames(PathBuf),
    #[error(
        "{}: the first line, {first:?}, may be a title or a heading\n\
         help: remove it if it is; if it is a member, put a line that says `member` above it", path.display()
    )]
    HeadingOrName { path: PathBuf, first: String },
    #[error("{}: there is no .pub file here\nhelp: `hushsum identity` makes one for each party", .0.display())]
    NoPublicFiles(PathBuf),
    #[error(
        "this key knows no member {0:?}\nhelp: give numbers like 1-100,205, or a file with one name on each line"
    )]
    NoSuchMember(String),
    #[error(
        "this cohort has no keeper {given:?}\nhelp: give names or numbers; its keepers, from number 1, are {keepers}"
    )]
    NoSuchKeeper { given: String, keepers: String },
    #[error(
        "a panel needs {threshold} different keepers\nhelp: name at least that many of {keepers}, with commas between them"
    )]
    NoPanel { threshold: u32, keepers: String },
    #[error(
        "{}: this is a successor that other options made, and it may be published\n\
         help: to finish that renewal, pass the options that made it; for another successor, name another folder", .0.display()
    )]
    OtherSuccessor(PathBuf),
    #[error("--range does not name one of the cohort's measures, in its unit\nhelp: the cohort has {0}")]
    NoSuchMeasure(String),
    #[error(
        "--range auto needs a service with opened rounds, of a cohort that counts clamped readings\n\
         help: give the range itself, like --range 0..10"
    )]
    NoClampedShare,
    #[error(
        "the range stays as it is, so there is nothing to renew\nhelp: to carry on after the last round, add --rounds"
    )]
    SameRange,
    #[error("this cohort has no keepers, so {0}\nhelp: docs/guides/setups.md has the steps of each set-up")]
    WithoutKeepers(&'static str),
    #[error("no single keeper is called {name:?}\nhelp: the keepers are {known}")]
    NoKeeperToReplace { name: String, known: String },
    #[error(
        "these invitations hold the service's address, and it is not known\nhelp: pass it with --server URL"
    )]
    NoService,
    #[error(
        "{0} invitations cannot be made at once\nhelp: ask for 1 to {MOST_INVITATIONS}, and run this again for more"
    )]
    InvitationCount(u32),
    #[error(
        "the service has no round {round} of this cohort or its successors\nhelp: their rounds are {rounds}"
    )]
    NotInSeries { round: u32, rounds: String },
    #[error("{}, member {name}: {source}{way_on}", key.display())]
    Member { key: PathBuf, name: String, source: Box<hushsum::member::MemberError>, way_on: &'static str },
    #[error(
        "nothing was reported, because of the warnings above: a report cannot be taken back\n\
         help: --dry-run shows each round's figure. Mend the readings or the options, or pass --yes if they are right"
    )]
    NotConfirmed,
    #[error(
        "a device needs its number of rounds, since they can never be taken back\n\
         help: pass --rounds, like --rounds 720. Until those have run, neither the device nor a keeper can be \
         replaced without losing this member's readings"
    )]
    NoDeviceRounds,
    #[error(
        "a device's key comes with a journal, so it cannot go to standard output\nhelp: give -o a file's name"
    )]
    DeviceToStream,
    #[error(
        "the service has closed none of these rounds\n\
         help: they have closed already, lack their quorum, or are not yet due; `hushsum results` says which"
    )]
    NoneClosed,
    #[error("there is no report or notice in these files\nhelp: `hushsum encrypt` writes reports")]
    NothingToSend,
    #[error("{} not stored\nhelp: the warnings say why. It is safe to send everything again", counted(*.0, "message"))]
    NotStored(usize),
    #[error("the service has {}:{listing}\nhelp: pass the first digits of one's fingerprint to --cohort", counted(*count, "cohort"))]
    WhichCohort { count: usize, listing: String },
    /// The service's own words.
    #[error("{0}")]
    NoticeRefused(String),
    #[error(transparent)]
    Usage(#[from] Usage),
    #[error(transparent)]
    Page(#[from] PageFault),
    #[error(transparent)]
    Options(#[from] OptionsError),
    #[error(transparent)]
    Study(#[from] StudyError),
    #[error(transparent)]
    Stopped(#[from] hushsum_study::Stopped),
    #[error(transparent)]
    Read(#[from] hushsum_readings::ReadError),
    #[error(transparent)]
    Set(#[from] hushsum_readings::SetError),
    #[error(transparent)]
    Groups(#[from] hushsum::groups::GroupsError),
    #[error(transparent)]
    Client(#[from] hushsum_client::ClientError),
    #[error(transparent)]
    File(#[from] hushsum::error::FileError),
    #[error(transparent)]
    Format(#[from] hushsum::error::FormatError),
    #[error(transparent)]
    Load(#[from] hushsum::error::LoadError),
    #[error(transparent)]
    Terms(#[from] hushsum::error::TermsError),
    #[error(transparent)]
    Setup(#[from] hushsum::error::SetupError),
    #[error(transparent)]
    Round(#[from] hushsum::error::NoSuchRound),
    #[error(transparent)]
    Open(#[from] hushsum::aggregator::OpenError),
    #[error(transparent)]
    Rejected(#[from] hushsum::intake::Rejection),
    #[error(transparent)]
    Handover(#[from] hushsum::member::HandoverError),
    #[error(transparent)]
    Device(#[from] hushsum::member::DeviceError),
    #[error(transparent)]
    Random(#[from] hushsum::identity::NoRandomness),
    #[error(transparent)]
    Stream(#[from] std::io::Error),
}

impl Error {
    /// Whether the options are at fault, and not the files or the service.
    pub fn is_usage(&self) -> bool {
        matches!(self, Error::Usage(_) | Error::Page(_) | Error::Options(_) | Error::Set(_))
            || matches!(self, Error::Study(error) if error.is_usage())
    }
}
