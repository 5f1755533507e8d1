//! What can go wrong on the way to a reading. No message quotes a value, a line or a password.

#![expect(missing_docs, reason = "each message says what its variant and fields mean")]

use std::io;
use std::path::PathBuf;
use std::process::ExitStatus;

use hushsum::error::{FileError, RecordError, UnknownChoice};
use hushsum::member::MemberError;
use hushsum_readings::SetError;
use jiff::Timestamp;

use crate::error::ClientError;

/// Why the member cannot run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AgentError {
    #[error("this would make every reading zero\nhelp: give a factor like 0.001")]
    ZeroScale,
    #[error("the wait for a round's values cannot be zero\nhelp: give a length of time like 1s")]
    ZeroWait,
    #[error(
        "{0} needs rounds with times, and this cohort's have only numbers\n\
         help: write lines of ROUND,VALUE to a file and pass --follow, or make the cohort with --start and --every"
    )]
    NoClock(&'static str),
    #[error(
        "--field {option} does not fit this cohort\n\
         help: write it like NAME=FIELD, where NAME is one of {known}, round and time"
    )]
    Field { option: String, known: String },
    #[error("{0:?} is given twice by --field and --set\nhelp: give it once")]
    GivenTwice(String),
    #[error(
        "a vector's values have no names for --field\nhelp: give them in order, with commas between them"
    )]
    VectorField,
    #[error(
        "this cohort takes each line as a record, so its lines cannot be merged\nhelp: leave out --merge and --cumulative"
    )]
    MergedRecords,
    #[error(
        "the rounds that these records cover are not named, and taking them from the records would show one person's date\n\
         help: pass --covers FIRST-LAST for the period that was exported, whatever dates it holds. Round {next} is next{}",
        start.map(|start| format!(", and begins at {start}")).unwrap_or_default()
    )]
    NoCovers { next: u32, start: Option<Timestamp> },
    #[error("--covers names a round that this member does not have\nhelp: its rounds are {first} to {last}")]
    CoversOutside { first: u32, last: u32 },
    #[error("--covers is only for a file or a pipe, in a cohort with --records\nhelp: leave it out")]
    NeedlessCovers,
    #[error(
        "round {0} is not over, so more records may come for it\n\
         help: give its records after its end, or keep the member running with --follow"
    )]
    NotOver(u32),
    #[error(
        "no line has a record for this cohort, so nothing was reported\n\
         help: mend the input. If there were no records, give only a header"
    )]
    NoSoundLine,
    #[error(
        "without a clock, the rounds that a live source reports would show when one person's record came\n\
         help: give a finished file with --covers, or make the cohort with --start and --every"
    )]
    LiveRecords,
    #[error("this cohort only counts, and has no measure\nhelp: leave out --cumulative and --scale")]
    NoMeasure,
    #[error(
        "this cohort takes clipped vectors, which are too long for lines\n\
         help: report them with `hushsum encrypt`, or from a program"
    )]
    Clipped,
    #[error(transparent)]
    Set(#[from] SetError),
    #[error("--slack must be less than half a round\nhelp: shorten it, and have the meter read more often")]
    Slack,
    #[error(
        "this is not the address of an MQTT topic\nhelp: write it like mqtt://localhost/home/meter or \
         mqtt://10.0.0.2:1883/home/meter. There is no TLS: reach a distant broker through a local one"
    )]
    Broker,
    #[error(
        "the broker's address holds a login, which other users of this machine can see\n\
         help: set HUSHSUM_MQTT_USER and HUSHSUM_MQTT_PASSWORD instead"
    )]
    LoginInAddress,
    #[error("a topic with + or # would mix the values of several\nhelp: name the one topic of this meter")]
    Wildcard,
    #[error("{} is not a plain file\nhelp: --follow takes a file that grows; give a pipe without --follow", .0.display())]
    NotAFile(PathBuf),
    #[error("{} is from a later release\nhelp: run that release", .0.display())]
    LaterState(PathBuf),
    #[error(
        "there is no place for the member's folder: this user has no home folder\nhelp: name one with --dir"
    )]
    NoHome,
    #[error("there is no place for the member's folder: {}: {}\nhelp: name one with --dir", .0.display(), .1)]
    FolderNotMade(PathBuf, io::Error),
    #[error("the member's folder was {}, and is not there\nhelp: name its present place with --dir", .0.display())]
    FolderGone(PathBuf),
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Member(#[from] MemberError),
    #[error(transparent)]
    Client(#[from] ClientError),
}

/// Why the connection to an MQTT broker has ended. The MQTT library's own words may quote a packet, and so a reading.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BrokerFault {
    #[error("it refuses the connection ({0})\nhelp: check HUSHSUM_MQTT_USER and HUSHSUM_MQTT_PASSWORD")]
    Login(String),
    #[error("it refuses the topic\nhelp: let this user read it")]
    Topic,
    #[error("{0}\nhelp: check the address, and that the broker is running")]
    Network(io::ErrorKind),
    #[error("it does not answer as a broker should\nhelp: check the address, and that the broker is running")]
    Protocol,
}

/// Why a value, or a round, is passed over.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Skip {
    #[error(
        "this is not a value, or a round or a time and then a value\n\
         help: write it like 0.42 or 17,0.42, with commas between a vector's values. Other columns need a header"
    )]
    Line,
    #[error(
        "this may be a round and a value, or one value with a decimal comma\n\
         help: write decimals with a point; for rounds and whole values, start with the line round,value"
    )]
    Comma,
    #[error(
        "this is not one number\nhelp: write it like 0.42, with a point and no unit; a vector has commas between its values"
    )]
    Number,
    #[error(
        "nothing gives {0}\n\
         help: each needs one column under a header, or one JSON field. --field NAME=a.b takes it from b inside a, and \
         --set NAME=CHOICE fixes a category"
    )]
    Lacks(String),
    #[error(transparent)]
    Choice(UnknownChoice),
    #[error(transparent)]
    Record(RecordError),
    #[error(
        "this has more or fewer cells than the header\nhelp: write decimals with a point, and quote text with a comma"
    )]
    Cells,
    #[error("this is not a whole JSON object\nhelp: in a file, give each object on a line of its own")]
    Json,
    #[error(
        "it is not clear what round this is for\n\
         help: give a column `round`, or `time` like 2026-01-31T12:00. --field round=COLUMN names another, and \
         --field round= takes the running round"
    )]
    When,
    #[error(
        "this cohort only counts, so a line needs a header or must be a JSON object\n\
         help: start with a header like round or time, or give {{}} for each record"
    )]
    Header,
    #[error("this has several readings\nhelp: give one; only a cohort with --records takes more")]
    Several,
    #[error("{measure}: {reason}")]
    Blank { measure: String, reason: NoReading },
    #[error(
        "no reading, since this round's cohort collects something else than the last that the member had at its start\n\
         help: start the member again, with what the new cohort needs"
    )]
    OtherTable,
    #[error("this is too long\nhelp: a line or a message holds at most 64 KiB")]
    Long,
    #[error(
        "this cohort's rounds have numbers and no times\n\
         help: give round numbers; a cohort made with --start and --every takes times"
    )]
    NoClock,
    #[error(
        "this is before the cohort's first round, or far past its last\n\
         help: its rounds begin at {0}; check the time and its zone"
    )]
    OutsideClock(Timestamp),
    #[error(
        "this is dated more than a round ahead\nhelp: check the clock and the time zone of what wrote it"
    )]
    Ahead,
    #[error(
        "its round, {0}, is over and done with\n\
         help: give values in order of time; if the source is slow, lengthen --wait"
    )]
    Late(u32),
    #[error("an earlier run has read up to this time\nhelp: nothing is counted twice; give only new lines")]
    Again,
    #[error(
        "this record is left out, since its round is not among those to report\n\
         help: check its date, or give it again with the other records of its round"
    )]
    Uncovered,
    #[error(
        "this record has no round or time\nhelp: give a column `round` or `time`, or name one round with --covers"
    )]
    NoRound,
    #[error("this total is older than the one before it\nhelp: give totals in order of time")]
    Backwards,
    #[error(
        "this has no time, and was written while the member was not running\n\
         help: lines of TIME,VALUE can be placed afterwards"
    )]
    Undated,
    #[error("the command failed ({0})\nhelp: run it by hand to see why; what it prints is never shown here")]
    Failed(ExitStatus),
    #[error("the command cannot be run: {0}\nhelp: it needs a shell, and room for a new process")]
    NotRun(io::Error),
    #[error("the command took too long, and was stopped\nhelp: lengthen --wait")]
    Slow,
    #[error("{0}")]
    NoReading(NoReading),
    #[error(
        "round {0} already has a report with another value, or with \"no reading\"\n\
         help: the first value stands; to make one value of several, pass --merge sum, mean or last"
    )]
    SecondValue(u32),
    #[error(
        "the {0} rounds before this one have no line, and are too many to report as \"no reading\"\n\
         help: check the round's number. To report them, give lines with nothing after the comma"
    )]
    Jump(usize),
    #[error(transparent)]
    Refused(MemberError),
}

impl From<RecordError> for Skip {
    fn from(error: RecordError) -> Skip {
        match error {
            RecordError::Choice(choice) => Skip::Choice(choice),
            error => Skip::Record(error),
        }
    }
}

/// Why a round has no reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum NoReading {
    #[error("no reading, since no value came\nhelp: check the source")]
    Empty,
    #[error(
        "no reading, since several values came\nhelp: pass --merge sum, mean or last, or --cumulative for totals"
    )]
    Several,
    #[error(
        "no reading, since some of its values may have been missed\nhelp: sums and records need the source for a whole round"
    )]
    Partial,
    #[error(
        "no reading, since no total was read near its start or its end\n\
         help: this is usual just after a start; otherwise have the meter read more often, or lengthen --slack"
    )]
    Edge,
    #[error("no reading, since the total fell\nhelp: this is usual when a meter is reset or replaced")]
    Reset,
    #[error(
        "a value is left out, since it would have more than 38 digits\nhelp: check the source and --scale"
    )]
    Overflow,
    #[error("no reading, since the values that waited for it are lost\nhelp: check the disk and the clock")]
    Lost,
    #[error(
        "no reading, since a category's choice changed within the round\n\
         help: a round has one choice; with --merge last, the last stands"
    )]
    Choices,
    #[error(
        "no reading, since one of its lines or messages was invalid\nhelp: see the warning about that one"
    )]
    Invalid,
    #[error(
        "no reading, since it has more than the cohort's {0} records\n\
         help: check the source, or ask the owner for a cohort with more --records"
    )]
    TooMany(u32),
}
