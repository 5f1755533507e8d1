//! The options that say how to read a table, which `read`, `simulate` and `encrypt` share.

use std::path::PathBuf;

use hushsum::Decimal;
use hushsum::units::Interval;
use hushsum_readings::{DateOrder, DecimalMark, Filter, Merge, Options, ReadError, Source, Stamps, Table};
use jiff::Timestamp;
use jiff::tz::{Offset, TimeZone};

/// How to read a table. A column is given by its name, or by its number from 1.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Reading options")]
pub struct ReadingArgs {
    /// The column that names the member, by name or number
    #[arg(long, value_name = "COLUMN")]
    member_column: Option<String>,
    /// The column with the time; twice for a separate date and time
    #[arg(long, value_name = "COLUMN")]
    time_column: Vec<String>,
    /// The column with the readings; several, or a pattern with *, for a column per member or round
    #[arg(long, value_name = "COLUMN")]
    value_column: Vec<String>,
    /// Read only the rows whose cell matches; * stands for any text
    #[arg(long = "where", value_name = "COLUMN=PATTERN")]
    filters: Vec<Filter>,
    /// How to read a date like 01/02/2024
    #[arg(long, value_name = "dmy|mdy|ymd")]
    date_order: Option<DateOrder>,
    /// The decimal mark, for numbers like 1,234
    #[arg(long, value_name = "point|comma")]
    decimal: Option<DecimalMark>,
    /// Which end of its interval a reading's time marks [default: start]
    #[arg(long, value_name = "start|end")]
    stamps: Option<Stamps>,
    /// How long each reading lasts [default: as the gaps between readings show]
    #[arg(long, value_name = "LENGTH")]
    step: Option<Interval>,
    /// How several readings in one round become one
    #[arg(long, value_name = "sum|mean|last")]
    merge: Option<Merge>,
    /// Give a value also to a round that the readings cover only in part
    #[arg(long)]
    keep_partial: bool,
    /// The values are meter totals: read the growth from each to the next
    #[arg(long)]
    cumulative: bool,
    /// Multiply every reading, for example by 0.001 for Wh to kWh
    #[arg(long, value_name = "FACTOR", allow_negative_numbers = true)]
    scale: Option<Decimal>,
    /// The encoding of text that is not Unicode, like windows-1251 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// A value that means no reading, like -999; may be repeated
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    missing: Vec<String>,
    /// The sheet of a workbook, by name or number; or the file in a zip archive, or the list in JSON
    #[arg(long, value_name = "SHEET")]
    sheet: Option<String>,
}

impl ReadingArgs {
    /// The reader's options, without a schedule.
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.member_column = self.member_column.clone();
        options.time_columns = self.time_column.clone();
        options.value_columns = self.value_column.clone();
        options.filters = self.filters.clone();
        options.date_order = self.date_order;
        options.decimal = self.decimal;
        options.stamps = self.stamps;
        options.step = self.step;
        options.merge = self.merge;
        options.keep_partial = self.keep_partial;
        options.cumulative = self.cumulative;
        options.scale = self.scale;
        options.encoding = self.encoding.clone();
        options.missing = self.missing.clone();
        options.sheet = self.sheet.clone();
        options
    }
}

/// When the rounds are.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Schedule")]
pub struct ScheduleArgs {
    /// The length of a round, like 15m, 1h, 1d or 1mo
    #[arg(long, value_name = "LENGTH")]
    pub every: Option<Interval>,
    /// When round 0 begins, like 2024-03-31T00:00
    #[arg(long, value_name = "TIME")]
    pub start: Option<String>,
    /// The zone of local days, and of times without an offset, like Europe/Vienna [default: UTC]
    #[arg(long, value_name = "NAME", value_parser = parse_zone, allow_hyphen_values = true)]
    pub timezone: Option<TimeZone>,
}

impl ScheduleArgs {
    /// The instant of `--start`, read in `--timezone`.
    pub fn start(&self) -> Result<Option<Timestamp>, ReadError> {
        let zone = self.timezone.clone().unwrap_or(TimeZone::UTC);
        self.start.as_deref().map(|text| hushsum_readings::parse_time(text, &zone)).transpose()
    }

    /// Gives the reader this schedule.
    pub fn apply(&self, options: &mut Options) -> Result<(), ReadError> {
        options.every = self.every;
        options.start = self.start()?;
        options.timezone = self.timezone.clone();
        Ok(())
    }
}

/// A name that is no time zone.
#[derive(Debug, thiserror::Error)]
#[error("no time zone has this name\nhelp: write a name like Europe/Vienna, or an offset like +01:00")]
pub struct UnknownZone;

/// Reads a zone's name, or a fixed offset like `+01:00`.
pub fn parse_zone(name: &str) -> Result<TimeZone, UnknownZone> {
    let fixed = || {
        let (hours, minutes) = name.strip_prefix(['+', '-'])?.split_once(':')?;
        let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?);
        let seconds =
            (hours <= 14 && minutes < 60).then(|| i32::from(hours) * 3600 + i32::from(minutes) * 60)?;
        Offset::from_seconds(if name.starts_with('-') { -seconds } else { seconds }).ok()
    };
    let named = || TimeZone::get(name).ok().filter(|zone| !zone.is_unknown());
    fixed().map(TimeZone::fixed).or_else(named).ok_or(UnknownZone)
}

/// Reads files as one table, and prints what was understood.
pub fn load(files: &[PathBuf], options: &Options) -> Result<Table, ReadError> {
    let source = |path: &PathBuf| match crate::host::with(|host| host.tables.remove(path)).flatten() {
        Some(bytes) => Source::bytes(path.to_string_lossy(), bytes),
        None => Source::path(path),
    };
    let sources: Vec<Source> = files.iter().map(source).collect();
    let table = hushsum_readings::read(&sources, options)?;
    for note in table.notes() {
        if note.is_warning() { crate::output::warn(note) } else { crate::output::note(note) }
    }
    Ok(table)
}
