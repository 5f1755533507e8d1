//! The faults that only the command line can have.

use std::path::PathBuf;

use hushsum::error::FileKind;

/// Options that do not go together. The exit status is 2.
#[derive(Debug, thiserror::Error)]
pub enum Usage {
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
    #[error("these bytes are not for a terminal\nhelp: name a file with -o, or pipe them on")]
    BinaryToTerminal,
    #[error("{}: the picture is an SVG file\nhelp: give it a name that ends in .svg", .0.display())]
    NotSvg(PathBuf),
}

/// Input that the command will not act on. The exit status is 1.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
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
        "the table has no readings for {wanted:?}; its members are {found}\nhelp: say which is this member with --member NAME"
    )]
    NotInTable { wanted: String, found: String },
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
        "a panel is exactly {threshold} different keepers\nhelp: name that many of {keepers}, with commas between them"
    )]
    NoPanel { threshold: u32, keepers: String },
    #[error("this cohort has no keepers, so {0}\nhelp: docs/guides/setups.md has the steps of each set-up")]
    WithoutKeepers(&'static str),
    #[error(
        "{0} is not this cohort's owner\nhelp: pass the identity that signed it; a dealer's cohort is followed by a new `hushsum init`"
    )]
    NotOwner(String),
    #[error("the old cohort's rounds end with {0}\nhelp: say how many rounds the new one has with --rounds")]
    NoRoundsLeft(u32),
}

/// Text that an option cannot take. The parser names the option.
#[derive(Debug, thiserror::Error)]
pub enum BadValue {
    #[error("this is no round and no span of rounds\nhelp: write it like 7 or 0-95")]
    Span,
}
