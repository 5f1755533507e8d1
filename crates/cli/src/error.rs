//! The faults that only the command line can have.

use std::path::PathBuf;

use hushsum::error::FileKind;

/// Options that do not go together. The exit status is 2.
#[derive(Debug, thiserror::Error)]
pub enum Usage {
    #[error(
        "no privacy budget is given\n\
         help: pass --epsilon E for each round, or --total-epsilon E for all; `hushsum plan` shows what each costs"
    )]
    NoBudget,
    #[error(
        "--mechanism none adds no noise, so no ε would hold\nhelp: leave out the ε for exact sums, or --mechanism none for private ones"
    )]
    BudgetWithoutNoise,
    #[error("a histogram needs its buckets\nhelp: pass the edges inside the range, like --buckets 1,2,3")]
    NoBuckets,
    #[error("{0} is for histograms only\nhelp: use it with a cohort made with --statistic histogram")]
    NeedsHistogram(&'static str),
    #[error("--length and --clip are for vectors only\nhelp: add --statistic vector")]
    NeedsVector,
    #[error("a vector needs its length\nhelp: say how many values it has, like --length 24")]
    NoLength,
    #[error(
        "a vector with a --range cannot have {length} values\nhelp: choose from 1 to {most}, or use --clip"
    )]
    Length { length: u32, most: u32 },
    #[error("{0}")]
    Clip(String),
    #[error(
        "a table has one value for each member and round, and this cohort's readings are vectors\n\
         help: `hushsum plan` shows a vector's error; report one with `encrypt --value`, or from Python or Rust"
    )]
    VectorFromTable,
    #[error(
        "--epsilon {epsilon} is the cost of one round, and {rounds} would cost {total} in all, which hides no habit\n\
         help: say what ε is for: --total-epsilon {epsilon} for all rounds together, --per 1d for any one day, or --per 1 \
         for each round"
    )]
    BareEpsilon { epsilon: f64, rounds: String, total: String },
    #[error("a quorum needs keepers, who stand in for the missing\nhelp: add --keepers 4")]
    NoKeepers,
    #[error("keepers are a set-up of their own\nhelp: leave out --setup, or --keepers and --quorum")]
    TwoSetups,
    #[error(
        "--honest has no meaning when the keepers add the noise\n\
         help: leave it out; privacy then holds even if all other members collude"
    )]
    HonestWithoutNoise,
    #[error(
        "--keepers-down {down} is more than the {keepers} keepers that there are\n\
         help: pass enough keepers, like --keepers 4 --keepers-down 1"
    )]
    TooManyDown { down: u32, keepers: u32 },
    #[error("--liars {liars} leaves none of the {members} members honest\nhelp: pass fewer than {members}")]
    TooManyLiars { liars: u32, members: u32 },
    #[error("only a keeper writes an acceptance\nhelp: leave out -o with the aggregator's key")]
    AcceptanceOfAggregator,
    #[error("--modulus-bits is for joye-libert only\nhelp: add --scheme joye-libert, or leave it out")]
    NoModulus,
    #[error(
        "{0} is not enough for a schedule\nhelp: pass both --start and --every, or neither for numbered rounds"
    )]
    HalfSchedule(&'static str),
    #[error(
        "local days and months need a named time zone\nhelp: pass a name like --timezone Europe/Vienna, not an offset"
    )]
    OffsetZone,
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
        "the table holds one member, and a sum needs two\n\
         help: pass a file for each member, or name the members' column with --member-column"
    )]
    OneMember,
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
    #[error("this is no fraction from 0 to 1\nhelp: write it like 0.1 or 10%")]
    Fraction,
    #[error("a quantile lies strictly between 0 and 1\nhelp: 0.5 is the median")]
    Quantile,
    #[error("this is no round and no span of rounds\nhelp: write it like 7 or 0-95")]
    Span,
}
