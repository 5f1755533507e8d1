//! Why a plan, a table or a simulation cannot be had.

use hushsum::aggregator::OpenError;
use hushsum::error::{
    FileError, FormatError, LayoutError, LoadError, Misfit, NoSuchRound, SetupError, TermsError,
};
use hushsum::groups::GroupsError;
use hushsum::identity::NoRandomness;
use hushsum::intake::Rejection;
use hushsum::keeper::KeeperError;
use hushsum::member::MemberError;
use hushsum::register::NoticeError;
use hushsum::words::{counted, grouped};
use hushsum_readings::ReadError;
use hushsum_stream::StreamError;

use crate::observer::Stopped;

/// Options that are missing, out of bounds, or do not go together.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum OptionsError {
    #[error("no range is given\nhelp: pass the lowest and highest reading that count, like --range 0..5")]
    NoRange,
    #[error("{0} cannot be used with {1}\nhelp: leave out one of them")]
    Conflict(&'static str, &'static str),
    #[error("--per says what --epsilon covers, and there is none\nhelp: add --epsilon E, or leave out --per")]
    PerWithoutEpsilon,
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
    #[error(
        "a vector has no names, categories or records\nhelp: leave out --statistic vector, and give a --measure for each value"
    )]
    VectorWithNames,
    #[error("a vector needs its length\nhelp: say how many values it has, like --length 24")]
    NoLength,
    #[error(
        "a vector with a --range cannot have {length} values\nhelp: choose from 1 to {most}, or use --clip"
    )]
    Length { length: u32, most: u32 },
    #[error(transparent)]
    Clip(LayoutError),
    #[error(
        "a table has one value for each member and round, and this cohort's readings are vectors\n\
         help: give a --measure NAME=LO..HI for each column instead; `hushsum plan` shows a vector's error"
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
    #[error(
        "--members {members} is fewer than the {listed} that --groups lists\nhelp: leave out --members, or pass at least {listed}"
    )]
    FewerThanGrouped { members: u32, listed: u32 },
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
    #[error("this is no fraction from 0 to 1\nhelp: write it like 0.1 or 10%")]
    Fraction,
    #[error(transparent)]
    Asked(hushsum::statistic::AskError),
    #[error("no time zone has this name\nhelp: write a name like Europe/Vienna, or an offset like +01:00")]
    UnknownZone,
}

/// Why some work of this crate failed. The text gives the cause, then a line that starts with `help:`.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message or inner error says what its variant means")]
pub enum StudyError {
    #[error(transparent)]
    Options(#[from] OptionsError),
    #[error(transparent)]
    Terms(#[from] TermsError),
    #[error(transparent)]
    Groups(#[from] GroupsError),
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Stream(#[from] StreamError),
    #[error(transparent)]
    Stopped(#[from] Stopped),
    #[error(transparent)]
    NoRandomness(#[from] NoRandomness),
    #[error(
        "the table holds one member, and a sum needs two\n\
         help: pass a file for each member, or name the members' column with --member-column"
    )]
    OneMember,
    #[error(
        "{} are too many to play: with {} and this statistic, the most is {}\n\
         help: play fewer with --rounds, or longer ones with --every and --merge; \
         if the table is shorter than that, check --start and --rounds",
        counted(*rounds, "round"),
        counted(*members, "member"),
        grouped(*most)
    )]
    TooLarge { rounds: u32, members: u32, most: u32 },
    #[error("the cohort has no member {0}\nhelp: members are numbered from 1")]
    NoSuchMember(u32),

    // What a party that is played here can fail with.
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Format(#[from] FormatError),
    #[error(transparent)]
    Keeper(#[from] KeeperError),
    #[error(transparent)]
    Load(#[from] LoadError),
    #[error(transparent)]
    Member(#[from] MemberError),
    #[error(transparent)]
    NoSuchRound(#[from] NoSuchRound),
    #[error(transparent)]
    Notice(#[from] NoticeError),
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error(transparent)]
    Rejection(#[from] Rejection),
    #[error(transparent)]
    Setup(#[from] SetupError),
    #[error(transparent)]
    Misfit(#[from] Misfit),
}

impl StudyError {
    /// Whether the options are at fault, whatever the input.
    pub fn is_usage(&self) -> bool {
        matches!(self, StudyError::Options(_))
    }
}
