//! Why a table was refused, and what settles it.

use std::{fmt, io};

use hushsum::units::Interval;
use hushsum::words::counted;
use jiff::Timestamp;

use crate::limits;
use crate::setting::SetError;

/// A table that cannot be read, or not in one way only. Displays as `file, line: fault\nhelp: fix`.
#[derive(Debug)]
pub struct ReadError {
    file: Option<String>,
    line: Option<u32>,
    fault: Box<Fault>,
}

impl ReadError {
    /// The file at fault, if one is.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The line or row at fault, counted from 1, if one is.
    pub fn line(&self) -> Option<u32> {
        self.line
    }

    /// The workbook's sheets, if one must be picked.
    pub fn sheets(&self) -> Option<&[String]> {
        if let Fault::WhichSheet(names) = self.fault() { Some(names) } else { None }
    }

    /// Whether the fault is only that no reading was found.
    pub fn found_nothing(&self) -> bool {
        matches!(self.fault(), Fault::NoReadings)
    }

    pub(crate) fn fault(&self) -> &Fault {
        &self.fault
    }

    /// Names the file, unless one inside it is named already.
    pub(crate) fn in_file(self, name: &str) -> ReadError {
        ReadError { file: self.file.or_else(|| Some(name.to_owned())), ..self }
    }

    pub(crate) fn without_line(self) -> ReadError {
        ReadError { line: None, ..self }
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.file.as_deref().map(printable), self.line) {
            (Some(file), Some(line)) => write!(f, "{file}, line {line}: {}", self.fault),
            (Some(file), None) => write!(f, "{file}: {}", self.fault),
            (None, _) => self.fault.fmt(f),
        }
    }
}

impl std::error::Error for ReadError {}

impl From<Fault> for ReadError {
    #[cold]
    fn from(fault: Fault) -> ReadError {
        ReadError { file: None, line: None, fault: Box::new(fault) }
    }
}

/// Text without control characters, which would act on a terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

/// Text from a file, cut short and quoted for a message.
#[derive(Clone, Debug)]
pub(crate) struct Quoted(String);

impl Quoted {
    pub(crate) fn new(text: &str) -> Quoted {
        Quoted(match text.char_indices().nth(60) {
            Some((cut, _)) => format!("{}...", &text[..cut]),
            None => text.to_owned(),
        })
    }
}

impl fmt::Display for Quoted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.0)
    }
}

/// The first few of some things, and how many more there are.
#[derive(Clone, Debug)]
pub(crate) struct Few(String);

impl Few {
    pub(crate) fn new(items: impl IntoIterator<Item = impl fmt::Display>) -> Few {
        Few::up_to(12, items)
    }

    pub(crate) fn up_to(most: usize, items: impl IntoIterator<Item = impl fmt::Display>) -> Few {
        let mut items = items.into_iter();
        let shown: Vec<String> = items.by_ref().take(most).map(|item| item.to_string()).collect();
        Few(match items.count() {
            0 => shown.join(", "),
            more => format!("{} and {more} more", shown.join(", ")),
        })
    }
}

impl fmt::Display for Few {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    // Options
    #[error("{0} is not a filter\nhelp: write COLUMN=PATTERN, like 'Register=Offtake*'")]
    Filter(Quoted),
    #[error("{text} is not a choice here\nhelp: write one of {words}", text = .0, words = .1.join(", "))]
    Choice(Quoted, &'static [&'static str]),
    #[error("a scale of 0 would erase every reading\nhelp: pass a factor like --scale 0.001 for Wh to kWh")]
    ZeroScale,
    #[error("a round or a step of no length holds no reading\nhelp: give a length like 15m")]
    ZeroLength,
    #[error(
        "--merge mean has no effect with --cumulative, since a round's reading is its whole growth\n\
         help: leave out --merge; --scale turns the growth into a rate"
    )]
    MeanOfTotals,
    #[error(
        "{0} has no effect, since the table has numbers in place of times\n\
         help: leave it out, or name the column of times with --time-column"
    )]
    NeedsDates(&'static str),
    #[error(
        "{0} has no effect, since the table has numbers in place of times, and the rounds have no schedule\n\
         help: leave it out, or give the rounds both --start and --every; a cohort gets those from `init`"
    )]
    NeedsClock(&'static str),
    #[error(
        "{0} needs to know how long a reading lasts, and the table has numbers in place of times\n\
         help: pass the time from one number to the next, like --step 15m; if each is a round, --step {1}"
    )]
    NeedsStep(&'static str, Interval),
    #[error("{0} is not a known encoding\nhelp: pass a name like windows-1251, shift_jis, gbk or utf-16le")]
    UnknownEncoding(Quoted),
    #[error("{0} is not a time that reads one way only\nhelp: write it like 2024-03-31T14:00:00+02:00")]
    Instant(Quoted),
    #[error("{0} comes twice in {1}, where the clocks go back\nhelp: add the offset, like +02:00")]
    RepeatedInstant(Quoted, String),

    #[error("{0} has no effect, since {1}\nhelp: leave it out")]
    Idle(&'static str, &'static str),
    #[error(transparent)]
    Set(SetError),

    // Files
    #[error("{0}\nhelp: give the path of a file that you may read, or - for standard input")]
    Io(io::Error),
    #[error("the file is larger than {} MiB\nhelp: split it into several files", limits::FILE_BYTES >> 20)]
    TooLarge,
    #[error("the file unpacks to more than {0} MiB\nhelp: if it is sound, save it as plain CSV")]
    UnpacksTooLarge(usize),
    #[error("the row is longer than {} MiB\nhelp: use a row per reading", limits::LINE_BYTES >> 20)]
    LongLine,
    #[error("the row has more than {} columns\nhelp: use a row per reading", limits::COLUMNS)]
    ManyColumns,
    #[error("there are more than {} readings\nhelp: read fewer rounds at a time", limits::READINGS)]
    ManyReadings,
    #[error("the {0} data is damaged or cut short ({1})\nhelp: export or download the file again")]
    Damaged(&'static str, Quoted),
    #[error("this is {0}, not a table that can be read\nhelp: give CSV, a workbook, JSON or Parquet")]
    Unsupported(&'static str),
    #[error("the file has a password, or is packed in a rare way\nhelp: open it, and save its table as CSV")]
    Locked,
    #[error(
        "the data is nested more than {} deep\nhelp: export the readings as a plain table",
        limits::NESTING
    )]
    Deep,
    #[error(
        "the XML has entities of its own, which are never expanded\nhelp: export the file again, without them"
    )]
    Entities,
    #[error("the point has no time\nhelp: export the points with their timestamps")]
    Untimed,
    #[error(
        "the archive has the files {0}\n\
         help: pick one with --sheet; if each is a member's, pass a pattern like --sheet '*.csv'"
    )]
    WhichFile(Few),
    #[error(
        "the readings could be in any of the lists {0}\n\
         help: pick one with --sheet; if each is a member's, pass --sheet '*'"
    )]
    WhichList(Few),
    #[error(
        "the file has several kinds of reading: column {0} holds {1}\n\
         help: pick one, like --where '{2}'{3}"
    )]
    WhichKind(Quoted, Few, String, &'static str),
    #[error(
        "the text is not valid {0}\nhelp: save the file as UTF-8; a table of readings can also take --encoding"
    )]
    Encoding(&'static str),
    #[error("the table has over {0} cells\nhelp: keep only the columns that are needed, or give totals")]
    ManyCells(usize),
    #[error("the workbook has the sheets {}\nhelp: pick one with --sheet", Few::new(.0.iter().map(|it| Quoted::new(it))))]
    WhichSheet(Vec<String>),
    #[error(
        "the workbook counts days from 1904, and its dates are plain numbers\nhelp: format them as dates"
    )]
    Epoch,
    #[error("this is not a JSON object ({0})\nhelp: write one object a line, with a key for each column")]
    Json(Quoted),
    #[error("a quote opens here and does not close at the end of a cell\nhelp: close it, or remove it")]
    OpenQuote,

    // Layout
    #[error(
        "there are no readings\n\
         help: check the export: a table needs rows with a number in them, without a currency, and , ; | a tab or aligned spaces \
         between its cells; JSON needs a time for each value"
    )]
    NoReadings,
    #[error("no row passes --where; column {0} holds {1}\nhelp: match the whole cell; * stands for any text")]
    NoMatch(String, Few),
    #[error("there is no column {0}; there are {1}\nhelp: give {2} one of these names, or a column's number")]
    NoSuchColumn(Quoted, Few, &'static str),
    #[error("{0} names the columns {1}\nhelp: give {2} one of these numbers")]
    RepeatedName(Quoted, Few, &'static str),
    #[error("column {0} is given for two purposes\nhelp: name different columns for member, time and value")]
    TwoRoles(String),
    #[error("the member could be in any of the columns {0}\nhelp: pick one with --member-column")]
    WhichMember(Few),
    #[error(
        "the time could be in any of the columns {0}\n\
         help: pick one with --time-column, or pass it twice for a date and a time of day"
    )]
    WhichTime(Few),
    #[error(
        "the readings could be in any of the columns {0}\n\
         help: pick one with --value-column; if each is a member or a round, pass --value-column '*'"
    )]
    WhichValue(Few),
    #[error("the readings could be in any of the columns {0}\nhelp: pick one with --value-column")]
    OneValue(Few),
    #[error(
        "the columns {0} hold different quantities or units, which cannot be added\n\
         help: pick one with --value-column; only if each is a member, pass --value-column '*'"
    )]
    Quantities(Few),
    #[error(
        "column {0} looks like a meter's total, and {1} like what was used\n\
         help: pick one with --value-column; the total needs --cumulative, and the other must not have it"
    )]
    TotalOrUsage(String, String),
    #[error(
        "column {0} is said to hold a meter's totals\n\
         help: pass --cumulative if it does, or --value-column {1} to send its values as they are"
    )]
    LoneTotal(String, usize),
    #[error(
        "column {0} holds {1}, which are different quantities and cannot be added\n\
         help: pick one with --where '{2}=NAME'; only if each is a member, pass --member-column {2}"
    )]
    QuantityRows(String, Few, usize),
    #[error(
        "column {0} mixes the units {1}, which are never converted\n\
         help: read each unit's rows apart, with --where '{2}=UNIT' and --scale; \
         to send all as they are, pass --where '{2}=*'"
    )]
    UnitRows(String, Few, usize),
    #[error(
        "the columns {0} could be members or stretches of time\n\
         help: pass --step {1} if they are times, or --value-column '*' if they are members"
    )]
    MembersOrTimes(Few, Interval),
    #[error(
        "the columns {0} seem to be the days of a month\nhelp: give each day a row, or head its column with its date"
    )]
    DaysOfMonth(Few),
    #[error(
        "column {0} numbers the periods of a day, but not how long they last\nhelp: pass --step, like --step 30m"
    )]
    WhichPeriod(String),
    #[error(
        "column {0} could hold dates without separators, or Unix times\n\
         help: pass --date-order ymd for 2401312200, or dmy or mdy for 3101202422 and the like; if they are Unix times, \
         head the column unix"
    )]
    WhichDigits(String),
    #[error(
        "no column is clearly the time or the member; the columns are {0}\n\
         help: name them with --time-column and --member-column, or add a column of times or rounds"
    )]
    NoKeys(Few),
    #[error("no column is left for the readings; the columns are {0}\nhelp: name theirs with --value-column")]
    NoValues(Few),
    #[error(
        "column {0} has times of day without dates\n\
         help: if another column has the dates, pass --time-column twice; otherwise add the date to each row"
    )]
    NoDate(String),
    #[error(
        "the columns {0} are not a date and a time of day\n\
         help: head them year, month, day and hour, or join them in one column, like 2024-01-31, 2024-01, 2024-W05 or 2024-Q1"
    )]
    DateInParts(Few),
    #[error(
        "the table has no times, and the cohort's rounds have dates\n\
         help: name their column with --time-column, or add one{0}"
    )]
    NoTime(&'static str),
    #[error(
        "the table has times or rounds of its own, in {0}\n\
         help: leave out --round and --at; if all its rows are for that one round, pass --time-column none"
    )]
    OwnTimes(Few),

    // Measures, categories and records
    #[error(
        "there is no column for the measure {0}; there are {1}\n\
         help: head its column so, or pass --value-column '{2}=COLUMN'"
    )]
    NoMeasure(Quoted, Few, String),
    #[error(
        "there is no column for the category {0}; there are {1}\n\
         help: head its column so, or pass --value-column '{2}=COLUMN'; one member can also pass --set '{2}=CHOICE'"
    )]
    NoCategory(Quoted, Few, String),
    #[error("{0} could be in any of the columns {1}\nhelp: pick one with --value-column '{2}=COLUMN'")]
    WhichField(Quoted, Few, String),
    #[error(
        "a reading has {values}, and --value-column gives {columns}\n\
         help: pass it once for each value, in order, or as NAME=COLUMN",
        values = counted(*.0, "value"), columns = counted(*.1, "column")
    )]
    ColumnCount(usize, usize),
    #[error("column {0} has an unknown choice\nhelp: write one of {1}")]
    UnknownChoice(String, Few),
    #[error("column {0} has no choice\nhelp: write one of {1}, or remove the row")]
    NoChoice(String, Few),
    #[error("column {0} has another choice than --set\nhelp: leave out --set, or correct the row")]
    NotAsSet(String),
    #[error(
        "member {0} has two choices in one round; the other is at {1}\n\
         help: a choice may change only between rounds. Check --member-column; if each row is a record, the cohort \
         needs --records"
    )]
    TwoChoices(String, String),
    #[error(
        "member {0} has more than {records} in round {2}, and none is ever cut\n\
         help: check the rows, and --member-column; if there are that many, the cohort needs a larger --records",
        records = counted(*.1, "record")
    )]
    ManyRecords(String, u32, u32),
    #[error(
        "the records have times, and the length of a round is unknown\n\
         help: pass --every; if they are all one round, pass --time-column none"
    )]
    TimedRecords,

    // Groups
    #[error("there is no member with a group\nhelp: give a table with the columns member and group")]
    NoGroups,
    #[error("the member and the group cannot be told among {0}\nhelp: head their columns member and group")]
    WhichGroup(Few),
    #[error("the row has the group {0}, but no member\nhelp: fill it in, or remove the row")]
    GroupOfNobody(Quoted),
    #[error(
        "member {0} is in two groups, {1} and {2}\n\
         help: keep one. A group inside another is written like north/feeder-3"
    )]
    TwoGroups(Quoted, Quoted, Quoted),
    #[error(
        "none of {0} is a member\nhelp: name members as the cohort does, like {1}, in a column headed member"
    )]
    Strangers(Few, Few),
    #[error("the group {0} {1}")]
    GroupPath(Quoted, hushsum::groups::PathFault),
    #[error(transparent)]
    Groups(hushsum::groups::GroupsError),

    // Cells
    #[error("{0} stands between readings, but has no time and value\nhelp: correct the row, or remove it")]
    Prose(Quoted),
    #[error(
        "a header with other columns or units begins here: {0}\n\
         help: split the file here, so that each part keeps its own header; a part in another unit needs --scale"
    )]
    NewHeader(Few),
    #[error("{0} is no month\nhelp: if the column counts weeks, head it week; otherwise correct the date")]
    NoMonth(Quoted),
    #[error(
        "{0} in column {1} may be minutes ahead of UTC or, as JavaScript has it, behind\n\
         help: pass --timezone with the zone of this row; if they are ahead, you may head the column utc_offset"
    )]
    WhichSign(Quoted, String),
    #[error(
        "the row has {0} values, but the table has {1} columns\n\
         help: put quotes around cells that hold the separator, such as \"1,5\""
    )]
    ExtraValues(usize, usize),
    #[error(
        "{0} may be one number or two cells, since the row is longer than the header\n\
         help: put quotes around numbers with a decimal comma; if they are two cells, pass --decimal point"
    )]
    SplitNumber(Quoted),
    #[error("column {0} names no member\nhelp: fill it in, or pick another column with --member-column")]
    NoMember(String),
    #[error(
        "{0} in column {1} is not a number\n\
         help: correct it, pass it to --missing if it means no reading, or pick another column with --value-column"
    )]
    Number(Quoted, String),
    #[error(
        "{0} is not in {1}, like the rest of column {2}, and units are never converted\n\
         help: write all values in one unit, or read each unit's rows apart, with --where and --scale"
    )]
    MixedUnits(Quoted, &'static str, String),
    #[error(
        "{0} is far from all other values, and often stands for no reading\n\
         help: pass --missing {0} if it does, or --missing none if it is a reading"
    )]
    Sentinel(hushsum::Decimal),
    #[error(
        "{0} in column {1} is no offset or zone that reads one way only\n\
         help: pass --timezone, or write it like +01:00 or Europe/Vienna"
    )]
    Zone(Quoted, String),
    #[error(
        "the day has no interval {0} in {1}\n\
         help: if the clocks went back that night, pass --timezone with the meter's zone"
    )]
    PastMidnight(i64, String),
    #[error("{0} may have decimals or thousands\nhelp: pass --decimal point or --decimal comma")]
    WhichMark(Quoted),
    #[error("{0} does not fit the decimal {1} of {2}\nhelp: write all numbers in the same way")]
    MixedMarks(Quoted, &'static str, String),
    #[error(
        "{0} is not {1}\n\
         help: correct it, like 2024-03-31 14:00, or pick another column with --time-column"
    )]
    Time(Quoted, &'static str),
    #[error("{0} may have the day or the month first\nhelp: pass --date-order dmy or --date-order mdy")]
    WhichOrder(Quoted),
    #[error("{0} may have the year first or last\nhelp: pass --date-order with ymd, dmy or mdy")]
    WhichYear(Quoted),
    #[error(
        "{0} does not exist in {1}, where the clocks skip it\n\
         help: check --timezone; a meter that ignores summer time needs an offset, like --timezone +01:00"
    )]
    Skipped(String, String),
    #[error(
        "the reading does not end after it starts\n\
         help: if the clocks went back that night, pass --timezone with the meter's zone; to use its start alone, pass --time-column"
    )]
    Backwards,

    // Rounds
    #[error("this file has {0}, but {1} does not\nhelp: read them apart, or give both the same kind of time")]
    MixedTimes(&'static str, String),
    #[error("member {member} has two readings for {time}; the other is at {other}\nhelp: {help}")]
    Twice { member: String, time: String, other: String, help: String },
    #[error(
        "member {0} has several readings in the round of {1} that begins {2}\n\
         help: pass --merge sum for amounts, --merge mean for levels, or --merge last"
    )]
    Finer(String, Interval, Timestamp),
    #[error(
        "the step changes from {0} to {1}\n\
         help: pass --merge sum, mean or last for rounds of the longer step; if rows are only missing, \
         pass --step with the shorter"
    )]
    StepChanges(Interval, Interval),
    #[error(
        "the times run from {0} past midnight to midnight, so they may mark the ends of intervals\n\
         help: pass --stamps end if they do, or --stamps start"
    )]
    WhichEnd(Interval),
    #[error(
        "the numbers begin at 1, which may be the first {0} after the start, or the second\n\
         help: pass --stamps end if it is the first, or --stamps start if 0 is"
    )]
    WhichFirst(Interval),
    #[error(
        "this is the first step, so with --stamps end it would lie before the start\n\
         help: leave out --stamps; that is for numbers that begin at a bare 1"
    )]
    EndsAtStart,
    #[error("the readings come at no regular step\nhelp: pass --every for the rounds, and --merge")]
    Irregular,
    #[error("no member has two readings, so the length of a round is unknown\nhelp: pass --every")]
    NoStep,
    #[error("the reading begins before the one before it ends\nhelp: keep one kind of row with --where")]
    Overlaps,
    #[error(
        "the reading lasts {0}, which is longer than a round of {1}\n\
         help: export finer readings, or use longer rounds; if rows are only missing, pass --step {1}"
    )]
    Coarser(Interval, Interval),
    #[error(
        "the reading from {0} to {1} lies in two rounds\n\
         help: check --timezone, and that the rounds (--start, --every) begin where readings do"
    )]
    Straddles(Timestamp, Timestamp),
    #[error(
        "the reading at {0} is before the first round, which begins {1}\n\
         help: check --timezone and --stamps, or leave out the earlier rows, for example with --where"
    )]
    Early(Timestamp, Timestamp),
    #[error("every reading is before {0}\nhelp: pass an earlier --start")]
    AllEarly(Timestamp),
    #[error("the reading is too far from the others to have a round\nhelp: correct its time")]
    Late,
    #[error(
        "the reading for {0} is far from the others, and {1} rounds have no row\n\
         help: correct its time, or remove the row; if it is right, give each stretch of readings a run of its own"
    )]
    Gap(String, u32),
    #[error("--cumulative needs two totals of one member\nhelp: export a longer stretch of time")]
    OneTotal,
    #[error("the result needs more than 38 digits\nhelp: correct the reading, or --scale")]
    Overflow,
}

impl Fault {
    #[cold]
    pub(crate) fn at(self, line: u32) -> ReadError {
        ReadError { line: Some(line).filter(|&line| line > 0), ..self.into() }
    }

    pub(crate) fn damaged(format: &'static str, cause: impl fmt::Display) -> Fault {
        Fault::Damaged(format, Quoted::new(&cause.to_string()))
    }
}
